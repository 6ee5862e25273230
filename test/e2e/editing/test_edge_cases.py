"""Edge cases: one's own sessions, containers, parts of a node, released graphs, and cone routes."""
import itertools

import pytest

from support.database import refused
from support.oracle import payload_of
from support.workshop import Events, Person


def keys(db, revision):
    return db.column(
        "SELECT node_key FROM dag.nodes WHERE graph = dag.item_graph('P', %s) ORDER BY 1", revision
    )


def with_metadata(payload, **metadata):
    nodes = [node | {"metadata": metadata.get(node["key"], {})} for node in payload["nodes"]]
    return payload | {"nodes": nodes}


def test_a_holders_workstation_hears_of_its_own_session(db, alice, bob, root):
    held = alice.edit("Sketch1")["session_id"]
    holder, asker, other = (Events(db, person.workstation) for person in (alice, bob, root))
    rival = bob.edit("Sketch2")["session_id"]
    bob.request_handoff("P", held)
    alice.answer_handoff("P", held, {"answer": "defer"})
    assert asker.types() == ["edit.handoff_answered"]
    bob.release_session("P", rival)
    root.force_release_session("P", held, {"reason": "stuck"})
    assert holder.types() == [
        f"edit.{kind}"
        for kind in """session_acquired handoff_requested handoff_answered interference_resolved
                       force_released session_released""".split()
    ]
    assert other.types() == []


def test_nobody_is_in_their_own_way_on_one_workstation(db, alice):
    alice.edit("Sketch1")
    assert alice.edit("Sketch2")["interference"] == "none"
    with refused("DG002"):
        alice.edit("Sketch1")
    laptop = alice.register_workstation({"name": "laptop", "fingerprint": "laptop"})["id"]
    assert len(Person(db, "alice", workstation=laptop).edit("Pad")["conflicts"]) == 2


@pytest.mark.parametrize("status", ["released", "obsolete"])
@pytest.mark.parametrize("named", [{}, {"revision": 1}, {"revision_number": 1}])
def test_a_checkpoint_never_replaces_a_released_graph(db, alice, status, named):
    alice.commit("01", status)
    before = keys(db, 1)
    for key in ("One", "Two"):
        assert alice.push("autosave", dag=payload_of([], [key]) | named)["dag"]["revision"] == 2
    assert (keys(db, 1), keys(db, 2)) == (before, ["Two"])
    assert alice.commit("02") == 2


def test_a_container_is_no_overlap(db, alice, bob):
    bodies = payload_of([("A", "Part"), ("B", "Part")])
    db.call("sync_item", "P", with_metadata(bodies, Part={"container": True}))
    alice.edit("A")
    assert bob.edit("B")["interference"] == "none"
    assert db.call("classify", "item:P@1", "sketch", "A", "sketch", "B") == "none"
    assert db.call("merge_safety", "item:P@1", ["A"], ["B"])["safe"]
    assert not db.call("merge_safety", "item:P@1", ["Part"], ["Part"])["safe"]

    events = Events(db, bob.workstation)
    db.call("sync_item", "P", bodies)
    [(kind, payload)] = events.take()
    assert (kind, payload["conflict"]["shared_nodes"]) == ("edit.interference_detected", ["Part"])


@pytest.mark.parametrize("first, second", [("Sheet", "Sheet.A1"), ("Sheet.A1", "Sheet")])
def test_a_session_on_a_node_covers_its_parts(db, alice, bob, first, second):
    edges = [("Sheet.A1", "Sheet"), ("Sheet.A1", "Pad")]
    db.call(
        "sync_item", "P", with_metadata(payload_of(edges), **{"Sheet.A1": {"part_of": "Sheet"}})
    )
    alice.edit(first)
    assert db.call("classify", "item:P@1", "sketch", first, "sketch", second) == "hard"
    with refused("DG002"):
        bob.edit(second)
    assert bob.edit("Pad")["interference"] == "soft"


def test_a_subscription_shows_its_user(db, alice):
    alice.subscribe()
    [shown] = alice.list_subscriptions()["subscriptions"]
    assert shown["user_id"] == db.value("SELECT id::text FROM dag.users")


def test_an_item_is_not_in_itself(db, alice):
    with refused("DG001", "P -> P"):
        db.call("add_bom_line", "P", "P")


