"""Changes in spread."""

import numpy as np
import polars as pl
import pytest
import tailshift as ts
from pytest import approx

ROWS = np.arange(900)
ALARM = {
    ts.shift_test: pl.col("p_value") < 0.05,
    ts.change_points: pl.col("indices").list.len() > 0,
}
each_analysis = pytest.mark.parametrize("analysis", ALARM)
pytestmark = pytest.mark.filterwarnings("ignore:.*groups have a warning")


def test_spreads_and_ratios_are_measured(rng):
    x = 50 + rng.normal(size=9000) * np.repeat([1, 3, 1], 3000)
    found = ts.change_points(x, of="scale")
    assert found.indices == approx([3000, 6000], abs=15)
    assert found.changes["ratio"].to_list() == approx([3, 1 / 3], rel=0.08)
    assert found.segments["spread"].to_list() == approx([1, 3, 1], rel=0.08)
    assert (found.spread[4000], found.fitted[4000]) == approx((3, 50), abs=0.2)
    assert ts.change_points(x, of="scale", min_shift="100%").indices == found.indices[:1]


@each_analysis
@pytest.mark.parametrize(
    "level",
    [20.3 * (ROWS > 350), 0.1 * ROWS, 10 * np.sin(ROWS / 8), 10 * np.sin(ROWS / 50)],
    ids=["shift", "trend", "season", "slow season"],
)
def test_the_level_is_no_change_in_scale(level, analysis, rng, rejection_rate):
    series = rng.standard_t(3, (150, 900)) + level
    assert rejection_rate(analysis, series, ALARM[analysis], of="scale") <= 0.08


@each_analysis
def test_rounding_is_no_change_in_scale(analysis, rng, rejection_rate):
    series = (rng.normal(size=(200, 900)) + 20.3 * (ROWS > 350)).round()
    assert rejection_rate(analysis, series, ALARM[analysis], of="scale") <= 0.08


@each_analysis
def test_spells_of_volatility_are_no_change(analysis, rng, rejection_rate):
    x, variance = rng.normal(size=(1000, 300)), 1
    for row in x:
        row *= np.sqrt(variance)
        variance = 0.1 + 0.1 * row**2 + 0.8 * variance
    assert rejection_rate(analysis, x[100:].T, ALARM[analysis], of="scale") <= 0.12


def test_a_change_shows_through_a_season_that_was_not_named(rng):
    x = 30 * np.sin(ROWS / 8) + rng.normal(size=900) * (1 + (ROWS >= 450))
    found = ts.change_points(x, of="scale")
    assert found.changes["index", "ratio"].rows() == [approx((450, 2), rel=0.15)]
    assert "was removed" in found.notes[0]


def test_a_spread_that_follows_the_year_is_no_change(rng):
    days = np.datetime64("2001-01-01") + np.arange(3650).astype("m8[D]")
    x = rng.normal(size=3650) * np.exp(0.5 * np.cos(2 * np.pi * np.arange(3650) / 365.25))
    found = ts.change_points(x, time=days, of="scale")
    assert (found.indices, found.cycle) == ([], "1y")


def test_the_test_has_power_and_its_interval_covers(rng, rejection_rate):
    series = rng.standard_t(4, (300, 300)) * np.repeat([1, 1.6], 150)
    covers = (pl.col("ratio_low") < 1.6) & (pl.col("ratio_high") > 1.6)
    assert rejection_rate(ts.shift_test, series, ALARM[ts.shift_test], of="scale") >= 0.8
    assert rejection_rate(ts.shift_test, series, covers, of="scale") >= 0.9
    wrong_way = {"of": "scale", "alternative": "less"}
    assert rejection_rate(ts.shift_test, series, ALARM[ts.shift_test], **wrong_way) <= 0.01


