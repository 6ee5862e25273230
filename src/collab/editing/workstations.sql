-- Users' machines. A workstation's heartbeat keeps all its edit sessions alive.

-- The first step of every function for sessions, checkpoints, workstations and subscriptions.
CREATE OR REPLACE FUNCTION dag_private.acting_user(actor text, needed text)
RETURNS dag_private.app_user
LANGUAGE plpgsql STABLE AS $$
BEGIN
    IF dag_private.setting('enabled') = 0 THEN
        RAISE object_not_in_prerequisite_state USING
            MESSAGE = 'edit sessions, checkpoints and subscriptions are disabled',
            HINT = 'An admin enables them with dag.configure(''enabled'', ''true'').';
    END IF;
    RETURN dag_private.require_user(actor, needed);
END
$$;

CREATE OR REPLACE FUNCTION dag_private.own_workstation(person dag_private.app_user, id uuid)
RETURNS uuid
LANGUAGE plpgsql STABLE AS $$
BEGIN
    PERFORM dag_private.require_owner(
        person, (SELECT user_id FROM dag_private.workstation WHERE workstation.id = $2),
        'workstation', id);
    RETURN id;
END
$$;

-- That user, who then cannot be deleted until the transaction ends.
CREATE OR REPLACE FUNCTION dag_private.hold_user(actor text, needed text)
RETURNS dag_private.app_user
LANGUAGE plpgsql AS $$
DECLARE
    person dag_private.app_user := dag_private.acting_user(actor, needed);
BEGIN
    SELECT * INTO person FROM dag_private.app_user WHERE id = person.id FOR KEY SHARE;
    IF NOT FOUND THEN
        PERFORM dag_private.unknown('user', actor);
    END IF;
    RETURN person;
END
$$;

-- The same for one of the user's workstations.
CREATE OR REPLACE FUNCTION dag_private.hold_workstation(person dag_private.app_user, id uuid)
RETURNS uuid
LANGUAGE plpgsql AS $$
BEGIN
    PERFORM dag_private.require_owner(
        person,
        (SELECT user_id FROM dag_private.workstation WHERE workstation.id = $2 FOR KEY SHARE),
        'workstation', id);
    RETURN id;
END
$$;

CREATE OR REPLACE FUNCTION dag_private.workstation_json(shown dag_private.workstation) RETURNS jsonb
LANGUAGE sql STABLE
RETURN jsonb_build_object('id', shown.id, 'name', shown.name, 'fingerprint', shown.fingerprint,
                          'last_seen', dag_private.json_time(shown.last_seen),
                          'created_at', dag_private.json_time(shown.created_at));

CREATE OR REPLACE FUNCTION dag.register_workstation(actor text, request jsonb) RETURNS jsonb
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    person CONSTANT dag_private.app_user := dag_private.hold_user(actor, 'viewer');
    registered dag_private.workstation;
BEGIN
    INSERT INTO dag_private.workstation (user_id, name, fingerprint)
    VALUES (person.id, dag_private.text_field(request, 'name'),
            dag_private.text_field(request, 'fingerprint'))
    ON CONFLICT (fingerprint) DO UPDATE SET name = excluded.name
    WHERE workstation.user_id = person.id
    RETURNING * INTO registered;
    IF NOT FOUND THEN
        RAISE insufficient_privilege USING MESSAGE = format(
            'fingerprint "%s" belongs to another user''s workstation', request ->> 'fingerprint');
    END IF;
    RETURN dag_private.workstation_json(registered);
END
$$;
COMMENT ON FUNCTION dag.register_workstation IS
    'registers a machine; the same fingerprint gives the same id';

CREATE OR REPLACE FUNCTION dag.list_workstations(actor text) RETURNS jsonb
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    person CONSTANT dag_private.app_user := dag_private.acting_user(actor, 'viewer');
BEGIN
    RETURN jsonb_build_object('workstations', ARRAY(
        SELECT dag_private.workstation_json(workstation) FROM dag_private.workstation
        WHERE user_id = person.id ORDER BY created_at, id));
END
$$;
COMMENT ON FUNCTION dag.list_workstations IS 'a user''s workstations';

CREATE OR REPLACE FUNCTION dag.delete_workstation(actor text, workstation_id uuid) RETURNS jsonb
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM dag_private.own_workstation(dag_private.acting_user(actor, 'viewer'), workstation_id);
    DELETE FROM dag_private.workstation WHERE id = workstation_id;
    IF NOT FOUND THEN
        PERFORM dag_private.unknown('workstation', workstation_id::text);
    END IF;
    RETURN jsonb_build_object('id', workstation_id, 'deleted', true);
END
$$;
COMMENT ON FUNCTION dag.delete_workstation IS
    'deletes a workstation with its sessions and subscriptions';

CREATE OR REPLACE FUNCTION dag.heartbeat_workstations(workstation_ids uuid[]) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    -- In one order, so that two relays cannot deadlock.
    UPDATE dag_private.workstation SET last_seen = clock_timestamp()
    WHERE id IN (SELECT id FROM dag_private.workstation WHERE id = ANY (workstation_ids)
                 ORDER BY id FOR NO KEY UPDATE);
END
$$;
COMMENT ON FUNCTION dag.heartbeat_workstations IS
    'heartbeats for all the workstations that a relay serves';

CREATE OR REPLACE FUNCTION dag.heartbeat(actor text, workstation_id uuid) RETURNS jsonb
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    alive uuid[];
BEGIN
    PERFORM dag.heartbeat_workstations(ARRAY[
        dag_private.hold_workstation(dag_private.acting_user(actor, 'viewer'), workstation_id)]);
    -- Whoever is about to expire one of these then waits, and finds it alive.
    alive := ARRAY(
        SELECT id FROM (SELECT id, acquired_at FROM dag_private.session
                        WHERE session.workstation_id = $2 ORDER BY id FOR KEY SHARE) AS held
        ORDER BY acquired_at);
    RETURN jsonb_build_object(
        'timeout_seconds', trim_scale(60 * dag_private.setting('session_timeout_minutes')),
        'sessions', alive);
END
$$;
COMMENT ON FUNCTION dag.heartbeat IS 'keeps a workstation''s sessions alive, and lists them';

CALL dag_private.allow('viewer', 'dag.list_workstations');
CALL dag_private.allow('editor', 'dag.register_workstation', 'dag.delete_workstation',
                       'dag.heartbeat', 'dag.heartbeat_workstations');
