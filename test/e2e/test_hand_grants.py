"""A plain GRANT outlasts changes of a role's access, and nothing else does."""
import contextlib
import subprocess

import pytest

from support.database import Session, restore, scratch_database

CHANGES = {
    "level": "SELECT dag.grant_access('{0}', 'admin'), dag.grant_access('{0}', 'viewer')",
    "graphs": "SELECT dag.grant_graph_access('{0}', 'editor', 'mine')",
}
REVOKE = "SELECT dag.revoke_access('{0}'), dag.revoke_graph_access('{0}', 'mine')"
BY_HAND = "GRANT EXECUTE ON FUNCTION dag.export TO {0}; GRANT SELECT ON dag.graphs TO {0}"


@pytest.fixture
def role(db, new_role):
    db.call("load_edges", "g", "VALUES (1, 2)")
    return new_role()


def privileges(db, role):
    return db.column(
        """SELECT rule FROM dag_private.securable, aclexplode(acl)
           WHERE grantee = %s::regrole ORDER BY 1""",
        role,
    )


@contextlib.contextmanager
def restored(db, *options):
    dump = subprocess.check_output(["pg_dump", *options, db.dsn])
    with scratch_database(extension=False) as dsn, contextlib.closing(Session(dsn)) as copy:
        restore(dump, dsn)
        yield copy


@pytest.mark.parametrize("kinds", ["level", "graphs", "level graphs", "graphs level"])
def test_only_what_was_granted_by_hand_is_left(db, role, kinds):
    for sql in (BY_HAND, *(CHANGES[kind] for kind in kinds.split()), REVOKE):
        db.run(sql.format(role))
    assert privileges(db, role) == ["dag.export", "dag.graphs"]
    assert db.value(f"SET ROLE {role}; SELECT graph FROM dag.graphs") == "g"
    db.run("RESET ROLE")


def test_a_grant_beyond_the_level_is_kept_also_in_a_dump(db, role):
    db.run(BY_HAND.format(role))
    db.call("grant_access", role, "viewer")
    db.run(f"GRANT EXECUTE ON FUNCTION dag.add_node TO {role}")
    with restored(db) as copy:
        copy.call("revoke_access", role)
        assert privileges(copy, role) == ["dag.add_node", "dag.export", "dag.graphs"]


@pytest.mark.parametrize("undo", ["DROP OWNED BY {0}", "REVOKE ALL ON dag.graphs FROM {0}"])
def test_what_was_revoked_by_hand_does_not_come_back(db, role, undo):
    for sql in (BY_HAND, CHANGES["graphs"], undo, CHANGES["level"], CHANGES["graphs"], REVOKE):
        db.run(sql.format(role))
    assert "dag.graphs" not in privileges(db, role)


def test_a_tenant_of_a_schema_only_dump_is_told_why_and_keeps_nothing(db, role):
    db.run(CHANGES["graphs"].format(role))
    with restored(db, "--schema-only") as copy:
        create = f"SET ROLE {role}; SELECT dag.create_graph('mine'); RESET ROLE"
        error = copy.error(create)
        assert error.sqlstate == "42501" and "schema-only" in error.message_detail
        copy.run(f"{CHANGES['graphs'].format(role)}; {create}")
    with restored(db, "--schema-only") as copy:
        copy.run(REVOKE.format(role))
        assert privileges(copy, role) == []


def test_a_reader_without_access_is_told_so_through_anothers_view(db, role):
    db.run(f"CREATE VIEW listed AS TABLE dag.graphs; GRANT SELECT ON listed TO {role}")
    error = db.error(f"SET ROLE {role}; TABLE listed")
    assert error.sqlstate == "42501" and "grant_graph_access" in error.message_hint


@pytest.mark.parametrize("has_level", [False, True])
def test_a_cursor_that_has_begun_when_the_role_changes(db, role, new_role, has_level):
    db.call("load_edges", "h", "VALUES (1, 2)")
    db.call(
        *(
            ("grant_access", role, "viewer")
            if has_level
            else ("grant_graph_access", role, "viewer", "*")
        )
    )
    other = new_role()
    db.run(f"BEGIN; SET LOCAL ROLE {role}")
    db.run("DECLARE listed CURSOR FOR SELECT graph FROM dag.graphs")
    db.run("DECLARE answered CURSOR FOR SELECT * FROM dag.topological_order('g')")
    db.run(f"FETCH listed; FETCH answered; SET LOCAL ROLE {other}")
    left = [len(db.rows(f"FETCH ALL {cursor}")) for cursor in ("listed", "answered")]
    db.run("ROLLBACK")
    assert left == [int(has_level), 1]
