"""The baseline: a row for each node and edge, every index that helps, and recursive CTEs."""
from bench.harness import statement_ms

TABLES = """
CREATE TABLE nodes (
    id uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    item_id uuid NOT NULL,
    revision_number integer NOT NULL DEFAULT 1,
    node_key text NOT NULL,
    node_type text NOT NULL DEFAULT 'feature',
    properties_hash text,
    validation_state text NOT NULL DEFAULT 'clean',
    validation_msg text,
    metadata jsonb NOT NULL DEFAULT '{}',
    created_at timestamptz NOT NULL DEFAULT now(),
    updated_at timestamptz NOT NULL DEFAULT now(),
    UNIQUE (item_id, revision_number, node_key));
CREATE TABLE edges (
    id uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    source_node_id uuid NOT NULL REFERENCES nodes ON DELETE CASCADE,
    target_node_id uuid NOT NULL REFERENCES nodes ON DELETE CASCADE,
    edge_type text NOT NULL DEFAULT 'depends_on',
    metadata jsonb NOT NULL DEFAULT '{}',
    UNIQUE (source_node_id, target_node_id, edge_type),
    CHECK (source_node_id <> target_node_id));
CREATE INDEX ON edges (target_node_id, source_node_id);
CREATE TABLE cross_edges (
    id uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    source_node_id uuid NOT NULL REFERENCES nodes ON DELETE CASCADE,
    target_node_id uuid NOT NULL REFERENCES nodes ON DELETE CASCADE,
    relationship_id uuid,
    edge_type text NOT NULL DEFAULT 'assembly_ref',
    metadata jsonb NOT NULL DEFAULT '{}',
    UNIQUE (source_node_id, target_node_id));
CREATE INDEX ON cross_edges (target_node_id, source_node_id);
"""


def item_id(item):
    return f"md5('{item}')::uuid"


def fill(db, item, edge_query):
    """Adds an item with the (source, target) rows of a query."""
    db.run(
        f"""
        INSERT INTO nodes (item_id, node_key)
        SELECT {item_id(item)}, key FROM (SELECT source FROM ({edge_query}) AS e UNION
                                          SELECT target FROM ({edge_query}) AS e) AS keys (key);
        ANALYZE nodes;
        INSERT INTO edges (source_node_id, target_node_id)
        SELECT s.id, t.id FROM ({edge_query}) AS e
        JOIN nodes s ON (s.item_id, s.revision_number, s.node_key) = ({item_id(item)}, 1, e.source)
        JOIN nodes t ON (t.item_id, t.revision_number, t.node_key) = ({item_id(item)}, 1, e.target)
    """
    )


def copy_graphs(db):
    """Fills the tables from every graph of the database, each as an item."""
    db.run(
        TABLES
        + """
        INSERT INTO nodes (item_id, node_key, node_type, properties_hash, metadata)
        SELECT md5(graph)::uuid, node_key, node_type, properties_hash, metadata FROM dag.nodes;
        ANALYZE;
        CREATE TEMP VIEW named AS SELECT id, item_id, node_key FROM nodes;
        INSERT INTO edges (source_node_id, target_node_id)
        SELECT s.id, t.id FROM dag.edges e
        JOIN named s ON (s.item_id, s.node_key) = (md5(graph)::uuid, source_key)
        JOIN named t ON (t.item_id, t.node_key) = (md5(graph)::uuid, target_key);
        INSERT INTO cross_edges (source_node_id, target_node_id)
        SELECT s.id, t.id FROM dag.cross_edges e
        JOIN named s ON (s.item_id, s.node_key) = (md5(source_graph)::uuid, source_key)
        JOIN named t ON (t.item_id, t.node_key) = (md5(target_graph)::uuid, target_key)
    """
    )
    db.run("VACUUM ANALYZE")


def node(item, key):
    return (
        f"(SELECT id FROM nodes WHERE item_id = {item_id(item)} AND revision_number = 1"
        f" AND node_key = '{key}')"
    )


def cone(start, backward=False, edges="edges"):
    """The CTE `cone (id)`, with the start node."""
    near, far = ("target", "source") if backward else ("source", "target")
    return f"""WITH RECURSIVE cone (id) AS (
        SELECT {start} UNION
        SELECT e.{far}_node_id FROM {edges} e JOIN cone ON cone.id = e.{near}_node_id)"""


def cone_keys(start, edges="edges"):
    return (
        f"{cone(start, edges=edges)} SELECT count(node_key) - 1 FROM nodes" " JOIN cone USING (id)"
    )


def mark_dirty(start):
    return f"""{cone(start)} UPDATE nodes SET validation_state = 'dirty', updated_at = now()
        WHERE id IN (SELECT id FROM cone) AND validation_state = 'clean'"""


def sync(item, payload):
    """Upserts the nodes, replaces the edges, and dirties the cones of changed hashes."""
    return f"""
        WITH RECURSIVE wanted AS (
            SELECT * FROM jsonb_to_recordset({payload} -> 'nodes')
                AS n (key text, type text, properties_hash text, metadata jsonb)),
        upserted AS (
            INSERT INTO nodes AS n (item_id, node_key, node_type, properties_hash, metadata)
            SELECT {item_id(item)}, key, type, properties_hash, metadata FROM wanted
            ON CONFLICT (item_id, revision_number, node_key) DO UPDATE
            SET node_type = excluded.node_type, properties_hash = excluded.properties_hash,
                metadata = excluded.metadata
            WHERE (n.node_type, n.properties_hash, n.metadata) IS DISTINCT FROM
                  (excluded.node_type, excluded.properties_hash, excluded.metadata)
            RETURNING id)
        SELECT array_agg(id) INTO changed FROM upserted;
        DELETE FROM edges USING nodes
        WHERE nodes.id = target_node_id AND item_id = {item_id(item)} AND revision_number = 1;
        INSERT INTO edges (source_node_id, target_node_id)
        SELECT s.id, t.id
        FROM jsonb_to_recordset({payload} -> 'edges') AS e (source text, target text)
        JOIN nodes s ON (s.item_id, s.revision_number, s.node_key) = ({item_id(item)}, 1, e.source)
        JOIN nodes t ON (t.item_id, t.revision_number, t.node_key) = ({item_id(item)}, 1, e.target);
        {mark_dirty("unnest(changed)")};"""


def best_ms(db, sql, undo=False):
    """The better of the planner's own plan and one of index lookups only.

    What a rolled-back run leaves behind is vacuumed away, untimed.
    """
    vacuum = (lambda: db.run("VACUUM nodes, edges")) if undo else None
    times = []
    for setting in ("off", "on"):
        db.run(f"SET enable_hashjoin = {setting}; SET enable_mergejoin = {setting}")
        db.run("DISCARD PLANS")
        times.append(statement_ms(db, sql, undo, vacuum))
    return min(times)
