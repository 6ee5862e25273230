-- See old_snapshots.cpp.

-- STABLE, so that it reads under its caller's snapshot.
CREATE OR REPLACE FUNCTION dag_private.rows_as_text(query text) RETURNS text
LANGUAGE plpgsql STABLE AS $$
DECLARE
    answer text;
BEGIN
    EXECUTE format('SELECT ARRAY(SELECT found::text FROM (%s) AS found ORDER BY 1)::text', query)
    INTO answer;
    RETURN answer;
END
$$;

CREATE OR REPLACE FUNCTION dag_private.compare_with_latest(query text, subject text) RETURNS void
    AS 'MODULE_PATHNAME', 'dag_compare_with_latest' LANGUAGE c STRICT;

-- Raises 40001 if the transaction's snapshot does not show the query's latest result. The query is
-- the extension's own, and gets its values through format().
CREATE OR REPLACE FUNCTION dag_private.require_latest(query text, subject text) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
    IF current_setting('transaction_isolation') IN ('repeatable read', 'serializable') THEN
        PERFORM dag_private.compare_with_latest(query, subject);
    END IF;
END
$$;
