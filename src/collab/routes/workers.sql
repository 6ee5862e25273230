-- The JSON of the routes for workers. A worker may be limited to what some targets need, and to
-- some types of node; NULL is no limit.
--
-- What a worker must run or wait for can depend on paths through graphs that are hidden from it. So
-- the functions that work it out lift the limit to projects. They tell only of the one graph.

-- The nodes that the targets need and that are not clean. One whose lease has run out is dirty.
CREATE OR REPLACE FUNCTION dag_private.pending_nodes(
    header dag_private.graph, targets text[], types text[])
RETURNS TABLE (key text, type text, state dag.validation_state, is_wanted boolean)
LANGUAGE sql STABLE AS $$
    SELECT key, node_type,
           CASE WHEN validation_state = 'validating' AND (
                    SELECT expires_at < now()
                    FROM dag_private.node JOIN dag_private.attempt USING (graph_id, number)
                    WHERE graph_id = header.id AND node.key = node_key)
                THEN 'dirty' ELSE validation_state END,
           types IS NULL OR node_type = ANY (types)
    FROM (SELECT key FROM dag_private.unclean_keys(header.name) WHERE targets IS NULL
          UNION ALL
          SELECT key FROM dag.members(dag.cone_of(header.name, targets, 'backward'))
          WHERE targets IS NOT NULL AND graph = header.name) AS needed,
         LATERAL (SELECT node_key, node_type, validation_state FROM dag.nodes
                  WHERE graph = header.name AND node_key = key COLLATE "C" OFFSET 0) AS shown
    WHERE validation_state <> 'clean'
$$;

-- A worker's dirty and failed nodes. It cannot get to those that are blocked: by a failure, by a
-- node of another type, or by an input in another graph.
CREATE OR REPLACE FUNCTION dag_private.planned_nodes(
    header dag_private.graph, targets text[], types text[])
RETURNS TABLE (key text, type text, is_blocked boolean)
LANGUAGE sql STABLE SET jit = off SET dag_private.projects = '' AS $$
    WITH pending AS MATERIALIZED (
        SELECT * FROM dag_private.pending_nodes(header, targets, types) WHERE state <> 'validating'
    ), blocker AS (
        SELECT key FROM pending WHERE state = 'failed' OR NOT is_wanted
        UNION ALL
        SELECT target_key FROM dag.cross_edges
        WHERE target_graph = header.name
          AND (SELECT validation_state <> 'clean' FROM dag.nodes
               WHERE graph = source_graph AND node_key = source_key)
    )
    SELECT key, type, blocked.key IS NOT NULL
    FROM pending
    LEFT JOIN (SELECT key FROM dag.members(dag.cone_of(header.name, ARRAY(TABLE blocker)))
               WHERE graph = header.name) AS blocked USING (key)
    WHERE is_wanted
$$;

CREATE OR REPLACE FUNCTION dag.api_plan(name text, targets text[], types text[]) RETURNS jsonb
LANGUAGE sql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
    WITH planned AS MATERIALIZED (
        SELECT * FROM dag_private.planned_nodes(dag_private.require_graph(name),
                                                nullif(targets, '{}'), nullif(types, '{}')))
    SELECT jsonb_build_object(
        'nodes', ARRAY(
            SELECT jsonb_build_object('key', key, 'type', type)
            FROM dag.topological_order(name, ARRAY(SELECT key FROM planned WHERE NOT is_blocked))
            JOIN planned USING (key)
            WHERE NOT is_blocked ORDER BY ordinal),
        'blocked', (SELECT count(*) FROM planned WHERE is_blocked))
$$;
COMMENT ON FUNCTION dag.api_plan IS 'for the relay: the nodes that a worker would run, in order';

