-- The tables as users see them.

CREATE OR REPLACE FUNCTION dag_private.node_id(graph_uid uuid, number integer) RETURNS uuid
    AS 'MODULE_PATHNAME', 'dag_node_id' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
CREATE OR REPLACE FUNCTION dag_private.state_in_chunk(states bytea, number integer) RETURNS integer
    AS 'MODULE_PATHNAME', 'dag_state_in_chunk' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
CREATE OR REPLACE FUNCTION dag_private.time_in_chunk(states bytea, number integer)
RETURNS timestamptz
    AS 'MODULE_PATHNAME', 'dag_time_in_chunk' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;

-- For a role that may read every graph, the planner drops these two; see pg/planner/view_planning.hpp.
CREATE OR REPLACE FUNCTION dag_private.shown_support(internal) RETURNS internal
    AS 'MODULE_PATHNAME', 'dag_shown_support' LANGUAGE c STRICT;

-- The name, if it is at hand, saves looking it up.
CREATE OR REPLACE FUNCTION dag_private.is_shown(graph_id integer, name text = NULL) RETURNS boolean
    AS 'MODULE_PATHNAME', 'dag_is_shown' LANGUAGE c STABLE PARALLEL RESTRICTED
    SUPPORT dag_private.shown_support;

-- A query's own conditions may run before a view's, so they must find NULL in a hidden row.
CREATE OR REPLACE FUNCTION dag_private.masked(graph_id integer, value anyelement) RETURNS anyelement
    AS 'MODULE_PATHNAME', 'dag_masked' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 5
    SUPPORT dag_private.shown_support;

-- For the extension's own SQL, which is planned as its owner, and so gets the views unfiltered.
CREATE OR REPLACE FUNCTION dag_private.may_read_id(graph_id integer) RETURNS boolean
    AS 'MODULE_PATHNAME', 'dag_may_read_id' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED;

CREATE OR REPLACE VIEW dag_private.shown_graph AS
SELECT * FROM dag_private.graph WHERE dag_private.is_shown(id, name);
CREATE OR REPLACE VIEW dag_private.shown_node AS
SELECT * FROM dag_private.node WHERE dag_private.is_shown(graph_id);
CREATE OR REPLACE VIEW dag_private.shown_edge AS
SELECT * FROM dag_private.edge WHERE dag_private.is_shown(graph_id);

CREATE OR REPLACE VIEW dag.graphs AS
SELECT dag_private.masked(id, name) AS graph,
       dag_private.masked(id, version) AS version,
       dag_private.masked(id, node_count) AS node_count,
       dag_private.masked(id, edge_count) AS edge_count,
       dag_private.masked(id, unclean_count) AS dirty_count,
       dag_private.masked(id, item_id) AS item_id,
       dag_private.masked(id, revision) AS revision_number,
       dag_private.masked(id, managed_by) AS managed_by,
       dag_private.masked(id, created_at) AS created_at,
       dag_private.masked(id, updated_at) AS updated_at
FROM dag_private.shown_graph;
COMMENT ON VIEW dag.graphs IS 'one row per graph';

-- A node that will be stored at the commit has no state yet.
CREATE OR REPLACE VIEW dag.nodes AS
SELECT dag_private.masked(graph.id, graph.name) AS graph,
       dag_private.node_id(graph.uid, node.number) AS id,
       dag_private.masked(graph.id, graph.item_id) AS item_id,
       dag_private.masked(graph.id, graph.revision) AS revision_number,
       dag_private.masked(node.graph_id, node.key) AS node_key,
       dag_private.masked(node.graph_id, node.type) AS node_type,
       dag_private.masked(node.graph_id, node.properties_hash) AS properties_hash,
       ('[0:3]={clean,dirty,validating,failed}'::dag.validation_state[])[coalesce(
           dag_private.state_in_chunk(dag_private.masked(chunk.graph_id, states), node.number),
           (NOT graph.manages_states)::integer)] AS validation_state,
       CASE dag_private.state_in_chunk(dag_private.masked(chunk.graph_id, states), node.number)
           WHEN 3 THEN (SELECT message FROM dag_private.attempt
                        WHERE attempt.graph_id = node.graph_id AND attempt.number = node.number)
       END AS validation_msg,
       dag_private.masked(node.graph_id, node.metadata) AS metadata,
       dag_private.masked(node.graph_id, node.created_at) AS created_at,
       coalesce(dag_private.time_in_chunk(dag_private.masked(chunk.graph_id, states), node.number),
                node.created_at) AS updated_at,
       dag_private.masked(node.graph_id, node.output_hash) AS output_hash
