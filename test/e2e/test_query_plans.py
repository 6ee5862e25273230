"""Queries that join or filter by a cone, in each of the planner's ways, against a closure."""
import contextlib

import pytest

from support.database import Session, scratch_database

NODES = 3000
KEYS = {
    "int": "{}",
    "bigint": "({} * 5000000000)",
    "uuid": "md5({}::text)::uuid",
    "text": "('n' || {})",
    "varchar": "('n' || {})::varchar",
}
GRAPHS = {
    "index": "CREATE INDEX ON node USING dag (parent_id, id)",
    "stored": "SELECT dag.keep_acyclic('node', 'parent_id', 'id')",
}
# In braces: a cone with the columns key and depth, or a test of two keys.
QUERIES = [
    "SELECT count(*) FROM {below:top} c",
    "SELECT count(key) + 1, count(*) FROM {above:leaf} c",
    "SELECT count(*), max(depth) FROM {below:top} c",
    "SELECT count(*) FROM node JOIN {below:top} c ON key = id",
    "SELECT id, key, amount, depth FROM node JOIN {below:top} c ON key = id"
    " WHERE amount < 50 AND depth > 1",
    "SELECT node, c FROM node JOIN {below:top} c ON key = id AND amount > depth * 20",
    "SELECT amount, depth FROM node JOIN {below:top} c ON key = id ORDER BY created DESC LIMIT 20",
    "SELECT created, depth FROM node LEFT JOIN {below:top} c ON key = id"
    " ORDER BY created DESC LIMIT 50",
    "SELECT created FROM node WHERE id IN (SELECT key FROM {below:top} c)",
    "SELECT created FROM node WHERE NOT EXISTS (SELECT FROM {below:top} c"
    " WHERE key = id) AND amount = 3",
    "SELECT created, depth FROM node JOIN {above:leaf} c ON key = id",
    "SELECT depth FROM {below:top} c WHERE key = {leaf}",
    "SELECT sum(price), count(*) FROM item JOIN {below:top} c ON key = node_id WHERE price > 10",
    "SELECT a.created, n.amount, depth FROM node a, LATERAL {below:a.id} c"
    " JOIN node n ON n.id = key WHERE a.amount = 7",
    """SELECT a.created, (SELECT sum(amount) FROM node JOIN {below:a.id} c ON key = id
       AND amount > a.amount)
       FROM node a WHERE a.amount = 7""",
    """SELECT a.created, s.amount FROM node a LEFT JOIN
       (node n JOIN {below:top} c ON key = id) s ON s.parent_id = a.id WHERE a.amount = 7""",
    "SELECT amount FROM node JOIN {below:(SELECT id FROM node WHERE created = 5)} c ON key = id",
    "SELECT count(*) FROM node WHERE {test:top,node.id}",
    "SELECT amount FROM node WHERE {test:top,node.id} AND amount < 50",
    "SELECT amount FROM node WHERE {test:top,node.id} ORDER BY created DESC LIMIT 20",
    "SELECT created FROM node WHERE id = {top} OR {test:top,node.id}",
    "SELECT created FROM node WHERE NOT {test:top,node.id}",
    "SELECT created FROM node WHERE {test:node.id,leaf}",
    "SELECT created FROM node WHERE {test:top,node.parent_id}",
    "SELECT sum(price) FROM item WHERE {test:top,item.node_id}",
    "SELECT a.created, n.amount FROM node a JOIN node n ON {test:a.id,n.id}"
    " WHERE a.created IN (5, 9, 700)",
    "SELECT a.created, n.amount FROM node a LEFT JOIN node n ON {test:n.id,a.id}"
    " WHERE a.created IN (1, 900)",
]
SETTINGS = [
    "",
    "SET enable_hashjoin = off; SET enable_mergejoin = off; SET enable_seqscan = off",
    "SET enable_indexscan = off; SET enable_bitmapscan = off; SET enable_nestloop = off",
    """SET parallel_setup_cost = 0; SET parallel_tuple_cost = 0;
       SET min_parallel_table_scan_size = 0;
       SET enable_indexscan = off; SET enable_bitmapscan = off""",
]


