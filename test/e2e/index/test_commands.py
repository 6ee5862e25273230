"""The commands that rebuild, rewrite or copy an index."""
import subprocess

import pytest

from support.database import Session, refused, restore, run_once
from support.indexes import CHAIN, INDEX, TABLE, TREE, assert_guards_chain, below, count_below
from support.oracle import assert_sound


def test_a_connection_with_an_image_follows_each_command(db, connect):
    db.run(f"{TABLE}; {INDEX}; CREATE INDEX by_b ON link (b); {TREE}", 999)
    reader = connect()
    for number, command in enumerate(
        [
            "REINDEX INDEX link_dag",
            "REINDEX TABLE CONCURRENTLY link",
            "VACUUM (INDEX_CLEANUP on) link",
            "VACUUM FULL link",
            "CLUSTER link USING by_b",
            "ALTER TABLE link SET UNLOGGED",
            "ALTER TABLE link SET LOGGED",
            "ALTER TABLE link ALTER a TYPE bigint",
            "ALTER TABLE link ALTER b TYPE numeric",
            "ALTER TABLE link ADD c float8 DEFAULT random()",
            "ALTER TABLE link DROP c",
            "ANALYZE link",
        ]
    ):
        assert len(reader.rows("SELECT dag.topological_order('link')")) == 1000 - number
        db.run("DELETE FROM link WHERE b = %s", 100 + number)
        db.run(command)
        assert count_below(reader, 1) == 109 - number, command
        assert reader.error("INSERT INTO link VALUES (199, 0)").sqlstate == "23514", command
        assert_sound(db)


def test_truncate_and_its_rollback(db):
    db.run(CHAIN)
    db.run("SELECT dag.topological_order('link')")
    db.run("BEGIN; TRUNCATE link; INSERT INTO link VALUES (3, 1); SELECT dag.roots('link')")
    assert (below(db, 1), below(db, 3)) == ([], [1])
    # The second in one transaction empties the file in place.
    db.run("TRUNCATE link; INSERT INTO link VALUES (1, 4)")
    assert (below(db, 1), below(db, 3)) == ([4], [])
    db.run("ROLLBACK")
    assert_guards_chain(db)


def test_a_change_of_type_that_makes_a_cycle_is_refused(db):
    db.run(
        f"CREATE TABLE link (a text, b text); {INDEX}; INSERT INTO link VALUES (1, 2), (2, '01')"
    )
    with refused("23514", "has a cycle"):
        db.run("ALTER TABLE link ALTER a TYPE int USING a::int, ALTER b TYPE int USING b::int")
    with refused("22023", "has type real"):
        db.run("ALTER TABLE link ALTER a TYPE real USING a::real")
    assert below(db, "1") == ["01", "2"]


def test_a_change_of_type_without_a_rewrite_can_change_the_keys(db):
    db.run(
        f"""CREATE EXTENSION citext; CREATE TABLE link (a varchar(5), b varchar(5)); {INDEX};
            INSERT INTO link VALUES ('a', 'B'), ('b', 'c')"""
    )
    db.run("ALTER TABLE link ALTER a TYPE varchar(9), ALTER b TYPE text")
    assert below(db, "a") == ["B"]
    db.run("ALTER TABLE link ALTER a TYPE citext, ALTER b TYPE citext")
    found = db.column("SELECT key::text FROM dag.descendants('link', 'A'::citext) ORDER BY 1")
    assert found == ["b", "c"]
    assert_sound(db)


def test_like_makes_a_graph_of_its_own(db):
    db.run(f"{TABLE}; {INDEX} WITH (max_depth = 2); INSERT INTO link VALUES (1, 2), (2, 3)")
    db.run("CREATE TABLE twin (LIKE link INCLUDING ALL); INSERT INTO twin VALUES (3, 2), (2, 1)")
    assert (below(db, 3, "twin"), below(db, 1, "twin")) == ([1, 2], [])
    with refused("23514", "max_depth"):
        db.run("INSERT INTO twin VALUES (1, 0)")
    assert_guards_chain(db)


