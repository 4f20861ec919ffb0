"""Changes in a quantile, and in the clustering of extremes."""

import re

import numpy as np
import polars as pl
import pytest
import tailshift as ts
import xarray as xr
from pytest import approx
from scipy.signal import lfilter

each_aspect = pytest.mark.parametrize("of", ["quantile", "clustering"])
each_analysis = pytest.mark.parametrize("analysis", [ts.change_points, ts.shift_test])
SHARE = np.arange(4000) / 4000


def generators(count=40):
    return (np.random.default_rng(seed) for seed in range(count))


def latency(g, slow):
    return np.where(
        g.random(len(slow)) < slow, g.lognormal(5.3, 0.5, len(slow)), g.lognormal(3, 0.3, len(slow))
    )


def max_ar(g, n, theta):
    fall = np.log1p(-theta) * np.arange(n)
    return np.maximum.accumulate(g.gumbel(np.log(theta), size=n) - fall) + fall


def ar(g, n, phi):
    return lfilter([np.sqrt(1 - phi**2)], [1, -phi], g.normal(size=n))


def changed(of, g):
    """At row 2,400 of 4,000."""
    if of == "quantile":
        return latency(g, np.where(SHARE < 0.6, 0.01, 0.15))
    return np.r_[g.gumbel(size=2400), max_ar(g, 1600, 0.25)]


def is_near(found, rows, reach):
    return len(found.indices) == len(rows) and np.all(
        abs(np.subtract(found.indices, rows)) <= reach
    )


def test_slow_calls_are_found_though_the_median_stays():
    truth = np.diff(
        [
            np.quantile(latency(np.random.default_rng(0), np.full(10**6, p)), 0.99)
            for p in (0.005, 0.03)
        ]
    )[0]
    right = covered = 0
    for g in generators():
        x = latency(g, np.repeat([0.005, 0.03], [6000, 4000]))
        found = ts.change_points(x, of="quantile", quantile=0.99)
        if is_near(found, [6000], 500):
            change = found.changes.row(0, named=True)
            right += 1
            covered += change["shift_low"] <= truth <= change["shift_high"]
            covered += change["index_low"] <= 6000 <= change["index_high"]
    assert right >= 35
    assert covered >= 0.88 * 2 * right


@pytest.mark.parametrize("quantile", [0.95, 0.5, 0.1])
def test_the_sizes_are_numpys_quantiles(quantile, rng):
    x = rng.normal(size=4000) + 3 * (SHARE >= 0.6)
    found = ts.change_points(x, of="quantile", quantile=quantile)
    test = ts.shift_test(x, of="quantile", quantile=quantile)
    for change in found.changes.row(0, named=True), test.to_dict():
        sides = [np.quantile(side, quantile) for side in np.split(x, [change["index"]])]
        assert [change["quantile_before"], change["quantile_after"]] == approx(sides)
        assert change["shift"] == approx(sides[1] - sides[0])
    levels = found.segments["level"].to_numpy()
    assert found.fitted == approx(np.repeat(levels, found.segments["length"]))


@each_aspect
@each_analysis
def test_the_lower_tail_is_the_upper_tail_of_the_negated_values(of, analysis, rng):
    x = changed(of, rng)
    upper, lower = analysis(x, of=of, quantile=0.9375), analysis(-x, of=of, quantile=0.0625)
    upper, lower = (
        own.changes.row(0, named=True) if analysis is ts.change_points else own.to_dict()
        for own in (upper, lower)
    )
    sign = -1 if of == "quantile" else 1
    assert [lower[key] for key in ("index", "p_value")] == [upper["index"], upper["p_value"]]
    assert lower["shift"] == approx(sign * upper["shift"])


def bursts(g):
    x = g.normal(size=4000)
    for start, rows in zip(g.integers(3900, size=8), [1, 1, 1, 2, 2, 3, 10, 40], strict=True):
        x[start : start + rows] += 12
    return x


