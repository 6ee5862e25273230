"""The cache is exact for whatever the caller's transaction sees."""
import itertools
import random

import networkx
import pytest

from support.oracle import assert_cones_match, assert_names_cycle, assert_sound, payload_of


def cone(db, key="a"):
    return "".join(db.value("SELECT dag.keys(dag.cone_of('g', %s))", [key]))


def loads(db):
    return db.value("SELECT cache_loads FROM dag.stats WHERE graph = 'g'")


@pytest.fixture
def warm(db):
    db.call("sync", "g", payload_of(["ab"], "cd"))
    db.run("SELECT dag.topological_order('g')")
    assert loads(db) == 1
    return db


def test_rollback(warm):
    warm.run("BEGIN; SELECT dag.add_edge('g', 'b', 'c')")
    assert cone(warm) == "abc"
    # The next write has the same version number and log position as the one rolled back.
    warm.run("ROLLBACK; SELECT dag.add_edge('g', 'b', 'd')")
    assert (cone(warm), loads(warm)) == ("abd", 1)


def test_rollback_to_savepoint(warm):
    warm.run("BEGIN; SELECT dag.add_edge('g', 'b', 'c'); SAVEPOINT s")
    warm.run("SELECT dag.remove_node('g', 'b'), dag.add_node('g', 'e')")
    warm.run("SELECT dag.add_edge('g', 'a', 'e')")
    assert cone(warm) == "ae"
    warm.run("ROLLBACK TO s")
    assert (cone(warm), loads(warm)) == ("abc", 1)


def test_caught_plpgsql_error(warm):
    warm.run(
        """DO $$ BEGIN
               BEGIN
               PERFORM dag.add_edge('g', 'b', 'c');
               PERFORM dag.add_edge('g', 'c', 'a');
               EXCEPTION WHEN SQLSTATE 'DG001' THEN
               PERFORM dag.add_edge('g', 'c', 'a');
               END;
           END $$"""
    )
    assert (cone(warm), cone(warm, "c")) == ("ab", "abc")


@pytest.mark.parametrize(
    "drop", ["SELECT dag.drop_graph('g')", "DROP EXTENSION pg_dag; CREATE EXTENSION pg_dag"]
)
def test_dropped_and_recreated(warm, connect, drop):
    other = connect()
    other.run(drop)
    other.call("sync", "g", payload_of(["ac"], "bd"))
    assert cone(warm) == "ac"


def test_old_snapshot_and_read_only_transaction(warm, connect):
    warm.run("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY; SELECT 1")
    other = connect()
    other.call("add_edge", "g", "b", "c")
    assert (cone(warm), cone(other)) == ("ab", "abc")
    other.call("drop_graph", "g")
    assert cone(warm) == "ab"
    assert warm.value("SELECT pg_current_xact_id_if_assigned()") is None


def test_cursor_keeps_its_snapshot_while_the_cache_moves_on(warm):
    warm.run("BEGIN; DECLARE old CURSOR FOR SELECT dag.keys(dag.cone_of('g', '{a}'))")
    warm.call("add_edge", "g", "b", "c")
    assert warm.value("FETCH old") == ["a", "b"]
    assert (cone(warm), loads(warm)) == ("abc", 1)


def test_small_cone_does_not_load_and_anothers_edge_does_not_reload(db, connect):
    db.call("load_edges", "g", "SELECT i, i + 1 FROM generate_series(1, 20000) AS i")
    reader = connect()
    count = "SELECT count(*) FROM dag.forward_cone('g', %s)"
    assert (reader.value(count, "19991"), loads(reader)) == (10, 0)
    assert (reader.value(count, "1"), loads(reader)) == (20000, 1)
    db.run("SELECT dag.add_node('g', 'x'); SELECT dag.add_edge('g', '20001', 'x')")
    assert (reader.value(count, "1"), loads(reader)) == (20001, 1)


def test_cache_stays_within_its_size(db):
    db.run(
        """SET pg_dag.cache_size = '100kB';
           SELECT dag.load_edges('g' || n, format('SELECT i, i + 1
           FROM generate_series(1, %s) i',
               n * 500)) FROM generate_series(1, 12) AS n"""
    )
    for n in range(1, 13):
        assert db.value(f"SELECT dag.size(dag.cone_of('g{n}', '{{1}}'))") == n * 500 + 1
        assert db.value("SELECT max(cache_bytes) FROM dag.stats") <= 100 * 1024


def random_write(db, graph, chance, new_keys):
    """Makes one change to both. A refused edge aborts the transaction, so it has a savepoint."""
    source, target = chance.sample(sorted(graph), 2)
    roll = chance.random()
    if roll < 0.12:
        key = next(new_keys)
        assert db.call("add_node", "g", key)
        graph.add_node(key)
    elif roll < 0.2 and len(graph) > 8:
        assert db.call("remove_node", "g", source)
        graph.remove_node(source)
    elif roll < 0.35 and graph.edges:
        edge = chance.choice(sorted(graph.edges))
        assert db.call("remove_edge", "g", *edge)
        graph.remove_edge(*edge)
    elif roll < 0.4:
        graph.remove_edges_from([edge for edge in graph.edges if chance.random() < 0.3])
        db.call("sync", "g", payload_of(graph.edges, graph))
    elif networkx.has_path(graph, target, source):
        error = db.error("SAVEPOINT refused; SELECT dag.add_edge('g', %s, %s)", source, target)
        assert_names_cycle(error, graph, source, target)
        db.run("ROLLBACK TO refused")
    else:
        assert db.call("add_edge", "g", source, target) != graph.has_edge(source, target)
        graph.add_edge(source, target)


@pytest.mark.parametrize("seed", range(4))
def test_random_writes_and_rollbacks_on_several_connections(connect, seed):
    chance = random.Random(seed)
    new_keys = (f"n{i}" for i in itertools.count())
    sessions = [connect() for _ in range(3)]
    sessions[0].run("SET pg_dag.cache_size = 0")
    committed = networkx.empty_graph([next(new_keys) for _ in range(25)], networkx.DiGraph)
    sessions[0].call("sync", "g", payload_of([], committed))
    historian = connect()

    def check(db, graph):
        assert_cones_match(db, "g", graph, chance.choice(sorted(graph)))

    for round_number in range(60):
        if round_number % 10 == 0:
            historian.run("ROLLBACK; BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1")
            historic = committed
        writer, *others = chance.sample(sessions, 3)
        writer.run("BEGIN; SAVEPOINT s")
        graph, saved = committed.copy(), committed
        for _ in range(chance.randint(1, 12)):
            random_write(writer, graph, chance, new_keys)
            if chance.random() < 0.15:
                writer.run("SAVEPOINT s")
                saved = graph.copy()
            elif chance.random() < 0.15:
                writer.run("ROLLBACK TO s")
                graph = saved.copy()
            check(writer, graph)
        check(others[0], committed)
        check(historian, historic)
        if chance.random() < 0.7:
            writer.run("COMMIT")
            committed = graph
        else:
            writer.run("ROLLBACK")
        assert_sound(chance.choice(sessions))
