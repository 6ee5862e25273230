"""The table of the random trials: its shapes, ways to write it, and questions that a CTE judges."""
import collections
import dataclasses
import io
import typing

import networkx

Row = collections.namedtuple("Row", "scope source target kind since until is_live")
COLUMNS = "id, scope, source, target, kind, during, is_live"
TIMES = range(6)
# Rows with ids and nodes from here on are ballast: a shallow tree that makes the graph large.
BALLAST = 1_000_000
# SQL for the key of the node with the number n.
KEYS = {
    "bigint": "n",
    "uuid": "md5(n::text)::uuid",
    "text": "n || repeat(md5(n::text), n % 4 * 10)",
}


@dataclasses.dataclass(frozen=True)
class Shape:
    key_type: str = "bigint"
    has_scopes: bool = False
    has_kinds: bool = False
    has_periods: bool = False
    is_partial: bool = False
    is_deferred: bool = False
    max_depth: typing.Optional[int] = None
    partitions: int = 0
    ballast: int = 300

    @property
    def scopes(self):
        return ["a", "long" * 20, None] if self.has_scopes else ["a"]

    def random_row(self, random, nodes):
        source, target = (None if random.random() < 0.04 else random.choice(nodes) for _ in "st")
        since = random.choice(TIMES)
        return Row(
            random.choice(self.scopes),
            source,
            target,
            random.choice(["x", "y"]),
            since,
            since + random.randrange(4),
            random.random() < 0.85,
        )

    def allows(self, rows):
        """Whether these rows may be in the table together."""
        graphs = collections.defaultdict(networkx.DiGraph)
        for row in rows:
            if None not in (row.source, row.target) and (row.is_live or not self.is_partial):
                for time in range(row.since, row.until) if self.has_periods else [0]:
                    graphs[row.scope, time].add_edge(row.source, row.target)
        return all(
            networkx.is_directed_acyclic_graph(graph)
            and (not self.max_depth or networkx.dag_longest_path_length(graph) <= self.max_depth)
            for graph in graphs.values()
        )


class ByIndex:
    """A way for the table to get its graph."""

    # Whether a write may wait for, or fail because of, one with which it could make no cycle.
    writers_conflict = False
    # For when no transaction is open.
    rebuilds = ["REINDEX INDEX link_dag", "REINDEX INDEX CONCURRENTLY link_dag"]

    @staticmethod
    def declaration(shape):
        included = ["kind"] * shape.has_kinds + ["during"] * shape.has_periods
        return f"""
            CREATE INDEX link_dag ON link USING dag ({'scope, ' * shape.has_scopes} source, target)
            {f"INCLUDE ({', '.join(included)})" if included else ''}
            WITH (deferred = {shape.is_deferred}
                  {f', max_depth = {shape.max_depth}' if shape.max_depth else ''})
            {'WHERE is_live' * shape.is_partial}"""


def create(db, shape, keeper):
    """Changing `note` is a HOT update, and changing `tag` is not."""
    storage = "WITH (autovacuum_enabled = off, fillfactor = 70)"
    db.run(
        f"""CREATE FUNCTION key_of(n int) RETURNS {shape.key_type} IMMUTABLE
                RETURN {KEYS[shape.key_type]};
            CREATE TABLE link (id int PRIMARY KEY, scope text, source {shape.key_type},
                               target {shape.key_type}, kind text, during int4range,
                               is_live boolean, note int DEFAULT 0, tag int DEFAULT 0)
                {'PARTITION BY HASH (id)' if shape.partitions else storage};
            CREATE INDEX ON link (tag)"""
    )
    for part in range(shape.partitions):
        db.run(
            f"""CREATE TABLE link_{part} PARTITION OF link
                FOR VALUES WITH (MODULUS {shape.partitions}, REMAINDER {part}) {storage}"""
        )
    add_ballast(db, 1, shape.ballast)
    db.run(keeper.declaration(shape))


def add_ballast(db, first, last):
    db.run(
        f"""INSERT INTO link
            SELECT {BALLAST} + n, 'a', key_of({BALLAST} + n / 25), key_of({BALLAST} + n), 'x',
                   '[0,9)', true
            FROM generate_series({first}, {last}) n ON CONFLICT DO NOTHING"""
    )


