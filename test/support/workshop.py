"""People and their workstations, for tests of the editing functions."""
import time

from support.oracle import payload_of

# Two sketches feed one pad; "Alone" shares nothing with them.
PART = payload_of([("Sketch1", "Pad"), ("Sketch2", "Pad"), ("Pad", "Fillet")], ["Alone"])


class Person:
    """A user with one workstation. `person.function(...)` calls dag.function as that user."""

    def __init__(self, db, name, role="editor", workstation=None):
        self.db, self.name, self.workstation = db, name, workstation
        if workstation is None:
            db.call("create_user", name, role)
            self.workstation = self.register_workstation(
                {"name": f"{name}-desk", "fingerprint": name}
            )["id"]

    def __getattr__(self, function):
        return lambda *arguments: self.db.call(function, self.name, *arguments)

    def on(self, db):
        return Person(db, self.name, workstation=self.workstation)

    def edit(self, object_id, level="sketch", item="P", **more):
        return self.acquire_session(
            item,
            {
                "workstation_id": self.workstation,
                "context_level": level,
                "object_id": object_id,
                **more,
            },
        )

    def push(self, context="manual", file_hash="aa", item="P", **more):
        return self.push_checkpoint(item, {"context": context, "file_hash": file_hash, **more})

    def commit(self, file_hash, status="draft", item="P"):
        return self.db.call("commit_revision", item, self.name, file_hash, status)

    def subscribe(self, policy="latest", target="P", kind="item", **more):
        return self.create_subscription(
            {
                "workstation_id": self.workstation,
                "type": kind,
                "target": target,
                "revision_policy": policy,
                **more,
            }
        )["id"]

    def wanted(self):
        """The hash of each file that the workstation should have."""
        return {
            target["part_number"]: target["file_hash"]
            for target in self.resolve_subscriptions(self.workstation)["items"]
        }


class Events:
    """Reads the events from now on."""

    def __init__(self, db, workstation=None, items=None):
        self.db, self.audience = db, (workstation, items)
        self.cursor = db.call("read_events")["cursor"]

    def take(self, prefix=""):
        """The (type, payload) of the new events whose type has the prefix."""
        page = self.db.call("read_events", self.cursor, 100000, *self.audience)
        assert not page["resync"]
        self.cursor = page["cursor"]
        return [
            (event["type"], event["payload"])
            for event in page["events"]
            if event["type"].startswith(prefix)
        ]

    def types(self, prefix=""):
        return [kind for kind, _ in self.take(prefix)]


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)
    return result
