-- The JSON of the routes for graphs.

CREATE OR REPLACE FUNCTION dag_private.header_json(header dag_private.graph) RETURNS jsonb
LANGUAGE sql STABLE
RETURN jsonb_build_object(
    'graph', header.name,
    'part_number', (SELECT part_number FROM dag_private.item WHERE id = header.item_id),
    'revision', header.revision, 'version', header.version, 'node_count', header.node_count,
    'edge_count', header.edge_count, 'dirty_count', header.unclean_count,
    'managed_by', header.managed_by);

CREATE OR REPLACE FUNCTION dag_private.node_json(node dag.nodes) RETURNS jsonb
LANGUAGE sql STABLE
RETURN jsonb_build_object(
    'id', node.id, 'key', node.node_key, 'type', node.node_type,
    'properties_hash', node.properties_hash, 'output_hash', node.output_hash,
    'validation_state', node.validation_state,
    'validation_msg', node.validation_msg, 'metadata', node.metadata,
    'updated_at', dag_private.json_time(node.updated_at));

CREATE OR REPLACE FUNCTION dag_private.checked_limit(most integer, fallback integer) RETURNS integer
LANGUAGE plpgsql STABLE AS $$
BEGIN
    IF most < 0 THEN
        PERFORM dag_private.refuse('limit', 'must not be negative');
    END IF;
    RETURN coalesce(most, fallback);
END
$$;

-- The first `most` nodes, or those nearest to `around`, with the edges between them.
CREATE OR REPLACE FUNCTION dag.api_graph(name text, around text, depth integer, most integer)
RETURNS jsonb
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    header CONSTANT dag_private.graph := dag_private.require_graph(name);
    shown text[];
BEGIN
    IF around IS NULL THEN
        shown := ARRAY(SELECT key FROM dag_private.node WHERE graph_id = header.id ORDER BY number
                       LIMIT dag_private.checked_limit(most, NULL));
    ELSE
        shown := ARRAY(SELECT key FROM (
            SELECT around AS key, 0 AS distance
            UNION ALL SELECT key, near.depth
            FROM dag.forward_cone(name, around, coalesce(depth, 2), false) AS near
            UNION ALL SELECT key, near.depth
            FROM dag.backward_cone(name, around, coalesce(depth, 2), false) AS near
        ) AS neighbourhood ORDER BY distance LIMIT dag_private.checked_limit(most, NULL));
    END IF;

    -- Each lateral lookup follows an index, however small a part of the graph is shown.
    RETURN dag_private.header_json(header) || jsonb_build_object(
        'truncated', cardinality(shown) < header.node_count,
        'nodes', ARRAY(SELECT (SELECT dag_private.node_json(nodes) FROM dag.nodes
                               WHERE graph = name AND node_key = key) FROM unnest(shown) AS key),
        'edges', ARRAY(SELECT jsonb_build_object('source', source_key, 'target', key,
                                                 'type', edge_type, 'metadata', metadata)
                       FROM unnest(shown) AS key,
                            LATERAL (SELECT source_key, edge_type, metadata FROM dag.edges
                                     WHERE graph = name AND target_key = key OFFSET 0) AS incoming
                       WHERE cardinality(shown) = header.node_count
                          OR source_key IN (SELECT unnest(shown))),
        'cross_edges', ARRAY(
            SELECT jsonb_build_object('source_graph', source_graph, 'source', source_key,
                                      'target_graph', target_graph, 'target', target_key,
                                      'type', edge_type, 'metadata', metadata)
            FROM (SELECT source_key AS own_key, * FROM dag.cross_edges
                  WHERE source_graph = name AND dag_private.may_read(target_graph)
                  UNION ALL
                  SELECT target_key, * FROM dag.cross_edges
                  WHERE target_graph = name AND dag_private.may_read(source_graph)) AS crossing
            WHERE cardinality(shown) = header.node_count OR own_key IN (SELECT unnest(shown))));
END
$$;
COMMENT ON FUNCTION dag.api_graph IS 'for the relay: a graph, or a part of it';

CREATE OR REPLACE FUNCTION dag_private.mentions(haystack text, needle text) RETURNS boolean
LANGUAGE sql IMMUTABLE
RETURN strpos(lower(haystack COLLATE "default"), lower(coalesce(needle, ''))) > 0;

CREATE OR REPLACE FUNCTION dag.api_graphs(needle text, with_items boolean, after text, most integer)
RETURNS jsonb
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    allowed CONSTANT text[] := dag_private.allowed_projects();
    page_size CONSTANT integer := dag_private.checked_limit(most, 1000);
BEGIN
    IF allowed IS NULL THEN
        RETURN jsonb_build_object('graphs', ARRAY(
            SELECT dag_private.header_json(graph) FROM dag_private.graph
            WHERE name > coalesce(after, '') AND dag_private.mentions(name, needle)
              AND (item_id IS NULL OR with_items)
            ORDER BY name LIMIT page_size));
    END IF;
    -- The planner can start from the projects, where those have few of the items.
    RETURN jsonb_build_object('graphs', ARRAY(
        SELECT dag_private.header_json(graph) FROM dag_private.graph
        WHERE name > coalesce(after, '') AND dag_private.mentions(name, needle) AND with_items
          AND item_id IN (SELECT item_id FROM dag_private.item_scope
                          WHERE type = 'project' AND target = ANY (allowed))
        ORDER BY name LIMIT page_size));
