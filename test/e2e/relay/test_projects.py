"""A user who is limited to projects. All that is hidden has "secret" in its name."""
import json
import re

import pytest

from support.dagctl import Dagctl
from support.oracle import payload_of
from support.projects import HIDDEN, fill, link, routes
from support.workshop import PART, wait_until


def test_no_route_mentions_what_is_hidden(relay, db, alice, lena):
    lena.subscribe(target="brackets", kind="category")
    for item in ("P", *HIDDEN):
        alice.commit(b"x", item)
    alice.edit("secret-mate", item=HIDDEN[1])
    alice.edit("Sketch2")
    db.call("mark_dirty", db.call("item_graph", HIDDEN[0]), "secret-in")
    query = f"?workstation_id={lena.workstation}&items=true&q="
    answered = set()
    for item, key in (("P", "Sketch1"), ("P", "Fillet"), ("Top", "Far")):
        for method, template in routes(relay):
            if method == "GET":
                path = fill(template, part_number=item, graph=f"item:{item}@1", key=key)
                reply = lena.send(method, path + query)
                assert reply.status < 500 and "secret" not in str(reply.data), (path, reply.data)
                answered |= {template} if reply.status == 200 else set()
    assert len(answered) > 40


def test_hidden_and_absent_get_the_same_answer(relay, alice, lena):
    key = alice.commit(b"x", HIDDEN[0]).data["file_key"]
    named = [route for route in routes(relay) if re.search("part_number|graph}|file_key", route[1])]

    def answers(item):
        values = {"part_number": item, "graph": f"item:{item}@1"}
        values["file_key"] = key.replace(HIDDEN[0], item)
        by_graph = {"source_graph": values["graph"], "source": "secret-in", "target": "Pad"}
        requests = [(method, fill(template, **values), {}) for method, template in named]
        requests += [
            ("GET", f"/api/events?item={item}", None),
            ("GET", f"/api/events?graph=item:{item}@1", None),
            ("PUT", f"/api/graphs/item:{item}@1", {"nodes": []}),
            ("PUT", f"/api/items/{item}", {"part_number": "Mine"}),
            ("GET", f"/api/graphs/item:P@1/diff?other_graph=item:{item}@1", None),
            ("POST", "/api/items/P/bom", {"child": item}),
            ("DELETE", f"/api/items/P/bom/{item}", None),
            ("POST", "/api/cross-edges", link(item, "secret-in", "Pad") | {"target_item": "P"}),
            ("PUT", "/api/items/P/dag", PART | {"cross_edges": [link(item, "secret-in", "Pad")]}),
            ("PUT", "/api/items/P/dag", PART | {"cross_edges": [by_graph]}),
            (
                "POST",
                "/api/subscriptions",
                {"workstation_id": lena.workstation, "type": "item", "target": item},
            ),
        ]
        replies = [lena.send(*request) for request in requests]
        assert {reply.status for reply in replies} <= {400, 403, 404}
        return [(reply.status, json.dumps(reply.data).replace(item, "X")) for reply in replies]

    assert answers(HIDDEN[0]) == answers("absent")


def test_a_subscription_does_not_show_that_an_item_is_in_anothers_project(db, alice, lena):
    db.run("SELECT dag.update_item('P', projects => '{rover,other}')")
    alice.commit(b"x")
    diff = f"/api/sync/diff?workstation_id={lena.workstation}"
    for project, parts in (("absent", []), ("other", []), ("rover", ["P"])):
        subscription = lena.subscribe(target=project, kind="project")
        items = lena.ok("GET", f"/api/subscriptions/{subscription}/items")["items"]
        assert [item["part_number"] for item in items] == parts
        assert ('"P"' in json.dumps(lena.ok("GET", diff))) == bool(parts)


