"""Up to 0.2.0, a node did not remember which graphs its inputs lay in."""
import contextlib
import subprocess

import pytest

from support import releases
from support.database import Session, private_cluster, restore, scratch_database
from support.linked import compute, give_results, link
from support.oracle import assert_sound, payload_of

BODY = payload_of([], ["Body"])
BOTH = ["Tilt", "Report"]
LEFT, RIGHT, SPARE = (f"item:{item}@1" for item in "LRS")


def fill(db):
    db.run("CREATE EXTENSION pg_dag")
    for item in "LRS":
        db.call("create_item", item), db.call("sync_item", item, BODY)
    give_results(db, {LEFT: "short", RIGHT: "long", SPARE: "short"})
    link(db, "both", LEFT, RIGHT)
    for graph in ("one", "relinked"):
        link(db, graph, LEFT)
    # It waits for an input whose last result is the same as that of the one it remembers.
    db.call("mark_dirty", SPARE, "Body")
    link(db, "relinked", SPARE)


@pytest.fixture(scope="module", params=["0.1.0", "0.2.0"])
def older(request):
    with private_cluster("fsync = off", tree=releases.built(request.param)) as cluster:
        with scratch_database(cluster.dsn, extension=False) as dsn:
            with contextlib.closing(Session(dsn)) as db:
                fill(db)
                name = db.value("SELECT current_database()")
            dump = subprocess.check_output(["pg_dump", dsn])
            cluster.control("install")
            yield cluster.dsn, name, dump


@pytest.fixture(params=["upgraded", "restored"])
def db(request, older):
    server, name, dump = older
    is_upgrade = request.param == "upgraded"
    with scratch_database(server, f"TEMPLATE {name}" if is_upgrade else "", False) as dsn:
        with contextlib.closing(Session(dsn)) as session:
            if is_upgrade:
                session.run("ALTER EXTENSION pg_dag UPDATE")
            else:
                restore(dump, dsn)
            dirty = session.column("SELECT graph FROM dag.graphs WHERE dirty_count > 0")
            assert sorted(dirty) == [SPARE, "relinked"]
            assert_sound(session)
            yield session
            assert_sound(session)


def test_no_older_memo_matches_wrongly(db):
    assert compute(db, SPARE, "short") == ["Body"]
    assert compute(db, "relinked") == BOTH
    link(db, "one", SPARE)
    assert compute(db, "one") == BOTH
    give_results(db, {LEFT: "long", RIGHT: "short"})
    assert compute(db, "both") == BOTH


def test_an_unchanged_input_still_costs_nothing(db):
    give_results(db, {LEFT: "short", RIGHT: "long"})
    assert compute(db, "both") == []
    db.call("sync_item", "L", BODY | {"revision": 2})
    assert compute(db, "one") == []


@pytest.mark.parametrize("db", ["upgraded"], indirect=True)
def test_after_an_upgrade_an_undone_edit_is_free(db):
    for key in BOTH:
        db.call("set_hash", "one", key, "edited"), db.call("set_hash", "one", key, None)
    assert compute(db, "one") == []
