"""Every way of writing a table meets the index's check."""
import io

import pytest

from support.database import refused
from support.indexes import CHAIN, INDEX, TABLE, assert_guards_chain, below

DEFERRED = f"{TABLE}; {INDEX} WITH (deferred)"


def test_a_refusal_names_the_table_the_index_and_the_cycle(db):
    db.run(CHAIN)
    error = db.error("INSERT INTO link VALUES (3, 1)")
    assert (error.sqlstate, error.schema_name, error.table_name, error.constraint_name) == (
        "23514",
        "public",
        "link",
        "link_dag",
    )
    assert error.message_primary.endswith(": 1 -> 2 -> 3 -> 1")
    assert db.error("INSERT INTO link VALUES (7, 7)").message_primary.endswith(": 7 -> 7")


@pytest.mark.parametrize(
    "evasion",
    [
        "SET session_replication_role = replica",
        "ALTER TABLE link DISABLE TRIGGER ALL",
        "SET CONSTRAINTS ALL DEFERRED",
    ],
)
def test_nothing_switches_the_check_off(db, evasion):
    db.run(CHAIN)
    db.run(f"BEGIN; {evasion}")
    with refused("23514"):
        db.run("INSERT INTO link VALUES (3, 1)")


def test_a_connections_first_statement_is_checked(db, connect):
    db.run(CHAIN)
    for statement in (
        "INSERT INTO link VALUES (3, 1)",
        "EXPLAIN ANALYZE INSERT INTO link VALUES (3, 1)",
    ):
        fresh = connect()
        fresh.run("BEGIN")
        assert fresh.error(statement).sqlstate == "23514"
    for ending in ("COMMIT", "PREPARE TRANSACTION 'copied'"):
        fresh = connect()
        fresh.run("BEGIN")
        with refused("23514"):
            fresh.connection.cursor().copy_from(io.StringIO("3\t1\n"), "link")
            fresh.run(ending)
    with refused("23514"):
        connect().run("WITH added AS (INSERT INTO link VALUES (3, 1)) SELECT")
    assert_guards_chain(db)


def test_one_statement_may_reverse_a_chain_while_its_triggers_write(db):
    db.run(
        f"""{CHAIN};
            CREATE FUNCTION add_leaf() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
                INSERT INTO link VALUES (new.b, new.b + 100);
                RETURN new;
            EXCEPTION WHEN division_by_zero THEN RETURN NULL;
            END $$;
            CREATE TRIGGER first BEFORE UPDATE ON link FOR EACH ROW EXECUTE FUNCTION add_leaf();
            UPDATE link SET a = b, b = a"""
    )
    assert below(db, 3) == [1, 2, 101, 102]


def test_an_exception_block_catches_a_refusal(db):
    db.run(
        f"""{CHAIN};
            DO $$ BEGIN
                INSERT INTO link VALUES (3, 1);
            EXCEPTION WHEN check_violation THEN INSERT INTO link VALUES (3, 4);
            END $$"""
    )
    assert below(db, 1) == [2, 3, 4]


def test_the_actions_of_foreign_keys_are_checked_with_their_statement(db):
    db.run(
        f"""CREATE TABLE node (id int PRIMARY KEY);
            CREATE TABLE link (a int DEFAULT 3 REFERENCES node
                                   ON UPDATE CASCADE ON DELETE SET DEFAULT,
                               b int REFERENCES node ON UPDATE CASCADE ON DELETE CASCADE);
            {INDEX};
            INSERT INTO node VALUES (1), (2), (3); INSERT INTO link VALUES (1, 2), (2, 3)"""
    )
    db.run("BEGIN")
    with refused("23514", "2 -> 3 -> 2"):
        db.run("DELETE FROM node WHERE id = 1")
    db.run("ROLLBACK; UPDATE node SET id = id + 10")
    assert below(db, 11) == [12, 13]
    db.run("DELETE FROM node WHERE id = 13")
    assert below(db, 11) == [12]


def test_a_deferred_trigger_cannot_slip_a_cycle_in_at_commit(db):
    db.run(
        f"""{DEFERRED};
            CREATE FUNCTION answer() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
                INSERT INTO link VALUES (new.b, new.a);
                RETURN NULL;
            END $$;
            CREATE CONSTRAINT TRIGGER last AFTER INSERT ON link INITIALLY DEFERRED
                FOR EACH ROW WHEN (new.a < new.b) EXECUTE FUNCTION answer()"""
    )
    with refused("23514"):
        db.run("INSERT INTO link VALUES (1, 2)")


