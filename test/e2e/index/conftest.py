import contextlib

import pytest

from support.database import Session, private_cluster, scratch_database


@pytest.fixture(scope="session")
def cluster():
    """For the tests that restart, kill or replicate a server. Each leaves it running."""
    settings = """fsync = off
                  wal_level = logical
                  wal_consistency_checking = generic
                  wal_retrieve_retry_interval = 20ms"""
    with private_cluster(settings) as started:
        yield started


@pytest.fixture
def new_database():
    """Makes databases as scratch_database() does, and gives a session on each."""
    with contextlib.ExitStack() as stack:

        def create(*arguments, **options):
            dsn = stack.enter_context(scratch_database(*arguments, **options))
            return stack.enter_context(contextlib.closing(Session(dsn)))

        yield create
