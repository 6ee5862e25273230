"""Uploads and downloads, in a folder and in S3."""
import concurrent.futures
import hashlib
import random
import re

import pytest

from support.database import ROOT
from support.relay import Client, Relay, form, free_port, quote, running
from support.workshop import wait_until

CONTENT = random.Random(1).randbytes(1_500_000) + b"\r\n--cu"
HASH = hashlib.sha256(CONTENT).hexdigest()


def test_one_round_trip_stores_the_file_and_releases_the_session(relay, alice, bob):
    held = alice.edit("Pad").data["session_id"]
    result = alice.ok(
        "POST",
        "/api/items/P/checkpoint",
        **form({"session_id": held, "file_hash": HASH.upper()}, CONTENT, "ねじ.FCStd"),
    )
    latest = bob.ok("GET", "/api/items/P/checkpoint/latest")
    assert result["session_released"] is True
    assert latest["file_size"] == len(CONTENT)
    assert latest["file_name"] == "ねじ.FCStd"
    assert re.fullmatch(r"items/P/checkpoints/[-0-9a-f]{36}/\d{8}T[^/]+", *relay.files())

    anyone, url = Client(relay.port), latest["download_url"]
    assert anyone.ok("GET", url) == bob.ok("GET", url.partition("?")[0]) == CONTENT
    assert [
        anyone.send("GET", tampered).status
        for tampered in (
            url.partition("?")[0],
            url.replace("expires=", "expires=9"),
            url.replace("items/P", "items/Q"),
        )
    ] == [401, 403, 403]


@pytest.mark.relay_flags("--url-lifetime", "1s")
def test_after_json_a_put_supplies_the_file_and_its_url_expires(relay, alice):
    path = f"/api/items/P/checkpoints/{alice.push(file_hash=HASH)['checkpoint_id']}/file"
    assert alice.send("GET", path).status == 404
    assert (alice.send("PUT", path, body=b"other").status, relay.files()) == (400, [])
    url = alice.ok("PUT", path, body=iter([CONTENT[:7], CONTENT[7:]]))["download_url"]
    assert alice.ok("GET", path) == CONTENT
    wait_until(lambda: Client(relay.port).send("GET", url).status == 403)


@pytest.mark.parametrize("route", ["checkpoint", "revisions"])
@pytest.mark.parametrize("claimed", [{"file_hash": "00" * 32}, {"file_size": 5}])
def test_a_wrong_hash_or_size_leaves_neither_row_nor_file(relay, db, alice, route, claimed):
    assert alice.send("POST", f"/api/items/P/{route}", **form(claimed, CONTENT)).status == 400
    assert (
        relay.files()
        == db.rows("SELECT FROM dag_private.checkpoint UNION ALL SELECT FROM dag.revisions")
        == []
    )


def test_revision_files_stay_in_the_root_and_apart_whatever_the_part_number(relay, alice):
    names = ["P", "../../x", "..", "a/b\\c %2F", "ね" * 160]
    for name in names[1:]:
        alice.ok("POST", "/api/items", {"part_number": name})
    for name in names:
        alice.ok(
            "POST", f"/api/items/{quote(name)}/revisions", **form({}, name.encode(), "../e.FCStd")
        )
    assert "items/P/rev1.FCStd" in relay.files() and [
        path.count("/") for path in relay.files()
    ] == [2] * len(names)

    alice.ok("PUT", "/api/items/P", {"part_number": "Old"})
    alice.ok("POST", "/api/items", {"part_number": "P"})
    alice.ok("POST", "/api/items/P/revisions", {"file_hash": HASH, "file_name": "e.FCStd"})
    alice.ok("PUT", "/api/items/P/revisions/1/file", body=CONTENT)
    for name, content in (
        ("Old", b"P"),
        ("P", CONTENT),
        *((name, name.encode()) for name in names[1:]),
    ):
        assert (
            Client(relay.port).ok(
                "GET",
                alice.ok("GET", f"/api/items/{quote(name)}/revisions")["revisions"][0][
                    "download_url"
                ],
            )
            == content
        )


@pytest.mark.relay_flags("--sweep-interval", "200ms", "--orphan-age", "3s")
def test_expired_and_unreferenced_files_are_removed(relay, db, alice):
    alice.ok("POST", "/api/items/P/revisions", **form({}, b"kept"))
    db.call("configure", "checkpoint_ttl_hours", "0.0001")
    alice.ok("POST", "/api/items/P/checkpoint", **form({}, b"expires"))
    (relay.storage / "items/P/stray").write_text("no row names this")
    wait_until(
        lambda: relay.files() == ["items/P/rev1.FCStd"]
        and not db.rows("TABLE dag_private.checkpoint")
    )


def test_a_file_that_takes_an_unreferenced_ones_key_is_not_removed_with_it(db, connect):
    def commit(session):
        file = {"file_hash": HASH, "file_size": 1}
        return session.call("api_commit_revision", "alice", "P", {}, file)["file_key"]

    db.run("SELECT dag.create_user('alice', 'editor'), dag.create_item('P')")
    uploader, sweeper = connect(), connect()
    uploader.run("BEGIN")
    assert commit(uploader) == "items/P/rev1"
    with concurrent.futures.ThreadPoolExecutor() as pool:
        queueing = pool.submit(sweeper.call, "api_queue_orphans", ["items/P/rev1", "items/P/rev2"])
        wait_until(lambda: db.value("SELECT count(*) FROM pg_locks WHERE NOT granted"))
        uploader.run("COMMIT")
        queueing.result()
    assert db.column("SELECT dag.files_to_remove()") == ["items/P/rev2"]
    db.call("files_removed", ["items/P/rev2"])
    assert re.fullmatch("items/P/[-0-9a-f]{36}/rev2", commit(db))


@pytest.fixture
def s3(tmp_path):
    port = free_port()
    with running(["node", ROOT / "test/node/s3.js", tmp_path, str(port)], port):
        yield ["--s3-endpoint", f"http://127.0.0.1:{port}", "--s3-access-key", "S3RVER"]


def test_s3(dsn, db, s3, tmp_path):
    def stored():
        return len(list(tmp_path.glob("**/items/**/*._S3rver_object")))

    db.call("create_item", "a b/ね+")
    item = f"/api/items/{quote('a b/ね+')}"
    with Relay(
        dsn,
        *s3,
        "--s3-secret-key",
        "S3RVER",
        "--sweep-interval",
        "200ms",
        "--orphan-age",
        "3s",
        storage="s3://cad/site 1",
    ) as relay:
        alice = relay.user("alice")
        assert (
            alice.ok(
                "GET", alice.ok("POST", f"{item}/revisions", **form({}, CONTENT))["download_url"]
            )
            == CONTENT
        )
        for _ in range(2):
            pushed = alice.ok("POST", f"{item}/checkpoint", **form({}, b""))["checkpoint_id"]
        assert (alice.ok("GET", f"{item}/checkpoints/{pushed}/file"), stored()) == (b"", 3)
        alice.ok("DELETE", f"{item}/checkpoints/{pushed}")
        db.run("UPDATE dag_private.checkpoint SET file_key = NULL")
        wait_until(lambda: stored() == 1)

    with Relay(dsn, *s3, "--s3-secret-key", "wrong", storage="s3://cad") as relay:
        response = alice.via(relay.port).send("POST", f"{item}/revisions", **form({}, b"new"))
        assert response.status // 100 == 5
        assert db.value("SELECT count(*) FROM dag.revisions") == 1
        assert stored() == 1
        assert "SignatureDoesNotMatch" in relay.log()
