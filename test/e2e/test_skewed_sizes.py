"""Graphs of very different sizes in one database, which misleads the planner."""
import re

import pytest

from support.database import Session, scratch_database

LARGE = 20_000
# The planner itself looks at the ends of indexes.
PLANNING = 100
LOOKUPS = [
    "count(validation_state) FROM dag.nodes WHERE graph = '{0}'",
    "dag.dirty_subgraph('{0}') IS NULL",
    "dag.api_graph('{0}', NULL, NULL, NULL) IS NULL",
]
# For these, hashing a table as small as this test's is a fair plan, whatever the graph.
JOINS = [
    "count(source_key || target_key) FROM dag.edges WHERE graph = '{0}'",
    "count(*) FROM dag.edges WHERE graph = '{0}' AND source_key LIKE '1%' AND target_key <> 'a'",
    "count(source_key || target_key) FROM dag.cross_edges WHERE source_graph = '{0}'",
    """count(validation_state) FROM dag.forward_cone('{0}', '2', across => false) AS cone
       JOIN dag.nodes ON (nodes.graph, node_key) = (cone.graph, key)""",
    "dag.export('{0}') IS NULL",
]


def chain(db, graph, size):
    db.call("load_edges", graph, f"SELECT i, i + 1 FROM generate_series(2, {size}) AS i")


@pytest.fixture(scope="module", params=[0, 2000], ids=["few graphs", "many graphs"])
def skewed(request):
    with scratch_database() as dsn:
        db = Session(dsn)
        for graph, size in (("large", LARGE), ("other", LARGE), ("small", 5)):
            chain(db, graph, size)
        db.run(
            f"""SELECT dag.load_edges('g' || n, 'SELECT i, i + 1 FROM generate_series(1, 3) AS i')
                FROM generate_series(1, {request.param}) AS n;
                SELECT dag.add_cross_edge('large', i::text, 'other', i::text)
                FROM generate_series({LARGE - 1000}, {LARGE}) AS i;
                SELECT dag.mark_dirty('large', '2'), dag.mark_dirty('small', '2'); ANALYZE"""
        )
        yield db
        db.close()


def rows_read(db, query):
    # An index-only scan would count rows or not, as autovacuum has had its turn.
    db.run(
        "BEGIN; SET LOCAL max_parallel_workers_per_gather = 0; SET LOCAL enable_indexonlyscan = off"
    )
    before = db.rows_read("node", "edge")
    db.run(f"SELECT {query}")
    count = db.rows_read("node", "edge") - before
    db.run("ROLLBACK")
    return count


def test_a_small_graph_is_read_without_the_large_ones(skewed):
    for query in LOOKUPS:
        assert 0 < rows_read(skewed, query.format("small")) < 50 + PLANNING, query


def test_a_large_graph_costs_a_few_rows_for_each_of_its_own(skewed):
    for query in LOOKUPS + JOINS:
        assert 0 < rows_read(skewed, query.format("large")) < 15 * LARGE, query


@pytest.mark.parametrize("graph", ["small", "large"])
def test_a_drawing_is_made_from_the_image(skewed, graph):
    for function in ("to_mermaid", "to_dot"):
        assert "5" in skewed.call(function, graph)
        assert rows_read(skewed, f"dag.{function}('{graph}')") < 50 + PLANNING, function


def test_reading_a_part_of_a_large_graph_costs_a_few_rows(skewed):
    for query in (
        "* FROM dag.edges WHERE graph = 'large' AND source_key = '7'",
        "* FROM dag.edges WHERE graph = 'large' AND target_key = '7'",
        "* FROM dag.nodes WHERE graph = 'large' AND node_key = '7'",
    ):
        assert 0 < rows_read(skewed, query) < 10 + PLANNING, query


@pytest.mark.parametrize("end", ["source_key", "target_key"])
def test_the_usual_query_for_roots_or_leaves_does_not_compare_all_pairs(skewed, end):
    plan = skewed.column(
        f"""EXPLAIN ANALYZE SELECT node_key FROM dag.nodes AS n WHERE graph = 'large'
            AND NOT EXISTS (SELECT FROM dag.edges AS e WHERE e.graph = n.graph
                AND {end} = n.node_key)"""
    )
    assert sum(map(int, re.findall(r"Rows Removed by Join Filter: (\d+)", str(plan)))) < LARGE