STEADY = {
    "AR 0.8": lambda g: ar(g, 4000, 0.8),
    "counts": lambda g: g.poisson(2, 4000),
    "bursts": bursts,
    "a cap": lambda g: np.minimum(latency(g, np.full(4000, 0.1)), 160),
}


@each_aspect
@pytest.mark.parametrize("noise", STEADY)
@pytest.mark.filterwarnings("ignore:The quantile does move")
def test_false_alarms_are_rare(of, noise):
    series = [STEADY[noise](g) for g in generators(100)]
    assert sum(bool(ts.change_points(x, of=of).indices) for x in series) <= 10
    assert sum(ts.shift_test(x, of=of).p_value <= 0.05 for x in series) <= 10


SHAPES = {
    "step": (SHARE >= 0.6, [2400]),
    "late fall": (SHARE < 0.9, [3600]),
    "short rise": (abs(SHARE - 0.49) < 0.0301, [1840, 2081]),
    "teeth": (SHARE * 5 // 1 % 2, [800, 1600, 2400, 3200]),
    "stairs": (SHARE * 4 // 1, [1000, 2000, 3000]),
    "line": (SHARE, []),
    "growth": (np.exp(4 * SHARE) / 50, []),
    "fall in a rise": (SHARE - 0.5 * (SHARE >= 0.6), [2400]),
}


@pytest.mark.parametrize("size", [10, 1e3, 1e6])
@pytest.mark.parametrize("shape", SHAPES)
def test_loud_steps_are_found_and_loud_trends_are_no_stairs(shape, size):
    level, rows = SHAPES[shape]
    results = [
        ts.change_points(size * level + g.normal(size=4000), of="quantile") for g in generators(20)
    ]
    assert sum(is_near(found, rows, 3) for found in results) >= 18
    errors = [np.median(abs(found.fitted - size * level - 1.645)) for found in results]
    assert np.median(errors) < 0.3 + 1e-3 * size


def test_without_a_trend_a_line_comes_back_as_stairs(rng):
    x = 5 * SHARE + rng.normal(size=4000)
    assert ts.change_points(x, of="quantile").note_kinds == "trend"
    stairs = ts.change_points(x, of="quantile", trend=False)
    assert len(stairs.indices) > 2
    assert not stairs.has_trend


def test_a_large_change_hides_no_small_one():
    slow, unit = (np.repeat(own, [3000, 4000, 3000]) for own in ([0.005, 0.005, 0.04], [30, 1, 1]))
    results = (
        ts.change_points(unit * latency(g, slow), of="quantile", quantile=0.99)
        for g in generators()
    )
    assert sum(is_near(found, [3000, 7000], 500) for found in results) >= 36


def test_min_shift_leaves_out_small_changes_in_a_quantile(rng):
    x = rng.normal(100, size=4000) + 2 * (SHARE >= 0.3) + 20 * (SHARE >= 0.6)
    assert len(ts.change_points(x, of="quantile").indices) == 2
    for least in 5, "5%":
        assert ts.change_points(x, of="quantile", min_shift=least).indices == [2400]


def test_a_tied_quantile_says_why_its_shift_is_zero(rng):
    x = np.minimum(latency(rng, np.where(SHARE < 0.5, 0.08, 0.25)), 100)
    found = ts.change_points(x, of="quantile")
    assert (found.changes["shift"].to_list(), found.note_kinds) == ([0], "ties")


def test_the_test_warns_of_a_change_that_it_cannot_judge(rng):
    with pytest.warns(ts.TailshiftWarning, match="change_points shows how"):
        ts.shift_test(rng.normal(size=4000) + 50 * (abs(SHARE - 0.5) < 0.05), of="quantile")


@each_aspect
def test_one_sided_tests_follow_the_sign_of_the_shift(of, rng):
    x = changed(of, rng)
    both = ts.shift_test(x, of=of)
    toward, away = ("greater", "less") if both.shift > 0 else ("less", "greater")
    assert (both.shift > 0) == (of == "quantile")
    assert ts.shift_test(x, of=of, alternative=toward).p_value <= both.p_value < 1e-3
    assert ts.shift_test(x, of=of, alternative=away).p_value > 0.5


@pytest.mark.parametrize("thetas", [(0.9, 0.5), (0.2, 0.6)])
def test_theta_is_the_extremal_index_of_each_side(thetas, rng):
    x = np.concatenate([max_ar(rng, 100_000, theta) for theta in thetas])
    test = ts.shift_test(x, of="clustering", quantile=0.98)
    assert [test.theta_before, test.theta_after] == approx(thetas, abs=0.04)
    assert test.shift_low < thetas[1] - thetas[0] < test.shift_high
    assert abs(test.index - 100_000) < 3000


def test_clusters_that_come_and_go_are_two_changes(rng):
    x = np.r_[rng.gumbel(size=6000), max_ar(rng, 6000, 0.3), rng.gumbel(size=6000)]
    found = ts.change_points(x, of="clustering")
    assert is_near(found, [6000, 12_000], 600)
    assert found.segments["theta"].to_list() == approx([1, 0.3, 1], abs=0.1)
    assert np.mean(x > found.threshold) == approx(0.05, abs=0.001)


def floods(g, rate):
    return np.exp(0.3 * ar(g, len(rate), 0.9)) + lfilter(
        [1], [1, -0.5], (g.random(len(rate)) < rate) * g.exponential(12, len(rate))
    )


OTHER_CHANGES = {
    "level": lambda g: ar(g, 4000, 0.6) + 50 * (SHARE >= 0.55),
    "scale": lambda g: ar(g, 4000, 0.6) * np.where(SHARE < 0.7, 1, 3),
    "rate": lambda g: floods(g, np.where(SHARE < 0.5, 0.02, 0.04)),
    "trend": lambda g: ar(g, 4000, 0.6) + 30 * np.maximum(SHARE - 0.5, 0),
    "missing rows": lambda g: np.where(
        g.random(4000) < 0.3 * (SHARE > 0.5), np.nan, ar(g, 4000, 0.8)
    ),
}


@pytest.mark.parametrize("kind", OTHER_CHANGES)
def test_other_changes_are_none_in_clustering(kind):
    tests = (ts.shift_test(OTHER_CHANGES[kind](g), of="clustering") for g in generators(100))
    assert sum(test.p_value <= 0.05 for test in tests) <= 12


def test_clustering_that_changes_with_the_level_is_found(rng):
    test = ts.shift_test(changed("clustering", rng) + 100 * (SHARE >= 0.6), of="clustering")
    assert test.p_value < 1e-3
    assert test.note_kinds == "tail_changes"


@each_aspect
def test_times_holes_and_a_season(of):
    days = pl.date_range(pl.date(2000, 1, 1), pl.date(2010, 12, 13), eager=True)
    right = 0
    for g in generators(10):
        x = changed(of, g) + 300 * np.sin(2 * np.pi * np.arange(4000) / 365.2425)
        x[500:700] = x[g.integers(4000, size=100)] = np.nan
        table = pl.DataFrame({"day": days, "x": x}).sample(fraction=1, shuffle=True, seed=1)
        found = ts.change_points(table, "x", time="day", of=of, period="1y")
        assert (found.cycle, found.n_missing) == ("1y", np.isnan(x).sum())
        assert found.changes["time"].to_list() == days.gather(found.indices).to_list()
        right += [
            change["index_low"] <= 2400 <= change["index_high"]
            for change in found.changes.to_dicts()
        ] == [True]
    assert right >= 8


def test_a_season_in_the_spread_is_no_change():
    spread = 1 + 0.7 * np.sin(2 * np.pi * np.arange(2190) / 365)
    results = (
        ts.change_points(spread * ar(g, 2190, 0.5), of="quantile", period=365) for g in generators()
    )
    assert sum(bool(found.indices) for found in results) <= 4


@each_aspect
@each_analysis
@pytest.mark.parametrize(
    ("n", "quantile"), [(100, 0.99), (777, 0.001), (61, 0.1), (12_345, 0.9999)]
)
@pytest.mark.filterwarnings("ignore::tailshift.TailshiftWarning")
def test_too_few_exceedances_get_a_quantile_that_would_do(of, analysis, n, quantile, rng):
    x = rng.normal(size=n)
    with pytest.raises(ts.TailshiftError, match="would do") as caught:
        analysis(x, of=of, quantile=quantile)
    advised = float(re.search(r"quantile=([\d.]+) would", str(caught.value))[1])
    assert analysis(x, of=of, quantile=advised).quantile == advised


@each_analysis
@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"quantile": 0.99}, "does not apply to of='level'"),
        ({"of": "quantile", "quantile": 99}, "quantile=99"),
        ({"of": "clustering", "column": ["a", "b"]}, "takes one column"),
    ],
)
def test_unsuitable_options_are_refused(analysis, options, cause, rng):
    table = {name: rng.normal(size=1000) for name in "ab"}
    with pytest.raises(ts.TailshiftError, match=cause):
        analysis(table, **{"column": "a"} | options)


