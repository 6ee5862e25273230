import pytest

from support.projects import limited_user
from support.workshop import PART


@pytest.fixture
def alice(relay):
    """An editor; and the item P, with its graph."""
    client = relay.user("alice")
    client.ok(
        "POST", "/api/items", {"part_number": "P", "category": "brackets", "projects": ["rover"]}
    )
    client.ok("PUT", "/api/items/P/dag", PART)
    return client


@pytest.fixture
def bob(relay, alice):
    return relay.user("bob")


@pytest.fixture
def lena(relay, db, alice):
    return limited_user(relay, db, alice)
