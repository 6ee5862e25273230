-- The event log. outbox.cpp writes a transaction's events here just before it commits.
--
-- Commits still finish out of position order. So a writer first takes a shared advisory lock whose
-- key holds the last position given out, and keeps it until it has committed or failed. Up to the
-- lowest such key, every position is settled; readers go no further. Nobody waits for these locks.
--
-- A restore, a failover or a crash can take events back that readers have seen. So a cursor is
-- always the position of an event, or where pruning stopped, and each run of a database starts at a
-- position that no earlier run can have reached. A cursor of a lost history then names no event.

CREATE OR REPLACE FUNCTION dag_private.queue_event(event jsonb) RETURNS void
    AS 'MODULE_PATHNAME', 'dag_queue_event' LANGUAGE c STRICT;

-- To the viewers of an item and some sessions' workstations, or only to `workstation_ids`.
CREATE OR REPLACE FUNCTION dag_private.emit(
    type text, item dag_private.item, payload jsonb, workstation_ids uuid[] = NULL,
    holder_ids uuid[] = NULL)
RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
    IF workstation_ids IS DISTINCT FROM '{}' THEN
        PERFORM dag_private.queue_event(jsonb_build_object(
            'type', type, 'item_id', item.id, 'workstation_ids', workstation_ids::text,
            'holder_ids', nullif(holder_ids, '{}')::text,
            'projects', item.projects::text,
            'payload', jsonb_build_object('item_id', item.id, 'part_number', item.part_number)
                       || payload));
    END IF;
END
$$;

-- The top 16 bits of those advisory locks' keys: "da".
CREATE OR REPLACE FUNCTION dag_private.event_lock_base() RETURNS bigint
LANGUAGE sql IMMUTABLE RETURN x'6461'::bigint << 48;

CREATE OR REPLACE FUNCTION dag_private.last_event_position() RETURNS bigint
LANGUAGE sql RETURN coalesce(pg_sequence_last_value('dag_private.event_position'), 0);

CREATE OR REPLACE FUNCTION dag_private.events_pruned_through() RETURNS bigint
LANGUAGE sql STABLE RETURN (SELECT coalesce(max(through), 0) FROM dag_private.event_pruning);

-- The clock gives 100,000 positions a second, which last until 2115 in a lock's 48 bits.
CREATE OR REPLACE FUNCTION dag_private.start_event_history(run bigint) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
    last CONSTANT bigint := greatest(
        dag_private.last_event_position(), dag_private.events_pruned_through(),
        (SELECT max(position) FROM dag_private.event));
BEGIN
    IF pg_sequence_last_value('dag_private.event_history') IS DISTINCT FROM run THEN
        IF last > 0 OR pg_sequence_last_value('dag_private.event_history') IS NOT NULL THEN
            PERFORM setval('dag_private.event_position', greatest(
                last, (extract(epoch FROM clock_timestamp() - '2026-01-01Z') * 100000)::bigint));
        END IF;
        PERFORM setval('dag_private.event_history', run);
    END IF;
END
$$;

-- A restore runs with an empty search_path, which the extension's own code never does.
CREATE OR REPLACE FUNCTION dag_private.end_event_history() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM setval('dag_private.event_history', 1);
    RETURN NULL;
END
$$;
CREATE OR REPLACE TRIGGER end_history AFTER INSERT ON dag_private.event FOR EACH STATEMENT
    WHEN (pg_catalog.current_setting('search_path') = '')
    EXECUTE FUNCTION dag_private.end_event_history();

CREATE OR REPLACE FUNCTION dag_private.is_cursor(after bigint) RETURNS boolean
LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN EXISTS (SELECT FROM dag_private.event WHERE position = after)
        OR after = dag_private.events_pruned_through();
END
$$;

-- The last cursor up to which the log is final. The log must be read in a later statement.
CREATE OR REPLACE FUNCTION dag_private.event_horizon(after bigint) RETURNS bigint
LANGUAGE plpgsql AS $$
DECLARE
    settled bigint;
BEGIN
    IF pg_is_in_recovery() OR current_setting('transaction_isolation') NOT LIKE 'read %' THEN
        RAISE object_not_in_prerequisite_state USING
            MESSAGE = 'events must be read on the primary, at the READ COMMITTED level';
    END IF;
    settled := dag_private.last_event_position();
    after := CASE WHEN dag_private.is_cursor(after) THEN after END;
    -- A reader that keeps up usually sees every position, and need not look at locks.
    IF settled - after BETWEEN 0 AND 1000 THEN
        IF settled - after = (SELECT count(*) FROM dag_private.event
                              WHERE position > after AND position <= settled) THEN
            RETURN settled;
        END IF;
    END IF;
    settled := least(settled, (
        SELECT min((classid::bigint << 32 | objid::bigint) - dag_private.event_lock_base())
        FROM pg_locks
        WHERE locktype = 'advisory' AND objsubid = 1
          AND classid::bigint >> 16 = dag_private.event_lock_base() >> 48
          AND database = (SELECT oid FROM pg_database WHERE datname = current_database())));
    -- A writer's key may be lower than what was settled before it took its lock.
    RETURN greatest(after, dag_private.events_pruned_through(),
                    (SELECT max(position) FROM dag_private.event WHERE position <= settled));
END
$$;

CREATE OR REPLACE FUNCTION dag_private.expire_events() RETURNS bigint
LANGUAGE plpgsql AS $$
DECLARE
    oldest_kept CONSTANT timestamptz := clock_timestamp()
        - dag_private.setting('event_retention_hours') * interval '1 hour';
    -- An older snapshot cannot tell which positions are final.
    horizon CONSTANT bigint := CASE WHEN current_setting('transaction_isolation') LIKE 'read %'
                                    THEN dag_private.event_horizon(NULL) ELSE 0 END;
    pruned bigint;
    highest bigint;
