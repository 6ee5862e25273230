-- Display order, and the relatives of several nodes.

-- Lets a query stop a function's rows at any point; see pg/tables/row_stream.hpp.
CREATE OR REPLACE FUNCTION dag_private.stream_support(internal) RETURNS internal
    AS 'MODULE_PATHNAME', 'dag_stream_support' LANGUAGE c STRICT;

CREATE OR REPLACE FUNCTION dag.tree(
    graph text, root anycompatible, order_by name[] = NULL, max_depth integer = NULL,
    edge_types text[] = NULL)
    RETURNS TABLE (ordinal bigint, key anycompatible, parent anycompatible, depth integer,
                   path anycompatiblearray)
    AS 'MODULE_PATHNAME', 'dag_tree' LANGUAGE c STABLE PARALLEL RESTRICTED
    COST 200 ROWS 30 SUPPORT dag_private.stream_support;
COMMENT ON FUNCTION dag.tree IS 'a node and all below it in display order, with parents and paths';

CREATE OR REPLACE FUNCTION dag.descendants_of(
    graph text, keys anycompatiblearray, max_depth integer = NULL, edge_types text[] = NULL,
    include_self boolean = false)
    RETURNS TABLE (key anycompatible, depth integer)
    AS 'MODULE_PATHNAME', 'dag_descendants_of' LANGUAGE c STABLE PARALLEL RESTRICTED
    COST 200 ROWS 30 SUPPORT dag_private.rows_support;
COMMENT ON FUNCTION dag.descendants_of IS 'what depends on any of several nodes, each once';

CREATE OR REPLACE FUNCTION dag.ancestors_of(
    graph text, keys anycompatiblearray, max_depth integer = NULL, edge_types text[] = NULL,
    include_self boolean = false)
    RETURNS TABLE (key anycompatible, depth integer)
    AS 'MODULE_PATHNAME', 'dag_ancestors_of' LANGUAGE c STABLE PARALLEL RESTRICTED
    COST 200 ROWS 30 SUPPORT dag_private.rows_support;
COMMENT ON FUNCTION dag.ancestors_of IS 'what any of several nodes depends on, each once';

CALL dag_private.allow('viewer', 'dag.tree', 'dag.descendants_of', 'dag.ancestors_of');
