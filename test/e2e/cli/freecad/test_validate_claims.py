"""What dagctl validate does with its claims, as far as that needs no FreeCAD."""
import signal

import pytest

from support import freecad_documents as fc
from support.dagctl import BRACKET, Dagctl
from support.workshop import wait_until

GRAPH = "/api/items/bracket/dag"


@pytest.fixture
def client(relay):
    return relay.user("carol")


@pytest.fixture
def dagctl(client):
    dagctl = Dagctl(client)
    dagctl.environment["PG_DAG_FREECAD"] = "absent"
    dagctl("commit", "bracket", BRACKET, "--create")
    return dagctl


def test_a_worker_that_cannot_go_on_gives_its_nodes_back(client, dagctl):
    client.ok("POST", GRAPH + "/mark-dirty/Plate")
    assert "names no program" in dagctl("validate", "bracket", code=1).stderr
    (claim,) = client.ok("POST", GRAPH + "/claim", {})["claims"]
    assert (claim["key"], claim["attempt"]) == ("Plate", 1)


def test_a_node_fails_when_its_third_worker_dies(db, client, dagctl, tmp_path):
    client.ok("POST", GRAPH + "/mark-dirty/Plate")
    for _ in range(2):
        wait_until(lambda: client.ok("POST", GRAPH + "/claim", {"lease_seconds": 1})["claims"])
    fatal = tmp_path / "kills_its_worker"
    fatal.write_text("kill -KILL $PPID")
    dagctl.environment["PG_DAG_FREECAD"] = f"sh {fatal}"
    lapsed = "SELECT bool_and(expires_at < now()) FROM dag_private.attempt"
    wait_until(lambda: db.value(lapsed))
    dagctl("validate", "bracket", "--lease", 1, code=-signal.SIGKILL)

    def has_failed():
        assert client.ok("POST", GRAPH + "/claim", {})["claims"] == []
        return fc.states(db, "bracket")["Plate"] == "failed"

    wait_until(has_failed)
