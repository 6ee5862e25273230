"""tree against a recursive CTE, and descendants_of and ancestors_of against NetworkX."""
import itertools
import random

import networkx
import pytest

from support.database import refused

INDEX = "CREATE INDEX ON e USING dag (a, b) INCLUDE (kind)"
FOLLOWED = "SELECT dag.keep_acyclic('e', 'a', 'b', type_column => 'kind')"
STORED = "SELECT dag.load_edges('e', 'SELECT a, b, kind FROM e')"
KEYS = {"int": "{}", "text": "'k' || {}", "uuid": "md5({}::text)::uuid", "numeric": "{} * 0.50"}
# Each step of the sort key is a place among siblings, so a shared node can have several.
CTE = """
    WITH RECURSIVE edge AS (
        SELECT * FROM e WHERE %(types)s::text[] IS NULL OR kind = ANY (%(types)s)),
    step AS (
        SELECT a, b, min(place) AS place
        FROM (SELECT a, b, rank() OVER (PARTITION BY a ORDER BY {order} b) AS place
              FROM edge WHERE a IS NOT NULL) AS placed GROUP BY a, b),
    walk AS (
        SELECT b AS key, a AS parent, 0 AS depth, ARRAY[b] AS path,
               ARRAY[rank() OVER (ORDER BY {order} b)] AS places
        FROM e WHERE a IS NULL AND coalesce(b = {root}, b NOT IN (SELECT b FROM step))
        UNION ALL
        SELECT b, a, depth + 1, path || b, places || place
        FROM walk JOIN step ON a = key WHERE depth < coalesce(%(depth)s, 99))
    SELECT row_number() OVER (ORDER BY places), key, parent, depth, path
    FROM walk ORDER BY places"""