@pytest.mark.parametrize("strategy", ["FILE_COPY", "WAL_LOG"])
def test_copies_of_a_template_database_go_their_own_ways(db, connect, strategy):
    db.run(f"{TABLE}; {INDEX}; {TREE}; SELECT dag.topological_order('link')", 999)
    name = db.connection.info.dbname
    db.close()
    run_once("dbname=postgres", f"CREATE DATABASE {name}_copy TEMPLATE {name} STRATEGY {strategy}")
    try:
        original, copy = connect(), Session(f"dbname={name}_copy")
        for session, leaf in ((original, 1000), (copy, 2000)):
            session.run("INSERT INTO link VALUES (999, %s); SELECT dag.roots('link')", leaf)
        assert (below(original, 999), below(copy, 999)) == ([1000], [2000])
        assert copy.error("INSERT INTO link VALUES (2000, 0)").sqlstate == "23514"
        assert_sound(copy)
    finally:
        run_once("dbname=postgres", f"DROP DATABASE {name}_copy WITH (FORCE)")


SHOP = """
    CREATE SCHEMA shop;
    CREATE TABLE shop.link (a int, b int, kind text, is_live boolean DEFAULT true);
    CREATE INDEX link_dag ON shop.link USING dag (a, (b + 0)) INCLUDE (kind)
        WITH (max_depth = 5) WHERE is_live;
    INSERT INTO shop.link VALUES (1, 2, 'x', true), (2, 3, 'x', true), (3, 1, 'x', false);
    CREATE TABLE shop.parted (a int, b int) PARTITION BY RANGE (a);
    CREATE TABLE shop.parted_low PARTITION OF shop.parted FOR VALUES FROM (0) TO (2);
    CREATE TABLE shop.parted_rest PARTITION OF shop.parted DEFAULT;
    CREATE INDEX ON shop.parted USING dag (a, b) WITH (deferred);
    INSERT INTO shop.parted VALUES (1, 2), (2, 3)"""
INDEXES = "SELECT indexdef FROM pg_indexes WHERE schemaname = 'shop' ORDER BY 1"
EXTENSION = "CREATE EXTENSION pg_dag"


@pytest.mark.parametrize(
    "existing, dump_options, restore_options",
    [
        (None, [], None),
        (None, ["--inserts"], None),
        (None, ["-Fc"], ["--jobs=3"]),
        (None, ["-Fc"], ["--single-transaction"]),
        (f"{EXTENSION}; CREATE SCHEMA shop", ["-t", "shop.*"], None),
        (EXTENSION, ["-n", "shop"], None),
        (
            f"{EXTENSION}; {SHOP}; UPDATE shop.link SET a = b, b = a",
            ["--clean", "--if-exists"],
            None,
        ),
        (f"{EXTENSION}; {SHOP}", ["-Fc", "-n", "shop"], ["--clean", "--if-exists"]),
        (
            f"{EXTENSION}; {SHOP}; TRUNCATE shop.link, shop.parted",
            ["-Fc", "--data-only", "-n", "shop"],
            ["--disable-triggers", "--jobs=3"],
        ),
    ],
    ids=["plain", "inserts", "jobs", "one transaction", "-t", "-n", "clean", "clean -n", "data"],
)
def test_dump_and_restore(db, new_database, tmp_path, existing, dump_options, restore_options):
    db.run(SHOP)
    copy = new_database(extension=False)
    copy.run(existing or "SELECT")
    dump = tmp_path / "dump"
    subprocess.run(["pg_dump", *dump_options, "-f", dump, db.dsn], check=True)
    if restore_options:
        subprocess.run(["pg_restore", *restore_options, "-d", copy.dsn, dump], check=True)
    else:
        restore(dump.read_bytes(), copy.dsn)
    assert copy.column(INDEXES) == db.column(INDEXES)
    for table in ("shop.link", "shop.parted"):
        assert_guards_chain(copy, table)


def test_restored_data_cannot_close_a_cycle(db):
    db.run(CHAIN)
    dump = subprocess.check_output(["pg_dump", "-a", "-t", "link", "--disable-triggers", db.dsn])
    db.run("UPDATE link SET a = b, b = a")
    with pytest.raises(subprocess.CalledProcessError):
        restore(dump, db.dsn)
    assert db.rows("SELECT * FROM link ORDER BY a") == [(2, 1), (3, 2)]
