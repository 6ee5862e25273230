"""The README's first example, from each form in which pg_dag is handed out."""
import contextlib
import json
import os
import pathlib
import re
import subprocess

import pytest

from support.database import ROOT, Cluster

VERSION = json.loads((ROOT / "META.json").read_text())["version"]


def run(*command, **options):
    return subprocess.run(
        command, check=True, text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, **options
    ).stdout


def from_source(cluster, tree):
    run("make", "-s", f"-j{os.cpu_count()}", cwd=tree)
    cluster.control("create", cwd=tree)


def from_archive(cluster, folder):
    run("make", "dist", cwd=ROOT)
    run("/usr/bin/python3", "-m", "zipfile", "-e", ROOT / f"dist/pg_dag-{VERSION}.zip", folder)
    from_source(cluster, folder / f"pg_dag-{VERSION}")


def from_clone(cluster, folder):
    run("git", "clone", "-q", f"file://{ROOT}", folder / "clone")
    from_source(cluster, folder / "clone")


def from_deb(cluster, folder):
    run("make", "deb", cwd=ROOT)
    [extension] = ROOT.glob(f"dist/postgresql-*-pg-dag_{VERSION}_*.deb")
    [tools] = ROOT.glob(f"dist/pg-dag-tools_{VERSION}_*.deb")
    headers = pathlib.Path(run("pg_config", "--includedir-server").strip())
    built_with = re.search(r'PG_VERSION "((\d+)\.\d+)', (headers / "pg_config.h").read_text())
    depends = run("dpkg-deb", "-f", extension, "Depends")
    assert f"postgresql-{built_with[2]} (>= {built_with[1]})" in depends
    assert "postgresql-" not in run("dpkg-deb", "-f", tools, "Depends")
    cluster.control("stage")
    for deb in (extension, tools):
        run("dpkg-deb", "-x", deb, cluster.folder / "install")
    cluster.control("initdb")
    unit = next(cluster.folder.glob("install/**/systemd/system/pg_dag_relay.service")).read_text()
    for program in (re.search(r"^ExecStart=/(\S+)", unit, re.M)[1], "usr/bin/dagctl"):
        assert run(cluster.folder / "install" / program, "--version") == VERSION + "\n"
    assert (cluster.folder / "install/usr/share/pg_dag/viewer/main.js").exists()


@pytest.mark.parametrize("install", [from_archive, from_clone, from_deb])
def test_the_first_example_runs(tmp_path, install):
    example, shown = re.search(
        r"```sql\n(.*?)```\n```output\n(.*?)```", (ROOT / "README.md").read_text(), re.S
    ).groups()
    with contextlib.ExitStack() as stack:
        cluster = Cluster()
        stack.callback(cluster.destroy)
        install(cluster, tmp_path)
        cluster.control("start")
        assert (
            run("psql", "-Xq", "-P", "footer=off", cluster.dsn, input=example).split()
            == shown.split()
        )
