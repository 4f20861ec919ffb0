import numpy as np
import polars as pl
import pytest
import tailshift as ts
from pytest import approx

ANY_CHANGE = pl.col("indices").list.len() > 0
ROWS = np.arange(500)


def teeth(n, every, height=4):
    return ts.simulate.ar1(n, 0.4, 3, seed=1) + height * (np.arange(n) // every % 2)


def test_nile():
    found = ts.change_points(ts.datasets.nile(), "flow", time="year")
    (change,) = found.changes.to_dicts()
    assert (change["index"], change["time"], change["shift"]) == (28, 1899, -260)
    assert change["shift_low"] < -260 < change["shift_high"] < 0
    assert 1893 <= change["time_low"] <= 1899 <= change["time_high"] <= 1905
    assert found.segments["start", "end", "length", "level"].rows() == [
        (0, 28, 28, 1130),
        (28, 100, 72, 842.5),
    ]


@pytest.mark.parametrize("method", ["auto", "binary_segmentation"])
@pytest.mark.parametrize(("scale", "offset"), [(1000, 0), (1, 1e9), (-1e-300, 0), (1e300, 0)])
def test_units_change_nothing(method, scale, offset):
    x = ts.simulate.ar1(500, 0.4, 3, seed=1) + 3 * (ROWS >= 200) + 3 * (ROWS >= 400)
    plain, other = (ts.change_points(values, method=method) for values in (x, scale * x + offset))
    assert other.indices == plain.indices == approx([200, 400], abs=5)
    assert (other.changes["shift"] / scale).to_list() == approx(plain.changes["shift"].to_list())
    assert other.changes["p_value"].to_list() == approx(
        plain.changes["p_value"].to_list(), rel=1e-3
    )


def test_one_step_with_one_nan(rng):
    x = rng.normal(size=500) + 8 * (ROWS >= 300)
    x[100] = np.nan
    found = ts.change_points(x)
    assert (found.indices, found.n_missing) == ([300], 1)
    assert found.segments["length"].to_list() == [300, 200]


@pytest.mark.parametrize("at", [0, 250, 499])
def test_a_spike_is_no_change(at, rng, rejection_rate):
    series = rng.normal(size=(1000, 500)) + 50 * (at == ROWS)
    assert rejection_rate(ts.change_points, series, ANY_CHANGE) <= 0.05


@pytest.mark.parametrize(("gap", "height"), [(3, 20), (4, 100), (5, 1e4)])
def test_spikes_close_together_make_no_segment(gap, height, rng, rejection_rate):
    series = rng.normal(size=(200, 500))
    series[:, 200:250:gap] += height
    assert rejection_rate(ts.change_points, series, ANY_CHANGE) <= 0.05
    assert ts.change_points(series[0] + 5 * (ROWS >= 350)).indices == [350]


@pytest.mark.parametrize("noise", ["spiky", "two modes"])
def test_a_huge_step_is_at_its_very_row_where_ranks_fit_best(noise, rng):
    x = rng.normal(size=(100, 500))
    modes = 0.2 * x + 3 * (rng.random(x.shape) < 0.3)
    series = x + 500 * (ROWS % 40 == 10) if noise == "spiky" else modes
    found = [ts.change_points(row + 100 * (ROWS >= 150)).indices for row in series]
    assert sum(150 in indices for indices in found) >= 98


@pytest.mark.parametrize("at", [146, 147, 152, 153])
def test_a_spike_near_a_huge_step_does_not_move_it(at, rng):
    x = rng.normal(size=500) + 50 * (ROWS >= 150) + np.sign(150 - at) * 500 * (at == ROWS)
    assert ts.change_points(x).indices == [150]


def test_steps_without_noise_are_exact():
    x = np.repeat([0, 1e-3, 100, 99, 0], [20, 5, 40, 300, 7])
    found = ts.change_points(x)
    assert found.indices == [20, 25, 65, 365]
    assert found.changes["shift"].to_list() == approx([1e-3, 100 - 1e-3, -1, -99])


def test_steps_without_noise_and_a_spike():
    x = np.repeat([0.0, 5, 2], 60)
    x[30] = 40
    assert ts.change_points(x).indices == [60, 120]


def test_a_constant_series():
    found = ts.change_points(np.full(100, 0.1))
    assert (found.indices, found.segments["level"].to_list()) == ([], [0.1])


def test_a_season(rng, rejection_rate):
    series = rng.normal(size=(1000, 500)) + 5 * np.sin(ROWS * 2 * np.pi / 48)
    assert rejection_rate(ts.change_points, series, ANY_CHANGE, period=48) <= 0.05
    is_found = pl.col("indices") == [250]
    assert rejection_rate(ts.change_points, series + 8 * (ROWS >= 250), is_found, period=48) >= 0.95


@pytest.mark.parametrize("slope", [0.01, 0.05, 1, 100])
def test_a_straight_trend(slope, rng):
    found = ts.change_points(rng.normal(size=500) + slope * ROWS)
    assert found.indices == []
    assert found.has_trend
    assert "trend" in found.notes[0]


@pytest.mark.parametrize("drift", ["line", "wave", "walk"])
def test_a_jump_in_a_drifting_series(drift, rng):
    noise = rng.normal(size=500)
    x = {
        "line": noise + 0.03 * ROWS,
        "wave": noise + 5 * np.sin(ROWS / 50),
        "walk": noise.cumsum(),
    }[drift]
    (change,) = ts.change_points(x - 12 * (ROWS >= 230)).changes.to_dicts()
    assert change["index"] == 230
    assert change["shift"] == approx(-12, abs=2.5)


@pytest.mark.parametrize(("height", "rows"), [(-50, 10), (50, 40), (12, 15)])
def test_a_transition_over_several_rows_is_one_change(height, rows, rng, rejection_rate):
    ramp = np.interp(ROWS, [249, 249 + rows], [0, height])
    change = pl.col("changes").list.first().struct
    is_right = (
        (pl.col("indices").list.len() == 1)
        & ((change["shift"] - height).abs() < 0.5)
        & ((change["index"] - 250 - rows / 2).abs() < 3)
        & (change["index_high"] - change["index_low"] > rows / 2)
    )
    assert rejection_rate(ts.change_points, ramp + rng.normal(size=(100, 500)), is_right) >= 0.9
    assert ts.change_points(ramp).changes["shift"].to_list() == [height]


@pytest.mark.parametrize(
    "signal",
    [
        50 / (1 + np.exp((250 - ROWS) / 4)),
        50 - 50 * np.exp(np.minimum(250 - ROWS, 0) / 8),
        np.interp(ROWS, [8, 25], [0, 50]),
        np.interp(ROWS, [470, 490], [0, 50]),
    ],
    ids=["logistic", "relaxing", "early", "late"],
)
def test_a_curved_or_outlying_transition_has_its_whole_height(signal, rng, rejection_rate):
    shift = pl.col("changes").list.first().struct["shift"]
    is_right = (pl.col("indices").list.len() == 1) & ((shift - 50).abs() < 1.5)
    assert rejection_rate(ts.change_points, signal + rng.normal(size=(100, 500)), is_right) >= 0.8


@pytest.mark.parametrize("df", [1, 2])
def test_a_shock_that_builds_up_and_fades_is_no_transition(df, rejection_rate):
    shocks = [ts.simulate.ar1(504, 0.95, df, seed=seed) for seed in range(100)]
    series = np.array([np.convolve(x, np.ones(5), "valid") for x in shocks])
    assert rejection_rate(ts.change_points, series, ANY_CHANGE) <= 0.1


def test_two_close_steps_are_no_transition(rng, rejection_rate):
    series = rng.normal(size=(100, 500)) + 10 * (ROWS >= 250) + 10 * (ROWS >= 260)
    assert rejection_rate(ts.change_points, series, pl.col("indices") == [250, 260]) >= 0.9


def test_a_random_walk_wanders(rng, rejection_rate):
    walks = rng.normal(size=(200, 500)).cumsum(axis=1)
    assert rejection_rate(ts.change_points, walks, pl.col("wanders") | pl.col("has_trend")) >= 0.9
    assert rejection_rate(ts.change_points, walks, ANY_CHANGE) <= 0.1
    is_sized = (pl.col("changes").list.first().struct["shift"] + 12).abs().fill_null(9) < 3
    assert rejection_rate(ts.change_points, walks - 12 * (ROWS >= 230), is_sized) >= 0.85
    assert not ts.change_points(teeth(500, 100)).wanders


@pytest.mark.parametrize("rows", [slice(496, 500), slice(0, 4)])
def test_a_segment_stretched_to_min_size_keeps_the_true_place_in_its_interval(rows, rng):
    x = rng.normal(size=500)
    x[rows] += 50
    found, place = ts.change_points(x), rows.start or rows.stop
    assert found.changes["index_low"].item() <= place <= found.changes["index_high"].item()
    assert "min_size=5" in found.notes[0]
    assert ts.change_points(x, min_size=3).indices == [place]


def test_two_hundred_changes():
    assert ts.change_points(teeth(100_500, 500)).indices == approx(range(500, 100_500, 500), abs=15)


@pytest.mark.parametrize("method", ["auto", "binary_segmentation"])
def test_max_changes_keeps_the_strongest(method, rng):
    x = rng.normal(size=500) + 3 * (ROWS >= 100) + 12 * (ROWS >= 300)
    found = ts.change_points(x, method=method, max_changes=1)
    assert found.indices == [300]
    assert any("max_changes=1" in note for note in found.notes)


def test_min_size(rng):
    x = 0.1 * rng.normal(size=500) + 20 * ((ROWS >= 200) & (ROWS < 208))
    assert ts.change_points(x).indices == [200, 208]
    assert (ts.change_points(x, min_size=30).segments["length"] >= 30).all()


@pytest.mark.parametrize(("phi", "df"), [(0, 1), (-0.5, 2), (0.8, np.inf)])
def test_false_alarms(phi, df, rejection_rate):
    series = np.array([ts.simulate.ar1(200, phi, df, seed=seed) for seed in range(300)])
    assert rejection_rate(ts.change_points, series, ANY_CHANGE) <= 0.08


def test_false_alarms_follow_alpha(rng, rejection_rate):
    series = rng.normal(size=(500, 200))
    rates = [
        rejection_rate(ts.change_points, series, ANY_CHANGE, alpha=a) for a in (0.01, 0.1, 0.3)
    ]
    assert rates[0] <= 0.02 < rates[1] <= 0.1 < rates[2] <= 0.3


@pytest.mark.parametrize("at", [730, 900])
def test_a_step_does_not_pass_into_a_season_of_few_cycles(at, rng, rejection_rate):
    days = np.arange(1461)
    series = rng.normal(size=(40, 1461)) + 8 * np.sin(days * 2 * np.pi / 365) + 2 * (days >= at)
    is_single = pl.col("indices").list.len() == 1
    assert rejection_rate(ts.change_points, series, is_single, period=365) >= 0.8
    is_near = (pl.col("shift") - 2).abs() < 0.3
    assert rejection_rate(ts.shift_test, series, is_near, period=365) >= 0.9


def test_a_change_in_a_rate_has_a_size(rng):
    x = rng.random(600) < np.repeat([0.1, 0.4], 300)
    (change,) = ts.change_points(x).changes.to_dicts()
    assert 0 < change["shift_low"] < 0.3 < change["shift_high"]
    assert ts.shift_test(x).shift == approx(0.3, abs=0.08)


def test_a_change_in_rainfall_is_that_of_the_mean(rng, rejection_rate):
    is_wet = rng.random((100, 2000)) < np.repeat([0.15, 0.4], 1000)
    change = pl.col("changes").list.first().struct
    covers = pl.lit(2.5).is_between(change["shift_low"], change["shift_high"]).fill_null(False)
    assert (
        rejection_rate(ts.change_points, is_wet * rng.exponential(10, (100, 2000)), covers) >= 0.8
    )


def test_max_changes_says_what_it_left_out_of_a_series_without_noise():
    found = ts.change_points(np.repeat([0, 5, 2, 9], 60), max_changes=1)
    assert found.indices == [180]
    assert "left out 2 of the 3" in found.notes[1]


def test_a_short_step_without_noise_is_not_certain():
    assert ts.change_points([0] * 5 + [1] * 5).changes["p_value"][0] == approx(2 / 252)
    assert ts.change_points([0] * 5 + [1] * 5, alpha=1e-6).indices == []


@pytest.mark.parametrize(("phi", "df"), [(0, 2), (0.4, 3)])
def test_bursts_do_not_hide_a_faint_change_in_a_long_series(phi, df):
    n = 500_000
    bump = 24 / np.sqrt(n) / (1 - phi) * (np.arange(n) // (n // 4) == 1)
    found = [ts.change_points(ts.simulate.ar1(n, phi, df, seed=seed) + bump) for seed in range(10)]
    assert sum(len(each.indices) == 2 for each in found) >= 9
