-- Getting a session from its holder: by asking, or by force.

CREATE OR REPLACE FUNCTION dag_private.refuse_change() RETURNS trigger
LANGUAGE plpgsql AS $$
BEGIN
    RAISE insufficient_privilege USING MESSAGE = 'the audit trail is append-only';
END
$$;
CREATE OR REPLACE TRIGGER append_only
    BEFORE UPDATE OR DELETE OR TRUNCATE ON dag_private.forced_release
    FOR EACH STATEMENT EXECUTE FUNCTION dag_private.refuse_change();

CREATE OR REPLACE VIEW dag.audit_trail AS
SELECT released_at, admin, reason, part_number, session_id, holder, context_level, object_id,
       pinned_checkpoint_id
FROM dag_private.forced_release;
COMMENT ON VIEW dag.audit_trail IS 'one row per session that an admin has released by force';

CREATE OR REPLACE FUNCTION dag_private.message_field(request jsonb) RETURNS text
LANGUAGE sql IMMUTABLE
RETURN dag_private.checked_text(
    nullif(dag_private.field(request, 'message', 'string') #>> '{}', ''), 'message', false, 4000);

CREATE OR REPLACE FUNCTION dag.request_handoff(
    actor text, part_number text, session_id uuid, request jsonb = '{}')
RETURNS jsonb
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    held dag_private.described_session;
    asked jsonb;
BEGIN
    PERFORM dag_private.acting_user(actor, 'editor');
    held := dag_private.require_session(part_number, session_id);
    asked := jsonb_build_object('requester', actor, 'holder', held.user_name,
                                'message', dag_private.message_field(request));
    UPDATE dag_private.session SET handoff = asked WHERE id = session_id;
    PERFORM dag_private.emit_about('edit.handoff_requested', held.item_id, held.id, asked);
    RETURN asked || jsonb_build_object('session_id', session_id);
END
$$;
COMMENT ON FUNCTION dag.request_handoff IS 'asks the holder of a session to release it';

CREATE OR REPLACE FUNCTION dag.answer_handoff(
    actor text, part_number text, session_id uuid, request jsonb)
RETURNS jsonb
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    person CONSTANT dag_private.app_user := dag_private.acting_user(actor, 'editor');
    held CONSTANT dag_private.described_session :=
        dag_private.require_session(part_number, session_id);
    answer text;
    answered jsonb;
BEGIN
    PERFORM dag_private.require_owner(person, held.user_id, 'session', session_id);
    answer := dag_private.checked_choice(dag_private.text_field(request, 'answer'), 'answer',
                                         '{release,defer,message}');
    IF held.handoff IS NULL THEN
        RAISE object_not_in_prerequisite_state USING
            MESSAGE = format('nobody has asked for session %s', session_id);
    END IF;
    answered := jsonb_build_object(
        'requester', held.handoff -> 'requester', 'holder', actor, 'answer', answer,
        'message', dag_private.checked_text(dag_private.message_field(request), 'message',
                                            answer = 'message', 4000));
    PERFORM dag_private.emit_about('edit.handoff_answered', held.item_id, held.id, answered, ARRAY(
        SELECT workstation.id FROM dag_private.workstation
        JOIN dag_private.app_user ON app_user.id = user_id
        WHERE app_user.name = held.handoff ->> 'requester'));
    IF answer = 'release' THEN
        PERFORM dag_private.end_session(session_id, 'handoff');
    ELSE
        UPDATE dag_private.session SET handoff = answered WHERE id = session_id;
    END IF;
    RETURN answered || jsonb_build_object('session_id', session_id);
END
$$;
COMMENT ON FUNCTION dag.answer_handoff IS 'the holder''s answer to a handoff request';

CREATE OR REPLACE FUNCTION dag.force_release_session(
    actor text, part_number text, session_id uuid, request jsonb)
RETURNS jsonb
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    reason text;
    held dag_private.described_session;
    pinned_id uuid;
    outcome jsonb;
BEGIN
    PERFORM dag_private.acting_user(actor, 'admin');
    reason := dag_private.text_field(request, 'reason', true, 4000);
    IF reason !~ '\S' THEN
        PERFORM dag_private.refuse('reason', 'must not be blank');
    END IF;
    PERFORM dag_private.lock_item(part_number);
    held := dag_private.require_session(part_number, session_id);

    UPDATE dag_private.checkpoint SET is_pinned = true
    WHERE id = (SELECT id FROM dag_private.checkpoint
                WHERE item_id = held.item_id AND user_id = held.user_id
                ORDER BY created_at DESC LIMIT 1)
    RETURNING id INTO pinned_id;
    INSERT INTO dag_private.forced_release
    VALUES (held.id, now(), actor, reason, held.item_id, held.part_number, held.user_id,
            held.user_name, held.context_level, held.object_id, pinned_id);

    outcome := dag_private.session_json(held)
        || jsonb_build_object('admin', actor, 'reason', reason, 'pinned_checkpoint_id', pinned_id);
    PERFORM dag_private.emit_about('edit.force_released', held.item_id, held.id, outcome);
    PERFORM dag_private.end_session(session_id, 'forced');
    RETURN outcome || '{"released": true}';
END
$$;
COMMENT ON FUNCTION dag.force_release_session IS
    'ends anyone''s session, with a reason for the audit trail';

CALL dag_private.allow('editor', 'dag.request_handoff', 'dag.answer_handoff');
CALL dag_private.allow('admin', 'dag.force_release_session', 'dag.audit_trail');