class Terms:
    """Spells out what is in braces, with pg_dag or with the closure table."""

    def __init__(self, key, is_ours):
        self.keys = {"top": key.format(3), "leaf": key.format(NODES - 1)}
        self.is_ours = is_ours

    def __getitem__(self, name):
        self.kind = name
        return self.keys.get(name, self)

    def __format__(self, arguments):
        if self.kind == "test":
            above, below = (self.keys.get(name, name) for name in arguments.split(","))
            if self.is_ours:
                return f"dag.is_ancestor('node', {above}, {below})"
            return f"EXISTS (SELECT FROM closure WHERE above = {above} AND below = {below})"
        start = self.keys.get(arguments, arguments)
        function, near, far = (
            ("descendants", "above", "below")
            if self.kind == "below"
            else ("ancestors", "below", "above")
        )
        if self.is_ours:
            return f"dag.{function}('node', {start})"
        return f"(SELECT {far} AS key, depth FROM closure WHERE {near} = {start})"


def fill(db, kind, graph):
    key = KEYS[kind].format
    db.run(
        f"""
        SELECT setseed(0.1); SET jit = off;
        CREATE TABLE node (id {kind} PRIMARY KEY, parent_id {kind}, amount int, created int UNIQUE)
            WITH (autovacuum_enabled = off);
        INSERT INTO node SELECT {key("i")}, CASE WHEN i > 1 THEN
            {key("(1 + floor(random() * (i - 1))::int)")} END,
                                i % 100, i FROM generate_series(1, {NODES}) AS i;
        CREATE TABLE item AS SELECT {key(f"(1 + i % {NODES})")}::{kind} AS node_id, i % 100 AS price
                             FROM generate_series(1, 20000) AS i;
        CREATE INDEX ON item (node_id); CREATE INDEX ON node (parent_id);
        CREATE MATERIALIZED VIEW closure AS
        WITH RECURSIVE pair (above, below, depth) AS (
            SELECT parent_id, id, 1 FROM node WHERE parent_id IS NOT NULL UNION ALL
            SELECT parent_id, below, depth + 1 FROM pair JOIN node ON id = above
            WHERE parent_id IS NOT NULL)
        TABLE pair;
        CREATE INDEX ON closure (above, below); CREATE INDEX ON closure (below);
        {GRAPHS[graph]}"""
    )
    db.run("VACUUM ANALYZE node, item, closure")


def plan_of(db, query):
    return "\n".join(db.column(f"EXPLAIN {query}"))


def compare_all(db, kind, settings):
    """Returns the plans."""
    plans = ""
    for query in QUERIES:
        ours, theirs = (query.format_map(Terms(KEYS[kind], side)) for side in (True, False))
        expected = sorted(db.rows(theirs), key=str)
        assert expected or "key = {leaf}" in query, query
        for setting in settings:
            db.run(setting or "SELECT")
            plans += plan_of(db, ours)
            assert sorted(db.rows(ours), key=str) == expected, (ours, setting)
            db.run("RESET ALL; SET jit = off")
    return plans


@pytest.mark.parametrize(
    "kind, graph", [*((kind, "index") for kind in KEYS), ("int", "stored"), ("text", "stored")]
)
def test_every_plan_gives_the_closure_tables_answer(db, kind, graph):
    fill(db, kind, graph)
    plans = compare_all(db, kind, SETTINGS if kind == "int" else SETTINGS[:2])
    for node in ("pg_dag count", "pg_dag probe", "keys_in_cone"):
        assert node in plans
    assert ("pg_dag rows" in plans) == (graph == "index")

    # Rows that the image lacks, dead ones that it has, and the transaction's own.
    parent = KEYS[kind].format("(created / 7)")
    move = f"UPDATE node SET parent_id = {parent} WHERE created > 7 AND created %% 20 = %s"
    db.run(move, 0)
    db.run("BEGIN")
    db.run(move, 1)
    db.run("REFRESH MATERIALIZED VIEW closure")
    compare_all(db, kind, SETTINGS[:1] if kind != "int" else SETTINGS)


@pytest.fixture(scope="module")
def tree(template):
    with scratch_database(options=f"TEMPLATE {template}", extension=False) as dsn:
        with contextlib.closing(Session(dsn)) as db:
            fill(db, "int", "index")
            yield db


def estimate(db, query):
    return db.value(f"EXPLAIN (FORMAT JSON) {query}")[0]["Plan"]["Plan Rows"]


@pytest.mark.parametrize("top", [1, 3, 10, 40, 200])
def test_estimates_are_within_a_factor_of_three(tree, top):
    for query in (
        f"SELECT DISTINCT key FROM dag.descendants('node', {top}), generate_series(1, 2)",
        f"SELECT 1 FROM node JOIN dag.descendants('node', {top}) ON key = id",
        f"SELECT 1 FROM node WHERE dag.is_ancestor('node', {top}, id)",
        f"SELECT 1 FROM item WHERE dag.is_ancestor('node', {top}, node_id)",
    ):
        rows = max(len(tree.rows(query)), 1)
        assert rows / 3 <= estimate(tree, query) <= rows * 3, query


