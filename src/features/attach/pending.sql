-- The engine's tables with the current transaction's pending changes; see pg/planner/view_planning.hpp.
-- OFFSET 0 lets the planner still probe the stored rows by index in a join.

CREATE OR REPLACE FUNCTION dag_private.pending_graphs()
    RETURNS TABLE (id integer, name text, managed_by text, manages_states boolean,
                   node_count integer, edge_count integer)
    AS 'MODULE_PATHNAME', 'dag_pending_graphs' LANGUAGE c STABLE PARALLEL RESTRICTED ROWS 1;

CREATE OR REPLACE FUNCTION dag_private.pending_nodes()
    RETURNS TABLE (graph_id integer, number integer, key text, is_present boolean)
    AS 'MODULE_PATHNAME', 'dag_pending_nodes' LANGUAGE c STABLE PARALLEL RESTRICTED ROWS 100;

-- The metadata of an edge that is gone is NULL.
CREATE OR REPLACE FUNCTION dag_private.pending_edges()
    RETURNS TABLE (graph_id integer, source integer, target integer, type text, metadata jsonb)
    AS 'MODULE_PATHNAME', 'dag_pending_edges' LANGUAGE c STABLE PARALLEL RESTRICTED ROWS 100;

CREATE OR REPLACE VIEW dag_private.graph_now AS
SELECT stored.id, stored.name, uid, stored.managed_by, stored.manages_states, item_id, revision,
       version, token, log_start, log_end, next_number,
       coalesce(pending.node_count, stored.node_count) AS node_count,
       coalesce(pending.edge_count, stored.edge_count) AS edge_count,
       unclean_count, ready_count, ready_from, created_at, updated_at, key_form
FROM (TABLE dag_private.graph
      UNION ALL
      (SELECT id, name, '00000000-0000-0000-0000-000000000000' AS uid, managed_by, manages_states,
              NULL AS item_id, NULL AS revision, 0 AS version, 0 AS token, 0 AS log_start,
              0 AS log_end, 0 AS next_number, 0 AS node_count, 0 AS edge_count, 0 AS unclean_count,
              0 AS ready_count, 0 AS ready_from, now() AS created_at, now() AS updated_at,
              NULL AS key_form
       FROM dag_private.pending_graphs() AS added
       WHERE NOT EXISTS (SELECT FROM dag_private.graph WHERE graph.id = added.id)
       OFFSET 0)) AS stored
LEFT JOIN dag_private.pending_graphs() AS pending USING (id);

CREATE OR REPLACE VIEW dag_private.node_now AS
SELECT * FROM (
    TABLE dag_private.node
    UNION ALL
    (SELECT graph_id, number, now(), key COLLATE "C", 'feature'::text, NULL::text, NULL::text,
            NULL::bytea, '{}'::jsonb
     FROM dag_private.pending_nodes() WHERE is_present OFFSET 0)) AS node
WHERE (graph_id, number) NOT IN (
    SELECT graph_id, number FROM dag_private.pending_nodes() WHERE NOT is_present);

CREATE OR REPLACE VIEW dag_private.edge_now AS
SELECT graph_id, source, target, type, metadata FROM (
    SELECT *, false AS is_pending FROM dag_private.edge
    UNION ALL
    (SELECT graph_id, source, target, type COLLATE "C", metadata, true
     FROM dag_private.pending_edges() WHERE metadata IS NOT NULL OFFSET 0)) AS edge
WHERE is_pending OR (graph_id, source, target, type) NOT IN (
    SELECT graph_id, source, target, type FROM dag_private.pending_edges());

CALL dag_private.allow('viewer', 'dag_private.pending_graphs', 'dag_private.pending_nodes',
                       'dag_private.pending_edges');
