"""Whole queries, written both ways, against a CTE, a closure table, a path column and ltree."""
import math
import re
import statistics

from bench import pgbench
from bench.harness import elapsed_ms, in_turns, statement_ms, wait_for_images

SIZES = (20, 1000, 30_000)
UUID = "md5({}::text)::uuid"


class Shape:
    """A table `node` with a graph, a table `item` that refers to it, and the peers' structures."""

    def __init__(self, name, nodes, is_tree=True, key="{}::bigint"):
        self.name, self.nodes, self.is_tree, self.key = name, nodes, is_tree, key.format
        self.graph = "node" if is_tree else "edge"
        self.union = "UNION ALL" if is_tree else "UNION"

    def create(self, db):
        """A tree's node has any earlier one for its parent. A DAG's has two, mostly early ones."""
        key = self.key
        parent = "random()" if self.is_tree else "random() ^ 2.5"
        db.run(
            f"""
            SELECT setseed(0.5); CREATE EXTENSION ltree;
            CREATE UNLOGGED TABLE numbered AS SELECT DISTINCT 1 + floor({parent} * (i - 1))::int AS
                up, i
            FROM generate_series(2, {self.nodes}) AS i, generate_series(1,
                {1 if self.is_tree else 2});
            CREATE TABLE node AS
            SELECT {key("i")} AS id, {key("up")} AS parent_id, i % 100 AS amount,
                   timestamp '2026-01-01' + i * interval '1 s' AS created, md5(i::text) AS name
            FROM generate_series(1, {self.nodes}) AS i
            LEFT JOIN (SELECT i, min(up) AS up FROM numbered GROUP BY i) AS ups USING (i)
                ORDER BY i;
            CREATE TABLE item AS
            SELECT i AS id, {key(f"(1 + floor(random() * {self.nodes})::int)")} AS node_id,
                i % 100 AS price
            FROM generate_series(1, {2 * self.nodes}) AS i;
            ALTER TABLE node ADD PRIMARY KEY (id);
            CREATE INDEX ON node (created); CREATE INDEX ON item (node_id)"""
        )
        if not self.is_tree:
            db.run(
                f"""CREATE TABLE edge AS SELECT {key("up")} AS parent_id, {key("i")} AS id
                    FROM numbered;
                    CREATE INDEX ON edge (id)"""
            )
        db.run(
            f"""
            CREATE INDEX ON {self.graph} (parent_id);
            CREATE INDEX graph ON {self.graph} USING dag (parent_id, id);
            CREATE INDEX ON numbered (i); ANALYZE;
            CREATE TABLE closure AS
            WITH RECURSIVE pair (above, below) AS (
                SELECT up, i FROM numbered {self.union} SELECT up, below FROM pair JOIN numbered
                    ON i = above)
            SELECT {key("above")} AS above, {key("below")} AS below FROM pair;
            ALTER TABLE closure ADD PRIMARY KEY (above, below); CREATE INDEX ON closure (below,
                above)"""
        )
        if self.is_tree:
            db.run(
                f"""
                CREATE TABLE pathed AS
                WITH RECURSIVE walk (i, path, above) AS (
                    SELECT 1, '1', ARRAY[]::int[] UNION ALL
                    SELECT numbered.i, path || '.' || numbered.i, above || up FROM walk
                        JOIN numbered ON up = walk.i)
                SELECT node.*, path COLLATE "C" || '.' AS path, path::ltree AS labels
                FROM walk JOIN node ON id = {key("i")} ORDER BY i;
                ALTER TABLE pathed ADD PRIMARY KEY (id); CREATE INDEX ON pathed (created);
                CREATE INDEX by_path ON pathed (path); CREATE INDEX by_labels
                    ON pathed USING gist (labels)"""
            )
        db.run("VACUUM ANALYZE")

    def literal(self, db, number):
        value, kind = db.rows(
            f"SELECT {self.key(number)}::text, pg_typeof({self.key(number)})::text"
        )[0]
        return f"'{value}'::{kind}"

    def tops(self, db, size, count=1):
        """The nodes whose cones are nearest to that size."""
        db.run(
            "CREATE TABLE IF NOT EXISTS sizes AS"
            " SELECT above, count(*) AS size FROM closure GROUP BY 1"
        )
        return [
            f"'{value}'::{kind}"
            for value, kind in db.rows(
                "SELECT above::text, pg_typeof(above)::text FROM sizes"
                " ORDER BY abs(size - %s), 1 LIMIT %s",
                size,
                count,
            )
        ]

    def below(self, db, top):
        """For each way: what follows FROM for the nodes below one, as `n`, and for their ids."""
        graph = self.graph
        cte = f"""(WITH RECURSIVE below (id) AS (SELECT id FROM {graph} WHERE parent_id = {top}
                   {self.union} SELECT e.id FROM {graph} e JOIN below b
                       ON e.parent_id = b.id) TABLE below)"""
        cones = {
            "JOIN": f"(SELECT key AS id FROM dag.descendants('{graph}', {top}))",
            "CTE": cte,
            "closure": f"(SELECT below AS id FROM closure WHERE above = {top})",
        }
        ways = {
            way: (f"{cone} c JOIN node n USING (id)", f"{cone} n") for way, cone in cones.items()
        }
        ways["WHERE"] = (f"(SELECT * FROM node WHERE dag.is_ancestor('{graph}', {top}, id)) n",) * 2
        if self.is_tree:
            path, labels = ("top.path", "top.labels")
            if top != "top.id":
                path, labels = (
                    f"'{text}'"
                    for text in db.rows(f"SELECT path, labels FROM pathed WHERE id = {top}")[0]
                )
            ways["path"] = (
                f"(SELECT * FROM pathed WHERE path > {path} AND path < {path} || ':') n",
            ) * 2
            ways["ltree"] = (
                f"(SELECT * FROM pathed WHERE labels <@ {labels} AND labels <> {labels}) n",
            ) * 2
        return ways


