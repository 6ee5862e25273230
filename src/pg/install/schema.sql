-- What the install script needs before anything else.

-- Hashes, identifiers and JSON are defined over UTF-8. SQL_ASCII passes its bytes through.
DO $$
BEGIN
    IF pg_catalog.getdatabaseencoding() NOT IN ('UTF8', 'SQL_ASCII') THEN
        RAISE feature_not_supported USING
            MESSAGE = pg_catalog.format('pg_dag does not support the database encoding %s',
                                        pg_catalog.getdatabaseencoding()),
            HINT = 'Create the database with ENCODING ''UTF8''.';
    END IF;
END
$$;

-- Some schema dumpers make every schema before the extensions. An empty one is made anew, so that it
-- belongs to the extension and keeps no privileges. Any other is refused.
DO $$
BEGIN
    IF EXISTS (SELECT FROM pg_namespace JOIN pg_roles ON pg_roles.oid = nspowner
               WHERE nspname = 'dag_private' AND rolsuper AND NOT EXISTS (
                   SELECT FROM pg_depend WHERE refclassid = 'pg_namespace'::regclass
                                           AND refobjid = pg_namespace.oid AND deptype = 'n')) THEN
        DROP SCHEMA dag_private;
    END IF;
END
$$;
CREATE SCHEMA dag_private;
COMMENT ON SCHEMA dag_private IS 'storage and helpers of pg_dag; not a public interface';

-- Which access level may use which functions and views. Each feature lists its own.
CREATE TABLE dag_private.access_rule (
    object text PRIMARY KEY,  -- schema-qualified; covers every overload
    level text NOT NULL CHECK (level IN ('public', 'viewer', 'editor', 'admin'))
);