FROM dag_private.shown_graph AS graph
JOIN dag_private.shown_node AS node ON node.graph_id = graph.id
LEFT JOIN dag_private.state_chunk AS chunk
    ON chunk.graph_id = node.graph_id AND chunk.chunk = node.number / 512;
COMMENT ON VIEW dag.nodes IS 'one row per node, with its validation state';

-- Two things here are only for the planner. The outer joins keep it from pairing a graph's nodes
-- with each other first; a condition on a key makes its join an inner one again. And `+ 0` hides
-- the statistics of graph_id, by which one large graph makes every edge seem to have many ends.
CREATE OR REPLACE VIEW dag.edges AS
SELECT dag_private.masked(graph.id, graph.name) AS graph,
       dag_private.masked(source.graph_id, source.key) AS source_key,
       dag_private.masked(target.graph_id, target.key) AS target_key,
       encode(substr(sha256(uuid_send(graph.uid) || int4send(edge.source) || int4send(edge.target)
                            || convert_to(edge.type, 'UTF8')), 1, 16), 'hex')::uuid AS id,
       dag_private.node_id(graph.uid, edge.source) AS source_node_id,
       dag_private.node_id(graph.uid, edge.target) AS target_node_id,
       dag_private.masked(edge.graph_id, edge.type) AS edge_type,
       dag_private.masked(edge.graph_id, edge.metadata) AS metadata
FROM dag_private.shown_graph AS graph
JOIN dag_private.shown_edge AS edge ON edge.graph_id = graph.id
LEFT JOIN dag_private.shown_node AS source
    ON (source.graph_id, source.number) = (graph.id + 0, edge.source)
LEFT JOIN dag_private.shown_node AS target
    ON (target.graph_id, target.number) = (graph.id + 0, edge.target);
COMMENT ON VIEW dag.edges IS 'one row per edge; the target depends on the source';

CREATE OR REPLACE VIEW dag.cross_edges AS
SELECT dag_private.masked(source_graph.id, source_graph.name) AS source_graph,
       dag_private.masked(source.graph_id, source.key) AS source_key,
       dag_private.masked(target_graph.id, target_graph.name) AS target_graph,
       dag_private.masked(target.graph_id, target.key) AS target_key,
       dag_private.masked(edge.source_graph, dag_private.masked(edge.target_graph, edge.id)) AS id,
       dag_private.node_id(source_graph.uid, edge.source) AS source_node_id,
       dag_private.node_id(target_graph.uid, edge.target) AS target_node_id,
       dag_private.masked(edge.source_graph, dag_private.masked(edge.target_graph, relationship_id))
           AS relationship_id,
       dag_private.masked(edge.source_graph, dag_private.masked(edge.target_graph, edge.type))
           AS edge_type,
       dag_private.masked(edge.source_graph, dag_private.masked(edge.target_graph, edge.metadata))
           AS metadata
FROM dag_private.cross_edge AS edge
JOIN dag_private.shown_graph AS source_graph ON source_graph.id = edge.source_graph
JOIN dag_private.shown_graph AS target_graph ON target_graph.id = edge.target_graph
LEFT JOIN dag_private.shown_node AS source
    ON (source.graph_id, source.number) = (source_graph.id + 0, edge.source)
LEFT JOIN dag_private.shown_node AS target
    ON (target.graph_id, target.number) = (target_graph.id + 0, edge.target)
WHERE dag_private.is_shown(edge.source_graph) AND dag_private.is_shown(edge.target_graph)
  -- An end is missing while its removal waits for the commit.
  AND num_nulls(source.number, target.number) = 0;
COMMENT ON VIEW dag.cross_edges IS 'one row per edge between two graphs';

-- A view's functions run with the reader's rights.
CALL dag_private.allow('viewer', 'dag.graphs', 'dag.nodes', 'dag.edges', 'dag.cross_edges',
                       'dag_private.node_id', 'dag_private.state_in_chunk',
                       'dag_private.time_in_chunk');