def test_skewed_noise_keeps_its_size_and_coverage(rng, rejection_rate):
    noise, later = rng.lognormal(size=(600, 300)), ROWS[:300] >= 150
    covers = (pl.col("ratio_low") < 1.6) & (pl.col("ratio_high") > 1.6)
    assert (
        rejection_rate(ts.shift_test, noise + 20 * later, ALARM[ts.shift_test], of="scale") <= 0.08
    )
    assert rejection_rate(ts.shift_test, noise * (1 + 0.6 * later), covers, of="scale") >= 0.9


def test_outliers_do_not_move_the_ratio(rng):
    x = rng.normal(size=900) * (1 + (ROWS >= 450))
    spiked = np.where(ROWS % 150 == 40, 1e6, x)
    ratios = [ts.shift_test(values, of="scale").ratio for values in (x, spiked)]
    assert ratios[1] == approx(ratios[0], rel=0.05)


@pytest.mark.parametrize("x", [0 * ROWS, 0.1 * ROWS, ROWS > 400])
def test_a_series_without_noise_has_no_spread(x):
    test, found = ts.shift_test(x, of="scale"), ts.change_points(x, of="scale")
    assert (test.p_value, test.ratio, found.indices) == (1, None, [])
    assert "no noise" in found.notes[0]


def test_the_search_for_levels_points_to_a_change_in_spread(rng, rejection_rate):
    points = pl.col("notes").list.join(" ").str.contains("of='scale'")
    noise = rng.standard_t(3, (200, 400))
    assert rejection_rate(ts.change_points, noise * np.repeat([1, 4], 200), points) >= 0.9
    assert rejection_rate(ts.change_points, noise, points) <= 0.01


@pytest.mark.parametrize(
    ("analysis", "options", "cause"),
    [
        (ts.shift_test, {"of": "spread"}, "choose one of"),
        (ts.shift_test, {"of": "scale", "method": "cusum"}, "does not test"),
        (ts.shift_test, {"method": "mood"}, "does not test"),
        (ts.shift_test, {"of": "scale", "block_length": 5}, "for a level"),
        (ts.change_points, {"of": "scale", "method": "binary_segmentation"}, "level only"),
    ],
)
def test_refusals_name_the_cause(analysis, options, cause):
    with pytest.raises(ts.TailshiftError, match=cause):
        analysis(ROWS, **options)


def test_amounts_that_are_mostly_zero_keep_their_ratio(rng):
    x = rng.exponential(size=2000) * rng.binomial(1, 0.3, 2000) * np.repeat([1, 10], 1000)
    found = ts.change_points(x, of="scale", missing="raise")
    test = ts.shift_test(x, of="scale", missing="raise")
    assert list(found.indices) == approx([1000], abs=30)
    assert [found.changes["ratio"][0], test.ratio] == approx([10, 10], rel=0.3)
    assert (found.n, found.n_missing, test.n_missing) == (np.count_nonzero(x), 0, 0)
    assert "exactly 0" in found.notes[0]


@pytest.mark.parametrize("mean", [0.1, 0.5, 3])
def test_the_mode_of_counts_is_kept(mean, rng):
    assert ts.change_points(rng.poisson(mean, 1000), of="scale").n == 1000


def test_a_stuck_sensor_is_a_change_with_a_note(rng):
    found = ts.change_points(np.r_[rng.normal(size=200), [5] * 200], of="scale")
    assert list(found.indices) == approx([200], abs=2)
    assert "no spread at all" in found.notes[0]


@pytest.mark.parametrize("n", [20, 40])
def test_short_series_keep_their_size_and_show_a_huge_ratio(n, rng, rejection_rate):
    noise, rejects = rng.normal(size=(1000, n)), pl.col("p_value") < 0.05
    assert rejection_rate(ts.shift_test, noise, rejects, of="scale") < 0.06
    wide = noise * np.repeat([1, 100], n // 2)
    assert rejection_rate(ts.shift_test, wide, rejects, of="scale") > 0.97
