-- Bringing a workstation's files up to date: report, diff, acknowledge.

-- Also queues the reports and acknowledgements of one workstation. It is an update so that one with
-- an older snapshot gets 40001.
CREATE OR REPLACE FUNCTION dag_private.syncing_workstation(actor text, request jsonb) RETURNS uuid
LANGUAGE plpgsql AS $$
DECLARE
    own CONSTANT uuid := dag_private.own_workstation(
        dag_private.acting_user(actor, 'viewer'), dag_private.id_field(request, 'workstation_id'));
BEGIN
    UPDATE dag_private.workstation SET name = name WHERE id = own;
    IF NOT FOUND THEN
        PERFORM dag_private.unknown('workstation', own::text);
    END IF;
    RETURN own;
END
$$;

CREATE OR REPLACE FUNCTION dag_private.record_state(workstation uuid, entry jsonb, within text)
RETURNS text
LANGUAGE plpgsql AS $$
DECLARE
    named CONSTANT text := dag_private.text_field(entry, 'part_number', within => within);
BEGIN
    IF dag_private.boolean_field(entry, 'removed', within) THEN
        DELETE FROM dag_private.sync_state
        WHERE workstation_id = workstation AND part_number = named;
        RETURN named;
    END IF;
    INSERT INTO dag_private.sync_state
    VALUES (workstation, named, dag_private.integer_field(entry, 'revision', 0, 2147483647, within),
            coalesce(dag_private.boolean_field(entry, 'is_checkpoint', within), false),
            dag_private.checked_file_hash(
                dag_private.text_field(entry, 'file_hash', within => within)))
    ON CONFLICT (workstation_id, part_number) DO UPDATE
    SET revision = excluded.revision, is_checkpoint = excluded.is_checkpoint,
        file_hash = excluded.file_hash, synced_at = now();
    RETURN named;
END
$$;

-- Returns the part numbers.
CREATE OR REPLACE FUNCTION dag_private.record_states(workstation uuid, request jsonb) RETURNS text[]
LANGUAGE plpgsql AS $$
DECLARE
    entries CONSTANT jsonb := dag_private.field(request, 'items', 'array');
BEGIN
    IF entries IS NULL THEN
        PERFORM dag_private.refuse('items', 'must not be missing or null');
    END IF;
    RETURN ARRAY(
        SELECT dag_private.record_state(workstation, entry, format('items[%s].', place - 1))
        FROM jsonb_array_elements(entries) WITH ORDINALITY AS listed (entry, place));
END
$$;

CREATE OR REPLACE FUNCTION dag.report_sync(actor text, request jsonb) RETURNS jsonb
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    workstation CONSTANT uuid := dag_private.syncing_workstation(actor, request);
BEGIN
    DELETE FROM dag_private.sync_state WHERE workstation_id = workstation;
    RETURN jsonb_build_object('reported',
                              cardinality(dag_private.record_states(workstation, request)));
END
$$;
COMMENT ON FUNCTION dag.report_sync IS 'replaces the record of the files that a workstation has';

CREATE OR REPLACE FUNCTION dag.ack_sync(actor text, request jsonb) RETURNS jsonb
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    workstation CONSTANT uuid := dag_private.syncing_workstation(actor, request);
    named CONSTANT text[] :=
        CASE WHEN request ? 'items' THEN dag_private.record_states(workstation, request)
             ELSE ARRAY[dag_private.record_state(workstation, request, '')] END;
BEGIN
    UPDATE dag_private.subscription SET last_sync_at = now()
    WHERE id IN (SELECT subscription_id FROM dag_private.coverage
                 WHERE workstation_id = workstation AND part_number = ANY (named) AND NOT paused);
    RETURN jsonb_build_object('acknowledged', cardinality(named));
END
$$;
COMMENT ON FUNCTION dag.ack_sync IS 'records that a workstation has fetched or dropped some files';

-- The next `most` part numbers that a workstation subscribes to or has, each with what must change,
-- or NULL. No scan reads further than that, so paging through a diff takes linear time.
CREATE OR REPLACE FUNCTION dag_private.compare_next(workstation uuid, after text, most integer)
RETURNS TABLE (part_number text, change jsonb) LANGUAGE sql STABLE AS $$
    WITH deciding AS (
        SELECT DISTINCT ON (next.part_number) next.part_number,
               ROW(id, workstation_id, item_id, next.part_number, revision_policy, pinned_revision,
                   paused, created_at, NULL)::dag_private.coverage AS covered
        FROM dag_private.subscription,
             LATERAL (SELECT * FROM dag_private.item_scope AS scope
                      WHERE (scope.type, scope.target) = (subscription.type, subscription.target)
                        AND scope.part_number > after
                        AND (NOT EXISTS (SELECT FROM dag_private.app_user
                                         WHERE projects IS NOT NULL)
                             OR NOT dag_private.is_scope_hidden_from(workstation, scope))
                      ORDER BY scope.part_number LIMIT most) AS next
        WHERE workstation_id = workstation
        ORDER BY next.part_number, paused, dag_private.precedence(subscription), created_at
        LIMIT most),
    local AS (
        SELECT * FROM dag_private.sync_state
        WHERE workstation_id = workstation AND sync_state.part_number > after
        ORDER BY sync_state.part_number LIMIT most)
    SELECT compared.part_number, CASE
        WHEN (covered).paused THEN NULL
        WHEN chosen.file_hash IS NULL THEN CASE WHEN compared.file_hash IS NOT NULL THEN
            jsonb_build_object('part_number', compared.part_number, 'change', 'removed') END
        WHEN compared.file_hash IS NULL THEN
            dag_private.target_json(covered, chosen) || '{"change": "new"}'
        WHEN compared.file_hash <> chosen.file_hash OR compared.revision <> chosen.revision THEN
            dag_private.target_json(covered, chosen) || '{"change": "changed"}' END
    FROM (SELECT * FROM deciding FULL JOIN local USING (part_number) ORDER BY 1 LIMIT most)
        AS compared
    LEFT JOIN dag_private.target_of((covered).item_id, (covered).revision_policy,
                                    (covered).pinned_revision) AS chosen ON true
    ORDER BY 1
$$;

CREATE OR REPLACE FUNCTION dag.diff_sync(actor text, workstation_id uuid, after text = NULL)
RETURNS jsonb
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    page_size CONSTANT integer := dag_private.setting('sync_batch_size')::integer;
    changes jsonb[] := '{}'::jsonb[];
    compared_to text := coalesce(after, '');
    compared record;
BEGIN
    PERFORM dag_private.own_workstation(dag_private.acting_user(actor, 'viewer'), workstation_id);
    LOOP
        FOR compared IN
            SELECT * FROM dag_private.compare_next(workstation_id, compared_to,
                                                   greatest(page_size + 1, 64))
        LOOP
            IF compared.change IS NOT NULL THEN
                IF cardinality(changes) = page_size THEN
                    RETURN jsonb_build_object('items', changes, 'has_more', true,
                                              'next', compared_to);
                END IF;
                changes := changes || compared.change;
            END IF;
            compared_to := compared.part_number;
        END LOOP;
        EXIT WHEN NOT FOUND;
    END LOOP;
    RETURN jsonb_build_object('items', changes, 'has_more', false, 'next', NULL);
END
$$;
COMMENT ON FUNCTION dag.diff_sync IS 'a page of what a workstation should fetch or no longer needs';

CALL dag_private.allow('viewer', 'dag.diff_sync');
CALL dag_private.allow('editor', 'dag.report_sync', 'dag.ack_sync');
