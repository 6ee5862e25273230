"""The catalog, revisions' graphs and the BOM."""
import json
import uuid

import networkx
import pytest

from support.database import refused
from support.oracle import assert_sound, keys_in_state, payload_of


def part(revision, face="1", edges=("sf",)):
    return payload_of(edges, "sx", {"f": face}) | {"revision": revision}


def assembly(db, name, source="f"):
    db.call("create_item", name)
    db.call(
        "sync_item",
        name,
        payload_of(["mj"])
        | {"cross_edges": [{"source_item": "P", "source": source, "target": "m"}]},
    )


def dirty(db, item, revision=None):
    return "".join(sorted(keys_in_state(db, db.call("item_graph", item, revision))))


def sources(db, item):
    return db.column(
        "SELECT source_graph FROM dag.cross_edges WHERE target_graph = dag.item_graph(%s)", item
    )


@pytest.fixture
def shop(db):
    db.call("create_user", "alice", "editor")
    db.call("create_item", "P")
    db.call("sync_item", "P", part(1))
    yield db
    assert_sound(db)


def test_tokens_are_stored_hashed_and_can_be_revoked(db):
    own_id = str(uuid.uuid4())
    assert db.call("create_user", "alice", "viewer", own_id) == own_id
    first, second = db.call("create_token", "alice"), db.call("create_token", "alice")
    assert first[6:] not in db.value("SELECT json_agg(token)::text FROM dag_private.token")
    assert db.call("revoke_token", first) and not db.call("revoke_token", first)
    assert (db.call("authenticate", first), db.call("authenticate", second)) == (None, "alice")
    assert db.call("revoke_token", db.value("SELECT id::text FROM dag.tokens"))
    db.call("set_user_role", "alice", "admin")
    assert db.value("SELECT role FROM dag.users") == "admin"
    for arguments, sqlstate in ((("alice", "editor"), "42710"), (("bob", "boss"), "22023")):
        with refused(sqlstate):
            db.call("create_user", *arguments)


def test_the_current_revision_is_the_highest_committed_or_synced(shop):
    assert [shop.call("commit_revision", "P", "alice", "ab") for _ in range(2)] == [1, 2]
    assert shop.call("item_graph", "P") == "item:P@2"
    assert shop.call("sync_item", "P", part(7))["revision"] == 7
    assert shop.call("sync_item", "P", part(None))["graph"] == "item:P@7"
    for call, sqlstate in (
        (("item_graph", "P", 5), "42704"),
        (("item_graph", "Q"), "42704"),
        (("set_revision_status", "P", 7, "released"), "42704"),
        (("set_revision_status", "P", 1, "done"), "22023"),
        (("sync_item", "P", part("8")), "22023"),
        (("sync_item", "P", part(1.5)), "22023"),
        (("drop_graph", "item:P@1"), "22023"),
    ):
        with refused(sqlstate):
            shop.call(*call)


def test_a_new_revision_starts_from_the_one_before(shop):
    before = shop.call("export", "item:P@1")
    result = shop.call("sync_item", "P", part(2, face="2") | {"base_version": 1})
    assert (result["added"], result["changed"], result["version"]) == (0, 1, 2)
    assert (dirty(shop, "P"), dirty(shop, "P", 1)) == ("f", "")
    assert shop.call("export", "item:P@1") == before
    shop.call("sync_item", "P", part(3))
    assert (dirty(shop, "P"), dirty(shop, "P", 2)) == ("", "f")


def test_cross_edges_survive_a_resync_of_either_side(shop):
    assembly(shop, "A")
    shop.call("sync_item", "P", part(1, edges=["sf", "xf"]))
    shop.call("sync_item", "A", payload_of(["mj", "jk"]))
    assert (sources(shop, "A"), dirty(shop, "A")) == (["item:P@1"], "jkm")
    shop.call("sync_item", "A", payload_of(["mj"]) | {"cross_edges": []})
    assert sources(shop, "A") == []


@pytest.mark.parametrize(
    "next_revision, source",
    [(part(2, face="2"), ["item:P@2"]), (part(2, edges=[]), [])],
    ids=["changed", "deleted"],
)
def test_a_parts_next_revision_dirties_only_unreleased_assemblies(shop, next_revision, source):
    assembly(shop, "Draft")
    assembly(shop, "Released")
    assembly(shop, "Untouched", "x")
    shop.call("commit_revision", "Released", "alice", "ab", "released")
    shop.call("sync_item", "P", next_revision)
    assert (dirty(shop, "Draft"), sources(shop, "Draft")) == ("jm", source)
    assert (dirty(shop, "Untouched"), sources(shop, "Untouched")) == ("", ["item:P@2"])
    assert (dirty(shop, "Released"), sources(shop, "Released")) == ("", ["item:P@1"])

    shop.call("commit_revision", "Released", "alice", "cd")
    assert (dirty(shop, "Released"), sources(shop, "Released")) == ("jm", source)
    assert dirty(shop, "Released", 1) == ""


def test_items_can_be_renamed_and_deleted(shop):
    assembly(shop, "A")
    shop.call("add_bom_line", "A", "P", 2)
    shop.call("update_item", "P", "bolts", ["b", "a", "b"], "Q")
    assert shop.rows("SELECT category, projects, graph FROM dag.items WHERE part_number = 'Q'") == [
        ("bolts", ["a", "b"], "item:Q@1")
    ]
    assert shop.rows("SELECT * FROM dag.expanded_bom('A')") == [("Q", 1, 2)]
    shop.call("delete_item", "Q")
    assert (dirty(shop, "A"), shop.rows("SELECT * FROM dag.bom('A')")) == ("jm", [])
    assert shop.rows("SELECT graph, node_count FROM dag.graphs ORDER BY 1") == [
        ("item:A@1", 2),
        ("item:bom", 0),
    ]


