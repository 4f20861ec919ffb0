"""Return levels from records as they come: with holes, seasons, ties and trends."""

import numpy as np
import polars as pl
import pytest
import tailshift as ts
from pytest import approx
from scipy import stats

DAILY = {"rows_per_year": 365}
DAYS = pl.date_range(pl.date(1961, 1, 1), pl.date(2020, 12, 31), eager=True)
MONTH, YEAR = pl.col("date").dt.month(), pl.col("date").dt.year()
CENTURY = pl.col("levels").list.last().struct

pytestmark = pytest.mark.filterwarnings("ignore:.*groups have a warning")


@pytest.fixture
def gauge(rng):
    return pl.DataFrame({"date": DAYS, "x": rng.exponential(size=len(DAYS))})


@pytest.fixture
def winters(gauge):
    return gauge.with_columns(pl.col("x") * pl.when(MONTH.is_in([12, 1, 2])).then(4).otherwise(1))


def analyse(table, **options):
    return ts.return_level(table, "x", time="date", **options)


def century(result):
    return result.levels["level"][-1]


def test_a_hole_is_not_observed_time(gauge):
    is_kept = ~YEAR.is_between(1976, 2005)
    kept = gauge.filter(is_kept)
    joined = ts.return_level(kept["x"], rows_per_year=len(kept) / 30)
    for holed in kept, gauge.with_columns(pl.when(is_kept).then("x")):
        result = analyse(holed)
        assert result.years == approx(30)
        assert century(result) == approx(century(joined), rel=0.005)
        assert "Of 60 years, 30 were observed." in result.notes


def test_a_year_that_is_mostly_missing_gives_no_maximum(gauge):
    result = analyse(gauge.filter((YEAR != 1980) | (MONTH < 4)), method="gev")
    assert set(result.events["time"].dt.year()) == set(range(1961, 2021)) - {1980}


@pytest.mark.parametrize("method", ["auto", "gev"])
def test_stormy_seasons_count_as_years(method, winters):
    whole = analyse(winters, method=method)
    stormy = analyse(winters.filter(MONTH.is_in([11, 12, 1, 2, 3])), method=method)
    assert stormy.years == approx(60, abs=1)
    assert century(stormy) == approx(century(whole), rel=0.03)


def test_scattered_holes_do_not_split_storms(rng):
    flow = np.exp(0.25 * ts.simulate.ar1(50 * 365, 0.95, seed=1))
    holed = np.where(rng.random(len(flow)) < 0.15, np.nan, flow)
    options = {"threshold": np.quantile(flow, 0.95), "run_length": 7, **DAILY}
    whole, bridged = ts.return_level(flow, **options), ts.return_level(holed, **options)
    assert bridged.n_events == approx(whole.n_events, rel=0.07)
    assert bridged.events_per_year == approx(whole.events_per_year, rel=0.07)
    levels = [century(ts.return_level(x, **DAILY)) for x in (flow, holed)]
    assert levels[1] == approx(levels[0], rel=0.07)


def test_rounded_values_keep_their_coverage(rng, rejection_rate):
    truth, series = stats.expon.ppf(0.99 ** (1 / 365)), rng.exponential(size=(200, 40 * 365))
    holds = (CENTURY["low"] <= truth) & (CENTURY["high"] >= truth)
    is_midway = pl.col("threshold") % 1 == 0.5
    assert rejection_rate(ts.return_level, series.round(), holds & is_midway, **DAILY) >= 0.93
    assert ts.return_level(series[0].round(), quantile=0.98, **DAILY).threshold % 1 == 0.5


def test_years_do_not_cut_a_winter_in_two(gauge, winters):
    assert analyse(gauge).year_start == 1
    found = analyse(winters, method="gev")
    assert found.year_start in (7, 8)
    assert found.events["time"].dt.offset_by("6mo").dt.year().is_unique().all()
    calendar = analyse(winters, method="gev", year_start=1).events["peak"]
    assert calendar.equals(winters.group_by(YEAR, maintain_order=True).max()["x"])


