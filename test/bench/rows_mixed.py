"""A mixed load from 32 pgbench clients on 1,000 items, beside the baseline."""
import json
import pathlib
import re
import subprocess
import tempfile

from bench import baseline, graphs

SECONDS = 15
CHOOSE = "\\set item random(1, 1000)\n\\set feature random(0, 199)\n\\set edited random(1, 2)\n"
ITEM, KEY = "item:' || :item || '@1", "f' || :feature || '"
START = baseline.node(ITEM, KEY)
PAYLOAD = "(SELECT payload FROM edits WHERE id = :edited::int)"
# Weight, pg_dag, baseline. Each dirtying is recomputed, or soon nothing would be left to dirty.
MIX = [
    (70, f"SELECT count(key) FROM dag.forward_cone('{ITEM}', '{KEY}')", baseline.cone_keys(START)),
    (
        25,
        f"SELECT dag.mark_dirty('{ITEM}', '{KEY}');\n"
        f"SELECT dag.complete('{ITEM}', key, token) FROM dag.claim('{ITEM}', 'w')",
        f"BEGIN;\n{{lock}};\n{baseline.mark_dirty(START)};\nCOMMIT;\nBEGIN;\n{{lock}};\n"
        "UPDATE nodes SET validation_state = 'clean', updated_at = now()"
        f" WHERE item_id = {baseline.item_id(ITEM)}"
        " AND validation_state <> 'clean';\nCOMMIT",
    ),
    (
        5,
        f"SELECT dag.sync_item(:item::text, {PAYLOAD})",
        f"BEGIN;\n{{lock}};\nSELECT baseline_sync('{ITEM}', {PAYLOAD});\nCOMMIT",
    ),
]
# Without it, the baseline's updates of one item deadlock.
LOCK = "SELECT pg_advisory_xact_lock(:item::int)"


def transactions_a_second(db, side):
    with tempfile.TemporaryDirectory() as folder:
        scripts = []
        for number, entry in enumerate(MIX):
            path = pathlib.Path(folder, str(number))
            path.write_text(
                CHOOSE
                + entry[side].replace("{lock}", LOCK).replace("item:'", "item' || chr(58) || '")
                + ";\n"
            )
            scripts.append(f"-f{path}@{entry[0]}")
        report = subprocess.run(
            ["pgbench", "-n", "-Mprepared", "-c32", "-j2", f"-T{SECONDS}", *scripts, db.dsn],
            stdout=subprocess.PIPE,
            text=True,
            check=True,
        ).stdout
    return float(re.search(r"tps = (\S+)", report)[1]), int(
        re.search(r"failed transactions: (\d+)", report)[1]
    )


def tables_mb(db):
    """Without the events, which are kept for a set time."""
    return float(
        db.value(
            """SELECT sum(pg_total_relation_size(oid)) / 1e6 FROM pg_class
               WHERE relnamespace = 'dag_private'::regnamespace AND relkind = 'r'
                   AND relname <> 'event'"""
        )
    )


def run(bench):
    with bench.database() as db:
        part = graphs.part(200)
        db.run("CREATE TABLE edits (id int, payload jsonb)")
        for edit in (1, 2):
            part["nodes"][-1]["properties_hash"] = str(edit)
            db.run("INSERT INTO edits VALUES (%s, %s)", edit, json.dumps(part))
        db.run(
            "SELECT dag.create_item(i::text), dag.sync_item(i::text, %s)"
            " FROM generate_series(1, 1000) AS i",
            part,
        )
        baseline.copy_graphs(db)
        db.run(
            f"""CREATE FUNCTION baseline_sync(item text,
                 payload jsonb) RETURNS void LANGUAGE plpgsql AS $$
                DECLARE changed uuid[];
                BEGIN {baseline.sync("' || item || '", "payload")} END $$"""
        )
        db.run("ALTER SYSTEM SET autovacuum_naptime = 2")
        db.run("SELECT pg_reload_conf()")

        transactions_a_second(db, 1)
        size_before = tables_mb(db)
        ours, failed = transactions_a_second(db, 1)
        size_after = tables_mb(db)
        theirs, _ = transactions_a_second(db, 2)
        db.run("ALTER SYSTEM RESET autovacuum_naptime")
        db.run("SELECT pg_reload_conf()")
        assert db.rows("SELECT * FROM dag.verify()") == []
    bench.ratio(
        "Mixed load: 32 clients, 1,000 items of 200 features", ours, theirs, at_least=5, unit="/s"
    )
    bench.amount("The same: deadlocks", failed, "", at_most=0)
    bench.ratio(
        "The same: table size after the second run, against after the first",
        size_after,
        size_before,
        at_most=1.1,
        unit="MB",
    )
