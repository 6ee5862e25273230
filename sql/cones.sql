\pset format unaligned
\set VERBOSITY terse
-- a -> b -> d -> e, a -> c -> d, a -> e; f stands alone.
SELECT dag.load_edges('cones', $$VALUES ('a', 'b'), ('a', 'c'), ('b', 'd'), ('c', 'd'), ('d', 'e'),
                                        ('a', 'e'), ('f', NULL)$$);

-- Depth is the shortest distance, and the start is left out.
SELECT * FROM dag.forward_cone('cones', 'a') ORDER BY depth, key;
SELECT key FROM dag.forward_cone('cones', 'a', max_depth => 1) ORDER BY key;
SELECT count(*) FROM dag.forward_cone('cones', 'a', 0);
SELECT key, depth FROM dag.backward_cone('cones', 'd') ORDER BY depth, key;
SELECT count(*) FROM dag.forward_cone('cones', 'f');
SELECT dag.keys(dag.cone_of('cones', '{b,f}')), dag.keys(dag.cone_of('cones', '{b}', 'backward')),
       dag.size(dag.cone_of('cones', '{}'));

SELECT dag.reaches('cones', 'a', 'd'), dag.reaches('cones', 'd', 'a'), dag.reaches('cones', 'a', 'a');
SELECT dag.path('cones', 'b', 'e'), dag.path('cones', 'a', 'e'), dag.path('cones', 'b', 'c') IS NULL;
SELECT * FROM dag.topological_order('cones');
SELECT * FROM dag.topological_order('cones', '{b,c}');

SELECT a.*, dag.classify('cones', level_a, key_a, level_b, key_b)
FROM (VALUES ('sketch', 'b', 'sketch', 'b'), ('sketch', 'b', 'assembly', 'b'),
             ('sketch', 'b', 'sketch', 'c'), ('sketch', 'b', 'sketch', 'f'),
             ('sketch', NULL, 'sketch', 'f'), ('sketch', NULL, 'assembly', 'f'))
    AS a (level_a, key_a, level_b, key_b);
SELECT 'none'::dag.interference < 'soft' AND 'soft'::dag.interference < 'hard';
SELECT dag.merge_safety('cones', '{b}', '{c}'), dag.merge_safety('cones', '{b}', '{f}');

-- Cone rows have a plan node of their own. It takes parameters, filters and rescans ...
EXPLAIN (COSTS OFF, VERBOSE) SELECT key FROM dag.forward_cone('cones', 'a') WHERE depth > 1;
SELECT start, count(cone.key), max(depth)
FROM unnest('{a,b,f}'::text[]) AS start LEFT JOIN dag.forward_cone('cones', start) AS cone ON true
GROUP BY start ORDER BY start;
SELECT down.key, (SELECT string_agg(up.key, '' ORDER BY up.key)
                  FROM dag.backward_cone('cones', down.key) AS up)
FROM dag.forward_cone('cones', 'b') AS down;
SELECT count(*) FROM dag.forward_cone('cones', 'a') AS x, dag.forward_cone('cones', 'b') AS y
WHERE x.depth <= y.depth;
BEGIN;
DECLARE scrolled SCROLL CURSOR FOR SELECT key FROM dag.forward_cone('cones', 'b');
FETCH LAST FROM scrolled;
FETCH PRIOR FROM scrolled;
COMMIT;
-- ... and leaves the rest to the Function Scan.
SELECT cone FROM dag.forward_cone('cones', 'b') AS cone;
SELECT key FROM dag.forward_cone('cones', 'b') AS cone WHERE cone::text LIKE '%e,2%';
SELECT * FROM dag.forward_cone('cones', 'b') WITH ORDINALITY;
SELECT dag.forward_cone('cones', 'd');
CREATE TEMP TABLE seen AS SELECT 'd' AS key, 0 AS depth;
UPDATE seen SET depth = cone.depth FROM dag.forward_cone('cones', 'a') AS cone
WHERE cone.key = seen.key RETURNING seen.*;

SELECT dag.forward_cone('missing', 'a');
\echo :LAST_ERROR_SQLSTATE
SELECT * FROM dag.backward_cone('cones', 'missing');
\echo :LAST_ERROR_SQLSTATE
SELECT * FROM dag.forward_cone('cones', NULL);
\echo :LAST_ERROR_SQLSTATE
SELECT * FROM dag.forward_cone('cones', 'a', -1);
SELECT dag.cone_of('cones', '{a,NULL}');
SELECT dag.cone_of('cones', '{a}', 'sideways');
SELECT dag.classify('cones', 'sketch', 'missing', 'sketch', 'missing');
SELECT dag.drop_graph('cones');