def churn_ballast(db, shape, random):
    first = random.choice([1, random.randint(1, shape.ballast)])
    last = min(shape.ballast, first + random.choice([5, 50, 1500]))
    among = f"id - {BALLAST} BETWEEN {first} AND {last}"
    action = random.randrange(5)
    if action == 0:
        db.run(f"DELETE FROM link WHERE {among}")
    elif action == 1:
        db.run(f"UPDATE link SET tag = tag + 1 WHERE {among}")
    else:
        add_ballast(db, first, last)


def vacuum(db, random, may_truncate=False):
    """To truncate, a vacuum would wait seconds for the open transactions."""
    cleanup = random.choice(["on", "on", "auto", "off"])
    freeze = random.random() < 0.3
    db.run(f"VACUUM (INDEX_CLEANUP {cleanup}, FREEZE {freeze}, TRUNCATE {may_truncate}) link")


def set_caches(db, random):
    own, shared = random.choice(
        [("DEFAULT", "DEFAULT")] * 4
        + [("0", "0"), ("64", "DEFAULT"), ("DEFAULT", "0"), ("64", "64")]
    )
    db.run(f"SET pg_dag.cache_size = {own}; SET pg_dag.shared_cache_size = {shared}")


def literal(value):
    return "NULL" if value is None else f"'{value}'"


def values(rows):
    return "VALUES " + ", ".join(
        f"({id}, {literal(row.scope)}::text, key_of({literal(row.source)}),"
        f" key_of({literal(row.target)}), '{row.kind}', int4range({row.since}, {row.until}),"
        f" {row.is_live})"
        for id, row in rows.items()
    )


def write(db, random, old_ids, changes):
    """Makes the changes, each a row or None by id, in one statement of any form that can."""
    rows = {id: row for id, row in changes.items() if row}
    gone = [id for id in changes if id not in rows]
    fresh = ", ".join(f"new.{column}" for column in COLUMNS.split(", "))
    given = f"({values(rows)}) new ({COLUMNS})"
    delete = f"DELETE FROM link WHERE id = ANY ('{{{', '.join(map(str, gone))}}}')"
    upsert = f"""INSERT INTO link {values(rows)} ON CONFLICT (id)
                 DO UPDATE SET ({COLUMNS}) = ({fresh.replace('new.', 'excluded.')})"""
    update = f"UPDATE link SET ({COLUMNS}) = ({fresh}) FROM {given}"
    if not rows:
        forms = {"DELETE": delete}
    elif gone:
        forms = {"WITH": f"WITH gone AS ({delete}) {upsert}"}
        if len(gone) == len(rows) == 1 and old_ids.isdisjoint(rows):
            forms = {"UPDATE of the id": f"{update} WHERE link.id = {gone[0]}"}
    else:
        forms = {
            "upsert": upsert,
            "MERGE": f"""MERGE INTO link USING {given} ON link.id = new.id
                         WHEN MATCHED THEN UPDATE SET ({COLUMNS}) = ({fresh})
                         WHEN NOT MATCHED THEN INSERT VALUES ({fresh})""",
        }
        if old_ids.isdisjoint(rows):
            forms |= {"INSERT": f"INSERT INTO link {values(rows)}", "COPY": None}
        elif old_ids.issuperset(rows):
            forms["UPDATE"] = f"{update} WHERE link.id = new.id"
    form = random.choice(sorted(forms))
    if form == "COPY":
        text = io.StringIO()
        db.connection.cursor().copy_expert(f"COPY ({values(rows)}) TO STDOUT", text)
        text.seek(0)
        db.connection.cursor().copy_expert(f"COPY link ({COLUMNS}) FROM STDIN", text)
    else:
        db.run(forms[form])
    return form


def walk(start, is_forward=True, max_depth="NULL", kinds="NULL"):
    """A query of (key, depth). It goes by levels, since an old snapshot with its own writes may
    have a cycle."""
    near, far = ("source", "target") if is_forward else ("target", "source")
    return f"""
        WITH RECURSIVE level (depth, keys, seen) AS (
            SELECT 0, ARRAY[{start}], ARRAY[{start}]
            UNION ALL
            SELECT depth + 1, next, seen || next
            FROM level, LATERAL (SELECT ARRAY(
                SELECT {far} FROM edge WHERE {near} IN (SELECT unnest(keys)) AND {far} IS NOT NULL
                    AND coalesce(kind = ANY ({kinds}::text[]), true)
                EXCEPT SELECT unnest(seen)) OFFSET 0) found (next)
            WHERE next <> '{{}}' AND coalesce(depth < {max_depth}::int, true))
        SELECT unnest(keys) AS key, depth FROM level WHERE depth > 0"""


