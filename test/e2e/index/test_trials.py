"""Short runs of the random trials; `make soak` has long ones."""
import pytest

from support.edge_table import SHAPES
from support.table_stress import Stress
from support.table_trial import Trial


@pytest.mark.parametrize("shape", SHAPES)
def test_interleaved_connections_agree_with_a_cte_and_a_model(dsn, shape):
    counts = Trial(dsn, 1, SHAPES[shape]).run(500)
    for outcome in ("answers", "fetched", "committed", "refused", "waited", "prepared", "rebuilt"):
        assert counts[outcome] > 0, counts


@pytest.mark.parametrize("shape", ["plain", "long keys", "partitions"])
def test_concurrent_connections_agree_with_a_cte(dsn, shape):
    counts = Stress(dsn, 1, SHAPES[shape]).run(60)
    for outcome in ("contested", "ordered", "23514", "answers"):
        assert counts[outcome] > 0, counts
