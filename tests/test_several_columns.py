"""One set of changes for several columns."""

import matplotlib.pyplot as plt
import numpy as np
import polars as pl
import pytest
import tailshift as ts
from pytest import approx
from scipy import signal

ROWS = np.arange(400)


def noise(rng, count, width, n=400):
    """By table, row and column: correlated, autocorrelated and heavy-tailed."""
    each = signal.lfilter([1], [1, -0.4], rng.standard_t(3, (count, n, width + 1)), axis=1)
    return each[..., 1:] + 0.7 * each[..., :1]


def for_each(analysis, tables):
    count, n, width = tables.shape
    rows = pl.DataFrame(tables.reshape(-1, width), orient="row")
    return analysis(rows.with_columns(id=pl.int_range(count * n) // n), rows.columns, by="id")


@pytest.mark.filterwarnings("ignore:.*groups have a warning")
@pytest.mark.parametrize(("width", "n"), [(2, 400), (8, 200), (40, 30)])
def test_one_rate_of_false_alarms(width, n, rng):
    tables = noise(rng, 200, width, n)
    assert (for_each(ts.change_points, tables)["indices"].list.len() > 0).mean() <= 0.08
    assert (for_each(ts.shift_test, tables)["p_value"] < 0.05).mean() <= 0.08


def test_a_weak_shift_in_all_and_a_strong_one_in_one_are_found(rng):
    tables, later = noise(rng, 200, 8), ROWS[:, None] >= 200
    weak = for_each(ts.change_points, tables + later * np.resize([0.6, -0.6], 8))
    assert (weak["indices"].list.len() == 1).mean() >= 0.85
    strong = for_each(ts.change_points, tables + later * 2.5 * (np.arange(8) == 3))["changes"]
    named = [[change["columns"] for change in changes] for changes in strong.to_list()]
    assert named.count([["column_3"]]) >= 0.85 * len(named)


def test_trends_in_the_columns_are_no_change(rng):
    tables = noise(rng, 100, 8) + rng.normal(size=(100, 1, 8)) * ROWS[:, None] / 50
    assert (for_each(ts.change_points, tables)["indices"].list.len() > 0).mean() <= 0.08


def test_each_change_names_its_columns_and_sizes_all(rng):
    x = rng.normal(size=(400, 3))
    x[100:, :2] += 5, -3
    x[300:, 2] += 4
    table = {"a": x[:, 0], "b": 1000 * x[:, 1], "c": x[:, 2], "d": np.ones(400), "e": x[:, 0]}
    found = ts.change_points(table, [*table])
    assert found.indices == approx([100, 300], abs=1)
    assert [sorted(names) for names in found.changes["columns"]] == [["a", "b", "e"], ["c"]]
    sizes = found.shifts["shift"].to_numpy().reshape(2, 5) / [1, 1000, 1, 1, 1]
    assert sizes == approx(np.array([[5, -3, 0, 0, 5], [0, 0, 4, 0, 0]]), abs=0.4)
    assert found.fitted[-1] == approx([5, -3000, 4, 1, 5], rel=0.08)
    assert found.notes == ("In 'd': The series is constant.",)
    assert ts.change_points(table, [*table], min_shift=100).indices == found.indices[:1]
    assert len(found.plot().figure.axes) == 5
    plt.close("all")


def test_columns_have_their_own_missing_rows(rng):
    x = rng.normal(size=(400, 4)) + np.outer(ROWS >= 200, [6, 0, 0, 0])
    x[::3, 0] = x[:250, 1] = x[:, 2] = np.nan
    with pytest.warns(ts.TailshiftWarning, match="In '2': Left out, because all 400"):
        found = ts.change_points(x)
    assert (found.indices, found.n) == ([200], 400)
    assert found.shifts["shift"].is_null().to_list() == [False, True, True, False]


def test_the_order_of_the_columns_does_not_matter(rng):
    x = noise(rng, 1, 8)[0] + np.outer(ROWS >= 200, np.resize([0.8, -0.8], 8))
    forward, backward = ts.shift_test(x), ts.shift_test(x[:, ::-1])
    assert (forward.index, forward.p_value) == (backward.index, approx(backward.p_value, 1e-9, 0))


def test_a_list_of_one_column_is_that_column(rng):
    table = {"x": rng.normal(size=100)}
    assert ts.change_points(table, ["x"]) == ts.change_points(table, "x")


def test_refusals_name_the_column_or_the_option(rng):
    table = {"x": rng.normal(size=50), "y": np.append(np.inf, np.ones(49))}
    with pytest.raises(ts.TailshiftError, match="column 'y': row 0"):
        ts.change_points(table, ["x", "y"])
    with pytest.raises(ts.TailshiftError, match="different directions"):
        ts.shift_test(table, ["x", "x"], alternative="less")
    with pytest.raises(ts.TailshiftError, match="has 50 rows, and '1' has 40"):
        ts.change_points((table["x"], table["x"][:40]))


def test_a_valve_closes_and_opens(shared_file):
    table = ts.read_table(shared_file("pump_sensors.csv"))
    sensors, flow = table.columns[1:9], "Volume Flow RateRMS"
    changes = ts.change_points(table, sensors).changes
    for row in 570, 969:
        [names] = changes.filter((pl.col("index") - row).abs() <= 5)["columns"]
        assert names[0] == flow
    assert len(changes) <= 5
    test = ts.shift_test(table, sensors)
    assert (test.columns[0], test.p_value < 1e-6) == (flow, True)


def test_a_constant_column_never_changes_its_spread(rng):
    for _ in range(20):
        table = {"a": rng.normal(size=300) * np.repeat([1, 4], 150), "k": np.ones(300)}
        shifts = ts.change_points(table, ["a", "k"], of="scale").shifts.filter(column="k")
        assert shifts["moved", "ratio"].unique().rows() == [(False, 1)]


def test_changes_a_few_rows_apart_stay_apart(rng):
    x = rng.normal(size=(400, 2)) + 5 * (np.arange(400)[:, None] >= [200, 209])
    assert ts.change_points(x).changes["index", "columns"].rows() == [(200, ["0"]), (209, ["1"])]


def test_every_level_steps_at_the_merged_row(rng):
    x = rng.normal(size=(400, 2)) + [9, 6] * (np.arange(400)[:, None] >= [200, 202])
    found = ts.change_points(x)
    assert len(found.indices) == 1
    assert set(np.nonzero(np.diff(found.fitted, axis=0))[0] + 1) == set(found.indices)


def test_a_plain_change_in_spread_gets_the_hint(rng):
    found = ts.change_points(rng.normal(size=(400, 2)) * np.repeat([[1, 1], [5, 1]], 200, axis=0))
    assert found.notes == (
        "In '0': The level does not jump, but the spread does. Pass of='scale' to see where.",
    )


def test_takes_a_pandas_index_of_names_and_a_wide_array(rng):
    import pandas as pd

    table = pd.DataFrame(rng.normal(size=(30, 3)), columns=[*"abc"])
    assert ts.shift_test(table, table.columns[:2]) == ts.shift_test(table, ["a", "b"])
    with pytest.raises(ts.TailshiftError, match="up to 2,000 columns"):
        ts.shift_test(np.zeros((30, 2001)))
