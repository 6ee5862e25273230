-- The questions that people ask of a DAG. They stay within one graph.

CREATE OR REPLACE FUNCTION dag.descendants(
    graph text, key anycompatible, max_depth integer = NULL, edge_types text[] = NULL)
    RETURNS TABLE (key anycompatible, depth integer)
    AS 'MODULE_PATHNAME', 'dag_descendants' LANGUAGE c STABLE PARALLEL RESTRICTED
    COST 200 ROWS 30 SUPPORT dag_private.rows_support;
COMMENT ON FUNCTION dag.descendants IS 'what depends on a node, with keys of the type given';

CREATE OR REPLACE FUNCTION dag.ancestors(
    graph text, key anycompatible, max_depth integer = NULL, edge_types text[] = NULL)
    RETURNS TABLE (key anycompatible, depth integer)
    AS 'MODULE_PATHNAME', 'dag_ancestors' LANGUAGE c STABLE PARALLEL RESTRICTED
    COST 200 ROWS 30 SUPPORT dag_private.rows_support;
COMMENT ON FUNCTION dag.ancestors IS 'what a node depends on, with keys of the type given';

-- See pg/planner/ancestry.cpp.
CREATE OR REPLACE FUNCTION dag_private.ancestry_support(internal) RETURNS internal
    AS 'MODULE_PATHNAME', 'dag_ancestry_support' LANGUAGE c STRICT;

-- See pg/planner/index_condition.hpp.
CREATE OR REPLACE FUNCTION dag_private.keys_in_cone(
    graph text, key anyelement, max_depth integer, edge_types text[], is_forward boolean,
    question text)
    RETURNS anyarray
    AS 'MODULE_PATHNAME', 'dag_keys_in_cone' LANGUAGE c STABLE PARALLEL RESTRICTED;

CREATE OR REPLACE FUNCTION dag.is_ancestor(
    graph text, ancestor anycompatible, descendant anycompatible, edge_types text[] = NULL)
    RETURNS boolean
    AS 'MODULE_PATHNAME', 'dag_is_ancestor' LANGUAGE c STABLE PARALLEL RESTRICTED
    COST 20 SUPPORT dag_private.ancestry_support;
COMMENT ON FUNCTION dag.is_ancestor IS 'whether a path leads from one node to another';

CREATE OR REPLACE FUNCTION dag.roots(graph text)
    RETURNS SETOF text
    AS 'MODULE_PATHNAME', 'dag_roots' LANGUAGE c STABLE PARALLEL RESTRICTED
    COST 10000 SUPPORT dag_private.estimate_support;
COMMENT ON FUNCTION dag.roots IS 'the nodes that depend on nothing';

CREATE OR REPLACE FUNCTION dag.leaves(graph text)
    RETURNS SETOF text
    AS 'MODULE_PATHNAME', 'dag_leaves' LANGUAGE c STABLE PARALLEL RESTRICTED
    COST 10000 SUPPORT dag_private.estimate_support;
COMMENT ON FUNCTION dag.leaves IS 'the nodes that nothing depends on';

CREATE OR REPLACE FUNCTION dag.subgraph(
    graph text, keys text[], direction text = 'forward', max_depth integer = NULL,
    edge_types text[] = NULL)
    RETURNS TABLE (source text, target text, type text, weight numeric)
    AS 'MODULE_PATHNAME', 'dag_subgraph' LANGUAGE c STABLE PARALLEL RESTRICTED
    COST 1000;
COMMENT ON FUNCTION dag.subgraph IS 'the edges among some nodes and what they reach';

CREATE OR REPLACE FUNCTION dag.lowest_common_ancestors(graph text, keys text[])
    RETURNS SETOF text
    AS 'MODULE_PATHNAME', 'dag_lowest_common_ancestors' LANGUAGE c STABLE PARALLEL RESTRICTED
    COST 1000 ROWS 1;
COMMENT ON FUNCTION dag.lowest_common_ancestors IS
    'the nearest nodes that are, or lead to, each of the keys';

CREATE OR REPLACE FUNCTION dag.all_paths(
    graph text, source text, target text, max_paths integer = 1000)
    RETURNS SETOF text[]
    AS 'MODULE_PATHNAME', 'dag_all_paths' LANGUAGE c STABLE PARALLEL RESTRICTED
    COST 1000 ROWS 10;
COMMENT ON FUNCTION dag.all_paths(text, text, text, integer) IS
    'every path from one node to another';

