\pset format unaligned
\set VERBOSITY terse
SELECT dag.create_graph('writes');
SELECT dag.create_graph('writes');
CREATE TEMP VIEW states AS
SELECT string_agg(node_key || ':' || validation_state, ' ' ORDER BY node_key) AS states
FROM dag.nodes WHERE graph = 'writes';

-- True if something changed.
SELECT dag.add_node('writes', 'a'), dag.add_node('writes', 'a'),
       dag.add_node('writes', 'a', 'sketch', 'AB', '{"x": 1}'),
       dag.add_node('writes', 'a', 'sketch', 'ab', '{"x": 1}'),
       dag.add_node('writes', 'b'), dag.add_node('writes', 'c');
SELECT dag.add_edge('writes', 'a', 'b'), dag.add_edge('writes', 'a', 'b'),
       dag.add_edge('writes', 'a', 'b', metadata => '{"face": 6}'),
       dag.add_edge('writes', 'a', 'b', 'references'), dag.add_edge('writes', 'b', 'c');
SELECT node_key, node_type, properties_hash, metadata FROM dag.nodes WHERE graph = 'writes' ORDER BY 1;
SELECT source_key, target_key, edge_type, edge.metadata, node.node_key AS by_id
FROM dag.edges AS edge JOIN dag.nodes AS node ON node.id = edge.target_node_id
WHERE edge.graph = 'writes' ORDER BY 1, 2, 3;
SELECT version, node_count, edge_count, dirty_count FROM dag.graphs WHERE graph = 'writes';

SELECT dag.add_edge('writes', 'c', 'a');
\echo :LAST_ERROR_SQLSTATE
SELECT dag.add_edge('writes', 'a', 'a');
SELECT dag.add_edge('writes', 'a', 'missing');
SELECT dag.add_node('writes', '');
SELECT dag.add_node('writes', repeat('k', 2001));
\echo :LAST_ERROR_SQLSTATE
SELECT dag.add_node('writes', 'd', metadata => '[]');
SELECT dag.create_graph('item:mine');

-- One of two parallel edges still connects.
SELECT dag.remove_edge('writes', 'a', 'b', 'references'), dag.remove_edge('writes', 'a', 'b', 'references');
SELECT dag.reaches('writes', 'a', 'c');
SELECT dag.remove_edge('writes', 'a', 'b'), dag.add_edge('writes', 'c', 'a');
SELECT dag.remove_node('writes', 'c'), dag.remove_node('writes', 'c');
SELECT node_count, edge_count FROM dag.graphs WHERE graph = 'writes';
SELECT dag.drop_graph('writes');

-- Into an empty graph, load_edges is the baseline; later it dirties what gains an input.
SELECT dag.load_edges('writes', 'SELECT i, i + 1 FROM generate_series(1, 3) AS i UNION ALL SELECT 1, 2');
TABLE states;
SELECT dag.load_edges('writes', 'VALUES (1, 2), (0, 3)');
TABLE states;
SELECT dag.load_edges('writes', 'VALUES (4, 5), (5, 2)');
SELECT dag.load_edges('writes', 'VALUES (7, 8), (8, 7)');
SELECT dag.load_edges('writes', 'SELECT 1');
SELECT dag.load_edges('writes', $$VALUES ('x', 'y'), ('y', '')$$);
SELECT dag.load_edges('writes', 'DROP VIEW states');
TABLE states;

-- updated_at is each node's own last change of state.
CREATE TEMP TABLE stamps AS SELECT node_key, updated_at FROM dag.nodes WHERE graph = 'writes';
SELECT dag.mark_dirty('writes', '2');
SELECT node_key FROM dag.nodes JOIN stamps USING (node_key)
WHERE graph = 'writes' AND nodes.updated_at > stamps.updated_at;

-- A long cycle is shortened in the message.
SELECT dag.load_edges('long', 'SELECT i, i + 1 FROM generate_series(1, 24) AS i');
\set VERBOSITY default
SELECT dag.add_edge('long', '25', '1');
\set VERBOSITY terse

BEGIN READ ONLY;
SELECT dag.mark_dirty('long', '1');
ROLLBACK;

SELECT * FROM dag.verify();
SELECT dag.drop_graph('writes'), dag.drop_graph('long');
SELECT dag.drop_graph('writes');
