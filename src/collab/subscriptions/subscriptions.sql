-- A workstation's subscriptions to items, projects and categories.

CREATE OR REPLACE FUNCTION dag_private.subscription_json(shown dag_private.subscription)
RETURNS jsonb
LANGUAGE sql STABLE
RETURN to_jsonb(shown) || jsonb_build_object(
    'user_id', (SELECT user_id FROM dag_private.workstation WHERE id = shown.workstation_id),
    'created_at', dag_private.json_time(shown.created_at),
    'last_sync_at', dag_private.json_time(shown.last_sync_at));

CREATE OR REPLACE FUNCTION dag_private.own_subscription(actor text, subscription_id uuid)
RETURNS dag_private.subscription LANGUAGE plpgsql STABLE AS $$
DECLARE
    person CONSTANT dag_private.app_user := dag_private.acting_user(actor, 'viewer');
    stored dag_private.subscription;
BEGIN
    SELECT * INTO stored FROM dag_private.subscription WHERE id = subscription_id;
    PERFORM dag_private.require_owner(
        person, (SELECT user_id FROM dag_private.workstation WHERE id = stored.workstation_id),
        'subscription', subscription_id);
    RETURN stored;
END
$$;

-- What the request leaves out stays as it is.
CREATE OR REPLACE FUNCTION dag_private.with_policy(changed dag_private.subscription, request jsonb)
RETURNS dag_private.subscription LANGUAGE plpgsql STABLE AS $$
DECLARE
    pinned CONSTANT integer :=
        dag_private.integer_field(request, 'pinned_revision', 1, 2147483647)::integer;
BEGIN
    changed.revision_policy := dag_private.checked_choice(
        coalesce(dag_private.text_field(request, 'revision_policy', false), changed.revision_policy,
                 'latest_released'), 'revision_policy', '{latest_released,latest,pinned}');
    changed.paused := coalesce(dag_private.boolean_field(request, 'paused'), changed.paused, false);
    changed.pinned_revision := CASE changed.revision_policy WHEN 'pinned'
                               THEN coalesce(pinned, changed.pinned_revision) ELSE pinned END;
    IF (changed.revision_policy = 'pinned') <> (changed.pinned_revision IS NOT NULL) THEN
        PERFORM dag_private.refuse('pinned_revision',
                                   'must be given if, and only if, the policy is pinned');
    END IF;
    RETURN changed;
END
$$;

CREATE OR REPLACE FUNCTION dag_private.announce_subscription(
    changed dag_private.subscription, change text)
RETURNS jsonb LANGUAGE plpgsql AS $$
BEGIN
    PERFORM dag_private.emit('subscription.update', NULL,
                             jsonb_build_object('subscription_id', changed.id, 'change', change),
                             ARRAY[changed.workstation_id]);
    RETURN dag_private.subscription_json(changed);
END
$$;

CREATE OR REPLACE FUNCTION dag.create_subscription(actor text, request jsonb) RETURNS jsonb
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    person CONSTANT dag_private.app_user := dag_private.hold_user(actor, 'viewer');
    most CONSTANT numeric := dag_private.setting('max_subscriptions_per_user');
    created dag_private.subscription := dag_private.with_policy(NULL, request);
BEGIN
    created.id := gen_random_uuid();
    created.workstation_id :=
        dag_private.hold_workstation(person, dag_private.id_field(request, 'workstation_id'));
    created.type := dag_private.checked_choice(dag_private.text_field(request, 'type'), 'type',
                                               '{item,project,category}');
    created.target := dag_private.text_field(request, 'target');
    created.created_at := clock_timestamp();
    IF created.type = 'item' THEN
        PERFORM dag_private.hold_item(created.target);
    END IF;

    -- Queues this user's new subscriptions, so that two cannot both take the last place.
    UPDATE dag_private.app_user SET role = role WHERE id = person.id;
    INSERT INTO dag_private.subscription VALUES (created.*) ON CONFLICT DO NOTHING;
    IF NOT FOUND THEN
        RAISE duplicate_object USING MESSAGE = format(
            'this workstation already subscribes to %s "%s"', created.type, created.target);
    END IF;
    IF (SELECT count(*) FROM dag_private.subscription
        JOIN dag_private.workstation ON workstation.id = workstation_id
        WHERE user_id = person.id) > most THEN
        RAISE program_limit_exceeded USING
            MESSAGE = format('user "%s" cannot have more than %s subscriptions', actor, most);
    END IF;
    RETURN dag_private.announce_subscription(created, 'created');
