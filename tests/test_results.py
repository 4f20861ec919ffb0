import dataclasses
import io
import json
import pickle

import matplotlib.pyplot as plt
import numpy as np
import polars as pl
import pytest
import tailshift as ts
from matplotlib.text import Text

WEATHER = ts.datasets.seattle_weather().head(700)


@pytest.fixture(
    scope="module",
    params=[
        (ts.shift_test, {"period": 7}),
        (ts.shift_test, {"at": "2013-01-01", "window": "30d"}),
        (ts.change_points, {}),
        (ts.alarms, {"period": 7}),
        (ts.check_latest, {}),
        (ts.trend, {"per": "1y", "alternative": "less"}),
        (ts.extremal_index, {}),
        (ts.extremal_index, {"method": "northrop"}),
        (ts.return_level, {"return_period": [2, 5]}),
        (ts.select_threshold, {}),
        (ts.bootstrap, {"scheme": "moving", "alternative": "less"}),
        (ts.subsample_test, {"scheme": "subseries"}),
        (ts.block_length, {}),
        (ts.block_length, {"method": "hall_horowitz_jing", "n_resamples": 20}),
    ],
    ids=lambda call: call[0].__name__,
)
def call(request):
    function, options = request.param
    return lambda **more: function(WEATHER, "wind", time="date", **options, **more)


def test_the_reported_seed_repeats_a_result(call):
    result = call()
    assert result == (call() if result.seed is None else call(seed=result.seed))


def test_results_are_frozen_and_pickle(call):
    result = call()
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.n = 0
    assert pickle.loads(pickle.dumps(result)) == result


def test_plain_forms(call):
    result = call()
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["n"] == 700
    assert result.to_frame()["n"].to_list() == [700]
    assert repr(result).count("\n") < 12
    assert "<td" in result._repr_html_()


def test_html_is_escaped():
    def statistic(x):
        return x.mean()

    statistic.__name__ = "<script>"
    assert "&lt;script&gt;" in ts.bootstrap(range(20), statistic=statistic)._repr_html_()


def test_limits_show_enough_digits():
    result = ts.bootstrap([1e9 + 1, 1e9 + 2, 1e9 + 3], interval="percentile")
    assert "1000000002 [1000000001, 1000000003]" in repr(result)


def test_plots_draw_on_the_given_axes(call):
    figure, ax = plt.subplots()
    assert call().plot(ax) is ax
    assert ax.get_title()
    assert ax.lines
    figure.canvas.draw()
    plt.close(figure)


@pytest.mark.parametrize("method", ["hodges_lehmann", "wilcoxon", "cusum"])
def test_the_plotted_process_peaks_at_the_statistic(method):
    test = ts.shift_test(ts.datasets.nile(), "flow", time="year", method=method)
    process, critical = test.plot().figure.axes[1].lines
    assert max(process.get_ydata()) == pytest.approx(test.statistic)
    assert process.get_xdata()[process.get_ydata().argmax()] == 1871 + test.peak
    assert critical.get_ydata()[0] == pytest.approx(1.3581, abs=1e-4)
    plt.close("all")


def test_the_cluster_plot_marks_each_peak():
    options = {"time": "date", "run_length": "3d"}
    peaks = ts.plot_clusters(WEATHER, "precipitation", **options).lines[-1].get_ydata()
    assert pl.Series(peaks).equals(ts.decluster(WEATHER, "precipitation", **options)["peak"])
    plt.close("all")


@pytest.mark.parametrize(
    "draw",
    [
        lambda *call, **options: ts.shift_test(*call, **options).plot(),
        lambda *call, **options: ts.change_points(*call, **options).plot(),
        lambda *call, **options: ts.extremal_index(*call, **options).plot(),
        lambda *call, **options: ts.return_level(*call, rows_per_year=4, **options).plot(),
        lambda *call, **options: ts.block_length(*call, **options).plot(),
        lambda *call, **options: ts.bootstrap(
            *call, statistic=marked_up, n_resamples=50, **options
        ).plot(),
        ts.plot_clusters,
    ],
)
def test_names_are_drawn_as_plain_text(draw, rng):
    table = pl.DataFrame({MARKUP: rng.normal(size=300), f"{MARKUP} time": np.arange(300)})
    figure = draw(table, MARKUP, time=f"{MARKUP} time").figure
    figure.savefig(io.BytesIO())
    shown = figure.findobj(lambda item: isinstance(item, Text) and MARKUP in item.get_text())
    assert shown
    assert not any(text.get_parse_math() for text in shown)
    plt.close(figure)


MARKUP = "Sales ($) % of Total ($)"


def marked_up(values):
    return values.mean()


marked_up.__name__ = MARKUP


def test_notes_are_strings_with_kinds():
    x = np.r_[np.ones(20), -999, -999, np.ones(20) * 2]
    with pytest.warns(ts.TailshiftWarning):
        result = ts.shift_test(x, time=np.arange(42) // 2)
    for notes in result.notes, pickle.loads(pickle.dumps(result)).notes:
        by_kind = {note.kind: note for note in notes}
        assert "-999" in by_kind["missing_code"]
        assert by_kind["repeated_times"].is_warning
        assert not by_kind["ties"].is_warning
        assert result.note_kinds.split() == list(by_kind)
    assert {type(note) for note in result.to_dict()["notes"]} == {str}


def test_a_field_that_the_binding_forgets_is_an_error(monkeypatch):
    bound = ts._core.shift_test

    def forgetful(*arguments):
        return {key: cells for key, cells in bound(*arguments).items() if key != "method"}

    monkeypatch.setattr(ts._core, "shift_test", forgetful)
    with pytest.raises(RuntimeError, match="gives no method"):
        ts.shift_test(np.arange(20.0))
