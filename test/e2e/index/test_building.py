"""What a build reports, and how it stops."""
import concurrent.futures
import time

import psycopg2

from support.database import refused
from support.indexes import INDEX, TABLE, TREE, count_below
from support.oracle import assert_sound
from support.workshop import wait_until


def test_a_build_on_a_cycle_names_it_and_points_to_find_cycles(db):
    db.run(f"{TABLE}; {TREE}; INSERT INTO link VALUES (123, 1)", 999)
    error = db.error(INDEX)
    assert (error.sqlstate, error.constraint_name) == ("23514", "link_dag")
    assert error.message_primary.endswith("has a cycle: 12 -> 123 -> 1 -> 12")
    assert "find_cycles" in error.message_hint


def test_an_index_whose_concurrent_build_failed_answers_nothing_until_it_is_rebuilt(db):
    db.run(f"{TABLE}; INSERT INTO link VALUES (1, 2), (2, 1)")
    with refused("23514"):
        db.run(INDEX.replace("INDEX", "INDEX CONCURRENTLY"))
    with refused("55000", "not valid"):
        count_below(db, 1, "link_dag")
    with refused("42704"):
        count_below(db, 1)
    db.run("DELETE FROM link WHERE a = 2; REINDEX INDEX link_dag")
    assert count_below(db, 1) == 1


def test_a_build_shows_its_progress_and_can_be_cancelled(db, connect):
    db.run(
        f"""{TABLE}; {TREE}; SELECT pg_advisory_lock(5000);
            CREATE FUNCTION halting(n int) RETURNS int IMMUTABLE LANGUAGE plpgsql AS $$ BEGIN
                PERFORM pg_advisory_xact_lock(n) WHERE n = 5000;
                RETURN n;
            END $$""",
        9999,
    )
    builder = connect()
    progress = """SELECT phase FROM pg_stat_progress_create_index
                  WHERE relid = 'link'::regclass AND blocks_done BETWEEN 1 AND blocks_total - 1"""
    with concurrent.futures.ThreadPoolExecutor() as pool:
        error = pool.submit(builder.error, "CREATE INDEX ON link USING dag (a, halting(b))")
        try:
            assert wait_until(lambda: db.column(progress)) == ["building index: scanning table"]
        finally:
            builder.connection.cancel()
    assert error.result().sqlstate == "57014"
    builder.run(INDEX)
    assert count_below(builder, 0) == 9999


def test_a_cancellation_at_any_point_of_a_build_or_a_load_leaves_all_sound(db):
    db.run(f"{TABLE}; {INDEX}")
    for command in (TREE % 20_000, "REINDEX INDEX link_dag"):
        started = time.monotonic()
        db.run(command)
        milliseconds = 1000 * (time.monotonic() - started)
        cancelled = 0
        for tenths in (0, 2, 4, 6, 8, 9):
            try:
                db.run(
                    f"BEGIN; SET LOCAL statement_timeout = {1 + int(milliseconds * tenths / 10)}"
                )
                db.run(command)
            except psycopg2.errors.QueryCanceled:
                cancelled += 1
            db.run("ROLLBACK")
        assert cancelled
        assert count_below(db, 0) == 20_000
        assert_sound(db)


def test_the_memory_limit_is_about_what_the_manual_says(db):
    db.run(f"{TABLE}; {TREE}", 10_000)
    error = db.error(f"SET pg_dag.index_memory = '1500kB'; {INDEX}")
    assert error.sqlstate == "54000" and "pg_dag.index_memory" in error.message_hint
    db.run(f"SET pg_dag.index_memory = '2200kB'; {INDEX}")
    # Questions and small writes need none of it.
    db.run("SET pg_dag.index_memory = '64kB'; INSERT INTO link VALUES (9999, -1)")
    assert count_below(db, 0) == 10_001
    with refused("54000", "checking index"):
        db.run("INSERT INTO link SELECT * FROM link")
