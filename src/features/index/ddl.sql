-- Checks an index's rows after a command that changes them, or its rules, without building it.

CREATE OR REPLACE FUNCTION dag_private.check_altered_indexes() RETURNS event_trigger
    AS 'MODULE_PATHNAME', 'dag_check_altered_indexes' LANGUAGE c;

DROP EVENT TRIGGER IF EXISTS pg_dag_check_altered_indexes;
CREATE EVENT TRIGGER pg_dag_check_altered_indexes ON ddl_command_end
    WHEN TAG IN ('CREATE INDEX', 'ALTER INDEX', 'ALTER TABLE', 'CREATE FOREIGN TABLE')
    EXECUTE FUNCTION dag_private.check_altered_indexes();
ALTER EVENT TRIGGER pg_dag_check_altered_indexes ENABLE ALWAYS;