@pytest.mark.parametrize(
    "missed", ["add_bom_line('A', 'B')", """sync_item('A', '{"revision": 2, "nodes": []}')"""]
)
@pytest.mark.parametrize("change", ["delete_item('A')", "update_item('A', new_part_number => 'Z')"])
def test_an_old_snapshot_cannot_rename_or_delete_part_of_an_item(db, connect, missed, change):
    db.run("SELECT dag.create_item('A'), dag.create_item('B')")
    db.run("BEGIN ISOLATION LEVEL REPEATABLE READ; TABLE dag.items")
    connect().run(f"SELECT dag.{missed}")
    assert db.error(f"SELECT dag.{change}").sqlstate == "40001"


def test_bom_totals_count_components_on_every_path(shop):
    shop.run(
        "SELECT dag.create_item(name) FROM unnest('{cart,wheel,spare,manual}'::text[]) AS name"
    )
    assert shop.rows("SELECT * FROM dag.expanded_bom('cart')") == []
    assert shop.rows("SELECT * FROM dag.where_used('cart')") == []
    for line in (
        ("cart", "wheel", 3),
        ("cart", "wheel", 4),
        ("wheel", "P", 2.5),
        ("cart", "P", 1),
        ("cart", "spare", 4, "alternate"),
        ("spare", "P", 9),
        ("cart", "manual", 1, "reference"),
    ):
        shop.call("add_bom_line", *line)
    assert shop.rows("SELECT part_number, quantity, type FROM dag.bom('cart')") == [
        ("P", 1, "component"),
        ("manual", 1, "reference"),
        ("spare", 4, "alternate"),
        ("wheel", 4, "component"),
    ]
    assert shop.rows("SELECT part_number, quantity FROM dag.expanded_bom('cart')") == [
        ("P", 11),
        ("manual", 0),
        ("spare", 0),
        ("wheel", 4),
    ]
    with refused("DG001", "manual -> cart -> manual"):
        shop.call("add_bom_line", "manual", "cart")
    for line, sqlstate in (
        (("P", "P"), "DG001"),
        (("cart", "P", 0), "22023"),
        (("cart", "nut"), "42704"),
    ):
        with refused(sqlstate):
            shop.call("add_bom_line", *line)
    assert shop.call("remove_bom_line", "cart", "P") and not shop.call(
        "remove_bom_line", "cart", "P"
    )
    assert shop.rows("SELECT * FROM dag.where_used('P')") == [
        ("spare", 1),
        ("wheel", 1),
        ("cart", 2),
    ]
    for function in ("bom", "expanded_bom", "where_used"):
        assert shop.error(f"SELECT * FROM dag.{function}('nut')").sqlstate == "42704"


def test_a_line_of_a_long_bom_reads_none_of_the_others(db):
    db.run(
        """BEGIN; SELECT dag.create_item(i::text) FROM generate_series(0, 1000) AS i;
           SELECT dag.add_bom_line('0', i::text) FROM generate_series(1, 999) AS i;
           SELECT * FROM dag.where_used('1'), dag.expanded_bom('0')"""
    )
    before = db.rows_read("node")
    db.call("add_bom_line", "0", "1000")
    assert 0 < db.rows_read("node") - before < 10
    assert db.value("SELECT dirty_count FROM dag.graphs WHERE graph = 'item:bom'") == 0
    assert_sound(db)


def test_shared_sub_assemblies_do_not_make_totals_exponential(shop):
    shop.run(
        """
        SELECT dag.create_item(side || i)
        FROM generate_series(0, 60) AS i, unnest('{j,l,r}'::text[]) AS side;
        SELECT dag.add_bom_line('j' || i, side || i), dag.add_bom_line(side || i, 'j' || i + 1)
        FROM generate_series(0, 59) AS i, unnest('{l,r}'::text[]) AS side"""
    )
    assert (
        shop.value("SELECT quantity FROM dag.expanded_bom('j0') WHERE part_number = 'j60'")
        == 2**60
    )
    assert shop.value("SELECT count(*) FROM dag.where_used('j60')") == 180


def test_documents_that_depend_on_each_other_load(db, corpus):
    truth = {
        path.stem: json.loads(path.read_text())["objects"]
        for path in (corpus / "freecad/truth/pendulum").glob("*.json")
    }
    whole = networkx.DiGraph()
    for item, objects in truth.items():
        for entry in objects:
            whole.add_node((item, entry["name"]))
            for dependency in entry["depends_on"]:
                file, _, name = dependency.rpartition("#")
                whole.add_edge((file.removesuffix(".FCStd") or item, name), (item, entry["name"]))
    between = {(source[0], target[0]) for source, target in whole.edges if source[0] != target[0]}
    assert any((target, source) in between for source, target in between)

    payloads = {
        item: json.loads((corpus / f"freecad/payloads/pendulum/{item}.json").read_text())
        for item in truth
    }
    for item, payload in payloads.items():
        db.call("create_item", item)
        db.call("sync_item", item, payload)
    for item, payload in payloads.items():
        db.call(
            "sync_item",
            item,
            payload
            | {
                "cross_edges": [
                    {"source_item": source[0], "source": source[1], "target": target[1]}
                    for source, target in whole.edges
                    if target[0] == item != source[0]
                ]
            },
        )
    for item, key in whole:
        assert set(
            db.rows("SELECT graph, key FROM dag.forward_cone(dag.item_graph(%s), %s)", item, key)
        ) == {(f"item:{other}@1", name) for other, name in networkx.descendants(whole, (item, key))}
    assert_sound(db)
