-- What the viewer draws around a chosen node.

-- The nearest nodes of a cone, and its size. Without a depth, as deep as stays easy to read.
CREATE OR REPLACE FUNCTION dag_private.near_cone(
    name text, start text, is_forward boolean, wanted_depth integer,
    OUT extent json, OUT graphs text[], OUT keys text[])
LANGUAGE sql STABLE SET jit = off AS $$
    WITH cone AS MATERIALIZED (
        SELECT graph, key, depth FROM dag.forward_cone(name, start) WHERE is_forward
        UNION ALL
        SELECT graph, key, depth FROM dag.backward_cone(name, start) WHERE NOT is_forward),
    whole AS (
        SELECT coalesce(max(reached), 0) AS size, coalesce(max(depth), 0) AS max_depth,
               coalesce(wanted_depth, CASE WHEN max(reached) <= 40 THEN max(depth) END,
                        max(depth) FILTER (WHERE reached <= 15), 1) AS depth
        FROM (SELECT depth, sum(count(*)) OVER (ORDER BY depth) AS reached FROM cone GROUP BY depth)
            AS levels)
    SELECT json_build_object('count', size, 'max_depth', max_depth,
                             'depth', least(depth, max_depth), 'listed', listed), graphs, keys
    FROM whole, LATERAL (
        SELECT count(*), array_agg(graph), array_agg(key)
        FROM (SELECT graph, key FROM cone WHERE cone.depth <= whole.depth
              ORDER BY cone.depth, key COLLATE "C", graph COLLATE "C" LIMIT 2000) AS nearest)
        AS near (listed, graphs, keys)
$$;

-- A node, its cones to some depth, and the paths from what made it dirty. Only the relay of version
-- 0.2.0 gives an `actor`.
CREATE OR REPLACE FUNCTION dag.api_cones_outline(
    name text, start text, up integer, down integer, actor text = NULL)
RETURNS json
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    header CONSTANT dag_private.graph := dag_private.require_graph(name);
    upstream record;
    downstream record;
    causes json;
    on_paths text[];
    numbers integer[];
    other_graphs integer[];
    other_numbers integer[];
BEGIN
    IF actor IS NOT NULL THEN
        PERFORM dag_private.act_for(dag_private.require_user(actor));
    END IF;
    IF up < 0 OR down < 0 THEN
        PERFORM dag_private.refuse(CASE WHEN up < 0 THEN 'up' ELSE 'down' END,
                                   'must not be negative');
    END IF;
    SELECT * INTO upstream FROM dag_private.near_cone(name, start, false, up);
    SELECT * INTO downstream FROM dag_private.near_cone(name, start, true, down);
    -- Of a very long path only the ends are listed.
    WITH listed AS MATERIALIZED (
        SELECT cause, reason, cardinality(path) AS length,
               CASE WHEN cardinality(path) <= 2000 THEN path
                    ELSE path[:4] || path[cardinality(path) - 3:] END AS path
        FROM dag.why_dirty(name, start, 10))
    SELECT coalesce(json_agg(listed), '[]'), ARRAY(SELECT DISTINCT unnest(path) FROM listed)
    INTO causes, on_paths FROM listed;

    SELECT array_agg(number) FILTER (WHERE id = header.id),
           array_agg(id) FILTER (WHERE id <> header.id),
           array_agg(number) FILTER (WHERE id <> header.id)
    INTO numbers, other_graphs, other_numbers
    FROM (SELECT * FROM unnest(upstream.graphs || downstream.graphs,
                               upstream.keys || downstream.keys)
          UNION SELECT name, unnest(start || on_paths)) AS near (graph_name, node_key),
         LATERAL (SELECT graph.id, number
                  FROM dag_private.graph JOIN dag_private.node ON graph_id = graph.id
                  WHERE graph.name = graph_name COLLATE "C" AND key = node_key COLLATE "C"
                  OFFSET 0) AS stored;

    RETURN (SELECT json_build_object(
                'node', (SELECT dag_private.node_json(nodes) FROM dag.nodes
                         WHERE graph = name AND node_key = start),
                'causes', causes, 'upstream', upstream.extent, 'downstream', downstream.extent,
                'parts', parts, 'cross_edges', cross_edges)
            FROM dag_private.outline_of(header, numbers, other_graphs, other_numbers, false));
END
$$;
COMMENT ON FUNCTION dag.api_cones_outline IS 'for the viewer: a node''s cones in compact form';

CALL dag_private.allow('viewer', 'dag.api_cones_outline');
