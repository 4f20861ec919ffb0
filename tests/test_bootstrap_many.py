"""Several statistics from the same resamples."""

from collections import namedtuple

import matplotlib.pyplot as plt
import numpy as np
import polars as pl
import pytest
import tailshift as ts
import xarray as xr
from pytest import approx
from scipy import stats

Pair = namedtuple("Pair", ["low", "top"])
DECILES = [ts.statistics.quantile(p / 10) for p in range(1, 10)]


@pytest.mark.parametrize("scheme", ["iid", "stationary", "subsample", "sufficient"])
def test_all_statistics_see_the_same_resamples(scheme, rng):
    statistics = ["mean", np.mean, "median", np.median, "std"]
    options = {"scheme": scheme, "n_resamples": 200, "seed": 1}
    drawn = ts.bootstrap_many(rng.normal(size=80), statistics=statistics, **options).distribution
    assert drawn.shape == (200, 5)
    assert drawn[:, [0, 2]] == approx(drawn[:, [1, 3]])


@pytest.mark.parametrize("options", [{}, {"scheme": "moving", "block_length": 4}])
def test_each_interval_is_that_of_a_single_call(options, rng):
    x, names = rng.exponential(size=300), ["mean", "median", "std"]
    table = ts.bootstrap_many(x, statistics=names, seed=1, **options).table
    for row in table.to_dicts():
        alone = ts.bootstrap(x, statistic=row["name"], seed=1, **options)
        assert (row["estimate"], row["interval"]) == (approx(alone.estimate), alone.interval)
        slack = 0.25 * alone.standard_error
        assert [row["low"], row["high"]] == approx([alone.low, alone.high], abs=slack)


def test_the_covariance_of_means_is_that_of_theory(rng):
    x = rng.multivariate_normal([0, 0], [[1, 1.2], [1.2, 4]], 500)
    result = ts.bootstrap_many(x, statistics=lambda a, b: [a.mean(), b.mean()], seed=1)
    assert result.covariance == approx(np.cov(x.T) / 500, rel=0.05)
    assert result.covariance == approx(np.cov(result.distribution.T))
    assert np.sqrt(np.diag(result.covariance)) == approx(result.table["standard_error"].to_numpy())


def test_joint_intervals_follow_the_dependence_between_statistics(rng):
    def widening(x):
        each = [ts.of_means(lambda means, at=at: means[:, at]) for at in range(5)]
        table = ts.bootstrap_many(x, statistics=each, interval="normal", seed=1).table
        return ((table["joint_high"] - table["joint_low"]) / (table["high"] - table["low"])).mean()

    sidak = stats.norm.ppf(0.5 + 0.95 ** (1 / 5) / 2) / stats.norm.ppf(0.975)
    assert widening(rng.normal(size=(500, 5))) == approx(sidak, rel=0.02)
    assert widening(np.tile(rng.normal(size=(500, 1)), 5)) == approx(1, rel=0.01)


def test_nine_deciles_are_covered_jointly(rng):
    data = pl.DataFrame({"id": np.repeat(np.arange(600), 500), "x": rng.random(300_000)})
    results = ts.bootstrap_many(data, "x", by="id", statistics=DECILES, n_resamples=1999, seed=1)
    truth = np.arange(1, 10) / 10
    tables = (pl.DataFrame(rows).to_dict() for rows in results["table"].to_list())
    ends = np.array([[table["joint_low"], table["joint_high"]] for table in tables])
    assert 0.92 <= ((ends[:, 0] <= truth) & (truth <= ends[:, 1])).all(axis=1).mean() <= 0.98


@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize(
    ("wrap", "names"),
    [
        (np.asarray, ["0", "1"]),
        (lambda both: dict(zip("ab", both, strict=True)), ["a", "b"]),
        (lambda both: Pair(*both), ["low", "top"]),
    ],
)
def test_a_function_may_return_an_array_a_dict_or_a_named_tuple(wrap, names, vectorized, rng):
    x, options = rng.normal(size=50), {"n_resamples": 200, "seed": 1}

    def both(x, axis=-1):
        return wrap([x.mean(axis), x.std(axis)])

    result = ts.bootstrap_many(x, statistics=both, vectorized=vectorized, **options)
    listed = ts.bootstrap_many(x, statistics=[np.mean, np.std], **options)
    assert result.table["name"].to_list() == names
    assert result.table[:, 1:8].to_numpy() == approx(listed.table[:, 1:8].to_numpy())


@pytest.mark.parametrize("statistics", [DECILES, ["mean", "std"]])
def test_the_order_of_independent_rows_does_not_matter(statistics, rng):
    x = rng.normal(size=200)
    each = (ts.bootstrap_many(own, statistics=statistics, seed=1) for own in (x, x[::-1]))
    assert next(each) == next(each)


def test_a_grid_gets_a_dimension_of_names(rng):
    x, options = rng.normal(size=(2, 60)), {"statistics": ["mean", "std"], "seed": 1}
    maps = ts.bootstrap_many(xr.DataArray(x, dims=["cell", "time"]), time="time", **options)
    alone = ts.bootstrap_many(x[1], **options).table
    assert maps["joint_low"].sel(name="std")[1] == alone["joint_low"][1]


@pytest.mark.parametrize(("scale", "panels"), [(1, 1), (1000, 2)])
def test_the_plot_has_an_axis_for_each_size_of_statistic(scale, panels, rng):
    result = ts.bootstrap_many(scale * rng.normal(size=60), statistics=["mean", "variance"])
    assert len(result.plot().figure.axes) == panels
    plt.close("all")


@pytest.mark.parametrize(
    ("statistics", "cause"),
    [
        ([], "at least one"),
        (["mean", "correlation"], "takes 2 column"),
        (np.unique, "always as many|values for each resample"),
        (lambda x: {str(x[1]): 1}, "the same keys"),
        (lambda x: ["a"], "must return numbers"),
        (lambda x: {"fine": x.mean(), "lost": np.nan}, "for 'lost'"),
    ],
)
def test_refusals_name_the_cause(statistics, cause, rng):
    with pytest.raises(ts.TailshiftError, match=cause):
        ts.bootstrap_many(rng.normal(size=50), statistics=statistics)
