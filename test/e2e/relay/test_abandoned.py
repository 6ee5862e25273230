"""A request whose client has gone does not keep the database busy."""
import contextlib

from support.database import Session
from support.workshop import wait_until

WAITING = """SELECT count(*) FROM pg_stat_activity
             WHERE datname = current_database() AND wait_event_type = 'Lock'"""


def test_a_statement_is_cancelled_when_its_client_leaves(db, alice):
    with contextlib.closing(Session(db.dsn)) as holder:
        holder.run("BEGIN; SELECT dag.mark_dirty('item:P@1', 'Fillet')")
        leaving, staying = alice.connect(), alice.connect()
        for connection, key in ((leaving, "Alone"), (staying, "Pad")):
            connection.request("POST", f"/api/items/P/dag/mark-dirty/{key}", headers=alice.headers)
        wait_until(lambda: db.value(WAITING) == 2)
        leaving.close()
        wait_until(lambda: db.value(WAITING) == 1)
        holder.run("COMMIT")
    with contextlib.closing(staying):
        assert staying.getresponse().status == 200
    dirty = alice.ok("GET", "/api/items/P/dag/dirty")["nodes"]
    assert [node["key"] for node in dirty] == ["Fillet", "Pad"]
