"""Sessions on one part that meet only in an assembly, as both get new revisions."""
import pytest

from support.oracle import payload_of
from support.workshop import PART, Events


def assembly(revision, keys=("Fillet", "Alone")):
    links = [{"source_item": "P", "source": key, "target": "Mate"} for key in keys]
    return payload_of([], ["Mate"]) | {"revision": revision, "cross_edges": links}


@pytest.fixture
def held(db, alice):
    db.call("create_item", "A")
    db.call("sync_item", "A", assembly(1))
    return alice.edit("Fillet")


def test_a_new_revision_tells_only_of_real_changes(db, alice, bob, held):
    assert bob.edit("Alone")["interference"] == "soft"
    events = Events(db)
    db.call("sync_item", "P", PART | {"revision": 2})
    for file_hash in ("aa", "ab", "ac"):
        alice.commit(file_hash)
    assert db.call("item_graph", "P") == "item:P@3"
    assert events.types("edit.") == []
    db.call("sync_item", "P", payload_of([], ["Fillet"]) | {"revision": 4})
    assert events.types("edit.") == ["edit.interference_resolved"] * 2


def test_a_feature_counts_once_for_each_item(db, bob, held):
    db.call("sync_item", "A", assembly(2))
    db.call("create_item", "B")
    db.call("sync_item", "B", assembly(1))
    [conflict] = bob.edit("Alone")["conflicts"]
    assert (conflict["shared_nodes"], conflict["shared_count"]) == (["Mate", "Mate"], 2)


def test_an_obsolete_revision_is_no_overlap(db, alice, bob, held):
    alice.commit("aa", "obsolete", "A")
    db.call("sync_item", "A", assembly(2, []))
    assert bob.edit("Alone")["conflicts"] == []
    events = Events(db)
    for status, told in (("released", "detected"), ("obsolete", "resolved")):
        db.call("set_revision_status", "A", 1, status)
        assert events.types("edit.") == [f"edit.interference_{told}"] * 2


def test_sessions_on_an_obsolete_item_still_meet(alice, bob):
    alice.commit("aa", "obsolete")
    alice.edit("Sketch1")
    assert bob.edit("Sketch2")["conflicts"][0]["shared_nodes"] == ["Pad", "Fillet"]
