-- Where the relay stores files, and the routes that bring one. `file` is the relay's own account
-- of an upload, {file_key, file_hash, file_size, file_name} and its plan from uploads.sql, or NULL
-- if there was none.

-- One harmless component of a path, of at most 200 characters, whatever the part number.
CREATE OR REPLACE FUNCTION dag_private.item_folder(part_number text) RETURNS text
LANGUAGE sql STABLE AS $$
    SELECT 'items/' || CASE WHEN length(escaped) <= 200 THEN escaped
                            ELSE left(escaped, 160) || '~'
                                || left(encode(sha256(bytes), 'hex'), 32) END
    FROM convert_to(part_number, 'UTF8') AS bytes,
         LATERAL (SELECT string_agg(
                      CASE WHEN byte IN (45, 95) OR (byte = 46 AND place > 0)
                                OR byte BETWEEN 48 AND 57 OR byte | 32 BETWEEN 97 AND 122
                           THEN chr(byte) ELSE '%' || upper(lpad(to_hex(byte), 2, '0')) END,
                      '' ORDER BY place)
                  FROM generate_series(0, length(bytes) - 1) AS place,
                       get_byte(bytes, place) AS byte)
             AS spelled (escaped)
$$;

CREATE OR REPLACE FUNCTION dag_private.revision_file_name(revision integer, file_name text)
RETURNS text LANGUAGE sql STABLE
RETURN concat('/rev', revision, substring(file_name FROM '\.[A-Za-z0-9]{1,16}$'));

-- The digits after the time keep two pushes in one microsecond apart.
CREATE OR REPLACE FUNCTION dag.api_checkpoint_key(actor text, part_number text) RETURNS text
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    person CONSTANT dag_private.app_user := dag_private.acting_user(actor, 'editor');
BEGIN
    RETURN format('%s/checkpoints/%s/%s-%s',
                  dag_private.item_folder((dag_private.require_item(part_number)).part_number),
                  person.id,
                  to_char(clock_timestamp() AT TIME ZONE 'UTC', 'YYYYMMDD"T"HH24MISS.US"Z"'),
                  left(gen_random_uuid()::text, 8));
END
$$;
COMMENT ON FUNCTION dag.api_checkpoint_key IS 'for the relay: a new key for a checkpoint''s file';

-- The request, filled in from the file. What it states itself must be true of the file.
CREATE OR REPLACE FUNCTION dag_private.with_file(request jsonb, file jsonb) RETURNS jsonb
LANGUAGE plpgsql STABLE AS $$
BEGIN
    IF file IS NULL THEN
        RETURN request;
    END IF;
    PERFORM dag_private.check_file(
        dag_private.checked_file_hash(
            coalesce(dag_private.text_field(request, 'file_hash', false), file ->> 'file_hash')),
        dag_private.integer_field(request, 'file_size', 0, 9223372036854775807), 'unchecked',
        file ->> 'file_hash', (file -> 'file_size')::bigint);
    RETURN request || (file - 'file_key')
        || jsonb_strip_nulls(jsonb_build_object('file_name', request -> 'file_name'));
END
$$;

CREATE OR REPLACE FUNCTION dag.api_push_checkpoint(
    actor text, part_number text, request jsonb, file jsonb)
RETURNS jsonb
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    result jsonb;
BEGIN
    result := dag.push_checkpoint(
        actor, part_number, dag_private.with_file(request, file), file ->> 'file_key');
    PERFORM dag_private.end_upload(file);
    RETURN result;
END
$$;
COMMENT ON FUNCTION dag.api_push_checkpoint IS
    'for the relay: pushes a checkpoint with its stored file';

CREATE OR REPLACE FUNCTION dag.api_put_checkpoint_file(
    actor text, part_number text, checkpoint_id uuid, file jsonb)
RETURNS jsonb
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    result CONSTANT jsonb := dag.attach_checkpoint_file(
        actor, part_number, checkpoint_id, file ->> 'file_key', file ->> 'file_hash',
        (file -> 'file_size')::bigint);
BEGIN
    PERFORM dag_private.end_upload(file);
    RETURN result;
END
$$;
COMMENT ON FUNCTION dag.api_put_checkpoint_file IS
    'for the relay: gives a checkpoint its stored file';

