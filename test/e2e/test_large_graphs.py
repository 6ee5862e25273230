"""Shapes that break naive code, and cancellation."""
import pytest

from support.database import Session, scratch_database
from support.oracle import assert_sound

LAST = "1000000"


def test_stacked_diamonds_are_not_walked_path_by_path(db):
    """There are 2^60 paths, so anything but linear work would never return."""
    db.call(
        "load_edges",
        "g",
        """
        SELECT edge.* FROM generate_series(0, 59) AS i, unnest('{l,r}'::text[]) AS side,
        LATERAL (VALUES ('j' || i, side || i), (side || i, 'j' || i + 1)) AS edge""",
    )
    for cache_size in (0, 1000):
        db.run(f"SET pg_dag.cache_size = {cache_size}")
        assert db.rows("SELECT count(*), max(depth) FROM dag.forward_cone('g', 'j0')") == [
            (180, 120)
        ]
        assert db.value("SELECT count(*) FROM dag.backward_cone('g', 'j60')") == 180
        assert len(db.call("path", "g", "j0", "j60")) == 121
        assert db.value("SELECT max(level) FROM dag.topological_order('g', '{j60}')") == 120
        assert db.error("SELECT dag.add_edge('g', 'j60', 'j0')").sqlstate == "DG001"
        assert db.call("set_hash", "g", "j0", "edited") == 181
        assert db.column("SELECT cause FROM dag.why_dirty('g', 'j60')") == ["j0"]
        assert db.call("set_hash", "g", "j0", None) == 181


@pytest.fixture(scope="module")
def chain():
    with scratch_database() as dsn:
        db = Session(dsn)
        db.call("load_edges", "g", f"SELECT i, i + 1 FROM generate_series(1, {LAST} - 1) AS i")
        yield db
        db.close()


def test_chain_of_a_million_overflows_no_stack(chain):
    chain.run("SET max_stack_depth = '100kB'")
    assert chain.value("SELECT max(depth) FROM dag.forward_cone('g', '1')") == 999_999
    assert chain.value("SELECT dag.size(dag.cone_of('g', %s, 'backward'))", [LAST]) == 1_000_000
    assert chain.value("SELECT cardinality(dag.path('g', '1', %s))", LAST) == 1_000_000
    assert chain.value("SELECT max(level) FROM dag.topological_order('g', %s)", [LAST]) == 999_999
    error = chain.error("SELECT dag.add_edge('g', %s, '1')", LAST)
    assert error.message_detail.startswith("The cycle has 1000000 nodes: 1 -> 2 ->")
    assert chain.call("set_hash", "g", "1", "edited") == 1_000_000
    assert chain.value("SELECT cardinality(path) FROM dag.why_dirty('g', %s)", LAST) == 1_000_000
    assert chain.call("set_hash", "g", "1", None) == 1_000_000


@pytest.mark.parametrize(
    "call",
    [
        "count(*) FROM dag.forward_cone('g', '1')",
        f"dag.cone_of('g', '{{{LAST}}}', 'backward')",
        f"dag.path('g', '1', '{LAST}')",
        "count(*) FROM dag.topological_order('g')",
        f"dag.add_edge('g', '{LAST}', '1')",
        "dag.mark_dirty('g', '1')",
        "dag.verify('g')",
        "dag.remove_node('g', '1')",
        "dag.sync('g', '{\"nodes\": []}')",
        "dag.drop_graph('g')",
        "dag.export('g')",
        "dag.to_dot('g')",
        "dag.merge_safety('g', '{1}', '{2}')",
        "dag.load_edges('g', 'SELECT -i, i FROM generate_series(1, 300000) AS i')",
        "dag.keys('{1:0-999999}')",
    ],
)
def test_statement_timeout_stops_a_call_and_the_connection_works_afterwards(chain, call):
    """With no cache, each of these has at least the whole graph to read."""
    db = Session(chain.dsn)
    db.run("SET pg_dag.cache_size = 0")
    assert db.error(f"SET statement_timeout = 20; SELECT {call}").sqlstate == "57014"
    assert db.value("SELECT count(*) FROM dag.forward_cone('g', '999990')") == 10
    assert db.rows("SELECT node_count, dirty_count FROM dag.graphs") == [(1_000_000, 0)]
    db.close()


def test_many_writes_in_one_transaction(db):
    db.call("create_graph", "g")
    db.run(
        """SELECT count(dag.add_node('g', i::text)) FROM generate_series(1, 10000) AS i;
           SELECT count(dag.add_edge('g', (i + 1)::text, i::text))
           FROM generate_series(1, 9999) AS i"""
    )
    assert db.value("SELECT max(depth) FROM dag.backward_cone('g', '1')") == 9999
    assert db.value("SELECT count(*) FROM dag_private.change") <= 2500
    assert_sound(db)


def test_a_write_does_not_read_every_cross_edge(db):
    for graph in "abc":
        db.call("load_edges", graph, "SELECT generate_series(1, 2000), NULL")
    db.run(
        """BEGIN; SELECT dag.add_cross_edge('a', i::text, target, i::text)
                  FROM generate_series(1, 2000) AS i, unnest('{b,c}'::text[]) AS target"""
    )
    before = db.rows_read("cross_edge")
    assert db.call("mark_dirty", "a", "7") == 1
    assert 0 < db.rows_read("cross_edge") - before < 400
