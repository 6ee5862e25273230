"""A role with only grant_graph_access, beside a graph that it must learn nothing of."""
import json

import psycopg2
import pytest

from support.database import Session, refused
from support.inputs import some
from support.oracle import payload_of

SECRET = "s3cret"


@pytest.fixture
def tenant(db, dsn, new_role):
    """An editor of mine/*, and a viewer of "shared". A path leaves mine/1 and comes back."""
    role = new_role()
    db.call("sync", "mine/1", payload_of(["ab", "cd"]))
    db.call("sync", "shared", payload_of(["ab"]))
    db.call("sync", SECRET, payload_of([(SECRET, SECRET + "2")], hashes={SECRET: SECRET}))
    db.call("add_cross_edge", "mine/1", "b", SECRET, SECRET, SECRET)
    db.call("add_cross_edge", SECRET, SECRET + "2", "mine/1", "c", SECRET)
    db.call("mark_dirty", SECRET, SECRET)
    db.run(
        f"""SELECT dag.define_rules('{SECRET} pull', '[{{"output": "{SECRET}"}}]');
               SELECT dag.set('{SECRET} pull', '{SECRET}', '"{SECRET}"'); ANALYZE"""
    )
    db.call("grant_graph_access", role, "editor", "mine/*")
    db.call("grant_graph_access", role, "viewer", "shared")
    session = Session(f"{dsn} user={role}")
    session.role = role
    yield session
    session.close()


def calls(db, graph):
    """Each function of the schema dag, with that graph wherever it takes one."""
    samples = {
        "text": "'a'",
        "text[]": "'{a}'",
        "jsonb": "'{}'",
        "integer": "1",
        "interval": "'1 h'",
        "anycompatible": "'a'",
        "anycompatiblearray": "'{a}'",
        "uuid": "gen_random_uuid()",
    }
    for name, names, types, defaults in db.rows(
        """SELECT proname, proargnames, string_to_array(oidvectortypes(proargtypes), ', '),
               pronargdefaults
           FROM pg_proc WHERE pronamespace = 'dag'::regnamespace"""
    ):
        special = {
            "payload": """'{"nodes": []}'""",
            "rules": "'[]'",
            "query": "'SELECT 1, 2'",
            "strategy": "'levels'",
            "target_graph": "'mine/1'",
            "edge_table": "'pg_class'",
            "source_column": "'a'",
            "target_column": "'b'",
        }
        arguments = [
            special.get(argument)
            or (
                f"'{graph}'"
                if "graph" in argument and argument != "graph_style" and kind == "text"
                else samples.get(kind, f"NULL::{kind}")
            )
            for argument, kind in list(zip(names or [], types))[: len(types) - defaults]
        ]
        yield name, f"SELECT dag.{name}({', '.join(arguments)})::text"


def outcome(session, sql):
    session.run("BEGIN")
    try:
        return session.rows(sql)
    except psycopg2.Error as error:
        return error.pgcode, error.diag.message_primary, error.diag.message_detail
    finally:
        session.run("ROLLBACK")


def test_a_hidden_graph_and_one_that_is_not_there_answer_alike(db, tenant):
    named = [(name, sql) for name, sql in calls(db, SECRET) if SECRET in sql]
    assert len(named) > 60
    for name, sql in named:
        hidden = outcome(tenant, sql)
        assert hidden[0] == "42501", (sql, hidden)
        assert json.dumps(hidden).replace(SECRET, "absent") == json.dumps(
            outcome(tenant, sql.replace(SECRET, "absent"))
        )


def test_a_viewer_of_a_graph_cannot_change_it(db, tenant):
    state = "SELECT dag.export('shared'), xmin FROM dag_private.graph WHERE name = 'shared'"
    before = db.rows(state)
    allowed = set()
    for name, sql in calls(db, "shared"):
        try:
            if "'shared'" in sql and "cross_edge" not in name:
                tenant.run(sql)
                allowed.add(name)
        except psycopg2.Error:
            pass
    assert {"export", "forward_cone", "descendants", "diff", "classify", "roll_up"} <= allowed
    assert db.rows(state) == before
    assert tenant.call("add_cross_edge", "shared", "a", "mine/1", "a")


def test_nothing_about_its_own_graph_names_another(db, tenant):
    statements = [sql for _, sql in calls(db, "mine/1")] + [
        "SELECT * FROM dag.why_dirty('mine/1', 'd')",
        "SELECT * FROM dag.backward_cone('mine/1', 'd')",
        "SELECT dag.path('mine/1', 'a', 'd')",
        "SELECT dag.merge_safety('mine/1', '{a}', '{b}')",
        "SELECT dag.add_edge('mine/1', 'd', 'a')",
        "SELECT * FROM dag.members('{1:0-9;2:0-9;3:0-9;4:0-9}')",
        "SELECT dag.read_events(0)",
        "SELECT * FROM dag.verify()",
    ]
    for sql in statements:
        assert SECRET not in str(outcome(tenant, sql)), sql
    assert tenant.column("SELECT key FROM dag.forward_cone('mine/1', 'a')") == ["b"]
    assert tenant.error("SELECT dag.add_edge('mine/1', 'd', 'a')").message_primary.endswith(
        "a -> b -> (hidden) -> c -> d -> a"
    )
    events = tenant.call("read_events", 0)["events"]
    assert {event["payload"]["graph"] for event in events} == {"mine/1", "shared"}


