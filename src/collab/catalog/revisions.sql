-- Formal revisions of items.
CREATE OR REPLACE TRIGGER queue_file AFTER DELETE ON dag_private.revision
    FOR EACH ROW EXECUTE FUNCTION dag_private.queue_file_of_row();

CREATE OR REPLACE VIEW dag.revisions AS
SELECT part_number, item_id, number AS revision, status, committed_by, file_hash, file_name,
       file_key, file_size, revision.created_at
FROM dag_private.revision JOIN dag_private.item ON item.id = item_id;
COMMENT ON VIEW dag.revisions IS 'one row per committed revision';

CREATE OR REPLACE FUNCTION dag_private.checked_status(status text) RETURNS text
LANGUAGE sql STABLE
RETURN dag_private.checked_choice(status, 'status', '{draft,review,released,obsolete}');

CREATE OR REPLACE FUNCTION dag_private.require_revision(owner dag_private.item, number integer)
RETURNS dag_private.revision LANGUAGE plpgsql STABLE AS $$
DECLARE
    stored dag_private.revision;
BEGIN
    SELECT * INTO stored FROM dag_private.revision
    WHERE item_id = owner.id AND revision.number = $2;
    IF NOT FOUND THEN
        RAISE undefined_object USING MESSAGE = format(
            'revision %s of item "%s" has not been committed', number, owner.part_number);
    END IF;
    RETURN stored;
END
$$;

-- 0 if there is none.
CREATE OR REPLACE FUNCTION dag_private.latest_revision(item_id uuid) RETURNS integer
LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN (SELECT coalesce(max(number), 0) FROM dag_private.revision WHERE revision.item_id = $1);
END
$$;

-- Exact once the item is locked. A NULL base is not checked.
CREATE OR REPLACE FUNCTION dag_private.check_base(item dag_private.item, base_revision integer)
RETURNS void
LANGUAGE plpgsql STABLE AS $$
DECLARE
    latest CONSTANT integer := dag_private.latest_revision(item.id);
BEGIN
    IF base_revision < 0 THEN
        PERFORM dag_private.refuse('base_revision', 'must not be negative');
    ELSIF base_revision <> latest THEN
        RAISE SQLSTATE 'DG003' USING
            MESSAGE = format('the work started from revision %s of item "%s", but the latest is %s',
                             base_revision, item.part_number, latest),
            DETAIL = jsonb_build_object('latest_revision', latest)::text,
            HINT = 'Merge the latest revision into the work, and name it as the base.';
    END IF;
END
$$;

-- The revision that an earlier commit with the same key made, or NULL.
CREATE OR REPLACE FUNCTION dag_private.earlier_commit(
    item dag_private.item, actor text, retry_key text, new_hash text)
RETURNS integer
LANGUAGE plpgsql STABLE AS $$
DECLARE
    stored dag_private.revision;
BEGIN
    SELECT * INTO stored FROM dag_private.revision
    WHERE item_id = item.id AND committed_by = actor AND idempotency_key = retry_key;
    IF stored.file_hash <> dag_private.checked_file_hash(new_hash) THEN
        PERFORM dag_private.refuse('idempotency_key', 'has been used for another file');
    END IF;
    RETURN stored.number;
END
$$;

CREATE OR REPLACE FUNCTION dag.commit_revision(
    part_number text, actor text, file_hash text, base_revision integer, status text = 'draft',
    file_name text = NULL, idempotency_key text = NULL)
RETURNS integer
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    person CONSTANT dag_private.app_user := dag_private.require_user(actor, 'editor');
    item CONSTANT dag_private.item := dag_private.lock_item(part_number);
    earlier CONSTANT integer := dag_private.earlier_commit(
        item, actor, dag_private.checked_text(idempotency_key, 'idempotency_key', false),
        file_hash);
    committed dag_private.revision;
