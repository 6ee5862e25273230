-- A tour of pg_dag. Run it with psql from the top of the source tree.
\set ON_ERROR_STOP on
\set plate `cat examples/plate.json`

\echo '\n== Load a part'
CREATE EXTENSION IF NOT EXISTS pg_dag;
SELECT dag.sync('plate', :'plate') -> 'node_count' AS nodes \gset
\echo :nodes 'features from examples/plate.json'
\set ECHO queries

\echo '\n== What depends on the plate?'
SELECT key, depth FROM dag.forward_cone('plate', 'Plate');

\echo '== Make it thicker: its cone is now dirty'
SELECT dag.set_hash('plate', 'Plate', '6 mm') AS dirtied;
SELECT node_key, validation_state FROM dag.nodes WHERE graph = 'plate' ORDER BY 2, 1;

\echo '== A cycle is refused'
\set ON_ERROR_STOP off
SELECT dag.add_edge('plate', 'Edges', 'Plate');
\set ON_ERROR_STOP on

\echo '\n== Two people edit sketches: are they in each other''s way?'
SELECT mine, theirs, dag.classify('plate', 'sketch', mine, 'sketch', theirs)
FROM (VALUES ('HolePattern', 'Stamp'), ('HolePattern', 'SlotOutline'),
             ('HolePattern', 'HolePattern')) AS edits (mine, theirs);