BEGIN
    -- Only a prefix goes, so that one number says which cursors have missed something.
    WITH gone AS (
        DELETE FROM dag_private.event
        WHERE position < (SELECT least(horizon + 1, (SELECT position FROM dag_private.event
                                                     WHERE created_at >= oldest_kept
                                                     ORDER BY position LIMIT 1)))
        RETURNING position)
    SELECT count(*), max(position) INTO pruned, highest FROM gone;
    IF highest > dag_private.events_pruned_through() THEN
        DELETE FROM dag_private.event_pruning WHERE through < highest;
        INSERT INTO dag_private.event_pruning VALUES (highest) ON CONFLICT DO NOTHING;
    END IF;
    RETURN pruned;
END
$$;

-- For the time of each event, how many events it stands for; see core/base/debounce.hpp.
CREATE OR REPLACE FUNCTION dag_private.debounce(microseconds bigint[], window_microseconds bigint)
RETURNS TABLE (stands_for bigint)
    AS 'MODULE_PATHNAME', 'dag_debounce' LANGUAGE c IMMUTABLE STRICT;

-- For one workstation, a burst of subscription events becomes one sync_required.
CREATE OR REPLACE FUNCTION dag_private.collapse_bursts(events dag_private.event[])
RETURNS SETOF dag_private.event LANGUAGE plpgsql STABLE AS $$
DECLARE
    debounced CONSTANT dag_private.event[] :=
        ARRAY(SELECT event FROM unnest(events) AS event WHERE starts_with(type, 'subscription.'));
    shown dag_private.event;
    verdict record;
BEGIN
    RETURN QUERY SELECT * FROM unnest(events) WHERE NOT starts_with(type, 'subscription.');
    FOR verdict IN
        SELECT * FROM dag_private.debounce(
            ARRAY(SELECT (extract(epoch FROM created_at) * 1000000)::bigint FROM unnest(debounced)),
            (dag_private.setting('event_debounce_ms') * 1000)::bigint) WITH ORDINALITY
        WHERE stands_for > 0
    LOOP
        shown := debounced[verdict.ordinality];
        IF verdict.stands_for > 1 THEN
            shown.type := 'subscription.sync_required';
            shown.payload := jsonb_build_object('count', verdict.stands_for);
        END IF;
        RETURN NEXT shown;
    END LOOP;
END
$$;

CREATE OR REPLACE FUNCTION dag_private.read_events(
    after bigint = NULL, max_events integer = 1000, workstation_id uuid = NULL,
    part_numbers text[] = NULL, graphs text[] = NULL)
RETURNS jsonb
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    horizon CONSTANT bigint := dag_private.event_horizon(after);
    wants_all CONSTANT boolean := num_nonnulls(workstation_id, part_numbers, graphs) = 0;
    is_limited CONSTANT boolean := NOT dag_private.may_read(NULL);
    item_ids uuid[];
    events dag_private.event[];
    read_to bigint := horizon;
    resync boolean;
BEGIN
    IF (max_events BETWEEN 1 AND 100000) IS NOT TRUE THEN
        PERFORM dag_private.refuse('max_events', 'must be from 1 to 100000');
    END IF;
    IF is_limited AND num_nonnulls(workstation_id, part_numbers) > 0 THEN
        RAISE insufficient_privilege USING
            MESSAGE = 'permission denied to read the events of items and workstations';
    END IF;
    item_ids := ARRAY(SELECT (dag_private.require_item(name)).id FROM unnest(part_numbers) AS name);
    -- One statement, so that a sweep cannot come between the two.
    SELECT after IS NOT NULL AND NOT dag_private.is_cursor(after),
           ARRAY(SELECT event FROM dag_private.event
                 WHERE position > after AND position <= horizon
                   AND (wants_all OR CASE WHEN workstation_ids IS NULL
                                          THEN item_id = ANY (item_ids) OR graph = ANY (graphs)
                                               OR workstation_id = ANY (holder_ids)
                                          ELSE workstation_id = ANY (workstation_ids) END)
                   AND (NOT is_limited OR graph IS NOT NULL AND dag_private.may_read(graph))
                 ORDER BY position LIMIT max_events)
    INTO resync, events;
    IF resync THEN
        events := '{}'::dag_private.event[];
    ELSIF cardinality(events) = max_events THEN
        read_to := (events[max_events]).position;
    END IF;
    IF workstation_id IS NOT NULL THEN
        events := ARRAY(SELECT dag_private.collapse_bursts(events));
    END IF;

    RETURN jsonb_build_object(
        'cursor', read_to, 'has_more', read_to < horizon, 'resync', resync,
        'events', (SELECT coalesce(jsonb_agg(
                       jsonb_build_object('position', position, 'type', type, 'payload', payload,
                                          'created_at', dag_private.json_time(created_at))
                       || CASE WHEN wants_all
                               THEN jsonb_build_object('workstation_ids', workstation_ids)
                               ELSE '{}' END ORDER BY position), '[]')
                   FROM unnest(events)));
END
$$;

CREATE OR REPLACE FUNCTION dag.read_events(
    after bigint = NULL, max_events integer = 1000, workstation_id uuid = NULL,
    part_numbers text[] = NULL, graphs text[] = NULL)
    RETURNS jsonb
    AS 'MODULE_PATHNAME', 'dag_call_as_caller' LANGUAGE c COST 1000;
COMMENT ON FUNCTION dag.read_events IS
    'the events after a cursor, with no gap, and the next cursor';

CALL dag_private.allow('viewer', 'dag.read_events');