BEGIN
    IF earlier IS NOT NULL THEN
        RETURN earlier;
    END IF;
    PERFORM dag_private.check_base(item, base_revision);
    INSERT INTO dag_private.revision
        (item_id, number, status, committed_by, file_hash, file_name, idempotency_key)
    VALUES (item.id, dag_private.latest_revision(item.id) + 1, dag_private.checked_status(status),
            actor, dag_private.checked_file_hash(file_hash),
            dag_private.checked_text(file_name, 'file_name', false), idempotency_key)
    RETURNING revision.* INTO committed;
    PERFORM dag_private.defer_conflicts();
    PERFORM dag_private.start_revision(item.id, committed.number);
    IF committed.status = 'obsolete' THEN
        PERFORM dag_private.reclassify_revision(committed);
    END IF;
    PERFORM dag_private.settle_conflicts();
    DELETE FROM dag_private.checkpoint WHERE item_id = item.id AND user_id = person.id;
    PERFORM dag_private.announce_revision(item, committed, NULL);
    RETURN committed.number;
END
$$;
COMMENT ON FUNCTION dag.commit_revision(text, text, text, integer, text, text, text) IS
    'adds the next revision, if the work started from the latest one';

CREATE OR REPLACE FUNCTION dag.commit_revision(
    part_number text, actor text, file_hash text, status text = 'draft', file_name text = NULL)
RETURNS integer
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    RETURN dag.commit_revision(part_number, actor, file_hash, NULL::integer, status, file_name);
END
$$;
COMMENT ON FUNCTION dag.commit_revision(text, text, text, text, text) IS
    'adds the next revision, and deletes its author''s checkpoints';

CREATE OR REPLACE FUNCTION dag.set_revision_status(part_number text, revision integer, status text)
RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    item CONSTANT dag_private.item := dag_private.lock_item(part_number);
    stored CONSTANT dag_private.revision := dag_private.require_revision(item, revision);
    changed dag_private.revision;
BEGIN
    IF dag_private.checked_status(status) <> stored.status THEN
        UPDATE dag_private.revision AS committed SET status = $3
        WHERE item_id = item.id AND number = stored.number RETURNING committed.* INTO changed;
        IF 'obsolete' IN (stored.status, changed.status) THEN
            PERFORM dag_private.reclassify_revision(changed);
        END IF;
        PERFORM dag_private.announce_revision(item, changed, stored.status);
    END IF;
END
$$;
COMMENT ON FUNCTION dag.set_revision_status IS
    'makes a revision draft, review, released or obsolete';

CREATE OR REPLACE FUNCTION dag.attach_revision_file(
    actor text, part_number text, revision integer, file_key text, file_hash text, file_size bigint)
RETURNS jsonb
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    item dag_private.item;
    stored dag_private.revision;
BEGIN
    PERFORM dag_private.require_user(actor, 'editor');
    item := dag_private.lock_item(part_number);
    stored := dag_private.require_revision(item, revision);
    PERFORM dag_private.check_file(stored.file_hash, stored.file_size, file_key, file_hash,
                                   file_size);
    IF stored.file_key IS NULL THEN
        UPDATE dag_private.revision AS committed SET file_key = $4, file_size = $6
        WHERE item_id = item.id AND number = stored.number RETURNING committed.* INTO stored;
        -- Subscribers who were told earlier had nothing to fetch.
        IF stored.created_at < now() THEN
            PERFORM dag_private.announce_revision(item, stored, NULL);
        END IF;
    ELSIF stored.file_key <> file_key THEN
        PERFORM dag_private.queue_removal(file_key);
    END IF;
    RETURN (SELECT to_jsonb(shown) FROM dag.revisions AS shown
            WHERE shown.item_id = item.id AND shown.revision = stored.number);
END
$$;
COMMENT ON FUNCTION dag.attach_revision_file IS 'records where a revision''s file is stored';

CALL dag_private.allow('viewer', 'dag.revisions');
CALL dag_private.allow('editor', 'dag.commit_revision', 'dag.set_revision_status',
                       'dag.attach_revision_file');
