-- The engine's functions. They read the tables directly, so EXECUTE is the only privilege checked.
-- Readers are STABLE, and so see their statement's snapshot. They are PARALLEL RESTRICTED because
-- a worker would start with an empty cache.

-- Lets the planner read a function's rows without a tuplestore; see pg/planner/rows_scan.hpp.
CREATE OR REPLACE FUNCTION dag_private.rows_support(internal) RETURNS internal
    AS 'MODULE_PATHNAME', 'dag_rows_support' LANGUAGE c STRICT;

-- Only the estimates of pg/planner/estimates.cpp, which that one gives too.
CREATE OR REPLACE FUNCTION dag_private.estimate_support(internal) RETURNS internal
    AS 'MODULE_PATHNAME', 'dag_estimate_support' LANGUAGE c STRICT;

CREATE OR REPLACE FUNCTION dag.create_graph(graph text) RETURNS void
    AS 'MODULE_PATHNAME', 'dag_create_graph' LANGUAGE c;
COMMENT ON FUNCTION dag.create_graph IS 'creates an empty graph';

CREATE OR REPLACE FUNCTION dag.drop_graph(graph text) RETURNS void
    AS 'MODULE_PATHNAME', 'dag_drop_graph' LANGUAGE c;
COMMENT ON FUNCTION dag.drop_graph IS 'deletes a graph, and dirties its dependents in other graphs';

CREATE OR REPLACE FUNCTION dag.add_node(
    graph text, key text, type text = 'feature', properties_hash text = NULL,
    metadata jsonb = '{}')
RETURNS boolean
    AS 'MODULE_PATHNAME', 'dag_add_node' LANGUAGE c;
COMMENT ON FUNCTION dag.add_node IS 'adds a node, or replaces its type, hash and metadata';

CREATE OR REPLACE FUNCTION dag.remove_node(graph text, key text) RETURNS boolean
    AS 'MODULE_PATHNAME', 'dag_remove_node' LANGUAGE c;
COMMENT ON FUNCTION dag.remove_node IS 'removes a node with its edges';

CREATE OR REPLACE FUNCTION dag.add_edge(
    graph text, source text, target text, type text = 'depends_on', metadata jsonb = '{}')
RETURNS boolean
    AS 'MODULE_PATHNAME', 'dag_add_edge' LANGUAGE c;
COMMENT ON FUNCTION dag.add_edge IS 'makes target depend on source, unless that closes a cycle';

CREATE OR REPLACE FUNCTION dag.remove_edge(
    graph text, source text, target text, type text = NULL)
RETURNS boolean
    AS 'MODULE_PATHNAME', 'dag_remove_edge' LANGUAGE c;
COMMENT ON FUNCTION dag.remove_edge IS 'removes the edges between two nodes, of one type or all';

CREATE OR REPLACE FUNCTION dag.add_cross_edge(
    source_graph text, source text, target_graph text, target text, type text = 'assembly_ref',
    relationship_id uuid = NULL, metadata jsonb = '{}')
RETURNS boolean
    AS 'MODULE_PATHNAME', 'dag_add_cross_edge' LANGUAGE c;
COMMENT ON FUNCTION dag.add_cross_edge IS 'makes a node depend on a node of another graph';

CREATE OR REPLACE FUNCTION dag.remove_cross_edge(
    source_graph text, source text, target_graph text, target text)
RETURNS boolean
    AS 'MODULE_PATHNAME', 'dag_remove_cross_edge' LANGUAGE c;
COMMENT ON FUNCTION dag.remove_cross_edge IS 'removes an edge between two graphs';

CREATE OR REPLACE FUNCTION dag.sync(graph text, payload jsonb) RETURNS jsonb
    AS 'MODULE_PATHNAME', 'dag_sync' LANGUAGE c;
COMMENT ON FUNCTION dag.sync IS 'makes a graph equal to a payload, and dirties what changed';

CREATE OR REPLACE FUNCTION dag.load_edges(graph text, query text) RETURNS bigint
    AS 'MODULE_PATHNAME', 'dag_load_edges' LANGUAGE c;
COMMENT ON FUNCTION dag.load_edges IS 'adds the rows of a query: source, target, type, weight';

CREATE OR REPLACE FUNCTION dag.forward_cone(
    graph text, key text, max_depth integer = NULL, across boolean = true)
RETURNS TABLE (graph text, key text, depth integer)
    AS 'MODULE_PATHNAME', 'dag_forward_cone' LANGUAGE c STABLE PARALLEL RESTRICTED
    COST 200 SUPPORT dag_private.rows_support;
COMMENT ON FUNCTION dag.forward_cone(text, text, integer, boolean) IS
    'what depends on a node, nearest first';

CREATE OR REPLACE FUNCTION dag.backward_cone(
    graph text, key text, max_depth integer = NULL, across boolean = true)
RETURNS TABLE (graph text, key text, depth integer)
    AS 'MODULE_PATHNAME', 'dag_backward_cone' LANGUAGE c STABLE PARALLEL RESTRICTED
    COST 200 SUPPORT dag_private.rows_support;
COMMENT ON FUNCTION dag.backward_cone(text, text, integer, boolean) IS
    'what a node depends on, nearest first';

