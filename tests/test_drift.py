"""Return levels along covariates."""

import datetime as dt
import json
import pickle

import matplotlib.pyplot as plt
import numpy as np
import polars as pl
import pytest
import tailshift as ts
import xarray as xr
from pytest import approx
from scipy import optimize, stats

pytestmark = pytest.mark.filterwarnings("ignore:.*The annual extremes shift or trend")

YEARS = 60
WARMING = np.linspace(0, 1, YEARS) ** 2
DAILY = WARMING.repeat(365)
CENTURY = stats.gumbel_r.isf(0.01) + np.log(365)
"""The 100-year level of daily Gumbel values."""


def annual(x, covariate=WARMING, **options):
    return ts.return_level(x, rows_per_year=1, covariate=covariate, return_period=100, **options)


def daily(x, covariate=DAILY, **options):
    return ts.return_level(x, rows_per_year=365, covariate=covariate, return_period=100, **options)


def law(form, parameters, c):
    location, log_scale, shape, slope, growth = parameters
    if form == "scale":
        return stats.genextreme(-shape, location * np.exp(slope * c), np.exp(log_scale + slope * c))
    return stats.genextreme(
        -shape, location + slope * c, np.exp(log_scale + growth * c * (form != "shift"))
    )


@pytest.mark.parametrize("form", ["shift", "scale", "shift_and_scale"])
def test_the_gev_is_plain_maximum_likelihood(rng, form):
    x = (10 + rng.gumbel(size=YEARS)) * np.exp(0.15 * WARMING)
    loss = lambda own: min(-law(form, own, WARMING).logpdf(x).sum(), 1e9)  # noqa: E731
    search = {"method": "SLSQP", "options": {"ftol": 1e-12, "maxiter": 500}}
    best = optimize.minimize(loss, [10, 0, 0.01, 0.15, 0], **search)
    found = annual(x, method="gev", drift=form)
    _, level, low, high = found.levels.row(0)
    assert (found.log_likelihood, level) == approx(
        (-best.fun, law(form, best.x, 1).isf(0.01)), rel=1e-4
    )
    for limit in low, high:
        pinned = {"type": "eq", "fun": lambda own, at=limit: law(form, own, 1).isf(0.01) - at}
        profile = optimize.minimize(loss, best.x, constraints=pinned, **search)
        assert 2 * (profile.fun - best.fun) == approx(stats.chi2.isf(0.05, 1), abs=2e-3)
    steady = ts.return_level(x, rows_per_year=1, method="gev").log_likelihood
    assert found.drift_p_value == approx(
        stats.chi2.sf(-2 * (best.fun + steady), 1 + (form == "shift_and_scale")), rel=1e-3
    )
    assert found.probability_ratio == approx(
        100 * law(form, best.x, 1).sf(law(form, best.x, 0).isf(0.01)), rel=1e-3
    )


def test_the_gev_equals_r(shared_file):
    path = shared_file("drift").parent.parent / "reference/drift.json"
    for case in json.loads(path.read_text("utf-8"))["cases"]:
        table = pl.read_csv(shared_file(f"drift/{case['data']}.csv"))
        options = {"covariate": case["covariates"], "drift": case["model"], "return_period": 100}
        found = ts.return_level(table, table.columns[-1], time="year", method="gev", **options)
        assert found.drift_p_value == approx(case["p_value"], rel=1e-4)
        for own in case["levels"]:
            assert found.at(own["at"]).row(0)[1:] == approx(
                (own["level"], *own["profile"]), rel=1e-4
            )
        compared = found.compare(*(own["at"] for own in case["levels"]))
        assert compared["probability_ratio"].item() == approx(case["probability_ratio"], rel=1e-3)


@pytest.mark.parametrize("form", ["none", "shift", "scale"])
def test_coverage_size_and_power(rng, form):
    x, last = rng.gumbel(size=(100, len(DAILY))), CENTURY
    if form == "shift":
        x, last = x + DAILY, last + 1
    elif form == "scale":
        x, last = x * 1.3**DAILY, last * 1.3
    ratio = 100 * stats.gumbel_r.sf(
        CENTURY * CENTURY / last if form == "scale" else 2 * CENTURY - last, np.log(365)
    )
    table = pl.DataFrame(
        {"id": np.arange(100).repeat(len(DAILY)), "x": x.ravel(), "c": np.tile(DAILY, 100)}
    )
    found = ts.return_level(
        table, "x", by="id", covariate="c", rows_per_year=365, return_period=100
    )
    found = found.explode("levels", empty_as_null=False).unnest("levels")
    for prefix, truth in ("", last), ("ratio_", ratio), ("change_", last - CENTURY):
        low, high = found[f"{prefix}low", f"{prefix}high"].to_numpy().T
        assert np.mean((low <= truth) & (truth <= high)) >= 0.92
    assert found["level"].median() == approx(last, rel=0.03)
    rejects = (found["drift_p_value"] < 0.05).mean()
    assert rejects < 0.1 if form == "none" else rejects > 0.95


