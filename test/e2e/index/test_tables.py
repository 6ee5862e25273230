"""The kinds of tables and columns that can have the index."""
import pytest

from support.database import refused
from support.indexes import INDEX, TABLE, assert_guards_chain, below
from support.oracle import assert_sound

ROWS = "INSERT INTO link VALUES (1, 2), (2, 3)"
PARTED = """CREATE TABLE link (a int, b int) PARTITION BY LIST (a);
            CREATE TABLE link_1 PARTITION OF link FOR VALUES IN (1);
            CREATE TABLE link_2 PARTITION OF link FOR VALUES IN (2)"""
# Its columns are in another order.
LAST_PART = "CREATE TABLE link_3 (b int, a int); INSERT INTO link_3 (a, b) VALUES (3, 1)"
ATTACH = "ALTER TABLE link ATTACH PARTITION link_3 FOR VALUES IN (3)"


def test_a_temporary_table_answers_only_to_its_own_name_and_session(db, connect):
    db.run(f"CREATE TEMP TABLE link (a int, b int); {INDEX}; {ROWS}")
    assert_guards_chain(db, "pg_temp.link")
    schema = db.value("SELECT pg_my_temp_schema()::regnamespace::text")
    other = connect()
    for session, name in ((db, "link"), (other, "pg_temp.link"), (other, f"{schema}.link")):
        assert session.error("SELECT dag.roots(%s)", name).sqlstate == "42704"
    assert_sound(other)


def test_a_temporary_table_that_is_emptied_at_commit(db):
    db.run(f"CREATE TEMP TABLE link (a int, b int) ON COMMIT DELETE ROWS; {INDEX} WITH (deferred)")
    for row in ((1, 2), (2, 1)):
        db.run("BEGIN; INSERT INTO link VALUES %s", row)
        assert db.column("SELECT dag.roots('pg_temp.link')") == [str(row[0])]
        db.run("COMMIT")
    assert db.rows("SELECT dag.roots('pg_temp.link')") == []


@pytest.mark.parametrize("manner", ["", "CONCURRENTLY"])
def test_a_materialized_view(db, manner):
    db.run(
        f"""CREATE TABLE given (a int, b int); INSERT INTO given VALUES (1, 2);
            CREATE MATERIALIZED VIEW link AS TABLE given WITH NO DATA;
            CREATE UNIQUE INDEX ON link (a, b); {INDEX}"""
    )
    with refused("55000", "not been populated"):
        below(db, 1)
    db.run("REFRESH MATERIALIZED VIEW link; UPDATE given SET a = b, b = a")
    db.run(f"REFRESH MATERIALIZED VIEW {manner} link")
    with refused("23514"):
        db.run(f"INSERT INTO given VALUES (1, 2); REFRESH MATERIALIZED VIEW {manner} link")
    assert below(db, 2) == [1]


def test_expressions_and_a_condition(db):
    db.run(
        """CREATE TABLE link (doc jsonb, is_live boolean);
           CREATE INDEX ON link USING dag (lower(doc ->> 'from'), lower(doc ->> 'to'))
               WHERE is_live"""
    )
    for source, target, is_live in (("A", "b", True), ("B", "c", True), ("C", "a", False)):
        db.run("INSERT INTO link VALUES (%s, %s)", {"from": source, "to": target}, is_live)
    assert below(db, "a") == ["b", "c"]
    with refused("23514"):
        db.run("UPDATE link SET is_live = true")
    db.run("UPDATE link SET is_live = doc ->> 'from' <> 'A'")
    assert below(db, "b") == ["a", "c"]
    assert_sound(db)


def test_inheritance_children_are_not_covered(db):
    db.run(f"{TABLE}; {INDEX}; {ROWS}; CREATE TABLE child () INHERITS (link)")
    db.run("INSERT INTO child VALUES (3, 1), (3, 4)")
    assert_guards_chain(db)


