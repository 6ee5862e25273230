-- Pushing a checkpoint: the record, the graph, the release, the cap and the news, all or nothing.

-- The oldest go first, but never a pinned one, the newest published one, or the one just pushed.
CREATE OR REPLACE FUNCTION dag_private.enforce_cap(pushed dag_private.checkpoint) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
    WITH own AS (
        SELECT id, created_at,
               id = pushed.id OR (is_published AND created_at = max(created_at)
                                  FILTER (WHERE is_published) OVER ()) AS is_kept
        FROM dag_private.checkpoint
        WHERE item_id = pushed.item_id AND user_id = pushed.user_id AND NOT is_pinned)
    DELETE FROM dag_private.checkpoint
    WHERE id IN (SELECT id FROM (SELECT * FROM own ORDER BY is_kept DESC, created_at DESC
                                 OFFSET dag_private.setting('checkpoint_max_per_item')) AS surplus
                 WHERE NOT is_kept);
END
$$;

CREATE OR REPLACE FUNCTION dag_private.releases(context text, context_level text) RETURNS boolean
LANGUAGE sql IMMUTABLE
RETURN context = 'manual' OR (context, context_level) IN (
    ('sketch_close', 'sketch'), ('body_close', 'partdesign'), ('assembly_close', 'assembly'));

CREATE OR REPLACE FUNCTION dag_private.read_checkpoint(request jsonb, file_key text)
RETURNS dag_private.checkpoint LANGUAGE plpgsql AS $$
DECLARE
    pushed dag_private.checkpoint;
BEGIN
    pushed.id := gen_random_uuid();
    pushed.context := dag_private.checked_choice(
        coalesce(dag_private.text_field(request, 'context', false), 'manual'), 'context',
        '{sketch_close,body_close,assembly_close,manual,autosave}');
    pushed.file_hash := dag_private.checked_file_hash(dag_private.text_field(request, 'file_hash'));
    pushed.file_size := dag_private.integer_field(request, 'file_size', 0, 9223372036854775807);
    pushed.file_name := dag_private.text_field(request, 'file_name', false);
    pushed.file_key :=
        dag_private.checked_text(file_key, 'file_key', false, dag_private.byte_limit('key'));
    pushed.base_revision :=
        dag_private.integer_field(request, 'base_revision', 0, 2147483647)::integer;
    pushed.dag_synced := dag_private.field(request, 'dag', 'object') IS NOT NULL;
    pushed.is_published := pushed.context IN ('body_close', 'assembly_close', 'manual');
    RETURN pushed;
END
$$;

-- The answer to an earlier push with the same key, or NULL. The retry may bring the file.
CREATE OR REPLACE FUNCTION dag_private.earlier_result(pushed dag_private.checkpoint, key text)
RETURNS jsonb
LANGUAGE plpgsql AS $$
DECLARE
    receipt dag_private.checkpoint_receipt;
BEGIN
    SELECT * INTO receipt FROM dag_private.checkpoint_receipt
    WHERE (item_id, user_id, idempotency_key) = (pushed.item_id, pushed.user_id, key);
    IF receipt.file_hash <> pushed.file_hash THEN
        PERFORM dag_private.refuse('idempotency_key', 'has been used for another file');
    END IF;
    IF receipt.result IS NOT NULL AND pushed.file_key IS NOT NULL THEN
        PERFORM dag_private.supply_file((receipt.result ->> 'checkpoint_id')::uuid, pushed.file_key,
                                        pushed.file_size);
    END IF;
    RETURN receipt.result;
END
$$;

CREATE OR REPLACE FUNCTION dag_private.supply_file(
    checkpoint_id uuid, new_key text, new_size bigint)
RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    stored dag_private.checkpoint;
BEGIN
    UPDATE dag_private.checkpoint SET file_key = new_key, file_size = new_size
    WHERE id = checkpoint_id AND file_key IS NULL RETURNING * INTO stored;
    IF FOUND THEN
        -- Subscribers who were told earlier had nothing to fetch.
        PERFORM dag_private.announce_checkpoint(stored);
    ELSIF dag.unused_files(ARRAY[new_key]) <> '{}' THEN
        PERFORM dag_private.queue_removal(new_key);
    END IF;
END
$$;

-- A published checkpoint is served as the latest file, so it must include the one served so far.
-- A request without the member base_checkpoint is taken to include its author's own checkpoints.
CREATE OR REPLACE FUNCTION dag_private.check_checkpoint_base(
    item dag_private.item, pushed dag_private.checkpoint, request jsonb)
RETURNS void
LANGUAGE plpgsql STABLE AS $$
DECLARE
    base_id CONSTANT uuid := dag_private.id_field(request, 'base_checkpoint', false);
    newest dag_private.checkpoint;
BEGIN
    IF NOT pushed.is_published OR (pushed.base_revision IS NULL AND base_id IS NULL) THEN
        RETURN;
    END IF;
    PERFORM dag_private.check_base(item, coalesce(
        pushed.base_revision,
        (SELECT revision FROM dag_private.checkpoint WHERE id = base_id AND item_id = item.id)));
    SELECT * INTO newest FROM dag_private.newest_published(item.id)
    WHERE revision = dag_private.latest_revision(item.id);
    IF FOUND AND newest.id IS DISTINCT FROM base_id
       AND (request ? 'base_checkpoint' OR newest.user_id <> pushed.user_id) THEN
        RAISE SQLSTATE 'DG003' USING
            MESSAGE = format('%s has published a checkpoint of item "%s" that the work lacks',
                             dag_private.checkpoint_json(newest) ->> 'user', item.part_number),
            DETAIL = jsonb_build_object('latest_revision', newest.revision,
                                        'latest_checkpoint', newest.id)::text,
            HINT = 'Merge that checkpoint into the work, and name it as the base.';
    END IF;
