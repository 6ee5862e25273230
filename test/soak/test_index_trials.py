"""The index's random trials, with a standby that compares each page that it replays."""
import contextlib

import pytest

from support.database import Session, private_cluster, scratch_database, standby_of
from support.edge_table import SHAPES
from support.indexes import wait_for_replay
from support.oracle import assert_sound
from support.table_stress import Stress
from support.table_trial import Trial


@pytest.fixture(scope="module")
def clusters():
    settings = "fsync = off\nwal_consistency_checking = generic\nwal_keep_size = 1GB"
    with private_cluster(settings) as primary, standby_of(primary) as standby:
        yield primary, standby


@pytest.fixture
def pair(clusters):
    """The DSNs of a database and of its copy, and a function that waits for the copy."""
    with contextlib.ExitStack() as stack:
        primary, standby = (
            stack.enter_context(contextlib.closing(Session(cluster.dsn))) for cluster in clusters
        )
        dsn = stack.enter_context(scratch_database(primary.dsn))
        copy_dsn = dsn.replace(primary.dsn, standby.dsn)
        yield dsn, copy_dsn, lambda: wait_for_replay(primary, standby), standby
        # A page that differs would have stopped the standby.
        wait_for_replay(primary, standby)
        assert_sound(stack.enter_context(contextlib.closing(Session(copy_dsn))))


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("seed", range(100, 104))
def test_interleaved_connections_agree_with_a_cte_and_a_model(pair, seed, shape):
    counts = Trial(pair[0], seed, SHAPES[shape]).run(4000)
    assert counts["answers"] and counts["refused"] and counts["waited"], counts


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("feedback", ["on", "off"])
def test_concurrent_connections_and_a_standby_agree_with_a_cte(pair, feedback, shape):
    dsn, copy_dsn, wait_for_copy, standby = pair
    standby.run(f"ALTER SYSTEM SET hot_standby_feedback = {feedback}")
    standby.run("SELECT pg_reload_conf()")
    counts = Stress(dsn, feedback, SHAPES[shape], standby_dsn=copy_dsn).run(600, wait_for_copy)
    assert counts["answers on the standby"] and counts["23514"] and counts["vacuumed"], counts
