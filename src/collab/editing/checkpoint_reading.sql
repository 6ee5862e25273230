-- Checkpoints: how they are read, and how they go.

CREATE OR REPLACE TRIGGER queue_file AFTER DELETE ON dag_private.checkpoint
    FOR EACH ROW EXECUTE FUNCTION dag_private.queue_file_of_row();

CREATE OR REPLACE FUNCTION dag_private.is_live(stored dag_private.checkpoint) RETURNS boolean
LANGUAGE sql STABLE RETURN stored.is_pinned OR stored.expires_at > statement_timestamp();

CREATE OR REPLACE FUNCTION dag_private.checkpoint_json(shown dag_private.checkpoint) RETURNS jsonb
LANGUAGE sql STABLE
RETURN jsonb_build_object(
    'checkpoint_id', shown.id, 'id', shown.id, 'item_id', shown.item_id,
    'part_number', (SELECT part_number FROM dag_private.item WHERE id = shown.item_id),
    'user', (SELECT name FROM dag_private.app_user WHERE id = shown.user_id),
    'context', shown.context, 'revision', shown.revision, 'file_hash', shown.file_hash,
    'file_size', shown.file_size, 'file_name', shown.file_name, 'file_key', shown.file_key,
    'base_revision', shown.base_revision,
    'dag_synced', shown.dag_synced, 'published', shown.is_published, 'pinned', shown.is_pinned,
    'created_at', dag_private.json_time(shown.created_at),
    'expires_at', CASE WHEN NOT shown.is_pinned THEN dag_private.json_time(shown.expires_at) END);

CREATE OR REPLACE FUNCTION dag_private.require_checkpoint(part_number text, checkpoint_id uuid)
RETURNS dag_private.checkpoint LANGUAGE plpgsql STABLE AS $$
DECLARE
    item CONSTANT dag_private.item := dag_private.require_item(part_number);
    stored dag_private.checkpoint;
BEGIN
    SELECT * INTO stored FROM dag_private.checkpoint
    WHERE id = checkpoint_id AND item_id = item.id AND dag_private.is_live(checkpoint);
    IF NOT FOUND THEN
        PERFORM dag_private.unknown('checkpoint', checkpoint_id::text);
    END IF;
    RETURN stored;
END
$$;

CREATE OR REPLACE FUNCTION dag_private.newest_published(item_id uuid)
RETURNS SETOF dag_private.checkpoint
LANGUAGE sql STABLE AS $$
    SELECT * FROM dag_private.checkpoint
    WHERE checkpoint.item_id = $1 AND is_published AND dag_private.is_live(checkpoint)
    ORDER BY created_at DESC LIMIT 1
$$;

CREATE OR REPLACE FUNCTION dag.get_checkpoint(actor text, part_number text, checkpoint_id uuid)
RETURNS jsonb
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM dag_private.acting_user(actor, 'viewer');
    RETURN dag_private.checkpoint_json(dag_private.require_checkpoint(part_number, checkpoint_id));
END
$$;
COMMENT ON FUNCTION dag.get_checkpoint IS 'one checkpoint';

CREATE OR REPLACE FUNCTION dag.latest_checkpoint(actor text, part_number text) RETURNS jsonb
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    newest dag_private.checkpoint;
BEGIN
    PERFORM dag_private.acting_user(actor, 'viewer');
    SELECT * INTO newest
    FROM dag_private.newest_published((dag_private.require_item(part_number)).id);
    IF NOT FOUND THEN
        RAISE undefined_object USING
            MESSAGE = format('item "%s" has no published checkpoint', part_number);
    END IF;
    RETURN dag_private.checkpoint_json(newest);
END
$$;
COMMENT ON FUNCTION dag.latest_checkpoint IS 'an item''s newest published checkpoint';

CREATE OR REPLACE FUNCTION dag.list_checkpoints(actor text, part_number text) RETURNS jsonb
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    item dag_private.item;
BEGIN
    PERFORM dag_private.acting_user(actor, 'viewer');
    item := dag_private.require_item(part_number);
    RETURN jsonb_build_object('checkpoints', ARRAY(
        SELECT dag_private.checkpoint_json(checkpoint) FROM dag_private.checkpoint
        WHERE item_id = item.id AND dag_private.is_live(checkpoint) ORDER BY created_at DESC));
END
$$;
COMMENT ON FUNCTION dag.list_checkpoints IS 'an item''s checkpoints, newest first';

CREATE OR REPLACE FUNCTION dag.delete_checkpoint(actor text, part_number text, checkpoint_id uuid)
RETURNS jsonb
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM dag_private.require_owner(
        dag_private.acting_user(actor, 'editor'),
        (dag_private.require_checkpoint(part_number, checkpoint_id)).user_id,
        'checkpoint', checkpoint_id);
    DELETE FROM dag_private.checkpoint WHERE id = checkpoint_id;
    IF NOT FOUND THEN
        PERFORM dag_private.unknown('checkpoint', checkpoint_id::text);
    END IF;
    RETURN jsonb_build_object('checkpoint_id', checkpoint_id, 'deleted', true);
END
$$;
COMMENT ON FUNCTION dag.delete_checkpoint IS 'deletes one''s own checkpoint';

CREATE OR REPLACE FUNCTION dag_private.expire_checkpoints() RETURNS bigint
LANGUAGE sql AS $$
    DELETE FROM dag_private.checkpoint_receipt WHERE expires_at <= statement_timestamp();
    WITH gone AS (
        DELETE FROM dag_private.checkpoint
        WHERE id IN (SELECT id FROM dag_private.checkpoint
                     WHERE expires_at <= statement_timestamp() AND NOT is_pinned
                     FOR UPDATE SKIP LOCKED)
        RETURNING id)
    SELECT count(*) FROM gone;
$$;

CALL dag_private.allow('viewer', 'dag.get_checkpoint', 'dag.latest_checkpoint',
                       'dag.list_checkpoints');
CALL dag_private.allow('editor', 'dag.delete_checkpoint');
