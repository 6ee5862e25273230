"""Who may make an index, write its table and ask it questions."""
import psycopg2
import pytest

from support.database import refused
from support.indexes import CHAIN, INDEX, assert_guards_chain, below
from support.oracle import assert_sound

SCOPED = """CREATE TABLE link (tenant int, a int, b int, is_live boolean DEFAULT true, note text);
            CREATE INDEX link_dag ON link USING dag (tenant, a, (b + 0)) WHERE is_live;
            INSERT INTO link VALUES (1, 1, 2), (2, 1, 3)"""


@pytest.fixture
def role(new_role):
    return new_role()


@pytest.fixture
def user(role, connect):
    session = connect()
    session.run(f"SET SESSION AUTHORIZATION {role}")
    return session


def may_ask(user, graph):
    try:
        return bool(below(user, 1, graph))
    except psycopg2.errors.InsufficientPrivilege:
        return False


def test_an_owner_needs_no_level(user):
    user.run(CHAIN)
    user.run("REINDEX TABLE link; ALTER INDEX link_dag SET (max_depth = 9)")
    assert_guards_chain(user)
    assert user.call("path", "link", "1", "3") == ["1", "2", "3"]
    assert_sound(user)


def test_a_writer_who_may_not_read_is_refused_without_the_keys(db, role, user):
    db.run(f"{SCOPED}; GRANT INSERT ON link TO {role}")
    user.run("INSERT INTO link VALUES (1, 2, 3)")
    error = user.error("INSERT INTO link VALUES (1, 3, 1)")
    assert (error.sqlstate, error.message_detail) == ("23514", None)
    assert error.message_primary.endswith("would close a cycle")


def test_asking_takes_select_on_every_column_that_the_index_uses(db, role, user):
    db.run(SCOPED)
    columns = {"tenant", "a", "b", "is_live"}
    for lacking in columns:
        db.run(f"GRANT SELECT (note, {', '.join(columns - {lacking})}) ON link TO {role}")
        assert not may_ask(user, "link/1"), lacking
        db.run(f"GRANT SELECT ({lacking}) ON link TO {role}")
        assert may_ask(user, "link/1")
        db.run(f"REVOKE ALL ON link FROM {role}")


def test_a_revocation_holds_in_an_open_transaction_that_has_an_image(db, role, user):
    db.run(f"{CHAIN}; GRANT SELECT ON link TO {role}")
    user.run("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT dag.topological_order('link')")
    db.run(f"REVOKE SELECT ON link FROM {role}")
    assert not may_ask(user, "link")


def test_row_security_closes_the_graph_to_those_to_whom_it_applies(db, role, user):
    db.run(
        f"""{SCOPED}; GRANT SELECT, INSERT ON link TO {role};
            CREATE POLICY own ON link USING (tenant = 1);
            ALTER TABLE link ENABLE ROW LEVEL SECURITY"""
    )
    assert "->" not in user.error("INSERT INTO link VALUES (1, 2, 1)").message_primary
    for change, is_open in (
        ("SELECT", False),
        (f"ALTER ROLE {role} BYPASSRLS", True),
        (f"ALTER ROLE {role} NOBYPASSRLS", False),
        (f"ALTER TABLE link OWNER TO {role}", True),
        ("ALTER TABLE link FORCE ROW LEVEL SECURITY", False),
    ):
        db.run(change)
        assert may_ask(user, "link/2") == is_open, change
    user.run("SET row_security = off")
    assert not may_ask(user, "link/2")


def test_a_policy_can_ask_its_own_tables_graph(db, role, user):
    db.run(
        f"""{CHAIN}; INSERT INTO link VALUES (7, 8); GRANT SELECT ON link TO {role};
            CREATE POLICY below ON link USING (dag.is_ancestor('public.link', 1, b));
            ALTER TABLE link ENABLE ROW LEVEL SECURITY;
            SELECT dag.grant_graph_access('{role}', 'viewer', 'link')"""
    )
    assert user.column("SELECT b FROM link ORDER BY b") == [2, 3]


