-- Keeping up with DDL on followed tables.

-- The statistics do not follow their table to another owner or schema by themselves.
CREATE OR REPLACE PROCEDURE dag_private.move_holder(graph text)
LANGUAGE plpgsql AS $$
DECLARE
    statement text;
BEGIN
    FOR statement IN
        SELECT format('ALTER STATISTICS %s.%I OWNER TO %s;'
                      'ALTER STATISTICS %1$s.%2$I SET SCHEMA %4$s',
                      stxnamespace::regnamespace, stxname, relowner::regrole,
                      relnamespace::regnamespace)
        FROM dag_private.followed_table AS followed
        JOIN pg_class ON pg_class.oid = edge_table
        JOIN pg_statistic_ext ON (stxrelid, stxname) = (edge_table, holder)
        WHERE followed.graph = $1 AND (stxowner, stxnamespace) <> (relowner, relnamespace)
    LOOP
        EXECUTE statement;
    END LOOP;
END
$$;

-- After ENABLE TRIGGER, a trigger skips replicated rows. Returns whether it had to undo that.
CREATE OR REPLACE FUNCTION dag_private.enable_always(graph text) RETURNS boolean
LANGUAGE plpgsql AS $$
DECLARE
    statement text;
BEGIN
    FOR statement IN
        SELECT format('ALTER TABLE %s ENABLE ALWAYS TRIGGER %I', edge_table, tgname)
        FROM dag_private.follower_trigger AS ours
        WHERE ours.graph = $1 AND tgenabled = 'O'
          AND tgname IN (dag_private.row_trigger_name(holder),
                         replace(holder, '_columns', '_truncate'))
    LOOP
        EXECUTE statement;
    END LOOP;
    RETURN FOUND;
END
$$;

-- Those types, and the domains over them.
CREATE OR REPLACE FUNCTION dag_private.with_domains(types oid[]) RETURNS SETOF oid
LANGUAGE sql STABLE AS $$
    WITH RECURSIVE found (id) AS (
        SELECT unnest(types)
        UNION SELECT oid FROM pg_catalog.pg_type JOIN found ON typbasetype = id)
    TABLE found
$$;

-- The arguments say what the command did; see pg/tables/table_ddl.hpp.
CREATE OR REPLACE FUNCTION dag_private.follow_table_ddl(
    moves_rows boolean, renames_label boolean, columns name[])
RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
    altered CONSTANT oid[] := ARRAY(SELECT objid FROM pg_event_trigger_ddl_commands());
    followed record;
    member record;
    was_disabled boolean;
BEGIN
    FOR followed IN
        SELECT * FROM dag_private.followed_table
        WHERE renames_label OR edge_table IN (
            SELECT relative FROM unnest(altered) AS relation, LATERAL (
                SELECT relation
                UNION ALL SELECT pg_partition_ancestors(relation)::oid
                UNION ALL SELECT inhparent FROM pg_inherits WHERE inhrelid = relation
                UNION ALL SELECT inhrelid FROM pg_inherits WHERE inhparent = relation)
                AS relatives (relative))
        ORDER BY graph
    LOOP
        CALL dag_private.check_table_kind(followed.edge_table, followed.manager);
        CONTINUE WHEN followed.manager = 'attach';

        FOR member IN
            SELECT dag_private.partition_tree(followed.edge_table) AS id
            EXCEPT SELECT edge_table FROM dag_private.follower_trigger
                   WHERE graph = followed.graph AND NOT is_cloned
        LOOP
            CALL dag_private.create_statement_triggers(member.id, followed.arguments);
        END LOOP;
        FOR member IN
            SELECT edge_table, tgname FROM dag_private.follower_trigger
            WHERE graph = followed.graph
              AND edge_table NOT IN (SELECT dag_private.partition_tree(followed.edge_table))
        LOOP
            EXECUTE format('DROP TRIGGER %I ON %s', member.tgname, member.edge_table);
        END LOOP;

        CALL dag_private.move_holder(followed.graph);
        -- Rows may have come while the triggers were off. A graph that is not there may yet be
        -- restored.
        was_disabled := dag_private.enable_always(followed.graph);
        IF was_disabled AND EXISTS (SELECT FROM dag_private.graph WHERE name = followed.graph)
           OR moves_rows OR EXISTS (
            SELECT FROM pg_statistic_ext AS holder
            JOIN pg_depend ON (classid, objid) = (holder.tableoid, holder.oid)
            JOIN pg_attribute ON (attrelid, attnum) = (refobjid, refobjsubid)
            WHERE (stxrelid, stxname) = (followed.edge_table, followed.holder)
              AND (attname = ANY (columns)
                   OR renames_label AND atttypid IN (SELECT dag_private.with_domains(altered))))
        THEN
            PERFORM dag_private.reload_graph(followed.graph);
        END IF;
    END LOOP;
