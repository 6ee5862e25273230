-- Routes calls on standalone graphs to one of several databases, by a hash of the graph's name.
--
-- Run this in a router database, which needs PL/Proxy and not pg_dag, and name the shards. Their
-- number must be a power of two:
--
--   CREATE SERVER dag_shards FOREIGN DATA WRAPPER plproxy
--       OPTIONS (p0 'host=db0 dbname=graphs', p1 'host=db1 dbname=graphs');
--   CREATE USER MAPPING FOR app SERVER dag_shards OPTIONS (user 'app', password '...');
--   GRANT USAGE ON FOREIGN SERVER dag_shards TO app;
--   GRANT USAGE ON SCHEMA dag TO app;
--
-- Each function calls the one of the same name on the shard, in a transaction of its own.
CREATE EXTENSION IF NOT EXISTS plproxy;
CREATE SCHEMA dag;

-- Only what comes before the first slash counts, so "rover/frame" and "rover/wheel" share a shard.
CREATE FUNCTION dag.shard_of(graph text) RETURNS integer
LANGUAGE sql IMMUTABLE STRICT
RETURN get_byte(sha256(convert_to(split_part(graph, '/', 1), 'UTF8')), 0);

DO $$
DECLARE
    signature text;
BEGIN
    FOREACH signature IN ARRAY ARRAY[
        'create_graph(graph text) RETURNS void',
        'drop_graph(graph text) RETURNS void',
        'sync(graph text, payload jsonb) RETURNS jsonb',
        'export(graph text) RETURNS jsonb',
        $f$add_node(graph text, key text, type text = 'feature', properties_hash text = NULL,
                    metadata jsonb = '{}') RETURNS boolean$f$,
        'remove_node(graph text, key text) RETURNS boolean',
        $f$add_edge(graph text, source text, target text, type text = 'depends_on',
                    metadata jsonb = '{}') RETURNS boolean$f$,
        'remove_edge(graph text, source text, target text, type text = NULL) RETURNS boolean',
        $f$add_cross_edge(source_graph text, source text, target_graph text, target text,
                          type text = 'assembly_ref', relationship_id uuid = NULL,
                          metadata jsonb = '{}') RETURNS boolean$f$,
        'forward_cone(name text, start text, max_depth integer = NULL, across boolean = true)
             RETURNS TABLE (graph text, key text, depth integer)',
        'backward_cone(name text, start text, max_depth integer = NULL, across boolean = true)
             RETURNS TABLE (graph text, key text, depth integer)',
        'reaches(graph text, source text, target text) RETURNS boolean',
        'path(graph text, source text, target text) RETURNS text[]',
        'topological_order(graph text, targets text[] = NULL)
             RETURNS TABLE (ordinal integer, key text, level integer)',
        'mark_dirty(graph text, key text) RETURNS bigint',
        'set_hash(graph text, key text, properties_hash text) RETURNS bigint',
        'dirty_subgraph(graph text) RETURNS jsonb',
        'why_dirty(graph text, key text, max_causes integer = 1000)
             RETURNS TABLE (cause text, reason text, path text[])',
        $f$claim(graph text, worker text, max_nodes integer = 1, lease interval = '5 min')
               RETURNS TABLE (key text, token uuid)$f$,
        $f$renew(graph text, key text, token uuid, lease interval = '5 min') RETURNS boolean$f$,
        'complete(graph text, key text, token uuid, output_hash text = NULL,
                  properties_hash text = NULL) RETURNS boolean',
        'fail(graph text, key text, token uuid, message text) RETURNS boolean']
    LOOP
        EXECUTE format('CREATE FUNCTION dag.%s LANGUAGE plproxy AS %L', signature,
                       $f$CLUSTER 'dag_shards'; RUN ON dag.shard_of($1);$f$);
    END LOOP;
END
$$;

