"""A mixed load from 32 pgbench clients on 1,000 items, beside the baseline."""
import pathlib
import re
import subprocess
import tempfile

from bench import baseline, graphs

SECONDS = 20
CHOOSE = "\\set item random(1, 1000)\n\\set feature random(0, 199)\n\\set edit random(1, 2)\n"
# These two go between quotes.
ITEM = "item:' || :item || '@1"
KEY = "f' || :feature || '"
START = baseline.node(ITEM, KEY)
PAYLOAD = "(SELECT payload FROM edits WHERE id = :edit)"


def locked(statement):
    """Without the lock, the baseline's updates of one item deadlock."""
    return f"BEGIN; SELECT pg_advisory_xact_lock(:item::int); {statement}; COMMIT;"


# Reading a cone; dirtying one, and cleaning it again; syncing one changed hash.
WEIGHTS = [70, 25, 5]
OURS = [
    f"SELECT count(key) FROM dag.forward_cone('{ITEM}', '{KEY}');",
    f"""SELECT dag.mark_dirty('{ITEM}', '{KEY}');
        SELECT dag.complete('{ITEM}', key, token) FROM dag.claim('{ITEM}', 'w');""",
    f"SELECT dag.sync_item(:item::text, {PAYLOAD});",
]
THEIRS = [
    baseline.cone_keys(START) + ";",
    locked(baseline.mark_dirty(START))
    + locked(
        f"""UPDATE nodes SET validation_state = 'clean', updated_at = now()
            WHERE item_id = {baseline.item_id(ITEM)} AND validation_state <> 'clean'"""
    ),
    locked(f"SELECT baseline_sync('{ITEM}', {PAYLOAD})"),
]


def run_load(db, scripts):
    """Scripts a second, and how many failed."""
    command = ["pgbench", "-n", "-Mprepared", "-c32", "-j2", f"-T{SECONDS}"]
    with tempfile.TemporaryDirectory() as folder:
        for script, weight in zip(scripts, WEIGHTS):
            path = pathlib.Path(folder, str(weight))
            path.write_text(CHOOSE + script)
            command.append(f"-f{path}@{weight}")
        report = subprocess.check_output([*command, db.dsn], text=True)
    rate = float(re.search(r"tps = (\S+)", report)[1])
    return rate, int(re.search(r"failed transactions: (\d+)", report)[1])


def tables_mb(db):
    """Without the events, which are kept for a set time."""
    size = """SELECT sum(pg_total_relation_size(oid))::float8 / 1e6 FROM pg_class
              WHERE relnamespace = 'dag_private'::regnamespace AND relkind = 'r'
                AND relname <> 'event'"""
    return db.value(size)


def prepare(db):
    part = graphs.part(200)
    db.run("CREATE TABLE edits (id int, payload jsonb)")
    for edit in (1, 2):
        part["nodes"][-1]["properties_hash"] = str(edit)
        db.run("INSERT INTO edits VALUES (%s, %s)", edit, part)
    db.run(
        """SELECT dag.create_item(i::text), dag.sync_item(i::text, %s)
           FROM generate_series(1, 1000) AS i""",
        part,
    )
    baseline.copy_graphs(db)
    sync = baseline.sync("' || item || '", "payload")
    db.run(
        f"""CREATE FUNCTION baseline_sync(item text, payload jsonb) RETURNS void LANGUAGE plpgsql
            AS $$ DECLARE changed uuid[]; BEGIN {sync} END $$"""
    )


def set_naptime(db, value):
    db.run(f"ALTER SYSTEM SET autovacuum_naptime = {value}")
    db.run("SELECT pg_reload_conf()")


def run(bench):
    with bench.database() as db:
        prepare(db)
        # So that a short run sees many rounds of autovacuum.
        set_naptime(db, 2)
        run_load(db, OURS)
        size_before = tables_mb(db)
        ours, failed = run_load(db, OURS)
        size_after = tables_mb(db)
        theirs = max(run_load(db, THEIRS)[0] for _ in range(2))
        set_naptime(db, "DEFAULT")
        assert db.rows("SELECT * FROM dag.verify()") == []
    work = "Mixed load: 32 clients, 1,000 items of 200 features"
    bench.ratio(work, ours, theirs, at_least=5, unit="/s")
    bench.amount("The same: deadlocks", failed, "", at_most=0)
    work = "The same: table size after a second run, against after the first"
    bench.ratio(work, size_after, size_before, at_most=1.1, unit="MB")