-- It reads only the nodes that have been claimed.
CREATE OR REPLACE FUNCTION dag_private.attempted_nodes(header dag_private.graph)
RETURNS TABLE (key text, state dag.validation_state, expires_at timestamptz)
LANGUAGE sql STABLE AS $$
    SELECT key, validation_state, expires_at
    FROM dag_private.attempt,
         LATERAL (SELECT key FROM dag_private.node
                  WHERE graph_id = header.id AND number = attempt.number OFFSET 0) AS node,
         LATERAL (SELECT validation_state FROM dag.nodes
                  WHERE graph = header.name AND node_key = key OFFSET 0) AS shown
    WHERE graph_id = header.id
$$;

CREATE OR REPLACE FUNCTION dag_private.work_counts(
    header dag_private.graph, targets text[], types text[])
RETURNS jsonb
LANGUAGE plpgsql STABLE SET jit = off SET dag_private.projects = '' AS $$
BEGIN
    IF targets IS NULL AND types IS NULL THEN
        RETURN (SELECT jsonb_build_object(
                    'dirty', header.unclean_count - count(*),
                    'validating', count(*) FILTER (WHERE state = 'validating'),
                    'failed', count(*) FILTER (WHERE state = 'failed'))
                FROM dag_private.attempted_nodes(header) WHERE state IN ('validating', 'failed'));
    END IF;
    RETURN (SELECT jsonb_build_object('dirty', count(*) FILTER (WHERE state = 'dirty'),
                                      'validating', count(*) FILTER (WHERE state = 'validating'),
                                      'failed', count(*) FILTER (WHERE state = 'failed'))
            FROM dag_private.pending_nodes(header, targets, types) WHERE is_wanted);
END
$$;

-- Whether a worker that got no node should wait, and if not, what is left. This sees a later state
-- than the claim did, in which another worker's result may have made a node ready.
CREATE OR REPLACE FUNCTION dag_private.idle_status(name text, targets text[], types text[])
RETURNS jsonb
LANGUAGE plpgsql STABLE SET dag_private.projects = '' AS $$
DECLARE
    header CONSTANT dag_private.graph := dag_private.require_graph(name);
    counts jsonb;
    awaited dag.cone;
BEGIN
    IF targets IS NULL AND types IS NULL THEN
        counts := dag_private.work_counts(header, NULL, NULL);
        RETURN counts || jsonb_build_object(
            'should_wait', counts -> 'validating' <> '0' OR header.ready_count > 0);
    END IF;

    awaited := dag.cone_of(name, ARRAY(SELECT key FROM dag_private.attempted_nodes(header)
                                       WHERE state = 'validating'));
    IF targets IS NOT NULL THEN
        awaited := awaited OPERATOR(dag.&) dag.cone_of(name, targets, 'backward');
    END IF;
    IF EXISTS (SELECT FROM dag.members(awaited) AS member
               WHERE graph = name AND (types IS NULL OR (
                   SELECT type FROM dag_private.node
                   WHERE graph_id = header.id AND key = member.key COLLATE "C") = ANY (types)))
       OR (header.ready_count > 0 AND EXISTS (
               SELECT FROM dag_private.planned_nodes(header, targets, types) WHERE NOT is_blocked))
    THEN
        RETURN '{"should_wait": true}'::jsonb;
    END IF;
    RETURN '{"should_wait": false}' || dag_private.work_counts(header, targets, types);
END
$$;

CREATE OR REPLACE FUNCTION dag_private.lease_field(request jsonb) RETURNS interval
LANGUAGE sql IMMUTABLE
RETURN coalesce(dag_private.integer_field(request, 'lease_seconds', 1, 31536000), 300)
       * interval '1 second';

CREATE OR REPLACE FUNCTION dag.api_claim(actor text, name text, request jsonb) RETURNS jsonb
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    key_bytes CONSTANT integer := dag_private.byte_limit('key');
    targets CONSTANT text[] := nullif(dag_private.texts_field(request, 'targets', key_bytes), '{}');
    types CONSTANT text[] := nullif(dag_private.texts_field(request, 'types', key_bytes), '{}');
    max_nodes CONSTANT integer :=
        coalesce(dag_private.integer_field(request, 'max_nodes', 1, 100000), 1);
    with_wait CONSTANT boolean := dag_private.boolean_field(request, 'with_wait') IS TRUE;
    with_counts CONSTANT boolean := dag_private.boolean_field(request, 'with_counts') IS TRUE;
    header CONSTANT dag_private.graph := dag_private.require_graph(name);
    keys text[];
    tokens uuid[];
    reply jsonb;
