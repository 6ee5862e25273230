-- Keeps what a DBA has granted by hand through changes of a role's access.
--
-- A privilege does not say where it came from. So before each change, those that the role's access
-- cannot have given are noted, and no change revokes them. One that is taken for the DBA's opens
-- all graphs, so in doubt it is the access's: every trace of a level or of a grant counts.

CREATE OR REPLACE PROCEDURE dag_private.note_hand_grants(role regrole)
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    on_all CONSTANT text[] := ARRAY(
        SELECT unnest(dag_private.levels_up_to(level))
        FROM (SELECT level FROM dag.access_levels AS held WHERE held.role = $1
              UNION SELECT level FROM dag_private.role_level AS given
              WHERE given.role::oid = $1::oid) AS levels);
    -- A dump without data leaves the marker and the privileges, but not the level that they had.
    on_some CONSTANT text[] := dag_private.levels_up_to(coalesce(
        (SELECT min(level) FROM dag_private.graph_grant AS given WHERE given.role::oid = $1::oid),
        CASE WHEN dag_private.has_graph_access($1) THEN 'editor' END));
BEGIN
    WITH held AS (
        SELECT target, is_explained
        FROM (SELECT target, acl, privilege,
                     level = ANY (on_all)
                         OR level = ANY (on_some) AND rule = ANY (dag_private.graph_objects())
              FROM dag_private.securable WHERE level IS NOT NULL
              UNION ALL
              SELECT 'SCHEMA ' || nspname, nspacl, 'USAGE',
                     CASE nspname WHEN 'dag' THEN on_all || on_some <> '{}'
                                  ELSE 'admin' = ANY (on_all) END
              FROM pg_namespace WHERE nspname IN ('dag', 'dag_private'))
            AS objects (target, acl, privilege, is_explained)
        WHERE EXISTS (SELECT FROM aclexplode(acl)
                      WHERE grantee = $1::oid AND privilege_type = privilege)),
    revoked AS (
        DELETE FROM dag_private.hand_grant AS noted
        WHERE noted.role::oid = $1::oid AND target NOT IN (SELECT target FROM held))
    INSERT INTO dag_private.hand_grant SELECT $1, target FROM held WHERE NOT is_explained
    ON CONFLICT DO NOTHING;
END
$$;