def test_a_cone_route_has_whole_nodes(db, alice):
    db.call("mark_dirty", "item:P@1", "Fillet")
    nodes = db.call("api_cone", "item:P@1", "Sketch1", True, None, None)["nodes"]
    assert [(node["key"], node["depth"], node["validation_state"]) for node in nodes] == [
        ("Pad", 1, "clean"),
        ("Fillet", 2, "dirty"),
    ]
    assert {"id", "type", "properties_hash", "metadata"} <= set(nodes[0])


def test_the_nodes_of_a_cone_are_as_in_the_view(db):
    keys = ["a", 'q"\\\n', "é", *map(str, range(600))]
    db.call("sync", "g", payload_of(list(zip(keys, keys[1:]))))
    db.run(
        """SELECT dag.add_node('h', 'x', 'sketch', 'abc', '{"n": [1.50, "\\u0001"]}'),
               dag.add_cross_edge('g', '599', 'h', 'x'), dag.mark_dirty('g', '520')
           FROM dag.create_graph('h');
           SELECT dag.fail('g', key, token, 'it "broke"') FROM dag.claim('g', 'w', 1000)
           WHERE key = '520';
           CREATE TABLE t (id int PRIMARY KEY, parent int);
           SELECT dag.keep_acyclic('t', 'parent', 'id')"""
    )
    db.run("BEGIN; INSERT INTO t VALUES (1, NULL), (2, 1)")
    for graph, start, direction, size in (
        ("g", "a", "forward", 603),
        ("h", "x", "backward", 603),
        ("t", "1", "forward", 1),
    ):
        expected = db.column(
            f"""SELECT to_json(shown) FROM (
                SELECT cone.*, id, node_type AS type, properties_hash, output_hash, metadata,
                    validation_state, validation_msg, dag_private.json_time(updated_at) updated_at
                FROM dag.{direction}_cone(%s, %s) AS cone JOIN dag.nodes
                    ON (nodes.graph, node_key) = (cone.graph, key) ORDER BY depth) AS shown""",
            graph,
            start,
        )
        assert len(expected) == size
        cone = db.call("api_cone", graph, start, direction == "forward", None, None)
        assert cone == {"graph": graph, "key": start, "nodes": expected}
        assert graph != "g" or 'it "broke"' in [node["validation_msg"] for node in expected]


@pytest.mark.parametrize("whole", ["Sheet", "S" * 2000], ids=["short", "long"])
@pytest.mark.parametrize("is_container", [False, True])
def test_parts_and_wholes_interfere_alike_in_both_orders(db, alice, bob, whole, is_container):
    """No edge joins a part to its whole."""
    wholes = {"Row": whole, "A1": "Row", "B1": "Row", "Ping": "Pong", "Pong": "Ping"}
    metadata = {key: {"part_of": of, "container": is_container} for key, of in wholes.items()}
    keys = [whole, "Pad", *wholes]
    db.call("sync_item", "P", with_metadata(payload_of([("A1", "Pad")], keys), **metadata))
    same = [{whole, "Row", "A1"}, {whole, "Row", "B1"}, {"Ping", "Pong"}]
    for first, second in itertools.permutations(keys, 2):
        held = alice.edit(first)["session_id"]
        for level in ("sketch", "assembly"):
            if any({first, second} <= group for group in same):
                expected = "hard" if level == "sketch" else "soft"
            else:
                expected = "soft" if {first, second} <= {whole, "Row", "A1", "Pad"} else "none"
            assert db.call("classify", "item:P@1", "sketch", first, level, second) == expected
            if expected == "hard":
                with refused("DG002"):
                    bob.edit(second, level)
            else:
                reply = bob.edit(second, level)
                assert reply["interference"] == expected, (first, second, level)
                bob.release_session("P", reply["session_id"])
        alice.release_session("P", held)


def test_finding_the_parts_of_a_node_reads_only_those(db):
    cells = {f"c{i}": {"part_of": f"s{i // 2}"} for i in range(4000)}
    db.call("sync", "g", with_metadata(payload_of([], ["s1", "s2", *cells]), **cells))
    for prepare in ("SELECT", "ANALYZE dag_private.node"):
        db.run(f"{prepare}; BEGIN")
        before = db.rows_read("node")
        for _ in range(10):
            assert db.call("classify", "g", "sketch", "s1", "sketch", "c3") == "hard"
        assert db.rows_read("node") - before < 500
        db.run("COMMIT")
