"""A relay process on loopback, and plain HTTP and SSE clients for it."""
import contextlib
import http.client
import json
import os
import pathlib
import queue
import re
import socket
import subprocess
import tempfile
import threading
import urllib.parse

from support.database import ROOT, Session
from support.openapi import Contract
from support.workshop import wait_until

BUILD = ROOT / os.environ.get("PG_DAG_BUILD", "build")


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def accepts(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextlib.contextmanager
def running(command, port, **options):
    """A server of the test's own, from when it accepts on the port."""
    with subprocess.Popen(command, **options) as process:
        try:
            wait_until(lambda: process.poll() is not None or accepts(port))
            assert process.poll() is None, f"{command[0]} did not start"
            yield process
        finally:
            process.terminate()


def quote(name):
    return urllib.parse.quote(name, safe="")


def form(metadata, content, file_name="part.FCStd"):
    """The keyword arguments of a multipart request."""
    body = (
        b'--cut\r\nContent-Disposition: form-data; name="metadata"\r\n\r\n%b\r\n'
        b'--cut\r\nContent-Disposition: form-data; name="file"; filename="%b"\r\n\r\n'
        b"%b\r\n--cut--\r\n" % (json.dumps(metadata).encode(), file_name.encode(), content)
    )
    return {"body": body, "headers": {"Content-Type": "multipart/form-data; boundary=cut"}}


class Stream:
    """An event stream, read by a thread of its own."""

    def __init__(self, connection, path, headers):
        connection.request("GET", path, headers=headers)
        self.socket, self.response = connection.sock, connection.getresponse()
        assert self.response.status == 200, self.response.read()
        self.events, self.last_id = queue.Queue(), None
        threading.Thread(target=self._read, daemon=True).start()

    def _read(self):
        fields = {}
        with contextlib.suppress(OSError, http.client.HTTPException):
            for line in self.response:
                name, _, value = line.decode().rstrip("\n").partition(": ")
                fields[name] = value
                if line == b"\n":
                    self.events.put(fields)
                    fields = {}
        self.events.put(None)

    def next(self):
        """The next (type, data), or None at the end."""
        while fields := self.events.get(timeout=60):
            self.last_id = fields.get("id", self.last_id)
            if "event" in fields:
                return fields["event"], json.loads(fields["data"])
        return None

    def types(self, count):
        return [self.next()[0] for _ in range(count)]

    def close(self):
        with contextlib.suppress(OSError):
            self.socket.shutdown(socket.SHUT_RDWR)


class Client:
    # Every JSON reply is checked against it, once a relay has started.
    contract = None

    def __init__(self, port, token=None, tls=None):
        self.port, self.token, self.tls = port, token, tls
        self.headers = {"Authorization": f"Bearer {token}"} if token else {}
        self.workstation = None

    def connect(self):
        if self.tls:
            return http.client.HTTPSConnection("localhost", self.port, timeout=60, context=self.tls)
        return http.client.HTTPConnection("127.0.0.1", self.port, timeout=60)

    def via(self, port, tls=None):
        other = Client(port, self.token, tls)
        other.workstation = self.workstation
        return other

    def send(self, method, path, document=None, body=None, headers=None):
        """The response, with `data`: its JSON if it has that type, and otherwise its bytes."""
        with contextlib.closing(self.connect()) as connection:
            connection.request(
                method,
                path,
                body if document is None else json.dumps(document),
                self.headers | (headers or {}),
            )
            response = connection.getresponse()
            response.data = response.read()
        if response.getheader("Content-Type") == "application/json" and method != "HEAD":
            response.data = json.loads(response.data)
        if self.contract:
            content_type = response.getheader("Content-Type")
            self.contract.check(method, path, response.status, content_type, response.data)
        return response

    def ok(self, *arguments, **options):
        response = self.send(*arguments, **options)
        assert response.status in (200, 201), response.data
        return response.data

    def events(self, after=None, **query):
        return Stream(
            self.connect(),
            "/api/events?" + urllib.parse.urlencode(query, doseq=True),
            self.headers | ({"Last-Event-ID": after} if after else {}),
        )

    def edit(self, object_id, level="sketch", item="P"):
        return self.send(
            "POST",
            f"/api/items/{quote(item)}/edit-session",
            {"workstation_id": self.workstation, "context_level": level, "object_id": object_id},
        )

    def push(self, context="manual", **more):
        return self.ok(
            "POST", "/api/items/P/checkpoint", {"context": context, "file_hash": "aa", **more}
        )

    def commit(self, content, item="P", **more):
        return self.send("POST", f"/api/items/{quote(item)}/revisions", **form(more, content))

    def download(self, revision, item="P", **headers):
        path = f"/api/items/{quote(item)}/revisions/{revision}/file"
        return self.send("GET", path, headers={n.replace("_", "-"): v for n, v in headers.items()})

    def subscribe(self, policy="latest", target="P", kind="item", **more):
        return self.ok(
            "POST",
            "/api/subscriptions",
            {
                "workstation_id": self.workstation,
                "type": kind,
                "target": target,
                "revision_policy": policy,
                **more,
            },
        )["id"]


def grant_relay_role(db):
    db.run(
        """DO $$ BEGIN CREATE ROLE relay LOGIN; EXCEPTION WHEN duplicate_object THEN END $$;
           SELECT dag.grant_access('relay', 'admin')"""
    )


class Relay:
    """Runs as the database role `relay`, which is no superuser. Use it in a with statement."""

    def __init__(self, dsn, *flags, relay_dsn=None, storage=None, environment=None):
        self.db = Session(dsn)
        grant_relay_role(self.db)
        self.folder = tempfile.TemporaryDirectory()
        self.storage = storage or pathlib.Path(self.folder.name, "files")
        self.log_path = pathlib.Path(self.folder.name, "log")
        self.command = [
            BUILD / "pg_dag_relay",
            "--dsn",
            f"{relay_dsn or dsn} user=relay",
            "--storage",
            self.storage,
            *flags,
        ]
        # A sweep at a moment that the test did not choose would race with it.
        if "--sweep-interval" not in flags:
            self.command += ["--sweep-interval", "1h"]
        self.environment = os.environ | (environment or {})
        self.port = 0
        self.start()

    def start(self):
        with open(self.log_path, "w") as log:
            self.process = subprocess.Popen(
                [*self.command, "--listen", f"127.0.0.1:{self.port}"],
                stderr=log,
                env=self.environment,
            )
        wait_until(lambda: "listening on" in self.log() or self.process.poll() is not None)
        assert self.process.poll() is None, self.log()
        self.port = int(re.search(r"listening on \S+:(\d+)", self.log())[1])
        self.url = f"http://127.0.0.1:{self.port}"
        if Client.contract is None:
            Client.contract = Contract(Client(self.port).ok("GET", "/api/openapi.json"))

    def stop(self):
        self.process.terminate()
        assert self.process.wait(60) == 0, self.log()

    def run(self, *flags, code=0):
        """Runs the program to its end beside the relay, with the same settings."""
        done = subprocess.run(
            [*self.command, "--listen", "127.0.0.1:0", *flags],
            env=self.environment,
            capture_output=True,
            text=True,
            timeout=120,
        )
        assert done.returncode == code, done.stdout + done.stderr
        return done

    def log(self):
        return self.log_path.read_text()

    def metric(self, name):
        return float(
            re.search(
                rf"^\w+_{name} (\S+)", Client(self.port).ok("GET", "/metrics").decode(), re.M
            )[1]
        )

    def files(self, folder="items"):
        # Unlike glob, walk bears a folder that a sweep removes meanwhile.
        return sorted(
            os.path.relpath(os.path.join(parent, name), self.storage)
            for parent, _, names in os.walk(self.storage / folder)
            for name in names
        )

    def user(self, name, role="editor"):
        """A client for a new user with a workstation."""
        self.db.call("create_user", name, role)
        client = Client(self.port, self.db.call("create_token", name))
        client.workstation = client.ok(
            "POST", "/api/workstations", {"name": f"{name}-desk", "fingerprint": name}
        )["id"]
        return client

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.db.close()
        try:
            self.stop()
        finally:
            self.process.kill()
            self.folder.cleanup()
