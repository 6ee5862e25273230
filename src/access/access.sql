-- Turns the access rules of all features into privileges. rights.cpp says how they are judged.

-- Every function and relation of the extension, as a target of GRANT and REVOKE. The level is NULL
-- for those that only the owner may use.
CREATE OR REPLACE VIEW dag_private.securable AS
SELECT CASE member.classid WHEN 'pg_proc'::regclass THEN 'EXECUTE' ELSE 'SELECT' END AS privilege,
       CASE member.classid WHEN 'pg_proc'::regclass THEN 'ROUTINE ' ELSE 'TABLE ' END
           || described.identity AS target,
       rule.level, rule.object AS rule, described.type AS kind,
       -- After pg_upgrade, a function and a table can have the same OID.
       member.classid::bigint << 32 | member.objid::bigint AS id,
       coalesce(routine.proacl, relation.relacl) AS acl,
       coalesce(routine.proowner, relation.relowner) AS owner
FROM pg_depend AS member
JOIN pg_extension AS extension ON extension.oid = member.refobjid AND extension.extname = 'pg_dag'
CROSS JOIN pg_identify_object(member.classid, member.objid, 0) AS described
LEFT JOIN pg_proc AS routine ON member.classid = 'pg_proc'::regclass AND routine.oid = member.objid
LEFT JOIN pg_class AS relation
    ON member.classid = 'pg_class'::regclass AND relation.oid = member.objid
LEFT JOIN dag_private.access_rule AS rule
    ON rule.object = described.schema || '.' || coalesce(routine.proname::text, described.name)
WHERE member.refclassid = 'pg_extension'::regclass AND member.deptype = 'e'
  AND described.type IN ('function', 'procedure', 'aggregate', 'table', 'view', 'sequence');

-- A level with those below it; none for NULL.
CREATE OR REPLACE FUNCTION dag_private.levels_up_to(level text) RETURNS text[]
LANGUAGE sql IMMUTABLE
RETURN coalesce((dag_private.roles())[:array_position(dag_private.roles(), level)], '{}');

-- A role's level is EXECUTE on these, which do nothing. Being a privilege, it is inherited, follows
-- a rename, ends with DROP OWNED, and is in dumps.
CREATE OR REPLACE FUNCTION dag_private.viewer_marker() RETURNS void LANGUAGE sql AS '';
CREATE OR REPLACE FUNCTION dag_private.editor_marker() RETURNS void LANGUAGE sql AS '';
CREATE OR REPLACE FUNCTION dag_private.admin_marker() RETURNS void LANGUAGE sql AS '';
CALL dag_private.allow('viewer', 'dag_private.viewer_marker');
CALL dag_private.allow('editor', 'dag_private.editor_marker');
CALL dag_private.allow('admin', 'dag_private.admin_marker');

-- The roles to which EXECUTE on a function has been granted.
CREATE OR REPLACE VIEW dag_private.executor AS
SELECT pg_proc.oid::regproc AS function, grantee::regrole AS role
FROM pg_proc, aclexplode(proacl) WHERE grantee NOT IN (0, proowner);

CREATE OR REPLACE VIEW dag.access_levels AS
SELECT role, CASE WHEN bool_or(function = 'dag_private.admin_marker'::regproc) THEN 'admin'
                  WHEN bool_or(function = 'dag_private.editor_marker'::regproc) THEN 'editor'
                  ELSE 'viewer' END AS level
FROM dag_private.executor
WHERE function = 'dag_private.viewer_marker'::regproc
   OR function = 'dag_private.editor_marker'::regproc
   OR function = 'dag_private.admin_marker'::regproc
GROUP BY role;
COMMENT ON VIEW dag.access_levels IS 'one row per role that dag.grant_access has given a level';

-- Up to version 0.2.0, and so in its dumps, three functions of the relay stood for the levels.
CREATE OR REPLACE VIEW dag_private.former_level AS
SELECT role, CASE WHEN held @> '{dag.api_claim,dag.api_start}' THEN 'admin'
                  WHEN held @> '{dag.api_claim}' THEN 'editor' ELSE 'viewer' END AS level
FROM (SELECT role, array_agg(function::text) AS held FROM dag_private.executor
      WHERE function IN (SELECT to_regproc(unnest(
          '{dag.api_authorize,dag.api_claim,dag.api_start}'::text[])))
      GROUP BY role) AS holder
WHERE held @> '{dag.api_authorize}';

CREATE OR REPLACE FUNCTION dag_private.version() RETURNS text
LANGUAGE sql STABLE RETURN (SELECT extversion FROM pg_extension WHERE extname = 'pg_dag');

-- What an extension's script grants counts as part of the extension, and pg_dump leaves it out.
CREATE OR REPLACE FUNCTION dag_private.run_outside_script(statement text) RETURNS void
    AS 'MODULE_PATHNAME', 'dag_run_outside_script' LANGUAGE c STRICT;

-- Gives a role what its level allows, other than the objects in `skipped`, and records that.
CREATE OR REPLACE PROCEDURE dag_private.grant_level(
    role regrole, level text, skipped bigint[] = '{}')
LANGUAGE sql SET search_path = pg_catalog, pg_temp AS $$
    SELECT dag_private.run_outside_script(format('GRANT %s ON %s TO %s', privilege, target, $1))
    FROM (SELECT privilege, target FROM dag_private.securable
          WHERE securable.level = ANY (dag_private.levels_up_to($2)) AND id <> ALL (skipped)
          UNION ALL SELECT 'USAGE', 'SCHEMA dag'
          UNION ALL SELECT 'USAGE', 'SCHEMA dag_private' WHERE $2 = 'admin') AS allowed;
    INSERT INTO dag_private.role_level VALUES ($1, $2, dag_private.version())
    ON CONFLICT (role) DO UPDATE SET level = excluded.level, version = excluded.version;
