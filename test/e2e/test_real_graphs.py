"""Real FreeCAD documents and Debian's dependencies."""
import gzip
import json
import random

import networkx

from support.oracle import assert_cones_match, assert_names_cycle, assert_sound, graph_of


def test_freecad_payloads_load_and_every_cone_is_right(db, corpus):
    paths = sorted((corpus / "freecad/payloads").rglob("*.json"))
    assert len(paths) == 42
    for path in paths:
        payload = json.loads(path.read_text())
        graph = graph_of(payload)
        result = db.call("sync", str(path), payload)
        assert (result["node_count"], result["edge_count"]) == (len(graph), len(graph.edges))
        for key in graph:
            assert_cones_match(db, str(path), graph, key)
        levels = dict(db.rows("SELECT key, level FROM dag.topological_order(%s)", str(path)))
        assert levels == {
            key: level
            for level, keys in enumerate(networkx.topological_generations(graph))
            for key in keys
        }
    assert_sound(db)


def test_debian_loads_and_refuses_each_cycle_closing_edge(db, connect, corpus):
    db.run("CREATE TABLE depends (source text, target text)")
    with gzip.open(corpus / "debian/depends.tsv.gz", "rt") as rows:
        db.connection.cursor().copy_from(rows, "depends")
    graph = networkx.DiGraph(db.rows("TABLE depends"))
    assert db.call("load_edges", "debian", "TABLE depends") == 245_156

    for key, size in (("libgeos-c1v5", 392), ("libcurl4", 3444), ("libc6", 48_850)):
        assert db.value("SELECT count(*) FROM dag.forward_cone('debian', %s)", key) == size
        assert_cones_match(db, "debian", graph, key)
    for key in random.Random(1).sample(sorted(graph), 100):
        assert_cones_match(db, "debian", graph, key)

    closing = [
        line.split("\t") for line in (corpus / "debian/cycle-closing.tsv").read_text().splitlines()
    ]
    assert len(closing) == 72
    # One connection has the graph cached; the other starts on the indexes.
    for session in (db, connect()):
        for source, target in closing:
            error = session.error("SELECT dag.add_edge('debian', %s, %s)", source, target)
            assert_names_cycle(error, graph, source, target)
    assert db.call("mark_dirty", "debian", "libc6") == 48_851
    assert_sound(db)
