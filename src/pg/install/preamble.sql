\echo Use "CREATE EXTENSION pg_dag" or "ALTER EXTENSION pg_dag UPDATE" to load this file. \quit

-- The start of the install script and of every upgrade script.

-- The server puts the schema dag on the path, and another role may have made that schema.
SET LOCAL search_path = pg_catalog, pg_temp;

-- A function that such a role puts there could capture a call of a SECURITY DEFINER function.
DO $$
DECLARE
    schema CONSTANT oid := 'dag'::regnamespace;
    problem text;
BEGIN
    SELECT format(fault, CASE role WHEN 0 THEN 'PUBLIC' ELSE role::regrole::text END, object)
    INTO problem
    FROM (SELECT nspowner, 'It is owned by %s.', NULL FROM pg_namespace WHERE oid = schema
          UNION ALL
          SELECT grantee, '%s may create objects in it.', NULL
          FROM pg_namespace, aclexplode(nspacl) WHERE oid = schema AND privilege_type = 'CREATE'
          UNION ALL
          SELECT proowner, '%s owns the function %s.', oid::regprocedure::text
          FROM pg_proc WHERE pronamespace = schema
          UNION ALL
          SELECT oprowner, '%s owns the operator %s.', oid::regoperator::text
          FROM pg_operator WHERE oprnamespace = schema) AS found (role, fault, object)
    WHERE role NOT IN (SELECT oid FROM pg_roles WHERE rolsuper
                       UNION ALL SELECT extowner FROM pg_extension WHERE extname = 'pg_dag')
    LIMIT 1;
    IF FOUND THEN
        RAISE insufficient_privilege USING
            MESSAGE = 'schema "dag" must be under the control of superusers alone',
            DETAIL = problem,
            HINT = 'Drop what other roles have put there, give the schema to a superuser, and '
                   'revoke CREATE on it.';
    END IF;
END
$$;

-- access.sql leaves the rights to these as the DBA has them.
SELECT set_config('dag_private.old_members', ARRAY(
    SELECT classid::bigint << 32 | objid::bigint
    FROM pg_depend JOIN pg_extension ON pg_extension.oid = refobjid
    WHERE extname = 'pg_dag' AND refclassid = 'pg_extension'::regclass AND deptype = 'e')::text,
    true);
