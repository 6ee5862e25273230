-- Acquiring, releasing and listing edit sessions.

CREATE OR REPLACE FUNCTION dag_private.refuse_if_held(wanted dag_private.session) RETURNS void
LANGUAGE plpgsql STABLE AS $$
DECLARE
    covered CONSTANT text[] :=
        dag_private.covered_keys(dag_private.current_graph(wanted.item_id), wanted.object_id);
    holder_id uuid;
    holder dag_private.described_session;
BEGIN
    SELECT id INTO holder_id FROM dag_private.session
    WHERE item_id = wanted.item_id
      AND dag_private.interference(context_level, wanted.context_level,
                                   coalesce(object_id = ANY (covered), true), false) = 'hard'
    ORDER BY acquired_at LIMIT 1;
    IF FOUND THEN
        holder := dag_private.describe_session(holder_id);
        -- The id lets a client that never got its reply carry on.
        RAISE SQLSTATE 'DG002' USING
            MESSAGE = format('%s is currently editing %s', holder.user_name,
                             coalesce(holder.object_id, 'the whole item')),
            DETAIL = jsonb_build_object('holder', dag_private.session_json(holder)
                - CASE WHEN holder.user_id = wanted.user_id THEN '' ELSE 'session_id' END)::text;
    END IF;
END
$$;

CREATE OR REPLACE FUNCTION dag.acquire_session(actor text, part_number text, request jsonb)
RETURNS jsonb
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    person CONSTANT dag_private.app_user := dag_private.hold_user(actor, 'editor');
    item dag_private.item;
    mine dag_private.session;
    neighbours uuid[];
    others uuid[];
    expired uuid[];
    cutoff timestamptz;
BEGIN
    mine.workstation_id :=
        dag_private.hold_workstation(person, dag_private.id_field(request, 'workstation_id'));
    mine.context_level := dag_private.checked_choice(
        dag_private.text_field(request, 'context_level'), 'context_level',
        '{sketch,partdesign,assembly}');
    mine.object_id := dag_private.key_field(request, 'object_id', false);
    mine.client_cone :=
        dag_private.texts_field(request, 'dependency_cone', dag_private.byte_limit('key'));

    item := dag_private.lock_item(part_number);
    -- The user's projects may have changed since the request was admitted.
    IF dag_private.allowed_projects() IS NOT NULL AND NOT item.projects && person.projects THEN
        PERFORM dag_private.unknown('item', part_number);
    END IF;
    PERFORM dag_private.lock_graphs(ARRAY[dag_private.current_graph(item.id)]);
    mine.id := gen_random_uuid();
    mine.item_id := item.id;
    mine.user_id := person.id;
    mine.acquired_at := clock_timestamp();
    IF dag_private.boolean_field(request, 'own_heartbeat') THEN
        mine.renewed_at := mine.acquired_at;
    END IF;
    mine := dag_private.with_current_cone(mine);
    neighbours := dag_private.neighbours_of(mine);
    cutoff := dag_private.session_cutoff();
    expired := dag_private.expired_among(neighbours, cutoff);
    -- No overlap with this cone can change while its graphs are locked, but a session can end.
    others := dag_private.interfering(mine, neighbours);
    IF expired <> '{}' THEN
        PERFORM dag_private.seize_sessions(others || expired);
        -- Here and now, so that a late heartbeat cannot bring back what this session overlooked.
        PERFORM dag_private.end_sessions(dag_private.expired_among(expired, cutoff), 'timeout');
    END IF;
    others := dag_private.seize_sessions(others);
    PERFORM dag_private.refuse_if_held(mine);

    INSERT INTO dag_private.session VALUES (mine.*);
    PERFORM dag_private.record_reach(mine);
    INSERT INTO dag_private.conflict
    SELECT least(mine.id, other), greatest(mine.id, other) FROM unnest(others) AS other;

    PERFORM dag_private.emit('edit.session_acquired', item, jsonb_build_object(
        'session_id', mine.id, 'user', actor, 'context_level', mine.context_level,
        'object_id', mine.object_id, 'conflicts_with', others,
        'interference', CASE others WHEN '{}' THEN 'none' ELSE 'soft' END),
        NULL, ARRAY(SELECT DISTINCT workstation_id FROM dag_private.session
                    WHERE id = ANY (others) AND item_id = item.id));
    -- The viewers of other items do not get that event.
    PERFORM dag_private.emit_about('edit.interference_detected', item_id, id,
                                   dag_private.conflict_event(session, mine.id))
    FROM dag_private.session WHERE id = ANY (others) AND item_id <> item.id;

    RETURN dag_private.with_conflicts(mine, dag_private.visibly_interfering(mine, others));