$$;

-- See hand_grants.sql.
CREATE OR REPLACE FUNCTION dag_private.granted_by_hand(role regrole) RETURNS SETOF text
LANGUAGE sql STABLE
BEGIN ATOMIC
    SELECT target FROM dag_private.hand_grant WHERE hand_grant.role::oid = $1::oid;
END;

-- Takes from a role what is beyond a level, or for NULL everything, unless it was granted by hand.
CREATE OR REPLACE PROCEDURE dag_private.revoke_above(role regrole, level text)
LANGUAGE sql SET search_path = pg_catalog, pg_temp AS $$
    SELECT dag_private.run_outside_script(format('REVOKE %s ON %s FROM %s', privilege, target, $1))
    FROM (SELECT privilege, target FROM dag_private.securable
          WHERE securable.level <> ALL (dag_private.levels_up_to($2) || '{public}'::text[])
          UNION ALL SELECT 'USAGE', 'SCHEMA dag' WHERE $2 IS NULL
          UNION ALL SELECT 'USAGE', 'SCHEMA dag_private' WHERE $2 IS DISTINCT FROM 'admin')
         AS beyond
    WHERE target NOT IN (SELECT dag_private.granted_by_hand($1));
    DELETE FROM dag_private.role_level WHERE role_level.role::oid = $1::oid;
$$;

-- Brings all rights up to this version: at install, at upgrade and during a restore. The objects
-- in `old_members`, or for NULL all, were there before, and those in `settled` had their level too.
-- They keep what a DBA has granted or revoked by hand.
CREATE OR REPLACE PROCEDURE dag_private.apply_access(old_members bigint[], settled bigint[])
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    opened record;
    holder record;
    may_be_old CONSTANT boolean := old_members IS NULL OR NOT EXISTS (
        SELECT FROM dag_private.securable
        WHERE rule = 'dag_private.viewer_marker' AND id = ANY (old_members));
BEGIN
    -- Default privileges may have opened a new object to more than PUBLIC.
    FOR opened IN
        SELECT target, concat_ws(', ', 'PUBLIC', (
                   SELECT string_agg(DISTINCT grantee::regrole::text, ', ') FROM aclexplode(acl)
                   WHERE grantee NOT IN (0, owner))) AS grantees
        FROM dag_private.securable
        WHERE old_members IS NOT NULL AND id <> ALL (old_members)
          AND level IS DISTINCT FROM 'public' AND (acl IS NOT NULL OR kind <> 'sequence')
    LOOP
        EXECUTE format('REVOKE ALL ON %s FROM %s', opened.target, opened.grantees);
    END LOOP;

    FOR holder IN
        SELECT held.role, held.level
        FROM (TABLE dag.access_levels
              UNION SELECT * FROM dag_private.former_level WHERE may_be_old) AS held
        WHERE NOT EXISTS (
            SELECT FROM dag_private.role_level AS given
            WHERE given.role::oid = held.role::oid AND given.version = dag_private.version()
              AND held.level = ANY (dag_private.levels_up_to(given.level)))
        ORDER BY array_position(dag_private.roles(), held.level)
    LOOP
        CALL dag_private.grant_level(holder.role, holder.level, settled);
    END LOOP;

    FOR holder IN
        SELECT DISTINCT role::oid::regrole FROM dag_private.graph_grant
        WHERE version IS DISTINCT FROM dag_private.version()
    LOOP
        IF dag_private.has_graph_access(holder.role) THEN
            CALL dag_private.apply_graph_access(holder.role, settled);
        END IF;
    END LOOP;
END
$$;

-- Returns false for the extension's owner, whose rights cannot change.
CREATE OR REPLACE FUNCTION dag_private.lock_role(role regrole) RETURNS boolean
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF role IS NULL OR NOT EXISTS (SELECT FROM pg_roles WHERE oid = role) THEN
        RAISE undefined_object USING MESSAGE = format('role %s does not exist', role);
    END IF;
    -- Two GRANTs on one object at a time fail with "tuple concurrently updated".
    LOCK TABLE dag_private.role_level IN SHARE ROW EXCLUSIVE MODE;
    RETURN role <> (SELECT extowner FROM pg_extension WHERE extname = 'pg_dag');
END
$$;

CREATE OR REPLACE PROCEDURE dag_private.set_level(role regrole, level text)
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF NOT dag_private.lock_role(role) THEN
        RETURN;
    END IF;
    CALL dag_private.note_hand_grants(role);
    CALL dag_private.revoke_above(role, level);
    IF level IS NOT NULL THEN
        CALL dag_private.grant_level(role, level);
    END IF;
    IF dag_private.has_graph_access(role) THEN
        CALL dag_private.apply_graph_access(role);
    END IF;
END
$$;

CREATE OR REPLACE FUNCTION dag.grant_access(role regrole, level text) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF dag_private.levels_up_to(level) = '{}' THEN
        RAISE invalid_parameter_value USING
            MESSAGE = format('level must be viewer, editor or admin, not %L', level);
    END IF;
    CALL dag_private.set_level(role, level);
END
$$;
COMMENT ON FUNCTION dag.grant_access IS 'sets a role''s access to viewer, editor or admin';

CREATE OR REPLACE FUNCTION dag.revoke_access(role regrole) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    CALL dag_private.set_level(role, NULL);
END
$$;
COMMENT ON FUNCTION dag.revoke_access IS 'takes back what grant_access gave';

CALL dag_private.allow('admin', 'dag.grant_access', 'dag.revoke_access', 'dag.access_levels');
