-- Stored layers. Every reference includes the tenant and namespace, so none can cross them.

CREATE OR REPLACE VIEW dag.layers AS
SELECT id AS layer_id, tenant_id, namespace, graph_style, path AS layer_path, depth AS layer_depth,
       parent_layer_id, parent_graph_node_id
FROM dag_private.layer LEFT JOIN dag_private.layer_parent ON layer_id = id;
COMMENT ON VIEW dag.layers IS 'one row per layer';
CREATE OR REPLACE VIEW dag.layer_memberships AS TABLE dag_private.membership;
COMMENT ON VIEW dag.layer_memberships IS 'one row per node in a layer';
CREATE OR REPLACE VIEW dag.layer_edges AS TABLE dag_private.layer_edge;
COMMENT ON VIEW dag.layer_edges IS 'one row per edge between two layers';

CREATE OR REPLACE FUNCTION dag_private.require_layer(id dag.hash256) RETURNS dag_private.layer
LANGUAGE plpgsql STABLE AS $$
DECLARE
    stored dag_private.layer;
BEGIN
    SELECT * INTO stored FROM dag_private.layer WHERE layer.id = $1;
    IF NOT FOUND THEN
        PERFORM dag_private.unknown('layer', id::text);
    END IF;
    RETURN stored;
END
$$;

CREATE OR REPLACE FUNCTION dag.add_layer_edge(
    from_layer_id dag.hash256, to_layer_id dag.hash256, edge_kind text)
RETURNS dag.hash256
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    source CONSTANT dag_private.layer := dag_private.require_layer(from_layer_id);
    target CONSTANT dag_private.layer := dag_private.require_layer(to_layer_id);
    edge_id CONSTANT dag.hash256 := dag.layer_edge_id(
        source.tenant_id, source.namespace, source.graph_style, source.id, target.id,
        dag_private.checked_choice(edge_kind, 'edge_kind',
            '{contains_subgraph,drills_down_to,rolls_up_to,cross_layer_ref,summarizes_layer}'));
BEGIN
    IF source.id = target.id
       OR (source.tenant_id, source.namespace) <> (target.tenant_id, target.namespace) THEN
        PERFORM dag_private.refuse('to_layer_id',
                                   'must be another layer of the same tenant and namespace');
    END IF;
    INSERT INTO dag_private.layer_edge
    VALUES (edge_id, source.tenant_id, source.namespace, source.id, target.id, edge_kind)
    ON CONFLICT DO NOTHING;
    RETURN edge_id;
END
$$;
COMMENT ON FUNCTION dag.add_layer_edge IS 'links two layers of one tenant and namespace';

-- Creates the layer unless it exists. The first placement's parent node stays its parent node.
CREATE OR REPLACE FUNCTION dag_private.store_layer(
    wanted dag_private.layer, parent_id dag.hash256, parent_node dag.hash256)
RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
    parent dag_private.layer;
BEGIN
    IF wanted.depth > 0 THEN
        parent := dag_private.require_layer(parent_id);
        IF (parent.tenant_id, parent.namespace, parent.path, parent.depth + 1)
           <> (wanted.tenant_id, wanted.namespace, regexp_replace(wanted.path, '/[^/]*$', ''),
               wanted.depth) THEN
            PERFORM dag_private.refuse('parent_layer_id', format(
                'is not the layer one level above "%s" in this tenant and namespace', wanted.path));
        ELSIF NOT EXISTS (SELECT FROM dag_private.membership
                          WHERE layer_id = parent_id AND graph_node_id = parent_node) THEN
            PERFORM dag_private.refuse('parent_graph_node_id',
                                       format('is not a member of layer "%s"', parent.path));
        END IF;
    END IF;

    INSERT INTO dag_private.layer VALUES (wanted.*) ON CONFLICT DO NOTHING;
    IF FOUND AND wanted.depth > 0 THEN
        INSERT INTO dag_private.layer_parent VALUES (wanted.id, parent_id, parent_node);
        PERFORM dag.add_layer_edge(parent_id, wanted.id, 'contains_subgraph');
    ELSIF NOT EXISTS (SELECT FROM dag_private.layer WHERE id = wanted.id) THEN
        RAISE duplicate_object USING MESSAGE = format(
            'layer "%s" already exists in this tenant and namespace, with another graph_style',
            wanted.path);
    END IF;
END
$$;

CREATE OR REPLACE FUNCTION dag.place_node(graph text, key text, request jsonb) RETURNS jsonb
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    selection CONSTANT jsonb := dag.select_layer(request);
    node_id CONSTANT dag.hash256 :=
        coalesce(dag_private.hash256_field(request, 'graph_node_id'),
                 dag.graph_node_id(graph, key));
    target dag_private.layer;
    member_id dag.hash256;
