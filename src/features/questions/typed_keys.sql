-- The questions that take text keys, for keys of any other type.
--
-- A literal, a NULL or a parameter without a type still means the function for text, since
-- PostgreSQL prefers a string type for it. It has no such rule for arrays, so '{a,b}' would become
-- ambiguous: the questions that take a text[] have no second form.

CREATE OR REPLACE FUNCTION dag.reaches(graph text, source anycompatible, target anycompatible)
    RETURNS boolean
    AS 'MODULE_PATHNAME', 'dag_reaches' LANGUAGE c STABLE PARALLEL RESTRICTED COST 50;
COMMENT ON FUNCTION dag.reaches(text, anycompatible, anycompatible) IS
    'whether target depends on source, for keys of any type';

CREATE OR REPLACE FUNCTION dag.path(graph text, source anycompatible, target anycompatible)
    RETURNS anycompatiblearray
    AS 'MODULE_PATHNAME', 'dag_path' LANGUAGE c STABLE PARALLEL RESTRICTED COST 500;
COMMENT ON FUNCTION dag.path(text, anycompatible, anycompatible) IS
    'a shortest path, with keys of the type given';

-- These two can reach other graphs, whose keys may be of any kind, so they answer in text.
CREATE OR REPLACE FUNCTION dag.forward_cone(
    graph text, key anycompatible, max_depth integer = NULL, across boolean = true)
    RETURNS TABLE (graph text, key text, depth integer)
    AS 'MODULE_PATHNAME', 'dag_forward_cone' LANGUAGE c STABLE PARALLEL RESTRICTED
    COST 200 SUPPORT dag_private.rows_support;
COMMENT ON FUNCTION dag.forward_cone(text, anycompatible, integer, boolean) IS
    'what depends on a node, for a key of any type';

CREATE OR REPLACE FUNCTION dag.backward_cone(
    graph text, key anycompatible, max_depth integer = NULL, across boolean = true)
    RETURNS TABLE (graph text, key text, depth integer)
    AS 'MODULE_PATHNAME', 'dag_backward_cone' LANGUAGE c STABLE PARALLEL RESTRICTED
    COST 200 SUPPORT dag_private.rows_support;
COMMENT ON FUNCTION dag.backward_cone(text, anycompatible, integer, boolean) IS
    'what a node depends on, for a key of any type';

CREATE OR REPLACE FUNCTION dag.all_paths(
    graph text, source anycompatible, target anycompatible, max_paths integer = 1000)
    RETURNS SETOF anycompatiblearray
    AS 'MODULE_PATHNAME', 'dag_all_paths' LANGUAGE c STABLE PARALLEL RESTRICTED
    COST 1000 ROWS 10;
COMMENT ON FUNCTION dag.all_paths(text, anycompatible, anycompatible, integer) IS
    'every path from one node to another, with keys of the type given';

-- With a default for the source, a call that gives only the graph would be ambiguous.
CREATE OR REPLACE FUNCTION dag.critical_path(
    graph text, source anycompatible, target anycompatible = NULL)
    RETURNS TABLE (ordinal integer, key anycompatible, distance numeric)
    AS 'MODULE_PATHNAME', 'dag_critical_path' LANGUAGE c STABLE PARALLEL RESTRICTED
    COST 10000 ROWS 20;
COMMENT ON FUNCTION dag.critical_path(text, anycompatible, anycompatible) IS
    'the path with the greatest sum of weights, with keys of the type given';

CREATE OR REPLACE FUNCTION dag.roll_up(graph text, key anycompatible, direction text = 'forward')
    RETURNS TABLE (key anycompatible, quantity numeric)
    AS 'MODULE_PATHNAME', 'dag_roll_up' LANGUAGE c STABLE PARALLEL RESTRICTED
    COST 1000 SUPPORT dag_private.rows_support;
COMMENT ON FUNCTION dag.roll_up(text, anycompatible, text) IS
    'the quantity of each node reached, with keys of the type given';

-- Keeps GRANT ... ON FUNCTION dag.path working, though the name is no longer unique.
CREATE OR REPLACE FUNCTION dag_private.name_all_overloads() RETURNS event_trigger
    AS 'MODULE_PATHNAME', 'dag_name_all_overloads' LANGUAGE c;

DROP EVENT TRIGGER IF EXISTS pg_dag_name_all_overloads;
CREATE EVENT TRIGGER pg_dag_name_all_overloads ON ddl_command_start
    WHEN TAG IN ('GRANT', 'REVOKE') EXECUTE FUNCTION dag_private.name_all_overloads();
ALTER EVENT TRIGGER pg_dag_name_all_overloads ENABLE ALWAYS;
