"""Workstations, subscriptions and sync, through SQL."""
import pytest

from support.database import refused
from support.workshop import Events


def diff(person, after=None):
    page = person.diff_sync(person.workstation, after)
    return page, [(entry["part_number"], entry["change"]) for entry in page["items"]]


def test_registration_is_idempotent_and_a_fingerprint_is_not_taken_over(alice, bob):
    again = alice.register_workstation({"name": "laptop", "fingerprint": "alice"})
    assert (again["id"], again["name"]) == (alice.workstation, "laptop")
    with refused("42501", "another user"):
        bob.register_workstation({"name": "mine", "fingerprint": "alice"})
    alice.subscribe()
    alice.edit("Pad")
    alice.delete_workstation(alice.workstation)
    assert alice.list_workstations() == {"workstations": []}
    assert alice.list_subscriptions() == {"subscriptions": []}
    assert alice.list_sessions("P") == {"sessions": []}


@pytest.mark.parametrize(
    "kind, target, items",
    [("item", "P", ["P"]), ("project", "rover", ["P", "Q"]), ("category", "brackets", ["P", "R"])],
)
def test_all_three_types_resolve(db, alice, kind, target, items):
    db.call("create_item", "Q", "wheels", ["rover", "lander"])
    db.call("create_item", "R", "brackets")
    for item in "PQR":
        alice.commit("01", item=item)
    resolved = alice.resolve_subscription(alice.subscribe("latest", target, kind))
    assert [entry["part_number"] for entry in resolved["items"]] == items


def test_latest_released_ignores_checkpoints_and_drafts(db, alice, bob):
    bob.subscribe("latest_released")
    alice.commit("01", "released")
    events = Events(db, bob.workstation)
    alice.commit("02")
    alice.push()
    assert (bob.wanted(), events.take()) == ({"P": "01"}, [])
    db.call("set_revision_status", "P", 2, "released")
    assert (bob.wanted(), events.types()) == ({"P": "02"}, ["subscription.revision"])


def test_latest_returns_a_checkpoint_when_it_is_newer(alice, bob):
    bob.subscribe("latest")
    alice.commit("01")
    bob.push("manual", "c1")
    assert bob.wanted() == {"P": "c1"}
    alice.commit("02")
    assert bob.wanted() == {"P": "02"}


def test_pinned_returns_the_exact_revision(alice, bob):
    alice.commit("01")
    alice.commit("02")
    alice.commit("03", "released")
    alice.push()
    with refused("22023", "pinned_revision"):
        bob.subscribe("pinned")
    subscription = bob.subscribe("pinned", pinned_revision=2)
    assert bob.wanted() == {"P": "02"}
    changed = bob.update_subscription(subscription, {"revision_policy": "latest_released"})
    assert (changed["pinned_revision"], bob.wanted()) == (None, {"P": "03"})


def test_the_most_specific_subscription_decides(alice, bob):
    alice.commit("01", "released")
    alice.commit("02")
    bob.subscribe("latest", "brackets", "category")
    specific = bob.subscribe("latest_released")
    assert (bob.wanted(), alice.push()["subscribers_notified"]) == ({"P": "01"}, 0)
    bob.delete_subscription(specific)
    assert bob.wanted() == {"P": "aa"}


def test_diff_includes_checkpoint_metadata(alice, bob):
    bob.subscribe()
    alice.commit("01")
    pushed = alice.push("body_close")["checkpoint_id"]
    [entry] = diff(bob)[0]["items"]
    assert [
        entry[name]
        for name in (
            "is_checkpoint",
            "checkpoint_id",
            "checkpoint_context",
            "checkpoint_user",
            "revision",
        )
    ] == [True, pushed, "body_close", "alice", 1]


