-- This also keeps writers out until the memos below are done.
CREATE INDEX node_parts ON dag_private.node (graph_id, left(metadata ->> 'part_of', 200))
    WHERE metadata ? 'part_of';

-- The input hash now has the graphs of cross edges; see input_hash.hpp.
CREATE FUNCTION dag_private.carry_memos_over(graph_id integer) RETURNS void
    AS 'MODULE_PATHNAME', 'dag_carry_memos_over' LANGUAGE c STRICT;
SELECT count(dag_private.carry_memos_over(id)) FROM dag_private.graph
WHERE id IN (SELECT target_graph FROM dag_private.cross_edge);
DROP FUNCTION dag_private.carry_memos_over;

-- check_outputs must not take a longer memo for a new run.
UPDATE dag_private.pipeline_stage AS known
SET result = concat(encode(memo, 'hex'), ' ', output_hash)
FROM dag_private.node
WHERE (node.graph_id, key) = (known.graph_id, stage) AND length(memo) >= 64
  AND result = concat(left(encode(memo, 'hex'), -64), ' ', output_hash);
