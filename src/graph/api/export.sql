-- A graph as a sync payload, as DOT and as Mermaid.

CREATE OR REPLACE FUNCTION dag_private.export(graph text) RETURNS jsonb
LANGUAGE sql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
    SELECT jsonb_build_object(
        'nodes', coalesce((
            SELECT jsonb_agg(jsonb_build_object(
                'key', key, 'type', type, 'properties_hash', properties_hash, 'metadata', metadata)
                ORDER BY key)
            FROM dag_private.shown_node WHERE graph_id = header.id), '[]'),
        'edges', coalesce((
            SELECT jsonb_agg(jsonb_build_object(
                'source', source_key, 'target', target_key, 'type', edge_type, 'metadata', metadata)
                ORDER BY source_key, target_key, edge_type)
            FROM dag.edges WHERE edges.graph = $1), '[]'))
        || coalesce((
            SELECT jsonb_build_object('cross_edges', jsonb_agg(jsonb_build_object(
                'source_graph', source_graph, 'source', source_key, 'target', target_key,
                'type', edge_type, 'relationship_id', relationship_id, 'metadata', metadata)
                ORDER BY source_graph, source_key, target_key))
            FROM dag.cross_edges WHERE target_graph = $1 AND dag_private.may_read(source_graph)
            HAVING count(*) > 0), '{}')
    FROM dag_private.require_graph($1) AS header
$$;

CREATE OR REPLACE FUNCTION dag.export(graph text)
    RETURNS jsonb
    AS 'MODULE_PATHNAME', 'dag_read_as_caller' LANGUAGE c STABLE COST 1000;
COMMENT ON FUNCTION dag.export IS 'a graph as a payload that sync accepts';

CREATE OR REPLACE FUNCTION dag.to_dot(graph text)
    RETURNS text
    AS 'MODULE_PATHNAME', 'dag_to_dot' LANGUAGE c STABLE PARALLEL RESTRICTED COST 1000;
COMMENT ON FUNCTION dag.to_dot IS 'a graph in the DOT language of Graphviz';

CREATE OR REPLACE FUNCTION dag.to_mermaid(graph text)
    RETURNS text
    AS 'MODULE_PATHNAME', 'dag_to_mermaid' LANGUAGE c STABLE PARALLEL RESTRICTED COST 1000;
COMMENT ON FUNCTION dag.to_mermaid IS 'a graph as a Mermaid flowchart';

CALL dag_private.allow('viewer', 'dag.export', 'dag.to_dot', 'dag.to_mermaid');
