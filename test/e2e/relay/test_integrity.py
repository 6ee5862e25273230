"""Quarantine, damaged files, and --check-storage."""
import http.client
import os
import random

import pytest

from support.bucket import Bucket
from support.relay import Relay
from support.workshop import wait_until

HURRIED = ("--sweep-interval", "50ms", "--orphan-age", "100ms")
LARGE = random.Random(2).randbytes(2_000_000)


def put_stray(relay, name):
    (relay.storage / name).write_text("stray")
    os.utime(relay.storage / name, (0, 0))


@pytest.mark.relay_flags(*HURRIED)
def test_an_unreferenced_file_waits_in_quarantine_and_returns_if_referenced(relay, db, alice):
    alice.commit(b"one")
    db.run("CREATE TABLE saved AS TABLE dag_private.revision; DELETE FROM dag_private.revision")
    put_stray(relay, "items/stray\nforged")
    wait_until(lambda: relay.files() == [] and relay.log().count("moved it to quarantine/") == 2)
    assert "\nforged" not in relay.log()
    db.run("INSERT INTO dag_private.revision TABLE saved")
    wait_until(lambda: len(relay.files("quarantine")) == 1)
    assert alice.download(1).data == b"one"

    relay.stop()
    relay.command += ["--quarantine-time", "1ms"]
    relay.start()
    wait_until(lambda: "after its time in quarantine" in relay.log())
    assert (relay.files("quarantine"), relay.files()) == ([], ["items/P/rev1.FCStd"])


def test_a_removal_that_fails_blocks_no_other(dsn, db):
    db.call("create_item", "P")
    with Bucket() as bucket, Relay(dsn, *bucket.flags, *HURRIED, storage=bucket.storage) as relay:
        alice = relay.user("alice")
        keys = [alice.commit(bytes([number])).data["file_key"] for number in range(4)]
        bucket.fault = lambda method, key: (403, "AccessDenied") if key == keys[1] else None
        db.call("delete_item", "P")
        wait_until(lambda: db.column("SELECT dag.files_to_remove()") == [keys[1]])
        assert f"cannot move {keys[1]}" in relay.log()
        bucket.fault = lambda method, key: None
        wait_until(lambda: not db.column("SELECT dag.files_to_remove()"))
        kept = {data for key, data in bucket.objects.items() if key.startswith("quarantine/")}
        assert kept == {bytes([number]) for number in range(4)}
        assert not bucket.objects.keys() & keys


def test_check_storage_lists_what_is_wrong_and_changes_nothing(relay, alice):
    for content in (b"sound", b"missing", b"cut short", b"flipped"):
        alice.commit(content)
    assert relay.run("--check-storage").stdout == ""
    folder = relay.storage / "items/P"
    (folder / "rev2.FCStd").unlink()
    (folder / "rev3.FCStd").write_text("cut")
    (folder / "rev4.FCStd").write_text("flopped")
    put_stray(relay, "items/P/stray")
    before = relay.files(".")
    lines = relay.run("--check-storage", code=1).stdout.splitlines()
    assert [line.split("\t")[:2] for line in lines] == [
        ["missing", "items/P/rev2.FCStd"],
        ["damaged", "items/P/rev3.FCStd"],
        ["damaged", "items/P/rev4.FCStd"],
        ["unnamed", "items/P/stray"],
    ]
    assert relay.files(".") == before


def test_a_damaged_file_is_never_served_whole_and_can_be_uploaded_again(relay, alice):
    for content in (b"small", LARGE, b"sound"):
        alice.commit(content)
    (relay.storage / "items/P/rev1.FCStd").write_text("smell")
    (relay.storage / "items/P/rev2.FCStd").write_bytes(b"?" + LARGE[1:])
    with pytest.raises(http.client.IncompleteRead):
        alice.download(2)
    for revision, headers in ((1, {}), (1, {"Range": "bytes=0-1"}), (2, {})):
        reply = alice.download(revision, **headers)
        assert (reply.status, reply.data["error"]) == (500, "damaged_file")
    assert "items/P/rev2.FCStd is damaged" in relay.log()
    assert alice.download(3).data == b"sound"

    alice.ok("PUT", "/api/items/P/revisions/2/file", body=LARGE)
    assert alice.download(2).data == LARGE
