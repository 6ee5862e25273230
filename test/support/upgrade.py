"""What a database has around the extension when it is upgraded."""
from support import everything

LEVELS = {"a_viewer": "viewer", "an_editor": "editor", "an_admin": "admin"}
ROLES = [*LEVELS, "by_hand", "by_default"]
CONCRETE = {"anycompatible": "text", "anycompatiblearray": "text[]"}


def grant_levels(db):
    for role, level in LEVELS.items():
        db.call("grant_access", role, level)
    db.run("GRANT USAGE ON SCHEMA dag TO by_hand")
    db.run("GRANT EXECUTE ON FUNCTION dag.path(text, text, text) TO by_hand")


def grant_as_in(db, version):
    """Gives a new install the grants of a database that was filled at that version."""
    grant_levels(db)
    if version != "0.1.0":
        everything.grant_one_tenant(db)


def build_on_every_name(db):
    """A view on each public view, and a view and a BEGIN ATOMIC function on each function."""
    db.run("CREATE SCHEMA mine")
    for view in everything.relations(db, "dag", "v"):
        db.run(f"CREATE VIEW mine.{view.removeprefix('dag.')}_view AS TABLE {view}")
    for number, name, columns, types in db.rows(
        """SELECT oid, proname, CASE prorettype WHEN 'void'::regtype THEN '' ELSE '*' END,
               ARRAY(SELECT unnest(proargtypes)::regtype::text)
           FROM pg_proc WHERE pronamespace = 'dag'::regnamespace"""
    ):
        arguments = ", ".join(f"NULL::{CONCRETE.get(kind, kind)}" for kind in types)
        query = f"SELECT {columns} FROM dag.{name}({arguments})"
        db.run(
            f"""CREATE VIEW mine.view_{number} AS {query};
                CREATE FUNCTION mine.function_{number}() RETURNS boolean
                BEGIN ATOMIC SELECT EXISTS ({query}); END"""
        )
    db.run(
        """CREATE FUNCTION mine.below(key text) RETURNS SETOF text
           BEGIN ATOMIC SELECT key FROM dag.forward_cone('tree', $1); END"""
    )


def assert_carried_over(db, before):
    """A release may add views and columns, and changes no value."""
    after = everything.public_contents(db)
    assert before
    for name, rows in before.items():
        assert rows, name
        kept = [{column: row[column] for column in rows[0]} for row in after[name]]
        assert len(kept) == len(rows) and all(row in kept for row in rows), name
    assert db.column("SELECT mine.below('1')") == ["2"]
    everything.assert_still_works(db)
