-- verify finds each kind of damage, made here by hand and rolled back.
\pset format unaligned
SELECT dag.load_edges('damaged', $$VALUES ('a', 'b'), ('b', 'c')$$);
SELECT id FROM dag_private.graph WHERE name = 'damaged' \gset
SELECT * FROM dag.verify('damaged');

BEGIN;
DELETE FROM dag_private.node WHERE graph_id = :id AND key = 'b';
SELECT problem FROM dag.verify('damaged');
ROLLBACK;

BEGIN;
UPDATE dag_private.edge SET source = 2 WHERE graph_id = :id AND target = 1;
SELECT problem FROM dag.verify('damaged');
UPDATE dag_private.graph SET token = 1 WHERE id = :id;
SELECT problem FROM dag.verify('damaged');
ROLLBACK;

BEGIN;
UPDATE dag_private.node SET properties_hash = 'x' WHERE graph_id = :id AND key = 'b';
SELECT problem FROM dag.verify('damaged');
ROLLBACK;

BEGIN;
-- Makes a, alone, validating.
UPDATE dag_private.state_chunk SET states = set_byte(states, 2, 2) WHERE graph_id = :id;
SELECT problem FROM dag.verify('damaged');
UPDATE dag_private.state_chunk SET states = '\xffff' WHERE graph_id = :id;
SELECT dag.mark_dirty('damaged', 'a');
ROLLBACK;

-- The engine maintains an index that a DBA has added.
BEGIN;
CREATE INDEX ON dag_private.node ((metadata ->> 'label')) WHERE type = 'pad';
SELECT dag.add_node('damaged', 'd', 'pad', metadata => '{"label": "Rim"}');
SET LOCAL enable_seqscan = off;
SELECT key FROM dag_private.node WHERE type = 'pad' AND metadata ->> 'label' = 'Rim';
ROLLBACK;

SELECT dag.drop_graph('damaged');
