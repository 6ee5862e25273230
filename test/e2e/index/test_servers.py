"""Crashes, standbys and subscribers."""
import concurrent.futures
import contextlib
import itertools
import os
import signal

import psycopg2
import pytest

from support.database import Session, refused, scratch_database, standby_of
from support.indexes import (
    CHAIN,
    INDEX,
    TABLE,
    TREE,
    assert_guards_chain,
    below,
    count_below,
    wait_for_replay,
)
from support.oracle import assert_sound
from support.workshop import wait_until

UNLOGGED = """CREATE UNLOGGED TABLE fleeting (a int, b int);
              CREATE INDEX ON fleeting USING dag (a, b);
              INSERT INTO fleeting VALUES (3, 1)"""


def is_alive(db):
    with contextlib.suppress(psycopg2.Error):
        return db.value("SELECT true")


def reconnect(dsn):
    def attempt():
        with contextlib.suppress(psycopg2.OperationalError):
            return Session(dsn)

    return wait_until(attempt)


def test_kill_9_of_a_writer_loses_no_acknowledged_edge(cluster):
    with scratch_database(cluster.dsn) as dsn:
        db = Session(dsn)
        db.run(f"{TABLE}; {INDEX}; {TREE}; {UNLOGGED}", 999)
        db.run("BEGIN; INSERT INTO link VALUES (-1, -2); PREPARE TRANSACTION 'kept'")
        acknowledged = []
        starts = itertools.count(1000, 100)

        def write(writer):
            with contextlib.suppress(psycopg2.DatabaseError):
                for start in itertools.islice(starts, 10_000):
                    writer.run("INSERT INTO link SELECT 5, %s + generate_series(0, 99)", start)
                    acknowledged.append(start)
                    writer.run("DELETE FROM link WHERE b > %s", start)
                    writer.run("VACUUM (INDEX_CLEANUP on, TRUNCATE off) link")

        for rounds in (5, 12, 20):
            writer = Session(dsn)
            with concurrent.futures.ThreadPoolExecutor() as pool:
                pool.submit(write, writer)
                wait_until(lambda: len(acknowledged) >= rounds)
                db.run("SELECT dag.topological_order('link')")
                os.kill(writer.connection.info.backend_pid, signal.SIGKILL)
            wait_until(lambda: not is_alive(db))
            db = reconnect(dsn)
            assert set(acknowledged) <= set(below(db, 5))
            assert count_below(db, 0) == db.value("SELECT count(*) FROM link")
            assert_sound(db)

        with refused("55P03"):
            db.run("SET LOCAL lock_timeout = '10ms'; INSERT INTO link VALUES (-2, -1)")
        db.run("COMMIT PREPARED 'kept'")
        assert below(db, -1) == [-2]
        db.run("INSERT INTO fleeting VALUES (1, 2), (2, 3)")
        assert_guards_chain(db, "fleeting")


def test_a_standby_answers_for_its_snapshots_and_refuses_after_its_promotion(cluster, new_database):
    db = new_database(cluster.dsn)
    with standby_of(cluster, "hot_standby_feedback = on") as standby:
        db.run(f"{TABLE}; {TREE}; {INDEX}; {UNLOGGED}", 999)
        wait_for_replay(db, Session(standby.dsn))
        copy, old = (Session(db.dsn.replace(cluster.dsn, standby.dsn)) for _ in range(2))
        with refused("0A000", "unlogged"):
            below(copy, 1, "fleeting")

        old.run("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT dag.topological_order('link')")
        db.run("UPDATE link SET a = 2 WHERE b = 10")
        wait_for_replay(db, copy)
        assert (count_below(old, 1), count_below(copy, 1)) == (110, 99)
        old.close()

        # New rows take the places of those that the image has.
        for command in (
            "DELETE FROM link WHERE a = 11",
            "VACUUM (INDEX_CLEANUP on) link",
            "INSERT INTO link SELECT 3, generate_series(-20, -1)",
            "VACUUM (INDEX_CLEANUP on) link",
            "REINDEX INDEX link_dag",
        ):
            db.run(command)
            wait_for_replay(db, copy)
            assert count_below(copy, 1) == 89
            assert count_below(copy, 0) == copy.value("SELECT count(*) FROM link")
            assert_sound(copy)

        db.run("BEGIN; INSERT INTO link VALUES (999, 5000)")
        wait_for_replay(Session(cluster.dsn), copy)
        assert copy.value("SELECT pg_promote()")
        db.run("ROLLBACK")
        copy.run("INSERT INTO link VALUES (5000, 999); INSERT INTO fleeting VALUES (1, 2), (2, 3)")
        assert below(copy, 5000) == [999]
        assert copy.error("INSERT INTO link VALUES (999, 0)").sqlstate == "23514"
        assert_guards_chain(copy, "fleeting")
        assert_sound(copy)


def test_an_index_that_is_newer_than_a_standbys_snapshot_loses_none_of_its_rows(
    cluster, new_database
):
    db = new_database(cluster.dsn)
    db.run(CHAIN)
    with standby_of(cluster) as standby:
        copy, old = (Session(db.dsn.replace(cluster.dsn, standby.dsn)) for _ in range(2))
        # It keeps old rows, so replay has no conflict; and it has no snapshot to be waited for.
        with contextlib.closing(Session(db.dsn)) as holder:
            holder.run("BEGIN; SELECT pg_current_xact_id()")
            wait_for_replay(db, copy)
            old.run("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT")
            db.run("DELETE FROM link WHERE b = 3")
            db.run("REINDEX INDEX CONCURRENTLY link_dag")
            wait_for_replay(db, copy)
            assert (below(old, 1), below(copy, 1)) == ([2, 3], [2])


@pytest.mark.parametrize("has_cycle_at_first", [False, True], ids=["applying", "copying"])
def test_a_subscriber_commits_no_cycle(cluster, new_database, has_cycle_at_first):
    origin, copy = new_database(cluster.dsn, extension=False), new_database(cluster.dsn)
    origin.run(
        f"{TABLE}; ALTER TABLE link REPLICA IDENTITY FULL; CREATE PUBLICATION p FOR TABLE link"
    )
    origin.run("INSERT INTO link VALUES (3, %s)", 1 if has_cycle_at_first else 4)
    copy.run(CHAIN)
    origin.run("SELECT pg_create_logical_replication_slot('follow', 'pgoutput')")
    copy.run(
        """CREATE SUBSCRIPTION follow CONNECTION %s PUBLICATION p
           WITH (create_slot = false, disable_on_error)""",
        origin.dsn,
    )
    try:
        if not has_cycle_at_first:
            wait_until(lambda: copy.value("SELECT srsubstate = 'r' FROM pg_subscription_rel"))
            # The subscriber gets one row at a time.
            origin.run("INSERT INTO link VALUES (4, 5), (5, 6)")
            origin.run("UPDATE link SET a = b, b = a")
            wait_until(lambda: below(copy, 6) == [3, 4, 5])
            origin.run("INSERT INTO link VALUES (3, 1)")
        wait_until(lambda: not copy.value("SELECT subenabled FROM pg_subscription"))
        assert_guards_chain(copy)
        # The refused transaction comes again.
        copy.run("DELETE FROM link WHERE a = 1; ALTER SUBSCRIPTION follow ENABLE")
        wait_until(lambda: below(copy, 2) == [1, 3])
    finally:
        copy.run("DROP SUBSCRIPTION follow")
