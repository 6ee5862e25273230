"""The index on a tree of a million rows, against the same table with only its B-trees."""
import contextlib
import os
import random
import statistics
import subprocess
import tempfile

from bench import graphs, pgbench
from bench.harness import elapsed_ms, in_turns, statement_ms, wait_for_images
from support.database import ROOT, Session, private_cluster

ROWS = 1_000_000
# Each node's parent is any earlier one.
TREE = f"""
    SELECT setseed(0.5);
    CREATE TABLE plain (id bigserial, parent_id bigint, amount int DEFAULT 0);
    INSERT INTO plain (parent_id)
    SELECT CASE WHEN i > 1 THEN 1 + floor(random() * (i - 1)) END FROM generate_series(1, {ROWS}) i;
    CREATE TABLE indexed (id bigserial, parent_id bigint, amount int DEFAULT 0);
    INSERT INTO indexed (parent_id) SELECT parent_id FROM plain ORDER BY id"""
B_TREES = "ALTER TABLE {0} ADD PRIMARY KEY (id); CREATE INDEX ON {0} (parent_id)"
INSERT = f"\\set parent random(1, {ROWS})\nINSERT INTO {{0}} (parent_id) VALUES (:parent)"
MOVE = f"""\\set id random(2, {ROWS})
\\set parent random(1, :id - 1)
    UPDATE {{0}} SET parent_id = :parent WHERE id = :id"""
CTE = """WITH RECURSIVE below (id) AS (
             SELECT id FROM indexed WHERE parent_id = {0}
             UNION ALL SELECT indexed.id FROM indexed JOIN below ON parent_id = below.id)
         SELECT count(*) FROM below"""
CONE = "SELECT count(*) FROM dag.descendants('indexed', {0}::bigint)"


@contextlib.contextmanager
def cluster_with_slow_flushes():
    with tempfile.TemporaryDirectory() as folder:
        os.chmod(folder, 0o755)
        library = f"{folder}/slow_flush.so"
        source = ROOT / "test/bench/slow_flush.cpp"
        subprocess.run(["g++", "-shared", "-fPIC", "-o", library, source], check=True)
        with private_cluster(os.environ["PG_DAG_SETTINGS"] + "\nautovacuum = off") as cluster:
            cluster.environment |= {"LD_PRELOAD": library}
            restart(cluster)
            yield cluster


def restart(cluster):
    cluster.control("stop")
    cluster.control("start")


def node_with(db, count):
    """The node whose cone is nearest to that size. The cone of node i has about ROWS / i nodes."""
    first, last = ROWS // count // 2, ROWS // count * 2
    return db.value(
        f"""SELECT id FROM generate_series({first}, {min(last, first + 200)}) AS id
            ORDER BY abs(({CONE.format("id")}) - {count}) LIMIT 1"""
    )


def building(bench, db):
    def build(method):
        db.run("DROP INDEX IF EXISTS built")
        milliseconds = elapsed_ms(
            lambda: db.run(f"CREATE INDEX built ON indexed USING {method} (parent_id, id)")
        )
        sizes[method] = db.value("SELECT pg_relation_size('built')") / 1e6
        return milliseconds

    sizes = {}
    b_tree, ours = in_turns(lambda: build("btree"), lambda: build("dag"), rounds=3)
    bench.ratio("Building the index, against a B-tree on both columns", ours, b_tree, at_most=3)
    bench.ratio("Its size, likewise", sizes["dag"], sizes["btree"], at_most=2.5, unit="MB")


def first_question(bench, cluster, node):
    def first_ms(query):
        restart(cluster)
        with contextlib.closing(Session(cluster.dsn)) as db:
            return elapsed_ms(lambda: db.run(query.format(node)))

    ours, cte = in_turns(lambda: first_ms(CONE), lambda: first_ms(CTE))
    bench.ratio("A cone of 20 as the first statement after a restart", ours, cte, at_most=2)


def unvacuumed_cone(bench, db):
    node = node_with(db, 20_000)
    db.run("UPDATE indexed SET amount = 1 WHERE id % 50 = 0")
    count = db.value(CONE.format(node))
    assert count == db.value(CTE.format(node))
    wait_for_images(db, CONE.format(node))
    ours, cte = in_turns(
        *(lambda q=q: statement_ms(db, q.format(node)) for q in (CONE, CTE)), rounds=3
    )
    bench.faster(f"Counting a cone of {count:,} after updates to every page", ours, cte, 5)


