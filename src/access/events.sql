-- Events for a user who is limited to projects. An event is written once for all its readers, so it
-- is judged when it is read. A type or a member that is not listed here is not shown.

-- The members that tell only of the event's own item.
CREATE OR REPLACE FUNCTION dag_private.plain_members(type text) RETURNS text[]
LANGUAGE sql IMMUTABLE RETURN (
    SELECT '{item_id, part_number}'::text[] || members::text[]
    FROM (VALUES
        ('dag.updated', '{graph, revision, version, node_count, edge_count, dirty_count, dropped}'),
        ('dag.validated', '{graph, revision, version, node_count, edge_count, dirty_count, dropped,
                            key, state, message}'),
        ('edit.session_acquired', '{session_id, user, context_level, object_id}'),
        ('edit.session_released', '{session_id, user, workstation, context_level, object_id,
                                    acquired_at, reason}'),
        ('edit.force_released', '{session_id, user, workstation, context_level, object_id,
                                  acquired_at, reason, admin, pinned_checkpoint_id}'),
        ('edit.interference_detected', '{session_id}'),
        ('edit.interference_resolved', '{session_id}'),
        ('edit.conflicts_changed', '{session_id}'),
        ('edit.handoff_requested', '{session_id, requester, holder, message}'),
        ('edit.handoff_answered', '{session_id, requester, holder, message, answer}'),
        ('subscription.revision', '{revision, status, user, file_hash}'),
        ('subscription.checkpoint', '{checkpoint_id, user, context, revision, base_revision,
                                      file_hash, file_size, file_name, dag_synced, published,
                                      pinned, created_at, expires_at}'),
        ('subscription.update', '{subscription_id, change}')) AS listed (type, members)
    WHERE listed.type = $1);

-- An item that has been deleted is judged by the projects that it had. An event without an item is
-- either of a named graph, or of the reader's own subscriptions.
CREATE OR REPLACE FUNCTION dag_private.may_see_event(event dag_private.event) RETURNS boolean
LANGUAGE plpgsql STABLE AS $$
BEGIN
    IF event.item_id IS NULL THEN
        RETURN event.type = 'subscription.update';
    END IF;
    RETURN (coalesce((SELECT projects FROM dag_private.item WHERE id = event.item_id),
                     event.projects) && dag_private.allowed_projects()) IS TRUE;
END
$$;

-- For a session that has ended, the event that says so knows the item. That event comes just before
-- the one at `near`, or else later.
CREATE OR REPLACE FUNCTION dag_private.may_see_session(session_id uuid, near bigint)
RETURNS boolean
LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN coalesce(
        (SELECT EXISTS (SELECT FROM dag_private.visible_item WHERE id = item_id)
         FROM dag_private.session WHERE id = session_id),
        (SELECT dag_private.may_see_event(ending)
         FROM ((SELECT event FROM dag_private.event
                WHERE position < near AND type = 'edit.session_released'
                ORDER BY position DESC LIMIT 1)
               UNION ALL
               (SELECT event FROM dag_private.event
                WHERE position > near AND type = 'edit.session_released'
                ORDER BY position)) AS nearest (ending)
         WHERE (ending).payload ->> 'session_id' = session_id::text LIMIT 1),
        false);
END
$$;

-- The members that tell of other sessions, made anew for this reader. NULL if the event has nothing
-- left to tell.
CREATE OR REPLACE FUNCTION dag_private.sensitive_members(event dag_private.event) RETURNS jsonb
LANGUAGE plpgsql STABLE AS $$
DECLARE
    mine dag_private.session;
    others uuid[];
BEGIN
    IF event.type = 'edit.interference_resolved' THEN
        RETURN CASE WHEN dag_private.may_see_session(
                        (event.payload #>> '{resolved_conflict,session_id}')::uuid, event.position)
                    THEN jsonb_build_object('resolved_conflict',
                                            event.payload -> 'resolved_conflict') END;
    ELSIF event.type NOT IN ('edit.session_acquired', 'edit.interference_detected') THEN
        RETURN '{}'::jsonb;
    END IF;

    SELECT * INTO mine FROM dag_private.session WHERE id = (event.payload ->> 'session_id')::uuid;
    IF event.type = 'edit.session_acquired' THEN
        others := dag_private.visibly_interfering(mine, ARRAY(
            SELECT jsonb_array_elements_text(event.payload -> 'conflicts_with')::uuid));
        RETURN jsonb_build_object('conflicts_with', others, 'interference',
                                  CASE others WHEN '{}' THEN 'none' ELSE 'soft' END);
    END IF;
    others := dag_private.visibly_interfering(
        mine, ARRAY[(event.payload #>> '{conflict,session_id}')::uuid]);
    IF others = '{}' THEN
        RETURN NULL;
    END IF;
    RETURN jsonb_build_object('conflict',
                              dag_private.with_conflicts(mine, others) #> '{conflicts,0}');
END
$$;

-- NULL if the event is hidden. A holder is still told that hiding an item has ended their session.
CREATE OR REPLACE FUNCTION dag_private.visible_payload(event dag_private.event, reader text)
RETURNS jsonb
LANGUAGE plpgsql STABLE AS $$
DECLARE
    plain CONSTANT text[] := dag_private.plain_members(event.type);
    is_own_loss CONSTANT boolean := event.type = 'edit.session_released'
        AND event.payload @> jsonb_build_object('reason', 'hidden', 'user', reader);
BEGIN
    IF plain IS NULL OR NOT (is_own_loss OR dag_private.may_see_event(event)) THEN
        RETURN NULL;
    END IF;
    RETURN (SELECT jsonb_object_agg(key, value) FROM jsonb_each(event.payload)
            WHERE key = ANY (plain)) || dag_private.sensitive_members(event);
END
$$;

-- As api_events. A workstation is still told that its files have changed, but not which.
CREATE OR REPLACE FUNCTION dag.api_visible_events(after bigint, wanted text[], actor text)
RETURNS TABLE (at_position bigint, type text, data text, topics text)
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    is_limited CONSTANT boolean := dag_private.act_for(dag_private.require_user(actor)) <> '';
    shown jsonb;
BEGIN
    FOR at_position, type, data, topics IN SELECT * FROM dag.api_events(after, wanted) LOOP
        IF is_limited AND type NOT IN ('end', 'more', 'gap') THEN
            shown := (SELECT dag_private.visible_payload(event, actor) FROM dag_private.event
                      WHERE position = at_position);
            CONTINUE WHEN shown IS NULL AND NOT starts_with(type, 'subscription.');
            type := CASE WHEN shown IS NULL THEN 'subscription.sync_required' ELSE type END;
            data := coalesce(shown::text, '{"count": 1}');
        END IF;
        RETURN NEXT;
    END LOOP;
END
$$;
COMMENT ON FUNCTION dag.api_visible_events IS
    'for the relay: events without what is hidden from a user';

CALL dag_private.allow('admin', 'dag.api_visible_events');
