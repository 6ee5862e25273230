"""The questions, against NetworkX on seeded random graphs."""
import itertools
import math
import random
from decimal import Decimal
from fractions import Fraction

import networkx
import pytest

from support.database import refused
from support.oracle import payload_of


def random_graph(seed, size):
    chance = random.Random(seed)
    keys = [str(number) for number in chance.sample(range(10 * size), size)]
    graph = networkx.MultiDiGraph()
    graph.add_nodes_from(keys)
    for _ in range(2 * size):
        target = chance.randrange(1, size)
        source = chance.randrange(max(target - 12, 0), target)
        weight = Decimal(chance.randrange(-5, 40)) / chance.choice([1, 1, 10])
        graph.add_edge(keys[source], keys[target], chance.choice("xy"), weight=weight)
    return graph


@pytest.fixture(
    params=[(1, 12, "256MB"), (2, 25, "0"), (3, 25, "256MB"), (4, 150, "256MB"), (5, 150, "0")],
    ids=str,
)
def graph(db, request):
    seed, size, cache = request.param
    made = random_graph(seed, size)
    db.run(
        f"SET pg_dag.cache_size = '{cache}'; CREATE TABLE e (a text, b text, kind text, w numeric)"
    )
    rows = [(a, b, kind, weight) for a, b, kind, weight in made.edges(keys=True, data="weight")]
    db.connection.cursor().executemany(
        "INSERT INTO e VALUES (%s, %s, %s, %s)", rows + [(key, None, None, None) for key in made]
    )
    # In two halves, so that part of it is not in the cache's image.
    db.call("load_edges", "g", f"SELECT * FROM e LIMIT {len(rows) - 15}")
    db.run("SELECT dag.roots('g')")
    db.call("load_edges", "g", "TABLE e")
    made.samples = random.Random(seed).sample(sorted(made), 10)
    return made


def typed(graph, types):
    return networkx.subgraph_view(
        graph, filter_edge=lambda a, b, kind: types is None or kind in types
    )


def test_relatives_and_subgraphs(db, graph):
    for key, types, depth, is_forward in itertools.product(
        graph.samples[:5], [None, ["x"], []], [None, 0, 2], [True, False]
    ):
        view = typed(graph, types)
        levels = networkx.single_source_shortest_path_length(
            view if is_forward else view.reverse(copy=False), key, depth
        )
        function, direction = (
            ("descendants", "forward") if is_forward else ("ancestors", "backward")
        )
        found = db.rows(
            f"SELECT * FROM dag.{function}('g', %s, %s, %s::text[])", int(key), depth, types
        )
        assert sorted(found) == sorted(
            (int(other), level) for other, level in levels.items() if other != key
        )
        found = db.rows(
            "SELECT * FROM dag.subgraph('g', %s, %s, %s, %s::text[])",
            [key, "?", None],
            direction,
            depth,
            types,
        )
        assert sorted(found) == sorted(view.subgraph(levels).edges(keys=True, data="weight"))


def test_reachability_and_common_ancestors(db, graph):
    for a, b in itertools.product(graph.samples, repeat=2):
        for types in (None, ["y"]):
            assert db.call("is_ancestor", "g", a, b, types) == (
                a != b and networkx.has_path(typed(graph, types), a, b)
            )
    for keys in [graph.samples[i : i + count] for i in range(7) for count in (1, 2, 3)]:
        common = set.intersection(*(networkx.ancestors(graph, key) | {key} for key in keys))
        lowest = [key for key in common if not networkx.descendants(graph, key) & common]
        assert db.column("SELECT dag.lowest_common_ancestors('g', %s)", keys) == sorted(lowest)


def test_ends_and_redundant_edges(db, graph):
    assert db.column("SELECT dag.roots('g')") == sorted(
        key for key, count in graph.in_degree if count == 0
    )
    assert db.column("SELECT dag.leaves('g')") == sorted(
        key for key, count in graph.out_degree if count == 0
    )
    simple = networkx.DiGraph(graph)
    assert db.rows("SELECT * FROM dag.redundant_edges('g')") == sorted(
        simple.edges - networkx.transitive_reduction(simple).edges
    )


def test_paths_and_roll_ups(db, graph):
    for a, b in itertools.permutations(graph.samples, 2):
        between = graph.subgraph(
            (networkx.descendants(graph, a) & networkx.ancestors(graph, b)) | {a, b}
        )
        paths = list(
            itertools.islice(networkx.all_simple_paths(networkx.DiGraph(between), a, b), 31)
        )
        if len(paths) > 30:
            assert db.error("SELECT dag.all_paths('g', %s, %s, 30)", a, b).sqlstate == "54000"
            continue
        assert db.column("SELECT dag.all_paths('g', %s, %s, 30)", a, b) == sorted(paths)
        total = sum(
            math.prod(
                sum(edge["weight"] for edge in graph[x][y].values())
                for x, y in itertools.pairwise(path)
            )
            for path in paths
        )
        for start, end, direction in ((a, b, "forward"), (b, a, "backward")):
            found = db.column(
                "SELECT quantity FROM dag.roll_up('g', %s, %s) WHERE key = %s",
                start,
                direction,
                end,
            )
            assert found == ([total] if paths else [])