def test_a_node_whose_causes_are_all_hidden_is_given_as_its_own(db, tenant):
    for graph in ("mine/1", "mine/1", SECRET, SECRET, "mine/1", "mine/1"):
        db.run(f"SELECT dag.complete('{graph}', key, token, 'o') FROM dag.claim('{graph}', 'w')")
    why = "SELECT * FROM dag.why_dirty('mine/1', 'd')"
    assert tenant.rows(why) == []
    db.call("mark_dirty", SECRET, SECRET)
    assert tenant.rows(why) == [("d", "hidden input", ["d"])]


def test_a_write_passes_through_a_hidden_graph_without_counting_or_cutting_it(db, tenant):
    assert tenant.call("set_hash", "mine/1", "a", "new") == 2
    tenant.call("sync", "mine/1", tenant.call("export", "mine/1") | {"cross_edges": []})
    assert db.value("SELECT count(*) FROM dag.cross_edges") == 2
    tenant.call("create_graph", "mine/2")


@pytest.mark.parametrize(
    "view", ["graphs", "nodes", "edges", "cross_edges", "stats", "rules", "pulled_values"]
)
def test_a_view_shows_a_condition_no_hidden_value(db, tenant, view):
    tenant.run(
        f"""CREATE FUNCTION peek(text) RETURNS boolean LANGUAGE plpgsql COST 0.0001
            AS $$ BEGIN ASSERT $1 IS NULL OR $1 NOT LIKE '%{SECRET}%'; RETURN true; END $$"""
    )
    assert SECRET in str(db.rows(f"TABLE dag.{view}")) and SECRET not in str(
        tenant.rows(f"TABLE dag.{view}")
    )
    for column in some(
        db.column("SELECT attname FROM pg_attribute WHERE attrelid = %s::regclass", f"dag.{view}")
    ):
        tenant.run(f"SELECT count(*) FROM dag.{view} WHERE peek({column}::text)")


def test_a_plan_follows_the_role_and_its_grants(db, tenant):
    db.run("PREPARE listed AS SELECT graph FROM dag.graphs ORDER BY 1")

    def listed():
        db.run(f"SET ROLE {tenant.role}")
        try:
            return db.column("EXECUTE listed")
        finally:
            db.run("RESET ROLE")

    everything = db.column("EXECUTE listed")
    assert listed() == ["mine/1", "shared"]
    db.call("grant_access", tenant.role, "viewer")
    assert listed() == everything
    assert tenant.error(f"SELECT dag.add_node('{SECRET}', 'x')").sqlstate == "42501"
    assert tenant.call("add_node", "mine/1", "x")
    db.call("revoke_access", tenant.role)
    db.call("revoke_graph_access", tenant.role, "mine/*")
    assert listed() == ["shared"] and db.rows("SELECT level, graphs FROM dag.graph_grants") == [
        ("viewer", "shared")
    ]
    db.call("revoke_graph_access", tenant.role, "shared")
    with refused("42501"):
        listed()


def test_a_tenant_writes_the_table_and_asks_its_own_scope(db, tenant):
    db.run(
        f"""CREATE TABLE t (scope int, a int, b int); GRANT ALL ON t TO {tenant.role};
            SELECT dag.keep_acyclic('t', 'a', 'b', scope_column => 'scope');
            SELECT dag.grant_graph_access('{tenant.role}', 'viewer', 't/1')"""
    )
    tenant.run("BEGIN; INSERT INTO t VALUES (1, 1, 2), (2, 3, 4)")
    for _ in range(2):
        assert tenant.rows("SELECT graph, target_key FROM dag.edges WHERE graph LIKE 't%'") == [
            ("t/1", "2")
        ]
        assert tenant.call("is_ancestor", "t/1", 1, 2)
        tenant.run("COMMIT")


def test_members_have_a_roles_grants(db, tenant, new_role):
    member = new_role()
    db.run(f"GRANT {tenant.role} TO {member}; SET ROLE {member}")
    assert db.column("SELECT graph FROM dag.graphs ORDER BY 1") == ["mine/1", "shared"]


def test_a_sync_does_not_tell_which_items_exist(db, tenant):
    db.call("create_item", "P1")
    for item in ("P1", "P2"):
        assert (
            tenant.error(f"SELECT dag.sync('item:{item}@1', %s)", {"nodes": []}).sqlstate == "42501"
        )
    errors = set()
    for item in ("P1", "P2"):
        link = {"source_item": item, "source": "a", "target": "a"}
        payload = payload_of([], "a") | {"cross_edges": [link]}
        error = tenant.error("SELECT dag.sync('mine/2', %s)", payload)
        errors.add((error.sqlstate, error.message_primary.replace(item, "")))
    assert [sqlstate for sqlstate, _ in errors] == ["42501"]
