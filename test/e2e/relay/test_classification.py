"""Every member of a reply or an event is either sensitive or known to be plain.

A sensitive member can tell of other items or graphs than the request names. Its route marks it with
"!", and its SQL leaves out what is hidden. plain_members.txt lists all the others.
"""
import collections
import pathlib
import re

from support.database import ROOT
from support.projects import HIDDEN, fill, routes
from support.relay import Client

PLAIN = pathlib.Path(__file__).with_name("plain_members.txt")
SENSITIVE_IN_EVENTS = {"conflicts_with", "interference", "conflict", "resolved_conflict"}


def plain_members(schema, path=""):
    """Those that are not marked. A named shape answers for its own."""
    if "items" in schema:
        yield from plain_members(schema["items"], path)
    for name, member in schema.get("properties", {}).items():
        if name not in schema.get("x-sensitive", []):
            yield path + name
        yield from plain_members(member, f"{path}{name}.")


def reply_of(operation):
    [success] = [reply for status, reply in operation["responses"].items() if status < "202"]
    return success["content"].get("application/json", {}).get("schema", {})


def unmarked(document):
    schemas = dict(document["components"]["schemas"])
    for methods in document["paths"].values():
        for operation in methods.values():
            schemas[operation["operationId"].removesuffix("OfItem")] = reply_of(operation)
    return {
        (owner, member) for owner, schema in schemas.items() for member in plain_members(schema)
    }


def test_every_member_of_a_reply_is_classified(relay):
    listed = {
        (owner, member)
        for owner, members in re.findall(r"^(\w+):(.*(?:\n .*)*)", PLAIN.read_text(), re.M)
        for member in members.split()
    }
    assert unmarked(Client(relay.port).ok("GET", "/api/openapi.json")) == listed


def split(value, schema, named):
    """The sensitive members of a reply, and the rest of it."""
    schema = named[schema["$ref"].rpartition("/")[2]] if "$ref" in schema else schema
    if isinstance(value, list) and "items" in schema:
        parts = [split(element, schema["items"], named) for element in value]
        return [part[0] for part in parts], [part[1] for part in parts]
    if not isinstance(value, dict) or "properties" not in schema:
        return None, value
    sensitive, plain = {}, {}
    for name, member in value.items():
        if name in schema.get("x-sensitive", []):
            sensitive[name] = member
        else:
            sensitive[name], plain[name] = split(member, schema["properties"][name], named)
    return sensitive, plain


def steady(value):
    """Without what a deletion changes in its neighbours, or time in anything."""
    if isinstance(value, list):
        return [steady(element) for element in value]
    if isinstance(value, dict):
        changing = {"version", "dirty_count", "updated_at", "last_used_at", "download_url", "stamp"}
        return {name: steady(member) for name, member in value.items() if name not in changing}
    return value


def test_a_limited_user_gets_what_anyone_would_if_nothing_hidden_existed(relay, db, alice, lena):
    for item in ("P", *HIDDEN):
        alice.commit(b"x", item)
    lena.subscribe(target="brackets", kind="category")
    alice.edit("Alone")
    alice.edit("secret-mate", item=HIDDEN[1])
    document = alice.ok("GET", "/api/openapi.json")
    paths = {
        fill(template, part_number=item, graph=f"item:{item}@1", key=key): template
        for item, key in (("P", "Sketch1"), ("P", "Fillet"), ("Top", "Far"))
        for method, template in routes(relay)
        if method == "GET" and template != "/api/me"
    }

    def answers():
        # The deletions dirty nodes, so all are dirty from the start.
        db.run("SELECT dag.mark_dirty(graph, node_key) FROM dag.nodes WHERE graph ~ '@'")
        found = {}
        for path, template in paths.items():
            reply = lena.send("GET", f"{path}?workstation_id={lena.workstation}&items=true&q=")
            if reply.status == 200:
                schema = reply_of(document["paths"][template]["get"])
                found[path] = split(steady(reply.data), schema, document["components"]["schemas"])
        return found

    limited = answers()
    db.call("set_user_projects", "lena", None)
    unlimited = answers()
    assert len(limited) > 100 and limited.keys() == unlimited.keys()
    assert sum(limited[path] != unlimited[path] for path in limited) > 20
    for path, (_, plain) in limited.items():
        assert plain == unlimited[path][1], path

    for item in HIDDEN:
        db.call("delete_item", item)
    db.call("drop_graph", "secret-graph")
    alice.ok("PUT", "/api/items/P/document", {"linked_items": ["Top"]})
    for path, (sensitive, _) in answers().items():
        # The graph of all BOMs is no item's.
        if path == "/api/graphs":
            sensitive["graphs"] = [row for row in sensitive["graphs"] if row["part_number"]]
        # A hidden input that is not clean keeps a node from being run, as it does for everyone.
        assert sensitive == limited[path][0] or path.endswith("/plan"), path


def test_every_event_and_its_members_are_classified(relay, db, alice, bob, lena):
    lena.edit("Pad")
    alice.edit("secret-in", item=HIDDEN[0])
    db.run("SELECT dag.update_item(%s, projects => '{rover}')", HIDDEN[0])
    bob.subscribe()
    held = alice.edit("Sketch1").data["session_id"]
    bob.edit("Alone")
    db.call("add_edge", "item:P@1", "Alone", "Fillet")
    session = f"/api/items/P/edit-session/{held}"
    bob.ok("POST", f"{session}/request-handoff", {})
    alice.ok("POST", f"{session}/answer-handoff", {"answer": "message", "message": "soon"})
    relay.user("root", "admin").ok("DELETE", f"{session}/force-release?reason=gone")
    alice.push()
    alice.commit(b"x")
    db.run("SELECT dag.complete('item:P@1', key, token) FROM dag.claim('item:P@1', 'w')")

    members = collections.defaultdict(set)
    for kind, payload in db.rows("SELECT type, payload FROM dag_private.event"):
        members[kind] |= payload.keys()
    sources = db.column(
        "SELECT prosrc FROM pg_proc WHERE prosrc ~ 'dag_private.(emit|emit_about|queue_event)'"
    )
    in_source = {
        *re.findall(r"'((?:edit|subscription)\.\w+|\w+\.\w+(?=', *item))'", " ".join(sources)),
        *re.findall(r'"(\w+\.\w+)"', (ROOT / "src/events/outbox.cpp").read_text()),
    }
    assert members.keys() == in_source
    for kind, names in members.items():
        plain = db.value("SELECT dag_private.plain_members(%s)", kind)
        assert plain and names - SENSITIVE_IN_EVENTS == set(plain), kind


def test_an_unclassified_event_or_member_is_hidden(db, lena):
    stream = lena.events(item="P")
    db.run(
        """SELECT dag_private.emit(type, item, '{"holder": "h", "novel": 1}')
           FROM dag_private.item, unnest('{edit.novel,edit.handoff_requested}'::text[]) AS type
           WHERE part_number = 'P'"""
    )
    kind, data = stream.next()
    assert (kind, data.keys()) == ("edit.handoff_requested", {"item_id", "part_number", "holder"})
