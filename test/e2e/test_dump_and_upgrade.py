"""Nothing is lost by a dump and restore, or by an upgrade."""
import contextlib
import os
import re
import subprocess

import pytest

from support import everything
from support.database import ROOT, Cluster, Session, private_cluster, run_once, scratch_database

# Rebuilt by CREATE EXTENSION, or of no use in another database.
NOT_DUMPED = {
    f"dag_private.{name}"
    for name in (
        "access_rule",
        "known_setting",
        "change",
        "outage",
        "chore",
        "relayed",
        "signing_key",
    )
}
CREATE_ROLE = "DO $$ BEGIN CREATE ROLE reader; EXCEPTION WHEN duplicate_object THEN END $$"


@pytest.fixture(scope="module")
def other_cluster():
    with private_cluster("fsync = off") as cluster:
        run_once(cluster.dsn, CREATE_ROLE)
        yield cluster


@pytest.mark.parametrize(
    "form, elsewhere", [("plain", False), ("plain", True), ("directory", True)]
)
def test_dump_and_restore(db, other_cluster, tmp_path, form, elsewhere):
    everything.fill(db)
    db.run(f"{CREATE_ROLE}; SELECT dag.grant_access('reader', 'viewer')")
    tables = set(everything.relations(db, "dag_private", "r")) - NOT_DUMPED
    stored = everything.rows_of(db, tables)
    assert [name for name, rows in stored.items() if not rows] == [], "fill() must use every table"

    dump = tmp_path / "dump"
    parallel = ["-j4"] if form == "directory" else []
    assert (
        subprocess.run(
            ["pg_dump", "-F", form, *parallel, "-f", dump, db.dsn], capture_output=True, check=True
        ).stderr
        == b""
    )
    with scratch_database(other_cluster.dsn if elsewhere else "", extension=False) as dsn:
        subprocess.run(
            ["pg_restore", "-j4", "--exit-on-error", "-d", dsn, dump]
            if parallel
            else ["psql", "-Xq", "-o", os.devnull, "-v", "ON_ERROR_STOP=1", "-f", dump, dsn],
            check=True,
        )
        with contextlib.closing(Session(dsn)) as restored:
            assert everything.rows_of(restored, tables) == stored
            assert everything.public_contents(restored) == everything.public_contents(db)
            assert restored.value(
                "BEGIN; SET LOCAL ROLE reader; SELECT dag.reaches('tree', '1', '2')"
            )
            assert restored.error("SELECT dag.create_graph('g')").sqlstate == "42501"
            restored.run("ROLLBACK")
            everything.assert_still_works(restored)


def test_a_restore_may_fill_a_table_before_the_one_that_it_refers_to(db):
    insert = "INSERT INTO dag_private.token VALUES ('', DEFAULT, gen_random_uuid())"
    assert db.error(insert).sqlstate == "23503"
    db.run(f"BEGIN; SELECT set_config('search_path', '', true); {insert}")
    assert db.value("SHOW session_replication_role") == "origin"


def definitions(db):
    return db.rows(
        """
        SELECT pg_describe_object(classid, objid, 0),
            CASE WHEN classid = 'pg_proc'::regclass THEN pg_get_functiondef(objid) END
        FROM pg_depend WHERE deptype = 'e' AND refobjid = (SELECT oid FROM pg_extension
        WHERE extname = 'pg_dag') ORDER BY 1"""
    )


def upgrade_sources():
    """The git refs in PG_DAG_UPGRADE_FROM; by default the releases in sql/updates/README.md."""
    released = re.findall(
        r"^\| \d\S* \| `(\w+)` \|", (ROOT / "sql/updates/README.md").read_text(), re.M
    )
    return os.environ.get("PG_DAG_UPGRADE_FROM", " ".join(released)).split() or [None]


@pytest.mark.parametrize("ref", upgrade_sources())
def test_upgrade(db, tmp_path, ref):
    """With no release to start from, it starts from this tree."""
    if ref:
        archive = subprocess.run(
            ["git", "archive", ref], cwd=ROOT, capture_output=True, check=True
        ).stdout
        subprocess.run(["tar", "-xC", tmp_path], input=archive, check=True)
        subprocess.run(
            ["make", "-s", f"-j{os.cpu_count()}", "COPT=-O0 -g0"], cwd=tmp_path, check=True
        )
    with contextlib.ExitStack() as stack:
        cluster = Cluster()
        stack.callback(cluster.destroy)
        cluster.control("create", cwd=tmp_path if ref else ROOT)
        cluster.control("start")
        old = Session(cluster.dsn)
        old.run("CREATE EXTENSION pg_dag")
        everything.fill(old)
        before = everything.public_contents(old)

        cluster.control("stop")
        cluster.control("install")
        cluster.control("start")
        upgraded = stack.enter_context(contextlib.closing(Session(cluster.dsn)))
        upgraded.run("ALTER EXTENSION pg_dag UPDATE")
        after = everything.public_contents(upgraded)
        # A release may add views and columns.
        for name, rows in before.items():
            kept = [{column: row[column] for column in rows[0]} for row in after[name]]
            assert len(kept) == len(rows) and all(row in kept for row in rows), name
        assert definitions(upgraded) == definitions(db)
        everything.assert_still_works(upgraded)


def test_pg_upgrade():
    with private_cluster("fsync = off") as old, private_cluster("fsync = off") as new:
        with contextlib.closing(Session(old.dsn)) as db:
            db.run("CREATE EXTENSION pg_dag")
            everything.fill(db)
            before = everything.public_contents(db)
        old.control("stop")
        new.control("stop")
        [programs] = old.folder.glob("install/**/bin")
        new.control(
            "run",
            "pg_upgrade",
            "-N",
            "-U",
            "postgres",
            "-b",
            programs,
            "-d",
            old.folder / "data",
            "-D",
            "data",
        )
        new.control("start")
        with contextlib.closing(Session(new.dsn)) as upgraded:
            assert everything.public_contents(upgraded) == before
            everything.assert_still_works(upgraded)


def test_the_tables_may_be_rewritten_and_their_indexes_rebuilt(db):
    everything.fill(db)
    before = everything.public_contents(db)
    for command in ("VACUUM FULL", "REINDEX SCHEMA CONCURRENTLY dag_private"):
        db.run(command)
    assert everything.public_contents(db) == before
    everything.assert_still_works(db)