@pytest.mark.parametrize("size", [10, 1e6])
def test_a_huge_drift_is_as_sure_as_a_plain_one(rng, size):
    x = rng.gumbel(size=len(DAILY))
    found = daily(x + size * DAILY**3, DAILY**3)
    assert found.drift_p_value < 1e-6
    assert found.ratio_low > 20
    assert found.change_low < size < found.change_high < found.change_low + 6
    assert found.levels["low"].item() < CENTURY + size < found.levels["high"].item()


def test_units_and_the_lower_tail(rng):
    x = 20 + rng.gumbel(size=len(DAILY)) + DAILY
    plain, turned = daily(x), daily(-1e9 * x, 1900 - 50 * DAILY, tail="lower")
    _, level, low, high = plain.at(0.3).row(0)
    assert turned.at(1885).row(0)[1:] == approx((-1e9 * level, -1e9 * high, -1e9 * low), rel=1e-4)
    assert (turned.drift_p_value, turned.ratio_low) == approx(
        (plain.drift_p_value, plain.ratio_low), rel=1e-3
    )
    slopes = [own.covariates["location_slope"].item() for own in (plain, turned)]
    assert slopes[0] == approx(1, abs=0.4)
    assert slopes[1] == approx(2e7 * slopes[0], rel=1e-4)


def test_the_answers_agree_with_each_other(rng):
    found = daily(rng.gumbel(size=len(DAILY)) + DAILY)
    assert pickle.loads(pickle.dumps(found)).at(1).equals(found.levels)
    assert json.loads(json.dumps(found.to_dict()))["change"] == found.to_frame()["change"].item()
    first, last = (found.at(c)["level"].item() for c in (0, 1))
    compared = found.compare(0, 1).row(0, named=True)
    assert (compared["level"], compared["change"]) == approx((first, last - first))
    assert compared["probability_ratio"] == approx(
        100 / found.return_period_of(first)["return_period"].item()
    )
    assert found.return_period_of(first, covariate=0)["return_period"].item() == approx(100)
    assert all(getattr(found, name) == own for name, own in compared.items() if name != "level")
    there, back = (found.compare(*pair, level=10).row(0) for pair in [(0, 1), (1, 0)])
    assert back[1:] == approx(
        (1 / there[1], 1 / there[3], 1 / there[2], -there[4], -there[6], -there[5])
    )
    assert found.compare(0.5, 0.5).row(0)[1:] == approx((1, 1, 1, 0, 0, 0))
    formula = found.location + found.scale * ((-np.log(0.99)) ** -found.shape - 1) / found.shape
    assert formula == approx(last)


