import pytest

from support import lock_stress, session_stress
from support.model_trial import Trial


@pytest.mark.parametrize("seed", range(100, 120))
def test_random_calls_on_several_connections_follow_the_model(dsn, seed):
    assert Trial(dsn, seed).run(3000)["complete"] > 0


@pytest.mark.parametrize("seed", range(100, 103))
def test_calls_on_linked_graphs_and_items_never_deadlock(dsn, seed):
    assert lock_stress.run(dsn, seed, rounds=1000)["40P01"] == 0


@pytest.mark.parametrize("levels", [session_stress.LEVELS[:1], session_stress.LEVELS])
@pytest.mark.parametrize("seed", range(100, 103))
def test_calls_on_sessions_act_as_one_after_the_other(dsn, seed, levels):
    assert session_stress.run(dsn, seed, 1500, levels)["done"] > 1500
