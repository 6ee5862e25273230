"""The event log and its cursor."""
import concurrent.futures
import select

import pytest

from support.workshop import Events, wait_until


def graphs(events):
    return [payload["graph"] for _, payload in events.take()]


def write(db, graph):
    db.call("load_edges", graph, "SELECT random(), NULL")


def test_edit_events_go_to_the_viewers_of_the_item(db, alice):
    db.call("create_item", "Q")
    of_p, of_q = Events(db, items=["P"]), Events(db, items=["Q"])
    alice.edit("Pad")
    [(kind, payload)] = of_p.take()
    assert kind == "edit.session_acquired"
    assert payload["part_number"] == "P"
    assert payload["interference"] == "none"
    assert of_q.take() == []


def test_subscription_events_are_filtered_by_workstation(db, alice, bob):
    bob.subscribe()
    for_alice, for_bob = Events(db, alice.workstation, ["P"]), Events(db, bob.workstation)
    alice.commit("01")
    assert (for_alice.types(), for_bob.types()) == ([], ["subscription.revision"])


@pytest.mark.parametrize(
    "window, types",
    [
        ("600000", ["subscription.revision", "subscription.sync_required"]),
        ("0", ["subscription.revision"] * 5),
    ],
)
def test_debounce_collapses_bulk_events(db, alice, window, types):
    db.call("configure", "event_debounce_ms", window)
    alice.subscribe()
    events = Events(db, alice.workstation)
    db.run("SELECT dag.commit_revision('P', 'alice', '01') FROM generate_series(1, 5)")
    assert events.types() == types


def test_one_transaction_gives_one_update_a_graph_and_each_result(db, alice):
    events = Events(db)
    db.run(
        """BEGIN;
           SAVEPOINT s; SELECT dag.load_edges('undone', 'VALUES (1, 2)'); ROLLBACK TO s;
           SAVEPOINT s; SELECT dag.mark_dirty('item:P@1', 'Pad'); ROLLBACK TO s;
           SELECT dag.mark_dirty('item:P@1', 'Pad');
           SELECT dag.complete('item:P@1', key, token, 'new') FROM dag.claim('item:P@1', 'w');
           SELECT dag.fail('item:P@1', key, token, E'"no"\\nway')
           FROM dag.claim('item:P@1', 'w');
           COMMIT"""
    )
    assert [
        (kind, event["part_number"], event["dirty_count"], event.get("key"), event.get("message"))
        for kind, event in events.take()
    ] == [
        ("dag.updated", "P", 1, None, None),
        ("dag.validated", "P", 1, "Pad", None),
        ("dag.validated", "P", 1, "Fillet", '"no"\nway'),
    ]


def test_dirtying_a_hundred_thousand_long_keys_sends_one_event(db):
    db.call(
        "load_edges",
        "g",
        "SELECT 'root', repeat('ねじ', 30) || i FROM generate_series(1, 99999) AS i",
    )
    events = Events(db)
    assert db.call("mark_dirty", "g", "root") == 100_000
    assert [(kind, event["dirty_count"]) for kind, event in events.take()] == [
        ("dag.updated", 100_000)
    ]


@pytest.mark.parametrize("outcome, expected", [("commits", ["early", "late"]), ("fails", ["late"])])
def test_an_event_that_commits_after_a_later_one_is_not_lost(db, connect, outcome, expected):
    """A trigger holds the first transaction between taking its position and committing."""
    db.run(
        f"""
        CREATE FUNCTION hold() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
            PERFORM pg_advisory_xact_lock(1); ASSERT {outcome == "commits"}; RETURN NULL; END $$;
        CREATE TRIGGER hold AFTER INSERT ON dag_private.event FOR EACH ROW
            WHEN (NEW.graph = 'early') EXECUTE FUNCTION hold();
        SELECT pg_advisory_lock(1)"""
    )
    events = Events(db)
    with concurrent.futures.ThreadPoolExecutor() as pool:
        early = pool.submit(write, connect(), "early")
        wait_until(lambda: db.value("SELECT count(*) FROM pg_locks WHERE NOT granted"))
        write(connect(), "late")
        seen = graphs(events)
        db.run("SELECT pg_advisory_unlock(1)")
    assert (early.exception() is None) == (outcome == "commits")
    assert seen + graphs(events) + graphs(events) == expected


def test_an_open_transaction_or_a_rollback_does_not_stall_the_reader(db, connect):
    events = Events(db)
    slow, undone = connect(), connect()
    for session, graph in ((slow, "slow"), (undone, "undone")):
        session.run("BEGIN")
        write(session, graph)
    write(db, "quick")
    assert graphs(events) == ["quick"]
    undone.run("ROLLBACK")
    slow.run("COMMIT")
    assert graphs(events) == ["slow"]


def test_concurrent_writers_lose_no_event(db, connect):
    def write_many(session, graph):
        session.run("SET pg_dag.notify = off")
        for _ in range(200):
            write(session, graph)

    events = Events(db)
    seen = []
    with concurrent.futures.ThreadPoolExecutor(4) as pool:
        writers = [pool.submit(write_many, connect(), graph) for graph in "abcd"]
        while not all(writer.done() for writer in writers):
            seen += events.take()
    assert sorted((event["graph"], event["version"]) for _, event in seen + events.take()) == [
        (graph, version) for graph in "abcd" for version in range(1, 201)
    ]


def test_listen_wakes_a_client_unless_notify_is_off(db, connect):
    listener = connect()
    listener.run("LISTEN pg_dag")
    db.run("SET pg_dag.notify = off")
    write(db, "g")
    db.run("NOTIFY pg_dag, 'marker'; RESET pg_dag.notify")
    write(db, "g")
    while len(listener.connection.notifies) < 2:
        assert select.select([listener.connection], [], [], 60)[0]
        listener.connection.poll()
    assert [note.payload for note in listener.connection.notifies] == ["marker", ""]


def test_paging_and_retention(db):
    for graph in "abc":
        write(db, graph)
    page = db.call("read_events", 0, 2)
    assert (page["cursor"], page["has_more"], len(page["events"])) == (2, True, 2)
    assert db.call("sweep")["events"] == 0
    db.call("configure", "event_retention_hours", "0.0000001")
    db.run("SELECT pg_sleep(0.001)")
    assert db.call("sweep")["events"] == 3
    assert [db.call("read_events", cursor)["resync"] for cursor in (2, 3, 4)] == [True, False, True]
