"""Which graph a name stands for."""
import concurrent.futures

from support.database import refused
from support.indexes import CHAIN, INDEX, TABLE, assert_guards_chain, below
from support.workshop import wait_until


def test_a_name_is_read_as_a_regclass_is(db):
    db.run(
        f"""{CHAIN}; CREATE SCHEMA shop; CREATE TABLE shop."A/b@c.d" (LIKE link INCLUDING ALL);
            CREATE TABLE shop.link (LIKE link INCLUDING ALL);
            INSERT INTO shop."A/b@c.d" VALUES (1, 7); INSERT INTO shop.link VALUES (1, 8)"""
    )
    oid = db.value("SELECT 'link'::regclass::oid::text")
    for name in ("link", "LINK", '"link"', "public.link", "link_dag", "public . link_dag", oid):
        assert below(db, 1, name) == [2, 3], name
    assert below(db, 1, 'shop."A/b@c.d"') == [7]
    for name in ('"LINK"', "link/1", "link@1", "no.link", '"link', "a.b.c.d", "/", "@", "pg_class"):
        assert db.error("SELECT dag.roots(%s)", name).sqlstate == "42704", name
    db.run("BEGIN ISOLATION LEVEL REPEATABLE READ")
    for path, keys in (("shop, public", [8]), ("public, shop", [2, 3])):
        db.run(f"SET search_path = {path}")
        assert below(db, 1) == keys


def test_a_name_follows_renames_and_drops(db, connect):
    db.run(f"{CHAIN}; CREATE TABLE next (LIKE link INCLUDING ALL); INSERT INTO next VALUES (1, 9)")
    reader = connect()
    assert reader.column("SELECT dag.leaves('link')") == ["3"]
    db.run("ALTER TABLE link RENAME TO old; ALTER TABLE next RENAME TO link")
    assert (below(reader, 1), below(reader, 1, "old")) == ([9], [2, 3])
    db.run("DROP INDEX link_dag")
    with refused("42704"):
        below(reader, 1, "old")


def test_a_question_that_waited_for_the_table_takes_the_index_that_is_there_by_then(db, connect):
    db.run(CHAIN)
    reader = connect()
    assert below(reader, 1) == [2, 3]
    db.run(f"BEGIN; DROP INDEX link_dag; {INDEX}")
    with concurrent.futures.ThreadPoolExecutor() as pool:
        answer = pool.submit(below, reader, 1)
        pid = reader.connection.info.backend_pid
        wait_until(lambda: db.value("SELECT pg_blocking_pids(%s)", pid))
        db.run("COMMIT")
    assert answer.result() == [2, 3]


def test_scopes_and_times(db):
    db.run(
        """CREATE TABLE link (scope text, a int, b int, during daterange DEFAULT '[2026-01-01,)');
           CREATE INDEX ON link USING dag (scope, a, b) INCLUDE (during)"""
    )
    scopes = [None, "", "a/b", "a@b", '"', "1", "01", "x" * 3000]
    for number, scope in enumerate(scopes):
        db.run("INSERT INTO link VALUES (%s, -1, %s)", scope, number)
    for number, scope in enumerate(scopes):
        name = "link" if scope is None else f"link/{scope}"
        assert below(db, -1, f"{name}@2026-01-01") == [number]
        assert below(db, -1, f"{name}@2025-12-31") == []
    assert below(db, -1, "link/unused@2026-01-01") == []
    with refused("22023", "needs a time"):
        below(db, -1, "link/1")
    with refused("22023", "soon"):
        below(db, -1, "link/1@soon")


def test_a_name_that_fits_two_graphs_is_refused(db):
    db.run(f"{CHAIN}; CREATE INDEX twin ON link USING dag (a, b)")
    assert below(db, 1) == [2, 3]
    for rival in (
        "CREATE INDEX ON link USING dag (b, a)",
        "CREATE INDEX ON link USING dag (a, b) WHERE a > 1",
        f"DROP INDEX link_dag, twin; SELECT dag.load_edges('link', 'VALUES (1, 9)'); {INDEX}",
        "SELECT dag.keep_acyclic('link', 'b', 'a')",
    ):
        db.run(f"BEGIN; {rival}")
        assert below(db, 1, "link_dag") == [2, 3]
        assert db.error("SELECT dag.descendants('link', 1)").sqlstate == "42P09", rival
        db.run("ROLLBACK")


def test_a_table_changes_from_keep_acyclic_to_an_index_and_back_while_in_use(db):
    keep = "SELECT dag.keep_acyclic('link', 'a', 'b')"
    db.run(f"{TABLE}; INSERT INTO link VALUES (1, 2), (2, 3)")
    let_go = "SELECT dag.detach('link'); SELECT dag.drop_graph('link')"
    for step in (keep, INDEX, let_go, keep, "DROP INDEX link_dag"):
        db.run(step)
        assert_guards_chain(db)
        db.run("BEGIN; UPDATE link SET a = b, b = a")
        assert below(db, 3) == [1, 2]
        db.run("ROLLBACK")


def test_what_needs_stored_nodes_says_so(db):
    db.run(f"{CHAIN}; SELECT dag.load_edges('stored', 'VALUES (1, 2)')")
    for call in (
        "cone_of('link', '{1}')",
        "set_hash('link', '1', 'h')",
        "mark_dirty('link', '1')",
        "claim('link', 'worker')",
        "why_dirty('link', '1')",
        "add_cross_edge('link', '1', 'stored', '1')",
        "add_cross_edge('stored', '1', 'link', '1')",
    ):
        error = db.error(f"SELECT dag.{call}")
        assert error.sqlstate == "55000" and "keep_acyclic" in error.message_hint, call
