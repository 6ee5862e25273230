"""The examples for other people's frameworks, which are tests themselves."""
import asyncio
import os
import re
import shutil
import subprocess
import sys

import asyncpg
import pytest

from support.database import ROOT
from support.tables import LINK

DJANGO = [sys.executable, "-m", "django", "test", "--settings", "settings"]


def output_of(db, folder, command):
    environment = {
        "PGDATABASE": db.connection.info.dbname,
        "NODE_PATH": str(ROOT / "test/node/node_modules"),
        "PYTHONDONTWRITEBYTECODE": "1",
    }
    done = subprocess.run(
        command,
        cwd=folder,
        env=os.environ | environment,
        text=True,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        timeout=300,
    )
    assert done.returncode == 0, done.stdout
    return done.stdout


@pytest.mark.parametrize(
    "folder, command, passed",
    [
        ("django_app", DJANGO, "Ran 6 tests"),
        (".", [sys.executable, "sqlalchemy_app.py"], "Ran 6 tests"),
        ("rails_app", ["ruby", "test/category_test.rb"], "3 runs"),
        (".", ["node", "node-postgres.cjs"], "pass 2"),
    ],
    ids=["Django", "SQLAlchemy", "Rails", "node-postgres"],
)
def test_example(db, folder, command, passed):
    assert passed in output_of(db, ROOT / "examples" / folder, command)


def test_django_with_keep_acyclic_in_place_of_the_index(db, tmp_path):
    folder = shutil.copytree(ROOT / "examples/django_app", tmp_path / "app")
    migration = folder / "staff/migrations/0002_acyclic.py"
    keep = """migrations.RunSQL("SELECT dag.keep_acyclic('staff_employee', 'manager_id', 'id')")"""
    text, count = re.subn(r"migrations\.AddIndex.*\)", keep, migration.read_text())
    assert count == 1
    migration.write_text(text)
    tests = [f"staff.tests.{name}" for name in ("InOneTransaction", "WithAFlushAfterEach")]
    assert "Ran 3 tests" in output_of(db, folder, DJANGO + tests)


def test_asyncpg_takes_a_cycle_for_an_integrity_error(db):
    db.run(f"{LINK}; INSERT INTO link VALUES (1, 2)")

    async def use():
        connection = await asyncpg.connect(database=db.connection.info.dbname)
        with pytest.raises(asyncpg.IntegrityConstraintViolationError):
            await connection.execute("INSERT INTO link VALUES ($1, $2)", 2, 1)
        assert await connection.fetchval("SELECT key FROM dag.descendants('link', $1::int)", 1) == 2
        await connection.close()

    asyncio.run(use())