CREATE OR REPLACE FUNCTION dag.critical_path(graph text, source text = NULL, target text = NULL)
    RETURNS TABLE (ordinal integer, key text, distance numeric)
    AS 'MODULE_PATHNAME', 'dag_critical_path' LANGUAGE c STABLE PARALLEL RESTRICTED
    COST 10000 ROWS 20;
COMMENT ON FUNCTION dag.critical_path(text, text, text) IS
    'the path with the greatest sum of weights';

CREATE OR REPLACE FUNCTION dag.roll_up(graph text, key text, direction text = 'forward')
    RETURNS TABLE (key text, quantity numeric)
    AS 'MODULE_PATHNAME', 'dag_roll_up' LANGUAGE c STABLE PARALLEL RESTRICTED
    COST 1000 SUPPORT dag_private.rows_support;
COMMENT ON FUNCTION dag.roll_up(text, text, text) IS
    'for each node reached, the sum over paths of the product of weights';

CREATE OR REPLACE FUNCTION dag.redundant_edges(graph text)
    RETURNS TABLE (source text, target text)
    AS 'MODULE_PATHNAME', 'dag_redundant_edges' LANGUAGE c STABLE PARALLEL RESTRICTED
    COST 10000 SUPPORT dag_private.estimate_support;
COMMENT ON FUNCTION dag.redundant_edges IS 'the edges that a longer path makes needless';

CREATE OR REPLACE FUNCTION dag.find_cycles(query text)
    RETURNS TABLE (members text[], example text[])
    AS 'MODULE_PATHNAME', 'dag_find_cycles' LANGUAGE c COST 10000 ROWS 10;
COMMENT ON FUNCTION dag.find_cycles IS 'the sets of nodes that lie on cycles among a query''s rows';

CREATE OR REPLACE FUNCTION dag_private.diff(graph_a text, graph_b text)
RETURNS TABLE (change text, key text, source text, target text)
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF graph_a IS NULL OR graph_b IS NULL THEN
        RAISE invalid_parameter_value USING MESSAGE = 'graph_a and graph_b must not be null';
    END IF;
    -- These refuse a graph that is unknown, or not the caller's.
    PERFORM dag_private.cone_from_keys(graph_a, '{}'), dag_private.cone_from_keys(graph_b, '{}');
    -- Sorting both sides together is linear whatever the planner expects of their sizes.
    RETURN QUERY
    WITH sides (name, is_b) AS (VALUES (graph_a, false), (graph_b, true)),
    parts AS (
        SELECT is_b, node_key, NULL AS source_key, NULL AS target_key,
               jsonb_build_array(node_type, metadata, CASE WHEN properties_hash ~ '^[0-9A-Fa-f]*$'
                                 THEN lower(properties_hash) ELSE properties_hash END) AS content
        FROM sides, LATERAL (SELECT * FROM dag.nodes WHERE graph = name OFFSET 0) AS node
        UNION ALL
        SELECT is_b, NULL, source_key, target_key, jsonb_object_agg(edge_type, metadata)
        FROM sides, LATERAL (SELECT source_key, target_key, edge_type, metadata FROM dag.edges
                             WHERE graph = name OFFSET 0) AS edge
        GROUP BY is_b, source_key, target_key)
    SELECT CASE WHEN count(*) = 2 THEN 'changed' WHEN bool_or(is_b) THEN 'added' ELSE 'removed' END,
           node_key, source_key, target_key
    FROM parts GROUP BY node_key, source_key, target_key
    HAVING count(*) = 1 OR count(DISTINCT content) = 2
    ORDER BY node_key, source_key, target_key;
END
$$;

CREATE OR REPLACE FUNCTION dag.diff(graph_a text, graph_b text)
    RETURNS TABLE (change text, key text, source text, target text)
    AS 'MODULE_PATHNAME', 'dag_diff' LANGUAGE c STABLE COST 10000;
COMMENT ON FUNCTION dag.diff IS 'the nodes and edges that were added, removed or changed';

CALL dag_private.allow('viewer', 'dag.descendants', 'dag.ancestors', 'dag.is_ancestor', 'dag.roots',
                       'dag.leaves', 'dag.subgraph', 'dag.lowest_common_ancestors', 'dag.all_paths',
                       'dag.critical_path', 'dag.roll_up', 'dag.redundant_edges', 'dag.diff',
                       'dag.find_cycles', 'dag_private.keys_in_cone');
