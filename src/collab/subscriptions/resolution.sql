-- From subscriptions to the files that a workstation should have.

-- Of several subscriptions for one workstation and item, the one with the lowest precedence
-- decides, and of those the oldest.
CREATE OR REPLACE FUNCTION dag_private.precedence(ranked dag_private.subscription) RETURNS integer
LANGUAGE sql IMMUTABLE
RETURN array_position('{item,project,category}', ranked.type) * 10
       + array_position('{pinned,latest,latest_released}', ranked.revision_policy);

-- Each pair of a subscription and an item that it names.
CREATE OR REPLACE VIEW dag_private.coverage AS
SELECT subscription.id AS subscription_id, workstation_id, item_id, part_number, revision_policy,
       pinned_revision, paused, created_at, dag_private.precedence(subscription)
FROM dag_private.subscription JOIN dag_private.item_scope USING (type, target)
WHERE NOT EXISTS (SELECT FROM dag_private.app_user WHERE projects IS NOT NULL)
   OR NOT dag_private.is_scope_hidden_from(workstation_id, item_scope);

-- No row if the policy selects nothing.
CREATE OR REPLACE FUNCTION dag_private.target_of(item_id uuid, policy text, pinned_revision integer)
RETURNS SETOF dag_private.target LANGUAGE sql STABLE AS $$
    SELECT revision, is_checkpoint, id, context, author, file_hash, file_size, file_name, file_key
    FROM ((SELECT number, false, NULL::uuid, NULL, NULL, file_hash, file_size, file_name, file_key,
                  created_at
           FROM dag_private.revision
           WHERE revision.item_id = $1 AND CASE $2 WHEN 'pinned' THEN number = $3
                                                   WHEN 'latest_released' THEN status = 'released'
                                                   ELSE true END
           ORDER BY number DESC LIMIT 1)
          UNION ALL
          SELECT revision, true, id, context,
                 (SELECT name FROM dag_private.app_user WHERE app_user.id = user_id),
                 file_hash, file_size, file_name, file_key, created_at
          FROM dag_private.newest_published($1) WHERE $2 = 'latest')
        AS candidate (revision, is_checkpoint, id, context, author, file_hash, file_size, file_name,
                      file_key, created_at)
    ORDER BY created_at DESC LIMIT 1
$$;

CREATE OR REPLACE FUNCTION dag_private.target_json(
    covered dag_private.coverage, chosen dag_private.target)
RETURNS jsonb LANGUAGE sql STABLE
RETURN to_jsonb(chosen) || jsonb_build_object(
    'item_id', covered.item_id, 'part_number', covered.part_number,
    'subscription_id', covered.subscription_id, 'revision_policy', covered.revision_policy);

CREATE OR REPLACE FUNCTION dag.resolve_subscription(actor text, subscription_id uuid) RETURNS jsonb
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM dag_private.own_subscription(actor, subscription_id);
    RETURN jsonb_build_object('items', ARRAY(
        SELECT dag_private.target_json(coverage, chosen)
        FROM dag_private.coverage,
             dag_private.target_of(item_id, revision_policy, pinned_revision) AS chosen
        WHERE coverage.subscription_id = $2 AND NOT paused ORDER BY part_number));
END
$$;
COMMENT ON FUNCTION dag.resolve_subscription IS 'the files that one subscription selects';

CREATE OR REPLACE FUNCTION dag.resolve_subscriptions(actor text, workstation_id uuid) RETURNS jsonb
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM dag_private.own_workstation(dag_private.acting_user(actor, 'viewer'), workstation_id);
    RETURN jsonb_build_object('items', ARRAY(
        SELECT dag_private.target_json(covered, chosen)
        FROM (SELECT DISTINCT ON (part_number) * FROM dag_private.coverage
              WHERE coverage.workstation_id = $2 AND NOT paused
              ORDER BY part_number, precedence, created_at) AS covered,
             dag_private.target_of(item_id, revision_policy, pinned_revision) AS chosen
        ORDER BY part_number));
END
$$;
COMMENT ON FUNCTION dag.resolve_subscriptions IS
    'the files that a workstation should have, one per item';

CALL dag_private.allow('viewer', 'dag.resolve_subscription', 'dag.resolve_subscriptions');
