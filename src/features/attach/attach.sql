-- dag.attach, dag.keep_acyclic and dag.detach: the DDL on a user's table.

CREATE OR REPLACE FUNCTION dag_private.reload_graph(graph text) RETURNS void
    AS 'MODULE_PATHNAME', 'dag_reload_graph' LANGUAGE c STRICT;

CREATE OR REPLACE FUNCTION dag_private.release_graph(
    graph text, has_scopes boolean, is_table_gone boolean)
RETURNS void AS 'MODULE_PATHNAME', 'dag_release_graph' LANGUAGE c STRICT;

CREATE OR REPLACE FUNCTION dag_private.require_table_owner(caller oid, edge_table regclass)
RETURNS void
LANGUAGE plpgsql STABLE AS $$
BEGIN
    IF NOT EXISTS (SELECT FROM pg_class WHERE oid = edge_table
                   AND pg_has_role(caller, relowner, 'USAGE')) THEN
        RAISE insufficient_privilege USING
            MESSAGE = format('must be owner of table %s', edge_table);
    END IF;
END
$$;

-- In each of these cases rows could come or go without the triggers seeing.
CREATE OR REPLACE PROCEDURE dag_private.check_table_kind(edge_table regclass, manager text)
LANGUAGE plpgsql AS $$
DECLARE
    problem CONSTANT text := (
        SELECT format(fault, oid::regclass) FROM pg_class, LATERAL (SELECT CASE
            WHEN relkind = 'f' THEN '%s is a foreign table.'
            WHEN relkind NOT IN ('r', 'p') THEN '%s is not a table.'
            WHEN relpersistence <> 'p' THEN '%s is unlogged or temporary.'
            WHEN relkind = 'p' AND manager = 'attach' THEN '%s is partitioned.'
            WHEN oid = edge_table AND relispartition THEN '%s is a partition.'
            WHEN relkind = 'r' AND NOT relispartition
                 AND EXISTS (SELECT FROM pg_inherits WHERE pg_class.oid IN (inhrelid, inhparent))
            THEN '%s has a parent or a child by inheritance.' END) AS judged (fault)
        WHERE oid IN (SELECT dag_private.partition_tree(edge_table)) AND fault IS NOT NULL LIMIT 1);
BEGIN
    IF problem IS NOT NULL THEN
        RAISE feature_not_supported USING DETAIL = problem,
            MESSAGE = format(CASE manager WHEN 'attach' THEN 'cannot attach %s'
                                          ELSE 'cannot keep %s acyclic' END, edge_table),
            HINT = 'dag.keep_acyclic follows a logged table, or the top of a partitioned one.';
    END IF;
END
$$;

-- Locks the table's writers out, and refuses what cannot be followed.
CREATE OR REPLACE PROCEDURE dag_private.prepare_table(
    caller oid, graph text, edge_table regclass, columns name[], manager text)
LANGUAGE plpgsql AS $$
DECLARE
    has_scopes CONSTANT boolean := columns[5] IS NOT NULL;
    found_name text;
    found_manager text;