def queries(shape, db):
    """Each query's name, and its text for each way."""
    for size in SIZES:
        [top] = shape.tops(db, size)
        ways = shape.below(db, top)

        def each(template):
            return {way: template.format(rows=rows, ids=ids) for way, (rows, ids) in ways.items()}

        count = each("SELECT count(*) FROM {ids}")
        cone = f"{db.value(count['closure']):,}"
        yield f"Count {cone}", count
        yield f"Sum over {cone}", each("SELECT sum(amount) FROM {rows}")
        yield f"The newest 20 of {cone}", each(
            "SELECT name FROM {rows} ORDER BY created DESC LIMIT 20"
        )
        yield f"Another table's rows under {cone}", each(
            "SELECT sum(price) FROM {ids} JOIN item ON node_id = n.id"
        ) | {
            "WHERE": "SELECT sum(price) FROM item"
            f" WHERE dag.is_ancestor('{shape.graph}', {top}, node_id)"
        }

        several = 20 if size < SIZES[-1] else 5
        tops = f"top.id IN ({', '.join(shape.tops(db, size, several))})"
        totals = {
            way: f"""SELECT top.name, (SELECT sum(amount) FROM {rows})
                     FROM {'pathed' if way in ('path', 'ltree') else 'node'} top WHERE {tops}
                         ORDER BY 1"""
            for way, (rows, _) in shape.below(db, "top.id").items()
        }
        totals[
            "WHERE"
        ] = f"""SELECT top.name, sum(n.amount) FROM node top JOIN node n
                ON dag.is_ancestor('{shape.graph}', top.id, n.id) WHERE {tops} GROUP BY 1
                    ORDER BY 1"""
        yield f"Totals of {several} nodes with about {size:,} each", totals

    leaf = shape.literal(db, shape.nodes)
    above = {
        "JOIN": f"SELECT key FROM dag.ancestors('{shape.graph}', {leaf})",
        "CTE": f"""WITH RECURSIVE above (id) AS (SELECT parent_id FROM {shape.graph}
                   WHERE id = {leaf}
                   {shape.union} SELECT parent_id FROM {shape.graph}
                       JOIN above USING (id)) TABLE above""",
        "closure": f"SELECT above FROM closure WHERE below = {leaf}",
    }
    if shape.is_tree:
        above[
            "path"
        ] = f"""SELECT {shape.key("step")} FROM pathed, string_to_table(rtrim(path, '.'),
                '.') AS step
                            WHERE id = {leaf} AND {shape.key("step")} <> id"""
    crumbs = {
        way: f"SELECT name FROM node WHERE id IN ({ids}) ORDER BY created"
        for way, ids in above.items()
    }
    crumbs[
        "WHERE"
    ] = f"SELECT name FROM node WHERE dag.is_ancestor('{shape.graph}', id, {leaf}) ORDER BY created"
    yield "Breadcrumbs", crumbs


def compare(bench, db, shape):
    wait_for_images(
        db, f"SELECT count(*) FROM dag.descendants('{shape.graph}', {shape.literal(db, 1)})"
    )
    ratios = []
    for work, ways in queries(shape, db):
        assert len({str(db.rows(query)) for query in ways.values()}) == 1, work
        times = dict(
            zip(
                ways,
                in_turns(
                    *(lambda q=q: statement_ms(db, q, seconds=0.05) for q in ways.values()),
                    rounds=3,
                ),
            )
        )
        ours = [times.pop("JOIN"), times.pop("WHERE")]
        best = min(times.values())
        ratios += [time / best for time in ours]
        bench.against_peers(
            f"{shape.name}: {work}", ours, times, max(ours) <= min(times["CTE"], 3 * best)
        )
    bench.amount(
        f"{shape.name}: the geometric mean of those times, over the best peer's",
        math.exp(statistics.mean(map(math.log, ratios))),
        "×",
        at_most=1,
    )