def fill(db, key_type, size=40):
    """Each node has a row without a parent, and some have several rows from one parent."""
    chance = random.Random(size)
    numbers = chance.sample(range(1, 30 * size), size)
    edges = [
        (numbers[chance.randrange(at)], numbers[at])
        for at in [*range(3, size), *chance.sample(range(3, size), size // 2)]
    ]
    rows = [
        (a, b, chance.choice("xxy"), chance.choice([None, 1, 2]), chance.choice("pQr"))
        for a, b in [*edges, *edges[:5], *((None, number) for number in numbers)]
    ]
    key = KEYS[key_type]
    db.run(
        f"""CREATE TABLE e AS
            SELECT {key.format("a")} AS a, {key.format("b")} AS b, kind, n, "odd "" name"
            FROM (VALUES {", ".join(["%s"] * len(rows))})
                AS given (a, b, kind, n, "odd "" name")""",
        *rows,
    )
    return [f"({key.format(number)})" for number in numbers], rows


def ordered(db, graph, root="NULL::int", order_by="{n}"):
    return db.column(f"SELECT key FROM dag.tree(%s, {root}, %s)", graph, order_by)


@pytest.mark.parametrize(
    "key_type, size, make",
    [
        ("int", 300, f"{INDEX}; CREATE INDEX ON e (a)"),
        ("text", 40, f"{INDEX}; CREATE INDEX ON e (b)"),
        ("uuid", 40, INDEX),
        ("numeric", 40, INDEX),
        ("int", 300, f"{FOLLOWED}; CREATE INDEX ON e (b)"),
        ("numeric", 40, f"{FOLLOWED}; SET pg_dag.cache_size = 0"),
        ("int", 40, STORED),
        ("text", 40, f"{STORED}; SET pg_dag.cache_size = 0"),
    ],
)
def test_a_tree_is_the_ctes(db, key_type, size, make):
    keys, _ = fill(db, key_type, size)
    db.run(make)
    orders = [None] if STORED in make else [None, ["n"], ['odd " name', "n"]]
    for root, order_by, (depth, types) in itertools.product(
        [keys[0], keys[5], f"NULL::{key_type}"], orders, [(None, None), (2, None), (None, ["x"])]
    ):
        order = "".join('"' + name.replace('"', '""') + '", ' for name in order_by or [])
        with db.connection.cursor() as cursor:
            cursor.execute(CTE.format(order=order, root=root), {"types": types, "depth": depth})
            expected = cursor.fetchall()
        assert expected
        call = f"dag.tree('e', {root}, %s::name[], %s, %s)"
        # As a stream, and through a Function Scan.
        for rows in (
            f"* FROM {call}",
            f"ordinal, key, parent, depth, path FROM {call} WITH ORDINALITY",
        ):
            assert db.rows(f"SELECT {rows}", order_by, depth, types) == expected


def test_a_limit_ends_a_walk_that_could_never_finish(db):
    db.run(
        """CREATE TABLE e AS SELECT a, b, -b AS n, 'x' AS kind
           FROM generate_series(0, 297, 3) AS i, generate_series(i + 1, i + 2) AS side,
                LATERAL (VALUES (i, side), (side, i + 3)) AS edge (a, b)"""
    )
    db.run(f"{INDEX}; CREATE TABLE kept (key int); SET statement_timeout = '20s'")
    for query, keys in {
        "SELECT key FROM dag.tree('e', 0) LIMIT 4": [0, 1, 3, 4],
        "SELECT key FROM dag.tree('e', NULL::int, '{n}') ORDER BY ordinal LIMIT 4": [0, 2, 3, 5],
        "SELECT key FROM dag.tree('e', 0) WHERE depth = 200 OFFSET 9000 LIMIT 1": [300],
        "SELECT (to_json(t) -> 'key') FROM dag.tree('e', 0) AS t LIMIT 2": [0, 1],
        "SELECT (dag.tree('e', 0)).key LIMIT 2": [0, 1],
        "INSERT INTO kept SELECT key FROM dag.tree('e', 0) LIMIT 2 RETURNING key": [0, 1],
        """SELECT key FROM (VALUES (0), (30)) AS top (id),
               LATERAL (SELECT key FROM dag.tree('e', id) LIMIT 2) AS first""": [
            0,
            1,
            30,
            31,
        ],
    }.items():
        assert db.column(query) == keys, query
    db.run("SET statement_timeout = '100ms'")
    with refused("57014"):
        db.run("SELECT count(*) FROM dag.tree('e', 0)")


@pytest.mark.parametrize("make", [INDEX, FOLLOWED])
def test_a_cursor_keeps_its_snapshot_from_batch_to_batch(db, make):
    fill(db, "int", 300)
    db.run(make)
    expected = ordered(db, "e")
    db.run("BEGIN; DECLARE walk CURSOR FOR SELECT key FROM dag.tree('e', NULL::int, '{n}')")
    first = db.column("FETCH 5 walk")
    db.run("DELETE FROM e WHERE kind = 'y'; UPDATE e SET n = -n")
    assert ordered(db, "e") != expected
    assert first + db.column("FETCH ALL walk") == expected


def test_a_deep_chain_needs_no_stack(db):
    db.call("load_edges", "g", "SELECT i, i + 1 FROM generate_series(1, 30000) AS i")
    assert db.rows("SELECT count(*), max(depth), max(parent) FROM dag.tree('g', 1)") == [
        (30001, 30000, 30000)
    ]


@pytest.mark.parametrize(
    "make",
    [f"{INDEX} WITH (deferred = true); BEGIN", f"{FOLLOWED}; BEGIN; SET CONSTRAINTS ALL DEFERRED"],
)
def test_a_deferred_cycle_is_an_error(db, make):
    db.run("CREATE TABLE e (a int, b int, kind text); INSERT INTO e VALUES (1, 2), (2, 3)")
    for statement in make.split("; "):
        db.run(statement)
    db.run("INSERT INTO e VALUES (3, 2)")
    with refused("DG001", "2 -> 3 -> 2"):
        db.run("SELECT * FROM dag.tree('e', 1)")


@pytest.mark.parametrize(
    "make, graph",
    [
        ("CREATE INDEX ON e USING dag (tenant, a, b) WHERE during @> 5", "e/it's"),
        ("CREATE INDEX ON e USING dag (lower(tenant), (a + 0), b) INCLUDE (during)", "e/it's@5"),
        (
            "SELECT dag.keep_acyclic('e', 'a', 'b', 'g', 'during @> 5', scope_column => 'tenant')",
            "g/it's",
        ),
    ],
)
def test_only_the_graphs_own_rows_give_the_order(db, make, graph):
    db.run(
        """CREATE TABLE e (tenant text, a int, b int, during int4range, n int)
               PARTITION BY HASH (b);
           CREATE TABLE e0 PARTITION OF e FOR VALUES WITH (MODULUS 2, REMAINDER 0);
           CREATE TABLE e1 PARTITION OF e FOR VALUES WITH (MODULUS 2, REMAINDER 1);
           INSERT INTO e VALUES ('it''s', 1, 2, '[0,9)', 9), ('it''s', 1, 3, '[0,9)', 8),
                                ('it''s', 1, 2, '[7,9)', 0), ('other', 1, 2, '[0,9)', 0),
                                (NULL, 1, 2, '[0,9)', 0)"""
    )
    db.run(make)
    assert ordered(db, graph, "1") == [1, 3, 2]


@pytest.mark.parametrize(
    "make", ["CREATE INDEX ON e USING dag (a, b)", "SELECT dag.attach('e', 'e', 'a', 'b')"]
)
def test_the_order_shows_nothing_that_the_caller_cannot_select(db, make):
    db.run(
        f"""CREATE TABLE e (a int, b int, n int, salary int);
            INSERT INTO e VALUES (1, 2, 4, 0), (1, 3, 3, 0), (1, 4, 2, 0), (1, 5, 1, 0); {make}"""
    )
    db.run(
        """BEGIN; CREATE ROLE clerk; GRANT SELECT (a, b, n) ON e TO clerk;
           SELECT dag.grant_graph_access('clerk', 'viewer', 'e'); SET ROLE clerk"""
    )
    assert ordered(db, "e", "1") == [1, 5, 4, 3, 2]
    db.run(
        """RESET ROLE; ALTER TABLE e ENABLE ROW LEVEL SECURITY;
           CREATE POLICY low ON e USING (b < 4); SET ROLE clerk"""
    )
    assert ordered(db, "e", "1") == [1, 3, 2, 4, 5]
    with refused("42501"):
        ordered(db, "e", "5", "{salary}")


def test_bad_arguments_are_named(db):
    db.run(f"CREATE TABLE e (a int, b int, kind text, n int); INSERT INTO e VALUES (1, 2); {INDEX}")
    db.call("load_edges", "g", "VALUES (1, 2)")
    for call, message in {
        "tree('e', 1, '{n,gone}')": r'order_by\[2\]: table "e" has no column "gone"',
        "tree('e', 1, '{n,NULL}')": r"order_by\[2\] must not be null",
        "tree('g', 1, '{n}')": 'graph "g" has none',
        "tree('e', 1, max_depth => -1)": "max_depth",
        "tree(NULL, 1)": "graph must not be null",
        "descendants_of('e', ARRAY[1], include_self => NULL)": "include_self must not be null",
    }.items():
        with refused("22023", message):
            db.run(f"SELECT * FROM dag.{call}")
    for call in ("tree('e', 9)", "descendants_of('e', NULL::int[])", "ancestors_of('e', '{}')"):
        assert db.rows(f"SELECT * FROM dag.{call}") == []


@pytest.mark.parametrize("make", [INDEX, STORED])
def test_relatives_of_several_nodes(db, make):
    _, rows = fill(db, "int", 300)
    db.run(make)
    nodes = [b for a, b, *_ in rows if a is None]
    for name, types, depth, has_self in itertools.product(
        ["descendants_of", "ancestors_of"], [None, ["x"]], [None, 0, 2], [False, True]
    ):
        graph = networkx.DiGraph(
            (a, b) for a, b, kind, *_ in rows if a and (types is None or kind in types)
        )
        graph.add_nodes_from(nodes)
        graph = graph if name == "descendants_of" else graph.reverse()
        given = [nodes[0], *nodes[::30]]
        expected = {}
        for start in given:
            for node, far in networkx.single_source_shortest_path_length(
                graph, start, depth
            ).items():
                if far > 0 or has_self:
                    expected[node] = min(far, expected.get(node, far))
        query = f"SELECT * FROM dag.{name}('e', %s, %s, %s, %s)"
        # The second comes in portions.
        for limit in ("", " LIMIT (SELECT 1000)"):
            found = db.rows(query + limit, [*given, None, -1], depth, types, has_self)
            assert sorted(found) == sorted(expected.items())
            assert found == sorted(found, key=lambda row: row[1])
