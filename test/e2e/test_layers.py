"""Layer selection, ids and storage."""
import concurrent.futures
import json

import pytest

from support.database import refused
from support.oracle import payload_of

SCOPE = {"tenant_id": "tenant-a", "namespace": "default", "graph_style": "dependency_dag"}
PARENT = {"parent_layer_id": "11" * 32, "parent_graph_node_id": "21" * 32}
CHILD = {
    "source_kind": "parent_child",
    "parent_layer_path": "root/repository",
    "parent_layer_depth": 1,
    "child_layer_slug": "source-file",
}


@pytest.mark.parametrize(
    "source, path, depth, reason",
    [
        ({"source_kind": "repository"}, "root/repository", 1, "repository_source_root_repository"),
        (
            {"source_kind": "knowledge_graph"},
            "root/knowledge-graph",
            1,
            "knowledge_graph_source_root_knowledge_graph",
        ),
        (CHILD, "root/repository/source-file", 2, "parent_child_source_parent_path_child"),
    ],
)
def test_each_source_selects_its_child_layer_with_a_deterministic_id(
    db, source, path, depth, reason
):
    assert db.call("select_layer", SCOPE | PARENT | source) == PARENT | {
        "target_layer_path": path,
        "target_layer_depth": depth,
        "target_layer_reason": reason,
        "layer_fallback_used": False,
        "created_child_layer_id": db.call("layer_id", *SCOPE.values(), path, depth),
    }


def test_an_ambiguous_source_falls_back_to_the_visible_root(db):
    assert db.call("select_layer", SCOPE | PARENT | {"source_kind": "ambiguous"}) == {
        "target_layer_path": "root",
        "target_layer_depth": 0,
        "layer_fallback_used": True,
        "target_layer_reason": "ambiguous_source_visible_root_fallback",
        "parent_layer_id": None,
        "parent_graph_node_id": None,
        "created_child_layer_id": None,
    }


def test_refusals_have_their_labels(db):
    cases = [
        ({"tenant_id": " "}, "invalid_tenant_namespace"),
        ({"namespace": ""}, "invalid_tenant_namespace"),
        ({"tenant_id": "\u3000"}, "invalid_tenant_namespace"),
        ({"parent_layer_depth": 3}, "layer_depth_exceeded: 4>3"),
        ({"parent_layer_depth": 2**32 - 1}, "layer_depth_exceeded: 4294967295>3"),
        ({"child_layer_slug": " \t"}, "missing_parent_child_field: child_layer_slug"),
        ({"parent_layer_id": "11"}, "parent_layer_id must be 64 hexadecimal digits"),
    ]
    cases += [
        ({name: None}, f"missing_parent_child_field: {name}")
        for name in [*PARENT, *list(CHILD)[1:]]
    ]
    cases += [
        ({"parent_layer_path": path}, "invalid_layer_path: parent_layer_path")
        for path in (
            "/abs/root",
            "root/a/",
            "root//a",
            "root/../a",
            " root/a",
            "root\\a",
            "root/a /b",
            "root/~a",
        )
    ]
    cases += [
        ({"child_layer_slug": slug}, "invalid_layer_path: child_layer_slug")
        for slug in ("../a", "a/b", " a", "~a", "a\\b", ".", "a\u00a0")
    ]
    for change, label in cases:
        error = db.error("SELECT dag.select_layer(%s)", SCOPE | PARENT | CHILD | change)
        assert (error.sqlstate, error.message_primary) == ("22023", label)
    assert (
        db.call("select_layer", SCOPE | PARENT | CHILD | {"child_layer_slug": "à b†"})[
            "target_layer_depth"
        ]
        == 2
    )
    with refused("22023", "graph_style"):
        db.call("select_layer", SCOPE | {"source_kind": "ambiguous", "graph_style": "tree"})


def test_a_known_id(db):
    assert db.call("layer_id", *SCOPE.values(), "root", 0) == (
        "a3f30bd5dca1e49a9bc96eea0e9be1c46b202590c184f92d41ec543bbf47f787"
    )


