"""Nothing is lost by a dump and restore."""
import contextlib
import os
import subprocess

import pytest

from support import catalog, everything
from support.database import Session, private_cluster, restore, run_once, scratch_database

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
        "reserved_key",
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
    db.run(f"{CREATE_ROLE}; GRANT EXECUTE ON FUNCTION dag.drop_graph TO reader")
    db.call("grant_access", "reader", "viewer")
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


def test_an_admin_can_dump_and_a_restore_keeps_what_was_revoked_by_hand(db):
    everything.fill(db)
    db.run(
        f"""{CREATE_ROLE}; SELECT dag.grant_access('reader', 'admin');
            GRANT SELECT ON ALL TABLES IN SCHEMA public TO reader;
            REVOKE EXECUTE ON FUNCTION dag.drop_graph FROM reader"""
    )
    dump = subprocess.check_output(["pg_dump", "--role=reader", db.dsn])
    with scratch_database(extension=False) as dsn, contextlib.closing(Session(dsn)) as restored:
        restore(dump, dsn)
        assert everything.public_contents(restored) == everything.public_contents(db)
        assert catalog.describe(restored) == catalog.describe(db)


def test_the_tables_may_be_rewritten_and_their_indexes_rebuilt(db):
    everything.fill(db)
    db.run("CREATE INDEX ON dag_private.graph USING brin (version)")
    before = everything.public_contents(db)
    for command in ("VACUUM FULL", "REINDEX SCHEMA CONCURRENTLY dag_private"):
        db.run(command)
    assert everything.public_contents(db) == before
    everything.assert_still_works(db)
    db.run(
        """CREATE EXTENSION amcheck;
           SELECT bt_index_parent_check('dag_private.graph_pkey', heapallindexed => true)"""
    )


def test_every_table_has_a_replica_identity(db):
    """Otherwise a publication of all tables would make its updates and deletes fail."""
    assert not db.column(
        """SELECT oid::regclass::text FROM pg_class
           WHERE relnamespace IN ('dag'::regnamespace, 'dag_private'::regnamespace)
             AND relkind = 'r' AND relpersistence = 'p' AND relreplident NOT IN ('f', 'i')
             AND NOT EXISTS (SELECT FROM pg_index WHERE indrelid = pg_class.oid AND indisprimary)"""
    )
    db.run("CREATE PUBLICATION everything FOR ALL TABLES")
    everything.fill(db)
    db.run("ALTER TABLE tree REPLICA IDENTITY FULL")
    everything.assert_still_works(db)