def test_walks_and_counts_stop_at_what_is_hidden(alice, lena):
    def keys(client, path):
        return [node["key"] for node in client.ok("GET", path)["nodes"]]

    cone = "/api/items/P/dag/forward-cone/Pad"
    assert set(keys(alice, cone)) == {"Fillet", "Near", "secret-mate", "Far"}
    assert keys(lena, cone) == ["Fillet", "Near"]
    outline = lena.ok("GET", "/api/items/P/dag/outline/cones/Pad")
    assert (outline["upstream"]["count"], outline["downstream"]["count"]) == (2, 2)
    assert lena.ok("GET", "/api/items/Top/bom/expanded")["lines"] == [
        {"part_number": "P", "depth": 1, "quantity": 1}
    ]
    assert [item["part_number"] for item in lena.ok("GET", "/api/items?limit=2")["items"]] == [
        "P",
        "Top",
    ]
    for other, shared in (("Alone", set()), ("Sketch2", {"Pad", "Fillet", "Near"})):
        request = {"keys_a": ["Sketch1"], "keys_b": [other]}
        safety = lena.ok("POST", "/api/items/P/dag/merge-safety", request)
        assert (safety["safe"], set(safety["shared_downstream"])) == (not shared, shared)
    assert lena.ok("POST", "/api/items/P/dag/mark-dirty/Alone") == {"dirtied": 1}
    lena.ok("POST", "/api/items/P/dag/mark-dirty/Pad")
    causes = lena.ok("GET", "/api/items/Top/dag/why-dirty/Near")["causes"]
    assert ["item:P@1#Pad", "Near"] in [cause["path"] for cause in causes]
    assert lena.ok("GET", "/api/items/Top/dag/why-dirty/Far")["causes"] == [
        {"cause": "Far", "reason": "hidden input", "path": ["Far"]}
    ]
    assert "hidden input" in Dagctl(lena)("why", "Top", "Far").stdout
    assert Dagctl(lena)("why", "P", "Sketch2").stdout == "It is clean.\n"
    closing = link("Top", "Far", "Pad") | {"target_item": "P"}
    refusal = lena.send("POST", "/api/cross-edges", closing)
    assert (refusal.status, "secret" in str(refusal.data)) == (409, False)


def test_conflicts_and_events_leave_out_what_is_hidden(db, alice, lena):
    db.call("configure", "event_debounce_ms", "0")
    db.call("remove_node", "item:Top@1", "Far")
    lena.subscribe(target="brackets", kind="category")
    stream = lena.events(workstation_id=lena.workstation, item="P")
    alice.edit("Alone")
    alice.edit("secret-mate", item=HIDDEN[1])
    alone = lena.edit("Sketch1").data
    assert (alone["interference"], alone["conflicts"]) == ("none", [])
    alice.edit("Sketch2")
    [conflict] = lena.edit("Fillet").data["conflicts"]
    assert (conflict["shared_nodes"], conflict["shared_count"]) == (["Fillet"], 1)
    alice.edit("secret-in", item=HIDDEN[0])
    alice.commit(b"x", HIDDEN[1])
    db.run("DELETE FROM dag_private.workstation WHERE id = %s", alice.workstation)
    alice.commit(b"x")
    events = [stream.next()]
    while events[-1][0] != "subscription.revision":
        events.append(stream.next())
    assert events[-1][1]["part_number"] == "P" and "secret" not in str(events)

    db.call("set_user_projects", "lena", None)
    wait_until(lambda: stream.next() is None)
    assert lena.send("GET", f"/api/items/{HIDDEN[0]}").status == 200


def test_a_push_keeps_the_edges_that_its_author_cannot_see(db, lena):
    def sources(graph):
        return db.column("SELECT source_key FROM dag.cross_edges WHERE target_graph = %s", graph)

    payload = payload_of([], ["Near", "Far"]) | {"cross_edges": []}
    lena.ok("PUT", "/api/items/Top/dag", payload)
    assert sources("item:Top@1") == ["secret-mate"]
    lena.ok("POST", "/api/items/Top/checkpoint", {"file_hash": "aa", "dag": payload})
    lena.ok("PUT", "/api/items/Top/dag", payload | {"revision": 2})
    assert sources("item:Top@2") == ["secret-mate"]


def test_new_and_changed_items_stay_in_the_users_projects(lena):
    assert lena.ok("POST", "/api/items", {"part_number": "New"})["projects"] == ["rover"]
    other = {"part_number": "Q", "projects": ["other"]}
    assert lena.send("POST", "/api/items", other).status == 403
    assert lena.send("PUT", "/api/items/New", other).status == 403


def test_the_other_projects_of_an_item_are_hidden_and_stay(db, alice, lena):
    db.call("set_user_projects", "lena", ["rover", "arm"])
    alice.ok("PUT", "/api/items/P", {"projects": ["rover", "secret"]})
    assert lena.ok("GET", "/api/items/P")["projects"] == ["rover"]
    assert "secret" not in str(lena.ok("GET", "/api/items"))
    for projects in (["rover", "third"], ["rover", "secret"], []):
        assert lena.send("PUT", "/api/items/P", {"projects": projects}).status == 403
    assert lena.ok("PUT", "/api/items/P", {"projects": ["arm"]})["projects"] == ["arm"]
    assert sorted(alice.ok("GET", "/api/items/P")["projects"]) == ["arm", "secret"]


