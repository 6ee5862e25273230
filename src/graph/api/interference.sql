-- Whether two edits of one graph get in each other's way.

-- The rule, for dag.classify and for sessions.
CREATE OR REPLACE FUNCTION dag_private.interference(
    level_a text, level_b text, is_same_object boolean, cones_overlap boolean)
RETURNS dag.interference LANGUAGE sql IMMUTABLE
RETURN CASE WHEN is_same_object AND level_a = level_b THEN 'hard'::dag.interference
            WHEN is_same_object OR cones_overlap THEN 'soft'
            ELSE 'none' END;

CREATE OR REPLACE FUNCTION dag_private.graphs_of(cone dag.cone) RETURNS TABLE (id integer)
    AS 'MODULE_PATHNAME', 'dag_graphs_of' LANGUAGE c IMMUTABLE STRICT ROWS 2;

-- A node that only holds others does not count as overlap.
CREATE OR REPLACE FUNCTION dag_private.without_containers(cone dag.cone) RETURNS dag.cone
    AS 'MODULE_PATHNAME', 'dag_without_containers' LANGUAGE c STABLE STRICT;

-- The nodes that are part of one, as cells are of a spreadsheet, and their parts in turn.
CREATE OR REPLACE FUNCTION dag_private.parts_of(graph_id integer, key text) RETURNS text[]
LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN ARRAY(
        WITH RECURSIVE found (name) AS (
            SELECT $2 COLLATE "C"
            UNION
            SELECT part.key FROM found, LATERAL (
                SELECT node.key FROM dag_private.node
                WHERE node.graph_id = $1 AND metadata ? 'part_of'
                  AND left(metadata ->> 'part_of', 200) = left(name, 200) COLLATE "default"
                  AND metadata ->> 'part_of' = name OFFSET 0) AS part)
        SELECT name FROM found WHERE name <> $2);
END
$$;

-- The keys that count as the same object: a node's own, its parts', and those of what it is part
-- of. So each of two keys covers the other, or neither does. NULL, like a NULL key, stands for the
-- whole graph.
CREATE OR REPLACE FUNCTION dag_private.covered_keys(graph text, key text) RETURNS text[]
LANGUAGE plpgsql STABLE AS $$
DECLARE
    id CONSTANT integer := (SELECT header.id FROM dag_private.graph AS header WHERE name = $1);
    chain text[] := '{}'::text[];
    whole text := key;
BEGIN
    WHILE whole IS NOT NULL AND whole <> ALL (chain) LOOP
        chain := chain || whole;
        whole := (SELECT metadata ->> 'part_of' FROM dag_private.node
                  WHERE graph_id = id AND node.key = whole);
    END LOOP;
    RETURN CASE WHEN key IS NOT NULL THEN chain || dag_private.parts_of(id, key) END;
END
$$;

CREATE OR REPLACE FUNCTION dag_private.edited_cone(graph text, key text) RETURNS dag.cone
LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN dag.cone_of(graph, array_remove(
        key || dag_private.parts_of((dag_private.require_graph(graph)).id, key), NULL));
END
$$;

CREATE OR REPLACE FUNCTION dag_private.classify(
    graph text, level_a text, key_a text, level_b text, key_b text)
RETURNS dag.interference
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    -- The cones come first, to refuse unknown keys.
    cone_a CONSTANT dag.cone := dag_private.edited_cone(graph, key_a);
    cone_b CONSTANT dag.cone := dag_private.edited_cone(graph, key_b);
BEGIN
    IF level_a IS NULL OR level_b IS NULL THEN
        RAISE invalid_parameter_value USING MESSAGE = 'level_a and level_b must not be null';
    END IF;
    RETURN dag_private.interference(
        level_a, level_b, coalesce(key_b = ANY (dag_private.covered_keys(graph, key_a)), true),
        dag_private.without_containers(cone_a) && cone_b);
END
$$;

CREATE OR REPLACE FUNCTION dag.classify(
    graph text, level_a text, key_a text, level_b text, key_b text)
    RETURNS dag.interference
    AS 'MODULE_PATHNAME', 'dag_read_as_caller' LANGUAGE c STABLE COST 1000;
COMMENT ON FUNCTION dag.classify IS 'how two edit contexts interfere: none, soft or hard';

CREATE OR REPLACE FUNCTION dag_private.merge_safety(graph text, keys_a text[], keys_b text[])
RETURNS jsonb
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    -- A container counts only if both edit it.
    both_edit CONSTANT dag.cone :=
        dag_private.cone_from_keys(graph, keys_a) & dag_private.cone_from_keys(graph, keys_b);
    upstream CONSTANT dag.cone := dag_private.without_containers(
        dag.cone_of(graph, keys_a, 'backward') & dag.cone_of(graph, keys_b, 'backward'))
        | both_edit;
    downstream CONSTANT dag.cone := dag_private.without_containers(
        dag.cone_of(graph, keys_a) & dag.cone_of(graph, keys_b)) | both_edit;
BEGIN
    RETURN jsonb_build_object('safe', dag.size(upstream | downstream) = 0,
                              'shared_upstream', dag.keys(upstream),
                              'shared_downstream', dag.keys(downstream));
END
$$;

CREATE OR REPLACE FUNCTION dag.merge_safety(graph text, keys_a text[], keys_b text[])
    RETURNS jsonb
    AS 'MODULE_PATHNAME', 'dag_read_as_caller' LANGUAGE c STABLE COST 1000;
COMMENT ON FUNCTION dag.merge_safety IS 'what two sets of edits share, upstream and downstream';

CALL dag_private.allow('viewer', 'dag.classify', 'dag.merge_safety');