def test_a_deferred_cycle_outlives_no_command(db):
    db.run(f"CREATE TABLE link (a varchar(9), b varchar(9), c int); {INDEX} WITH (deferred)")
    for command in (
        "SELECT",
        "SAVEPOINT s; DELETE FROM link; ROLLBACK TO s",
        "SAVEPOINT s; TRUNCATE link; ROLLBACK TO s",
        "SAVEPOINT s; DROP INDEX link_dag; ROLLBACK TO s",
        "ALTER INDEX link_dag RENAME TO other",
        "ALTER INDEX link_dag RESET (deferred)",
        "REINDEX TABLE link",
        "ALTER TABLE link ALTER c TYPE bigint",
        # The index gets a new id and keeps its file.
        "ALTER TABLE link ALTER a TYPE varchar(20)",
        "DISCARD PLANS; RESET ALL",
    ):
        db.run("BEGIN; INSERT INTO link VALUES (1, 2), (2, 1)")
        assert db.error(f"{command}; COMMIT").sqlstate == "23514", command
        db.run("ROLLBACK")


@pytest.mark.parametrize(
    "remedy", ["DELETE FROM link WHERE a = 2", "TRUNCATE link", "DROP TABLE link"]
)
def test_a_deferred_cycle_that_is_gone_does_not_count(db, remedy):
    db.run(DEFERRED)
    db.run("BEGIN; INSERT INTO link VALUES (1, 2), (2, 1)")
    assert below(db, 1) == [2]
    db.run(f"{remedy}; COMMIT")
    assert db.rows("SELECT * FROM dag.verify()") == []


def test_max_depth_counts_edges_and_can_be_changed(db):
    db.run(f"{TABLE}; INSERT INTO link VALUES (NULL, 1), (1, 2), (2, 3)")
    with refused("23514", "longer than max_depth = 1: 1 -> 2 -> 3"):
        db.run(f"{INDEX} WITH (max_depth = 1)")
    db.run(f"{INDEX} WITH (max_depth = 2)")
    for row in ("(0, 1)", "(3, 4)"):
        assert db.error(f"INSERT INTO link VALUES {row}").sqlstate == "23514"
    db.run("ALTER INDEX link_dag SET (max_depth = 3); INSERT INTO link VALUES (3, 4)")
    for alter in ("ALTER INDEX", "ALTER TABLE"):
        assert db.error(f"{alter} link_dag SET (max_depth = 2)").sqlstate == "23514"
    db.run("ALTER INDEX link_dag RESET (max_depth); INSERT INTO link VALUES (4, 5)")
    assert below(db, 1) == [2, 3, 4, 5]


@pytest.mark.parametrize(
    "kind, values",
    [
        ("int8range", ["-5", "0", "7"]),
        ("numrange", ["-10.5", "-10.25", "100"]),
        ("daterange", ["1999-12-31", "2000-01-02", "2026-03-01"]),
        ("tsrange", ["1960-01-01", "2026-03-01 10:00", "2026-03-01 10:00:01"]),
        ("tstzrange", ["-infinity", "2026-03-01 10:00+02", "2026-03-01 09:00+00"]),
    ],
)
def test_periods_overlap_and_contain_as_their_ranges_do(db, kind, values):
    db.run(f"CREATE TABLE link (a int, b int, during {kind}); {INDEX} INCLUDE (during)")
    low, middle, high = values
    ranges = ["empty", None, f"[{middle},{middle}]", f"({low},{high})"]
    ranges += [f"(,{middle}{end}" for end in ")]"] + [f"{end}{middle},)" for end in "(["]
    for first in ranges:
        db.run("DELETE FROM link; INSERT INTO link VALUES (1, 2, %s)", first)
        for time in values:
            holds = db.column(
                f"SELECT b FROM link WHERE during @> {kind}(%s, %s, '[]')", time, time
            )
            assert below(db, 1, f"link@{time}") == holds, (first, time)
        for second in ranges:
            insert = "BEGIN; INSERT INTO link VALUES (2, 1, %s)"
            if db.value("SELECT during && %s FROM link", second):
                assert db.error(insert, second).sqlstate == "23514"
            else:
                db.run(insert, second)
            db.run("ROLLBACK")