def test_a_cycle_across_partitions_is_refused_however_they_come_together(db):
    db.run(f"{PARTED}; {ROWS}; {LAST_PART}")
    own_indexes = "".join(f"CREATE INDEX dag_{n} ON link_{n} USING dag (a, b);" for n in (1, 2, 3))
    one_by_one = "CREATE INDEX whole ON ONLY link USING dag (a, b);" + "".join(
        f"ALTER INDEX whole ATTACH PARTITION dag_{n};" for n in (1, 2, 3)
    )
    for commands in (
        f"{ATTACH}; {INDEX}",
        f"{INDEX}; {ATTACH}",
        f"{own_indexes} {ATTACH}; {INDEX}",
        f"{own_indexes} {INDEX}; {ATTACH}",
        f"{own_indexes} {ATTACH}; {one_by_one}",
        f"SET session_replication_role = replica; {own_indexes} {INDEX}; {ATTACH}",
        f"{INDEX}; CREATE TABLE rest PARTITION OF link DEFAULT; INSERT INTO rest VALUES (3, 1)",
        f"""{INDEX}; CREATE TABLE rest PARTITION OF link DEFAULT PARTITION BY LIST (a);
            {ATTACH.replace('TABLE link', 'TABLE rest')}""",
    ):
        assert db.error(commands).sqlstate == "23514", commands


def test_partitions_come_and_go(db, connect):
    db.run(f"{PARTED}; {INDEX}; {ROWS}; {LAST_PART}")
    reader = connect()
    assert reader.column("SELECT dag.leaves('link')") == ["3"]
    db.run("ALTER TABLE link DETACH PARTITION link_1 CONCURRENTLY")
    db.run(ATTACH)
    assert (below(reader, 2), below(reader, 1), below(reader, 1, "link_1")) == ([1, 3], [], [2])
    db.run("TRUNCATE link_3")
    assert below(reader, 2) == [3]
    db.run("DROP TABLE link_2")
    assert below(reader, 2) == []
    assert_sound(db)


def test_a_detached_partition_is_held_to_its_own_options(db):
    db.run(
        f"""CREATE TABLE link (a int, b int) PARTITION BY LIST (a);
            CREATE TABLE rest PARTITION OF link DEFAULT;
            CREATE INDEX rest_dag ON rest USING dag (a, b) WITH (max_depth = 1); {INDEX}; {ROWS}"""
    )
    with refused("23514", "max_depth = 1"):
        db.run("ALTER TABLE link DETACH PARTITION rest")
    db.run("ALTER INDEX rest_dag RESET (max_depth); ALTER TABLE link DETACH PARTITION rest")
    assert_guards_chain(db, "rest")


def test_a_foreign_partition_is_refused(db):
    db.run(f"{PARTED}; CREATE FOREIGN DATA WRAPPER w; CREATE SERVER s FOREIGN DATA WRAPPER w")
    foreign = "CREATE FOREIGN TABLE far PARTITION OF link DEFAULT SERVER s"
    attached = """CREATE FOREIGN TABLE far (a int, b int) SERVER s;
                  ALTER TABLE link ATTACH PARTITION far DEFAULT"""
    for commands in (f"{INDEX}; {foreign}", f"{foreign}; {INDEX}", f"{INDEX}; {attached}"):
        assert db.error(commands).sqlstate == "0A000", commands


def test_a_snapshot_from_before_the_build_sees_its_own_versions_of_hot_chains(db, connect):
    db.run(f"{TABLE}; {ROWS}")
    old = connect()
    old.run("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT")
    db.run("UPDATE link SET a = b, b = a")
    db.run(INDEX)
    assert db.value("SELECT indcheckxmin FROM pg_index WHERE indexrelid = 'link_dag'::regclass")
    assert (below(db, 3), below(old, 3), below(old, 1)) == ([1, 2], [], [2, 3])
    assert_sound(old)
    assert old.error("INSERT INTO link VALUES (1, 3)").sqlstate == "23514"
    assert_sound(db)