END
$$;

-- Work in progress never replaces the graph of a released or obsolete revision. It goes to the
-- current revision, or if that is one of those, starts the next.
CREATE OR REPLACE FUNCTION dag_private.for_open_revision(item_id uuid, payload jsonb) RETURNS jsonb
LANGUAGE plpgsql STABLE AS $$
DECLARE
    newest CONSTANT integer := dag_private.revision_to_sync(item_id, '{}');
BEGIN
    IF NOT dag_private.is_frozen(item_id, dag_private.revision_to_sync(item_id, payload))
       OR payload -> 'revision' <> payload -> 'revision_number' THEN
        RETURN payload;
    END IF;
    RETURN payload - 'revision_number' || jsonb_build_object(
        'revision', newest + dag_private.is_frozen(item_id, newest)::integer);
END
$$;

CREATE OR REPLACE FUNCTION dag.push_checkpoint(
    actor text, part_number text, request jsonb, file_key text = NULL)
RETURNS jsonb
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    person CONSTANT dag_private.app_user := dag_private.hold_user(actor, 'editor');
    pushed dag_private.checkpoint := dag_private.read_checkpoint(request, file_key);
    named_id CONSTANT uuid := dag_private.id_field(request, 'session_id', false);
    retry_key CONSTANT text := dag_private.text_field(request, 'idempotency_key', false);
    item CONSTANT dag_private.item := dag_private.lock_item(part_number);
    held CONSTANT dag_private.described_session := dag_private.describe_session(named_id);
    synced jsonb;
    is_released boolean := false;
    result jsonb;
BEGIN
    pushed.item_id := item.id;
    pushed.user_id := person.id;
    result := dag_private.earlier_result(pushed, retry_key);
    IF result IS NOT NULL THEN
        RETURN result;
    END IF;
    -- A session that has ended is no error: the work must still be saved.
    IF held.item_id <> item.id THEN
        PERFORM dag_private.unknown('session', named_id::text);
    ELSIF held.id IS NOT NULL THEN
        PERFORM dag_private.require_owner(person, held.user_id, 'session', named_id);
    END IF;

    -- After a forced release someone else may be editing, so the work is kept but changes nothing.
    pushed.is_pinned := EXISTS (
        SELECT FROM dag_private.forced_release
        WHERE (session_id, item_id, holder_id) = (named_id, item.id, person.id));
    pushed.is_published := pushed.is_published AND NOT pushed.is_pinned;
    pushed.dag_synced := pushed.dag_synced AND NOT pushed.is_pinned;
    PERFORM dag_private.check_checkpoint_base(item, pushed, request);
    IF pushed.dag_synced THEN
        synced := dag.sync_item(part_number,
                                dag_private.for_open_revision(item.id, request -> 'dag'));
    END IF;

    pushed.revision := dag_private.latest_revision(item.id);
    pushed.created_at := clock_timestamp();
    pushed.expires_at :=
        pushed.created_at + dag_private.setting('checkpoint_ttl_hours') * interval '1 hour';
    INSERT INTO dag_private.checkpoint VALUES (pushed.*);
    IF held.id IS NOT NULL AND dag_private.releases(pushed.context, held.context_level) THEN
        is_released := dag_private.end_session(named_id, 'checkpoint');
    END IF;
    PERFORM dag_private.enforce_cap(pushed);

    result := jsonb_build_object(
        'checkpoint_id', pushed.id, 'context', pushed.context, 'published', pushed.is_published,
        'subscribers_notified', dag_private.announce_checkpoint(pushed),
        'dag_synced', pushed.dag_synced, 'dag', synced, 'session_released', is_released);
    IF retry_key IS NOT NULL THEN
        INSERT INTO dag_private.checkpoint_receipt
        VALUES (item.id, person.id, retry_key, pushed.file_hash, result, pushed.expires_at);
    END IF;
    RETURN result;
END
$$;
COMMENT ON FUNCTION dag.push_checkpoint IS
    'saves work in progress, syncs its graph and releases its session';

CREATE OR REPLACE FUNCTION dag.attach_checkpoint_file(
    actor text, part_number text, checkpoint_id uuid, file_key text, file_hash text,
    file_size bigint)
RETURNS jsonb
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    person CONSTANT dag_private.app_user := dag_private.acting_user(actor, 'editor');
    stored CONSTANT dag_private.checkpoint :=
        dag_private.require_checkpoint(part_number, checkpoint_id);
BEGIN
    PERFORM dag_private.require_owner(person, stored.user_id, 'checkpoint', checkpoint_id);
    PERFORM dag_private.check_file(stored.file_hash, stored.file_size, file_key, file_hash,
                                   file_size);
    PERFORM dag_private.supply_file(checkpoint_id, file_key, file_size);
    RETURN dag_private.checkpoint_json(dag_private.require_checkpoint(part_number, checkpoint_id));
END
$$;
COMMENT ON FUNCTION dag.attach_checkpoint_file IS 'records where a checkpoint''s file is stored';

CALL dag_private.allow('editor', 'dag.push_checkpoint', 'dag.attach_checkpoint_file');