def test_estimates_hold_where_paths_meet(db):
    db.run(
        """SELECT setseed(0.2);
           CREATE TABLE edge AS SELECT floor(random() ^ 2 * i)::int AS a, i AS b
           FROM generate_series(1, 4000) AS i, generate_series(1, 3);
           CREATE INDEX ON edge USING dag (a, b); SELECT dag.roots('edge')"""
    )
    for function, keys in (
        ("descendants", range(0, 1500, 37)),
        ("ancestors", range(100, 4000, 97)),
    ):
        for key in keys:
            query = f"SELECT 1 FROM dag.{function}('edge', {key})"
            rows = max(len(db.rows(query)), 1)
            assert rows / 3 <= estimate(db, query) <= rows * 3, query


def test_questions_of_an_index_run_in_parallel_workers(tree):
    tree.run(f"BEGIN; {SETTINGS[-1].replace('SET', 'SET LOCAL')}")
    for query in (
        "SELECT sum(price) FROM item WHERE dag.is_ancestor('node', 3, node_id)",
        "SELECT sum(price) FROM item JOIN dag.descendants('node', 3) ON key = node_id",
    ):
        assert "Partial Aggregate" in plan_of(tree, query), query
    tree.run("ROLLBACK")


def test_a_policy_uses_the_index_and_hides_the_other_rows(db, new_role):
    fill(db, "int", "index")
    role = new_role()
    db.run(
        f"""ALTER TABLE node ENABLE ROW LEVEL SECURITY; GRANT SELECT ON node TO {role};
            CREATE POLICY own ON node USING (id = current_setting('app.top')::int
                OR dag.is_ancestor('public.node', current_setting('app.top')::int, id));
            SELECT dag.grant_graph_access('{role}', 'viewer', 'node'); SET app.top = 40"""
    )
    expected = db.column("SELECT below FROM closure WHERE above = 40 UNION SELECT 40 ORDER BY 1")
    db.run(f"SET ROLE {role}")
    assert "keys_in_cone" in plan_of(db, "TABLE node")
    assert db.column("SELECT id FROM node ORDER BY 1") == expected
    for join in (
        "JOIN dag.descendants('node', 1) ON key = id",
        "WHERE dag.is_ancestor('node', 1, id)",
    ):
        assert db.column(f"SELECT id FROM node {join} ORDER BY 1") == expected
    db.run("RESET ROLE")


def test_each_plan_needs_the_right_to_the_function_and_to_the_graph(db, new_role):
    fill(db, "int", "index")
    role = new_role()
    db.run(f"GRANT SELECT ON item TO {role}")
    queries = [
        "SELECT count(*) FROM dag.descendants('node', 40)",
        "SELECT price FROM item JOIN dag.descendants('node', 40) ON key = node_id",
        "SELECT price FROM item WHERE dag.is_ancestor('node', 40, node_id)",
        "SELECT id FROM node WHERE dag.is_ancestor('node', 40, id)",
        "SELECT depth FROM dag.descendants('node', 1) WHERE key = 40",
    ]
    for number, query in enumerate(queries):
        db.run(f"PREPARE query_{number} AS {query}; EXECUTE query_{number}")
    for change in (
        "SELECT",
        f"GRANT SELECT ON node TO {role};"
        "REVOKE EXECUTE ON FUNCTION dag.descendants, dag.is_ancestor FROM PUBLIC",
    ):
        db.run(f"{change}; SET ROLE {role}")
        for number in range(len(queries)):
            assert db.error(f"EXECUTE query_{number}").sqlstate == "42501"
        db.run("RESET ROLE")


def test_keys_with_several_spellings_are_not_looked_up_in_a_b_tree(db):
    db.run(
        """CREATE EXTENSION citext; CREATE TABLE link (a citext, b citext);
           INSERT INTO link VALUES ('Top', 'Leaf'); CREATE INDEX ON link USING dag (a, b);
           CREATE TABLE word AS SELECT unnest('{leaf,LEAF,top}'::text[]) AS word
           FROM generate_series(1, 50);
           CREATE INDEX ON word (word); SET enable_seqscan = off"""
    )
    assert db.value("SELECT count(*) FROM word WHERE dag.is_ancestor('link', 'TOP', word)") == 100


