"""NetworkX as the independent judge of the engine's answers."""
import networkx


def graph_of(payload):
    graph = networkx.DiGraph()
    graph.add_nodes_from(node["key"] for node in payload["nodes"])
    graph.add_edges_from((edge["source"], edge["target"]) for edge in payload["edges"])
    return graph


def payload_of(edges, nodes=(), hashes=None):
    """A sync payload from pairs of keys, such as ["ab", "bc"]."""
    keys = sorted({key for edge in edges for key in edge} | set(nodes))
    return {
        "nodes": [{"key": key, "properties_hash": (hashes or {}).get(key)} for key in keys],
        "edges": [{"source": source, "target": target} for source, target in edges],
    }


def assert_cones_match(db, name, graph, key):
    for direction, oriented in (("forward", graph), ("backward", graph.reverse(copy=False))):
        depths = networkx.single_source_shortest_path_length(oriented, key)
        assert set(
            db.value("SELECT dag.keys(dag.cone_of(%s, %s, %s))", name, [key], direction)
        ) == set(depths)
        del depths[key]
        rows = db.rows(f"SELECT key, depth FROM dag.{direction}_cone(%s, %s)", name, key)
        assert sorted(rows) == sorted(depths.items())


def assert_names_cycle(error, graph, source, target):
    """The error is a refusal of the edge, and spells out a cycle that it would have closed."""
    assert error.sqlstate == "DG001"
    cycle = (error.message_detail or error.message_primary).split(": ", 1)[1].split(" -> ")
    steps = set(zip(cycle, cycle[1:]))
    assert cycle[0] == cycle[-1] and (source, target) in steps
    assert all(graph.has_edge(*step) for step in steps - {(source, target)})


def assert_sound(db):
    assert db.rows("SELECT * FROM dag.verify()") == []


def keys_in_state(db, name, state="dirty"):
    return set(
        db.column(
            "SELECT node_key FROM dag.nodes" " WHERE graph = %s AND validation_state = %s",
            name,
            state,
        )
    )
