"""However the acting role comes about, it sees a graph only for a reason of its own."""
import contextlib
import subprocess

import pytest

from support.database import Session, refused, restore, scratch_database

HIDDEN_READS = [
    "SELECT * FROM dag.roots('zeta')",
    "SELECT dag.export('zeta')",
    "SELECT * FROM dag.diff('zeta', 'zeta')",
    "SELECT dag.to_dot('zeta')",
]


@pytest.fixture
def acme(db, dsn, new_role):
    """A session of an editor of acme/*, who is a member of `staff`, a role without access."""
    db.call("load_edges", "zeta", "VALUES ('secret', 'plan')")
    db.call("load_edges", "acme/1", "VALUES (1, 2)")
    role, staff = new_role(), new_role()
    db.run(f"GRANT {staff} TO {role}")
    db.call("grant_graph_access", role, "editor", "acme/*")
    with contextlib.closing(Session(f"{dsn} user={role}")) as session:
        session.role, session.staff = role, staff
        yield session


def graphs_of(db, role):
    db.run(f"SET ROLE {role}")
    try:
        return db.column("SELECT graph FROM dag.graphs ORDER BY 1")
    finally:
        db.run("RESET ROLE")


@pytest.mark.parametrize("query", HIDDEN_READS)
def test_a_cursor_gains_nothing_from_another_role(acme, query):
    with refused("42501"):
        acme.run(f"BEGIN; DECLARE c CURSOR FOR {query}; SET LOCAL ROLE {acme.staff}; FETCH ALL c")


@pytest.mark.parametrize("query", ["TABLE dag.nodes", "SELECT * FROM dag.verify()"])
def test_a_cursor_on_all_graphs_lists_none_for_a_role_without_access(db, acme, query):
    db.run("UPDATE dag_private.graph SET node_count = 7")
    assert acme.rows(query)
    acme.run(f"BEGIN; DECLARE c CURSOR FOR {query}; SET LOCAL ROLE {acme.staff}")
    assert acme.rows("FETCH ALL c") == []


@pytest.mark.parametrize("staff_has", ["nothing", "a level", "another function"])
def test_a_switch_within_a_statement_opens_no_write(db, acme, staff_has):
    db.run(f"ALTER ROLE {acme.role} NOINHERIT; REVOKE {acme.staff} FROM {acme.role}")
    db.run(f"GRANT {acme.staff} TO {acme.role}")
    if staff_has == "a level":
        db.call("grant_access", acme.staff, "viewer")
    elif staff_has == "another function":
        db.run(f"GRANT EXECUTE ON FUNCTION dag.add_node TO {acme.staff}")
    with refused("42501", "to write graph"):
        acme.run(f"SELECT set_config('role', '{acme.staff}', true), dag.drop_graph('zeta')")


@pytest.mark.parametrize("graph", ["zeta", "acme/1"])
@pytest.mark.parametrize("others_remain", [False, True])
def test_a_revocation_reaches_an_open_cursor(db, acme, graph, others_remain):
    if others_remain:
        db.call("grant_graph_access", acme.role, "viewer", "other")
    acme.run("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT dag.export('acme/1')")
    acme.run(f"DECLARE c CURSOR FOR SELECT dag.export('{graph}')")
    db.call("revoke_graph_access", acme.role, "acme/*")
    assert acme.error("FETCH ALL c").sqlstate == "42501"


def test_losing_a_level_reaches_an_open_cursor(db, acme):
    db.call("grant_access", acme.role, "viewer")
    acme.run("BEGIN; DECLARE c CURSOR FOR SELECT dag.export('zeta') FROM generate_series(1, 2)")
    assert acme.rows("FETCH c")
    db.call("revoke_access", acme.role)
    assert acme.error("FETCH c").sqlstate == "42501"


def test_a_view_is_judged_for_its_reader_and_a_definers_function_for_its_owner(db, acme):
    acme.run(
        """CREATE VIEW own AS TABLE dag.graphs; GRANT SELECT ON own TO PUBLIC;
           CREATE FUNCTION listed() RETURNS SETOF text SECURITY DEFINER
           BEGIN ATOMIC SELECT graph FROM dag.graphs; END"""
    )
    db.run("CREATE VIEW dbas AS TABLE dag.graphs; GRANT SELECT ON dbas TO PUBLIC")
    assert acme.column("SELECT graph FROM dbas") == ["acme/1"]
    assert db.column("SELECT listed()") == ["acme/1"]
    acme.run(f"SET ROLE {acme.staff}")
    assert acme.column("SELECT listed()") == ["acme/1"]
    assert {acme.error(f"TABLE {view}").sqlstate for view in ("own", "dbas")} == {"42501"}


