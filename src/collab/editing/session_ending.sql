-- Edit sessions: how they are described, and how they end.
--
-- Calls take their locks in this order, and so cannot deadlock: the user, workstations, the item,
-- graphs, sessions, conflicts. Within a kind they take all that they will need in one step, by id;
-- anything more they take only if it is free. A call checks a row after it has locked it, and a
-- transaction's events are written before its locks go, so both tell of one order of the calls.
--
-- A conflict's row is added, or removed by a change of cones, with both its sessions locked. Ending
-- a session needs only that one and the rows of its conflicts.

-- A session is alive if it was acquired or heard from after this.
CREATE OR REPLACE FUNCTION dag_private.session_cutoff() RETURNS timestamptz
LANGUAGE plpgsql AS $$
DECLARE
    cutoff CONSTANT timestamptz :=
        clock_timestamp() - dag_private.setting('session_timeout_minutes') * interval '1 minute';
BEGIN
    RETURN CASE WHEN EXISTS (SELECT FROM dag_private.outage WHERE ended_at > cutoff)
                THEN '-infinity' ELSE cutoff END;
END
$$;

CREATE OR REPLACE FUNCTION dag.extend_sessions() RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    DELETE FROM dag_private.outage;
    INSERT INTO dag_private.outage VALUES (clock_timestamp()) ON CONFLICT DO NOTHING;
END
$$;
COMMENT ON FUNCTION dag.extend_sessions IS
    'restarts the timeout of every session, as is needed after an outage';

CREATE OR REPLACE VIEW dag_private.described_session AS
SELECT session.id, session.item_id, part_number, app_user.name AS user_name, session.user_id,
       workstation.name AS workstation, workstation_id, context_level, object_id, handoff,
       acquired_at, coalesce(renewed_at, greatest(acquired_at, last_seen)) AS last_heartbeat
FROM dag_private.session
JOIN dag_private.item ON item.id = session.item_id
JOIN dag_private.app_user ON app_user.id = session.user_id
JOIN dag_private.workstation ON workstation.id = workstation_id;

CREATE OR REPLACE FUNCTION dag_private.describe_session(id uuid)
RETURNS dag_private.described_session
LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN (SELECT described FROM dag_private.described_session AS described
            WHERE described.id = $1);
END
$$;

CREATE OR REPLACE FUNCTION dag_private.session_json(shown dag_private.described_session)
RETURNS jsonb
LANGUAGE sql STABLE
RETURN jsonb_build_object('session_id', shown.id, 'part_number', shown.part_number,
                          'user', shown.user_name, 'workstation', shown.workstation,
                          'context_level', shown.context_level, 'object_id', shown.object_id,
                          'acquired_at', dag_private.json_time(shown.acquired_at));

-- An event for the viewers of a session's item, the session's workstation, and some others.
CREATE OR REPLACE FUNCTION dag_private.emit_about(
    type text, item_id uuid, session_id uuid, payload jsonb, also_for uuid[] = '{}')
RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    PERFORM dag_private.emit(
        type, item, jsonb_build_object('session_id', session_id) || payload, NULL,
        also_for || ARRAY(SELECT workstation_id FROM dag_private.session WHERE id = session_id))
    FROM dag_private.item WHERE id = item_id;
END
$$;

-- Returns those that still exist.
CREATE OR REPLACE FUNCTION dag_private.seize_sessions(ids uuid[]) RETURNS uuid[]
LANGUAGE plpgsql AS $$
BEGIN
    RETURN ARRAY(SELECT id FROM dag_private.session WHERE id = ANY (ids) ORDER BY id FOR UPDATE);
END
$$;

-- Returns how many of them had not ended yet.
CREATE OR REPLACE FUNCTION dag_private.end_sessions(ids uuid[], reason text) RETURNS integer
LANGUAGE plpgsql AS $$
DECLARE
    ending CONSTANT uuid[] := dag_private.seize_sessions(ids);
    session_id uuid;
    ended dag_private.described_session;
    others uuid[];
BEGIN
    IF ending = '{}' THEN
        RETURN 0;
    END IF;
    PERFORM FROM dag_private.conflict WHERE lower_id = ANY (ending) OR higher_id = ANY (ending)
    ORDER BY lower_id, higher_id FOR UPDATE;
    PERFORM dag_private.require_latest(format(
        'SELECT lower_id, higher_id, part_number, CASE WHEN %L THEN last_heartbeat END '
        'FROM dag_private.described_session '
        'LEFT JOIN dag_private.conflict ON lower_id = id OR higher_id = id WHERE id = ANY (%L)',
        reason = 'timeout', ending), 'edit sessions');

    FOREACH session_id IN ARRAY ending LOOP
        ended := dag_private.describe_session(session_id);
        DELETE FROM dag_private.session WHERE id = session_id;
        WITH gone AS (
            DELETE FROM dag_private.conflict WHERE lower_id = session_id OR higher_id = session_id
            RETURNING CASE lower_id WHEN session_id THEN higher_id ELSE lower_id END AS other)
        SELECT array_agg(other) INTO others FROM gone;

        PERFORM dag_private.emit_about(
            'edit.session_released', ended.item_id, ended.id,
            dag_private.session_json(ended) || jsonb_build_object('reason', reason),
            ARRAY[ended.workstation_id]);
        PERFORM dag_private.emit_about(
            'edit.interference_resolved', item_id, id,
            jsonb_build_object('resolved_conflict', dag_private.session_json(ended)))
        FROM dag_private.session WHERE id = ANY (others);
    END LOOP;
    RETURN cardinality(ending);
