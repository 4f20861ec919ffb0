import numpy as np
import pytest
import tailshift as ts
from pytest import approx


@pytest.mark.parametrize("scheme", ["moving", "nonoverlapping", "circular"])
def test_published_rule_drifts_as_in_the_paper(scheme):
    """With its blocks of 20, its Table 4 has k near 890 and an estimate near 0.028."""
    x = ts.simulate.model_a(1000, 0.1, seed=1)
    with pytest.warns(ts.TailshiftWarning, match="not extreme"):
        choice = ts.select_threshold(x, method="iterated", scheme=scheme, block_length=20, seed=1)
    assert 600 < choice.k <= 900
    assert 0.015 < choice.theta < 0.05
    assert choice.iterations > 1


def test_one_pass_stays_in_the_tail():
    x = ts.simulate.model_a(5000, 0.5, seed=1)
    choice = ts.select_threshold(x, seed=1)
    assert 10 <= choice.k <= 1000
    assert choice.theta == approx(0.5, abs=0.06)
    assert choice.threshold == np.sort(x)[-choice.k - 1]
    assert choice.curve["k"][choice.curve["mse"].arg_min()] == choice.k
    assert ts.extremal_index(x, method="upcrossings", seed=1).theta == approx(choice.theta)


def test_options_of_the_other_rule_are_refused():
    with pytest.raises(ts.TailshiftError, match="subsample_size=200"):
        ts.select_threshold(ts.simulate.model_c(1000, seed=1), subsample_size=200)
