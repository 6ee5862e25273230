"""The index's file: its size, the cost of reading it, and damage."""
import contextlib
import pathlib

import pytest

from support.database import Session, refused, scratch_database
from support.indexes import CHAIN, INDEX, TABLE, TREE, below, count_below
from support.oracle import assert_sound
from support.workshop import wait_until

PAGE = 8192
# Places in a page's head; see src/features/index/page.hpp.
VERSION, KIND, LEVEL = 30, 31, 32
SIZE = "SELECT pg_relation_size('link_dag')"
VACUUM = "VACUUM (INDEX_CLEANUP on) link"
IMAGES = """SELECT count(*) FROM pg_ls_dir('base/pgsql_tmp/pgsql_tmp.pg_dag', true, false) AS name
            WHERE name LIKE (SELECT oid FROM pg_database WHERE datname = current_database())
                            || '.index.%'"""


def buffers_read(db, query):
    [plan] = db.value(f"EXPLAIN (ANALYZE, BUFFERS, FORMAT JSON) {query}")
    return plan["Plan"]["Shared Hit Blocks"] + plan["Plan"]["Shared Read Blocks"]


def root_level(db):
    db.run("CREATE EXTENSION IF NOT EXISTS pageinspect")
    return db.value(f"SELECT get_byte(get_raw_page('link_dag', 1), {LEVEL})")


def vacuum_away(db):
    """An open snapshot in any database, such as an autovacuum's, can keep dead rows for a while."""

    def has_no_dead_rows():
        db.run(VACUUM)
        return db.value("SELECT relallvisible = relpages FROM pg_class WHERE relname = 'link'")

    wait_until(has_no_dead_rows)


@pytest.mark.parametrize(
    "churn",
    [
        "UPDATE link SET a = a + 2000, b = b + 2000",
        "UPDATE link SET a = -1 - (random() * 1000)::int",
    ],
    ids=["ever higher keys", "random moves"],
)
def test_the_size_stays_bounded_under_churn(db, churn):
    db.run(f"{TABLE}; {TREE}; {INDEX}; UPDATE link SET a = a + 100000, b = b + 100000", 1999)
    sizes = []
    for _ in range(20):
        db.run(churn)
        vacuum_away(db)
        sizes.append(db.value(SIZE))
    assert sizes[-1] <= 1.2 * sizes[5], sizes
    assert_sound(db)


def test_the_tree_grows_and_shrinks_by_several_levels(db):
    db.run(
        """CREATE TABLE link (n int, scope text, a text, b text) WITH (autovacuum_enabled = off);
           CREATE INDEX link_dag ON link USING dag (scope, a, b)"""
    )
    fill = """INSERT INTO link SELECT n, repeat('s', 40), rpad((n / 10)::text, 1900, 'k'),
                                      rpad(n::text, 1900, 'k') FROM generate_series(1, 399) n"""
    size = None
    for _ in range(2):
        db.run(fill)
        assert root_level(db) >= 2
        size = size or db.value(SIZE)
        for kept in (3, 30, 400):
            db.run("DELETE FROM link WHERE n %% %s <> 0", kept)
            vacuum_away(db)
            assert_sound(db)
        assert root_level(db) == 0
    assert db.value(SIZE) <= 1.1 * size


def test_a_question_costs_what_its_scope_costs_and_emptied_scopes_leave_nothing(db):
    db.run(
        """CREATE TABLE link (scope int, a int, b int) WITH (autovacuum_enabled = off);
           CREATE INDEX link_dag ON link USING dag (scope, a, b);
           INSERT INTO link VALUES (7, 2, 3), (7, 1, 2); SET pg_dag.cache_size = 0"""
    )
    queries = [
        "SELECT * FROM dag.descendants('link/7', 1)",
        "SELECT * FROM dag.topological_order('link/7')",
        "SELECT * FROM dag.roots('link/0')",
    ]

    def costs():
        # The first time reads the catalogs too.
        return [[buffers_read(db, query) for _ in range(2)][1] for query in queries]

    alone = costs()
    db.run(
        """DROP INDEX link_dag; INSERT INTO link SELECT n, 1, 2 FROM generate_series(1, 100000) n;
           CREATE INDEX link_dag ON link USING dag (scope, a, b)"""
    )
    assert all(0 < among <= 3 * few for among, few in zip(costs(), alone)), (costs(), alone)
    assert (below(db, 1, "link/7"), below(db, 1, "link/100000")) == ([2, 3], [2])
    db.run("INSERT INTO link SELECT 8, n / 10, n FROM generate_series(10, 999) n")
    db.run("RESET pg_dag.cache_size; SELECT dag.roots('link/8')")
    assert db.value(IMAGES) == 1

    db.run("DELETE FROM link")
    vacuum_away(db)
    assert (root_level(db), db.value(IMAGES), db.rows("TABLE dag.graphs")) == (0, 0, [])