def test_a_whole_roll_up_after_edges_that_reorder_the_graph(db, graph):
    chance = random.Random(len(graph))
    for _ in range(10):
        a, b = chance.sample(sorted(graph), 2)
        if not networkx.has_path(graph, b, a) and not graph.has_edge(a, b):
            graph.add_edge(a, b, "x", weight=3)
            db.call("add_edge", "g", a, b, "x", {"weight": 3})
    for start, (direction, view) in itertools.product(
        graph.samples, [("forward", graph), ("backward", graph.reverse())]
    ):
        sums = {start: Fraction(1)}
        for near in networkx.topological_sort(view):
            for _, far, weight in view.out_edges(near, data="weight") if near in sums else ():
                sums[far] = sums.get(far, 0) + sums[near] * Fraction(weight)
        del sums[start]
        found = db.rows("SELECT * FROM dag.roll_up('g', %s, %s)", start, direction)
        assert sorted((key, Fraction(value)) for key, value in found) == sorted(sums.items())


def test_critical_paths(db, graph):
    negated = networkx.MultiDiGraph(
        [(a, b, {"weight": -weight}) for a, b, weight in graph.edges(data="weight")]
    )
    negated.add_nodes_from(graph)
    roots = [key for key, count in graph.in_degree if count == 0]
    leaves = [key for key, count in graph.out_degree if count == 0]
    distances = {
        key: networkx.single_source_bellman_ford_path_length(negated, key)
        for key in roots + graph.samples
    }
    for a, b in itertools.product([None, *graph.samples[:6]], repeat=2):
        sources, targets = [a] if a else roots, [b] if b else leaves
        lengths = [-distances[x][y] for x in sources for y in targets if y in distances[x]]
        path = db.rows(
            "SELECT key, distance FROM dag.critical_path('g', %s, %s) ORDER BY ordinal", a, b
        )
        assert bool(path) == bool(lengths)
        if path:
            assert path[0][0] in sources and path[-1][0] in targets
            assert (path[0][1], path[-1][1]) == (0, max(lengths))
        for (x, before), (y, after) in itertools.pairwise(path):
            assert after - before == max(edge["weight"] for edge in graph[x][y].values())


@pytest.mark.parametrize("seed", range(3))
def test_find_cycles(db, seed):
    graph = networkx.gnm_random_graph(60, 75, seed, directed=True)
    graph.add_edge(seed, seed)
    graph = networkx.relabel_nodes(graph, str)
    found = db.rows(
        "SELECT * FROM dag.find_cycles(%s)", f"VALUES {str(list(graph.edges))[1:-1]}, ('0', NULL)"
    )
    assert [members for members, _ in found] == sorted(
        sorted(part)
        for part in networkx.strongly_connected_components(graph)
        if graph.subgraph(part).size() > 0
    )
    for members, example in found:
        assert (
            example[0] == example[-1] == members[0]
            and networkx.is_path(graph, example)
            and len(example) > 1
        )


@pytest.mark.parametrize("seed", range(3))
def test_diff(db, seed):
    old, new = (networkx.gn_graph(size, seed=seed + size) for size in (20, 24))
    old, new = networkx.relabel_nodes(old, str), networkx.relabel_nodes(new, str)
    new.remove_node("7")
    db.call("sync", "old", payload_of(old.edges, old, {"1": "AB", "2": "x"}))
    db.call("sync", "new", payload_of(new.edges, new, {"1": "ab", "2": "X"}))
    assert set(db.rows("SELECT * FROM dag.diff('old', 'new')")) == {
        ("changed", "2", None, None)
    } | {
        row
        for change, one, other in (("added", new, old), ("removed", old, new))
        for row in [(change, key, None, None) for key in one.nodes - other.nodes]
        + [(change, None, *edge) for edge in one.edges - other.edges]
    }


def test_sixty_stacked_diamonds_roll_up_exactly(db):
    db.call(
        "load_edges",
        "g",
        """SELECT a, b, NULL, 1.5 FROM generate_series(0, 59) AS i, unnest('{l,r}'::text[]) AS side,
                                  LATERAL (VALUES (i::text, side || i),
                                      (side || i, (i + 1)::text)) AS edge (a, b)""",
    )
    assert db.value(
        "SELECT quantity = 45::numeric ^ 60 * 1e-60 FROM dag.roll_up('g', '0') WHERE key = '60'"
    )
    with refused("54000", "more than 1000 paths"):
        db.run("SELECT dag.all_paths('g', '0', '60')")


def test_unknown_keys_give_no_rows_and_bad_weights_an_error(db):
    db.call("sync", "g", payload_of(["ab"]))
    for key in ("?", None):
        for call in (
            "descendants('g', %s::text)",
            "ancestors('g', %s::text)",
            "roll_up('g', %s)",
            "all_paths('g', 'a', %s)",
            "subgraph('g', ARRAY[%s])",
            "lowest_common_ancestors('g', ARRAY['a', %s])",
        ):
            assert db.rows(f"SELECT * FROM dag.{call}", key) == []
        assert db.call("is_ancestor", "g", "a", key) is (None if key is None else False)
    assert db.error("SELECT dag.descendants('other', 1)").sqlstate == "42704"
    assert db.rows("SELECT * FROM dag.roll_up('g', 'a')") == [("b", 1)]
    db.call("add_edge", "g", "a", "b", "depends_on", {"weight": "3"})
    with refused("22023", 'from "a" to "b" is not a number'):
        db.run("SELECT dag.roll_up('g', 'a')")


@pytest.mark.parametrize(
    "call",
    [
        "descendants('g', ARRAY['a', 'b'])",
        "ancestors('g', ARRAY[1])",
        "descendants('g', '{a}'::names)",
        "is_ancestor('g', ARRAY['a'], ARRAY['b'])",
    ],
)
def test_an_array_is_not_one_key(db, call):
    db.call("sync", "g", payload_of(["ab"]))
    db.run("CREATE DOMAIN names AS text[]")
    with refused("22023", "argument 2 must be one key, not an array"):
        db.run(f"SELECT dag.{call}")
