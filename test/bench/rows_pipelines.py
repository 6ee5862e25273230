"""Defining a pipeline takes linear time."""
from bench.harness import statement_ms


def define_ms(db, count):
    """Each stage writes a folder, and reads a file in one folder and the parent of another."""
    stages = {
        f"s{i}": {
            "cmd": f"run {i}",
            "outs": [f"out/{i}/data/"],
            "deps": [f"out/{i - 1}/data/part.csv", f"out/{i // 2}"] if i else [],
        }
        for i in range(count)
    }
    db.run(f"CREATE TABLE stages{count} AS SELECT %s::jsonb AS stages", stages)
    return statement_ms(
        db,
        f"SELECT dag.define_pipeline('p', stages) -> 'edge_count' FROM stages{count}",
        undo=True,
        after=lambda: db.run("VACUUM dag_private.node, dag_private.edge"),
        seconds=4,
    )


def run(bench):
    with bench.database() as db:
        small = define_ms(db, 2000)
        bench.ratio(
            "`define_pipeline`: 20,000 stages with directory outs against 2,000",
            define_ms(db, 20_000),
            small,
            at_most=12,
        )