@pytest.mark.filterwarnings("ignore::tailshift.TailshiftWarning")
def test_early_holes_in_a_heavy_tail_pass_the_test_of_drift(rng):
    rejected = 0
    for _ in range(40):
        x = rng.pareto(2.5, len(DAILY))
        x[: len(x) // 2].reshape(-1, 30)[rng.random(len(x) // 60) < 0.4] = np.nan
        rejected += daily(x).drift_p_value < 0.05
    assert rejected <= 6


def test_holes_invent_no_drift(rng):
    x = rng.gumbel(size=(60, YEARS, 365))
    x[:, : YEARS // 2, :160] = np.nan
    found = [daily(own.ravel(), year_start=1) for own in x]
    assert np.mean([own.drift_p_value < 0.05 for own in found]) < 0.12
    assert np.mean([own.change for own in found]) == approx(0, abs=0.2)


def test_several_covariates(rng):
    index = rng.normal(size=YEARS)
    table = pl.DataFrame(
        {"x": rng.gumbel(size=YEARS) + 4 * WARMING - 2 * index, "warming": WARMING, "index": index}
    )
    found = annual(table, ["warming", "index"])
    assert found.covariates["location_slope"].to_list() == approx([4, -2], abs=0.9)
    assert found.at({"index": 2, "warming": 0.5}).equals(found.at([0.5, 2]))
    assert annual(table["x"], table["warming", "index"].to_numpy()).levels.equals(found.levels)
    with pytest.raises(ts.TailshiftError, match="for each of 'warming', 'index'"):
        found.at(0.5)


def test_the_time_is_a_covariate_in_every_front(rng, tmp_path):
    days = pl.date_range(dt.date(1980, 1, 1), dt.date(2009, 12, 31), eager=True)
    table = pl.DataFrame(
        {"id": 1, "day": days, "x": rng.gumbel(size=len(days)) + np.linspace(0, 3, len(days))}
    )
    options = {"time": "day", "covariate": "day"}
    found = ts.return_level(table, "x", **options)
    assert found.covariates["last"].item() == approx(2009.5, abs=0.01)
    assert found.at("1990-01-01")["level"].to_list() == approx(
        found.at(1990)["level"].to_list(), rel=1e-4
    )
    table.write_csv(tmp_path / "days.csv")
    grid = xr.DataArray(
        table["x"].to_numpy()[:, None], dims=["day", "lat"], coords={"day": days.to_numpy()}
    )
    others = [
        ts.return_level(table.reverse(), "x", by="id", **options)["change"].item(),
        table.select(ts.expr.return_level("x", **options)).unnest("x")["change"].item(),
        ts.return_level(tmp_path / "days.csv", "x", **options).change,
        ts.return_level(grid, **options)["change"].item(),
    ]
    assert others == approx([found.change] * 4, rel=1e-6)


def test_the_steady_fit_says_to_pass_a_covariate(rng):
    x = rng.gumbel(size=YEARS) + 8 * WARMING
    with pytest.warns(ts.TailshiftWarning, match="Pass covariate="):
        ts.return_level(x, rows_per_year=1)
    with pytest.warns(ts.TailshiftWarning, match="covariates do not explain"):
        annual(x, rng.normal(size=YEARS))
    found = annual(x)
    found.at(1.4)
    with pytest.warns(ts.TailshiftWarning, match="far beyond the record"):
        found.at(1.6)


def test_a_bounded_tail_gives_a_ratio_of_at_least(rng):
    found = daily(rng.beta(2, 2, len(DAILY)) + 0.05 * DAILY)
    ratio, low, high = found.compare(0, 1, level=1.04).row(0)[1:4]
    assert ratio == high == np.inf
    assert low > 10
    with pytest.warns(ts.TailshiftWarning, match="ends short of 9"):
        assert found.compare(0, 1, level=9)["probability_ratio"].item() == np.inf


def test_bounds_and_dry_years(rng):
    flow = rng.lognormal(size=len(DAILY)) * 0.5**DAILY
    low = daily(flow, tail="lower", bound=0)
    assert low.at(0)["level"].item() / low.levels["level"].item() == approx(2, rel=0.2)
    assert low.levels["low"].item() > 0
    with pytest.raises(ts.TailshiftError, match="shifted past it"):
        daily(flow, tail="lower", bound=0, drift="shift")
    floods = rng.gumbel(5, size=YEARS) * 3**WARMING * (rng.random(YEARS) < 0.6)
    found = annual(floods)
    assert found.change_high > found.change > 0


@pytest.mark.filterwarnings("ignore::tailshift.TailshiftWarning")
def test_one_wild_value_leaves_the_drift(rng):
    x = rng.gumbel(size=len(DAILY)) + 2 * DAILY
    x[5000] = 9999
    found = daily(x)
    assert found.covariates["location_slope"].item() == approx(2, abs=0.6)
    assert "outlier" in found.note_kinds


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"covariate": np.ones(YEARS)}, "constant"),
        ({"covariate": np.where(WARMING > 0.9, np.nan, WARMING)}, "missing or infinite in 4 row"),
        ({"covariate": {"a": WARMING, "b": 1 - 2 * WARMING}}, "'b': it is collinear with 'a'"),
        ({"covariate": WARMING[1:]}, "59 values"),
        ({"covariate": "year"}, "not a table"),
        ({"covariate": []}, "at least one"),
        ({"covariate": None, "drift": "shift"}, "needs covariate="),
        ({"drift": "scale"}, "both sides of 0"),
        ({"duration": [1, 2]}, "one at a time"),
    ],
)
def test_refusals_name_their_cause(rng, options, cause):
    with pytest.raises(ts.TailshiftError, match=cause):
        annual(rng.gumbel(size=YEARS), **options)


def test_short_or_noiseless_records_are_refused(rng):
    with pytest.raises(ts.TailshiftError, match="needs 10 years"):
        annual(rng.gumbel(size=9), WARMING[:9])
    with pytest.raises(ts.TailshiftError, match="without noise"):
        annual(2 * WARMING)


def test_plots_show_both_years_and_keep_names_as_text(rng):
    found = annual(rng.gumbel(size=YEARS) + 5 * WARMING, {"$x^$": WARMING})
    ax = found.plot()
    first, last = (line.get_ydata() for line in ax.lines[:2])
    assert (first[-1], last[-1]) == approx([found.at(c)["level"].item() for c in (0, 1)])
    assert ax.figure.axes[1].lines[0].get_ydata()[[0, -1]] == approx([first[-1], last[-1]])
    ax.figure.canvas.draw()
    assert len(found.plot_diagnostics()) == 3
    plt.close("all")
