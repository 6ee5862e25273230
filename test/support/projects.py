"""Items in and outside a limited user's project. All that is hidden has "secret" in its name."""
import re

from support.oracle import payload_of
from support.relay import Client, quote

HIDDEN = ("secret-part", "secret-assembly")


def link(source_item, source, target):
    return {"source_item": source_item, "source": source, "target": target}


def limited_user(relay, db, alice):
    """Limited to P's project. Data flows from secret-part to P, to secret-assembly, and to Top."""
    db.call("create_item", "Top", "brackets", ["rover"])
    for item in HIDDEN:
        db.call("create_item", item, "brackets", ["other"])
    db.call("sync_item", HIDDEN[0], payload_of([], ["secret-in"]))
    db.call(
        "sync_item",
        HIDDEN[1],
        payload_of([], ["secret-mate"])
        | {"cross_edges": [link("P", key, "secret-mate") for key in ("Fillet", "Alone")]},
    )
    crossing = [link(HIDDEN[1], "secret-mate", "Far"), link("P", "Pad", "Near")]
    db.call("sync_item", "Top", payload_of([], ["Near", "Far"]) | {"cross_edges": crossing})
    db.call("add_cross_edge", f"item:{HIDDEN[0]}@1", "secret-in", "item:P@1", "Sketch1")
    db.call("load_edges", "secret-graph", "VALUES ('secret-a', 'secret-b')")
    for line in (("Top", HIDDEN[1], 2), (HIDDEN[1], "P", 3), ("Top", "P", 1), ("P", HIDDEN[0], 1)):
        db.call("add_bom_line", *line)
    alice.ok("PUT", "/api/items/P/document", {"linked_items": [HIDDEN[0], "Top"]})
    client = relay.user("lena")
    db.call("set_user_projects", "lena", ["rover"])
    return client


def routes(relay):
    paths = Client(relay.port).ok("GET", "/api/openapi.json")["paths"]
    return [
        (method.upper(), path)
        for path, methods in paths.items()
        for method, operation in methods.items()
        if operation.get("x-role") and path != "/api/events"
    ]


def fill(template, **values):
    def value(match):
        return quote(values.get(match[1], "1"))

    return re.sub(r"{(\w+)}", value, template)