def test_a_worker_makes_a_large_image_which_the_log_then_extends_and_leaves_behind(db, connect):
    db.run(f"{TABLE}; {TREE}; {INDEX}", 19_999)
    vacuum_away(db)
    question = "SELECT * FROM dag.descendants('link', 2)"
    reader = connect()
    # Far less than would make the connection do the work itself.
    probing = buffers_read(reader, question)
    wait_until(lambda: db.value(IMAGES))
    wait_until(lambda: buffers_read(reader, question) < probing / 20)

    db.run("INSERT INTO link VALUES (2999, -1); DELETE FROM link WHERE b = 20")
    assert count_below(reader, 2) == 1110 + 1 - 111
    assert buffers_read(reader, question) < probing / 2
    db.run("INSERT INTO link SELECT 2998, -n FROM generate_series(2, 20001) n")
    for session in (reader, connect()):
        assert count_below(session, 2) == 21_000


def test_verify_finds_rows_and_entries_that_disagree(db):
    shifted = "CREATE OR REPLACE FUNCTION shifted(n int) RETURNS int IMMUTABLE LANGUAGE plpgsql AS"
    db.run(
        f"""{TABLE}; {shifted} 'BEGIN RETURN n; END';
            CREATE INDEX link_dag ON link USING dag (a, shifted(b));
            INSERT INTO link VALUES (1, 2), (2, 3)"""
    )
    assert_sound(db)
    db.run(f"{shifted} 'BEGIN RETURN n + n / 3; END'")
    assert db.rows("SELECT * FROM dag.verify()") == [
        ("link_dag", f'row (0,2) of table "link" {fault} in index "link_dag"; REINDEX it')
        for fault in ("lacks an entry", "has a wrong entry")
    ]
    db.run("REINDEX INDEX link_dag")
    assert_sound(db)


def test_verify_finds_a_violation(db):
    db.run(
        f"{CHAIN}; UPDATE pg_class SET reloptions = '{{max_depth=1}}' WHERE relname = 'link_dag'"
    )
    [(_, problem)] = db.rows("SELECT * FROM dag.verify('link')")
    assert problem.endswith("longer than max_depth = 1: 1 -> 2 -> 3")


def flip(data, place):
    data[place] ^= 0x10


def overwrite(data, block, page):
    data[block * PAGE : (block + 1) * PAGE] = page


def find_block(data, kind):
    return next(block for block in range(2, len(data) // PAGE) if data[block * PAGE + KIND] == kind)


DAMAGES = {
    "a bit of block 0": lambda data: flip(data, 250),
    "a bit of the root": lambda data: flip(data, 2 * PAGE - 3),
    "a bit of a leaf": lambda data: flip(data, find_block(data, 1) * PAGE + 5000),
    "a bit of the log": lambda data: flip(data, find_block(data, 2) * PAGE + 40),
    "a zeroed leaf": lambda data: overwrite(data, find_block(data, 1), bytes(PAGE)),
    "a page in another's place": lambda data: overwrite(data, 4, data[5 * PAGE : 6 * PAGE]),
    "a lost end": lambda data: data.__delitem__(slice(4 * PAGE, None)),
    "an empty file": bytearray.clear,
    "a later format": lambda data: flip(data, VERSION),
}


@pytest.mark.parametrize("damage", DAMAGES)
def test_damage_is_an_error_that_says_to_reindex(db, damage):
    db.run(f"{TABLE}; {TREE}; {INDEX}", 1999)
    template = f"TEMPLATE {db.connection.info.dbname}"
    db.close()
    # The server has no page of a new copy in its buffers.
    with scratch_database(options=template, extension=False) as dsn:
        with contextlib.closing(Session(dsn)) as copy:
            folder = pathlib.Path(copy.value("SHOW data_directory"))
            file = folder / copy.value("SELECT pg_relation_filepath('link_dag')")
            data = bytearray(file.read_bytes())
            DAMAGES[damage](data)
            file.write_bytes(data)

            words = "version 17 of the format" if damage == "a later format" else "is damaged"
            for statement in ("SELECT dag.verify('link')", "SELECT dag.topological_order('link')"):
                with refused("XX001", words) as caught:
                    copy.run(statement)
                assert "REINDEX" in caught.value.diag.message_hint
            copy.run("REINDEX INDEX link_dag")
            assert count_below(copy, 0) == 1999
            assert_sound(copy)
