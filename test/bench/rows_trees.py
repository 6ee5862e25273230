"""dag.tree against the CTE that sorts by a path array, on a random tree."""
from bench.harness import in_turns, statement_ms, wait_for_images

ROWS = 100_000
TABLE = f"""
    SELECT setseed(0.5);
    CREATE TABLE topic (id int PRIMARY KEY, parent_id int, name text);
    INSERT INTO topic SELECT i, CASE WHEN i > 1 THEN 1 + floor(random() * (i - 1)) END, md5(i::text)
    FROM generate_series(1, {ROWS}) AS i;
    CREATE INDEX ON topic (parent_id)"""
GRAPHS = {
    "index": "CREATE INDEX ON topic USING dag (parent_id, id)",
    "keep_acyclic": "SELECT dag.keep_acyclic('topic', 'parent_id', 'id')",
}
WALK = """
    WITH RECURSIVE walk AS (
        SELECT id, NULL::int AS parent, 0 AS depth, ARRAY[id] AS path {first}
        FROM topic WHERE id = {root}
        UNION ALL
        SELECT topic.id, walk.id, depth + 1, path || topic.id {step}
        FROM topic JOIN walk ON parent_id = walk.id)
    SELECT id, parent, depth, path FROM walk ORDER BY {order}"""
ORDERS = {
    "key": ("NULL", {"first": "", "step": "", "order": "path"}),
    "name": (
        "'{name}'",
        {"first": ", ARRAY[name] AS names", "step": ", names || name", "order": "names"},
    ),
}
# The rows stay in the server, whose work this is about.
CONSUME = "SELECT count(*), sum(cardinality(path)) FROM ({} OFFSET 0) AS listed"


def compare(bench, db, work, ours, cte, at_least):
    assert db.rows(ours) == db.rows(cte)
    times = in_turns(
        *(lambda q=q: statement_ms(db, CONSUME.format(q), seconds=0.3) for q in (ours, cte)),
        rounds=3,
    )
    bench.faster(work, *times, at_least)


def run(bench):
    for kind, make in GRAPHS.items():
        with bench.database() as db:
            db.run(f"{TABLE}; {make}")
            db.run("VACUUM ANALYZE")
            size = "SELECT count(*) + 1 FROM dag.descendants('topic', {})"
            wait_for_images(db, size.format(1))
            branch = db.value(
                f"""SELECT id FROM generate_series(50, 200) AS id
                    ORDER BY abs(({size.format("id")}) - 1000) LIMIT 1"""
            )
            for order, (order_by, parts) in ORDERS.items():
                for root, limit, at_least in ((1, "", 1), (branch, "", 1), (1, "LIMIT 50", 10)):
                    rows = f"{'The first 50 of ' if limit else ''}{db.value(size.format(root)):,}"
                    compare(
                        bench,
                        db,
                        f"{rows} rows in display order, by {order}, with {kind}",
                        f"""SELECT key, parent, depth, path
                            FROM dag.tree('topic', {root}, {order_by})
                            ORDER BY ordinal {limit}""",
                        f"{WALK.format(root=root, **parts)} {limit}",
                        at_least,
                    )
