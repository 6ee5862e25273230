"""A database that uses every feature, and a way to compare two of them."""
import json

from support.oracle import assert_sound, payload_of
from support.workshop import PART, Events, Person

LAYER = {"tenant_id": "t", "namespace": "n", "graph_style": "dependency_dag"}


def fill(db):
    db.call("configure", "sync_batch_size", "7")
    for item in "PA":
        db.call("create_item", item, "brackets", ["rover"])
    db.call("sync_item", "P", PART)
    db.call(
        "sync_item",
        "A",
        payload_of(["mj"])
        | {"cross_edges": [{"source_item": "P", "source": "Pad", "target": "m"}]},
    )
    db.call("add_bom_line", "A", "P", 2.5)
    alice, bob, root = Person(db, "alice"), Person(db, "bob"), Person(db, "root", "admin")
    db.run("CREATE TABLE secret AS SELECT dag.create_token('alice') AS token")
    db.call("api_storage_owner")
    bob.subscribe()
    bob.ack_sync({"workstation_id": bob.workstation, "part_number": "P", "file_hash": "00"})
    alice.push_checkpoint("P", {"file_hash": "01"}, "items/P/replaced")
    alice.commit("02", "released")
    alice.commit("03")
    alice.push(idempotency_key="k")
    alice.edit("Sketch1")
    bob.edit("Sketch2")
    root.force_release_session("P", alice.edit("Alone")["session_id"], {"reason": "ねじ"})
    db.run(
        """
        SELECT dag.mark_dirty('item:P@2', key) FROM unnest('{Sketch1,Sketch2}'::text[]) AS key;
        SELECT dag.fail('item:P@2', key, token, 'no') FROM dag.claim('item:P@2', 'w');
        CREATE TABLE held AS SELECT *, dag.cone_of('item:P@2', '{Pad}') AS cone,
            sha256('')::dag.hash256 AS hash
        FROM dag.claim('item:P@2', 'w', 1, '1 day');
        CREATE INDEX ON held (hash);
        CREATE TABLE tree (dropped int, id int, parent int);
        ALTER TABLE tree DROP dropped;
        INSERT INTO tree VALUES (1, NULL), (2, 1), (2, 1);
        SELECT dag.attach('tree', 'tree', 'parent', 'id');
        CREATE FUNCTION twice(i jsonb, o jsonb, b jsonb) RETURNS jsonb LANGUAGE sql
        RETURN to_jsonb(2 * (i -> 0)::int)"""
    )
    db.call(
        "define_rules",
        "rules",
        json.dumps([{"output": "f(x)", "inputs": ["a"], "computor": "twice"}]),
    )
    db.call("set", "rules", "a", "4")
    db.call("pull", "rules", "f(1)")
    db.call(
        "define_pipeline", "pipeline", {"a": {"deps": ["raw"], "outs": ["x"]}, "b": {"deps": ["x"]}}
    )
    db.call("set_input_hash", "pipeline", "raw", "1")
    # The upgrade tests fill older releases too.
    if db.value("SELECT to_regproc('dag.check_outputs') IS NOT NULL"):
        request = {"stages": {"a": {}}, "origin": {}, "output_hashes": {"a": {"x": "1"}}}
        db.call("api_push_pipeline", "pushed", request)
    if db.value("SELECT to_regproc('dag.api_update_document') IS NOT NULL"):
        db.call("api_update_document", "A", {"fingerprint": "01", "linked_items": ["P"]})
    if db.value("SELECT to_regproc('dag.keep_acyclic') IS NOT NULL"):
        db.run(
            """CREATE TABLE uses (tenant int, a int, b int, amount numeric, is_live boolean);
               INSERT INTO uses VALUES (1, 1, 2, 0.5, true), (1, 1, 2, 3, true),
                   (1, 2, 1, 1, false);
               SELECT dag.keep_acyclic('uses', 'a', 'b', NULL, 'is_live', NULL, 'amount', 'tenant');
               SELECT dag.keep_acyclic('uses', 'a', 'b', 'let go', 'a = 1'), dag.detach('let go')"""
        )
        grant_one_tenant(db)
    if db.value("SELECT EXISTS (SELECT FROM pg_am WHERE amname = 'dag')"):
        db.run(
            """CREATE TABLE folder (id int, parent int, during int4range DEFAULT '[0,9)')
                   PARTITION BY LIST (id);
               CREATE TABLE folder_2 PARTITION OF folder FOR VALUES IN (2);
               CREATE TABLE folder_rest PARTITION OF folder DEFAULT;
               CREATE INDEX ON folder USING dag (parent, id) INCLUDE (during) WITH (max_depth = 2);
               INSERT INTO folder VALUES (1, NULL), (2, 1), (3, 2)"""
        )
    top = db.call("place_node", "pipeline", "a", LAYER | {"source_kind": "ambiguous"})
    db.call(
        "place_node",
        "pipeline",
        "b",
        LAYER
        | {
            "source_kind": "repository",
            "parent_layer_id": top["layer_id"],
            "parent_graph_node_id": top["graph_node_id"],
        },
    )
    db.run("UPDATE dag_private.event SET created_at = '2000-01-01' WHERE position = 1")
    db.call("sweep")


def relations(db, schema, kinds):
    return db.column(
        "SELECT oid::regclass::text FROM pg_class WHERE relnamespace = %s::regnamespace"
        " AND relkind::text = ANY (%s) ORDER BY 1",
        schema,
        list(kinds),
    )


def rows_of(db, names):
    return {
        name: sorted(db.column(f"SELECT to_jsonb(shown) FROM {name} AS shown"), key=json.dumps)
        for name in names
    }


def public_contents(db):
    """All that users can see, less what depends on the connection."""
    views = set(relations(db, "dag", "v")) - {"dag.stats", "dag.access_levels"}
    return rows_of(
        db,
        [
            *views,
            "held",
            "tree",
            "(SELECT dag.keys(cone) FROM held)",
            "(SELECT dag.read_events(1))",
        ],
    )


def assert_still_works(db):
    """Carries on with each feature from where fill() left it."""
    assert_sound(db)
    assert db.value("SELECT dag.authenticate(token) FROM secret") == "alice"
    # The memos hold: an edit that is undone costs nothing.
    assert [db.call("set_hash", "item:P@1", "Alone", hash) for hash in ("edited", None)] == [1, 1]
    events = Events(db)
    assert db.value("SELECT dag.complete('item:P@2', key, token) FROM held")
    assert events.types() == ["dag.updated", "dag.validated"]
    assert db.call("load_edges", "new", "VALUES (1, 2)") == 1
    assert db.error("INSERT INTO tree VALUES (1, 2)").sqlstate == "DG001"
    db.run("DELETE FROM tree WHERE ctid = (SELECT min(ctid) FROM tree WHERE id = 2)")
    assert db.call("reaches", "tree", "1", "2")
    if db.value("SELECT to_regclass('folder') IS NOT NULL"):
        assert db.column("SELECT key FROM dag.descendants('folder@5', 1)") == [2, 3]
        for row in ("(1, 3)", "(4, 3)"):
            assert db.error(f"INSERT INTO folder VALUES {row}").sqlstate == "23514"
    db.call("set", "rules", "a", "5")
    assert db.call("pull", "rules", "f(1)") == 10
    assert len(Person(db, "carol").edit("Pad")["conflicts"]) == 2
    assert db.call("set_input_hash", "pipeline", "raw", "1") == 0
    assert db.call("commit_revision", "P", "bob", "04") == 3
    assert_sound(db)


def grant_one_tenant(db):
    db.call("grant_graph_access", "pg_monitor", "viewer", "uses/*")