BEGIN
    -- Refuses an unknown graph or node.
    PERFORM dag_private.require_graph(graph);
    PERFORM FROM dag.forward_cone(graph, key, 0);
    target.tenant_id := dag_private.text_field(request, 'tenant_id');
    target.namespace := dag_private.text_field(request, 'namespace');
    target.graph_style := request ->> 'graph_style';
    target.path := dag_private.text_field(selection, 'target_layer_path', true, 1000);
    target.depth := (selection -> 'target_layer_depth')::integer;
    target.id := dag.layer_id(target.tenant_id, target.namespace, target.graph_style, target.path,
                              target.depth);
    PERFORM dag_private.store_layer(target, dag_private.hash256_field(selection, 'parent_layer_id'),
                                    dag_private.hash256_field(selection, 'parent_graph_node_id'));

    member_id := dag.layer_membership_id(target.tenant_id, target.namespace, target.id, node_id);
    INSERT INTO dag_private.membership
    VALUES (member_id, target.tenant_id, target.namespace, target.id, node_id, graph, key)
    ON CONFLICT DO NOTHING;
    IF NOT EXISTS (SELECT FROM dag_private.membership AS member
                   WHERE id = member_id AND member.graph = $1 AND member.key = $2) THEN
        RAISE duplicate_object USING
            MESSAGE = 'graph_node_id belongs to another node of this layer';
    END IF;
    RETURN selection || jsonb_build_object(
        'layer_id', target.id::text, 'graph_node_id', node_id::text,
        'membership_id', member_id::text);
END
$$;
COMMENT ON FUNCTION dag.place_node IS 'puts a node into the layer that select_layer chooses';

CREATE OR REPLACE FUNCTION dag.remove_from_layer(layer_id dag.hash256, graph_node_id dag.hash256)
RETURNS boolean
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF EXISTS (SELECT FROM dag_private.layer_parent
               WHERE (parent_layer_id, parent_graph_node_id) = ($1, $2)) THEN
        RAISE object_not_in_prerequisite_state USING
            MESSAGE = format('node %s is the parent node of a layer', graph_node_id),
            HINT = 'Drop that layer first.';
    END IF;
    DELETE FROM dag_private.membership AS member
    WHERE (member.layer_id, member.graph_node_id) = ($1, $2);
    RETURN FOUND;
END
$$;
COMMENT ON FUNCTION dag.remove_from_layer IS 'takes a node out of a layer';

CREATE OR REPLACE FUNCTION dag_private.subtree_of(top dag_private.layer) RETURNS SETOF dag.hash256
LANGUAGE sql STABLE AS $$
    SELECT id FROM dag_private.layer
    WHERE (tenant_id, namespace) = (top.tenant_id, top.namespace)
      AND starts_with(path || '/', top.path || '/')
$$;

CREATE OR REPLACE FUNCTION dag.drop_layer(layer_id dag.hash256) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    doomed CONSTANT dag.hash256[] :=
        ARRAY(SELECT dag_private.subtree_of(dag_private.require_layer(layer_id)));
BEGIN
    DELETE FROM dag_private.layer_parent AS link WHERE link.layer_id = ANY (doomed);
    DELETE FROM dag_private.layer WHERE id = ANY (doomed);
END
$$;
COMMENT ON FUNCTION dag.drop_layer IS 'deletes a layer and those below it; their nodes stay';

CREATE OR REPLACE FUNCTION dag.layer_tree(tenant_id text, namespace text)
RETURNS TABLE (layer_path text, layer_depth integer, node_count bigint, dirty_count bigint,
               layer_id dag.hash256)
LANGUAGE sql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
    SELECT path, depth, count(node_key), count(*) FILTER (WHERE validation_state <> 'clean'),
           layer.id
    FROM dag_private.layer
    LEFT JOIN dag_private.membership AS member ON member.layer_id = layer.id
    LEFT JOIN dag.nodes ON (nodes.graph, node_key) = (member.graph, member.key)
    WHERE (layer.tenant_id, layer.namespace) = ($1, $2)
    GROUP BY layer.id ORDER BY string_to_array(path, '/')
$$;
COMMENT ON FUNCTION dag.layer_tree IS
    'the layers of a tenant and namespace, parents first, with counts';

CREATE OR REPLACE FUNCTION dag.layer_cone(layer_id dag.hash256, with_children boolean = false)
RETURNS dag.cone
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    top CONSTANT dag_private.layer := dag_private.require_layer(layer_id);
    cone dag.cone := '{}'::dag.cone;
    part dag.cone;
BEGIN
    FOR part IN
        SELECT dag_private.cone_from_keys(member.graph, array_agg(member.key))
        FROM dag_private.membership AS member JOIN dag_private.graph ON graph.name = member.graph
        WHERE member.layer_id IN (SELECT top.id
                                  UNION SELECT dag_private.subtree_of(top) WHERE with_children)
        GROUP BY member.graph
    LOOP
        cone := cone | part;
    END LOOP;
    RETURN cone;
END
$$;
COMMENT ON FUNCTION dag.layer_cone IS 'the nodes of a layer, as a set';

CALL dag_private.allow('viewer', 'dag.layers', 'dag.layer_memberships', 'dag.layer_edges',
                       'dag.layer_tree', 'dag.layer_cone');
CALL dag_private.allow('editor', 'dag.place_node', 'dag.remove_from_layer', 'dag.add_layer_edge',
                       'dag.drop_layer');
