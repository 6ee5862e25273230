-- The JSON of the viewer's routes. An outline is a compact form of a graph, or of the part of it
-- that is to be drawn; docs/viewer.md describes it. JIT compilation would take longer than these
-- queries do.

CREATE OR REPLACE FUNCTION dag_private.states_of(header dag_private.graph)
RETURNS TABLE (number integer, state integer)
LANGUAGE sql STABLE AS $$
    SELECT number, dag_private.state_in_chunk(states, number)
    FROM dag_private.state_chunk,
         LATERAL generate_series(chunk * 512, least(chunk * 512 + 511, header.next_number - 1))
             AS number
    WHERE graph_id = header.id AND header.unclean_count > 0
$$;

-- The counts of the whole graph by state, and the first nodes in each state but clean.
CREATE OR REPLACE FUNCTION dag_private.states_json(header dag_private.graph) RETURNS jsonb
LANGUAGE sql STABLE SET jit = off AS $$
    WITH unclean AS MATERIALIZED (SELECT * FROM dag_private.states_of(header) WHERE state > 0)
    SELECT jsonb_build_object(
        'counts', jsonb_build_object('clean', header.node_count - count(*),
                                     'dirty', count(*) FILTER (WHERE state = 1),
                                     'validating', count(*) FILTER (WHERE state = 2),
                                     'failed', count(*) FILTER (WHERE state = 3)),
        'unclean', ARRAY(
            SELECT (SELECT jsonb_build_object(
                        'key', key, 'label', left(metadata ->> 'label', 500),
                        'state', (enum_range(NULL::dag.validation_state))[wanted + 1],
                        'message', (SELECT left(message, 500) FROM dag_private.attempt
                                    WHERE graph_id = header.id AND number = listed.number
                                      AND wanted = 3))
                    FROM dag_private.node WHERE graph_id = header.id AND number = listed.number)
            FROM generate_series(3, 1, -1) AS wanted,
                 LATERAL (SELECT number FROM unclean WHERE state = wanted ORDER BY number LIMIT 200)
                     AS listed
            ORDER BY wanted DESC, number))
    FROM unclean
$$;

CREATE OR REPLACE FUNCTION dag.api_status(name text) RETURNS jsonb
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    header CONSTANT dag_private.graph := dag_private.require_graph(name);
BEGIN
    RETURN dag_private.header_json(header) || dag_private.states_json(header)
        || jsonb_build_object('revisions', ARRAY(
            SELECT jsonb_build_object('revision', graph.revision, 'status', status,
                                      'committed_by', committed_by)
            FROM dag_private.graph
            LEFT JOIN dag_private.revision
                ON (revision.item_id, revision.number) = (graph.item_id, graph.revision)
            WHERE graph.item_id = header.item_id ORDER BY graph.revision));
END
$$;

-- Some nodes of one graph: their states, and unless `states_only` the nodes and their edges.
CREATE OR REPLACE FUNCTION dag_private.outline_part(
    header dag_private.graph, numbers integer[], states_only boolean)
RETURNS json
-- Only a constant array is searched by hash.
LANGUAGE plpgsql STABLE SET plan_cache_mode = force_custom_plan SET jit = off AS $$
DECLARE
    is_whole CONSTANT boolean := cardinality(numbers) = header.node_count;
BEGIN
    RETURN json_build_object(
        'graph', header.name, 'part_number', dag_private.header_json(header) -> 'part_number',
        'revision', header.revision,
        'states', (
            SELECT coalesce(string_agg(dag_private.state_in_chunk(states, number)::text, ''
                                       ORDER BY number), '')
            FROM unnest(numbers) AS number
            LEFT JOIN dag_private.state_chunk ON graph_id = header.id AND chunk = number / 512),
        'nodes', (
            SELECT json_agg(json_build_array(
                       number, key, type, left(metadata ->> 'label', 500), metadata ->> 'parent',
                       left(metadata ->> 'folder', 500), left(metadata ->> 'type_id', 200),
                       metadata @> '{"container": true}') ORDER BY number)
            FROM dag_private.node
            WHERE graph_id = header.id AND (is_whole OR number = ANY (numbers))
              AND NOT states_only),
        'edges', (
            SELECT json_build_array(coalesce(array_agg(source), '{}'),
                                    coalesce(array_agg(target), '{}'))
            FROM dag_private.edge
            WHERE graph_id = header.id AND NOT states_only
              AND (is_whole OR (target = ANY (numbers) AND source + 0 = ANY (numbers)))));
END
$$;

-- Some nodes of this graph, and some of other graphs, given as pairs of graph id and number.
CREATE OR REPLACE FUNCTION dag_private.outline_of(
    header dag_private.graph, numbers integer[], other_graphs integer[], other_numbers integer[],
    states_only boolean, OUT parts json, OUT cross_edges json)
