"""The fits, their intervals, and what can be read from them."""

import contextlib
import random

import matplotlib.pyplot as plt
import numpy as np
import polars as pl
import pytest
import tailshift as ts
from pytest import approx
from scipy import stats

DAILY = {"rows_per_year": 365}
METHODS = ["auto", "gpd", "gev"]
CENTURY = pl.col("levels").list.last().struct

pytestmark = pytest.mark.filterwarnings("ignore:.*groups have a warning")


@pytest.fixture(scope="module")
def record():
    return np.log(ts.simulate.model_a(40 * 365, 0.5, seed=1))


def limits(result):
    return result.levels["level", "low", "high"].to_numpy()


@pytest.mark.filterwarnings("ignore::tailshift.TailshiftWarning")
@pytest.mark.parametrize("number", range(21))
def test_against_evd(number, reference, shared_file):
    case = reference("return_levels.json")["cases"][number]
    name = {"newlyn": "newlyn_surges"}.get(case["data"], f"levels/{case['data']}")
    if case["data"].startswith("sim_"):
        x = reference(f"{case['data']}.csv")[:, -1]
    else:
        x = pl.read_csv(shared_file(f"{name}.csv"))[:, -1]
    if case["threshold"] is None:
        options = {"method": "gev", "rows_per_year": 1 if case["method"] == "gev" else 365}
    else:
        options = {"threshold": case["threshold"], "run_length": case["run_length"] or 0}
        options |= {"method": "gpd", "rows_per_year": case["per_year"]}
    for wanted in case["levels"]:
        options |= {"return_period": wanted["period"], "convention": wanted["convention"]}
        fit, delta = (ts.return_level(x, interval=kind, **options) for kind in ("profile", "delta"))
        level, *profile = limits(fit)[0]
        assert level == approx(wanted["level"], rel=1e-5)
        assert profile == approx(wanted["profile"], rel=1e-3)
        assert (delta.levels["high"][0] - level) / 1.959964 == approx(wanted["se"], rel=5e-3)
    assert fit.n_events == case.get("n_fitted", case["n"])
    assert fit.shape == approx(case["shape"], abs=1e-5)
    found = [fit.location, fit.scale, fit.log_likelihood]
    assert found == approx([case["loc"], case["scale"], case["loglik"]], rel=1e-5)
    for name, error in case["se"].items():
        field = f"{'location' if name == 'loc' else name}_standard_error"
        assert getattr(fit, field) == approx(error, rel=5e-3)


def test_the_shape_has_the_other_sign_than_scipys(rng):
    maxima = stats.genextreme(-0.3, 10, 2).rvs(200, random_state=rng)
    fit = ts.return_level(maxima, method="gev", return_period=100)
    theirs = stats.genextreme.fit(maxima, -0.3, loc=10, scale=2)
    assert [-fit.shape, fit.location, fit.scale] == approx(theirs, rel=1e-3)
    assert fit.levels["level"][0] == approx(stats.genextreme.isf(0.01, *theirs), rel=1e-3)


@pytest.mark.parametrize("interval", ["profile", "delta", "bootstrap"])
@pytest.mark.parametrize("method", METHODS)
def test_unit_origin_and_tail_change_nothing_else(method, interval, record):
    options = {"method": method, "interval": interval, "seed": 1, **DAILY}
    options |= {"n_resamples": 99} if interval == "bootstrap" else {}
    usual = ts.return_level(record, **options)
    for unit, origin in (1e-150, 0), (1e150, 0), (1.8, 1e5), (-1, 3):
        moved = ts.return_level(
            unit * record + origin, tail="upper" if unit > 0 else "lower", **options
        )
        back = ((limits(moved) - origin) / unit)[:, [0, 1, 2] if unit > 0 else [0, 2, 1]]
        assert back == approx(limits(usual), rel=1e-5)
        assert [moved.shape, moved.scale / abs(unit)] == approx([usual.shape, usual.scale], 1e-5)
        assert moved.events["index"].equals(usual.events["index"])


def test_raw_units_do_not_mislead_the_fit(shared_file):
    floods = ts.return_level(shared_file("levels/potomac.csv"), "flow_cfs", method="gev")
    assert floods.levels["level"][-1] == approx(400_550, abs=10)