END
$$;
COMMENT ON FUNCTION dag.api_graphs IS 'for the relay: a page of graphs';

CREATE OR REPLACE FUNCTION dag.api_find_nodes(name text, needle text, most integer) RETURNS jsonb
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    header CONSTANT dag_private.graph := dag_private.require_graph(name);
BEGIN
    RETURN jsonb_build_object('nodes', ARRAY(
        SELECT (SELECT dag_private.node_json(nodes) FROM dag.nodes
                WHERE graph = name AND node_key = key)
        FROM dag_private.node
        WHERE graph_id = header.id
          AND (dag_private.mentions(key, needle)
               OR dag_private.mentions(metadata ->> 'label', needle))
        ORDER BY key LIMIT dag_private.checked_limit(most, 50)));
END
$$;
COMMENT ON FUNCTION dag.api_find_nodes IS 'for the relay: the nodes that match a text';

CREATE OR REPLACE FUNCTION dag.api_cone(
    name text, start text, is_forward boolean, max_depth integer, across boolean)
RETURNS json
    AS 'MODULE_PATHNAME', 'dag_api_cone' LANGUAGE c STABLE;
COMMENT ON FUNCTION dag.api_cone IS 'for the relay: a cone, with its nodes'' columns';

CREATE OR REPLACE FUNCTION dag.api_causes(name text, asked text) RETURNS jsonb
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN jsonb_build_object(
        'causes', ARRAY(SELECT listed FROM dag.why_dirty(name, asked) AS listed));
END
$$;
COMMENT ON FUNCTION dag.api_causes IS 'for the relay: why a node is not clean';

CREATE OR REPLACE FUNCTION dag.api_merge_safety(actor text, name text, request jsonb) RETURNS jsonb
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    keys_a CONSTANT text[] :=
        dag_private.texts_field(request, 'keys_a', dag_private.byte_limit('key'));
    keys_b CONSTANT text[] :=
        dag_private.texts_field(request, 'keys_b', dag_private.byte_limit('key'));
BEGIN
    IF keys_a IS NULL OR keys_b IS NULL THEN
        PERFORM dag_private.refuse(CASE WHEN keys_a IS NULL THEN 'keys_a' ELSE 'keys_b' END,
                                   'must not be missing or null');
    END IF;
    PERFORM dag_private.act_for(dag_private.require_user(actor));
    RETURN dag.merge_safety(name, keys_a, keys_b);
END
$$;
COMMENT ON FUNCTION dag.api_merge_safety IS 'for the relay: what two sets of edits share';

-- One end's graph is named by END_graph or END_item.
CREATE OR REPLACE FUNCTION dag_private.graph_field(request jsonb, side text) RETURNS text
LANGUAGE sql STABLE
RETURN CASE WHEN request ? (side || '_item')
            THEN dag.item_graph(dag_private.text_field(request, side || '_item'))
            ELSE dag_private.text_field(request, side || '_graph', true,
                                        dag_private.byte_limit('graph')) END;

CREATE OR REPLACE FUNCTION dag.api_add_cross_edge(request jsonb) RETURNS jsonb
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN jsonb_build_object('changed', dag.add_cross_edge(
        dag_private.graph_field(request, 'source'),
        dag_private.key_field(request, 'source'),
        dag_private.graph_field(request, 'target'),
        dag_private.key_field(request, 'target'),
        dag_private.text_field(request, 'type', false),
        dag_private.id_field(request, 'relationship_id', false),
        request -> 'metadata'));
END
$$;
COMMENT ON FUNCTION dag.api_add_cross_edge IS 'for the relay: adds a cross edge';

CREATE OR REPLACE FUNCTION dag.api_define_pipeline(name text, request jsonb) RETURNS jsonb
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN dag.define_pipeline(
        name, dag_private.field(request, 'stages', 'object'),
        coalesce(dag_private.boolean_field(request, 'run_all'), false),
        coalesce(dag_private.field(request, 'input_hashes', 'object'), '{}'));
END
$$;
COMMENT ON FUNCTION dag.api_define_pipeline IS 'for the relay: defines a pipeline';

CREATE OR REPLACE FUNCTION dag.api_set_input_hash(name text, request jsonb) RETURNS jsonb
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN jsonb_build_object('dirtied', dag.set_input_hash(
        name, dag_private.key_field(request, 'path'),
        dag_private.hash_field(request, 'hash')));
END
$$;
COMMENT ON FUNCTION dag.api_set_input_hash IS 'for the relay: records the hash of an external file';

CALL dag_private.allow('viewer', 'dag.api_graph', 'dag.api_graphs', 'dag.api_find_nodes',
                       'dag.api_cone', 'dag.api_causes');
CALL dag_private.allow('admin', 'dag.api_merge_safety');
CALL dag_private.allow('editor', 'dag.api_add_cross_edge', 'dag.api_define_pipeline',
                       'dag.api_set_input_hash');