END
$$;
COMMENT ON FUNCTION dag.acquire_session IS
    'starts an edit session on an object, and returns the sessions that conflict with it';

-- Locks it, so that it stays as described until the transaction ends.
CREATE OR REPLACE FUNCTION dag_private.require_session(part_number text, session_id uuid)
RETURNS dag_private.described_session LANGUAGE plpgsql AS $$
DECLARE
    described dag_private.described_session;
BEGIN
    PERFORM dag_private.seize_sessions(ARRAY[session_id]);
    described := dag_private.describe_session(session_id);
    IF described.item_id IS DISTINCT FROM (dag_private.require_item(part_number)).id THEN
        PERFORM dag_private.unknown('session', session_id::text);
    END IF;
    RETURN described;
END
$$;

CREATE OR REPLACE FUNCTION dag.release_session(actor text, part_number text, session_id uuid)
RETURNS jsonb
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM dag_private.require_owner(
        dag_private.acting_user(actor, 'editor'),
        (dag_private.require_session(part_number, session_id)).user_id, 'session', session_id);
    PERFORM dag_private.end_session(session_id, 'released');
    RETURN jsonb_build_object('session_id', session_id, 'released', true);
END
$$;
COMMENT ON FUNCTION dag.release_session IS 'ends one''s own edit session';

CREATE OR REPLACE FUNCTION dag.renew_session(actor text, part_number text, session_id uuid)
RETURNS jsonb
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    person CONSTANT dag_private.app_user := dag_private.acting_user(actor, 'editor');
    item CONSTANT dag_private.item := dag_private.require_item(part_number);
    held CONSTANT dag_private.described_session := dag_private.describe_session(session_id);
    asked jsonb;
    ending jsonb;
BEGIN
    IF held.item_id = item.id THEN
        PERFORM dag_private.require_owner(person, held.user_id, 'session', session_id);
        PERFORM dag.heartbeat_workstations(ARRAY[held.workstation_id]);
        UPDATE dag_private.session SET renewed_at = clock_timestamp() WHERE id = session_id
        RETURNING handoff INTO asked;
        IF FOUND THEN
            RETURN jsonb_build_object(
                'is_live', true, 'handoff', asked, 'timeout_seconds',
                trim_scale(60 * dag_private.setting('session_timeout_minutes')));
        END IF;
    END IF;
    SELECT payload INTO ending FROM dag_private.event
    WHERE type = 'edit.session_released' AND item_id = item.id
      AND payload ->> 'session_id' = session_id::text
    ORDER BY position DESC LIMIT 1;
    IF NOT FOUND THEN
        PERFORM dag_private.unknown('session', session_id::text);
    END IF;
    RETURN jsonb_build_object('is_live', false, 'ended_by', ending -> 'reason') || coalesce(
        (SELECT jsonb_build_object('admin', admin, 'reason', reason)
         FROM dag_private.forced_release AS forced WHERE forced.session_id = $3), '{}');
END
$$;
COMMENT ON FUNCTION dag.renew_session IS
    'renews one session; from then on, its workstation''s heartbeat no longer renews it';

CREATE OR REPLACE FUNCTION dag.list_sessions(actor text, part_number text) RETURNS jsonb
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    item dag_private.item;
    cutoff CONSTANT timestamptz := dag_private.session_cutoff();
BEGIN
    PERFORM dag_private.acting_user(actor, 'viewer');
    item := dag_private.require_item(part_number);
    RETURN jsonb_build_object('sessions', ARRAY(
        SELECT dag_private.session_json(shown) || jsonb_build_object(
            'last_heartbeat', dag_private.json_time(last_heartbeat), 'handoff', handoff,
            'conflicts_with', dag_private.visibly_interfering(
                (SELECT session FROM dag_private.session WHERE id = shown.id), ARRAY(
                SELECT id FROM dag_private.described_session
                WHERE last_heartbeat > cutoff AND id IN (
                    SELECT higher_id FROM dag_private.conflict WHERE lower_id = shown.id
                    UNION ALL SELECT lower_id FROM dag_private.conflict WHERE higher_id = shown.id)
                ORDER BY acquired_at)))
        FROM dag_private.described_session AS shown
        WHERE item_id = item.id AND last_heartbeat > cutoff ORDER BY acquired_at, id));
END
$$;
COMMENT ON FUNCTION dag.list_sessions IS 'the live edit sessions of an item';

CALL dag_private.allow('viewer', 'dag.list_sessions');
CALL dag_private.allow('editor', 'dag.acquire_session', 'dag.release_session',
                       'dag.renew_session');