@pytest.mark.parametrize("shape", [-0.7, 0.0, 0.3, 0.6])
def test_the_default_covers(shape, rng, rejection_rate):
    law = stats.genpareto(shape)
    truth, series = law.ppf(0.99 ** (1 / 365)), law.rvs((400, 50 * 365), random_state=rng)
    covers = (CENTURY["low"] <= truth) & (CENTURY["high"] >= truth)
    assert rejection_rate(ts.return_level, series, covers, **DAILY) >= 0.85


@pytest.mark.parametrize("shape", [-0.3, 0.0, 0.4])
def test_the_default_covers_from_annual_maxima(shape, rng, rejection_rate):
    law = stats.genextreme(-shape)
    covers = (CENTURY["low"] <= law.isf(0.01)) & (CENTURY["high"] >= law.isf(0.01))
    series = law.rvs((400, 40), random_state=rng)
    assert rejection_rate(ts.return_level, series, covers, rows_per_year=1) >= 0.88


@pytest.mark.parametrize("interval", ["profile", "bootstrap"])
def test_plain_intervals_cover_where_the_model_is_true(interval, rng, rejection_rate):
    truth, series = stats.gumbel_r.isf(0.1), rng.gumbel(size=(200, 80))
    covers = (CENTURY["low"] <= truth) & (CENTURY["high"] >= truth)
    options = {"method": "gev", "return_period": 10, "interval": interval, "seed": 1}
    options |= {"n_resamples": 199} if interval == "bootstrap" else {}
    assert 0.89 <= rejection_rate(ts.return_level, series, covers, **options) <= 0.99


@pytest.mark.filterwarnings("ignore:.*shift or trend")
def test_a_longer_record_closes_in_on_the_truth(rng):
    truth, x = stats.expon.ppf(0.99 ** (1 / 365)), rng.exponential(size=5000 * 365)
    short, long = (limits(ts.return_level(x[: n * 365], **DAILY))[-1] for n in (50, 5000))
    assert long[0] == approx(truth, rel=0.02)
    assert long[1] < truth < long[2] < long[1] + (short[2] - short[1]) / 4


def test_the_default_needs_no_seed_and_the_bootstrap_repeats(record):
    assert ts.return_level(record, **DAILY) == ts.return_level(record, seed=5, **DAILY)
    options = {"interval": "bootstrap", "n_resamples": 99, **DAILY}
    first = ts.return_level(record, **options)
    assert first == ts.return_level(record, seed=first.seed, **options)
    assert first != ts.return_level(record, seed=first.seed ^ 1, **options)


def test_the_bootstrap_keeps_years_whole(rng):
    """Peaks share their year's factor, so the profile interval is too short."""
    x = rng.exponential(size=(60, 365)) * rng.lognormal(0, 0.5, (60, 1))
    options = {"quantile": 0.98, "run_length": 0, "return_period": 2, "seed": 1, **DAILY}
    profile, resampled = (
        np.ptp(limits(ts.return_level(x.ravel(), interval=kind, **options)))
        for kind in ("profile", "bootstrap")
    )
    assert resampled > 1.5 * profile


def test_the_two_conventions_describe_one_curve(record):
    wait = -1 / np.log(1 - 1 / 5)
    annual = ts.return_level(record, return_period=5, **DAILY)
    recurring = ts.return_level(record, return_period=wait, convention="mean_recurrence", **DAILY)
    assert limits(recurring) == approx(limits(annual))


@pytest.mark.parametrize("tail", ["upper", "lower"])
@pytest.mark.parametrize("method", METHODS)
def test_return_period_of_inverts_the_levels_and_their_band(method, tail, record):
    sign = 1 if tail == "upper" else -1
    result = ts.return_level(sign * record, method=method, tail=tail, return_period=25, **DAILY)
    level, *ends = limits(result)[0]
    periods = result.return_period_of([level, *ends[::sign]])
    assert periods.columns == ["level", "return_period", "low", "high"]
    found = [periods["return_period"][0], periods["high"][1], periods["low"][2]]
    assert found == approx([25] * 3, rel=1e-4)
    with pytest.raises(ts.TailshiftError, match="finite and extreme"):
        result.return_period_of(-sign * 100)


def test_a_level_beyond_a_bounded_tail_never_returns(rng):
    result = ts.return_level(rng.random(50 * 365) ** 0.3 + 1, **DAILY)
    assert result.return_period_of(3)["return_period"].item() == np.inf