BEGIN
    PERFORM dag_private.require_table_owner(caller, edge_table);
    IF (SELECT relkind IN ('r', 'p') FROM pg_class WHERE oid = edge_table) THEN
        PERFORM dag_private.lock_out_writers(edge_table);
    END IF;
    CALL dag_private.check_table_kind(edge_table, manager);
    IF columns[1] = columns[2] THEN
        RAISE invalid_parameter_value USING MESSAGE = 'source_column and target_column must differ';
    END IF;
    SELECT wanted INTO found_name FROM unnest(columns) AS wanted
    WHERE wanted IS NOT NULL AND NOT EXISTS (
        SELECT FROM pg_attribute WHERE attrelid = edge_table AND attname = wanted AND attnum > 0);
    IF FOUND THEN
        RAISE undefined_object USING
            MESSAGE = format('column "%s" of table %s does not exist', found_name, edge_table);
    END IF;

    -- The update also makes a second call for this graph wait.
    UPDATE dag_private.graph AS header SET updated_at = now()
    WHERE header.name = prepare_table.graph;
    SELECT name, managed_by INTO found_name, found_manager FROM (
        SELECT followed.graph, followed.manager, followed.has_scopes
        FROM dag_private.followed_table AS followed
        UNION ALL
        SELECT name, managed_by, false FROM dag_private.graph WHERE managed_by IS NOT NULL)
        AS managed (name, managed_by, with_scopes)
    WHERE name = prepare_table.graph OR has_scopes AND starts_with(name, prepare_table.graph || '/')
       OR with_scopes AND starts_with(prepare_table.graph, name || '/');
    IF FOUND THEN
        RAISE object_not_in_prerequisite_state USING
            MESSAGE = format('graph "%s" is maintained by dag.%s', found_name, found_manager),
            HINT = 'Choose another name for the graph.';
    END IF;
END
$$;

CREATE OR REPLACE FUNCTION dag_private.start_attaching(
    caller oid, graph text, edge_table regclass, source_column name, target_column name)
RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
    arguments CONSTANT text[] :=
        ARRAY[graph, 'pg_dag_' || (dag_private.require_graph(graph)).id || '_columns', 'attach'];
BEGIN
    CALL dag_private.prepare_table(caller, graph, edge_table, ARRAY[source_column, target_column],
                                   'attach');
    IF current_setting('transaction_isolation') NOT LIKE 'read %' THEN
        RAISE feature_not_supported USING
            MESSAGE = 'dag.attach must run at the READ COMMITTED level',
            HINT = 'dag.keep_acyclic runs at any level.';
    END IF;
    IF (SELECT relrowsecurity AND relforcerowsecurity FROM pg_class WHERE oid = edge_table) THEN
        RAISE feature_not_supported USING MESSAGE = format('cannot attach %s', edge_table),
            DETAIL = 'It has forced row security.', HINT = 'Use dag.keep_acyclic.';
    END IF;
    CALL dag_private.create_statement_triggers(edge_table, arguments);
    -- Never fires. It tracks renames of the columns, and stops their types from changing.
    EXECUTE format('CREATE TRIGGER %I AFTER UPDATE OF %I, %I ON %s '
                   'FOR EACH STATEMENT WHEN (false) %s',
                   arguments[2], source_column, target_column, edge_table,
                   dag_private.trigger_call(arguments));
END
$$;

-- The columns are in the order of pg/tables/user_table.hpp. Returns the statement for the statistics.
CREATE OR REPLACE FUNCTION dag_private.start_keeping(
    caller oid, graph text, edge_table regclass, columns name[], validation boolean,
    is_named boolean, OUT before_filter text, OUT after_filter text)
LANGUAGE plpgsql AS $$
DECLARE
    holder CONSTANT text := dag_private.holder_name(graph);
    other text;
    constraint_name name;
    arguments text[];
    member oid;