def test_a_given_start_of_the_year_is_not_called_the_quietest(winters):
    assert any("the quietest month" in note for note in analyse(winters, method="gev").notes)
    assert "Years start in December." in analyse(winters, method="gev", year_start=12).notes


def test_hourly_values_give_the_levels_of_their_daily_maxima():
    hourly = np.log(ts.simulate.model_a(30 * 365 * 24, 0.1, seed=1))
    daily = ts.return_level(hourly.reshape(-1, 24).max(axis=1), **DAILY)
    assert century(ts.return_level(hourly, rows_per_year=365 * 24)) == approx(century(daily), 0.01)


@pytest.mark.filterwarnings("ignore:.*repeat the time")
def test_a_list_of_peaks_and_annual_maxima_agree_with_their_record(gauge):
    peaks = gauge.filter(pl.col("x") > 4.2)
    maxima = gauge.filter(pl.col("x") == pl.col("x").max().over(YEAR))
    results = [
        analyse(peaks),
        ts.return_level(peaks["x"], rows_per_year=len(peaks) / 60),
        analyse(peaks.with_columns(YEAR)),
        analyse(maxima),
        analyse(maxima.with_columns(YEAR)),
    ]
    whole = century(analyse(gauge))
    assert [(r.years, century(r)) for r in results] == [approx((60, whole), rel=0.08)] * 5
    assert [result.year_start for result in results] == [1] * 5
    assert results[3].levels.equals(results[4].levels)
    assert results[3].threshold is None


def test_a_mistyped_year_leaves_annual_maxima_what_they_are(rng):
    x, years = rng.gumbel(size=60), np.arange(1961, 2021)
    with pytest.warns(ts.TailshiftWarning, match="repeat the time"):
        slipped = ts.return_level(x, time=np.where(years == 1990, 1989, years))
    assert slipped.levels.equals(ts.return_level(x, time=years).levels)


def test_events_that_last_a_season_are_few():
    lake = ts.simulate.ar1(50 * 365, 0.995, seed=1)
    with pytest.warns(ts.TailshiftWarning, match="few independent events"):
        assert ts.return_level(lake, **DAILY).threshold is None


def test_few_events_and_far_periods_warn(gauge):
    with pytest.warns(ts.TailshiftWarning, match="few events, only 15"):
        analyse(gauge, k=15, run_length=0, return_period=50)
    with pytest.warns(ts.TailshiftWarning, match="from 1000 years on reach far beyond"):
        analyse(gauge, return_period=[100, 1000])


@pytest.mark.parametrize(
    ("added", "words"), [(2 * (YEAR >= 1990), "rise by .* around 19[89]"), (-YEAR / 15, "fall")]
)
def test_a_shift_or_a_trend_warns(added, words, gauge):
    with pytest.warns(ts.TailshiftWarning, match=f"shift or trend: they {words}"):
        analyse(gauge.with_columns(pl.col("x") + added))


def test_warnings_are_rare_on_a_steady_record(rng, rejection_rate):
    series, has_note = rng.gumbel(size=(400, 40 * 365)), pl.col("notes").list.len() > 0
    assert rejection_rate(ts.return_level, series, has_note, **DAILY) <= 0.04


def test_a_wild_value_and_a_gauges_limit_warn(gauge):
    with pytest.warns(ts.TailshiftWarning, match="60 at row 5000, lies far beyond"):
        ts.return_level(gauge["x"].scatter(5000, 60), **DAILY)
    with pytest.warns(ts.TailshiftWarning, match="limit of the gauge"):
        analyse(gauge.with_columns(pl.col("x").clip(0, 7.5)))


def test_a_wild_value_cannot_hide_by_bending_the_fit(rng):
    x = rng.gumbel(50, 10, 50 * 365)
    x[5000] = 400
    with pytest.warns(ts.TailshiftWarning, match="far beyond what the fit expects"):
        ts.return_level(x, **DAILY)


