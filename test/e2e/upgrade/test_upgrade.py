"""From each release to this version, by ALTER EXTENSION and by dump."""
import contextlib
import re
import subprocess

import pytest

from support import catalog, releases
from support.database import Session, restore, scratch_database
from support.inputs import some
from support.relay import BUILD
from support.upgrade import LEVELS, assert_carried_over

UPDATE = "ALTER EXTENSION pg_dag UPDATE"


def test_an_upgrade_keeps_the_data_and_gives_the_catalog_of_a_fresh_install(server, old, fresh):
    old.run(
        """ALTER DEFAULT PRIVILEGES GRANT ALL ON TABLES TO by_default;
           ALTER DEFAULT PRIVILEGES GRANT ALL ON FUNCTIONS TO by_default"""
    )
    old.run(UPDATE)
    assert catalog.describe(old) ^ catalog.describe(fresh) == set()
    assert_carried_over(old, server.contents)


def test_public_gets_only_the_questions_and_the_functions_of_the_types(old):
    old.run(UPDATE)
    questions = old.value("SELECT dag_private.questions()")
    functions = old.rows(
        """SELECT proname, provolatile FROM pg_proc
           WHERE has_function_privilege('public', oid, 'EXECUTE')
           AND pronamespace IN ('dag'::regnamespace, 'dag_private'::regnamespace)"""
    )
    for name, volatility in some(functions):
        is_of_a_type = name.startswith(("cone_", "hash256_")) and volatility == "i"
        assert is_of_a_type or {f"dag.{name}", f"dag_private.{name}"} & set(questions), name


def test_each_role_still_sees_what_it_did(old):
    old.run(
        f"ALTER ROLE a_viewer RENAME TO renamed; {UPDATE}; ALTER ROLE renamed RENAME TO a_viewer"
    )
    for role in (*LEVELS, "by_hand"):
        assert old.value(f"SET ROLE {role}; SELECT dag.path('tree', '1', '2')") == ["1", "2"]
    assert old.error("SET ROLE by_hand; SELECT dag.reaches('tree', '1', '2')").sqlstate == "42501"
    assert old.error("SET ROLE by_default; SELECT dag.path('tree', '1', '2')").sqlstate == "42501"


def test_an_upgrade_warns_of_a_question_that_was_granted_to_public(old):
    old.run(f"GRANT EXECUTE ON FUNCTION dag.reaches TO PUBLIC; {UPDATE}")
    [warning] = old.connection.notices
    assert "granting dag.reaches to PUBLIC no longer" in warning


def test_an_upgrade_keeps_what_was_granted_or_revoked_by_hand(old, fresh):
    for db in (old, fresh):
        db.run(
            """REVOKE EXECUTE ON FUNCTION dag.drop_graph FROM an_editor;
               GRANT EXECUTE ON FUNCTION dag.size TO PUBLIC"""
        )
    old.run(UPDATE)
    assert catalog.describe(old) ^ catalog.describe(fresh) == set()


def test_the_dump_of_an_upgraded_database_has_the_rights(server, old, fresh):
    old.run(UPDATE)
    with scratch_database(server.cluster.dsn, extension=False) as dsn:
        restore(subprocess.check_output(["pg_dump", old.dsn]), dsn)
        with contextlib.closing(Session(dsn)) as restored:
            assert catalog.describe(restored) ^ catalog.describe(fresh) == set()
            assert_carried_over(restored, server.contents)


@pytest.mark.parametrize("flag", ["--jobs=4", "--single-transaction"])
def test_a_releases_dump_restores(server, fresh, tmp_path, flag):
    (tmp_path / "dump").write_bytes(server.dump)
    with scratch_database(server.cluster.dsn, extension=False) as dsn:
        subprocess.run(["pg_restore", flag, "-e", "-d", dsn, tmp_path / "dump"], check=True)
        with contextlib.closing(Session(dsn)) as restored:
            assert catalog.describe(restored) ^ catalog.describe(fresh) == set()
            assert_carried_over(restored, server.contents)


@pytest.mark.parametrize(
    "left_out, rest, kind",
    [
        (r"EXECUTE format\('REVOKE ALL.*;", "NULL;", "function"),
        (r"ADD version text", "ADD version varchar", "column"),
    ],
    ids=["revoke", "column"],
)
def test_the_comparison_notices_what_a_script_leaves_out(server, old, fresh, left_out, rest, kind):
    name = f"pg_dag--{server.version}--{releases.CURRENT}.sql"
    [script] = server.cluster.folder.glob(f"install/**/{name}")
    whole = script.read_text()
    damaged = re.sub(left_out, rest, whole, count=1)
    assert damaged != whole
    try:
        script.write_text(damaged)
        old.run(UPDATE)
    finally:
        script.write_text(whole)
    assert kind in {kind for kind, _ in catalog.describe(old) ^ catalog.describe(fresh)}


def test_before_the_upgrade_each_call_works_or_says_to_upgrade(server, old):
    for sql in (
        "SELECT dag.reaches('tree', '1', '2')",
        "SELECT dag.add_node('item:P@2', 'new')",
        "INSERT INTO tree VALUES (3, 2)",
    ):
        error = old.error(sql)
        assert (error.sqlstate, UPDATE in error.message_hint) == ("55000", True), sql
    assert subprocess.check_output(["pg_dump", old.dsn]).count(b"COPY public.held") == 1
    assert old.rows("TABLE dag.nodes")

    old.run(f"BEGIN; {UPDATE}")
    assert old.call("reaches", "tree", "1", "2")
    old.run("ROLLBACK")
    assert old.error("SELECT dag.reaches('tree', '1', '2')").sqlstate == "55000"


def test_the_library_has_every_symbol_of_a_release(old):
    """pg_upgrade creates the release's functions again, on the new library."""
    definitions = old.column(
        "SELECT pg_get_functiondef(oid) FROM pg_proc WHERE probin = '$libdir/pg_dag'"
    )
    for definition in some(definitions):
        old.run(definition)


def test_a_missing_argument_is_not_read(db):
    db.run("CREATE FUNCTION too_few(text) RETURNS bigint AS 'pg_dag', 'dag_set_hash' LANGUAGE c")
    assert UPDATE in db.error("SELECT too_few('g')").message_hint


def test_a_relay_says_that_the_extension_is_too_old(server, old, tmp_path):
    ended = subprocess.run(
        [BUILD / "pg_dag_relay", "--dsn", old.dsn, "--storage", tmp_path],
        capture_output=True,
        text=True,
        timeout=60,
    )
    assert ended.returncode == 1
    assert f"at version {server.version}" in ended.stderr and UPDATE in ended.stderr
