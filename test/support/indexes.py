"""What the tests of CREATE INDEX ... USING dag share."""
from support.workshop import wait_until

TABLE = "CREATE TABLE link (a int, b int) WITH (autovacuum_enabled = off)"
INDEX = "CREATE INDEX link_dag ON link USING dag (a, b)"
CHAIN = f"{TABLE}; {INDEX}; INSERT INTO link VALUES (1, 2), (2, 3)"
# The node n has the children from 10 * n to 10 * n + 9, and the root is 0.
TREE = "INSERT INTO link SELECT n / 10, n FROM generate_series(1, %s) n"


def below(db, key, graph="link"):
    return sorted(db.column("SELECT key FROM dag.descendants(%s, %s)", graph, key))


def count_below(db, key, graph="link"):
    return db.value("SELECT count(*) FROM dag.descendants(%s, %s)", graph, key)


def assert_guards_chain(db, table="link"):
    """The table has the rows of CHAIN, and an index that answers and refuses."""
    assert below(db, 1, table) == [2, 3]
    assert db.error(f"INSERT INTO {table} (a, b) VALUES (3, 1)").sqlstate == "23514"
    assert db.rows("SELECT * FROM dag.verify(%s)", table) == []


def wait_for_replay(primary, standby):
    # A commit without a record of its own would not flush the log.
    primary.run("SELECT pg_logical_emit_message(true, 'flush', '')")
    position = primary.value("SELECT pg_current_wal_flush_lsn()")
    wait_until(lambda: standby.value("SELECT pg_last_wal_replay_lsn() >= %s", position))