CREATE OR REPLACE FUNCTION dag.cone_of(graph text, keys text[], direction text = 'forward')
RETURNS dag.cone
    AS 'MODULE_PATHNAME', 'dag_cone_of' LANGUAGE c STABLE PARALLEL RESTRICTED COST 500;
COMMENT ON FUNCTION dag.cone_of IS 'some nodes and all that they reach, as a set';

CREATE OR REPLACE FUNCTION dag.size(cone dag.cone) RETURNS bigint
    AS 'MODULE_PATHNAME', 'dag_cone_size' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION dag.size IS 'how many nodes a cone has';

CREATE OR REPLACE FUNCTION dag.keys(cone dag.cone) RETURNS text[]
    AS 'MODULE_PATHNAME', 'dag_cone_keys' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 500;
COMMENT ON FUNCTION dag.keys IS 'the keys of the nodes of a cone, sorted';

CREATE OR REPLACE FUNCTION dag.members(cone dag.cone) RETURNS TABLE (graph text, key text)
    AS 'MODULE_PATHNAME', 'dag_cone_members' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED;
COMMENT ON FUNCTION dag.members IS 'the nodes of a cone, with their graphs';

CREATE OR REPLACE FUNCTION dag.reaches(graph text, source text, target text) RETURNS boolean
    AS 'MODULE_PATHNAME', 'dag_reaches' LANGUAGE c STABLE PARALLEL RESTRICTED COST 50;
COMMENT ON FUNCTION dag.reaches(text, text, text) IS
    'whether target depends on source, directly or not';

CREATE OR REPLACE FUNCTION dag.path(graph text, source text, target text) RETURNS text[]
    AS 'MODULE_PATHNAME', 'dag_path' LANGUAGE c STABLE PARALLEL RESTRICTED COST 500;
COMMENT ON FUNCTION dag.path(text, text, text) IS 'a shortest path, or NULL';

CREATE OR REPLACE FUNCTION dag.topological_order(
    graph text, targets text[] = NULL)
RETURNS TABLE (ordinal integer, key text, level integer)
    AS 'MODULE_PATHNAME', 'dag_topological_order' LANGUAGE c STABLE PARALLEL RESTRICTED
    COST 10000 SUPPORT dag_private.estimate_support;
COMMENT ON FUNCTION dag.topological_order IS 'nodes with their dependencies first';

CREATE OR REPLACE FUNCTION dag.verify(graph text = NULL) RETURNS TABLE (graph text, problem text)
    AS 'MODULE_PATHNAME', 'dag_verify' LANGUAGE c STABLE PARALLEL RESTRICTED;
COMMENT ON FUNCTION dag.verify IS 'checks one graph or all; no rows when sound';

-- Just these nodes; unknown keys are left out.
CREATE OR REPLACE FUNCTION dag_private.cone_from_keys(graph text, keys text[]) RETURNS dag.cone
    AS 'MODULE_PATHNAME', 'dag_cone_from_keys' LANGUAGE c STABLE STRICT;

-- Also one with a reserved name.
CREATE OR REPLACE FUNCTION dag_private.drop_any_graph(graph text) RETURNS void
    AS 'MODULE_PATHNAME', 'dag_drop_any_graph' LANGUAGE c STRICT;

-- Whether the caller of a function written in SQL may read a graph, or for NULL all of them.
CREATE OR REPLACE FUNCTION dag_private.may_read(graph text) RETURNS boolean
    AS 'MODULE_PATHNAME', 'dag_may_read' LANGUAGE c STABLE PARALLEL RESTRICTED;

CREATE OR REPLACE FUNCTION dag_private.require_graph(graph text) RETURNS dag_private.graph
LANGUAGE plpgsql STABLE AS $$
DECLARE
    header dag_private.graph;
BEGIN
    IF graph IS NULL THEN
        RAISE invalid_parameter_value USING MESSAGE = 'graph must not be null';
    END IF;
    SELECT * INTO header FROM dag_private.shown_graph WHERE name = graph;
    IF NOT FOUND OR NOT dag_private.may_read(graph) THEN
        header := NULL;
        -- Raises the error, except for a table's graph that has had no rows yet.
        PERFORM dag_private.cone_from_keys(graph, '{}');
        SELECT 0, graph, 0, 0, 0, 0, 0
        INTO header.id, header.name, header.version, header.node_count, header.edge_count,
             header.unclean_count, header.ready_count;
    END IF;
    RETURN header;
END
$$;

CALL dag_private.allow('viewer', 'dag.forward_cone', 'dag.backward_cone', 'dag.cone_of', 'dag.size',
                       'dag.keys', 'dag.members', 'dag.reaches', 'dag.path',
                       'dag.topological_order', 'dag.verify');
CALL dag_private.allow('editor', 'dag.create_graph', 'dag.drop_graph', 'dag.add_node',
                       'dag.remove_node', 'dag.add_edge', 'dag.remove_edge', 'dag.add_cross_edge',
                       'dag.remove_cross_edge', 'dag.sync', 'dag.load_edges');

-- The types' functions read no table, and whoever can read a column of such a type needs them.
INSERT INTO dag_private.access_rule
SELECT 'dag_private.' || proname, 'public' FROM pg_proc
WHERE pronamespace = 'dag_private'::regnamespace AND proname ~ '^(cone|hash256)_'
  AND provolatile = 'i'
  AND prolang IN (SELECT oid FROM pg_language WHERE lanname IN ('c', 'internal'));
