"""Changes that no reader could miss, from ten standard deviations to a million."""

import re

import numpy as np
import pytest
import tailshift as ts
from pytest import approx
from scipy.signal import lfilter

pytestmark = pytest.mark.filterwarnings("ignore:.*(has a cycle|cannot judge)")

NOISES = [
    lambda g, n: g.normal(size=n),
    lambda g, n: lfilter([0.8], [1, -0.6], g.normal(size=n + 20))[20:],
    lambda g, n: g.gamma(2, 0.707, n),
    lambda g, n: 0.7 * g.normal(size=n) + np.sin(np.pi * np.arange(n) / 6),
]


def levels(lengths, heights):
    return np.repeat(heights, lengths), np.cumsum(lengths)[:-1]


def huge_ramp(g, shares):
    before = g.integers(30, 90)
    return np.r_[np.zeros(before), shares, np.ones(120 - before)], [before + len(shares) // 2]


SHAPES = {
    "step": lambda g: levels(g.integers(10, 100, 2), [0, 1]),
    "ramp": lambda g: huge_ramp(g, [0.25, 0.5, 0.75]),
    "curved ramp": lambda g: huge_ramp(g, [0.03, 0.2, 0.6, 0.9, 0.98]),
    "logistic ramp": lambda g: huge_ramp(g, 1 / (1 + np.exp(-np.arange(-15, 16)))),
    "settling": lambda g: huge_ramp(g, np.r_[np.zeros(25), 1 - 0.5 ** np.arange(1, 26)]),
    "overshoot": lambda g: huge_ramp(g, np.r_[np.zeros(25), 1 + 0.5 ** np.arange(1, 26)]),
    "last rows": lambda g: levels([g.integers(30, 200), 5], [0, 1]),
    "pulse": lambda g: levels([g.integers(30, 90), 6, 100], [0, 1, 0]),
    "short stairs": lambda g: levels([8] * 5, range(5)),
    "long stairs": lambda g: levels([100] * 6, range(6)),
    "even teeth": lambda g: levels([20] * 8, [0, 1] * 4),
    "teeth": lambda g: levels(g.integers(8, 40, 7), [0, 1, 0, 1, 0, 1, 0]),
}
TRENDS = {
    "line": lambda g: (np.linspace(0, 1, g.integers(40, 150)), []),
    "curve": lambda g: (np.linspace(0, 1, g.integers(40, 150)) ** 3, []),
    "hockey stick": lambda g: (np.maximum(np.linspace(-1.5, 1, g.integers(40, 150)), 0), []),
    "three stairs": lambda g: levels([20] * 3, range(3)),
}
each_size = pytest.mark.parametrize(
    ("size", "least"), [(10, 0.8), (30, 0.95), (300, 0.95), (1e6, 0.95)]
)


def share(shape, size, holds):
    """Of 60 series in all kinds of noise, half of them read backwards."""
    hits = []
    for run in range(60):
        g = np.random.default_rng(run)
        level, rows = shape(g)
        x = g.choice([-size, size]) * level + NOISES[run % 4](g, len(level))
        hits.append(holds(x, rows) if run // 4 % 2 else holds(x[::-1], len(x) - np.array(rows)))
    return np.mean(hits)


def has_all(found, rows, within=1):
    return all(any(abs(index - row) <= within for index in found.indices) for row in rows)


def kinds(result):
    return {note.kind for note in result.notes}


def in_noise(level, count=40, **options):
    for seed in range(count):
        yield ts.change_points(
            level + np.random.default_rng(seed).normal(size=len(level)), **options
        )


@each_size
@pytest.mark.parametrize("shape", SHAPES)
def test_the_search_finds_loud_changes(shape, size, least):
    assert share(SHAPES[shape], size, lambda x, at: has_all(ts.change_points(x), at, 2)) >= least


@each_size
@pytest.mark.parametrize("shape", ["step", "short stairs", *TRENDS])
def test_the_test_rejects_loud_changes(shape, size, least):
    assert (
        share((SHAPES | TRENDS)[shape], size, lambda x, _: ts.shift_test(x).p_value < 0.01) >= least
    )


@each_size
@pytest.mark.parametrize("shape", TRENDS)
@pytest.mark.filterwarnings("ignore::tailshift.TailshiftWarning")
def test_return_levels_warn_of_loud_trends(shape, size, least):
    def warns(x, _):
        return "not_stationary" in kinds(ts.return_level(x, rows_per_year=1))

    assert share(TRENDS[shape], size, warns) >= least


@pytest.mark.filterwarnings("ignore:Reading gistemp")
def test_global_warming_is_not_nothing(shared_file):
    table = ts.read_table(shared_file("stations/gistemp.csv"), null_values=["***"]).head(142)
    assert ts.shift_test(table, "J-D", time="Year").p_value < 0.01


def test_the_test_warns_of_a_walk_and_not_of_noise(rng):
    steps = rng.normal(size=(60, 300))
    with pytest.warns(ts.TailshiftWarning, match="cannot judge"):
        walks = [ts.shift_test(x) for x in steps.cumsum(axis=1)]
    assert np.mean(["wanders" in kinds(test) for test in walks]) >= 0.8
    assert not any(ts.shift_test(x).notes for x in steps)


def test_a_ramp_in_persistent_noise_is_one_change(rng):
    level = 6 * np.clip((np.arange(100) - 48) / 4, 0, 1)
    series = level + lfilter([0.6], [1, -0.8], rng.normal(size=(100, 150)))[:, 50:]
    results = [ts.change_points(x) for x in series]
    assert sum(len(found.indices) == 1 and has_all(found, [50], 3) for found in results) >= 88


@pytest.mark.parametrize("seed", [99, 474, 829])
def test_plain_steps_are_found_in_both_directions_of_time(seed):
    x = ts.simulate.ar1(240, phi=0.5, df=3, seed=seed) + np.repeat([0, 4, 0], 80)
    assert len(ts.change_points(x).indices) == len(ts.change_points(x[::-1]).indices) == 2


def test_a_short_regression_is_found_wherever_it_lies():
    for start in range(40, 60):
        level, rows = levels([start, 6, 194 - start], [0, 20, 0])
        assert sum(has_all(found, rows) for found in in_noise(level, 10)) >= 8


@pytest.mark.parametrize("law", ["uniform", "exponential"])
@pytest.mark.parametrize("lengths", [[2500, 8, 3500], [6000, 6, 0]])
def test_a_short_regression_is_found_in_a_long_series_of_any_law(law, lengths, rng):
    level, rows = levels(lengths, [0, 50, 0])
    series = level + getattr(rng, law)(size=(10, len(level)))
    assert all(has_all(ts.change_points(x), rows[rows < len(x)]) for x in series)


@pytest.mark.parametrize("trend", [True, False])
def test_a_huge_curve_is_one_change_with_its_size(trend, rng):
    level = 1e4 / (1 + np.exp(59.5 - np.arange(130)))
    found = ts.change_points(50 + level + rng.normal(size=130), trend=trend)
    assert (found.breaks, found.has_trend) == ([60], False)
    change = found.changes.row(0, named=True)
    assert (change["index_low"], change["index_high"]) == (58, 62)
    assert (change["shift"], change["relative_shift"]) == approx((1e4, 200), rel=0.02)
    assert found.fitted == approx(50 + (level if trend else 1e4 * (level > 5e3)), abs=6)


def test_floods_that_build_up_and_recede_are_seldom_changes(rng):
    flows = lfilter([1] * 4, [1, -0.9], rng.standard_t(2, (100, 500)))
    assert sum(bool(ts.change_points(x).indices) for x in flows) <= 8


def test_steps_that_form_a_cycle_stay_beside_another_season(rng):
    level, rows = levels([20] * 8, [0, 300] * 4)
    series = level + 4 * (np.arange(160) % 7 > 4) + rng.normal(size=(20, 160))
    assert sum(has_all(ts.change_points(x), rows) for x in series) >= 19


def test_three_high_rows_at_the_end_are_no_trend():
    results = in_noise(levels([100, 3], [0, 30])[0], 100)
    assert sum(found.has_trend for found in results) <= 5


def test_short_stairs_of_huge_steps():
    level, rows = levels([8] * 5, 20 * np.arange(5))
    assert sum(has_all(found, rows) for found in in_noise(level)) >= 36


def test_a_short_burst_hides_no_plateau():
    level, rows = levels([70, 4, 4, 7, 45, 10, 60], [0, 10, 0, 10, 0, 10, 0])
    assert sum(has_all(found, rows[-2:]) for found in in_noise(level)) >= 36


def test_a_regression_after_a_great_speed_up(rng):
    level, rows = levels([300, 30, 30], [100, 2, 2.2])
    series = level * rng.normal(1, 0.01, (40, 360))
    assert sum(has_all(ts.change_points(x), rows) for x in series) >= 36


@pytest.mark.parametrize(
    "lengths", [[100, 4, 0], [100, 3, 0], [100, 1, 0], [6, 4, 0], [0, 2, 50], [50, 3, 50]]
)
@pytest.mark.parametrize("size", [30, -300, 1e6])
def test_a_huge_short_excursion_gets_its_note_and_is_no_trend(lengths, size):
    results = list(in_noise(levels(lengths, [0, size, 0])[0]))
    place = f"over {lengths[1]} row(s) from row {lengths[0]}."
    assert sum(any(place in note for note in found.notes) for found in results) >= 36
    assert sum(found.has_trend or found.wanders for found in results) <= (
        8 if lengths[0] == 6 else 4
    )


def test_an_exact_step_in_the_last_four_rows():
    x = [1000.0] * 50 + [2000.0] * 4
    found = ts.change_points(x)
    assert (kinds(found), found.indices, found.wanders) == ({"short_segment"}, [], False)
    assert ts.change_points(x, min_size=4).indices == [50]


def test_rounding_errors_are_no_change():
    for x in [0.3] * 50 + [0.1 + 0.2] * 50, np.arange(1, 200) * 0.1 / np.arange(1, 200):
        assert np.ptp(x) > 0
        assert ts.change_points(x).breaks == []
        assert ts.shift_test(x).p_value == 1
    assert ts.change_points([0.3] * 50 + [0.1 + 0.2] * 50 + [0.4] * 50).indices == [100]


@pytest.mark.parametrize("period", [None, "auto"])
def test_stairs_are_no_season(period):
    level, rows = levels([125] * 6, 5 * np.arange(6))
    results = list(in_noise(level, 20, period=period))
    assert sum(has_all(found, rows, 2) for found in results) >= 18
    assert sum("season_left" in kinds(found) or bool(found.cycle) for found in results) <= 2


@pytest.mark.parametrize("length", [7, 12, 30])
def test_a_season_that_was_not_named_hides_no_step_and_auto_removes_it(length, rng):
    level = np.tile(rng.normal(0, 10, length), 12) + 4 * (np.arange(12 * length) >= 7 * length + 3)
    results = zip(in_noise(level, 20), in_noise(level, 20, period="auto"), strict=True)
    agree = [
        has_all(left, [7 * length + 3], 2)
        and any(f"period={length} " in note for note in left.notes)
        and removed.cycle == f"{length} rows"
        for left, removed in results
    ]
    assert sum(agree) >= 18


def test_a_weak_step_is_a_change_or_the_rival_of_a_trend():
    results = list(in_noise(levels([30, 30], [0, 1.5])[0], 100))
    assert sum(bool(found.indices) or "nearly_step" in kinds(found) for found in results) >= 90
    notes = [note for found in results for note in found.notes if note.kind == "nearly_step"]
    named = [re.search(r"step of (\S+) at row (\d+)", note).groups() for note in notes]
    assert np.median(np.array(named, float), axis=0) == approx([1.5, 30], rel=0.15)
    lines = in_noise(np.linspace(0, 6, 100))
    assert not any("nearly_step" in kinds(found) for found in lines)


def test_without_a_trend_weak_steps_are_found():
    level = levels([20, 20], [0, 2])[0]
    assert sum(has_all(found, [20], 5) for found in in_noise(level, 100, trend=False)) >= 88


@pytest.mark.parametrize("shape", ["line", "ramp", "walk", "rate"])
def test_without_a_trend_the_level_moves_only_at_changes(shape, rng):
    x = {
        "line": np.linspace(0, 20, 300) + rng.normal(size=300),
        "ramp": 20 * huge_ramp(rng, [0.25, 0.5, 0.75])[0] + rng.normal(size=123),
        "walk": rng.normal(size=300).cumsum(),
        "rate": rng.random(3000) < np.linspace(0, 0.3, 3000),
    }[shape]
    found = ts.change_points(x, trend=False)
    assert (found.has_trend, found.breaks) == (False, found.indices)
    assert (np.flatnonzero(np.diff(found.fitted)) + 1).tolist() == found.indices


def test_turning_points_are_few_and_draw_no_jump(rng):
    for x in rng.standard_t(3, (30, 400)).cumsum(axis=1):
        found = ts.change_points(x)
        assert len(found.bends) < 20
        assert not found.wanders or np.all(np.diff(found.bends["index"]) >= 16)


@pytest.mark.parametrize(("phi", "df", "scale"), [(0, np.inf, 1), (0.8, 2, 0.4)])
def test_hundreds_of_steps_survive_the_shortcuts_of_a_long_search(phi, df, scale):
    n, rows = 100_000, np.arange(170, 100_000, 333)
    level = 2.5 * (np.searchsorted(rows, np.arange(n), "right") % 2)
    found = ts.change_points(level + scale * ts.simulate.ar1(n, phi, df, seed=1)).indices
    assert len(found) == len(rows)
    assert np.median(np.abs(found - rows)) <= 1
