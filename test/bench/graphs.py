"""The benchmarks' graphs."""
import gzip
import hashlib
import io
import random
import re
import subprocess

import networkx

from support.database import CORPUS


def part(features):
    """A sync payload: a chain in which each feature also refers to an earlier one."""
    chance = random.Random(features)
    edges = set()
    for i in range(1, features):
        edges |= {(i - 1, i), (chance.randrange(i), i)}
    return {
        "nodes": [
            {
                "key": f"f{i}",
                "type": "pad",
                "metadata": {"label": f"Feature {i}"},
                "properties_hash": hashlib.sha256(b"%d" % i).hexdigest(),
            }
            for i in range(features)
        ],
        "edges": [
            {"source": f"f{source}", "target": f"f{target}"} for source, target in sorted(edges)
        ],
    }


def _apt_dependencies():
    """From the local package lists, less the edges that lie on cycles."""
    graph = networkx.DiGraph()
    listing = subprocess.run(["apt-cache", "dumpavail"], capture_output=True, text=True, check=True)
    for record in listing.stdout.split("\n\n"):
        if package := re.search(r"^Package: (\S+)", record, re.M):
            for line in re.findall(r"^(?:Pre-)?Depends: (.*)", record, re.M):
                graph.add_edges_from(
                    (re.match(r" *([^ :]+)", need)[1], package[1]) for need in line.split(",")
                )
    component = networkx.condensation(graph).graph["mapping"]
    return "".join(f"{a}\t{b}\n" for a, b in graph.edges if component[a] != component[b])


def copy_debian(db):
    path = CORPUS and CORPUS / "debian/depends.tsv.gz"
    rows = gzip.open(path, "rt") if path and path.exists() else io.StringIO(_apt_dependencies())
    db.run("CREATE TABLE depends (source text, target text)")
    with rows:
        db.connection.cursor().copy_from(rows, "depends")


def load_debian(db):
    copy_debian(db)
    db.call("load_edges", "debian", "TABLE depends")


def create_large(db, table, nodes):
    """A table of 4 edges a node: a chain, and references that reach ever further back."""
    db.run(
        f"""
        CREATE UNLOGGED TABLE {table} AS
        SELECT 'n' || source AS source, 'n' || target AS target FROM (
            SELECT i - nearest - (hashint4(i + nearest) & 2147483647) % spread, i
            FROM (VALUES (1, 1), (2, 50), (52, 1000), (1052, 10000), (11052, 10000))
                     AS reach (nearest, spread),
                 LATERAL generate_series(1, {nodes} - 1 + 0 * nearest) AS i
        ) AS edges (source, target)
        WHERE source >= 0 LIMIT 4 * {nodes};
        ANALYZE {table}"""
    )
