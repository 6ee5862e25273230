"""Standalone graphs over two clusters, through PL/Proxy."""
import contextlib
import os

from support.database import ROOT, Session, private_cluster, refused, scratch_database
from support.oracle import payload_of


def test_graphs_shard_by_name(db):
    with (
        private_cluster("fsync = off") as cluster,
        scratch_database(extension=False) as dsn,
        contextlib.closing(Session(dsn)) as router,
    ):
        other = Session(cluster.dsn)
        other.run("CREATE EXTENSION pg_dag")
        router.run((ROOT / "examples/sharding.sql").read_text())
        router.run(
            """CREATE SERVER dag_shards FOREIGN DATA WRAPPER plproxy OPTIONS (p0 %s, p1 %s);
               CREATE USER MAPPING FOR postgres SERVER dag_shards
                   OPTIONS (user 'postgres')""",
            f"host={os.environ['PGHOST']} port=5432 {db.dsn}",
            f"host={cluster.folder} port=5432 dbname=postgres",
        )

        names = [f"part {number}" for number in range(16)]
        for name in names:
            router.call("sync", name, payload_of(["ab", "bc"]))
            assert router.rows("SELECT * FROM dag.forward_cone(%s, 'b')", name) == [(name, "c", 1)]
            assert router.call("set_hash", name, "b", "1") == 2
            assert router.value(
                "SELECT dag.complete(%s, key, token) FROM dag.claim(%s, 'w')", name, name
            )
            with refused("DG001", "a -> b -> c -> a"):
                router.call("add_edge", name, "c", "a")
        here, there = (shard.column("SELECT graph FROM dag.graphs") for shard in (db, other))
        assert here and there and sorted(here + there) == sorted(names)

        router.call("create_graph", here[0] + "/detail")
        router.call("add_node", here[0] + "/detail", "d")
        assert router.call("add_cross_edge", here[0], "c", here[0] + "/detail", "d")
        with refused("42704"):
            router.call("add_cross_edge", here[0], "c", there[0], "a")
        signatures = (
            "SELECT oid::regprocedure::text, pg_get_function_result(oid) FROM pg_proc"
            " WHERE pronamespace = 'dag'::regnamespace"
        )
        assert {name for name, _ in set(router.rows(signatures)) - set(db.rows(signatures))} == {
            "dag.shard_of(text)"
        }
