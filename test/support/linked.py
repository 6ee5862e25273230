"""A node whose inputs have the same key in several graphs."""
from support.oracle import payload_of


def link(db, graph, *sources):
    """Makes Tilt depend on Body in each of those graphs, and Report on Tilt."""
    edges = [{"source_graph": source, "source": "Body", "target": "Tilt"} for source in sources]
    db.call("sync", graph, payload_of([("Tilt", "Report")]) | {"cross_edges": edges})


def compute(db, graph, output=None):
    """Gives the keys that were handed out."""
    keys = []
    query = "SELECT key, dag.complete(%s, key, token, %s) FROM dag.claim(%s, 'worker')"
    while done := db.rows(query, graph, output, graph):
        keys += [key for key, _ in done]
    return keys


def give_results(db, results):
    """Has Body in each graph recomputed, with that output hash."""
    for graph, output in results.items():
        db.call("mark_dirty", graph, "Body")
        assert compute(db, graph, output) == ["Body"]