def test_a_parallel_worker_has_its_leaders_limits(db, acme):
    acme.run(
        """CREATE FUNCTION ask(graph text) RETURNS text LANGUAGE plpgsql STABLE PARALLEL SAFE
           AS $$ BEGIN RETURN (SELECT dag.roots(graph)); END $$;
           SELECT set_config(name, 'on', false) FROM pg_settings
           WHERE name IN ('force_parallel_mode', 'debug_parallel_query')"""
    )
    assert acme.value("SELECT ask('acme/1')") == "1"
    error = acme.error("SELECT ask('zeta')")
    assert error.sqlstate == "42501" and "parallel worker" in error.context


def test_a_role_without_access_learns_nothing_from_the_questions(db, acme):
    db.call("load_edges", "zeta", "SELECT 'secret', generate_series(1, 500)")
    acme.run(f"SET ROLE {acme.staff}")
    for query in HIDDEN_READS + ["SELECT * FROM dag.descendants('zeta', 'secret'), pg_am"]:
        absent = query.replace("zeta", "none")
        messages = [acme.error(sql).message_primary for sql in (query, absent)]
        assert messages[0].startswith("permission denied")
        assert messages[0].replace("zeta", "none") == messages[1]
        if "export" not in query:
            assert acme.rows(f"EXPLAIN {query}") == acme.rows(f"EXPLAIN {absent}")
    assert acme.value("SELECT count(*) FROM dag.find_cycles('VALUES (1, 1)')") == 1


@pytest.mark.parametrize(
    "granted, query, beside",
    [
        ("EXECUTE ON FUNCTION dag.roots", "SELECT dag.roots('zeta')", "SELECT dag.leaves('zeta')"),
        ("EXECUTE ON FUNCTION dag.to_dot", "SELECT dag.to_dot('zeta')", "SELECT dag.roots('zeta')"),
        (
            "EXECUTE ON FUNCTION dag.load_edges",
            "SELECT dag.load_edges('zeta', 'VALUES (3, 4)')",
            "SELECT dag.load_edges('zeta', $$SELECT dag.roots('zeta'), 5$$)",
        ),
        ("SELECT ON dag.graphs", "SELECT graph FROM dag.graphs", "SELECT dag.roots('zeta')"),
        ("SELECT (graph) ON dag.graphs", "SELECT graph FROM dag.graphs", "TABLE dag.nodes"),
    ],
)
def test_a_grant_by_hand_opens_all_graphs_to_that_object_alone(db, acme, granted, query, beside):
    db.run(f"GRANT {granted} TO {acme.staff}")
    acme.run(f"SET ROLE {acme.staff}")
    assert acme.rows(query) and acme.error(beside).sqlstate == "42501"
    db.run(f"REVOKE {granted} FROM {acme.staff}")
    assert acme.error(query).sqlstate == "42501"


def test_a_grant_by_hand_does_not_widen_a_limited_role(db, acme):
    db.run(f"GRANT EXECUTE ON FUNCTION dag.roots TO {acme.staff}")
    db.run(f"GRANT SELECT ON dag.graphs TO {acme.staff}")
    db.run(f"GRANT EXECUTE ON FUNCTION dag.api_authorize, dag.export TO PUBLIC, {acme.role}")
    assert {acme.error(query).sqlstate for query in HIDDEN_READS} == {"42501"}
    assert acme.column("SELECT graph FROM dag.graphs") == ["acme/1"]
    assert acme.value(f"SET ROLE {acme.staff}; SELECT dag.export('zeta')")["nodes"]


def test_a_grant_follows_a_rename_also_into_a_dump(db, acme):
    db.run(f"ALTER ROLE {acme.role} RENAME TO {acme.role}_new; CREATE ROLE {acme.role}")
    try:
        db.call("grant_graph_access", acme.staff, "viewer", "none")
        db.run(f"GRANT {acme.staff} TO {acme.role}")
        dump = subprocess.check_output(["pg_dump", db.dsn])
        with scratch_database(extension=False) as dsn, contextlib.closing(Session(dsn)) as restored:
            restore(dump, dsn)
            for session in (db, restored):
                assert graphs_of(session, f"{acme.role}_new") == ["acme/1"]
                assert graphs_of(session, acme.role) == []
    finally:
        db.run(f"DROP ROLE {acme.role}; ALTER ROLE {acme.role}_new RENAME TO {acme.role}")