def wal_bytes(db, table):
    """Of one INSERT with its commit, once the pages have been logged whole."""
    chance = random.Random(1)
    db.run(
        f"SET synchronous_commit = off; PREPARE one AS {INSERT.splitlines()[1]}".format(
            table
        ).replace(":parent", "$1")
    )
    start = db.value("SELECT pg_current_wal_insert_lsn()")
    for _ in range(20_000):
        db.run("EXECUTE one (%s)", chance.randrange(1, ROWS))
    db.run("DEALLOCATE one; RESET synchronous_commit")
    return float(db.value("SELECT pg_current_wal_insert_lsn() - %s", start)) / 20_000


def writing(bench, db):
    for work, script in (("one INSERT", INSERT), ("one move", MOVE)):
        ours, plain = in_turns(
            *(
                lambda t=t: pgbench.rate(db.dsn, {script.format(t): 1}, seconds=4)
                for t in ("indexed", "plain")
            ),
            rounds=3,
        )
        bench.ratio(f"16 clients, each transaction {work}", ours, plain, at_least=0.7, unit="/s")
    ours, plain = (wal_bytes(db, table) for table in ("indexed", "plain"))
    bench.ratio("WAL for such an INSERT", ours, plain, at_most=2, unit="bytes")


def reading_beside_writers(bench, db):
    question = CONE.format(node_with(db, 1000))
    wait_for_images(db, question)
    scripts = {INSERT.format("indexed"): 1, MOVE.format("indexed"): 1}
    times = []
    with pgbench.running(db.dsn, scripts, 16, 30) as finish:
        while finish.is_running():
            times.append(elapsed_ms(lambda: db.run(question)))
        # A new image is due each time a 32nd of the rows has been written.
        assert finish() * 30 > 2 * ROWS / 32
    bench.ratio(
        "A reader's p99 beside those writers, through new images, against its median",
        statistics.quantiles(times, n=100)[98],
        statistics.median(times),
        at_most=5,
    )


def debian(bench, db):
    graphs.copy_debian(db)
    db.run(
        """CREATE TABLE package AS SELECT row_number() OVER ()::int AS id, name
           FROM (SELECT source FROM depends UNION SELECT target FROM depends) AS names (name);
           CREATE TABLE needs AS SELECT s.id AS source, t.id AS target
           FROM depends JOIN package s ON s.name = source JOIN package t ON t.name = target;
           CREATE INDEX ON needs (source, target);
           CREATE INDEX ON needs USING dag (source, target)"""
    )
    db.run("VACUUM ANALYZE needs")
    libc6 = db.value("SELECT id FROM package WHERE name = 'libc6'")
    ours = f"SELECT count(*) FROM dag.descendants('needs', {libc6})"
    cte = f"""WITH RECURSIVE cone (id) AS (
                  SELECT {libc6} UNION SELECT target FROM needs JOIN cone ON source = id)
              SELECT count(*) - 1 FROM cone"""
    assert db.value(ours) == db.value(cte)
    wait_for_images(db, ours)
    bench.faster(
        f"Counting libc6's cone of {db.value(ours):,}, vacuumed",
        *in_turns(lambda: statement_ms(db, ours), lambda: statement_ms(db, cte), rounds=3),
        100,
    )


def run(bench):
    with bench.database() as db:
        debian(bench, db)
    with cluster_with_slow_flushes() as cluster:
        with contextlib.closing(Session(cluster.dsn)) as db:
            db.run(f"CREATE EXTENSION pg_dag; {TREE}")
            db.run(f"{B_TREES.format('plain')}; {B_TREES.format('indexed')}")
            db.run("VACUUM ANALYZE")
            building(bench, db)
            small = node_with(db, 20)
        first_question(bench, cluster, small)
        with contextlib.closing(Session(cluster.dsn)) as db:
            unvacuumed_cone(bench, db)
            writing(bench, db)
            reading_beside_writers(bench, db)