def test_a_build_takes_its_own_transactions_changes(db):
    db.run(f"{TABLE}; INSERT INTO link VALUES (2, 1), (3, 2), (1, 3)")
    db.run(f"BEGIN; DELETE FROM link WHERE a = 1; UPDATE link SET a = b, b = a; {INDEX}")
    assert below(db, 1) == [2, 3]
    db.run("COMMIT")
    assert_guards_chain(db)


@pytest.mark.parametrize(
    "kind, first, second, first_again",
    [
        ("smallint", "-32768", "0", "-32768"),
        ("bigint", "-9223372036854775808", "9223372036854775807", "-9223372036854775808"),
        ("numeric", "1.50", "1e30", "1.5"),
        ("uuid", "a" * 32, "0" * 32, "A" * 32),
        ("char(4)", "a", "b", "a  "),
        ("bytea", "\\x00", "\\x", "\\000"),
        ("citext", "É", "e", "é"),
        ("size", "small", "large", "small"),
        ("code", "01", "1", "01"),
        ("text", "k" * 1999 + "a", "k" * 1999 + "b", "k" * 1999 + "a"),
    ],
    ids=lambda value: value[:8],
)
def test_keys_are_equal_as_their_type_says(db, kind, first, second, first_again):
    db.run(
        f"""CREATE EXTENSION citext; CREATE TYPE size AS ENUM ('small', 'large');
            CREATE DOMAIN code AS text; CREATE TABLE link (scope {kind}, a {kind}, b {kind});
            CREATE INDEX ON link USING dag (scope, a, b)"""
    )
    db.run("INSERT INTO link VALUES (%s, %s, %s)", first, first, second)
    error = db.error("INSERT INTO link VALUES (%s, %s, %s)", first_again, second, first_again)
    assert error.sqlstate == "23514"
    assert db.column(
        f"SELECT key = b FROM link, dag.descendants('link/' || scope::text, %s::{kind})",
        first_again,
    ) == [True]
    assert_sound(db)


def test_a_renamed_value_of_an_enum(db, connect):
    db.run(
        f"""CREATE TYPE size AS ENUM ('small', 'large'); CREATE TABLE link (a size, b size, c size);
            {INDEX} INCLUDE (c); INSERT INTO link VALUES ('small', 'large', 'large')"""
    )
    reader, edges = connect(), "SELECT source, target, type FROM dag.subgraph('link', '{small}')"
    reader.run("SELECT dag.roots('link')")
    db.run("ALTER TYPE size RENAME VALUE 'large' TO 'big'; ALTER TYPE size ADD VALUE 'large'")
    reader.run("INSERT INTO link VALUES ('big', 'large', 'small')")
    assert sorted(reader.rows(edges)) == [("big", "large", "small"), ("small", "big", "big")]
    assert_sound(db)


def test_what_cannot_be_indexed_is_refused_by_name(db):
    db.run("CREATE TABLE link (a text, b text, c text, d text, r real, j jsonb)")
    for definition, sqlstate, words in (
        ("(a)", "22023", "two or three key columns"),
        ("(a, b, c, d)", "22023", "two or three key columns"),
        ("(a, r)", "22023", 'column "r"'),
        ("(a, b) INCLUDE (j)", "22023", 'column "j"'),
        ("(a, b) INCLUDE (c, d)", "22023", "second type"),
        ("(a, b) WITH (max_depth = -1)", "22023", "max_depth"),
        ("(a DESC, b)", "0A000", "ASC/DESC"),
    ):
        with refused(sqlstate, words):
            db.run(f"CREATE INDEX ON link USING dag {definition}")
    db.run(INDEX)
    for key, sqlstate in (("", "22023"), ("k" * 2001, "54000")):
        with refused(sqlstate, "target column"):
            db.run("INSERT INTO link VALUES ('a', %s)", key)


def test_a_partitioned_table_without_partitions_has_its_columns_checked(db):
    db.run("CREATE TABLE link (a real, b real) PARTITION BY LIST (a)")
    with refused("22023", "has type real"):
        db.run(INDEX)