BEGIN
    CALL dag_private.prepare_table(caller, graph, edge_table, columns, 'keep_acyclic');
    SELECT name INTO other FROM dag_private.graph AS header
    WHERE (name = start_keeping.graph AND NOT is_named
           OR columns[5] IS NOT NULL AND starts_with(name, start_keeping.graph || '/'))
      AND node_count > 0 AND id NOT IN (SELECT graph_id FROM dag_private.detached_graph);
    IF FOUND THEN
        RAISE duplicate_object USING
            MESSAGE = format('graph "%s" exists, and would lose what the table lacks', other),
            HINT = 'Choose another name with the argument "graph", or drop that graph.';
    END IF;
    -- DROP EXTENSION leaves it behind.
    FOR other IN
        SELECT format('%s.%I', stxnamespace::regnamespace, stxname) FROM pg_statistic_ext
        WHERE (stxrelid, stxname) = (edge_table, holder)
    LOOP
        EXECUTE 'DROP STATISTICS ' || other;
    END LOOP;

    SELECT candidate INTO constraint_name
    FROM pg_class, generate_series(0, 999) AS attempt,
         -- A name has 63 bytes.
         concat(CASE WHEN octet_length(relname) > 52 THEN left(relname, 13) ELSE relname END,
                '_acyclic', nullif(attempt, 0)) AS candidate
    WHERE oid = edge_table
      AND NOT EXISTS (SELECT FROM pg_constraint
                      WHERE conrelid = edge_table AND conname = candidate::name)
      AND NOT EXISTS (SELECT FROM pg_trigger
                      WHERE tgrelid = edge_table AND tgname = candidate::name)
    ORDER BY attempt LIMIT 1;
    arguments :=
        ARRAY[graph, holder, 'keep_acyclic', validation::text, (columns[5] IS NOT NULL)::text];

    FOR member IN SELECT dag_private.partition_tree(edge_table) LOOP
        CALL dag_private.create_statement_triggers(member, arguments);
    END LOOP;
    -- Only a row trigger can be deferred.
    EXECUTE format('CREATE CONSTRAINT TRIGGER %I AFTER INSERT OR UPDATE ON %s '
                   'DEFERRABLE FOR EACH ROW %s',
                   constraint_name, edge_table, dag_private.trigger_call(arguments));
    EXECUTE format('CREATE TRIGGER %1$I AFTER INSERT OR UPDATE OR DELETE ON %2$s FOR EACH ROW %3$s;'
                   'ALTER TABLE %2$s ENABLE ALWAYS TRIGGER %1$I',
                   dag_private.row_trigger_name(holder::name), edge_table,
                   dag_private.trigger_call(arguments));

    SELECT format('CREATE STATISTICS %s.%I ON (true OR ROW(%s, ',
                  relnamespace::regnamespace, holder,
                  (SELECT string_agg(coalesce(quote_ident(name), '0'), ', ')
                   FROM unnest(columns) AS name)),
           format(') IS NULL) FROM %s', edge_table)
    INTO before_filter, after_filter FROM pg_class WHERE oid = edge_table;
END
$$;

CREATE OR REPLACE FUNCTION dag_private.finish_keeping(graph text) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE (
        SELECT format('ALTER STATISTICS %1$s.%2$I SET STATISTICS 0;'
                      'COMMENT ON STATISTICS %1$s.%2$I IS %3$L',
                      relnamespace::regnamespace, holder,
                      'tells dag.keep_acyclic its columns and its filter')
        FROM dag_private.followed_table AS followed JOIN pg_class ON oid = edge_table
        WHERE followed.graph = finish_keeping.graph);
    CALL dag_private.move_holder(graph);
END
$$;

CREATE OR REPLACE PROCEDURE dag_private.refuse_unfollowed(graph text)
LANGUAGE plpgsql AS $$
DECLARE
    whole CONSTANT text := (SELECT followed.graph FROM dag_private.followed_table AS followed
                            WHERE has_scopes AND starts_with($1, followed.graph || '/'));
BEGIN
    RAISE object_not_in_prerequisite_state USING MESSAGE = CASE
        WHEN whole IS NULL THEN format('graph "%s" is not attached to a table', graph)
        ELSE format('graph "%s" is only a scope of graph "%s"', graph, whole) END;
END
$$;

CREATE OR REPLACE FUNCTION dag_private.require_followed(caller oid, graph text) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
    PERFORM dag_private.require_table_owner(caller, edge_table)
    FROM dag_private.followed_table AS followed WHERE followed.graph = $2;
    IF NOT FOUND THEN
        PERFORM dag_private.require_graph(graph);
        CALL dag_private.refuse_unfollowed(graph);
    END IF;
END
$$;

CREATE OR REPLACE FUNCTION dag_private.stop_following(caller oid, graph text) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
    with_scopes boolean;
    object record;
