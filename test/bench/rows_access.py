"""What a limit costs: a user's to projects, and a role's to some graphs."""
import contextlib
import functools

from bench import graphs
from bench.harness import in_turns, median_ms, statement_ms
from support.database import Session
from support.relay import Relay

ROUTES = {
    "An outline of 5,000 nodes": "/api/items/frame/dag/outline",
    "Their forward cone": "/api/items/frame/dag/forward-cone/f0",
    "Their export": "/api/items/frame/dag/export",
    "A cone across 300 items": "/api/items/part0/dag/forward-cone/Body",
    "An expanded BOM of 300 parts": "/api/items/frame/bom/expanded",
    "Where one of them is used": "/api/items/part0/where-used",
    "A page of 300 items": "/api/items",
    "One item": "/api/items/frame",
}
QUERIES = {
    "A lookup in dag.nodes": "SELECT * FROM dag.nodes WHERE graph = 'acme/1' AND node_key = 'f7'",
    "Reading 5,000 rows of dag.nodes": "SELECT * FROM dag.nodes WHERE graph = 'acme/1'",
    "A small question": "SELECT dag.reaches('acme/1', 'f0', 'f1')",
}


def fill(db):
    db.call("create_item", "frame", None, ["rover"])
    db.call("sync_item", "frame", graphs.part(5000))
    for number in range(300):
        db.call("create_item", f"part{number}", None, ["rover"])
        link = {"source_item": f"part{(number - 1) // 2}", "source": "Body", "target": "Body"}
        payload = {"nodes": [{"key": "Body"}], "cross_edges": [link] if number else []}
        db.call("sync_item", f"part{number}", payload)
        db.call("add_bom_line", "frame", f"part{number}")
    db.call("sync", "acme/1", graphs.part(5000))
    db.run("ANALYZE")


def request_ms(client, path):
    with contextlib.closing(client.connect()) as connection:

        def get():
            connection.request("GET", path, headers=client.headers)
            response = connection.getresponse()
            assert response.read() and response.status == 200

        return median_ms(get, seconds=0.1)


def users(bench, db):
    with Relay(db.dsn) as relay:
        clients = relay.user("limited"), relay.user("unlimited")
        db.call("set_user_projects", "limited", ["rover"])
        for work, path in ROUTES.items():
            times = in_turns(*(functools.partial(request_ms, client, path) for client in clients))
            bench.ratio(
                f"{work}, for a user limited to projects, against one who is not",
                *times,
                at_most=1.5,
            )


def roles(bench, db):
    db.run(
        """CREATE ROLE bench_limited;
           SELECT dag.grant_graph_access('bench_limited', 'viewer', 'acme/*');
           CREATE ROLE bench_viewer; SELECT dag.grant_access('bench_viewer', 'viewer')"""
    )
    with contextlib.ExitStack() as stack:
        stack.callback(
            db.run,
            "DROP OWNED BY bench_limited, bench_viewer; DROP ROLE bench_limited, bench_viewer",
        )
        sessions = [
            stack.enter_context(contextlib.closing(Session(f"{db.dsn} options=-crole={role}")))
            for role in ("bench_limited", "bench_viewer")
        ]
        for work, sql in QUERIES.items():
            times = in_turns(
                *(
                    functools.partial(statement_ms, session, sql, seconds=0.1)
                    for session in sessions
                )
            )
            bench.ratio(
                f"{work}, for a role with some graphs, against a viewer", *times, at_most=1.5
            )


def run(bench):
    with bench.database() as db:
        fill(db)
        users(bench, db)
        roles(bench, db)
