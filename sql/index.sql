-- CREATE INDEX ... USING dag: the constraint, the questions, and the errors.
\set SHOW_CONTEXT never

CREATE TABLE folder (id int PRIMARY KEY, parent_id int REFERENCES folder, name text);
INSERT INTO folder VALUES (1, NULL, 'home'), (2, 1, 'photos'), (3, 2, '2026'), (4, 1, 'music'), (9, NULL, 'bin');
CREATE INDEX ON folder USING dag (parent_id, id);

SELECT * FROM dag.descendants('folder', 1) ORDER BY key;
SELECT * FROM dag.ancestors('public.folder', 3);
SELECT dag.is_ancestor('folder_parent_id_id_idx', 1, 3), dag.reaches('Folder', '4', '3'), dag.path('folder', '1', '3');
SELECT ARRAY(SELECT dag.roots('folder')) AS roots, ARRAY(SELECT dag.leaves('folder')) AS leaves;
SELECT * FROM dag.topological_order('folder');
SELECT * FROM dag.forward_cone('folder', '2');
SELECT dag.to_dot('folder'), dag.to_mermaid('folder');
SELECT dag.path('folder', '1', '7');

-- A statement may pass through a cycle, but not end with one.
UPDATE folder SET parent_id = 3 WHERE id = 1;
INSERT INTO folder VALUES (5, 5);
UPDATE folder SET parent_id = CASE id WHEN 1 THEN 2 WHEN 2 THEN 3 END WHERE id <= 3;
SELECT * FROM dag.descendants('folder', 3) ORDER BY key;
COPY folder (id, parent_id) FROM STDIN;
6	7
7	6
\.

-- A transaction sees its own rows, and none that it has rolled back.
BEGIN;
INSERT INTO folder VALUES (5, 4);
SAVEPOINT before;
DELETE FROM folder WHERE id = 5;
SELECT count(*) FROM dag.descendants('folder', 4);
ROLLBACK TO before;
SELECT count(*) FROM dag.descendants('folder', 4);
ROLLBACK;

-- What needs stored nodes.
SELECT dag.cone_of('folder', '{1}');
SELECT dag.mark_dirty('folder', '1');

-- Scopes, types, weights and equal rows.
CREATE TYPE use AS ENUM ('part', 'finish');
CREATE TABLE uses (tenant text, whole text, part text, kind use, amount numeric, is_live boolean DEFAULT true);
CREATE INDEX uses_dag ON uses USING dag (tenant, lower(whole), lower(part)) INCLUDE (kind, amount) WHERE is_live;
INSERT INTO uses VALUES ('a', 'Cart', 'wheel', 'part', 3), ('a', 'cart', 'Wheel', 'part', 1),
    ('a', 'wheel', 'bolt', NULL, NULL), ('a', 'cart', 'paint', 'finish', 0.25),
    ('b@c', 'wheel', 'cart', 'part', 1), (NULL, 'x', 'y', 'part', 2);
INSERT INTO uses VALUES ('a', 'bolt', 'cart', 'part', 1, false);
UPDATE uses SET is_live = true;
ALTER TYPE use RENAME VALUE 'finish' TO 'coat';
SELECT * FROM dag.subgraph('uses/a', '{cart}') ORDER BY 1, 2;
SELECT * FROM dag.roll_up('uses/a', 'cart') ORDER BY 1;
SELECT * FROM dag.critical_path('uses/a');
SELECT * FROM dag.descendants('uses/a', 'cart', edge_types => '{coat}');
SELECT dag.roots('uses/b@c'), dag.roots('uses'), dag.roots('uses/nobody');
INSERT INTO uses VALUES ('a', '', 'x');
INSERT INTO uses VALUES ('a', 'x', 'y', 'part', 'NaN');

-- A depth limit, and a deferred check.
CREATE TABLE box (id int PRIMARY KEY, parent_id int);
INSERT INTO box VALUES (1, NULL), (2, 1), (3, NULL), (4, 3);
CREATE INDEX box_dag ON box USING dag (parent_id, id) WITH (max_depth = 2, deferred = true);
BEGIN;
UPDATE box SET parent_id = 2 WHERE id = 3;
SELECT max(depth) FROM dag.descendants('box', 1);
COMMIT;
UPDATE box SET parent_id = 1 WHERE id = 3;
ALTER INDEX box_dag SET (max_depth = 1);

-- Periods.
CREATE TABLE reports (boss int, person int, during daterange);
INSERT INTO reports VALUES (1, 2, '[2023-01-01,2024-01-01)'), (2, 1, '[2024-01-01,)'), (2, 3, '[2023-01-01,)');
CREATE INDEX ON reports USING dag (boss, person) INCLUDE (during);
SELECT day, ARRAY(SELECT key FROM dag.descendants('reports@' || day, 2) ORDER BY 1)
FROM unnest('{2022-12-31,2023-12-31,2024-01-01}'::text[]) AS day;
INSERT INTO reports VALUES (3, 1, '[2023-12-31,2024-01-01)');
INSERT INTO reports VALUES (3, 1, '[2024-01-01,)');
SELECT dag.roots('reports');
SELECT dag.roots('reports@soon');

-- Partitions.
CREATE TABLE link (a int, b int) PARTITION BY LIST (a);
CREATE TABLE link_1 PARTITION OF link FOR VALUES IN (1);
CREATE TABLE link_2 PARTITION OF link FOR VALUES IN (2);
INSERT INTO link VALUES (1, 2), (2, 1);
CREATE INDEX ON link USING dag (a, b);
UPDATE link SET b = 3 WHERE a = 2;
CREATE INDEX ON link USING dag (a, b);
INSERT INTO link_2 VALUES (2, 1);
CREATE TABLE link_3 AS SELECT 3 AS a, 1 AS b;
ALTER TABLE link ATTACH PARTITION link_3 FOR VALUES IN (3);
SELECT dag.path('link', '1', '3');

-- Indexes that cannot be made.
CREATE TABLE odd (a int, b int, c float8, d json, e int);
CREATE INDEX ON odd USING dag (a);
CREATE INDEX ON odd USING dag (a, c);
CREATE INDEX ON odd USING dag (a, b) INCLUDE (d);
CREATE INDEX ON odd USING dag (a, b) INCLUDE (c, e);
CREATE UNIQUE INDEX ON odd USING dag (a, b);
INSERT INTO odd VALUES (1, 2), (2, 3), (3, 1);
CREATE INDEX ON odd USING dag (a, b);

-- Names that fit two graphs, and temporary tables.
CREATE INDEX folder_up ON folder USING dag (id, parent_id);
SELECT dag.roots('folder');
SELECT dag.roots('folder_up');
CREATE TEMP TABLE box (a int, b int);
CREATE INDEX ON box USING dag (a, b);
INSERT INTO box VALUES (7, 8);
SELECT dag.roots('pg_temp.box'), dag.roots('box');

SELECT * FROM dag.verify();
DROP TABLE pg_temp.box, public.box, folder, uses, reports, link, link_3, odd;
DROP TYPE use;