def test_a_grant_opens_its_scopes_and_no_others(db, role, user):
    db.run(f"{SCOPED}; INSERT INTO link VALUES (NULL, 1, 4), (10, 1, 5)")
    names = ["link/1", "public.link/1", "link/2", "link/10", "link"]
    for grant, count in (("link/1", 2), ("public.link/1", 2), ("link/*", 4), ("other/*", 0)):
        db.call("grant_graph_access", role, "viewer", grant)
        assert [name for name in names if may_ask(user, name)] == names[:count], grant
        db.call("revoke_graph_access", role, grant)


def test_a_search_path_does_not_stretch_a_grant_to_another_table(db, role, user):
    db.run(
        f"""{CHAIN}; CREATE SCHEMA shop; GRANT USAGE ON SCHEMA shop TO {role};
            CREATE TABLE shop.link (LIKE link INCLUDING ALL); INSERT INTO shop.link VALUES (1, 9);
            SELECT dag.grant_graph_access('{role}', 'viewer', 'link')"""
    )
    assert may_ask(user, "link")
    user.run("SET search_path = shop, public")
    assert not may_ask(user, "link") and may_ask(user, "public.link")


def test_a_table_in_a_closed_schema_is_closed(db, role, user):
    db.run(f"CREATE SCHEMA shop; SET search_path = shop; {CHAIN}; GRANT SELECT ON link TO {role}")
    assert not may_ask(user, "shop.link")
    db.run(f"GRANT USAGE ON SCHEMA shop TO {role}")
    assert may_ask(user, "shop.link")


def test_a_definer_function_lends_its_owners_rights_only_while_it_runs(db, user):
    db.run(
        f"""{CHAIN}; CREATE FUNCTION lent() RETURNS bigint SECURITY DEFINER STABLE
            RETURN (SELECT count(*) FROM dag.descendants('public.link', 1))"""
    )
    assert user.value("SELECT lent()") == 2
    with refused("42501"):
        user.run("SELECT lent() UNION ALL SELECT count(*) FROM dag.descendants('public.link', 1)")


def functions_that_reveal(user):
    """Calls each function with the table's name, or a query about it, in each place for a text."""
    query = "SELECT key, key FROM dag.descendants('public.link', 'top'::text)"
    fillers = {"text": "'top'", "text[]": "'{top}'", "integer": "5"}
    functions = user.rows(
        """SELECT proname, ARRAY(SELECT replace(replace(unnest(proargtypes)::regtype::text,
                                     'anycompatiblearray', 'text[]'), 'anycompatible', 'text')),
               pronargs - pronargdefaults
           FROM pg_proc WHERE pronamespace = 'dag'::regnamespace AND prokind = 'f'"""
    )
    found = set()
    for name, types, required in functions:
        for count in {required, len(types)}:
            for place in (place for place in range(count) if types[place] == "text"):
                for text in ("public.link", query):
                    arguments = [f"{fillers.get(kind, 'NULL')}::{kind}" for kind in types[:count]]
                    arguments[place] = "%s::text"
                    try:
                        call = f"BEGIN; SELECT dag.{name}({', '.join(arguments)})::text"
                        result = user.rows(call, text)
                    except psycopg2.Error as error:
                        result = error
                    user.run("ROLLBACK")
                    if "classified" in str(result):
                        found.add(name)
    return found


@pytest.mark.parametrize("level", ["viewer", "admin"])
def test_no_function_shows_a_table_to_a_role_that_only_has_a_level(db, role, user, level):
    db.run(
        f"""CREATE TABLE link (a text, b text); {INDEX};
            INSERT INTO link VALUES ('classified above', 'top'), ('top', 'classified below')"""
    )
    db.call("grant_access", role, level)
    assert functions_that_reveal(user) == set()
    db.run(f"GRANT SELECT ON link TO {role}")
    assert {"descendants", "to_dot", "find_cycles"} <= functions_that_reveal(user)