@pytest.mark.parametrize("is_made_anew", [False, True])
def test_a_grant_ends_with_drop_owned(db, acme, is_made_anew):
    db.call("grant_graph_access", acme.staff, "viewer", "zeta")
    db.run(f"DROP OWNED BY {acme.role}")
    if is_made_anew:
        db.run(f"DROP ROLE {acme.role}; CREATE ROLE {acme.role} IN ROLE {acme.staff}")
    assert graphs_of(db, acme.role) == ["zeta"]
    assert db.column("SELECT graphs FROM dag.graph_grants") == ["zeta"]


def test_a_dump_restores_where_its_roles_are_missing(db, acme):
    db.call("grant_graph_access", acme.staff, "editor", "acme/*")
    dump = subprocess.check_output(["pg_dump", "--no-acl", db.dsn])
    for role in (acme.role, acme.staff):
        dump = dump.replace(role.encode(), b"no_" + role.encode())
    with scratch_database(extension=False) as dsn, contextlib.closing(Session(dsn)) as restored:
        restore(dump, dsn)
        assert restored.rows("TABLE dag_private.graph_grant") == []
        assert restored.call("reaches", "acme/1", "1", "2")


def test_a_dump_keeps_a_question_closed(db):
    db.run("REVOKE EXECUTE ON FUNCTION dag.roots FROM PUBLIC")
    dump = subprocess.check_output(["pg_dump", db.dsn])
    assert b"dag.leaves" not in dump
    with scratch_database(extension=False) as dsn, contextlib.closing(Session(dsn)) as restored:
        restore(dump, dsn)
        assert not restored.value(
            "SELECT has_function_privilege('public', 'dag.roots(text)', 'EXECUTE')"
        )


def test_a_databases_owner_dumps_its_schema_but_not_its_graphs(db, new_role):
    owner = new_role()
    db.run(f"ALTER DATABASE {db.value('SELECT current_database()')} OWNER TO {owner}")
    try:
        command = ["pg_dump", "--role", owner, db.dsn]
        assert b"CREATE EXTENSION" in subprocess.check_output([*command, "--schema-only"])
        assert b"permission denied" in subprocess.run(command, capture_output=True).stderr
    finally:
        db.run(f"REASSIGN OWNED BY {owner} TO CURRENT_USER")


@pytest.mark.parametrize("content", ["", "CREATE TABLE dag_private.mine ()"])
def test_only_an_empty_private_schema_is_taken_over(new_role, content):
    role = new_role()
    with scratch_database(extension=False) as dsn, contextlib.closing(Session(dsn)) as db:
        db.run(f"CREATE SCHEMA dag_private; GRANT ALL ON SCHEMA dag_private TO {role}; {content}")
        if content:
            assert db.error("CREATE EXTENSION pg_dag").sqlstate == "42P06"
        else:
            db.run("CREATE EXTENSION pg_dag")
            assert not db.value("SELECT has_schema_privilege(%s, 'dag_private', 'CREATE')", role)


@pytest.mark.parametrize(
    "query",
    [
        "SELECT * FROM dag.nodes WHERE graph = 'acme/1' AND node_key = '7'",
        "SELECT * FROM dag.nodes WHERE graph = 'acme/1' AND node_key IN ('7', 'none')",
        "SELECT * FROM dag.edges WHERE graph = 'acme/1' AND source_key = '7'",
        """SELECT * FROM dag.descendants('acme/1', '7'::text, 1)
           JOIN dag.nodes ON graph = 'acme/1' AND node_key = key""",
    ],
)
def test_a_limited_roles_lookup_reads_few_rows(db, dsn, acme, query):
    db.call("load_edges", "acme/1", "SELECT n, n + 1 FROM generate_series(2, 5000) AS n")
    db.run("ANALYZE")
    with contextlib.closing(Session(acme.dsn)) as first_use:
        first_use.run("BEGIN")
        assert len(first_use.rows(query)) == 1
        assert first_use.rows_read("node", "edge") < 50
