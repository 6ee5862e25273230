"""The questions that were released for text keys, with keys of other types."""
import pytest

from support.database import refused

CALLS = [
    "SELECT dag.reaches('e', {0}, {1})",
    "SELECT dag.path('e', {0}, {1})::text",
    "SELECT found::text FROM dag.all_paths('e', {0}, {1}) AS found",
    "SELECT ordinal, key::text, distance FROM dag.critical_path('e', {0})",
    "SELECT ordinal, key::text, distance FROM dag.critical_path('e', NULL, {1})",
    "SELECT key::text, quantity FROM dag.roll_up('e', {0}) ORDER BY 1",
    "SELECT * FROM dag.forward_cone('e', {0}) ORDER BY 2",
    "SELECT * FROM dag.backward_cone('e', {1}) ORDER BY 2",
]


def make_diamond(db, key):
    db.run(
        f"""CREATE TABLE e AS SELECT {key.format("a")} AS a, {key.format("b")} AS b, w
            FROM (VALUES (1, 2, 2), (1, 3, 1), (2, 4, 3), (3, 4, 1)) AS given (a, b, w);
            CREATE INDEX ON e USING dag (a, b) INCLUDE (w)"""
    )


@pytest.mark.parametrize(
    "name, key",
    [("integer", "{}"), ("bigint", "({} + 5000000000)"), ("uuid", "md5({}::text)::uuid")],
)
def test_typed_keys_give_what_their_texts_do(db, name, key):
    make_diamond(db, key)
    ends = key.format(1), key.format(4)
    for call in CALLS:
        expected = db.rows(call.format(*(f"{end}::text" for end in ends)))
        assert expected and db.rows(call.format(*ends)) == expected, call
    assert (
        db.rows(
            """SELECT pg_typeof(dag.path('e', {0}, {1})), pg_typeof(found), pg_typeof(longest.key),
                  pg_typeof(total.key)
           FROM dag.all_paths('e', {0}, {1}) AS found, dag.critical_path('e', {0}, {1}) AS longest,
                dag.roll_up('e', {0}) AS total LIMIT 1""".format(
                *ends
            )
        )
        == [(f"{name}[]", f"{name}[]", name, name)]
    )


def test_calls_without_types_still_mean_text(db):
    make_diamond(db, "{}")
    db.run("CREATE DOMAIN code AS varchar(9)")
    for call in CALLS:
        expected = db.rows(call.format("'1'::text", "'4'::text"))
        for cast in ("", "::varchar", "::name", "::char(3)", "::code"):
            assert db.rows(call.format(f"'1'{cast}", "'4'")) == expected
        db.run(f"PREPARE untyped AS {call.format('$1', '$1')}")
        assert db.value("SELECT parameter_types::text FROM pg_prepared_statements") == "{text}"
        db.run("DEALLOCATE untyped")
    for arguments in ("", ", NULL", ", NULL, NULL", ", target => '4'", ", source => '1'"):
        assert db.column(f"SELECT key FROM dag.critical_path('e'{arguments})") == ["1", "2", "4"]
    assert db.value("SELECT pg_typeof(dag.path('e', '1'::varchar, '4'::varchar))") == "text[]"
    with refused("22023", "one key, not an array"):
        db.run("SELECT dag.roll_up('e', ARRAY[1])")


def test_a_grant_by_name_alone_covers_every_form(db):
    db.run(
        """BEGIN; CREATE ROLE by_name;
           CREATE FUNCTION mine(int) RETURNS int RETURN 1;
           CREATE FUNCTION mine() RETURNS int RETURN 1"""
    )
    held = """SELECT proname FROM pg_proc, aclexplode(proacl)
              WHERE grantee = 'by_name'::regrole ORDER BY 1"""
    db.run(
        "GRANT EXECUTE ON FUNCTION dag.roll_up, dag.roots, dag.path(text, text, text) TO by_name"
    )
    assert db.column(held) == ["path", "roll_up", "roll_up", "roots"]
    db.run(
        """SET search_path = dag, public;
           DO 'BEGIN FOR i IN 1..2 LOOP REVOKE ALL ON ROUTINE roll_up FROM by_name; END LOOP;
               END'"""
    )
    assert db.column(held) == ["path", "roots"]
    with refused("42725"):
        db.run("GRANT EXECUTE ON FUNCTION mine TO by_name")