def test_keys_of_citext_do_not_come_back_as_text(db):
    db.run(
        """CREATE EXTENSION citext; CREATE TABLE person (id citext PRIMARY KEY, boss citext);
           INSERT INTO person VALUES ('Root', NULL), ('Ada', 'root'), ('bo', 'Root');
           CREATE INDEX ON person USING dag (boss, id)"""
    )
    for call in (
        "descendants('person', 'Root'{})",
        "descendants_of('person', ARRAY['Root'{}])",
        "tree('person', 'Root'{})",
    ):
        query = f"SELECT id FROM person JOIN dag.{call} ON key = id WHERE depth > 0 ORDER BY 1"
        assert db.column(query.format("::citext")) == ["Ada", "bo"]
        assert "citext" in db.error(query.format("")).message_hint


def test_equal_numbers_are_one_key(tree):
    count = tree.value("SELECT count(*) FROM closure WHERE above = 3")
    assert tree.value("SELECT count(*) FROM dag.descendants('node', 3.0)") == count
    assert (
        tree.value("SELECT count(*) FROM node WHERE dag.is_ancestor('node', 3, id::numeric(9, 2))")
        == count
    )


def test_a_scope_is_read_as_its_integer_is(db):
    db.run("CREATE TABLE t AS SELECT 1 AS s, 2 AS a, 3 AS b; CREATE INDEX ON t USING dag (s, a, b)")
    assert db.column("SELECT dag.roots('t/01')") == ["2"]


@pytest.mark.parametrize("columns", ["id", "id, amount"])
def test_a_cursor_can_update_its_current_row(db, columns):
    fill(db, "int", "index")
    query = f"SELECT {columns} FROM node WHERE dag.is_ancestor('node', 40, id)"
    db.run("DELETE FROM node WHERE id > 1500; UPDATE node SET amount = 1")
    db.run(f"BEGIN; DECLARE below CURSOR FOR {query}")
    assert "pg_dag rows" in plan_of(db, f"DECLARE below CURSOR FOR {query}")
    [(key, *_)] = db.rows("FETCH below")
    assert db.column("UPDATE node SET amount = -1 WHERE CURRENT OF below RETURNING id") == [key]


def test_a_plan_is_made_anew_when_its_name_means_another_graph(db):
    fill(db, "int", "index")
    db.run(
        """CREATE SCHEMA first; SET search_path = first, public;
           PREPARE below AS SELECT amount FROM public.node WHERE dag.is_ancestor('node', 3, id)"""
    )
    assert "pg_dag rows" in plan_of(db, "EXECUTE below")
    db.run(
        "CREATE TABLE first.node AS SELECT 3 AS a, 2 AS b;"
        "CREATE INDEX ON first.node USING dag (a, b)"
    )
    assert db.error("EXECUTE below").sqlstate == "55000"
    assert db.column("EXECUTE below") == [2]


def test_domains_and_edge_types_are_planned_for(db):
    db.run(
        """CREATE DOMAIN key AS int;
           CREATE TABLE t AS SELECT i::key AS id, nullif(i / 4, 0)::key AS up,
                                    CASE WHEN i < 8 THEN 'near' END AS kind
           FROM generate_series(1, 5000) AS i;
           CREATE INDEX ON t (id); CREATE INDEX ON t USING dag (up, id) INCLUDE (kind); ANALYZE t"""
    )
    query = "SELECT id FROM t WHERE dag.is_ancestor('t', 1::key, id, '{near}') ORDER BY 1"
    assert "keys_in_cone" in plan_of(db, query) and estimate(db, query) == 4
    assert db.column(query) == [4, 5, 6, 7]


@pytest.mark.parametrize("kind", ["int", "varchar"])
@pytest.mark.parametrize("parent", ["parent_id", "NULL"])
def test_an_old_snapshot_gets_both_rows_of_a_key(db, connect, kind, parent):
    fill(db, kind, "index")
    top = KEYS[kind].format(3)
    [(key, up)] = db.rows(
        f"SELECT id, {parent} FROM node JOIN closure ON below = id WHERE above = {top} LIMIT 1"
    )
    query = f"SELECT amount FROM node WHERE dag.is_ancestor('node', {top}, id)"
    db.run("BEGIN ISOLATION LEVEL REPEATABLE READ")
    before = db.column(query)
    connect().run("DELETE FROM node WHERE id = %s", key)
    db.run("INSERT INTO node VALUES (%s, %s, -1)", key, up)
    assert "pg_dag rows" in plan_of(db, query)
    assert sorted(db.column(query)) == sorted([*before, -1])


def test_a_padded_key_does_not_come_back_as_another_integer(db):
    db.call("load_edges", "parts", "VALUES ('1', '01')")
    assert db.error("SELECT * FROM dag.descendants('parts', 1)").sqlstate == "22023"
