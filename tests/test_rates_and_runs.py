"""Series of rare events, and series with several rows at each time."""

from itertools import pairwise

import numpy as np
import polars as pl
import pytest
import tailshift as ts
from pytest import approx

pytestmark = pytest.mark.filterwarnings("ignore:.*repeat the time")
ANY_CHANGE = pl.col("indices").list.len() > 0


def is_only_near(found, row, reach):
    return len(found.indices) == 1 and abs(found.indices[0] - row) <= reach


def commits(rng, count, runs, shift=0):
    """Each commit has noise of its own, which its runs share."""
    level = 100 + 3 * rng.normal(size=count) + shift * (np.arange(count) >= count // 2)
    x = np.repeat(level, runs) + rng.normal(size=count * runs)
    return {"data": x, "time": np.repeat(np.arange(count), runs)}


def test_every_row_is_counted_and_fitted():
    found = ts.change_points(**commits(np.random.default_rng(94), 60, 20, shift=30))
    assert (found.n, found.n_missing, found.indices) == (1200, 0, [600])
    assert found.fitted == approx(np.repeat([100, 130], 600), abs=2)
    test = ts.shift_test(**commits(np.random.default_rng(94), 60, 20, shift=30))
    assert (test.n, test.n_missing, test.index) == (1200, 0, 600)


def test_many_runs_a_commit_raise_no_alarms(rng):
    histories = [commits(rng, 40, 30) for _ in range(100)]
    for of in "level", "scale":
        assert sum(bool(ts.change_points(**own, of=of).indices) for own in histories) <= 8
        assert sum(ts.shift_test(**own, of=of).p_value < 0.05 for own in histories) <= 12
    pairs = pairwise(histories)
    tables = [(np.c_[one["data"], other["data"]], one["time"]) for one, other in pairs]
    assert sum(bool(ts.change_points(x, time=time).indices) for x, time in tables) <= 8
    assert sum(ts.shift_test(x, time=time).p_value < 0.05 for x, time in tables) <= 12


def test_a_few_runs_a_commit_cost_no_power(rng):
    results = (ts.change_points(**commits(rng, 60, 5, shift=7.5)) for _ in range(100))
    assert sum(any(abs(row - 150) <= 15 for row in found.indices) for found in results) >= 85


def test_too_few_times_get_a_warning(rng):
    history = commits(rng, 4, 30, shift=100)
    with pytest.warns(ts.TailshiftWarning, match=r"4 time\(s\) are too few"):
        assert ts.change_points(**history).indices == []
    with pytest.warns(ts.TailshiftWarning, match=r"4 time\(s\) are too few"):
        assert ts.shift_test(**history).p_value == 1
    assert ts.change_points(history["data"]).indices != []


def test_p_values_are_not_capped_at_alpha(rng):
    row = np.arange(400)
    series = rng.standard_t(3, (100, 400)) * (1 + 1.5 * (row // 100 % 2))
    changes = pl.concat(ts.change_points(x, of="scale", time=row // 7).changes for x in series)
    assert len(changes) >= 50
    assert (changes["p_value"] < 0.05).all()


@pytest.mark.parametrize("rates", [[0.001, 0.02], [0.01, 0.03], [0.999, 0.98], [0.01, 0]])
@pytest.mark.parametrize("per_time", [1, 20])
def test_rare_events_become_more_or_less_common(rates, per_time, rng):
    series = rng.random((20, 20_000)) < np.repeat(rates, 10_000)
    results = [ts.change_points(x, time=np.arange(20_000) // per_time) for x in series]
    right = [found for found in results if is_only_near(found, 10_000, 1000)]
    assert len(right) >= 18
    changes, shift = pl.concat(found.changes for found in right), rates[1] - rates[0]
    assert ((changes["shift_low"] < shift) & (shift < changes["shift_high"])).sum() >= 16
    assert np.mean([found.fitted[[0, -1]] for found in right], axis=0) == approx(rates, abs=0.002)


def test_steady_events_raise_no_alarms(rng, rejection_rate):
    shape = 100, 2000
    starts = rng.random(shape) < 0.005
    each = [
        rng.random(shape) < 0.002,
        starts | np.roll(starts, 1, axis=1) | np.roll(starts, 2, axis=1),
        rng.negative_binomial(0.1, 0.1, shape),
        (rng.random(shape) < 0.1) * rng.lognormal(0, 3, shape),
    ]
    for series in each:
        assert rejection_rate(ts.change_points, series.astype(float), ANY_CHANGE) <= 0.08


def test_an_outage_among_rare_errors(rng):
    x = rng.random(20_000) < 0.001
    x[7000:7020] = True
    assert ts.change_points(x).indices == [7000, 7020]


def test_a_rising_rate_is_a_trend(rng):
    results = [ts.change_points(rng.poisson(np.linspace(0.05, 0.6, 3000))) for _ in range(20)]
    lines = [found.fitted[[0, -1]] for found in results if found.has_trend and not found.indices]
    assert len(lines) >= 17
    assert np.mean(lines, axis=0) == approx([0.05, 0.6], abs=0.03)


def test_waits_in_a_steady_queue(rng, rejection_rate):
    walks = (rng.exponential(0.7, (60, 3000)) - rng.exponential(1, (60, 3000))).cumsum(axis=1)
    waits = walks - np.minimum.accumulate(np.minimum(walks, 0), axis=1)
    assert rejection_rate(ts.change_points, waits, ANY_CHANGE) <= 0.1


def test_rain_with_a_dry_season(rng):
    row = np.arange(9125)
    wet = 0.25 + 0.24 * np.cos(2 * np.pi * row / 365.25)

    def search(wet):
        rain = np.round((rng.random(9125) < wet) * rng.gamma(0.7, 9, 9125), 1)
        return ts.change_points(
            rain, time=np.datetime64("1980-01-01") + row.astype("m8[D]"), period="1y"
        )

    assert sum(bool(search(wet).indices) for _ in range(40)) <= 3
    drier = wet * np.where(row < 5000, 1, 0.6)
    assert sum(is_only_near(search(drier), 5000, 500) for _ in range(10)) >= 8


def test_one_rare_event_beside_noise_is_no_joint_change(rng):
    tables = [np.c_[np.arange(400) == row, rng.normal(size=400)] for row in range(400)]
    assert sum(bool(ts.change_points(table).indices) for table in tables[30:370:17]) <= 3
    assert np.mean([ts.shift_test(table).p_value < 0.05 for table in tables]) <= 0.09


@pytest.mark.filterwarnings("ignore::tailshift.TailshiftWarning")
@pytest.mark.parametrize("seed", range(8))
def test_any_times_repeats_and_huge_steps_give_a_result_that_agrees_with_itself(seed):
    g = np.random.default_rng(seed)
    for _ in range(100):
        count, min_size = g.integers(3, 150), int(g.integers(2, 8))
        runs = g.integers(1, g.choice([2, 2, 4, 30]), count)
        time = np.repeat(g.choice([1, 1, 1, 2, 50], count).cumsum(), runs)
        moves = g.normal(size=count) * 10.0 ** g.integers(7) * (g.random(count) < 0.04)
        level = np.convolve(moves, g.random(g.integers(1, 6)))[:count].cumsum()
        x = np.round(np.repeat(level, runs) + g.standard_t(2, len(time)), g.choice([-1, 0, 6]))
        x[g.random(len(x)) < g.choice([0, 0.1])] = np.nan
        if np.isfinite(x).sum() < 16:
            continue
        assert 0 <= ts.shift_test(x, time=time).p_value <= 1
        for options in {}, {"trend": False}, {"of": "scale"}:
            found = ts.change_points(x, time=time, min_size=min_size, **options)
            assert np.isfinite(found.fitted).all()
            assert found.indices == sorted(set(found.indices))
            for low, row, high in found.changes["index_low", "index", "index_high"].rows():
                assert low <= row <= high
                assert time[row - 1] < time[row]
            if "trend" in options:
                assert set(np.flatnonzero(np.diff(found.fitted)) + 1) <= set(found.indices)


@pytest.mark.parametrize("n", [300, 3000])
@pytest.mark.parametrize("rates", [(0.05, 0.5), (0.05, 0.95), (0, 0.9), (0.99, 0.01), (0.1, 1)])
def test_a_larger_step_in_a_share_is_found_no_less(rates, n, rng, rejection_rate):
    hits = rng.random((40, n)) < np.repeat(rates, n // 2)
    is_found = (pl.col("indices").list.first().fill_null(0) - n // 2).abs() < 20
    assert rejection_rate(ts.change_points, 1.0 * hits, is_found) > 0.9


@pytest.mark.parametrize("n", [1000, 5000])
def test_a_step_in_lasting_events_is_found_no_less_in_a_longer_series(n, rejection_rate):
    noise = np.array([ts.simulate.ar1(n, 0.8, seed=seed) for seed in range(40)])
    amounts = np.maximum(noise + np.repeat([-1.5, 1.5], n // 2), 0)
    assert rejection_rate(ts.change_points, amounts, pl.col("indices").list.len() > 0) > 0.9