def test_nor_can_it_among_the_few_events_of_one_year(rng):
    for _ in range(10):
        x = 11 * rng.weibull(2, 8760)
        x[1000] = 1048
        with pytest.warns(ts.TailshiftWarning) as told:
            ts.return_level(x, rows_per_year=8760)
        assert any("1048 at row 1000" in str(each.message) for each in told)


def test_a_river_runs_dry_as_often_as_it_did(rng):
    minima = rng.permutation(np.append(np.zeros(24), rng.gamma(2, size=26)))
    with pytest.warns(ts.TailshiftWarning, match="24 extremes tie at 0,"):
        result = ts.return_level(minima, rows_per_year=1, tail="lower", return_period=10)
    assert result.levels["level"].item() == result.levels["high"].item() == 0
    _, period, low, high = result.return_period_of(0).row(0)
    assert period == approx(51 / 24)
    assert 1.5 < low < period < high < 3.5


@pytest.mark.parametrize(("kept", "words"), [(0.7, "not observed"), (0.4, "observed and quiet")])
def test_many_absent_rows_warn_of_how_they_were_read(kept, words, gauge, rng):
    with pytest.warns(ts.TailshiftWarning, match=f"as {words}"):
        analyse(gauge.filter(rng.random(len(gauge)) < kept))


def test_old_peaks_before_a_daily_record_warn(gauge):
    kept = gauge.filter((YEAR > 2000) | (pl.col("x") == pl.col("x").max().over(YEAR)))
    with pytest.warns(ts.TailshiftWarning, match="stand alone between holes"):
        analyse(kept, return_period=10)


def test_a_short_season_is_no_long_event(gauge):
    is_winter = MONTH.is_in([12, 1, 2])
    absent, null = gauge.filter(is_winter), gauge.with_columns(pl.when(is_winter).then("x"))
    assert analyse(null).n_events == approx(analyse(absent).n_events, rel=0.15)


def test_options_that_do_not_suit_the_record_warn(gauge, rng):
    with pytest.warns(ts.TailshiftWarning, match="one value a year"):
        ts.return_level(rng.gumbel(size=60), method="gpd", rows_per_year=1, return_period=50)
    with pytest.warns(ts.TailshiftWarning, match="its dates span 60"):
        analyse(gauge, rows_per_year=12)


def test_the_band_has_no_notch_at_a_wait_of_one_year(rng):
    x = 10 + (rng.exponential(size=(50, 365)) * rng.lognormal(0, 0.5, (50, 1))).ravel()
    options = {"return_period": [0.5, 0.9999, 1], "convention": "mean_recurrence", **DAILY}
    levels = ts.return_level(x, **options).levels["low", "level", "high"].to_numpy()
    assert levels[1] == approx(levels[2], rel=1e-3)
    assert (np.diff(levels) > 0).all()


@pytest.mark.parametrize(
    ("name", "column", "time", "years", "warning"),
    [
        ("platte_flow", "flow_cfs", "date", 52.6, "few independent events"),
        ("perrine_rain", "rain_in", "date", 43.1, None),
        ("uccle_tmax", "temp", "date", 174.6, "shift or trend"),
        ("broome_hourly", "level_m", "time", 2.8, "far beyond"),
    ],
)
def test_long_records_from_their_files(name, column, time, years, warning, shared_file, recwarn):
    result = ts.return_level(shared_file(f"levels/{name}.csv"), column, time=time)
    assert [warning in str(issued.message) for issued in recwarn] == [True] * bool(warning)
    assert result.years == approx(years, abs=0.1)
    # The observed years pass each level about as often as its period says.
    for period, level, _, _ in result.levels.rows():
        passed = result.events.filter(pl.col("peak") > level)["time"].dt.year().n_unique()
        assert stats.binomtest(passed, round(years), 1 / period).pvalue > 0.02