END
$$;

CREATE OR REPLACE FUNCTION dag_private.end_session(session_id uuid, reason text) RETURNS boolean
LANGUAGE sql RETURN dag_private.end_sessions(ARRAY[session_id], reason) > 0;

-- Final only for sessions that are locked: until then a heartbeat may come.
CREATE OR REPLACE FUNCTION dag_private.expired_among(ids uuid[], cutoff timestamptz) RETURNS uuid[]
LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN ARRAY(
        SELECT id FROM dag_private.session
        WHERE id = ANY (ids) AND acquired_at <= cutoff
          AND (SELECT coalesce(renewed_at <= cutoff, last_seen <= cutoff, true)
               FROM dag_private.workstation WHERE workstation.id = workstation_id));
END
$$;

CREATE OR REPLACE FUNCTION dag_private.expire_sessions() RETURNS bigint
LANGUAGE plpgsql AS $$
DECLARE
    cutoff CONSTANT timestamptz := dag_private.session_cutoff();
    locked CONSTANT uuid[] := ARRAY(
        SELECT id FROM dag_private.session
        WHERE id IN (SELECT id FROM dag_private.described_session WHERE last_heartbeat <= cutoff)
        FOR UPDATE SKIP LOCKED);
BEGIN
    RETURN dag_private.end_sessions(dag_private.expired_among(locked, cutoff), 'timeout');
END
$$;

-- A holder can neither use nor release a session on an item that is hidden from them. These two
-- come before the change that hides it, with the item or the user locked, so that the events have
-- no name that the holder has not seen.
CREATE OR REPLACE FUNCTION dag_private.end_sessions_hidden_by(changed dag_private.item) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
    PERFORM dag_private.end_sessions(ARRAY(
        SELECT session.id FROM dag_private.session
        JOIN dag_private.app_user ON app_user.id = user_id
        WHERE item_id = changed.id AND NOT changed.projects && app_user.projects), 'hidden');
END
$$;

CREATE OR REPLACE FUNCTION dag_private.end_sessions_outside(holder_id uuid, allowed text[])
RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    PERFORM dag_private.require_latest(
        format('SELECT id FROM dag_private.session WHERE user_id = %L', holder_id),
        'edit sessions');
    PERFORM dag_private.end_sessions(ARRAY(
        SELECT session.id FROM dag_private.session JOIN dag_private.item ON item.id = item_id
        WHERE user_id = holder_id AND NOT item.projects && allowed), 'hidden');
END
$$;

-- In place of a cascade, so that the events still have their names. Whoever acquires a session
-- holds all three of its owners, so the locked row gets no more.
CREATE OR REPLACE FUNCTION dag_private.end_sessions_of_row() RETURNS trigger
LANGUAGE plpgsql AS $$
DECLARE
    owned CONSTANT text := format(
        'SELECT id FROM dag_private.session WHERE %I = %L',
        CASE TG_TABLE_NAME WHEN 'item' THEN 'item_id' WHEN 'app_user' THEN 'user_id'
                           ELSE 'workstation_id' END, OLD.id);
    ids uuid[];
BEGIN
    IF TG_TABLE_NAME = 'app_user' THEN
        PERFORM FROM dag_private.workstation WHERE user_id = OLD.id ORDER BY id FOR UPDATE;
    END IF;
    PERFORM dag_private.require_latest(owned, 'edit sessions');
    EXECUTE format('SELECT ARRAY(%s)', owned) INTO ids;
    PERFORM dag_private.end_sessions(ids, 'deleted');
    RETURN OLD;
END
$$;
CREATE OR REPLACE TRIGGER end_sessions BEFORE DELETE ON dag_private.item
    FOR EACH ROW EXECUTE FUNCTION dag_private.end_sessions_of_row();
CREATE OR REPLACE TRIGGER end_sessions BEFORE DELETE ON dag_private.app_user
    FOR EACH ROW EXECUTE FUNCTION dag_private.end_sessions_of_row();
CREATE OR REPLACE TRIGGER end_sessions BEFORE DELETE ON dag_private.workstation
    FOR EACH ROW EXECUTE FUNCTION dag_private.end_sessions_of_row();

CALL dag_private.allow('editor', 'dag.extend_sessions');
