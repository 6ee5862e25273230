-- Turns the access rules of all features into privileges. This comes last in the install script.

-- The GRANT or REVOKE target of every function and relation of the extension. The level is NULL
-- for those that only the owner may use.
CREATE VIEW dag_private.securable AS
SELECT CASE member.classid WHEN 'pg_proc'::regclass THEN 'EXECUTE' ELSE 'SELECT' END AS privilege,
       CASE member.classid WHEN 'pg_proc'::regclass THEN 'ROUTINE ' ELSE 'TABLE ' END
           || described.identity AS target,
       rule.level
FROM pg_depend AS member
JOIN pg_extension AS extension ON extension.oid = member.refobjid AND extension.extname = 'pg_dag'
CROSS JOIN pg_identify_object(member.classid, member.objid, 0) AS described
LEFT JOIN pg_proc AS routine ON member.classid = 'pg_proc'::regclass AND routine.oid = member.objid
LEFT JOIN dag_private.access_rule AS rule
    ON rule.object = described.schema || '.' || coalesce(routine.proname::text, described.name)
WHERE member.refclassid = 'pg_extension'::regclass AND member.deptype = 'e'
  AND described.type IN ('function', 'procedure', 'aggregate', 'table', 'view');

CREATE FUNCTION dag_private.set_access(role regrole, levels text[]) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    securable record;
BEGIN
    IF role IS NULL OR NOT EXISTS (SELECT FROM pg_roles WHERE oid = role) THEN
        RAISE undefined_object USING MESSAGE = format('role %s does not exist', role);
    END IF;
    IF role = (SELECT extowner FROM pg_extension WHERE extname = 'pg_dag') THEN
        RETURN;
    END IF;

    FOR securable IN SELECT * FROM dag_private.securable WHERE level <> 'public' LOOP
        EXECUTE format(CASE WHEN securable.level = ANY (levels) THEN 'GRANT %s ON %s TO %s'
                            ELSE 'REVOKE %s ON %s FROM %s' END,
                       securable.privilege, securable.target, role);
    END LOOP;
    EXECUTE format(CASE WHEN levels = '{}' THEN 'REVOKE USAGE ON SCHEMA dag FROM %s'
                        ELSE 'GRANT USAGE ON SCHEMA dag TO %s' END, role);
END
$$;

CREATE FUNCTION dag.grant_access(role regrole, level text) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    levels CONSTANT text[] := '{viewer,editor,admin}'::text[];
BEGIN
    IF array_position(levels, level) IS NULL THEN
        RAISE invalid_parameter_value USING
            MESSAGE = format('level must be viewer, editor or admin, not %L', level);
    END IF;
    PERFORM dag_private.set_access(role, levels[:array_position(levels, level)]);
END
$$;
COMMENT ON FUNCTION dag.grant_access IS 'sets a role''s access to viewer, editor or admin';

CREATE FUNCTION dag.revoke_access(role regrole) RETURNS void
LANGUAGE sql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
    SELECT dag_private.set_access(role, '{}')
$$;
COMMENT ON FUNCTION dag.revoke_access IS 'takes back what grant_access gave';

CALL dag_private.allow('admin', 'dag.grant_access', 'dag.revoke_access');

DO $$
DECLARE
    closed text;
BEGIN
    FOR closed IN SELECT target FROM dag_private.securable WHERE level IS DISTINCT FROM 'public'
    LOOP
        EXECUTE pg_catalog.format('REVOKE ALL ON %s FROM PUBLIC', closed);
    END LOOP;
END
$$;