END
$$;

CREATE OR REPLACE FUNCTION dag_private.follow_ddl() RETURNS event_trigger
    AS 'MODULE_PATHNAME', 'dag_follow_ddl' LANGUAGE c;

-- pg_restore --clean drops the triggers one by one, so a graph is let go only with the last.
CREATE OR REPLACE FUNCTION dag_private.follow_drops() RETURNS event_trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    lost record;
BEGIN
    IF NOT EXISTS (SELECT FROM pg_event_trigger_dropped_objects()
                   WHERE address_names[cardinality(address_names)] ~ '^(pg_dag|PG_DAG)_') THEN
        RETURN;
    END IF;
    SELECT graph, edge_table INTO lost
    FROM pg_event_trigger_dropped_objects()
    JOIN dag_private.followed_table ON holder = address_names[2]
    WHERE object_type = 'statistics object' AND NOT original;
    IF FOUND THEN
        RAISE dependent_objects_still_exist USING
            MESSAGE = format('cannot drop what dag.keep_acyclic reads in table %s',
                             lost.edge_table),
            HINT = format('Call dag.detach(%L) first.', lost.graph);
    END IF;

    FOR lost IN
        WITH dropped AS (
            SELECT substring(lower(ours.address_names[3] COLLATE "C") FROM '^pg_dag_[0-9a-f]+_')
                       || 'columns' AS holder,
                   bool_or(ours.address_names[:2] IN (
                       SELECT address_names FROM pg_event_trigger_dropped_objects()
                       WHERE object_type = 'table')) AS with_table
            FROM pg_event_trigger_dropped_objects() AS ours
            WHERE object_type = 'trigger' GROUP BY 1)
        SELECT name, managed_by, with_table,
               EXISTS (SELECT FROM dag_private.follower_trigger WHERE graph = name) AS is_followed,
               -- Another table's graph can have such a name only if this one has no scopes.
               managed_by = 'keep_acyclic' AND NOT EXISTS (
                   SELECT FROM dag_private.follower_trigger WHERE starts_with(graph, name || '/'))
                   AS may_have_scopes
        FROM dag_private.graph JOIN dropped ON holder = CASE managed_by
            WHEN 'attach' THEN 'pg_dag_' || id || '_columns'
            WHEN 'keep_acyclic' THEN dag_private.holder_name(name) END
        ORDER BY name
    LOOP
        IF NOT lost.is_followed THEN
            PERFORM dag_private.release_graph(lost.name, lost.may_have_scopes, lost.with_table);
        ELSIF lost.with_table THEN
            PERFORM dag_private.reload_graph(lost.name);
        END IF;
    END LOOP;
END
$$;

-- For a dump of 0.1.0.
CREATE OR REPLACE FUNCTION dag_private.follow_restored_triggers() RETURNS event_trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF EXISTS (SELECT FROM pg_event_trigger_ddl_commands() JOIN pg_trigger ON oid = objid
               WHERE tgfoid = 'dag_private.follow_table'::regproc AND tgnargs = 2
                 AND tgname LIKE '%\_insert') THEN
        CALL dag_private.upgrade_triggers();
    END IF;
END
$$;

CALL dag_private.upgrade_triggers();
-- Version 0.1.0 did not notice DROP TABLE.
UPDATE dag_private.graph SET managed_by = NULL
WHERE managed_by = 'attach' AND name NOT IN (SELECT graph FROM dag_private.follower_trigger);

DROP EVENT TRIGGER IF EXISTS pg_dag_follow_ddl;
CREATE EVENT TRIGGER pg_dag_follow_ddl ON ddl_command_end
    WHEN TAG IN ('CREATE TABLE', 'CREATE FOREIGN TABLE', 'CREATE SCHEMA', 'ALTER TABLE',
                 'ALTER FOREIGN TABLE', 'ALTER TYPE')
    EXECUTE FUNCTION dag_private.follow_ddl();
ALTER EVENT TRIGGER pg_dag_follow_ddl ENABLE ALWAYS;

DROP EVENT TRIGGER IF EXISTS pg_dag_follow_drops;
CREATE EVENT TRIGGER pg_dag_follow_drops ON sql_drop EXECUTE FUNCTION dag_private.follow_drops();
ALTER EVENT TRIGGER pg_dag_follow_drops ENABLE ALWAYS;

DROP EVENT TRIGGER IF EXISTS pg_dag_follow_restored_triggers;
CREATE EVENT TRIGGER pg_dag_follow_restored_triggers ON ddl_command_end
    WHEN TAG IN ('CREATE TRIGGER') EXECUTE FUNCTION dag_private.follow_restored_triggers();
