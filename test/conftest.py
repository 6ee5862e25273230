"""Fixtures for the tests that scripts/with-cluster.sh runs against its throwaway cluster."""
import os
import uuid

import hypothesis
import pytest

from support.database import CORPUS, Session, run_once, scratch_database
from support.relay import Relay

hypothesis.settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
hypothesis.settings.load_profile("seeded")


@pytest.fixture(scope="session")
def template():
    """The name of a database with the extension; a copy takes less time than CREATE EXTENSION."""
    if "PGHOST" not in os.environ:
        pytest.exit("run the tests through scripts/with-cluster.sh")
    with scratch_database() as new_dsn:
        yield new_dsn.removeprefix("dbname=")


@pytest.fixture
def dsn(template):
    """A new database with the extension."""
    with scratch_database(options=f"TEMPLATE {template}", extension=False) as new_dsn:
        yield new_dsn


@pytest.fixture
def connect(dsn):
    """Opens sessions on the test's database, and closes them afterwards."""
    sessions = []

    def open_session():
        sessions.append(Session(dsn))
        return sessions[-1]

    yield open_session
    for session in sessions:
        session.close()


@pytest.fixture
def db(connect):
    return connect()


@pytest.fixture
def new_role(dsn):
    """Makes roles with names of their own, and drops them afterwards."""
    names = []

    def create():
        names.append("role_" + uuid.uuid4().hex[:12])
        run_once(
            dsn, f"CREATE ROLE {names[-1]} LOGIN; GRANT CREATE ON SCHEMA public TO {names[-1]}"
        )
        return names[-1]

    yield create
    for name in names:
        run_once(dsn, f"DROP OWNED BY {name} CASCADE; DROP ROLE {name}")


@pytest.fixture
def relay(dsn, request):
    """A relay on the test's database, with the flags of a relay_flags mark."""
    mark = request.node.get_closest_marker("relay_flags")
    with Relay(dsn, *(mark.args if mark else ())) as started:
        yield started


@pytest.fixture(scope="session")
def corpus():
    if not CORPUS:
        # scripts/tally.sh knows this reason.
        pytest.skip("PG_DAG_CORPUS does not name a folder of real inputs")
    assert CORPUS.is_dir(), f"PG_DAG_CORPUS names {CORPUS}, which is not a folder"
    return CORPUS
