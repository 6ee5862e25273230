"""kill -9 during concurrent syncs, claims and checkpoints."""
import concurrent.futures
import contextlib
import http.client
import itertools
import random
import time

import psycopg2

from support.database import Session, private_cluster
from support.oracle import assert_sound, payload_of
from support.relay import Relay, form
from support.workshop import wait_until

ROUNDS = 50
BROKEN = (OSError, http.client.HTTPException, ValueError)


class Load:
    """Each writer records what the relay has acknowledged."""

    def __init__(self, client):
        self.client, self.is_running = client, True
        self.synced, self.completed, self.pushed, self.streamed = [], [], [], []

    def send(self, *arguments, **options):
        with contextlib.suppress(*BROKEN):
            response = self.client.send(*arguments, **options)
            assert response.status in (200, 503), response.data
            if response.status == 200:
                return response.data
        time.sleep(0.02)
        return None

    def numbers(self):
        return itertools.takewhile(lambda _: self.is_running, itertools.count())

    def sync(self):
        for number in self.numbers():
            if self.send("PUT", f"/api/graphs/s{number}", payload_of(["ab", "bc", "ac"])):
                self.synced.append(f"s{number}")

    def work(self):
        for number in self.numbers():
            self.send("PUT", "/api/graphs/w", payload_of([], map(str, range(number // 4 + 2))))
            for claim in (self.send("POST", "/api/graphs/w/claim", {"lease_seconds": 2}) or {}).get(
                "claims", []
            ):
                if self.send("POST", "/api/graphs/w/complete", claim | {"output_hash": "done"}) == {
                    "accepted": True
                }:
                    self.completed.append(claim["key"])

    def push(self):
        for number in self.numbers():
            content = random.Random(number).randbytes(20_000)
            if result := self.send(
                "POST",
                "/api/items/P/checkpoint",
                **form({"dag": payload_of([("a", str(number))])}, content),
            ):
                self.pushed.append((result["checkpoint_id"], content))

    def listen(self):
        last_id = "0"
        while self.streamed[-1:] != [("dag.updated", "end")]:
            with contextlib.suppress(*BROKEN, AssertionError):
                stream = self.client.events(last_id, item="P", graph=["w", "end"])
                while event := stream.next():
                    self.streamed.append((event[0], event[1].get("graph")))
                    last_id = stream.last_id
                    if event[1].get("graph") == "end":
                        stream.close()
            time.sleep(0.02)


def reconnect(dsn):
    with contextlib.suppress(psycopg2.OperationalError):
        return Session(dsn)
    return None


def test_every_acknowledged_write_file_and_event_survives():
    chance = random.Random(1)
    with private_cluster() as cluster:
        db = Session(cluster.dsn)
        db.run(
            "CREATE EXTENSION pg_dag;"
            " SELECT dag.create_item('P'), dag.configure('checkpoint_max_per_item', '1000000')"
        )
        with (
            Relay(f"{cluster.dsn} dbname=postgres") as relay,
            concurrent.futures.ThreadPoolExecutor(4) as pool,
        ):
            load = Load(relay.user("alice"))
            load.client.ok("PUT", "/api/graphs/w", payload_of([], "0"))
            tasks = [pool.submit(task) for task in (load.sync, load.work, load.push, load.listen)]
            try:
                for round_number in range(ROUNDS):
                    acknowledged = len(load.pushed)
                    wait_until(lambda: len(load.pushed) > acknowledged + 1)
                    time.sleep(chance.random() / 10)
                    if round_number % 3 != 0:
                        # One of this cluster's backends that serve the relay; the rest die with it.
                        victim = chance.choice(
                            db.column("SELECT pid FROM pg_stat_activity WHERE usename = 'relay'")
                        )
                        db.error(
                            f"COPY (SELECT WHERE false) TO PROGRAM 'kill -9 {victim}';"
                            " SELECT pg_sleep(30)"
                        )
                    if round_number % 3 != 1:
                        relay.process.kill()
                        relay.process.wait()
                    db = wait_until(lambda: reconnect(cluster.dsn))
                    if relay.process.poll() is not None:
                        relay.start()
            finally:
                load.is_running = False
                concurrent.futures.wait(tasks[:3])
                wait_until(lambda: reconnect(cluster.dsn)).call("sync", "end", payload_of(["ab"]))
            for task in tasks:
                task.result(120)

            assert min(map(len, (load.synced, load.completed, load.pushed))) > ROUNDS
            assert set(load.synced) <= set(
                db.column("SELECT graph FROM dag.graphs WHERE edge_count = 3")
            )
            assert set(load.completed) <= set(
                db.column("SELECT node_key FROM dag.nodes WHERE output_hash = 'done'")
            )
            for checkpoint, content in load.pushed:
                assert (
                    load.client.ok("GET", f"/api/items/P/checkpoints/{checkpoint}/file") == content
                )
            assert set(db.column("SELECT file_key FROM dag_private.checkpoint")) <= set(
                relay.files()
            )
            assert load.streamed == db.rows(
                "SELECT type, graph FROM dag_private.event"
                " WHERE graph IN ('w', 'end', 'item:P@1') ORDER BY position"
            )
            assert_sound(db)