BEGIN
    SELECT array_agg(key), array_agg(token) INTO keys, tokens
    FROM dag.claim_for(name, coalesce(dag_private.text_field(request, 'worker', false), actor),
                       targets, types, max_nodes, dag_private.lease_field(request),
                       dag_private.integer_field(request, 'max_attempts', 1, 1000000)::integer);
    -- A statement of its own, in order to see the rows of the new claims.
    reply := jsonb_build_object('claims', ARRAY(
        SELECT (SELECT jsonb_build_object(
                    'key', key, 'token', claimed.token, 'type', type, 'metadata', metadata,
                    'properties_hash', properties_hash,
                    'attempt', (SELECT lapses + 1 FROM dag_private.attempt
                                WHERE graph_id = header.id AND number = node.number))
                FROM dag_private.node WHERE graph_id = header.id AND key = claimed.key COLLATE "C")
        FROM unnest(keys, tokens) AS claimed (key, token)));

    IF keys IS NULL AND with_wait THEN
        reply := reply || dag_private.idle_status(name, targets, types);
    END IF;
    IF (with_counts OR (keys IS NULL AND NOT with_wait)) AND NOT reply ? 'dirty' THEN
        reply := reply || dag_private.work_counts(dag_private.require_graph(name), targets, types);
    END IF;
    -- No event says that a lease has run out.
    IF with_wait AND coalesce(cardinality(keys), 0) < max_nodes THEN
        reply := reply || jsonb_build_object('next_expiry_ms', (
            SELECT ceil(extract(epoch FROM min(expires_at) - clock_timestamp()) * 1000)
            FROM dag_private.attempt
            WHERE graph_id = header.id AND expires_at > now() AND expires_at < 'infinity'));
    END IF;
    RETURN reply;
END
$$;
COMMENT ON FUNCTION dag.api_claim IS
    'for the relay: claims nodes, or says whether there is anything to wait for';

CREATE OR REPLACE FUNCTION dag.api_report(name text, verb text, request jsonb) RETURNS jsonb
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    key CONSTANT text := dag_private.key_field(request, 'key');
    token CONSTANT uuid := dag_private.id_field(request, 'token');
BEGIN
    RETURN jsonb_build_object('accepted', CASE verb
        WHEN 'renew' THEN dag.renew(name, key, token, dag_private.lease_field(request))
        WHEN 'unclaim' THEN dag.unclaim(name, key, token)
        WHEN 'fail' THEN dag.fail(name, key, token,
                                  dag_private.field(request, 'message', 'string') #>> '{}')
        ELSE dag.complete(name, key, token,
                          dag_private.hash_field(request, 'output_hash', false),
                          dag_private.hash_field(request, 'properties_hash', false)) END);
END
$$;
COMMENT ON FUNCTION dag.api_report IS
    'for the relay: renews, gives back, fails or completes a claim';

CREATE OR REPLACE FUNCTION dag.api_mark_dirty(name text, request jsonb) RETURNS jsonb
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    keys CONSTANT text[] := dag_private.texts_field(request, 'keys', dag_private.byte_limit('key'));
BEGIN
    PERFORM dag_private.require_graph(name);
    IF keys IS NULL THEN
        PERFORM dag_private.refuse('keys', 'must not be missing or null');
    END IF;
    RETURN (SELECT jsonb_build_object('dirtied', coalesce(sum(dag.mark_dirty(name, key)), 0))
            FROM unnest(keys) AS key);
END
$$;
COMMENT ON FUNCTION dag.api_mark_dirty IS 'for the relay: marks several nodes dirty at once';

CALL dag_private.allow('viewer', 'dag.api_plan');
CALL dag_private.allow('editor', 'dag.api_claim', 'dag.api_report', 'dag.api_mark_dirty');
