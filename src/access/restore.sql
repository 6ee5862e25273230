-- What a restore needs.

-- The rows of roles that are missing here, or were gone when the dump was made, are left out.
CREATE OR REPLACE TRIGGER skip_missing_role BEFORE INSERT ON dag_private.role_level
    FOR EACH ROW WHEN (NEW.role::oid = 0::oid) EXECUTE FUNCTION dag_private.skip_row();
ALTER TABLE dag_private.role_level ENABLE ALWAYS TRIGGER skip_missing_role;
CREATE OR REPLACE TRIGGER skip_missing_role BEFORE INSERT ON dag_private.graph_grant
    FOR EACH ROW WHEN (NEW.role::oid = 0::oid) EXECUTE FUNCTION dag_private.skip_row();
ALTER TABLE dag_private.graph_grant ENABLE ALWAYS TRIGGER skip_missing_role;
CREATE OR REPLACE TRIGGER skip_missing_role BEFORE INSERT ON dag_private.hand_grant
    FOR EACH ROW WHEN (NEW.role::oid = 0::oid) EXECUTE FUNCTION dag_private.skip_row();
ALTER TABLE dag_private.hand_grant ENABLE ALWAYS TRIGGER skip_missing_role;

-- A dump of an older version grants only that version's functions. Its roles get the rest here.
-- It runs as whoever grants, under their search_path, so every name is qualified.
CREATE OR REPLACE FUNCTION dag_private.follow_restored_grants() RETURNS event_trigger
LANGUAGE plpgsql AS $$
BEGIN
    -- A restore runs with an empty search_path, which the extension's own code never does.
    IF pg_catalog.current_setting('search_path') OPERATOR(pg_catalog.<>) '' THEN
        RETURN;
    ELSIF NOT (SELECT pg_has_role(extowner, 'USAGE') FROM pg_catalog.pg_extension
               WHERE extname = 'pg_dag') THEN
        RETURN;
    ELSIF TG_EVENT = 'ddl_command_start' THEN
        -- The jobs of pg_restore must not grant on one object at the same time.
        LOCK TABLE dag_private.role_level IN SHARE ROW EXCLUSIVE MODE;
    ELSIF EXISTS (SELECT FROM pg_event_trigger_ddl_commands() WHERE object_type = 'FUNCTION') THEN
        CALL dag_private.apply_access(NULL, '{}');
    END IF;
END
$$;
DROP EVENT TRIGGER IF EXISTS pg_dag_before_grant;
CREATE EVENT TRIGGER pg_dag_before_grant ON ddl_command_start WHEN TAG IN ('GRANT')
    EXECUTE FUNCTION dag_private.follow_restored_grants();
DROP EVENT TRIGGER IF EXISTS pg_dag_after_grant;
CREATE EVENT TRIGGER pg_dag_after_grant ON ddl_command_end WHEN TAG IN ('GRANT')
    EXECUTE FUNCTION dag_private.follow_restored_grants();