-- Whether a key is free. If so, queueing it for removal waits until this transaction has ended,
-- because the row that is inserted here counts as a conflict until then.
CREATE OR REPLACE FUNCTION dag_private.reserve_key(key text) RETURNS boolean
LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO dag_private.file_removal VALUES (key) ON CONFLICT DO NOTHING;
    IF NOT FOUND THEN
        RETURN false;
    END IF;
    DELETE FROM dag_private.file_removal WHERE file_key = key;
    RETURN dag.unused_files(ARRAY[key]) <> '{}';
END
$$;

-- For the relay of version 0.1.0, which stores a file between making and committing its row.
CREATE OR REPLACE FUNCTION dag_private.choose_key(part_number text, stored dag_private.revision)
RETURNS text
LANGUAGE plpgsql AS $$
DECLARE
    folder CONSTANT text := dag_private.item_folder(part_number);
    name CONSTANT text := dag_private.revision_file_name(stored.number, stored.file_name);
BEGIN
    -- An item that was renamed or deleted may have had this part number.
    RETURN CASE WHEN NOT EXISTS (SELECT FROM dag_private.reserved_key
                                 WHERE file_key = folder || name)
                     AND dag_private.reserve_key(folder || name)
                THEN folder || name ELSE folder || '/' || gen_random_uuid() || name END;
END
$$;

CREATE OR REPLACE FUNCTION dag.api_put_revision_file(
    actor text, part_number text, revision integer, file jsonb)
RETURNS jsonb
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    stored CONSTANT dag_private.revision :=
        dag_private.require_revision(dag_private.lock_item(part_number), revision);
BEGIN
    IF (file -> 'revision')::integer <> revision THEN
        RAISE SQLSTATE 'DGR01' USING MESSAGE = 'the key was planned for another revision';
    END IF;
    IF stored.file_key = file ->> 'damaged_key' THEN
        UPDATE dag_private.revision SET file_key = NULL
        WHERE (item_id, number) = (stored.item_id, stored.number);
        PERFORM dag_private.queue_removal(stored.file_key);
    END IF;
    PERFORM dag.attach_revision_file(
        actor, part_number, revision,
        coalesce(nullif(file ->> 'file_key', ''), stored.file_key,
                 dag_private.choose_key(part_number, stored)),
        file ->> 'file_hash', (file -> 'file_size')::bigint);
    PERFORM dag_private.end_upload(file);
    RETURN dag.api_revisions(part_number, revision);
END
$$;
COMMENT ON FUNCTION dag.api_put_revision_file IS 'for the relay: gives a revision its stored file';

CREATE OR REPLACE FUNCTION dag.api_commit_revision(
    actor text, part_number text, request jsonb, file jsonb)
RETURNS jsonb
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    whole CONSTANT jsonb := dag_private.with_file(request, file);
    revision CONSTANT integer := dag.commit_revision(
        part_number, actor, dag_private.text_field(whole, 'file_hash'),
        dag_private.integer_field(whole, 'base_revision', 0, 2147483647)::integer,
        coalesce(dag_private.text_field(whole, 'status', false), 'draft'),
        dag_private.text_field(whole, 'file_name', false),
        dag_private.text_field(whole, 'idempotency_key', false));
BEGIN
    RETURN CASE WHEN file IS NULL THEN dag.api_revisions(part_number, revision)
                ELSE dag.api_put_revision_file(actor, part_number, revision, file) END;
END
$$;
COMMENT ON FUNCTION dag.api_commit_revision IS
    'for the relay: commits a revision with its stored file';

CREATE OR REPLACE FUNCTION dag.api_file(key text) RETURNS jsonb
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    described CONSTANT jsonb := coalesce(
        (SELECT to_jsonb(revision) FROM dag_private.revision WHERE file_key = key LIMIT 1),
        (SELECT to_jsonb(checkpoint) FROM dag_private.checkpoint
         WHERE file_key = key AND dag_private.is_live(checkpoint) LIMIT 1));
BEGIN
    IF NOT EXISTS (SELECT FROM dag_private.visible_item
                   WHERE id = (described ->> 'item_id')::uuid) THEN
        PERFORM dag_private.unknown('file', key);
    END IF;
    RETURN described;
END
$$;
COMMENT ON FUNCTION dag.api_file IS 'for the relay: the row that references a file';

CALL dag_private.allow('viewer', 'dag.api_file');
CALL dag_private.allow('editor', 'dag.api_checkpoint_key', 'dag.api_push_checkpoint',
                       'dag.api_put_checkpoint_file', 'dag.api_put_revision_file',
                       'dag.api_commit_revision');
