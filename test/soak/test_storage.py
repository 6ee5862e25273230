"""Uploads among kills, storage errors, restores and failovers. PG_DAG_SEED picks another mix."""
import concurrent.futures
import contextlib
import http.client
import itertools
import os
import random
import subprocess
import time

import pytest

from support.bucket import Bucket
from support.database import Cluster, Session, private_cluster, restore, run_once
from support.inputs import some
from support.relay import Client, Relay, form
from support.workshop import wait_until

SEED = int(os.environ.get("PG_DAG_SEED", 1))
STEPS = ["kill_relay", "kill_database", "break_storage", "restore", "fail_over"] * 5
FAULTS = [(503, "SlowDown"), (500, "InternalError"), (403, "AccessDenied"), "drop", "lose", "cut"]
HURRIED = ["--sweep-interval", "200ms", "--orphan-age", "500ms"]


class Uploads:
    """Commits and checkpoints, each with its own content, sent again until one is acknowledged."""

    def __init__(self, client):
        self.client, self.is_running, self.acknowledged = client, True, []
        self.limit = 0

    def run(self, name, item):
        chance = random.Random(f"{SEED} {name}")
        for number in itertools.takewhile(lambda _: self.is_running, itertools.count()):
            content = f"{name} {number} ".encode() + chance.randbytes(chance.randrange(20_000))
            route = chance.choice(["revisions", "checkpoint"])
            request = form({"idempotency_key": f"{name} {number}"}, content)
            while self.is_running and not self.send(f"/api/items/{item}/{route}", request):
                time.sleep(0.05)
            if self.is_running:
                self.acknowledged.append(content)
            time.sleep(0.05)

    def send(self, path, request):
        if len(self.acknowledged) >= self.limit:
            return False
        with contextlib.suppress(OSError, http.client.HTTPException):
            reply = self.client.send("POST", path, **request)
            assert reply.status < 300 or reply.status >= 500, reply.data
            return reply.status < 300
        return False

    def await_some(self):
        """Some more are then still under way, but not so many that a slow step floods the rest."""
        enough = len(self.acknowledged) + 4
        self.limit = enough + 12
        wait_until(lambda: len(self.acknowledged) >= enough)


class Site:
    """A relay, its database and its storage, with what can befall them."""

    def __init__(self, stack, bucket, folder):
        self.folder = folder
        self.stack, self.bucket, self.chance = stack, bucket, random.Random(SEED)
        self.cluster, self.database = stack.enter_context(private_cluster()), "postgres"
        run_once(
            self.dsn(), "CREATE EXTENSION pg_dag; SELECT dag.create_item(unnest('{P,Q}'::text[]))"
        )
        self.mount("share")
        flags, storage = (bucket.flags, bucket.storage) if bucket else ([], folder / "files")
        self.relay = stack.enter_context(Relay(self.dsn(), *HURRIED, *flags, storage=storage))
        self.dumps, self.standby = [], None

    def dsn(self):
        return f"{self.cluster.dsn} dbname={self.database}"

    def back_up(self):
        self.dumps.append(subprocess.check_output(["pg_dump", self.dsn()]))
        if not self.standby:
            self.standby, self.standby_database = Cluster(), self.database
            self.stack.callback(self.standby.destroy)
            self.standby.control("stage")
            self.standby.control("install")
            copy = ["pg_basebackup", "-d", self.cluster.dsn, "-D", "data", "-R", "-N", "-c", "fast"]
            self.standby.control("run", *copy)
            self.standby.configure(f"unix_socket_directories = '{self.standby.folder}'")

    def kill_relay(self):
        self.relay.process.kill()
        self.relay.process.wait()
        self.relay.command[2] = f"{self.dsn()} user=relay"
        self.relay.start()

    def kill_database(self):
        self.cluster.control("stop", "immediate")
        self.cluster.control("start")

    def break_storage(self):
        if self.bucket:
            self.bucket.fault = lambda method, key: self.chance.choice(FAULTS + [None] * 12)
            time.sleep(3)
            self.bucket.fault = lambda method, key: None
            return
        self.mount("bare")
        time.sleep(1)
        self.mount("share")

    def mount(self, name):
        """The folder is a link, to the share or to an empty mount point."""
        (self.folder / name).mkdir(exist_ok=True)
        (self.folder / "next").symlink_to(name)
        (self.folder / "next").replace(self.folder / "files")

    def restore(self):
        """To any earlier dump, which may be of a history that has since been given up."""
        self.database = f"restored{len(self.dumps)}"
        run_once(f"{self.cluster.dsn} dbname=postgres", f"CREATE DATABASE {self.database}")
        restore(random.Random(len(self.dumps) + SEED).choice(self.dumps), self.dsn())
        self.change_database()

    def fail_over(self):
        """To a standby that has heard nothing since its base backup."""
        self.cluster.control("stop", "immediate")
        self.cluster, self.database, self.standby = self.standby, self.standby_database, None
        self.cluster.control("start")
        self.cluster.control("run", "pg_ctl", "-D", "data", "-s", "promote")
        self.change_database()

    def change_database(self):
        self.kill_relay()
        # The relay is given time to do harm before an admin steps in.
        time.sleep(1.5)
        assert Client(self.relay.port).send("GET", "/healthz").data["storage"] == "behind"
        self.relay.run("--adopt-storage")

    def stored(self):
        if self.bucket:
            return set(self.bucket.objects.values())
        return {path.read_bytes() for path in self.folder.glob("share/**/*") if path.is_file()}


@pytest.mark.parametrize("kind", ["folder", "s3"])
def test_no_acknowledged_file_is_lost_or_changed(kind, tmp_path):
    with contextlib.ExitStack() as stack:
        bucket = stack.enter_context(Bucket()) if kind == "s3" else None
        if bucket:
            bucket.page_size = 1000
        site = Site(stack, bucket, tmp_path)
        uploads = Uploads(site.relay.user("alice"))
        with concurrent.futures.ThreadPoolExecutor() as pool:
            tasks = [pool.submit(uploads.run, *each) for each in ("aP", "bP", "cQ")]
            try:
                for step in random.Random(SEED).sample(STEPS, len(STEPS)):
                    site.back_up()
                    uploads.await_some()
                    getattr(site, step)()
                    uploads.await_some()
            finally:
                uploads.is_running = False
            for task in tasks:
                task.result()

        with contextlib.closing(Session(site.dsn())) as db:
            revisions = db.rows("SELECT revision, part_number, file_hash FROM dag.revisions")
        for revision, item, file_hash in some(revisions):
            reply = uploads.client.download(revision, item)
            assert (reply.status, reply.getheader("ETag")) == (200, f'"{file_hash}"')
        site.relay.stop()
        assert len(set(uploads.acknowledged) - site.stored()) == 0
        command = [*site.relay.command, "--check-storage"]
        findings = subprocess.run(command, stdout=subprocess.PIPE, text=True).stdout.splitlines()
        assert [line for line in findings if not line.startswith("unnamed")] == []
        print(f"{kind}: {len(uploads.acknowledged)} acknowledged, {len(revisions)} revisions kept")