@each_aspect
@pytest.mark.filterwarnings("ignore::tailshift.TailshiftWarning")
def test_any_times_and_shapes_give_a_sound_result(of):
    answered = 0
    for g in generators(300):
        rows = np.arange(n := g.integers(200, 1500))
        x = [g.normal(size=n), g.poisson(0.5, n), rows, g.normal(size=n).cumsum()][g.integers(4)]
        x = x + 10 ** g.uniform(0, 5) * (
            (rows > g.integers(n)) + g.integers(2) * abs(rows / n - 0.3)
        )
        times = [g.integers(0, g.integers(1, n), n), np.minimum(rows, g.integers(n))][g.integers(2)]
        try:
            found = ts.change_points(
                x, time=np.sort(times), of=of, quantile=g.choice([0.2, 0.5, 0.8])
            )
        except ts.TailshiftError as error:
            if "leave too few values beyond it" not in str(error):
                raise
            continue
        answered += 1
        assert np.isfinite(found.fitted).all()
        assert found.segments["length"].min() > 0
        assert found.changes.select(
            pl.col("index").is_between("index_low", "index_high").all()
        ).item()
    assert answered > 200


@each_aspect
@each_analysis
def test_a_grid_gives_the_single_results(of, analysis):
    x = np.array([changed(of, g) for g in generators(3)])
    maps = analysis(
        xr.DataArray(x, dims=["site", "time"], name="x"), time="time", of=of, quantile=0.9
    )
    singles = [analysis(row, of=of, quantile=0.9) for row in x]
    if analysis is ts.shift_test:
        assert maps["shift_low"].to_numpy().tolist() == [own.shift_low for own in singles]
    else:
        assert (
            maps["n_changes"].to_numpy().tolist()
            == [len(own.indices) for own in singles]
            == [1] * 3
        )


@each_aspect
@each_analysis
def test_the_plot_marks_the_values_beyond_the_quantile(of, analysis, rng):
    x = -changed(of, rng)
    lines = {line.get_label(): line for line in analysis(x, of=of, quantile=0.05).plot().lines}
    beyond = lines["beyond"].get_ydata()
    assert len(beyond) == approx(200, abs=2)
    assert beyond.max() <= np.max(lines["0.05 quantile"].get_ydata())


@pytest.mark.parametrize(("sign", "quantile"), [(1, 0.99), (-1, 0.01)])
def test_the_search_for_levels_points_to_a_tail_that_changes(sign, quantile):
    def is_hinted(g, slow):
        notes = ts.change_points(sign * latency(g, np.repeat([0.005, slow], 5000))).notes
        return any(f"of='quantile', quantile={quantile} " in note for note in notes)

    assert sum(is_hinted(g, 0.03) for g in generators()) >= 32
    assert sum(is_hinted(g, 0.005) for g in generators()) <= 1
