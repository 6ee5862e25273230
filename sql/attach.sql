\pset format unaligned
\set VERBOSITY terse
CREATE FUNCTION pg_temp.shape(name text) RETURNS text LANGUAGE sql
RETURN (SELECT concat(string_agg(node_key, ' ' ORDER BY node_key), ' | ',
                      (SELECT string_agg(source_key || '>' || target_key, ' ' ORDER BY source_key, target_key)
                       FROM dag.edges WHERE graph = name))
        FROM dag.nodes WHERE graph = name);

CREATE TABLE needs (before text, after varchar(9), note text);
INSERT INTO needs VALUES ('a', 'b'), ('b', 'c'), ('c', 'a');
SELECT dag.attach('needs', 'needs', 'before', 'after');
SELECT count(*) FROM dag.graphs WHERE graph = 'needs';
UPDATE needs SET before = 'a', after = 'b' WHERE before = 'c';
SELECT dag.attach('needs', 'needs', 'before', 'after');
SELECT pg_temp.shape('needs'), dirty_count FROM dag.graphs WHERE graph = 'needs';

INSERT INTO needs VALUES ('c', 'd'), ('d', 'a');
COPY needs (before, after) FROM STDIN;
c	d
c	d
\.
-- An edge goes with the last of its duplicates, and a node with its last row.
DELETE FROM needs WHERE ctid = (SELECT min(ctid) FROM needs WHERE before = 'a');
SELECT pg_temp.shape('needs');
DELETE FROM needs WHERE before = 'a';
SELECT pg_temp.shape('needs');
-- Only the statement's outcome has to be acyclic.
UPDATE needs SET before = after, after = before;
SELECT pg_temp.shape('needs');
MERGE INTO needs USING (VALUES ('c', 'b'), ('d', 'c'), ('b', 'c')) AS given (before, after)
ON (needs.before, needs.after) = (given.before, given.after)
WHEN MATCHED AND given.before = 'c' THEN DELETE
WHEN MATCHED THEN UPDATE SET before = 'e'
WHEN NOT MATCHED THEN INSERT VALUES (given.before, given.after);
SELECT pg_temp.shape('needs');

SELECT version AS before FROM dag.graphs WHERE graph = 'needs' \gset
UPDATE needs SET note = 'unrelated';
SELECT version = :before FROM dag.graphs WHERE graph = 'needs';
ALTER TABLE needs RENAME before TO "first; one";
ALTER TABLE needs ALTER after TYPE text;
INSERT INTO needs VALUES ('c', 'f');
SELECT pg_temp.shape('needs');
SELECT dag.add_node('needs', 'x');
SELECT dag.drop_graph('needs');
SELECT dag.attach('needs', 'needs', 'note', 'after');
TRUNCATE needs;
INSERT INTO needs VALUES ('e', 'c');
DELETE FROM needs;
SELECT pg_temp.shape('needs');

INSERT INTO needs VALUES ('x', 'y');
SELECT dag.detach('needs');
INSERT INTO needs VALUES ('y', 'z');
SELECT pg_temp.shape('needs');
SELECT dag.detach('needs');
SELECT dag.attach('needs', 'needs', 'first; one', 'after');
SELECT pg_temp.shape('needs');

-- A tree with NULL parents, whose deletes cascade.
CREATE TABLE tree (id int PRIMARY KEY, parent_id bigint REFERENCES tree ON DELETE CASCADE);
INSERT INTO tree VALUES (1, NULL), (2, 1), (3, 2), (9, NULL);
SELECT dag.attach('tree', 'tree', 'parent_id', 'id');
UPDATE tree SET parent_id = 3 WHERE id = 1;
INSERT INTO tree VALUES (3, 9), (4, 3) ON CONFLICT (id) DO UPDATE SET parent_id = excluded.parent_id;
SELECT pg_temp.shape('tree');
DELETE FROM tree WHERE id IN (2, 3);
SELECT pg_temp.shape('tree');

-- A row trigger deletes a row before the insert's own trigger has seen it.
CREATE TABLE links (a uuid, b uuid, size numeric);
SELECT dag.attach('links', 'links', 'a', 'b');
CREATE FUNCTION pg_temp.discard() RETURNS trigger LANGUAGE plpgsql
    AS 'BEGIN DELETE FROM links WHERE size = 0; RETURN NULL; END';
CREATE TRIGGER discard AFTER INSERT ON links FOR EACH ROW EXECUTE FUNCTION pg_temp.discard();
INSERT INTO links VALUES (md5('1')::uuid, md5('2')::uuid, 0), (md5('2')::uuid, md5('3')::uuid, 1);
SELECT pg_temp.shape('links');

SELECT dag.attach('bad', 'links', 'a', 'size');
SELECT dag.attach('bad', 'links', 'a', 'missing');
SELECT dag.attach('bad', 'links', 'a', 'a');
CREATE TABLE parted (a int, b int) PARTITION BY HASH (a);
SELECT dag.attach('bad', 'parted', 'a', 'b');
BEGIN ISOLATION LEVEL REPEATABLE READ;
SELECT dag.attach('bad', 'links', 'a', 'b');
ROLLBACK;

SELECT * FROM dag.verify();
DROP TABLE needs, tree, links, parted;
SELECT dag.drop_graph('needs'), dag.drop_graph('tree'), dag.drop_graph('links');