def test_the_delta_interval_warns_of_a_short_tail(rng):
    x = stats.genpareto(-0.7).rvs(40 * 365, random_state=rng)
    with pytest.warns(ts.TailshiftWarning, match="delta interval does not hold"):
        ts.return_level(x, quantile=0.98, interval="delta", **DAILY)


def test_a_level_below_the_highest_value_is_normal(rng, rejection_rate):
    series = rng.exponential(size=(200, 50 * 365))
    highest = pl.Series(series.max(axis=1))
    below = (CENTURY["level"] < highest) & (pl.col("notes").list.len() == 0)
    assert 0.2 < rejection_rate(ts.return_level, series, below, **DAILY) < 0.5


def test_plots_show_the_levels_and_the_events(record):
    result = ts.return_level(record, **DAILY)
    curve, quantiles, thresholds = result.plot_diagnostics()
    fit, events, asked = curve.lines
    on_curve = np.interp(np.log(asked.get_xdata()), np.log(fit.get_xdata()), fit.get_ydata())
    assert on_curve == approx(result.levels["level"].to_numpy(), rel=1e-3)
    assert max(events.get_ydata()) == max(quantiles.lines[1].get_ydata()) == record.max()
    threshold, level = thresholds.lines[0].get_xydata()[10]
    alone = ts.return_level(record, threshold=threshold, run_length=result.run_length, **DAILY)
    assert level == alone.levels["level"][-1]
    plt.close("all")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"rows_per_year": None}, "nothing tells how long"),
        ({"return_period": 1}, "mean_recurrence"),
        ({"return_period": []}, "at least one"),
        ({"method": "gev", "quantile": 0.9}, "annual maxima have no threshold"),
        ({"threshold": 1e9}, "has 0 independent"),
        ({"k": 12, "run_length": 0, "return_period": 2}, "below the threshold"),
        ({"year_start": 13}, "year_start"),
        ({"n_resamples": 99}, "does not use it"),
    ],
)
def test_refusals_name_the_cause(options, cause, record):
    with pytest.raises(ts.TailshiftError, match=cause):
        ts.return_level(record, **DAILY | options)


@pytest.mark.parametrize("method", METHODS)
def test_a_constant_series_and_one_event_are_refused(method):
    x = np.zeros(20 * 365)
    with pytest.raises(ts.TailshiftError, match="constant"):
        ts.return_level(x, method=method, **DAILY)
    x[1000:1003] = 3, 9, 4
    with pytest.raises(ts.TailshiftError, match=r"has 1 independent|only 2 distinct"):
        ts.return_level(x, method=method, **DAILY)


def test_three_years_give_a_wide_interval_and_a_warning(rng):
    x, truth = rng.exponential(size=3 * 365), stats.expon.ppf(0.99 ** (1 / 365))
    with pytest.warns(ts.TailshiftWarning, match="far beyond the 3 years"):
        level, low, high = limits(ts.return_level(x, **DAILY))[-1]
    assert 0.5 * truth < low < truth < high < 5 * truth
    assert level == approx(truth, rel=0.3)
    with pytest.raises(ts.TailshiftError, match="3 usable annual maxima"):
        ts.return_level(x, method="gev", **DAILY)


@pytest.mark.filterwarnings("ignore::tailshift.TailshiftWarning")
def test_no_level_is_absurd_in_silence():
    answered = 0
    for case in range(600):
        pick, rng = random.Random(case), np.random.default_rng(case)
        n = pick.choice([6, 12, 30, 100, 1000, 8000])
        x = stats.genpareto(pick.choice([-1.5, -0.5, 0, 0.5, 1, 3])).rvs(n, random_state=rng)
        x = pick.choice([x, x, x.round(), np.sort(x), x.cumsum(), np.minimum(x, np.median(x) * 2)])
        x[rng.random(n) < pick.choice([0, 0, 0.02, 0.5])] = pick.choice([np.nan, 0, 9999])
        options = {"method": pick.choice(METHODS), "rows_per_year": pick.choice([1, 4, 12, 365])}
        with contextlib.suppress(ts.TailshiftError):
            result = ts.return_level(x, **options)
            level, low, high = result.levels.drop_nulls()["level", "low", "high"].to_numpy().T
            assert (low <= level).all() & (level <= high).all() & (np.diff(level) >= 0).all(), case
            spread = np.nanmax(x) - np.nanmin(x)
            assert result.notes or abs(level[-1] - np.nanmax(x)) < 20 * spread, case
            answered += 1
    assert answered > 300
