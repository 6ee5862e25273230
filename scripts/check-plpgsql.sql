-- Type-checks every PL/pgSQL function of the extension, and fails on any finding.
CREATE EXTENSION pg_dag;
CREATE EXTENSION plpgsql_check;

DO $$
DECLARE
    findings text;
BEGIN
    SELECT string_agg(format('%s line %s: %s', routine.oid::regprocedure, finding.lineno,
                             finding.message), E'\n')
    INTO findings
    FROM pg_proc AS routine
    JOIN pg_language AS language ON language.oid = routine.prolang AND lanname = 'plpgsql'
    LEFT JOIN pg_trigger AS fired ON fired.tgfoid = routine.oid
    CROSS JOIN plpgsql_check_function_tb(
        routine.oid,
        -- A trigger function for users' tables is checked against any table.
        coalesce(fired.tgrelid, CASE routine.prorettype WHEN 'trigger'::regtype
                                THEN 'dag_private.graph'::regclass ELSE 0 END),
        fatal_errors => false, oldtable => fired.tgoldtable, newtable => fired.tgnewtable)
        AS finding
    WHERE routine.pronamespace IN ('dag'::regnamespace, 'dag_private'::regnamespace);

    IF findings IS NOT NULL THEN
        RAISE E'plpgsql_check found:\n%', findings;
    END IF;
END
$$;
