"""pg_upgrade, from the server of PG_DAG_OLD_PG_CONFIG or else from one of the same version."""
import contextlib
import os
import shutil
import subprocess

import pytest

from support import catalog, everything, releases
from support.database import ROOT, Session, private_cluster, scratch_database
from support.upgrade import (
    ROLES,
    assert_carried_over,
    build_on_every_name,
    grant_as_in,
    grant_levels,
)

OLD_PG_CONFIG = os.environ.get("PG_DAG_OLD_PG_CONFIG")


def built_for_the_old_server(version, folder):
    environment = os.environ | ({"PG_CONFIG": OLD_PG_CONFIG} if OLD_PG_CONFIG else {})
    if version != releases.CURRENT:
        return releases.built(version, environment)
    if not OLD_PG_CONFIG:
        return ROOT
    shutil.copytree(ROOT, folder / "tree", ignore=shutil.ignore_patterns("build*", "test", ".git"))
    subprocess.run(["make", "-s", "-j2"], cwd=folder / "tree", env=environment, check=True)
    return folder / "tree"


def essentials(db):
    """pg_upgrade parses each definition again, and records no initial rights that are defaults."""
    return {
        (kind, fact.replace("(", "").replace(")", ""))
        for kind, fact in catalog.describe(db)
        if kind != "initial rights"
    }


@pytest.mark.parametrize("version", [*releases.VERSIONS, releases.CURRENT])
def test_pg_upgrade(tmp_path, version):
    tree = built_for_the_old_server(version, tmp_path)
    with private_cluster("fsync = off", tree, OLD_PG_CONFIG) as old:
        with contextlib.closing(Session(old.dsn)) as db:
            db.run("CREATE EXTENSION pg_dag;" + "".join(f"CREATE ROLE {role};" for role in ROLES))
            everything.fill(db)
            build_on_every_name(db)
            grant_levels(db)
            before = everything.public_contents(db)
        old.control("stop")

        with private_cluster("fsync = off") as new:
            new.control("stop")
            [programs] = old.folder.glob("install/**/bin")
            places = ["-b", programs, "-d", old.folder / "data", "-D", "data"]
            new.control("run", "pg_upgrade", "-N", "-U", "postgres", *places)
            new.control("start")
            with contextlib.closing(Session(new.dsn)) as upgraded:
                upgraded.run("ALTER EXTENSION pg_dag UPDATE")
                with scratch_database(new.dsn) as dsn, contextlib.closing(Session(dsn)) as fresh:
                    grant_as_in(fresh, version)
                    assert essentials(upgraded) ^ essentials(fresh) == set()
                assert_carried_over(upgraded, before)
                asking = "SET ROLE by_default; SELECT dag.path('tree', '1', '2')"
                assert upgraded.error(asking).sqlstate == "42501"
