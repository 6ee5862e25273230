"""What counts as the same inputs: the graphs that they lie in, and results computed by force."""
import pytest

from support.linked import compute, give_results, link
from support.oracle import assert_sound, payload_of

BODY = payload_of([], ["Body"])
BOTH = ["Tilt", "Report"]


@pytest.fixture(params=["graphs", "items", "revisions"])
def pair(db, request):
    if request.param == "graphs":
        db.call("sync", "left", BODY), db.call("sync", "right", BODY)
        return "left", "right"
    for item in "LR":
        db.call("create_item", item), db.call("sync_item", item, BODY)
    db.call("sync_item", "L", BODY | {"revision": 2})
    return "item:L@2", "item:R@1" if request.param == "items" else "item:L@1"


def test_inputs_of_one_name_that_swap_their_results_are_a_change(db, pair):
    left, right = pair
    give_results(db, {left: "short", right: "long"})
    link(db, "frame", left, right)
    give_results(db, {left: "long", right: "short"})
    assert db.column("SELECT reason FROM dag.why_dirty('frame', 'Tilt')") == ["changed"]
    give_results(db, {left: "short", right: "long"})
    assert compute(db, "frame") == []
    give_results(db, {left: "long", right: "short"})
    assert compute(db, "frame") == BOTH
    assert_sound(db)


def test_an_equal_input_from_elsewhere_is_a_change_unless_it_is_of_the_same_item(db, pair):
    left, right = pair
    link(db, "frame", left)
    link(db, "frame", right)
    assert compute(db, "frame") == ([] if right == "item:L@1" else BOTH)


def test_renaming_an_item_and_starting_its_next_revision_change_nothing(db):
    for item in "LR":
        db.call("create_item", item), db.call("sync_item", item, BODY)
    give_results(db, {"item:L@1": "short", "item:R@1": "long"})
    link(db, "frame", "item:L@1", "item:R@1")
    db.run("SELECT dag.update_item('L', new_part_number => 'Z')")
    db.call("sync_item", "Z", BODY | {"revision": 2})
    assert compute(db, "frame") == []
    assert_sound(db)


@pytest.mark.parametrize("forced_by", ["mark_dirty", "a payload", None])
def test_a_node_that_was_added_again_runs_its_dependents_only_if_forced(db, forced_by):
    payload = payload_of(["ab"])
    db.call("sync", "g", payload)
    db.call("remove_node", "g", "a")
    if forced_by == "a payload":
        payload["nodes"] = [{"key": "a", "validation_state": "dirty"}, {"key": "b"}]
    db.call("sync", "g", payload)
    if forced_by == "mark_dirty":
        db.call("mark_dirty", "g", "a")
    assert db.rows("SELECT cause, reason FROM dag.why_dirty('g', 'a')") == [("a", "new")]
    assert compute(db, "g") == (["a", "b"] if forced_by else ["a"])
    assert_sound(db)


def test_a_forced_result_is_not_forgotten_when_a_later_one_has_no_output_hash(db):
    db.call("sync", "part", BODY)
    link(db, "frame", "part")
    give_results(db, {"part": "other"})
    for edit in ("edited", None):
        db.call("set_hash", "part", "Body", edit)
        assert compute(db, "part") == ["Body"]
    assert compute(db, "frame") == BOTH