def test_a_limited_user_has_no_named_graph(db, lena):
    for graph in ("secret-graph", "new"):
        assert lena.send("PUT", f"/api/graphs/{graph}", {"nodes": []}).status == 404
        assert lena.send("PUT", f"/api/graphs/{graph}/pipeline", {"stages": {}}).status == 404
    assert lena.send("GET", "/api/graphs/item:bom").status == 404


@pytest.mark.parametrize("author", ["alice", "lena"])
def test_a_change_has_the_same_effects_whoever_makes_it(db, alice, bob, lena, author):
    client = {"alice": alice, "lena": lena}[author]
    holder = bob.edit("secret-mate", item=HIDDEN[1]).data["session_id"]
    mine = client.edit("Alone").data["session_id"]
    assert db.rows("SELECT lower_id::text, higher_id::text FROM dag_private.conflict") == [
        tuple(sorted([holder, mine]))
    ]

    # A released revision stays on its part's old revision, and the next one moves on.
    alice.commit(b"1", HIDDEN[0])
    alice.commit(b"1", status="released")
    alice.commit(b"2", HIDDEN[0])
    visible = [link(HIDDEN[0], "secret-in", "Sketch1")] if client is alice else []
    client.push(dag=PART | {"cross_edges": visible})
    client.ok("PUT", "/api/items/P/document", {"linked_items": [HIDDEN[0]] if visible else []})
    assert alice.ok("GET", "/api/items/P/document")["linked_items"] == [HIDDEN[0]]
    client.ok("PUT", "/api/items/P", {"part_number": "Q"})
    assert set(db.rows("SELECT source_graph, target_graph FROM dag.cross_edges")) == {
        (f"item:{HIDDEN[0]}@1", "item:Q@1"),
        (f"item:{HIDDEN[0]}@2", "item:Q@2"),
        ("item:Q@2", f"item:{HIDDEN[1]}@1"),
        ("item:Q@2", "item:Top@1"),
        (f"item:{HIDDEN[1]}@1", "item:Top@1"),
    }
    assert db.column("SELECT part_number FROM dag.where_used('Q')") == ["Top", HIDDEN[1]]
    assert db.rows("SELECT * FROM dag.verify()") == []


def test_the_watchers_of_a_deleted_item_are_told(relay, db, alice, lena):
    alice.edit("Near", item="Top")
    lena.edit("Pad")
    streams = [client.events(item=["P", "Top"]) for client in (alice, lena)]
    db.call("delete_item", "P")
    db.call("add_node", "item:Top@1", "last")
    for stream in streams:
        events = [stream.next()]
        while events[-1][1].get("node_count") != 3:
            events.append(stream.next())
        told = {(kind, data["part_number"], data.get("dropped")) for kind, data in events}
        assert told >= {
            ("dag.updated", "P", True),
            ("edit.session_released", "P", None),
            ("edit.interference_resolved", "Top", None),
        }


def test_a_holder_is_told_when_a_change_of_projects_shows_or_hides_an_overlap(db, alice, lena):
    mine = lena.edit("Sketch1").data["session_id"]
    other = alice.edit("secret-in", item=HIDDEN[0]).data["session_id"]
    stream = lena.events(workstation_id=lena.workstation)
    db.run("SELECT dag.update_item(%s, projects => '{third}')", HIDDEN[0])
    for projects, conflicts in ((["rover"], [other]), (["other"], [])):
        db.run("SELECT dag.update_item(%s, projects => %s)", HIDDEN[0], projects)
        kind, data = stream.next()
        assert (kind, data["session_id"]) == ("edit.conflicts_changed", mine)
        [session] = lena.ok("GET", "/api/items/P/edit-sessions")["sessions"]
        assert session["conflicts_with"] == conflicts
    assert db.value("SELECT count(*) FROM dag_private.event WHERE type ~ 'conflicts_changed'") == 2


@pytest.mark.parametrize("moved", ["item", "user"])
def test_hiding_an_item_ends_its_session_and_tells_the_holder(db, alice, lena, moved):
    lena.subscribe(target="brackets", kind="category")
    lena.edit("Pad")
    stream = lena.events(workstation_id=lena.workstation)
    if moved == "item":
        db.call("update_item", "P", None, ["secret"], "secret-name")
    else:
        db.call("set_user_projects", "lena", ["other"])
    assert db.rows("TABLE dag_private.session") == []
    events = dict(stream.next() for _ in range(2))
    assert events["edit.session_released"]["reason"] == "hidden"
    assert events["subscription.update"]["change"] == "scope"
    assert "secret" not in str(events)


def test_a_limit_ends_with_its_request(relay, alice, lena):
    for _ in range(3):
        assert lena.send("GET", f"/api/items/{HIDDEN[0]}").status == 404
        assert alice.send("GET", f"/api/items/{HIDDEN[0]}").status == 200
