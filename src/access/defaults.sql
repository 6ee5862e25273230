-- The end of every script: what needs no access level.
--
-- These count as the extension's initial privileges, so that pg_dump keeps what a DBA changes about
-- them and rights.cpp can tell them from a DBA's. A plain GRANT in an upgrade would record all that
-- roles already have on the object as initial too, and dumps would lose it. So pg_init_privs gets
-- only the one entry. An object that has it is left alone, since a DBA may have revoked it.
DO $$
DECLARE
    extension CONSTANT pg_extension :=
        (SELECT own FROM pg_extension AS own WHERE extname = 'pg_dag');
    wanted record;
    were_public text[];
BEGIN
    FOR wanted IN
        SELECT objects.*, entry,
               coalesce(initprivs, acldefault(kind, extension.extowner)) AS initial
        FROM (SELECT 'pg_proc'::regclass::oid, (id & x'ffffffff'::bigint)::oid, 'f'::"char",
                     privilege, target, 0::oid
              FROM dag_private.securable WHERE rule = ANY (dag_private.questions())
              UNION ALL
              -- Even without data, pg_dump reads an extension's dumped sequences.
              SELECT 'pg_class'::regclass, oid, 's', 'SELECT', 'SEQUENCE ' || oid::regclass,
                     'pg_database_owner'::regrole
              FROM pg_class WHERE oid = ANY (extension.extconfig) AND relkind = 'S'
              UNION ALL
              SELECT 'pg_namespace'::regclass, 'dag_private'::regnamespace, 'n', 'USAGE',
                     'SCHEMA dag_private', 'pg_database_owner'::regrole)
            AS objects (classoid, objoid, kind, privilege, target, grantee)
        CROSS JOIN makeaclitem(grantee, extension.extowner, privilege, false) AS entry
        LEFT JOIN pg_init_privs AS known
            ON (known.classoid, known.objoid, objsubid) = (objects.classoid, objects.objoid, 0)
    LOOP
        CONTINUE WHEN wanted.initial @> wanted.entry;
        IF wanted.kind = 'f' AND has_function_privilege('public', wanted.objoid, 'EXECUTE') THEN
            were_public := were_public || wanted.objoid::regproc::text;
        END IF;
        PERFORM dag_private.run_outside_script(format(
            'GRANT %s ON %s TO %s', wanted.privilege, wanted.target,
            CASE wanted.grantee WHEN 0 THEN 'PUBLIC' ELSE wanted.grantee::regrole::text END));
        DELETE FROM pg_init_privs
        WHERE (classoid, objoid, objsubid) = (wanted.classoid, wanted.objoid, 0);
        INSERT INTO pg_init_privs
        VALUES (wanted.objoid, wanted.classoid, 0, 'e', wanted.initial || wanted.entry);
    END LOOP;

    IF were_public IS NOT NULL THEN
        RAISE WARNING USING
            MESSAGE = format('granting %s to PUBLIC no longer opens all graphs to every role',
                             array_to_string(were_public, ', ')),
            HINT = 'Grant them to the roles by name, or call dag.grant_access.';
    END IF;

    -- The schema is no member of the extension, and so has no initial privileges.
    IF 'dag_private.viewer_marker' <> ALL (current_setting('dag_private.old_rules')::text[]) THEN
        PERFORM dag_private.run_outside_script('GRANT USAGE ON SCHEMA dag TO PUBLIC');
    END IF;
END
$$;
