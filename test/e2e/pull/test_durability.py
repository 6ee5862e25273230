"""Pull graphs on a standby and after a restore."""
import contextlib
import subprocess

from support.database import Session, private_cluster, refused, scratch_database
from support.oracle import assert_sound

SETUP = """
CREATE FUNCTION scale(inputs jsonb, old jsonb, bindings jsonb) RETURNS jsonb LANGUAGE sql
    RETURN to_jsonb((inputs -> 0)::int * (bindings -> 'n')::int);
SELECT dag.define_rules('g', '[{"output": "f(n)", "inputs": ["a"], "computor": "scale"}]');
SELECT dag.set('g', 'a', '1'); SELECT dag.pull('g', 'f(3)');
SELECT dag.set('g', 'a', '10'); SELECT dag.pull('g', 'f(2)')"""


def test_a_restored_graph_keeps_its_freshness_and_follows_its_computors(db):
    db.run(SETUP)
    with scratch_database(extension=False) as dsn, contextlib.closing(Session(dsn)) as copy:
        subprocess.run(
            ["psql", "-Xq", "-v", "ON_ERROR_STOP=1", dsn],
            check=True,
            stdout=subprocess.DEVNULL,
            input=subprocess.check_output(["pg_dump", db.dsn]),
        )
        assert [copy.call("freshness", "g", node) for node in ("f(2)", "f(3)")] == [
            "up-to-date",
            "potentially-outdated",
        ]
        assert copy.call("pull", "g", "f(3)") == 30
        copy.run(
            "CREATE OR REPLACE FUNCTION scale(inputs jsonb, old jsonb, bindings jsonb)"
            " RETURNS jsonb LANGUAGE sql RETURN inputs -> 0"
        )
        assert copy.call("pull", "g", "f(2)") == 10
        assert_sound(copy)


def test_a_standby_serves_what_is_up_to_date():
    with private_cluster("fsync = off") as cluster:
        with contextlib.closing(Session(cluster.dsn)) as primary:
            primary.run("CREATE EXTENSION pg_dag;" + SETUP)
        cluster.control("stop", "fast")
        (cluster.folder / "data/standby.signal").touch()
        cluster.control("start")
        with contextlib.closing(Session(cluster.dsn)) as standby:
            assert standby.rows("SELECT pg_is_in_recovery(), dag.pull('g', 'f(2)')") == [(True, 20)]
            with refused("25006"):
                standby.call("pull", "g", "f(3)")
