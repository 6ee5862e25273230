"""Two calls at once act as one after the other."""
import concurrent.futures

import psycopg2
import pytest

from support import session_stress
from support.database import refused
from support.oracle import payload_of
from support.workshop import Events, wait_until

OLD_SNAPSHOTS = ["REPEATABLE READ", "SERIALIZABLE"]


@pytest.fixture
def behind(db, connect):
    """Starts each call on a connection of its own, lets `db` commit once all wait, and gives each
    call's result or SQLSTATE."""

    def outcome(call, session):
        try:
            return call(session)
        except psycopg2.Error as error:
            return error.pgcode

    def run(*calls):
        watcher, started = connect(), []
        waiting = "SELECT count(*) FROM pg_locks WHERE NOT granted"
        with concurrent.futures.ThreadPoolExecutor() as pool:
            for call in calls:
                started.append(pool.submit(outcome, call, connect()))
                wait_until(lambda: watcher.value(waiting) >= sum(not f.done() for f in started))
            db.run("COMMIT")
            return [future.result() for future in started]

    return run


@pytest.mark.parametrize(
    "levels", [session_stress.LEVELS[:1], session_stress.LEVELS], ids=["read committed", "mixed"]
)
def test_random_calls(dsn, levels):
    seen = session_stress.run(dsn, seed=1, rounds=150, levels=levels)
    assert seen["done"] > 200 and seen["edit.interference_resolved"] > 10, seen


@pytest.mark.parametrize("level", OLD_SNAPSHOTS)
@pytest.mark.parametrize("ending", ["release", "handoff", "workstation", "user"])
def test_an_old_snapshot_cannot_end_a_session_without_telling(
    db, connect, alice, bob, level, ending
):
    held = alice.edit("Sketch1")["session_id"]
    bob.request_handoff("P", held)
    late = alice.on(connect())
    end = {
        "release": lambda: late.release_session("P", held),
        "handoff": lambda: late.answer_handoff("P", held, {"answer": "release"}),
        "workstation": lambda: late.delete_workstation(alice.workstation),
        "user": late.delete_user,
    }[ending]
    late.db.run(f"SET default_transaction_isolation = '{level}'")
    late.db.run("BEGIN; SELECT 1")
    other = bob.edit("Sketch2")["session_id"]
    events = Events(db)
    with refused("40001"):
        end()
    late.db.run("ROLLBACK")
    end()
    assert [event["session_id"] for _, event in events.take("edit.interference_res")] == [other]


@pytest.mark.parametrize("level", OLD_SNAPSHOTS)
def test_an_old_snapshot_cannot_delete_a_workstation_with_a_newer_session(connect, alice, level):
    late = alice.on(connect())
    late.db.run(f"BEGIN ISOLATION LEVEL {level}; SELECT 1")
    alice.edit("Sketch1")
    with refused("40001"):
        late.delete_workstation(alice.workstation)


@pytest.mark.parametrize("level", OLD_SNAPSHOTS)
def test_an_old_snapshot_cannot_overlook_a_heartbeat(db, connect, alice, level):
    alice.edit("Sketch1")
    db.run("UPDATE dag_private.session SET acquired_at = acquired_at - interval '1 hour'")
    late = connect()
    late.run(f"BEGIN ISOLATION LEVEL {level}; SELECT 1")
    assert len(alice.heartbeat(alice.workstation)["sessions"]) == 1
    with refused("40001"):
        late.call("sweep")


def test_a_session_that_a_heartbeat_has_listed_does_not_expire(db, behind, alice, bob):
    held = alice.edit("Sketch1")["session_id"]
    db.run("UPDATE dag_private.session SET acquired_at = acquired_at - interval '1 hour'")
    db.run("BEGIN")
    assert alice.heartbeat(alice.workstation)["sessions"] == [held]
    swept, acquired = behind(lambda c: c.call("sweep"), lambda c: bob.on(c).edit("Sketch1"))
    assert (swept["sessions"], acquired) == (0, "DG002")


def test_calls_on_a_session_that_is_ending_find_it_gone(db, behind, alice, bob):
    held = alice.edit("Sketch1")["session_id"]
    bob.request_handoff("P", held)
    events = Events(db)
    db.run("BEGIN")
    alice.release_session("P", held)
    *refusals, pushed = behind(
        lambda c: bob.on(c).request_handoff("P", held),
        lambda c: alice.on(c).answer_handoff("P", held, {"answer": "defer"}),
        lambda c: alice.on(c).answer_handoff("P", held, {"answer": "release"}),
        lambda c: alice.on(c).push(session_id=held),
    )
    assert (refusals, pushed["session_released"]) == (["42704"] * 3, False)
    assert events.types("edit.") == ["edit.session_released"]


@pytest.mark.parametrize("deleted", ["workstation", "user"])
def test_calls_on_a_workstation_that_is_going_find_it_gone(db, behind, alice, deleted):
    desk = alice.workstation
    db.run("BEGIN")
    alice.delete_user() if deleted == "user" else alice.delete_workstation(desk)
    state = {"workstation_id": desk, "part_number": "P", "file_hash": "aa"}
    outcomes = behind(
        lambda c: alice.on(c).edit("Pad"),
        lambda c: alice.on(c).subscribe(),
        lambda c: alice.on(c).heartbeat(desk),
        lambda c: alice.on(c).ack_sync(state),
        lambda c: alice.on(c).delete_workstation(desk),
    )
    assert outcomes == ["42704"] * 5


@pytest.mark.parametrize("revision", [1, 2])
@pytest.mark.parametrize("changed", [0, 1])
def test_a_sync_and_the_deletion_of_a_workstation_both_succeed(
    db, behind, alice, bob, changed, revision
):
    """Bob's session reaches both assemblies, and Alice has one in each."""
    mate = payload_of([], ["Mate"]) | {
        "cross_edges": [{"source_item": "P", "source": "Alone", "target": "Mate"}]
    }
    for item in "XY":
        db.call("create_item", item)
        db.call("sync_item", item, mate)
    bob.edit("Alone")
    held, item = sorted((alice.edit("Mate", item=i)["session_id"], i) for i in "XY")[changed]
    db.run("BEGIN")
    bob.request_handoff(item, held)
    grown = payload_of([("Mate", "Cap")]) | {"revision": revision}
    synced, deleted = behind(
        lambda c: c.call("sync_item", item, grown),
        lambda c: alice.on(c).delete_workstation(alice.workstation),
    )
    assert (synced["node_count"], deleted["deleted"]) == (2, True)
    assert [each["conflicts_with"] for each in bob.list_sessions("P")["sessions"]] == [[]]
