-- Applies the rules, once every feature has declared its own.

-- A logical subscriber has rows of its own in these, with which a publisher's would clash.
CALL dag_private.keep_local('dag_private.access_rule', 'dag_private.role_level',
                            'dag_private.known_setting', 'dag_private.signing_key',
                            'dag_private.relayed', 'dag_private.hand_grant');

-- So that an admin can run pg_dump.
INSERT INTO dag_private.access_rule
SELECT unnest(extconfig)::regclass::text, 'admin' FROM pg_extension WHERE extname = 'pg_dag';

DO $$
DECLARE
    old_members CONSTANT bigint[] := current_setting('dag_private.old_members')::bigint[];
    settled CONSTANT bigint[] := ARRAY(
        SELECT id FROM dag_private.securable
        WHERE id = ANY (old_members)
          AND rule = ANY (current_setting('dag_private.old_rules')::text[]));
BEGIN
    CALL dag_private.apply_access(old_members, settled);
END
$$;
