-- The access method of CREATE INDEX ... USING dag.

CREATE FUNCTION dag_private.index_handler(internal) RETURNS index_am_handler
    AS 'MODULE_PATHNAME', 'dag_index_handler' LANGUAGE c;

CREATE ACCESS METHOD dag TYPE INDEX HANDLER dag_private.index_handler;
COMMENT ON ACCESS METHOD dag IS 'refuses cycles among a table''s rows, and answers questions about them';

-- It has no operators. The build checks the columns' types, and can say what is wrong with them.
CREATE OPERATOR CLASS dag_private.key_ops DEFAULT FOR TYPE anyelement USING dag AS STORAGE anyelement;
