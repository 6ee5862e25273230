-- Pull graphs: cached computations.

CREATE OR REPLACE VIEW dag.rules AS
SELECT dag_private.masked(id, name) AS graph,
       dag_private.masked(graph_id, output) AS output,
       dag_private.masked(graph_id, inputs) AS inputs,
       dag_private.masked(graph_id, computor) AS computor
FROM dag_private.rule JOIN dag_private.shown_graph ON id = graph_id;
COMMENT ON VIEW dag.rules IS 'one row per rule of a pull graph';

CREATE OR REPLACE VIEW dag.pulled_values AS
SELECT dag_private.masked(id, name) AS graph,
       dag_private.masked(node.graph_id, key) AS node,
       dag_private.masked(value.graph_id, value) AS value,
       coalesce(dag_private.masked(node.graph_id, properties_hash) = 'set', false) AS is_set,
       coalesce(dag_private.masked(node.graph_id, properties_hash) = 'set', false) AND EXISTS (
           SELECT FROM dag_private.edge
           WHERE edge.graph_id = node.graph_id AND target = node.number)
           AS is_override
FROM dag_private.value JOIN dag_private.node USING (graph_id, number)
JOIN dag_private.shown_graph ON id = graph_id;
COMMENT ON VIEW dag.pulled_values IS 'the stored values of pull graphs, up to date or not';

CREATE OR REPLACE FUNCTION dag.define_rules(graph text, rules jsonb) RETURNS void
    AS 'MODULE_PATHNAME', 'dag_define_rules' LANGUAGE c;
COMMENT ON FUNCTION dag.define_rules IS
    'replaces the rules of a pull graph, creating it if need be';

CREATE OR REPLACE FUNCTION dag.set(graph text, node text, value jsonb) RETURNS void
    AS 'MODULE_PATHNAME', 'dag_set' LANGUAGE c;
COMMENT ON FUNCTION dag.set IS 'gives a node a value, and outdates its dependents';

CREATE OR REPLACE FUNCTION dag.pull(graph text, node text) RETURNS jsonb
    AS 'MODULE_PATHNAME', 'dag_pull' LANGUAGE c;
COMMENT ON FUNCTION dag.pull IS 'a node''s value, computing only what is outdated';

CREATE OR REPLACE FUNCTION dag.freshness(graph text, node text) RETURNS text
    AS 'MODULE_PATHNAME', 'dag_freshness' LANGUAGE c STABLE PARALLEL RESTRICTED;
COMMENT ON FUNCTION dag.freshness IS 'up-to-date or potentially-outdated';

CREATE OR REPLACE FUNCTION dag.invalidate(graph text, node text) RETURNS bigint
    AS 'MODULE_PATHNAME', 'dag_invalidate' LANGUAGE c;
COMMENT ON FUNCTION dag.invalidate IS 'makes the next pull run a node''s computor again';

CREATE OR REPLACE FUNCTION dag.evict(graph text, pattern text = NULL) RETURNS bigint
    AS 'MODULE_PATHNAME', 'dag_evict' LANGUAGE c;
COMMENT ON FUNCTION dag.evict IS 'forgets computed nodes: all, or those that match a pattern';

CREATE OR REPLACE FUNCTION dag.unchanged() RETURNS jsonb
LANGUAGE sql IMMUTABLE PARALLEL SAFE RETURN '{"pg_dag": "unchanged"}'::jsonb;
COMMENT ON FUNCTION dag.unchanged IS 'what a computor returns to keep the old value';

CREATE OR REPLACE FUNCTION dag_private.outdate_computed_by(graph text, computor text) RETURNS void
    AS 'MODULE_PATHNAME', 'dag_outdate_computed_by' LANGUAGE c STRICT;

CREATE OR REPLACE FUNCTION dag_private.lock_computor(computor oid) RETURNS void
    AS 'MODULE_PATHNAME', 'dag_lock_computor' LANGUAGE c STRICT;

-- Of some functions, and of those in some schemas, the ones that a rule could name.
CREATE OR REPLACE FUNCTION dag_private.computors_among(functions oid[], schemas oid[])
RETURNS TABLE (id oid, name text)
LANGUAGE sql STABLE AS $$
    SELECT pg_proc.oid, format('%I.%I', nspname, proname)
    FROM pg_proc JOIN pg_namespace ON pg_namespace.oid = pronamespace
    WHERE pg_proc.oid = ANY (functions || ARRAY(
              SELECT member.oid FROM unnest(schemas) AS schema
              JOIN pg_proc AS member ON member.pronamespace = schema))
      AND oidvectortypes(proargtypes) = 'jsonb, jsonb, jsonb'
$$;

-- Outdating here, with the DDL, keeps a pull of an up-to-date node from looking upstream.
CREATE OR REPLACE FUNCTION dag_private.follow_computors() RETURNS event_trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    functions CONSTANT oid[] := ARRAY(SELECT objid FROM pg_event_trigger_ddl_commands()
                                      WHERE classid = 'pg_proc'::regclass);
    schemas CONSTANT oid[] := ARRAY(SELECT objid FROM pg_event_trigger_ddl_commands()
                                    WHERE classid = 'pg_namespace'::regclass);
    computors text[];
    changed record;
BEGIN
    FOR changed IN SELECT * FROM dag_private.computors_among(functions, schemas) ORDER BY id LOOP
        -- A rule that names it may not be committed yet.
        PERFORM dag_private.lock_computor(changed.id);
        computors := computors || changed.name;
    END LOOP;
    PERFORM dag_private.require_latest(format(
        'SELECT name, graph_id FROM dag_private.computors_among(%L, %L) '
        'LEFT JOIN dag_private.rule ON computor = name', functions, schemas),
        'the rules of a pull graph, or their computors');

    PERFORM dag_private.outdate_computed_by(name, computor) FROM (
        SELECT DISTINCT graph.id, graph.name, computor
        FROM dag_private.rule JOIN dag_private.graph ON graph.id = graph_id
        WHERE computor = ANY (computors)
        ORDER BY graph.id) AS affected;
END
$$;
DROP EVENT TRIGGER IF EXISTS pg_dag_follow_computors;
CREATE EVENT TRIGGER pg_dag_follow_computors ON ddl_command_end
    WHEN TAG IN ('CREATE FUNCTION', 'ALTER FUNCTION', 'ALTER ROUTINE', 'ALTER SCHEMA')
    EXECUTE FUNCTION dag_private.follow_computors();
ALTER EVENT TRIGGER pg_dag_follow_computors ENABLE ALWAYS;

CALL dag_private.allow('viewer', 'dag.rules', 'dag.pulled_values', 'dag.pull', 'dag.freshness',
                       'dag.unchanged');
CALL dag_private.allow('editor', 'dag.define_rules', 'dag.set', 'dag.invalidate', 'dag.evict');
