"""dagctl validate."""
import json
import shutil

import pytest

from support.dagctl import Dagctl
from support.workshop import wait_until

WIDER = ["call", "Sizes", "set", "B2", "=90 mm"], ["set_datum", "Sketch", 1, 60]


@pytest.fixture
def alice(relay):
    return relay.user("alice")


@pytest.fixture
def dagctl(alice):
    return Dagctl(alice)


def outcomes(done):
    reports = map(json.loads, done.stdout.splitlines())
    return {f"{report['part_number']} {report['key']}": report["outcome"] for report in reports}


def unclean(client, item):
    nodes = client.ok("GET", f"/api/items/{item}/dag/dirty")["nodes"]
    return {node["key"]: (node["validation_state"], node["validation_msg"]) for node in nodes}


def test_a_changed_part_fails_the_assembly_that_it_breaks(freecad, blocks, alice, dagctl):
    jig = blocks.with_name("jig.FCStd")
    freecad.call("workbench.build_assembly", jig, blocks)
    dagctl("commit", "blocks", blocks, "--create", "--cells")
    dagctl("commit", "jig", jig, "--create")
    original = shutil.copy(blocks, blocks.with_name("original"))
    freecad.call("workbench.edit", blocks, blocks, *WIDER)
    dagctl("commit", "blocks", blocks)

    found = outcomes(dagctl("--json", "validate", "jig", code=1))
    assert found["blocks Sizes.B2"] == found["blocks Pad"] == found["jig Cut"] == "clean"
    assert found["jig Rounded"] == "failed" and "blocks Pad002" not in found
    assert unclean(alice, "blocks") == {}
    ((state, message),) = unclean(alice, "jig").values()
    assert state == "failed" and "BRep_API" in message

    dagctl("commit", "blocks", original, "--as", blocks)
    dagctl("validate", "--all")
    assert unclean(alice, "jig") == {}


def test_an_edit_that_leaves_the_shape_is_cut_off(freecad, blocks, alice, dagctl):
    """The pocket goes through already, so a deeper one is the same solid."""
    fillet = ["add_dress_up", "Body", "Fillet", 1, 1, 3]
    freecad.call("workbench.edit", blocks, blocks, fillet, ["add_link", "Body", 100])
    dagctl("commit", "blocks", blocks, "--create")
    dagctl("validate", "blocks")

    def validated(length):
        freecad.call("workbench.edit", blocks, blocks, ["set_value", "Pocket", "Length", length])
        dagctl("checkpoint", "blocks", blocks, "--context", "sketch_close")
        assert {"Pocket", "Fillet", "Body", "Link"} == set(unclean(alice, "blocks"))
        return set(outcomes(dagctl("--json", "validate", "blocks")))

    assert validated(30) == {f"blocks {key}" for key in ("Pocket", "Fillet", "Body", "Link")}
    assert validated(40) == {"blocks Pocket"}


def test_a_graph_without_its_file_is_left_dirty(freecad, blocks, alice, dagctl):
    dagctl("commit", "blocks", blocks, "--create")
    freecad.call("workbench.edit", blocks, blocks, ["set_value", "Pocket", "Length", 6])
    dagctl("push", blocks)
    assert "no stored file of blocks" in dagctl("validate", "blocks", code=1).stderr
    assert "failed" not in {state for state, _ in unclean(alice, "blocks").values()}

    with dagctl.running("validate", "--all", "--follow"):
        dagctl("commit", "blocks", blocks)
        wait_until(lambda: unclean(alice, "blocks") == {})


def test_a_missing_freecad_fails_no_node(freecad, blocks, alice, dagctl):
    dagctl("commit", "blocks", blocks, "--create")
    alice.ok("POST", "/api/items/blocks/dag/mark-dirty/Pocket")
    dagctl.environment["PG_DAG_FREECAD"] = "absent"
    assert "names no program" in dagctl("validate", "--all", "--follow", code=1).stderr
    assert "failed" not in {state for state, _ in unclean(alice, "blocks").values()}


def test_a_documents_code_has_no_token_and_a_time_limit(freecad, blocks, alice, dagctl, tmp_path):
    freecad.call("workbench.edit", blocks, blocks, ["add_scripted"])
    seen, module = tmp_path / "environment", tmp_path / "home/Mod/Scripted/workbench.py"
    module.parent.mkdir(parents=True)
    module.write_text(
        f"import os, time\nopen({str(seen)!r}, 'w').write(repr(os.environ))\n"
        "class Gear:\n    def execute(self, obj):\n        time.sleep(600)\n"
    )
    dagctl("commit", "blocks", blocks, "--create")
    alice.ok("POST", "/api/items/blocks/dag/mark-dirty/Gear")
    dagctl.environment["FREECAD_USER_HOME"] = str(tmp_path / "home")
    dagctl("validate", "blocks", "--time-limit", 3, code=1)
    assert unclean(alice, "blocks") == {
        "Gear": ("failed", "FreeCAD took longer than the time limit of 3 s")
    }
    assert "PATH" in seen.read_text() and alice.token not in seen.read_text()


def test_a_following_worker_is_woken_by_an_edit_of_a_part(freecad, blocks, alice, dagctl):
    jig = blocks.with_name("jig.FCStd")
    freecad.call("workbench.build_assembly", jig, blocks)
    dagctl("commit", "blocks", blocks, "--create")
    dagctl("commit", "jig", jig, "--create")
    alice.ok("POST", "/api/items/jig/dag/mark-dirty/Cut")
    with dagctl.running("validate", "jig", "--follow"):
        wait_until(lambda: unclean(alice, "jig") == {})
        alice.ok("POST", "/api/items/blocks/dag/mark-dirty/Pad")
        wait_until(lambda: unclean(alice, "jig") == unclean(alice, "blocks") == {})
