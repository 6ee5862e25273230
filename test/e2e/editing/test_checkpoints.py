"""Checkpoints, through SQL."""
import pytest

from support.database import refused
from support.oracle import payload_of
from support.workshop import Events


def kept(person):
    return [checkpoint["file_hash"] for checkpoint in person.list_checkpoints("P")["checkpoints"]]


def test_a_push_stores_the_checkpoint_and_releases_the_session_at_once(alice):
    held = alice.edit("Pad", "partdesign")["session_id"]
    result = alice.push("body_close", "AB", session_id=held, file_size=3)
    assert result["session_released"] and alice.list_sessions("P")["sessions"] == []
    latest = alice.latest_checkpoint("P")
    assert latest["id"] == result["checkpoint_id"]
    assert latest["file_hash"] == "ab"
    assert latest["user"] == "alice"


@pytest.mark.parametrize(
    "context, level, is_released",
    [
        ("sketch_close", "sketch", True),
        ("sketch_close", "partdesign", False),
        ("assembly_close", "assembly", True),
        ("body_close", "sketch", False),
        ("manual", "assembly", True),
        ("autosave", "sketch", False),
    ],
)
def test_which_contexts_release_the_named_session(alice, context, level, is_released):
    held = alice.edit("Pad", level)["session_id"]
    assert alice.push(context, session_id=held)["session_released"] == is_released
    assert len(alice.list_sessions("P")["sessions"]) == (0 if is_released else 1)


def test_an_inline_graph_is_synced(db, alice):
    events = Events(db)
    assert alice.push(dag=payload_of(["ab"]))["dag_synced"]
    assert db.column("SELECT node_key FROM dag.nodes ORDER BY 1") == ["a", "b"]
    assert events.types() == ["dag.updated"]


def test_a_cyclic_inline_graph_leaves_no_checkpoint_and_keeps_the_lock(db, alice, bob):
    bob.subscribe()
    held = alice.edit("Pad")["session_id"]
    events = Events(db)
    with refused("DG001"):
        alice.push(session_id=held, dag=payload_of(["ab", "ba"]))
    assert (kept(alice), len(alice.list_sessions("P")["sessions"]), events.take()) == ([], 1, [])


@pytest.mark.parametrize("context", ["sketch_close", "autosave"])
def test_sketch_close_and_autosave_are_stored_without_events(db, alice, bob, context):
    bob.subscribe()
    events = Events(db)
    assert alice.push(context)["subscribers_notified"] == 0
    assert (kept(alice), events.take(), bob.wanted()) == (["aa"], [], {})
    with refused("42704"):
        alice.latest_checkpoint("P")


@pytest.mark.parametrize("context", ["body_close", "assembly_close", "manual"])
def test_other_contexts_go_to_latest_subscribers(db, alice, bob, root, context):
    bob.subscribe("latest")
    root.subscribe("latest_released")
    for_bob, for_root = Events(db, bob.workstation), Events(db, root.workstation)
    assert alice.push(context)["subscribers_notified"] == 1
    assert (for_bob.types(), for_root.types()) == (["subscription.checkpoint"], [])


def test_the_cap_is_for_each_user_and_spares_the_newest_published(db, alice, bob):
    db.call("configure", "checkpoint_max_per_item", "3")
    bob.push("manual", "b0")
    alice.push("manual", "a0")
    alice.push("manual", "a1")
    for number in range(2, 6):
        alice.push("autosave", f"a{number}")
    assert kept(alice) == ["a5", "a4", "a1", "b0"]


def test_the_sweeper_removes_expired_checkpoints_and_queues_their_files(db, alice):
    db.call("configure", "checkpoint_ttl_hours", "0.0000001")
    alice.push_checkpoint("P", {"file_hash": "01"}, "items/P/old")
    db.call("configure", "checkpoint_ttl_hours", "1")
    alice.push_checkpoint("P", {"file_hash": "02"}, "items/P/new")
    db.run("SELECT pg_sleep(0.001)")
    assert kept(alice) == ["02"]
    assert db.call("sweep")["checkpoints"] == 1
    assert db.column("SELECT dag.files_to_remove()") == ["items/P/old"]
    assert db.call("unused_files", ["items/P/new", "stray"]) == ["stray"]
    db.call("files_removed", ["items/P/old"])
    assert db.column("SELECT dag.files_to_remove()") == []


def test_a_formal_commit_deletes_the_users_checkpoints(alice, bob):
    alice.push("manual", "a1")
    bob.push("manual", "b1")
    assert alice.commit("c1") == 1
    assert kept(alice) == ["b1"]
    bob.delete_checkpoint("P", bob.latest_checkpoint("P")["id"])
    assert kept(alice) == []


def test_a_force_released_session_preserves_its_checkpoints(db, alice, bob, root):
    db.call("configure", "checkpoint_max_per_item", "1")
    bob.subscribe()
    held = alice.edit("Pad")["session_id"]
    newest = alice.push("autosave", "a1")["checkpoint_id"]
    assert root.force_release_session("P", held, {"reason": "r"})["pinned_checkpoint_id"] == newest

    late = alice.push("manual", "a2", session_id=held, dag=payload_of(["ab"]))
    assert late["published"] is False
    assert late["dag_synced"] is False
    assert late["subscribers_notified"] == 0
    alice.push("autosave", "a3")
    alice.push("autosave", "a4")
    assert (kept(alice), bob.wanted()) == (["a4", "a2", "a1"], {})


def test_a_retried_push_counts_once(db, alice, bob):
    bob.subscribe()
    held = alice.edit("Pad")["session_id"]
    events = Events(db)
    first = alice.push(session_id=held, idempotency_key="k")
    assert alice.push(session_id=held, idempotency_key="k") == first
    assert (kept(alice), events.types("subscription")) == (["aa"], ["subscription.checkpoint"])
    with refused("22023", "idempotency_key"):
        alice.push("manual", "bb", idempotency_key="k")


def test_the_file_may_come_later_and_must_match(alice):
    pushed = alice.push(file_size=3)["checkpoint_id"]
    for file_hash, size in (("bb", 3), ("aa", 4)):
        with refused("22023", "the file has"):
            alice.attach_checkpoint_file("P", pushed, "key", file_hash, size)
    assert alice.attach_checkpoint_file("P", pushed, "key", "AA", 3)["file_key"] == "key"
