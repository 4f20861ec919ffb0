import datetime

import numpy as np
import polars as pl
import pytest
import tailshift as ts

pytestmark = pytest.mark.filterwarnings("ignore::tailshift.TailshiftWarning")

DAYS = pl.date_range(datetime.date(2020, 1, 1), datetime.date(2020, 7, 18), eager=True)


def spiked(rng, at):
    return rng.normal(size=200) + 500 * (np.arange(200) == at)


def test_a_step_that_passes_for_a_slope_has_its_year():
    (note,) = ts.trend(ts.datasets.nile(), "flow", time="year").notes
    assert "at row 28 (1899) describes" in note


@pytest.mark.parametrize(
    ("times", "shown"),
    [
        (None, ""),
        (DAYS, " (2020-02-10)"),
        (DAYS.cast(pl.Datetime("ns")), " (2020-02-10 00:00:00)"),
        (np.datetime64("12000-01-01") + np.arange(200), " (12000-02-10)"),
    ],
)
def test_an_excursion_has_its_time_if_there_are_times(times, shown, rng):
    (note,) = ts.change_points(spiked(rng, 40), time=times).notes
    assert f"from row 40{shown}." in note


def test_each_group_has_its_own_time_in_any_order_of_rows(rng):
    parts = [pl.DataFrame({"g": at, "day": DAYS, "x": spiked(rng, at)}) for at in (9, 40)]
    table = pl.concat(parts).sample(fraction=1, shuffle=True, seed=1)
    (first,), (second,) = ts.change_points(table, "x", time="day", by="g").sort("g")["notes"]
    assert "row 9 (2020-01-10)" in first
    assert "row 40 (2020-02-10)" in second
