"""What the relay refuses to start with."""
import subprocess

from support.database import scratch_database
from support.relay import BUILD, form


def refusal(*flags):
    ended = subprocess.run(
        [BUILD / "pg_dag_relay", "--listen", "127.0.0.1:0", *flags],
        capture_output=True,
        text=True,
        timeout=60,
    )
    assert ended.returncode == 2
    return ended.stderr


def test_another_databases_storage_is_left_alone(relay, alice):
    alice.ok("POST", "/api/items/P/revisions", **form({}, b"released"))
    with scratch_database() as other:
        assert "belongs to another database" in refusal(
            "--dsn", other, "--storage", relay.storage, "--orphan-age", "1ms"
        )
    assert alice.ok("GET", "/api/items/P/revisions/1/file") == b"released"


def test_a_malformed_dsn_is_not_waited_for(tmp_path):
    assert "not a valid libpq connection string" in refusal(
        "--dsn", "bogus=1", "--storage", tmp_path
    )