def test_report_diff_and_ack(db, alice, bob):
    for item in "QRS":
        db.call("create_item", item, None, ["rover"])
    for item in "PQRS":
        alice.commit("01", item=item)
    bob.subscribe("latest", "rover", "project")
    bob.report_sync(
        {
            "workstation_id": bob.workstation,
            "items": [
                {"part_number": item, "revision": 1, "file_hash": file_hash}
                for item, file_hash in (("Q", "00"), ("R", "01"), ("S", "01"), ("Gone", "01"))
            ],
        }
    )
    db.call("update_item", "S", None, [])
    page, changes = diff(bob)
    assert changes == [("Gone", "removed"), ("P", "new"), ("Q", "changed"), ("S", "removed")]
    bob.ack_sync(
        {
            "workstation_id": bob.workstation,
            "items": [entry | {"removed": entry["change"] == "removed"} for entry in page["items"]],
        }
    )
    assert diff(bob)[1] == []
    assert bob.list_subscriptions()["subscriptions"][0]["last_sync_at"]
    with refused("22023", r"items\[0\].file_hash"):
        bob.report_sync({"workstation_id": bob.workstation, "items": [{"part_number": "P"}]})


def test_diff_is_paged_by_the_batch_size(db, alice):
    db.call("configure", "sync_batch_size", "20")
    db.run(
        """SELECT dag.create_item('I' || i, 'many') FROM generate_series(100, 399) AS i;
           SELECT dag.commit_revision('I' || i, 'alice', '01')
           FROM generate_series(100, 399, 5) AS i"""
    )
    alice.subscribe("latest", "many", "category")
    alice.subscribe("latest", "I105")
    pages = [diff(alice)]
    while pages[-1][0]["has_more"]:
        pages.append(diff(alice, pages[-1][0]["next"]))
    assert [len(changes) for _, changes in pages] == [20, 20, 20]
    assert [item for _, changes in pages for item, _ in changes] == [
        f"I{i}" for i in range(100, 400, 5)
    ]


def test_paused_subscriptions_are_excluded_everywhere(db, alice, bob):
    subscription = bob.subscribe()
    bob.ack_sync({"workstation_id": bob.workstation, "part_number": "P", "file_hash": "00"})
    bob.update_subscription(subscription, {"paused": True})
    events = Events(db, bob.workstation)
    alice.commit("01")
    alice.push()
    assert (bob.wanted(), diff(bob)[1], events.take()) == ({}, [], [])
    assert bob.resolve_subscription(subscription) == {"items": []}


def test_users_reach_only_their_own_workstations_and_subscriptions(alice, root):
    subscription = alice.subscribe()
    request = {"workstation_id": alice.workstation, "items": [], "type": "item", "target": "P"}
    assert root.list_subscriptions() == {"subscriptions": []}
    for function, *arguments in (
        ("delete_workstation", alice.workstation),
        ("list_subscriptions", alice.workstation),
        ("resolve_subscriptions", alice.workstation),
        ("diff_sync", alice.workstation),
        ("create_subscription", request),
        ("report_sync", request),
        ("ack_sync", request),
        ("update_subscription", subscription, {}),
        ("delete_subscription", subscription),
        ("resolve_subscription", subscription),
    ):
        with refused("42501"):
            getattr(root, function)(*arguments)


def test_the_cap_on_subscriptions_and_duplicates(db, alice):
    db.call("configure", "max_subscriptions_per_user", "1")
    alice.subscribe()
    with refused("42710"):
        alice.subscribe()
    with refused("54000", "more than 1 "):
        alice.subscribe("latest", "rover", "project")


def test_a_change_of_scope_tells_those_who_gain_and_lose(db, alice, bob, root):
    alice.subscribe("latest", "brackets", "category")
    bob.subscribe("latest", "plates", "category")
    streams = [Events(db, person.workstation) for person in (alice, bob, root)]
    db.call("update_item", "P", "plates")
    assert [stream.types() for stream in streams] == [["subscription.update"]] * 2 + [[]]


@pytest.mark.parametrize(
    "name, value",
    [
        ("sync_batch_size", "0"),
        ("sync_batch_size", "1.5"),
        ("enabled", "maybe"),
        ("checkpoint_ttl_hours", "NaN"),
        ("event_debounce_ms", "-1"),
        ("colour", "red"),
    ],
)
def test_settings_are_validated(db, name, value):
    with refused("22023", name):
        db.call("configure", name, value)