BEGIN
    SELECT bool_or(ours.has_scopes) INTO with_scopes FROM dag_private.follower_trigger AS ours
    WHERE ours.graph = $2;
    IF with_scopes IS NULL THEN
        IF coalesce((dag_private.require_graph(graph)).managed_by, '')
               NOT IN ('attach', 'keep_acyclic')
           OR EXISTS (SELECT FROM dag_private.followed_table AS followed
                      WHERE followed.has_scopes AND starts_with($2, followed.graph || '/')) THEN
            CALL dag_private.refuse_unfollowed(graph);
        END IF;
    END IF;
    FOR object IN
        SELECT DISTINCT edge_table, format('TRIGGER %I ON %s', tgname, edge_table) AS name
        FROM dag_private.follower_trigger AS ours WHERE ours.graph = $2 AND NOT is_cloned
        UNION
        SELECT edge_table, format('STATISTICS %s.%I', stxnamespace::regnamespace, stxname)
        FROM dag_private.follower_trigger AS ours
        JOIN pg_statistic_ext ON (stxrelid, stxname) = (edge_table, holder) WHERE ours.graph = $2
    LOOP
        PERFORM dag_private.require_table_owner(caller, object.edge_table);
        EXECUTE format('DROP %s', object.name);
    END LOOP;
    PERFORM dag_private.release_graph(graph, coalesce(with_scopes, false), false);
END
$$;

CREATE OR REPLACE FUNCTION dag_private.refuse_dropping_attached() RETURNS trigger
LANGUAGE plpgsql AS $$
BEGIN
    IF EXISTS (SELECT FROM dag_private.follower_trigger
               WHERE graph = OLD.name OR has_scopes AND starts_with(OLD.name, graph || '/')
                                         AND OLD.node_count > 0) THEN
        RAISE object_not_in_prerequisite_state USING
            MESSAGE = format('graph "%s" is attached to a table', OLD.name),
            HINT = 'Call dag.detach first.';
    END IF;
    RETURN OLD;
END
$$;

CREATE OR REPLACE TRIGGER refuse_dropping_attached BEFORE DELETE ON dag_private.graph
    FOR EACH ROW WHEN (OLD.managed_by IN ('attach', 'keep_acyclic'))
    EXECUTE FUNCTION dag_private.refuse_dropping_attached();

CREATE OR REPLACE FUNCTION dag.attach(
    graph text, edge_table regclass, source_column name, target_column name)
    RETURNS void AS 'MODULE_PATHNAME', 'dag_attach' LANGUAGE c;
COMMENT ON FUNCTION dag.attach IS 'makes a table a graph that stays current and acyclic';

CREATE OR REPLACE FUNCTION dag.keep_acyclic(
    edge_table regclass, source_column name, target_column name, graph text = NULL,
    filter text = NULL, type_column name = NULL, weight_column name = NULL,
    scope_column name = NULL, validation boolean = false)
    RETURNS text AS 'MODULE_PATHNAME', 'dag_keep_acyclic' LANGUAGE c;
COMMENT ON FUNCTION dag.keep_acyclic IS
    'gives a table a constraint against cycles, and a graph to query; returns the graph''s name';

CREATE OR REPLACE FUNCTION dag.detach(graph text)
    RETURNS void AS 'MODULE_PATHNAME', 'dag_detach' LANGUAGE c;
COMMENT ON FUNCTION dag.detach IS 'stops following a table; the graph stays as it is';

CREATE OR REPLACE FUNCTION dag.reload(graph text)
    RETURNS void AS 'MODULE_PATHNAME', 'dag_reload' LANGUAGE c;
COMMENT ON FUNCTION dag.reload IS 'reads a graph''s table again, and makes the graph equal to it';

CALL dag_private.allow('editor', 'dag.attach', 'dag.keep_acyclic', 'dag.detach', 'dag.reload');
