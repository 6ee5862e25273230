"""Every question, against NetworkX."""
import gzip
import itertools
import random

import networkx
import pytest

from support.indexes import INDEX
from support.oracle import assert_sound

STATES = {
    "from the tree": "SET pg_dag.cache_size = 0",
    "from an image": "SELECT dag.roots('link')",
    "at rest": "VACUUM (INDEX_CLEANUP on) link",
}


def fill(db, seed):
    """Leaves dead rows, rows that only the log has, and a node without edges."""
    chance = random.Random(seed)
    keys = chance.sample([f"n{number}" for number in range(99)], 14)
    pairs = chance.sample(list(itertools.combinations(keys, 2)), 34)
    db.run(
        f"CREATE TABLE link (a text, b text, kind text, amount int); {INDEX} INCLUDE (kind, amount)"
    )
    graph = networkx.DiGraph()
    for number, pair in enumerate(pairs):
        kind, amount = chance.choice("xy"), chance.randint(1, 9)
        db.run("INSERT INTO link VALUES (%s, %s, %s, %s)", *pair, kind, amount)
        if number % 5 == 0:
            db.run("SELECT dag.roots('link'); DELETE FROM link WHERE (a, b) = %s", pair)
        else:
            graph.add_edge(*pair, kind=kind, weight=amount)
    db.run("INSERT INTO link VALUES (NULL, 'alone')")
    graph.add_node("alone")
    return graph


def distances(graph, key, cutoff=None):
    found = networkx.single_source_shortest_path_length(graph, key, cutoff)
    return sorted(pair for pair in found.items() if pair[0] != key)


def ask(db, function, *arguments, graph="link"):
    places = ", ".join(["%s"] * (1 + len(arguments)))
    return sorted(db.rows(f"SELECT * FROM dag.{function}({places})", graph, *arguments))


def weight_of(graph, path):
    return networkx.path_weight(graph, path, "weight")


@pytest.mark.parametrize("state", STATES)
def test_questions_about_nodes(db, state):
    graph = fill(db, state)
    db.run(STATES[state])
    typed = networkx.subgraph_view(
        graph, filter_edge=lambda *ends: graph.edges[ends]["kind"] == "x"
    )
    for key in graph:
        assert ask(db, "descendants", key) == distances(graph, key)
        assert ask(db, "ancestors", key, 2) == distances(graph.reverse(), key, 2)
        assert ask(db, "descendants", key, None, ["x"]) == distances(typed, key)
        cone = graph.subgraph({key} | networkx.descendants(graph, key))
        assert ask(db, "subgraph", [key]) == sorted(
            (*ends, edge["kind"], edge["weight"]) for *ends, edge in cone.edges(data=True)
        )
        quantities = {key: 1}
        for node in list(networkx.topological_sort(cone))[1:]:
            quantities[node] = sum(
                quantities[source] * weight for source, _, weight in cone.in_edges(node, "weight")
            )
        del quantities[key]
        assert ask(db, "roll_up", key) == sorted(quantities.items())

    for source, target in itertools.permutations(graph, 2):
        paths = sorted(networkx.all_simple_paths(graph, source, target))
        assert ask(db, "all_paths", source, target) == [(path,) for path in paths]
        assert db.call("reaches", "link", source, target) == bool(paths)
        assert db.call("is_ancestor", "link", source, target) == bool(paths)
        shortest = db.call("path", "link", source, target)
        heaviest = [key for _, key, _ in ask(db, "critical_path", source, target)]
        if paths:
            assert shortest in paths and len(shortest) == min(map(len, paths))
            assert weight_of(graph, heaviest) == max(weight_of(graph, path) for path in paths)
        else:
            assert not shortest and not heaviest
        common = set.intersection(
            *({key} | networkx.ancestors(graph, key) for key in (source, target))
        )
        assert ask(db, "lowest_common_ancestors", [source, target]) == sorted(
            (key,) for key in common if common.isdisjoint(graph[key])
        )