def question(shape, random, nodes, count=1):
    """A query of so many rows, each with what only pg_dag says, what only the CTE says, and the
    size of the answer."""
    scope, time = random.choice(["a", *shape.scopes]), random.choice(TIMES)
    graph = literal(
        "link" + f"/{scope}" * (shape.has_scopes and bool(scope)) + f"@{time}" * shape.has_periods
    )
    depth = random.choice(["NULL", "NULL", 1, 2])
    kinds = random.choice(["NULL", "'{x}'"]) if shape.has_kinds else "NULL"
    ends = "SELECT source::text FROM edge UNION SELECT target::text FROM edge EXCEPT SELECT NULL"
    cones = [
        (
            f"SELECT * FROM dag.descendants({graph}, a, {depth}, {kinds})",
            walk("a", True, depth, kinds),
        ),
        (
            f"SELECT * FROM dag.ancestors({graph}, a, {depth}, {kinds})",
            walk("a", False, depth, kinds),
        ),
    ]
    answer, expected = random.choice(
        3 * cones
        + [
            (
                f"SELECT 1 WHERE dag.is_ancestor({graph}, a, b, {kinds})",
                f"SELECT 1 FROM ({walk('a', kinds=kinds)}) below WHERE key = b",
            ),
            (
                f"SELECT source, target FROM dag.subgraph({graph}, ARRAY[a::text]) GROUP BY 1, 2",
                f"""SELECT DISTINCT source::text, target::text FROM edge WHERE target IS NOT NULL
                    AND source IN (SELECT key FROM ({walk('a')}) below UNION SELECT a)""",
            ),
            (
                f"SELECT * FROM dag.roots({graph})",
                f"{ends} EXCEPT SELECT target::text FROM edge WHERE source IS NOT NULL",
            ),
        ]
    )
    pairs = ", ".join(
        f"(key_of({random.choice([*nodes, *[BALLAST] * (len(nodes) // 4)])}),"
        f" key_of({random.choice(nodes)}))"
        for _ in range(count)
    )
    return f"""
        WITH edge AS MATERIALIZED (
            SELECT source, target, kind FROM link WHERE scope IS NOT DISTINCT FROM {literal(scope)}
            {f'AND during @> {time}' * shape.has_periods} {'AND is_live' * shape.is_partial})
        SELECT ARRAY(SELECT unnest(answer) EXCEPT ALL SELECT unnest(expected)),
               ARRAY(SELECT unnest(expected) EXCEPT ALL SELECT unnest(answer)),
               cardinality(expected)
        FROM (SELECT ARRAY(SELECT ROW(found.*)::text FROM ({answer}) found) AS answer,
                     ARRAY(SELECT ROW(found.*)::text FROM ({expected}) found) AS expected
              FROM (VALUES {pairs}) asked (a, b) OFFSET 0) compared"""


def judge(rows, sql):
    """Of the rows of a question(). Returns how many answers were not empty."""
    for surplus, missing, _ in rows:
        assert (surplus, missing) == ([], []), (surplus, missing, sql)
    return sum(size > 0 for _, _, size in rows)


def violations(shape):
    """A query of the walks that come back to their start, or are too long."""
    return f"""
        WITH RECURSIVE edge AS (
            SELECT scope, source, target, time
            FROM link, generate_series(0, {8 * shape.has_periods}) time
            WHERE id < {BALLAST} AND source IS NOT NULL AND target IS NOT NULL
            {'AND during @> time' * shape.has_periods} {'AND is_live' * shape.is_partial}),
        walk AS (
            SELECT *, 1 AS length FROM edge
            UNION
            SELECT walk.scope, walk.source, edge.target, time, length + {int(bool(shape.max_depth))}
            FROM walk JOIN edge USING (time)
            WHERE edge.source = walk.target AND edge.scope IS NOT DISTINCT FROM walk.scope
                AND length <= {shape.max_depth or 1})
        SELECT * FROM walk WHERE source = target OR length > {shape.max_depth or 1}"""


SHAPES = {
    "plain": Shape(),
    "long keys": Shape(key_type="text", has_scopes=True, has_kinds=True, ballast=900),
    "periods": Shape(key_type="uuid", has_periods=True, has_kinds=True, is_partial=True),
    "max_depth": Shape(max_depth=3, has_scopes=True),
    "partitions": Shape(partitions=3, has_scopes=True, has_periods=True, max_depth=3),
    "deferred": Shape(is_deferred=True, is_partial=True, partitions=2),
    # Its image is left to the background worker.
    "large": Shape(ballast=5000),
}
