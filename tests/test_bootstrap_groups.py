"""Strata, clusters and independent samples."""

import dask.dataframe as dd
import numpy as np
import polars as pl
import pytest
import tailshift as ts
import xarray as xr
from pytest import approx
from scipy import stats

KINDS = [{"strata": "region"}, {"cluster": "clinic"}, {"strata": "region", "cluster": "clinic"}]
COVERS = (pl.col("low") <= 0) & (pl.col("high") >= 0)


@pytest.fixture
def patients(rng):
    clinic = np.repeat(np.arange(24), rng.integers(2, 15, 24))
    x = clinic % 3 + rng.normal(size=24)[clinic] + rng.exponential(size=len(clinic))
    return pl.DataFrame({"region": clinic % 3, "clinic": clinic, "x": x})


def limits(result):
    return [result.low, result.high]


def test_the_stratified_error_is_that_of_survey_theory(rng):
    sizes = rng.integers(2, 6, 40)
    groups = [rng.normal(10 * at, 1 + at % 3, size) for at, size in enumerate(sizes)]
    variance = sum(len(x) * x.var(ddof=1) for x in groups) / sizes.sum() ** 2
    labels = np.repeat(np.arange(40), sizes)
    for interval in "auto", "percentile":
        result = ts.bootstrap(np.concatenate(groups), strata=labels, interval=interval, seed=1)
        assert result.standard_error == approx(np.sqrt(variance), rel=0.03)
    assert (result.n_strata, result.n_clusters) == (40, None)


def test_equal_clusters_give_the_t_interval_of_their_means(rng):
    x = rng.normal(size=(8, 1)) + rng.normal(size=(8, 5))
    options = {"interval": "normal", "n_resamples": 10**5, "seed": 1}
    result = ts.bootstrap(x.ravel(), cluster=np.repeat(np.arange(8), 5), **options)
    expected = stats.ttest_1samp(x.mean(axis=1), 0).confidence_interval()
    assert limits(result) == approx(list(expected), abs=0.01)


def test_a_function_gets_whole_clusters_from_each_stratum(patients):
    sizes, seen = np.bincount(patients["clinic"]), []

    def record(clinic):
        seen.append(np.bincount(clinic.astype(int), minlength=24) / sizes)
        return clinic.mean()

    data = patients.with_columns(x="clinic")
    ts.bootstrap(data, "x", statistic=record, n_resamples=200, seed=1, **KINDS[2])
    times = np.array([each for each in seen if each.max() > 1])
    assert len(times) == 200
    assert (times == times.round()).all()
    assert (times.reshape(-1, 8, 3).sum(axis=1) == 8).all()


@pytest.mark.parametrize("kind", KINDS)
def test_the_built_in_mean_agrees_with_a_function(kind, patients):
    options = {"interval": "percentile", "seed": 1, **kind}
    fast = ts.bootstrap(patients, "x", **options)
    twin = ts.bootstrap(patients, "x", statistic=np.mean, vectorized=True, **options)
    assert limits(fast) == approx(limits(twin), abs=0.15 * fast.standard_error)


@pytest.mark.parametrize("statistic", ["mean", "median", np.std])
@pytest.mark.parametrize("kind", KINDS)
def test_neither_the_rows_order_nor_the_labels_matter(kind, statistic, patients):
    options = {"statistic": statistic, "n_resamples": 300, "seed": 1, **kind}
    other = patients.sample(fraction=1, shuffle=True, seed=1)
    other = other.with_columns(pl.format("c{}", 7 - pl.col("clinic")), region=-pl.col("region"))
    assert ts.bootstrap(other, "x", **options) == ts.bootstrap(patients, "x", **options)