@pytest.mark.parametrize("state", STATES)
def test_questions_about_the_whole_graph(db, state):
    graph = fill(db, state)
    db.run(STATES[state])
    assert ask(db, "roots") == sorted((key,) for key, degree in graph.in_degree if not degree)
    assert ask(db, "leaves") == sorted((key,) for key, degree in graph.out_degree if not degree)
    assert dict(db.rows("SELECT key, level FROM dag.topological_order('link')")) == {
        key: level
        for level, keys in enumerate(networkx.topological_generations(graph))
        for key in keys
    }
    reduced = networkx.transitive_reduction(graph)
    assert ask(db, "redundant_edges") == sorted(graph.edges - reduced.edges)
    assert ask(db, "critical_path")[-1][2] == networkx.dag_longest_path_length(graph)
    for drawing, arrow in (("to_dot", " -> "), ("to_mermaid", " --")):
        text = db.call(drawing, "link")
        assert text.count(arrow) == len(graph.edges) and all(key in text for key in graph)

    source, target = min(graph.edges)
    db.run("CREATE TABLE next (LIKE link INCLUDING ALL); INSERT INTO next TABLE link")
    db.run("UPDATE next SET amount = 0 WHERE (a, b) = %s", (source, target))
    db.run("UPDATE next SET a = 'new' WHERE b = 'alone'")
    assert set(db.rows("SELECT * FROM dag.diff('link', 'next')")) == {
        ("changed", None, source, target),
        ("added", "new", None, None),
        ("added", None, "new", "alone"),
    }


def test_equal_rows_are_one_edge_with_all_their_weights(db):
    db.run(
        f"""CREATE TABLE link (a text, b text, amount numeric); {INDEX} INCLUDE (amount);
            INSERT INTO link VALUES ('a', 'b', 2), ('a', 'b', 2), ('a', 'b', NULL),
                                    ('b', 'c', 0.5)"""
    )
    for command in STATES.values():
        db.run(command)
        assert ask(db, "roll_up", "a") == [("b", 5), ("c", 2.5)]
        assert ask(db, "critical_path")[-1] == (3, "c", 2.5)
        assert ask(db, "all_paths", "a", "c") == [(["a", "b", "c"],)]
        db.run("RESET ALL")


def test_no_question_is_stuck_on_a_cycle_that_is_yet_to_be_refused(db):
    db.run(f"CREATE TABLE link (a text, b text); {INDEX} WITH (deferred)")
    db.run("SET statement_timeout = '10s'")
    db.run("BEGIN; INSERT INTO link VALUES ('r', 'a'), ('a', 'b'), ('b', 'a'), ('b', 'c')")
    assert ask(db, "descendants", "r") == [("a", 1), ("b", 2), ("c", 3)]
    assert db.call("path", "link", "r", "c") == ["r", "a", "b", "c"]
    for call in (
        "topological_order('link')",
        "roll_up('link', 'r')",
        "roll_up('link', 'a')",
        "critical_path('link')",
        "critical_path('link', 'r', 'c')",
        "all_paths('link', 'r', 'c')",
        "redundant_edges('link')",
    ):
        db.run("SAVEPOINT asking")
        assert db.error(f"SELECT dag.{call}").sqlstate == "DG001", call
        db.run("ROLLBACK TO asking")


def test_debians_cones_come_from_an_index_that_refuses_each_cycle_closing_edge(db, corpus):
    db.run("CREATE TABLE link (a text, b text)")
    with gzip.open(corpus / "debian/depends.tsv.gz", "rt") as rows:
        db.connection.cursor().copy_from(rows, "link")
    db.run(INDEX)
    graph = networkx.DiGraph(db.rows("TABLE link"))
    for key, size in (("libgeos-c1v5", 392), ("libcurl4", 3444), ("libc6", 48_850)):
        cone = ask(db, "descendants", key)
        assert len(cone) == size and cone == distances(graph, key)
    for key in random.Random(1).sample(sorted(graph), 100):
        assert ask(db, "descendants", key) == distances(graph, key)
        assert ask(db, "ancestors", key) == distances(graph.reverse(copy=False), key)

    closing = (corpus / "debian/cycle-closing.tsv").read_text().splitlines()
    assert len(closing) == 72
    for source, target in (line.split("\t") for line in closing):
        error = db.error("INSERT INTO link VALUES (%s, %s)", source, target)
        assert error.sqlstate == "23514"
        cycle = (error.message_detail or error.message_primary).rsplit(": ", 1)[1].split(" -> ")
        assert cycle[0] == target and cycle[-2:] == [source, target]
        assert networkx.is_path(graph, cycle[:-1])
    assert_sound(db)
