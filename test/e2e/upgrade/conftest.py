import contextlib
import dataclasses
import subprocess

import pytest

from support import everything, releases
from support.database import Session, private_cluster, scratch_database
from support.upgrade import ROLES, build_on_every_name, grant_as_in, grant_levels


@dataclasses.dataclass
class Server:
    """It has this tree's files, and the database `filled` as a release left it."""

    cluster: object
    version: str
    contents: dict
    dump: bytes


@pytest.fixture(scope="module", params=releases.VERSIONS)
def server(request):
    with private_cluster("fsync = off", tree=releases.built(request.param)) as cluster:
        with contextlib.closing(Session(cluster.dsn)) as db:
            db.run("CREATE DATABASE filled")
            for role in ROLES:
                db.run(f"CREATE ROLE {role}")
        with contextlib.closing(Session(f"{cluster.dsn} dbname=filled")) as db:
            db.run("CREATE EXTENSION pg_dag")
            everything.fill(db)
            build_on_every_name(db)
            grant_levels(db)
            contents = everything.public_contents(db)
            dump = subprocess.check_output(["pg_dump", "-Fc", db.dsn])
        cluster.control("install")
        yield Server(cluster, request.param, contents, dump)


@pytest.fixture
def old(server):
    """A copy of the filled database, before ALTER EXTENSION."""
    with scratch_database(server.cluster.dsn, "TEMPLATE filled", extension=False) as dsn:
        with contextlib.closing(Session(dsn)) as db:
            yield db


@pytest.fixture
def fresh(server):
    """A new install, with the same grants."""
    with scratch_database(server.cluster.dsn) as dsn, contextlib.closing(Session(dsn)) as db:
        grant_as_in(db, server.version)
        yield db
