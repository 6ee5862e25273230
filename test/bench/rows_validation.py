"""Workers: draining a part, and early cutoff."""
from bench import baseline, graphs
from bench.harness import elapsed_ms, median_ms


def drain_ms_a_node(db, features):
    graph = f"part{features}"
    db.call("sync", graph, graphs.part(features))
    db.call("set_hash", graph, "f0", "edited")
    db.run(
        f"""PREPARE claim{features} AS SELECT * FROM dag.claim('{graph}', 'worker');
               PREPARE complete{features} AS SELECT dag.complete('{graph}', $1, $2, 'output')"""
    )
    done = []

    def drain():
        while claimed := db.rows(f"EXECUTE claim{features}"):
            done.append(db.value(f"EXECUTE complete{features}(%s, %s)", *claimed[0]))

    total = elapsed_ms(drain)
    assert done == [True] * features
    return total / features


def cutoff(bench, db):
    """The part has been drained, so its root has the output that it gets again here."""
    cursor = db.connection.cursor()
    claimed = []

    def claim_root():
        db.run("BEGIN; SELECT dag.mark_dirty('part2000', 'f0')")
        claimed[:] = db.rows("EXECUTE claim2000")[0]

    def check_and_undo():
        assert db.value("SELECT dirty_count FROM dag.graphs WHERE graph = 'part2000'") == 0
        db.run("ROLLBACK")

    ours = median_ms(
        lambda: cursor.execute("EXECUTE complete2000(%s, %s)", claimed), claim_root, check_and_undo
    )
    baseline.copy_graphs(db)
    db.run("UPDATE nodes SET validation_state = 'dirty'")
    theirs = baseline.best_ms(
        db,
        f"""
        UPDATE nodes SET validation_state = 'clean', updated_at = now()
        WHERE item_id = {baseline.item_id("part2000")} AND node_key <> 'f0'""",
        undo=True,
    )
    bench.faster("An unchanged output at the root cleans 1,999 nodes", ours, theirs, 10)


def run(bench):
    with bench.database() as db:
        # Waiting for the disk would hide the cost that is compared.
        db.run("SET synchronous_commit = off")
        small = drain_ms_a_node(db, 2000)
        cutoff(bench, db)
        bench.ratio(
            "`claim` and `complete` for each node: 20,000 features against 2,000",
            drain_ms_a_node(db, 20_000),
            small,
            at_most=2,
        )
