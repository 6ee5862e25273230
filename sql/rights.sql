-- Access levels.
\pset format unaligned
\set SHOW_CONTEXT never
BEGIN;
\set ON_ERROR_ROLLBACK on
CREATE ROLE regress_dag_user;
SELECT dag.load_edges('guarded', 'VALUES (1, 2)');
SET LOCAL ROLE regress_dag_user;
SELECT dag.reaches('guarded', '1', '2');

RESET ROLE;
SELECT dag.grant_access('regress_dag_user', 'viewer');
SET LOCAL ROLE regress_dag_user;
SELECT dag.reaches('guarded', '1', '2');
SELECT count(*) FROM dag.nodes WHERE graph = 'guarded';
SELECT dag.add_node('guarded', '3');

RESET ROLE;
SELECT dag.grant_access('regress_dag_user', 'editor');
SET LOCAL ROLE regress_dag_user;
SELECT dag.add_node('guarded', '3');
SELECT dag.grant_access('regress_dag_user', 'admin');
SELECT dag.load_edges('stolen', 'SELECT hash, id FROM dag_private.token');

RESET ROLE;
ALTER ROLE regress_dag_user RENAME TO regress_dag_renamed;
TABLE dag.access_levels;
SELECT dag.grant_access('regress_dag_renamed', 'owner');
SELECT dag.revoke_access('regress_dag_renamed');
TABLE dag.access_levels;
-- It holds nothing any more, or this would fail.
DROP ROLE regress_dag_renamed;

-- PUBLIC may call only the questions, and what the types need.
SELECT proname FROM pg_proc
WHERE pronamespace IN ('dag'::regnamespace, 'dag_private'::regnamespace)
  AND has_function_privilege('public', oid, 'EXECUTE') AND NOT (provolatile = 'i' AND proname ~ '^(cone|hash256)_')
  AND pronamespace::regnamespace || '.' || proname <> ALL (dag_private.questions());
ROLLBACK;
