"""Sessions, checkpoints and subscriptions through HTTP, with their events."""
import pytest

from support.oracle import payload_of
from support.workshop import wait_until


def holders(client):
    return [
        session["user"] for session in client.ok("GET", "/api/items/P/edit-sessions")["sessions"]
    ]


def kept(client):
    return [
        checkpoint["file_hash"]
        for checkpoint in client.ok("GET", "/api/items/P/checkpoints")["checkpoints"]
    ]


def wanted(client):
    return [
        target["file_hash"]
        for target in client.ok(
            "GET", f"/api/subscriptions/resolve?workstation_id={client.workstation}"
        )["items"]
    ]


def test_none_soft_and_hard_interference_and_release(alice, bob):
    viewing = bob.events(item="P")
    held = alice.edit("Sketch1")
    assert (held.status, held.data["interference"], held.data["conflicts"]) == (200, "none", [])
    assert bob.edit("Alone").data["interference"] == "none"
    soft = bob.edit("Sketch2")
    assert soft.status == 200
    assert soft.data["interference"] == "soft"
    assert soft.data["conflicts"][0]["shared_nodes"] == ["Pad", "Fillet"]
    hard = bob.edit("Sketch1")
    assert hard.status == 409
    assert hard.data["error"] == "hard_interference"
    assert hard.data["holder"]["workstation"] == "alice-desk"
    assert hard.data["message"] == "alice is currently editing Sketch1"
    assert holders(bob) == ["alice", "bob", "bob"]

    alice.ok("DELETE", f"/api/items/P/edit-session/{held.data['session_id']}")
    assert viewing.types(4) == ["edit.session_acquired"] * 3 + ["edit.session_released"]
    kind, resolved = viewing.next()
    assert (kind, resolved["session_id"]) == ("edit.interference_resolved", soft.data["session_id"])


def test_without_a_graph_only_levels_are_compared(alice, bob):
    alice.ok("POST", "/api/items", {"part_number": "Q"})
    alice.edit("A", item="Q")
    assert [bob.edit("B", level, "Q").data["interference"] for level in ("assembly", "sketch")] == [
        "none",
        "soft",
    ]


def test_handoff_and_force_release(relay, db, alice, bob):
    session = f"/api/items/P/edit-session/{alice.edit('Pad').data['session_id']}"
    alice.push("autosave")
    holder = alice.events(item="P")
    bob.ok("POST", f"{session}/request-handoff", {"message": "line\n\ndata: forged"})
    assert holder.next()[1]["message"] == "line\n\ndata: forged"
    alice.ok("POST", f"{session}/answer-handoff", {"answer": "defer"})
    root = relay.user("root", "admin")
    assert root.send("DELETE", f"{session}/force-release").status == 400
    root.ok("DELETE", f"{session}/force-release", {"reason": "on leave"})
    assert holder.types(3) == [
        "edit.handoff_answered",
        "edit.force_released",
        "edit.session_released",
    ]
    assert db.value("SELECT reason FROM dag.audit_trail") == "on leave"
    assert alice.ok("GET", "/api/items/P/checkpoints")["checkpoints"][0]["pinned"]


@pytest.mark.relay_flags("--sweep-interval", "200ms")
def test_a_stream_is_the_heartbeat_and_the_sweeper_releases_the_rest(db, alice, bob):
    streaming = alice.events(workstation_id=alice.workstation, item="P")
    alice.edit("Sketch1")
    bob.edit("Alone")
    db.call("configure", "session_timeout_minutes", "0.08")
    assert streaming.types(2) == ["edit.session_acquired"] * 2
    assert (streaming.next()[1]["user"], holders(bob)) == ("bob", ["alice"])
    streaming.close()
    wait_until(lambda: not db.value("SELECT count(*) FROM dag_private.session"))


def test_a_checkpoint_syncs_releases_and_notifies_by_its_context(db, alice, bob):
    db.call("configure", "event_debounce_ms", "0")
    db.call("configure", "checkpoint_max_per_item", "2")
    bob.subscribe()
    subscriber = bob.events(workstation_id=bob.workstation)
    held = alice.edit("Pad", "partdesign").data["session_id"]
    for context in ("sketch_close", "autosave"):
        assert alice.push(context, session_id=held)["subscribers_notified"] == 0
    result = alice.push("body_close", session_id=held, dag=payload_of(["ab"]))
    assert result["subscribers_notified"] == 1
    assert result["dag_synced"] is True
    assert result["session_released"] is True
    assert (holders(bob), bob.ok("GET", "/api/items/P")["node_count"]) == ([], 2)
    alice.push("assembly_close", file_hash="bb")
    alice.push("manual", file_hash="cc")
    assert [subscriber.next()[1]["context"] for _ in range(3)] == [
        "body_close",
        "assembly_close",
        "manual",
    ]
    assert kept(bob) == ["cc", "bb"]
    alice.ok("POST", "/api/items/P/revisions", {"file_hash": "01"})
    assert (kept(bob), subscriber.types(1)) == ([], ["subscription.revision"])


def test_types_policies_pause_and_diff(alice, bob):
    for file_hash in ("01", "02", "03"):
        alice.ok("POST", "/api/items/P/revisions", {"file_hash": file_hash})
    alice.ok("PUT", "/api/items/P/revisions/2/status", {"status": "released"})
    alice.push("body_close")
    for kind, target in (("category", "brackets"), ("project", "rover"), ("item", "P")):
        subscription = f"/api/subscriptions/{bob.subscribe('latest_released', target, kind)}"
        assert [
            target["file_hash"] for target in bob.ok("GET", f"{subscription}/items")["items"]
        ] == ["02"]
    for change, file_hash in (
        ({"revision_policy": "pinned", "pinned_revision": 1}, "01"),
        ({"revision_policy": "latest"}, "aa"),
    ):
        bob.ok("PUT", subscription, change)
        assert wanted(bob) == [file_hash]

    state = {"workstation_id": bob.workstation}
    diff = f"/api/sync/diff?workstation_id={bob.workstation}"
    bob.ok("POST", "/api/sync/report", state | {"items": [{"part_number": "P", "file_hash": "01"}]})
    [change] = bob.ok("GET", diff)["items"]
    assert change["change"] == "changed"
    assert change["is_checkpoint"] is True
    assert change["checkpoint_context"] == "body_close"
    assert change["checkpoint_user"] == "alice"
    bob.ok("POST", "/api/sync/ack", state | change)
    assert bob.ok("GET", diff)["items"] == []
    for listed in bob.ok("GET", "/api/subscriptions")["subscriptions"]:
        bob.ok("PUT", f"/api/subscriptions/{listed['id']}", {"paused": True})
    assert (wanted(bob), alice.push()["subscribers_notified"]) == ([], 0)