def test_ids_are_byte_compatible(db, corpus):
    vectors = json.loads((corpus / "layer-ids.json").read_text())
    assert len({vector["function"] for vector in vectors}) == 3
    for vector in vectors:
        function = vector["function"].removeprefix("deterministic_")
        named = ", ".join(f"{name.removesuffix('_hex')} => %s" for name in vector["inputs"])
        assert (
            db.value(f"SELECT dag.{function}({named})", *vector["inputs"].values())
            == vector["id_hex"]
        )


def place(db, key, parent=None, **request):
    bindings = parent and {
        "parent_layer_id": parent["layer_id"],
        "parent_graph_node_id": parent["graph_node_id"],
    }
    return db.call(
        "place_node",
        "g",
        key,
        SCOPE
        | (bindings or {})
        | {"source_kind": "repository" if parent else "ambiguous"}
        | request,
    )


@pytest.fixture
def root(db):
    db.call("sync", "g", payload_of(["ab", "bc", "ad"]))
    return place(db, "a")


def tree(db):
    return db.rows(
        "SELECT layer_path, node_count, dirty_count FROM dag.layer_tree('tenant-a', 'default')"
    )


def test_the_tree_counts_nodes_and_a_layer_is_a_cone(db, root):
    repository = place(db, "b", root)
    assert place(db, "b", root) == repository
    place(db, "d", root)
    place(db, "c", repository, **CHILD)
    db.call("mark_dirty", "g", "b")
    assert tree(db) == [
        ("root", 1, 0),
        ("root/repository", 2, 1),
        ("root/repository/source-file", 1, 1),
    ]
    assert db.column("SELECT edge_kind FROM dag.layer_edges") == ["contains_subgraph"] * 2
    assert db.column(
        "SELECT dag.keys(dag.layer_cone(%s, deep) & dag.cone_of('g', '{b}'))"
        " FROM unnest('{f,t}'::bool[]) AS deep",
        repository["layer_id"],
    ) == [["b"], ["b", "c"]]

    with refused("55000"):
        db.call("remove_from_layer", repository["layer_id"], repository["graph_node_id"])
    assert db.call("remove_from_layer", repository["layer_id"], db.call("graph_node_id", "g", "d"))
    db.call("drop_layer", repository["layer_id"])
    assert tree(db) == [("root", 1, 0)]


def test_invariants(db, root):
    foreign = place(db, "a", tenant_id="tenant-b")
    for sqlstate, pattern, attempt in (
        ("42710", "another graph_style", lambda: place(db, "b", graph_style="routing_view_graph")),
        ("42704", "layer", lambda: place(db, "b", root | {"layer_id": "00" * 32})),
        ("22023", "one level above", lambda: place(db, "b", root, **CHILD)),
        ("22023", "one level above", lambda: place(db, "b", foreign)),
        ("22023", "not a member", lambda: place(db, "b", root | {"graph_node_id": "00" * 32})),
        ("42710", "another node", lambda: place(db, "b", graph_node_id=root["graph_node_id"])),
        ("42704", "node", lambda: place(db, "typo")),
        (
            "22023",
            "another layer",
            lambda: db.call("add_layer_edge", root["layer_id"], root["layer_id"], "rolls_up_to"),
        ),
        (
            "22023",
            "same tenant",
            lambda: db.call("add_layer_edge", root["layer_id"], foreign["layer_id"], "rolls_up_to"),
        ),
    ):
        with refused(sqlstate, pattern):
            attempt()
    assert tree(db) == [("root", 1, 0)]


def test_concurrent_placements_make_one_layer_and_one_membership(db, connect, root):
    sessions = [connect() for _ in range(12)]
    for round_number in range(10):
        request = CHILD | {
            "parent_layer_path": "root",
            "parent_layer_depth": 0,
            "child_layer_slug": str(round_number),
        }
        with concurrent.futures.ThreadPoolExecutor(len(sessions)) as pool:
            results = list(pool.map(lambda session: place(session, "b", root, **request), sessions))
        assert results == results[:1] * len(sessions)
    assert [count for _, count, _ in tree(db)] == [1] * 11
