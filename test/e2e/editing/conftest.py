import pytest

from support.workshop import PART, Person


@pytest.fixture
def alice(db):
    """An editor; and the item P, with its graph."""
    db.call("create_item", "P", "brackets", ["rover"])
    db.call("sync_item", "P", PART)
    return Person(db, "alice")


@pytest.fixture
def bob(db, alice):
    return Person(db, "bob")


@pytest.fixture
def root(db, alice):
    return Person(db, "root", "admin")
