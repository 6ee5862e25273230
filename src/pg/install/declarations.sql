-- The procedures with which features declare their access levels, and what is dumped.

-- Every script lists the rules anew. access.sql must know which of them are not new.
SELECT set_config('dag_private.old_rules', ARRAY(SELECT object FROM dag_private.access_rule)::text,
                  true);
DELETE FROM dag_private.access_rule;

CREATE OR REPLACE PROCEDURE dag_private.allow(level text, VARIADIC objects text[])
LANGUAGE sql AS $$
    INSERT INTO dag_private.access_rule SELECT pg_catalog.unnest(objects), level
$$;

-- The tables have their foreign keys from CREATE EXTENSION on, but pg_restore --jobs fills them in
-- any order. So for each statement of a restore, this does what --disable-triggers would.
CREATE OR REPLACE FUNCTION dag_private.suspend_foreign_keys() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF TG_WHEN = 'BEFORE' THEN
        PERFORM set_config('dag_private.role_before', current_setting('session_replication_role'),
                           true);
        PERFORM set_config('session_replication_role', 'replica', true);
    ELSE
        PERFORM set_config('session_replication_role', current_setting('dag_private.role_before'),
                           true);
    END IF;
    RETURN NULL;
END
$$;

-- Makes pg_dump include the contents of tables and sequences.
CREATE OR REPLACE PROCEDURE dag_private.keep_in_dumps(VARIADIC relations regclass[])
LANGUAGE plpgsql AS $$
DECLARE
    relation regclass;
    moment text;
BEGIN
    FOREACH relation IN ARRAY relations LOOP
        PERFORM pg_catalog.pg_extension_config_dump(relation, '');
        CONTINUE WHEN NOT EXISTS (SELECT FROM pg_catalog.pg_constraint
                                  WHERE conrelid = relation AND contype = 'f');
        -- A restore runs with an empty search_path, which the extension's own code never does.
        FOREACH moment IN ARRAY '{before,after}'::text[] LOOP
            EXECUTE pg_catalog.format($sql$
                CREATE OR REPLACE TRIGGER %1$s_restore %1$s INSERT ON %2$s FOR EACH STATEMENT
                    WHEN (pg_catalog.current_setting('search_path') = '')
                    EXECUTE FUNCTION dag_private.suspend_foreign_keys();
                ALTER TABLE %2$s ENABLE ALWAYS TRIGGER %1$s_restore$sql$, moment, relation);
        END LOOP;
    END LOOP;
END
$$;

CREATE OR REPLACE FUNCTION dag_private.skip_row() RETURNS trigger
LANGUAGE plpgsql AS 'BEGIN RETURN NULL; END';

-- Makes a logical subscription leave tables alone. Only its workers write without a query.
CREATE OR REPLACE PROCEDURE dag_private.keep_local(VARIADIC relations regclass[])
LANGUAGE plpgsql AS $$
DECLARE
    relation regclass;
BEGIN
    FOREACH relation IN ARRAY relations LOOP
        EXECUTE pg_catalog.format($sql$
            CREATE OR REPLACE TRIGGER keep_local BEFORE INSERT OR UPDATE OR DELETE ON %1$s
                FOR EACH ROW WHEN (pg_catalog.current_query() IS NULL)
                EXECUTE FUNCTION dag_private.skip_row();
            ALTER TABLE %1$s ENABLE REPLICA TRIGGER keep_local$sql$, relation);
    END LOOP;
END
$$;