END
$$;
COMMENT ON FUNCTION dag.create_subscription IS
    'subscribes a workstation to an item, project or category';

CREATE OR REPLACE FUNCTION dag.list_subscriptions(actor text, workstation_id uuid = NULL)
RETURNS jsonb
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    person CONSTANT dag_private.app_user := dag_private.acting_user(actor, 'viewer');
BEGIN
    IF workstation_id IS NOT NULL THEN
        PERFORM dag_private.own_workstation(person, workstation_id);
    END IF;
    RETURN jsonb_build_object('subscriptions', ARRAY(
        SELECT dag_private.subscription_json(subscription) FROM dag_private.subscription
        JOIN dag_private.workstation ON workstation.id = subscription.workstation_id
        WHERE user_id = person.id AND coalesce(workstation.id = $2, true)
          AND (type <> 'item' OR dag_private.may_see_item(target))
        ORDER BY subscription.created_at));
END
$$;
COMMENT ON FUNCTION dag.list_subscriptions IS
    'a user''s subscriptions, or those of one workstation';

CREATE OR REPLACE FUNCTION dag.update_subscription(actor text, subscription_id uuid, request jsonb)
RETURNS jsonb
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    changed dag_private.subscription;
BEGIN
    PERFORM dag_private.own_subscription(actor, subscription_id);
    PERFORM FROM dag_private.subscription WHERE id = subscription_id FOR NO KEY UPDATE;
    changed := dag_private.with_policy(dag_private.own_subscription(actor, subscription_id),
                                       request);
    IF changed.type = 'item' AND NOT dag_private.may_see_item(changed.target) THEN
        PERFORM dag_private.unknown('subscription', subscription_id::text);
    END IF;
    UPDATE dag_private.subscription
    SET revision_policy = changed.revision_policy, pinned_revision = changed.pinned_revision,
        paused = changed.paused
    WHERE id = subscription_id;
    RETURN CASE WHEN changed.paused THEN dag_private.subscription_json(changed)
                ELSE dag_private.announce_subscription(changed, 'updated') END;
END
$$;
COMMENT ON FUNCTION dag.update_subscription IS 'changes a subscription''s policy, or pauses it';

CREATE OR REPLACE FUNCTION dag.delete_subscription(actor text, subscription_id uuid) RETURNS jsonb
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM dag_private.announce_subscription(dag_private.own_subscription(actor, subscription_id),
                                              'deleted');
    DELETE FROM dag_private.subscription WHERE id = subscription_id;
    IF NOT FOUND THEN
        PERFORM dag_private.unknown('subscription', subscription_id::text);
    END IF;
    RETURN jsonb_build_object('id', subscription_id, 'deleted', true);
END
$$;
COMMENT ON FUNCTION dag.delete_subscription IS 'deletes one''s own subscription';

-- A subscription to one item follows it through a rename, and goes with it.
CREATE OR REPLACE FUNCTION dag_private.follow_subscribed_item() RETURNS trigger
LANGUAGE plpgsql AS $$
BEGIN
    IF TG_OP = 'DELETE' THEN
        DELETE FROM dag_private.subscription WHERE type = 'item' AND target = OLD.part_number;
    ELSE
        UPDATE dag_private.subscription SET target = NEW.part_number
        WHERE type = 'item' AND target = OLD.part_number;
    END IF;
    RETURN NULL;
END
$$;
CREATE OR REPLACE TRIGGER subscriptions_follow_rename AFTER UPDATE ON dag_private.item
    FOR EACH ROW WHEN (OLD.part_number <> NEW.part_number)
    EXECUTE FUNCTION dag_private.follow_subscribed_item();
CREATE OR REPLACE TRIGGER subscriptions_follow_deletion AFTER DELETE ON dag_private.item
    FOR EACH ROW EXECUTE FUNCTION dag_private.follow_subscribed_item();

CALL dag_private.allow('viewer', 'dag.list_subscriptions');
CALL dag_private.allow('editor', 'dag.create_subscription', 'dag.update_subscription',
                       'dag.delete_subscription');
