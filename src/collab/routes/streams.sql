-- What the relay needs for its event streams.

-- Topics are separated by spaces, which a graph's name may have.
CREATE OR REPLACE FUNCTION dag_private.graph_topic(name text) RETURNS text
LANGUAGE sql STABLE RETURN 'graph:' || encode(sha256(convert_to(name, 'UTF8')), 'hex');

CREATE OR REPLACE FUNCTION dag_private.topics_of(event dag_private.event) RETURNS text
LANGUAGE sql STABLE
RETURN coalesce('workstation:' || array_to_string(event.workstation_ids, ' workstation:'),
                concat_ws(' ', 'item:' || event.item_id::text,
                          dag_private.graph_topic(event.graph),
                          'workstation:' || array_to_string(event.holder_ids, ' workstation:')));

-- All events after a position, or those on some topics. A last row gives the position reached, as
-- its type 'end', 'more' or 'gap', and as its data the setting event_debounce_ms.
CREATE OR REPLACE FUNCTION dag.api_events(after bigint, wanted text[])
RETURNS TABLE (at_position bigint, type text, data text, topics text)
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    horizon CONSTANT bigint := dag_private.event_horizon(after);
    read_to CONSTANT bigint := least(horizon, (
        SELECT position FROM dag_private.event WHERE position > after
        ORDER BY position OFFSET 999 LIMIT 1));
    debounce_ms CONSTANT text := dag_private.setting('event_debounce_ms');
BEGIN
    RETURN QUERY
    SELECT position, event.type, payload::text,
           CASE WHEN wanted IS NULL THEN dag_private.topics_of(event) END
    FROM dag_private.event
    WHERE position > after AND position <= read_to AND (SELECT dag_private.is_cursor(after))
      AND (wanted IS NULL OR string_to_array(dag_private.topics_of(event), ' ') && wanted)
    ORDER BY position;
    -- Asked afterwards, so that a sweep in between is noticed.
    IF NOT dag_private.is_cursor(after) THEN
        RETURN QUERY SELECT horizon, 'gap', debounce_ms, NULL;
    ELSE
        RETURN QUERY
        SELECT read_to, CASE WHEN read_to < horizon THEN 'more' ELSE 'end' END, debounce_ms, NULL;
    END IF;
END
$$;
COMMENT ON FUNCTION dag.api_events IS 'for the relay: the events after a position';

CREATE OR REPLACE FUNCTION dag.api_relayed(read_to bigint) RETURNS void
LANGUAGE sql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
    UPDATE dag_private.relayed SET through = read_to WHERE coalesce(through < read_to, true)
$$;
COMMENT ON FUNCTION dag.api_relayed IS 'for the relay: notes how far the log has been read';

CREATE OR REPLACE FUNCTION dag.api_watch(
    actor text, workstation_id uuid, part_numbers text[], graphs text[])
RETURNS jsonb
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    -- Others may watch a graph that does not exist yet.
    PERFORM dag_private.require_graph(name) FROM unnest(graphs) AS name
    WHERE NOT dag_private.may_read(name);
    IF workstation_id IS NOT NULL THEN
        PERFORM dag.heartbeat(actor, workstation_id);
    END IF;
    RETURN jsonb_build_object(
        'head', dag_private.event_horizon(NULL),
        'debounce_ms', dag_private.setting('event_debounce_ms'),
        'topics', ARRAY(SELECT 'workstation:' || workstation_id WHERE workstation_id IS NOT NULL
                        UNION SELECT 'item:' || (dag_private.require_item(name)).id
                        FROM unnest(part_numbers) AS name
                        UNION SELECT dag_private.graph_topic(name) FROM unnest(graphs) AS name));
END
$$;
COMMENT ON FUNCTION dag.api_watch IS 'for the relay: the topics of a new stream';

-- For the open streams: heartbeats where one is due, and for the relay of version 0.1.0, which of
-- their tokens it may no longer serve.
CREATE OR REPLACE FUNCTION dag.api_check_streams(workstation_ids uuid[], token_hashes text[])
RETURNS SETOF text
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    due CONSTANT timestamptz := clock_timestamp()
        - least(dag_private.setting('session_timeout_minutes') / 10, 0.5) * interval '1 minute';
BEGIN
    PERFORM dag.heartbeat_workstations(ARRAY(
        SELECT id FROM dag_private.workstation
        WHERE id = ANY (workstation_ids) AND last_seen < due));
    RETURN QUERY SELECT given FROM unnest(token_hashes) AS given
                 WHERE NOT EXISTS (SELECT FROM dag_private.holder_of(given)
                                   WHERE id IS NOT NULL AND projects IS NULL);
END
$$;
COMMENT ON FUNCTION dag.api_check_streams IS 'for the relay: heartbeats for the open streams';

CALL dag_private.allow('admin', 'dag.api_events', 'dag.api_relayed', 'dag.api_watch',
                       'dag.api_check_streams');
