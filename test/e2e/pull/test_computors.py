"""Which functions can be computors, what they see, and what happens when they change."""
import concurrent.futures
import json

import pytest

from support.database import refused
from support.workshop import wait_until

REPLACE = (
    "CREATE OR REPLACE FUNCTION {}(inputs jsonb, old jsonb, bindings jsonb) RETURNS jsonb"
    " LANGUAGE sql {}"
)


def race(g, connect, first, second):
    """Starts `second` while the transaction of `first` is open, and commits that once it can."""
    early, late = connect(), connect()
    early.run("BEGIN;" + first)
    with concurrent.futures.ThreadPoolExecutor() as pool:
        waiting = pool.submit(late.run, second)
        wait_until(
            lambda: waiting.done() or g.db.value("SELECT count(*) FROM pg_locks WHERE NOT granted")
        )
        early.run("COMMIT")
        waiting.result()


def test_a_stable_computor_sees_the_change_that_its_pull_waited_for(g, connect):
    g.db.run("CREATE TABLE outside AS SELECT 1 AS rate")
    g.db.run(REPLACE.format("rate", "STABLE RETURN to_jsonb((TABLE outside))"))
    g.redefine(("rate", [], "rate"))
    race(
        g,
        connect,
        "UPDATE outside SET rate = 5; SELECT dag.invalidate('g', 'rate')",
        "SELECT dag.pull('g', 'rate')",
    )
    assert g.pull("rate")[0] == 5


@pytest.mark.parametrize("order", [1, -1])
def test_a_computor_replaced_while_its_rule_is_defined_leaves_nothing_stale(g, connect, order):
    g.computor("b", "1")
    rules = json.dumps([{"output": "b", "computor": "b"}])
    race(
        g,
        connect,
        *[
            f"SELECT dag.define_rules('g', '{rules}'); SELECT dag.pull('g', 'b')",
            REPLACE.format("b", "RETURN '2'::jsonb"),
        ][::order],
    )
    assert g.pull("b")[0] == 2


def test_a_computor_replaced_while_no_rule_names_it_is_run_again(g):
    g.define(("b", [], "1"), ("c", ["b"], "a + 1"))
    g.pull("c")
    g.db.call("evict", "g", "b")
    g.redefine(("b", [], "b"), ("c", ["b"], "b"))
    g.computor("c", "a + 2")
    g.redefine(("b", [], "b"), ("c", ["b"], "c"))
    assert g.pull("c") == (3, ["b", "c"])


def test_a_replaced_computor_spares_the_dependents_of_evicted_nodes(g):
    g.define(("b", [], "1"), ("c", ["b"], "a + 1"), ("other", [], "1"))
    g.pull("c")
    g.db.call("evict", "g", "b")
    g.computor("other", "2")
    g.redefine(("b", [], "b"), ("c", ["b"], "c"))
    assert g.pull("c") == (2, ["b"])


@pytest.mark.parametrize(
    "swap",
    [
        "DROP FUNCTION live.f; ALTER FUNCTION staged.f SET SCHEMA live",
        "ALTER SCHEMA live RENAME TO retired; ALTER SCHEMA staged RENAME TO live",
    ],
)
def test_another_function_that_takes_the_computors_name_is_run(g, swap):
    for schema, value in (("live", 1), ("staged", 2)):
        g.db.run(f"CREATE SCHEMA {schema}")
        g.db.run(REPLACE.format(f"{schema}.f", f"RETURN '{value}'::jsonb"))
    g.redefine(("b", [], "live.f"))
    assert g.pull("b")[0] == 1
    g.db.run(swap)
    assert g.pull("b")[0] == 2


def test_an_editor_can_name_only_a_computor_that_it_may_execute(g):
    g.computor("private", "1")
    g.db.run(
        """BEGIN; REVOKE ALL ON FUNCTION private FROM PUBLIC;
           CREATE ROLE definer;
           SELECT dag.grant_access('definer', 'editor'); SET ROLE definer"""
    )
    with refused("42501", "function private"):
        g.redefine(("b", [], "private"))
    g.db.run("ROLLBACK")


def test_a_temporary_function_is_no_computor(g):
    g.computor("pg_temp.fleeting", "1")
    with refused("22023", "pg_temp.fleeting.* is temporary"):
        g.redefine(("b", [], "pg_temp.fleeting"))


def test_a_misspelt_member_of_a_rule_is_refused(g):
    g.computor("b", "1")
    with refused("22023", r'rules\[0\] has the unknown member "input"'):
        g.db.call(
            "define_rules", "g", json.dumps([{"output": "b", "input": ["a"], "computor": "b"}])
        )


def test_computors_that_evict_each_other_do_not_run_for_ever(g):
    g.define(
        ("l", [], "dag.evict('g', 'r')"),
        ("r", [], "dag.evict('g', 'l')"),
        ("top", ["l", "r"], "a + b"),
    )
    g.db.run("SET statement_timeout = '60s'")
    with refused("55000", 'node "[lr]"'):
        g.pull("top")


@pytest.mark.parametrize("level", ["REPEATABLE READ", "SERIALIZABLE"])
@pytest.mark.parametrize("is_older", ["nothing", "the function", "the graph"])
def test_an_old_snapshot_cannot_hide_a_rule_from_a_changed_computor(g, connect, level, is_older):
    steps = [
        lambda: g.db.run("CREATE SCHEMA live;" + REPLACE.format("live.f", "RETURN '1'::jsonb")),
        lambda: g.redefine(("a", [], None)),
    ]
    before = ["nothing", "the function", "the graph"].index(is_older)
    changer, change = connect(), REPLACE.format("live.f", "RETURN '2'::jsonb")
    for step in steps[:before]:
        step()
    changer.run(f"BEGIN ISOLATION LEVEL {level}; SELECT 1")
    for step in steps[before:]:
        step()
    g.redefine(("b", [], "live.f"))
    assert g.pull("b")[0] == 1
    with refused("40001"):
        changer.run(change)
    changer.run(f"ROLLBACK; BEGIN ISOLATION LEVEL {level}; {change}; COMMIT")
    assert g.pull("b")[0] == 2


def test_an_old_snapshot_may_change_a_function_that_no_new_rule_names(g, connect):
    changer = connect()
    changer.run("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1")
    g.define(("b", [], "1"))
    assert g.pull("b") == (1, ["b"])
    changer.run(REPLACE.format("other", "RETURN '2'::jsonb") + "; COMMIT")
    assert g.pull("b") == (1, [])
