"""Threads that make random single calls on sessions, handoffs, workstations and syncs.

If the calls act as one after the other, then none deadlocks or gets a raw error, and a reader who
follows only the events is never surprised, and ends up knowing the sessions and their conflicts.
"""
import collections
import concurrent.futures
import contextlib
import random

import psycopg2
import psycopg2.errors

from support.database import Session
from support.oracle import assert_sound, payload_of
from support.workshop import Events

ITEMS = ["A", "B", "C", "D"]
USERS = ["ann", "ben", "cay"]
LEVELS = ["read committed", "repeatable read", "serializable"]
# What a call may be told because another came first.
REFUSALS = {"DG001", "DG002", "42704", "42710", "55000"}


class Caller:
    def __init__(self, db, seed):
        self.db, self.chance = db, random.Random(seed)

    def desk(self):
        user = self.chance.choice(USERS)
        request = {"name": "desk", "fingerprint": user + self.chance.choice("12")}
        return user, self.db.call("register_workstation", user, request)["id"]

    def payload(self, item):
        chance = self.chance
        edges = [edge for edge in ("ab", "ac", "bc") if chance.random() < 0.5]
        links = [
            {"source_item": other, "source": chance.choice("abc"), "target": chance.choice("abc")}
            for other in ITEMS[: ITEMS.index(item)]
            if chance.random() < 0.5
        ]
        return payload_of(edges, "abc") | {"cross_edges": links}

    def acquire(self):
        user, desk = self.desk()
        request = {
            "workstation_id": desk,
            "context_level": self.chance.choice(["sketch", "partdesign"]),
            "object_id": self.chance.choice("abc"),
        }
        self.db.call("acquire_session", user, self.chance.choice(ITEMS), request)

    def on_a_session(self):
        chance, call = self.chance, self.db.call
        item = chance.choice(ITEMS)
        sessions = call("list_sessions", "root", item)["sessions"]
        if not sessions:
            return
        held = chance.choice(sessions)
        own = (held["user"], item, held["session_id"])
        other = (chance.choice(USERS), *own[1:])
        saved = {"file_hash": "aa", "session_id": own[2], "dag": self.payload(item)}
        chance.choice(
            [
                lambda: call("release_session", *own),
                lambda: call("renew_session", *own),
                lambda: call("request_handoff", *other),
                lambda: call("answer_handoff", *own, {"answer": "release"}),
                lambda: call("answer_handoff", *own, {"answer": "defer"}),
                lambda: call("force_release_session", *other, {"reason": "why not"}),
                lambda: call("push_checkpoint", *own[:2], saved),
            ]
        )()

    def on_a_workstation(self):
        user, desk = self.desk()
        call, item = self.db.call, self.chance.choice(ITEMS)
        state = {"workstation_id": desk, "part_number": item, "file_hash": "aa"}
        wanted = {"workstation_id": desk, "type": "item", "target": item}
        self.chance.choice(
            [
                lambda: call("heartbeat", user, desk),
                lambda: call("delete_workstation", user, desk),
                lambda: call("create_subscription", user, wanted),
                lambda: call("ack_sync", user, state),
                lambda: call("report_sync", user, {"workstation_id": desk, "items": [state]}),
            ]
        )()

    def sync(self):
        item = self.chance.choice(ITEMS)
        self.db.call("sync_item", item, self.payload(item))

    def commit(self):
        self.db.call("commit_revision", self.chance.choice(ITEMS), "root", "aa")

    def sweep(self):
        self.db.call("sweep")

    def replace(self):
        kind, name, *more = self.chance.choice(
            [("user", self.chance.choice(USERS), "admin"), ("item", self.chance.choice(ITEMS))]
        )
        self.db.call(f"delete_{kind}", name)
        while True:
            with contextlib.suppress(psycopg2.errors.SerializationFailure):
                return self.db.call(f"create_{kind}", name, *more)

    WEIGHTS = {
        acquire: 30,
        on_a_session: 22,
        on_a_workstation: 15,
        sync: 20,
        commit: 3,
        sweep: 3,
        replace: 2,
    }


def work(dsn, seed, level, rounds):
    outcomes = collections.Counter()
    with contextlib.closing(Session(dsn)) as db:
        db.run(f"SET default_transaction_isolation = '{level}'")
        caller = Caller(db, seed)
        for step in caller.chance.choices(*zip(*Caller.WEIGHTS.items()), k=rounds):
            try:
                step(caller)
                outcomes["done"] += 1
            except psycopg2.Error as error:
                is_retried = error.pgcode == "40001" and level != "read committed"
                assert is_retried or error.pgcode in REFUSALS, error
                outcomes[error.pgcode] += 1
    return outcomes


def told_by(events):
    """The live sessions, each with those that its holder has been told are in its way."""
    told, asked = {}, set()
    for kind, event in events:
        session = event["session_id"]
        assert (session in told) != (kind == "edit.session_acquired"), (kind, event)
        if kind == "edit.session_acquired":
            for other in event["conflicts_with"]:
                told[other].add(session)
            told[session] = set(event["conflicts_with"])
        elif kind == "edit.session_released":
            del told[session]
        elif kind == "edit.interference_detected":
            assert event["conflict"]["session_id"] in told, event
            told[session].add(event["conflict"]["session_id"])
        elif kind == "edit.interference_resolved":
            told[session].remove(event["resolved_conflict"]["session_id"])
        elif kind == "edit.handoff_requested":
            asked.add(session)
        elif kind == "edit.handoff_answered":
            assert session in asked, event
    return told


def run(dsn, seed, rounds, levels):
    """How often each outcome and each event came. Six threads share the isolation levels."""
    with contextlib.closing(Session(dsn)) as db:
        # About half a second, so that sessions expire too.
        db.call("configure", "session_timeout_minutes", "0.01")
        for user in ["root", *USERS]:
            db.call("create_user", user, "admin")
        for item in ITEMS:
            db.call("create_item", item)
            db.call("sync_item", item, payload_of(["ab"], "c"))
        reader = Events(db)
        with concurrent.futures.ThreadPoolExecutor(6) as pool:
            outcomes = pool.map(
                lambda n: work(dsn, 100 * seed + n, levels[n % len(levels)], rounds), range(6)
            )
            total = sum(outcomes, collections.Counter())
        assert_sound(db)
        events = reader.take("edit.")
        in_fact = db.rows(
            """SELECT a.id::text, ARRAY(
                   SELECT b.id::text FROM dag_private.session AS b
                   WHERE dag_private.interferes(dag_private.with_current_cone(a),
                                                dag_private.with_current_cone(b)))
               FROM dag_private.session AS a"""
        )
        assert told_by(events) == {session: set(others) for session, others in in_fact}
    return total + collections.Counter(kind for kind, _ in events)