LANGUAGE plpgsql STABLE SET plan_cache_mode = force_custom_plan SET jit = off AS $$
BEGIN
    parts := array_to_json(dag_private.outline_part(header, numbers, states_only) || ARRAY(
        SELECT dag_private.outline_part(graph, listed.numbers, false)
        FROM (SELECT id, array_agg(DISTINCT number)
              FROM unnest(other_graphs, other_numbers) AS other (id, number) GROUP BY id)
                 AS listed (id, numbers)
        JOIN dag_private.graph USING (id) ORDER BY name));
    -- Some of these have an end that is not listed. The client skips them.
    cross_edges := (
        SELECT coalesce(json_agg(json_build_object(
                   'source_graph', upstream.name, 'source', source,
                   'target_graph', downstream.name, 'target', target)), '[]')
        FROM dag_private.cross_edge
        JOIN dag_private.graph AS upstream ON upstream.id = source_graph
        JOIN dag_private.graph AS downstream ON downstream.id = target_graph
        WHERE target_graph = ANY (header.id || other_graphs)
          AND source_graph = ANY (header.id || other_graphs)
          AND target + 0 = ANY (numbers || other_numbers)
          AND source + 0 = ANY (numbers || other_numbers));
END
$$;

-- The whole graph if a browser can hold it, or else the nodes with the most direct dependents.
-- A caller that has the structure with this stamp gets only the states again.
CREATE OR REPLACE FUNCTION dag.api_outline(name text, known_stamp text) RETURNS json
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    header CONSTANT dag_private.graph := dag_private.require_graph(name);
    stamp CONSTANT text := concat_ws('/', header.uid, header.token, header.version);
    is_whole CONSTANT boolean := header.node_count <= 20000 AND header.edge_count <= 150000;
    numbers integer[];
    other_graphs integer[];
    other_numbers integer[];
BEGIN
    IF is_whole THEN
        numbers := ARRAY(SELECT number FROM dag_private.node WHERE graph_id = header.id);
        SELECT array_agg(id), array_agg(number) INTO other_graphs, other_numbers
        FROM (SELECT source_graph, source FROM dag_private.cross_edge
              WHERE target_graph = header.id AND dag_private.may_read_id(source_graph)
              UNION
              SELECT target_graph, target FROM dag_private.cross_edge
              WHERE source_graph = header.id AND dag_private.may_read_id(target_graph)
              ORDER BY 1, 2 LIMIT 2000) AS other (id, number);
    ELSE
        -- The first limit bounds the time on the largest graphs.
        numbers := ARRAY(
            SELECT source
            FROM (SELECT source FROM dag_private.edge WHERE graph_id = header.id
                  ORDER BY source LIMIT 500000) AS counted
            GROUP BY source ORDER BY count(*) DESC, source LIMIT 30);
        numbers := ARRAY(
            SELECT unnest(numbers)
            UNION (SELECT number FROM dag_private.node WHERE graph_id = header.id
                   ORDER BY number LIMIT 30 - cardinality(numbers)));
    END IF;
    RETURN (SELECT json_build_object('stamp', stamp, 'is_whole', is_whole, 'parts', parts,
                                     'cross_edges', cross_edges)
            FROM dag_private.outline_of(header, numbers, other_graphs, other_numbers,
                                        is_whole AND stamp IS NOT DISTINCT FROM known_stamp));
END
$$;

-- The nodes whose key, label or folder contains a text, the closest matches first.
CREATE OR REPLACE FUNCTION dag.api_search_outline(name text, needle text) RETURNS json
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    header CONSTANT dag_private.graph := dag_private.require_graph(name);
    ranked CONSTANT integer[] := ARRAY(
        SELECT number FROM dag_private.node
        WHERE graph_id = header.id
          AND dag_private.mentions(
              concat_ws(E'\n', key, metadata ->> 'label', metadata ->> 'folder'), needle)
        ORDER BY key <> needle, length(coalesce(metadata ->> 'label', key)), key);
BEGIN
    RETURN json_build_object(
        'count', cardinality(ranked), 'ranked', ranked[:200], 'cross_edges', '[]'::json,
        'parts', ARRAY[dag_private.outline_part(header, ranked[:200], false)]);
END
$$;

CREATE OR REPLACE FUNCTION dag.api_changes(old_name text, new_name text) RETURNS json
LANGUAGE sql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
    SELECT json_build_object('changes', coalesce(json_agg(listed), '[]'))
    FROM dag.diff(old_name, new_name) AS listed
$$;

CALL dag_private.allow('viewer', 'dag.api_status', 'dag.api_outline', 'dag.api_search_outline',
                       'dag.api_changes');
COMMENT ON FUNCTION dag.api_changes IS 'for the viewer: how two graphs differ';
COMMENT ON FUNCTION dag.api_status IS 'for the viewer: a graph''s counts and unclean nodes';
COMMENT ON FUNCTION dag.api_outline IS 'for the viewer: a graph in compact form';
COMMENT ON FUNCTION dag.api_search_outline IS 'for the viewer: the nodes that match a text';