@pytest.mark.parametrize(("kind", "groups", "most"), [("cluster", 15, 40), ("strata", 5, 4)])
def test_few_clusters_and_small_strata_are_covered(kind, groups, most, rng):
    label = np.repeat(np.arange(1000 * groups), rng.integers(3, most, 1000 * groups))
    x = rng.normal(size=len(label)) + (kind == "cluster") * rng.normal(size=1000 * groups)[label]
    data = pl.DataFrame({"id": label // groups, "label": label, "x": x})
    results = ts.bootstrap(data, "x", by="id", n_resamples=499, seed=1, **{kind: "label"})
    assert 0.93 <= results.select(COVERS.mean()).item() <= 0.985


def test_a_row_without_a_label_is_missing(patients):
    holed = patients.with_columns(clinic=pl.when(pl.int_range(pl.len()) > 2).then("clinic"))
    result = ts.bootstrap(holed, "x", cluster="clinic", seed=1)
    assert result.n_missing == 3
    assert limits(result) == limits(ts.bootstrap(patients[3:], "x", cluster="clinic", seed=1))


def test_every_front_gives_the_same_bits(patients):
    options = {"cluster": "clinic", "n_resamples": 200, "seed": 1}
    alone = [ts.bootstrap(patients.filter(region=at), "x", **options).low for at in range(3)]
    ordered = patients.with_row_index("row")
    shared = dd.from_pandas(ordered.to_pandas(), npartitions=2)
    by_dask = ts.bootstrap(shared, "x", by="region", time="row", **options).compute()
    frames = [
        ts.bootstrap(patients, "x", by="region", **options),
        patients.group_by("region").agg(ts.expr.bootstrap("x", **options)).unnest("x"),
        pl.from_pandas(by_dask[["region", "low"]]),
    ]
    assert [frame.sort("region")["low"].to_list() for frame in frames] == [alone] * 3
    labels = {"clinic": ("time", patients["clinic"].to_numpy())}
    grid = xr.DataArray([patients["x"].to_numpy()] * 2, labels, ["cell", "time"])
    whole = ts.bootstrap(patients, "x", **options).low
    assert ts.bootstrap(grid, time="time", **options)["low"].values.tolist() == [whole] * 2


def test_a_stratum_of_one_row_warns(rng):
    with pytest.warns(ts.TailshiftWarning, match="1 of 3 strata have a single row"):
        ts.bootstrap(rng.normal(size=21), strata=np.arange(21) // 10)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"cluster": "clinic", "scheme": "moving"}, "leave it at 'iid'"),
        ({"strata": "region", "scheme": "subsample"}, "leave it at 'iid'"),
        ({"strata": "region", "statistic": "autocorrelation"}, "destroys the order"),
        ({"strata": "clinic", "cluster": "clinic"}, "nothing to resample"),
        ({"cluster": [1, 2, 3]}, "3 labels"),
        ({"cluster": "clinik"}, "Did you mean 'clinic'"),
    ],
)
def test_refusals_name_the_cause(options, cause, patients):
    with pytest.raises(ts.TailshiftError, match=cause):
        ts.bootstrap(patients, "x", **options)


def ratio(x, y, axis=-1):
    return y.mean(axis) / x.mean(axis)


def test_independent_samples_against_scipy(rng):
    data = rng.exponential(size=400), rng.exponential(size=300)
    ours = ts.bootstrap(data, statistic=ratio, paired=False, vectorized=True, seed=1)
    theirs = stats.bootstrap(data, ratio, rng=rng).confidence_interval
    assert limits(ours) == approx(list(theirs), rel=0.01)
    assert (ours.paired, ours.n) == (False, 700)
    backwards = tuple(x[::-1] for x in data)
    assert ts.bootstrap(backwards, statistic=ratio, paired=False, seed=1).low == approx(ours.low)


def test_unequal_samples_are_told_of_paired(rng):
    with pytest.raises(ts.TailshiftError, match=r"40 and 30 rows.*paired=False"):
        ts.bootstrap((rng.normal(9, 1, 40), rng.normal(10, 1, 30)), statistic=ratio)


def test_a_result_says_whether_its_samples_were_paired(rng):
    x = 10 * rng.normal(size=200)
    data, options = (x, x + rng.normal(size=200)), {"statistic": "mean_difference", "seed": 1}
    apart, paired = ts.bootstrap(data, **options), ts.bootstrap(data, paired=True, **options)
    assert paired.standard_error == approx(stats.sem(data[1] - x), rel=0.03)
    assert "independent" in repr(apart)
    assert "paired by row" in repr(paired)
    assert ts.bootstrap(x).paired is None


def test_independent_series_get_blocks_of_their_own():
    data = tuple(ts.simulate.ar1(n, 0.5, seed=n) for n in (3000, 2000))
    options = {"scheme": "stationary", "paired": False, "n_resamples": 999, "seed": 1}
    result = ts.bootstrap(data, statistic=lambda x, y: y.mean() - x.mean(), **options)
    assert result.standard_error == approx(2 * np.sqrt(1 / 3000 + 1 / 2000), rel=0.15)


def test_a_cluster_in_both_samples_is_drawn_for_both(rng):
    effect, tasks = 10 * rng.normal(size=30), [np.repeat(np.arange(30), runs) for runs in (3, 5)]
    data = tuple(effect[task] + rng.normal(size=len(task)) for task in tasks)
    result = ts.bootstrap(data, statistic="mean_difference", cluster=tuple(tasks), seed=1)
    assert result.standard_error == approx(np.sqrt(1 / 90 + 1 / 150), rel=0.3)


def test_pandas_labels_go_by_their_index(patients):
    table = patients.to_pandas()
    mixed = table.sample(frac=1, random_state=0)
    expected = ts.bootstrap(table, "x", cluster="clinic", seed=1)
    assert ts.bootstrap(mixed, "x", cluster=table["clinic"], seed=1) == expected
    with pytest.raises(ts.TailshiftError, match="index does not match"):
        ts.bootstrap(mixed, "x", cluster=table["clinic"][1:])


def test_nan_among_text_labels_is_missing(rng):
    labels = [np.nan] * 5 + [f"c{row % 11}" for row in range(55)]
    assert ts.bootstrap(rng.normal(size=60), cluster=labels).n_missing == 5
    with pytest.raises(ts.TailshiftError, match=r"cluster.*all missing"):
        ts.bootstrap(rng.normal(size=60), cluster=[None] * 60)


def test_the_spread_of_very_few_clusters_warns_and_holds_its_estimate(rng):
    labels = np.repeat([0, 1], 20)
    with pytest.warns(ts.TailshiftWarning) as caught:
        result = ts.bootstrap(labels + 0.3 * rng.normal(size=40), cluster=labels, statistic="std")
    assert any("only 2 clusters" in str(warning.message) for warning in caught)
    assert result.low < result.estimate < result.high
