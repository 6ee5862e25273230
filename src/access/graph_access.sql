-- Access to single graphs. Such a role gets the privileges on whatever is about one graph, and the
-- engine then checks each name against dag_private.graph_grant. EXECUTE on dag_private.is_shown
-- marks the roles for which it must.

-- The functions that only ask, and that anyone may call: the engine refuses them each graph that
-- the caller has no reason to see.
CREATE OR REPLACE FUNCTION dag_private.questions() RETURNS text[]
LANGUAGE sql IMMUTABLE RETURN ARRAY(
    SELECT 'dag.' || unnest('{descendants, ancestors, is_ancestor, roots, leaves, subgraph,
        lowest_common_ancestors, all_paths, critical_path, roll_up, redundant_edges, diff,
        find_cycles, reaches, path, topological_order, forward_cone, backward_cone, to_dot,
        to_mermaid, verify, tree, descendants_of, ancestors_of}'::text[])
    UNION ALL SELECT 'dag_private.keys_in_cone' AS name);

CREATE OR REPLACE FUNCTION dag_private.graph_objects() RETURNS text[]
LANGUAGE sql IMMUTABLE RETURN dag_private.questions() || ARRAY(
    SELECT 'dag.' || unnest('{graphs, nodes, edges, cross_edges, rules, pulled_values, stats,
        cone_of, size, keys, members, classify, merge_safety, export, read_events,
        create_graph, drop_graph, add_node, remove_node, add_edge, remove_edge, add_cross_edge,
        remove_cross_edge, sync, load_edges, attach, keep_acyclic, detach, reload,
        dirty_subgraph, why_dirty, mark_dirty, set_hash, claim, claim_for, unclaim, renew, complete,
        fail, define_rules, set, pull, freshness, invalidate, evict, unchanged,
        define_pipeline, set_input_hash, check_outputs, execution_order, downstream_stages,
        stages_writing, stages_reading, stages_affected_by}'::text[])
    UNION ALL
    SELECT 'dag_private.' || unnest('{node_id, state_in_chunk, time_in_chunk, cached_bytes,
        shared_bytes, cache_statistics, pending_graphs, pending_nodes, pending_edges}'::text[]));

-- Makes a role's privileges on those objects, other than `skipped`, fit its level and its grants.
CREATE OR REPLACE PROCEDURE dag_private.apply_graph_access(role regrole, skipped bigint[] = '{}')
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    -- 'editor' sorts first.
    highest CONSTANT text := (SELECT min(level) FROM dag_private.graph_grant AS given
                              WHERE given.role::oid = $1::oid);
    overall CONSTANT text := (SELECT level FROM dag.access_levels AS held WHERE held.role = $1);
BEGIN
    PERFORM dag_private.run_outside_script(format(
        CASE WHEN is_allowed THEN 'GRANT %s ON %s TO %s' ELSE 'REVOKE %s ON %s FROM %s' END,
        privilege, target, $1))
    FROM (SELECT privilege, target,
                 level = ANY (dag_private.levels_up_to(highest)
                              || dag_private.levels_up_to(overall))
          FROM dag_private.securable
          WHERE rule = ANY (dag_private.graph_objects()) AND id <> ALL (skipped)
          UNION ALL SELECT 'USAGE', 'SCHEMA dag', coalesce(highest, overall) IS NOT NULL
          UNION ALL SELECT 'EXECUTE', 'ROUTINE dag_private.is_shown, dag_private.masked',
                           highest IS NOT NULL) AS wanted (privilege, target, is_allowed)
    WHERE target NOT IN (SELECT dag_private.granted_by_hand($1)) OR is_allowed;
    UPDATE dag_private.graph_grant AS given SET version = dag_private.version()
    WHERE given.role::oid = $1::oid AND version IS DISTINCT FROM dag_private.version();
END
$$;

CREATE OR REPLACE FUNCTION dag_private.has_graph_access(role regrole) RETURNS boolean
LANGUAGE sql STABLE
RETURN EXISTS (SELECT FROM dag_private.executor
               WHERE function = 'dag_private.is_shown'::regproc AND executor.role = $1);

CREATE OR REPLACE PROCEDURE dag_private.set_graph_level(role regrole, graphs text, level text)
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF graphs IS NULL OR graphs = '' OR octet_length(graphs) > dag_private.byte_limit('graph') THEN
        RAISE invalid_parameter_value USING
            MESSAGE = 'graphs must be a graph''s name, or a prefix followed by *';
    END IF;
    IF NOT dag_private.lock_role(role) THEN
        RETURN;
    END IF;
    CALL dag_private.note_hand_grants(role);
    -- Without the marker, any rows are of grants that DROP OWNED has ended.
    DELETE FROM dag_private.graph_grant AS given
    WHERE given.role::oid = $1::oid
      AND (given.graphs = $2 OR NOT dag_private.has_graph_access($1));
    IF level IS NOT NULL THEN
        INSERT INTO dag_private.graph_grant VALUES (role, graphs, level);
    END IF;
    IF level IS NOT NULL OR dag_private.has_graph_access(role) THEN
        CALL dag_private.apply_graph_access(role);
    END IF;
END
$$;

CREATE OR REPLACE FUNCTION dag.grant_graph_access(role regrole, level text, graphs text)
RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF (level IN ('viewer', 'editor')) IS NOT TRUE THEN
        RAISE invalid_parameter_value USING
            MESSAGE = format('level must be viewer or editor, not %L', level);
    END IF;
    CALL dag_private.set_graph_level(role, graphs, level);
END
$$;
COMMENT ON FUNCTION dag.grant_graph_access IS
    'lets a role read or write one graph, or all whose names start with a prefix';

CREATE OR REPLACE FUNCTION dag.revoke_graph_access(role regrole, graphs text) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    CALL dag_private.set_graph_level(role, graphs, NULL);
END
$$;
COMMENT ON FUNCTION dag.revoke_graph_access IS 'takes back what grant_graph_access gave';

CREATE OR REPLACE VIEW dag.graph_grants AS
SELECT role::oid::regrole AS role, level, graphs FROM dag_private.graph_grant
WHERE role::oid IN (SELECT role::oid FROM dag_private.executor
                    WHERE function = 'dag_private.is_shown'::regproc);
COMMENT ON VIEW dag.graph_grants IS 'one row per call of dag.grant_graph_access';

CALL dag_private.allow('admin', 'dag.grant_graph_access', 'dag.revoke_graph_access',
                       'dag.graph_grants');