MOVES = {
    "pg_dag": "UPDATE node SET parent_id = {parent} WHERE id = {top}",
    "closure": """
        DELETE FROM closure USING (SELECT below FROM closure WHERE above = {top} UNION ALL
            SELECT {top}) moved
        WHERE closure.below = moved.below AND above IN (SELECT above FROM closure
        WHERE below = {top});
        INSERT INTO closure SELECT above, below
        FROM (SELECT above FROM closure WHERE below = {parent} UNION ALL SELECT {parent}) ups,
             (SELECT below FROM closure WHERE above = {top} UNION ALL SELECT {top}) moved""",
    "path": """
        UPDATE pathed SET path = new.path || top.id || '.' || substr(pathed.path,
            length(top.path) + 1),
                          labels = new.labels || subpath(pathed.labels, nlevel(top.labels) - 1)
        FROM pathed top, pathed new WHERE top.id = {top} AND new.id = {parent}
          AND pathed.path >= top.path AND pathed.path < top.path || ':'""",
}


def upkeep(bench, db, shape):
    megabytes = {
        way: db.value(f"SELECT ({size}) / 1e6::float8")
        for way, size in {
            "pg_dag": "pg_relation_size('graph')",
            "closure": "pg_total_relation_size('closure')",
            "path": "SELECT pg_relation_size('by_path') + sum(pg_column_size(path)) FROM pathed",
            "ltree": "SELECT pg_relation_size('by_labels') + sum(pg_column_size(labels))"
            " FROM pathed",
        }.items()
    }
    for way in ("closure", "path", "ltree"):
        bench.ratio(
            f"The index's size, against {way}", megabytes["pg_dag"], megabytes[way], unit="MB"
        )

    def move_ms(way):
        db.run("BEGIN")
        milliseconds = elapsed_ms(lambda: db.run(MOVES[way].format(top=top, parent=1)))
        db.run("ROLLBACK")
        return milliseconds

    [top] = shape.tops(db, 1000)
    ours, closure, path = in_turns(*(lambda way=way: move_ms(way) for way in MOVES))
    bench.faster("Moving a subtree of 1,000, against the closure table", ours, closure)
    bench.faster("The same, against a table with a path and an ltree", ours, path)


def mixed(bench, db, shape):
    """Readers sum a subtree of about 10 to 250 nodes. Writers add a leaf."""
    pick = f"\\set top random({shape.nodes // 250}, {shape.nodes // 10})\n"
    db.run(f"CREATE SEQUENCE leaf START {shape.nodes + 1}")
    db.run("CREATE TABLE bare AS TABLE node; ALTER TABLE bare ADD PRIMARY KEY (id)")
    db.run("CREATE INDEX ON bare (parent_id); CREATE INDEX ON bare (created)")
    db.run("VACUUM ANALYZE")
    add = "INSERT INTO {} (id, parent_id, amount) VALUES (nextval('leaf'), :top, 1)"
    writes = {
        "JOIN": add.format("node"),
        "WHERE": add.format("node"),
        "CTE": add.format("bare"),
        "closure": f"""WITH new AS ({add.format("bare")} RETURNING id) INSERT INTO closure
                       SELECT above, id FROM new, (SELECT above FROM closure WHERE below = :top
                                                   UNION ALL SELECT :top::bigint) ups""",
        "path": """INSERT INTO pathed (id, parent_id, amount, path)
                   SELECT new, id, 1, path || new || '.' FROM pathed, nextval('leaf') new
                   WHERE id = :top""",
    }
    ways = shape.below(db, "top.id")
    rates = {}
    for way, write in writes.items():
        table = "node" if way in ("JOIN", "WHERE") else "pathed" if way == "path" else "bare"
        read = re.sub(
            r"\bnode\b(?!')",
            table,
            f"SELECT (SELECT sum(amount) FROM {ways[way][0]}) FROM node top",
        )
        rates[way] = pgbench.rate(db.dsn, {f"{pick}{read} WHERE id = :top": 95, pick + write: 5})
    for way in ("CTE", "closure", "path"):
        bench.ratio(
            f"16 clients, 5% writes: the slower of the two forms, against {way}",
            min(rates["JOIN"], rates["WHERE"]),
            rates[way],
            unit="/s",
            at_least=1 if way == "CTE" else 0.333,
        )


def run(bench):
    tree = Shape("Tree", 500_000)
    for shape in (
        tree,
        Shape("UUID keys", 500_000, key=UUID),
        Shape("DAG with hubs", 200_000, is_tree=False),
    ):
        with bench.database() as db:
            shape.create(db)
            compare(bench, db, shape)
            if shape is tree:
                upkeep(bench, db, shape)
                mixed(bench, db, shape)
