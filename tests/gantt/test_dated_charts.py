"""Pictures and notebook charts of a plan with dates."""

import io
from datetime import datetime, timedelta
from itertools import pairwise
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.figure import Figure

import jssp_rs
from jssp_rs import Instance, Schedule
from support.shop import dated_schedule

YEAR_9999, LONG_AGO = 69_890_000, -1_000_000


def drawn(schedule, **options):
    ax = jssp_rs.plot_gantt(schedule, Figure(figsize=(12, 3)).subplots(), **options)
    return ax, {collection.get_label(): collection for collection in ax.collections}


def spans(collection):
    extents = [path.get_extents() for path in collection.get_paths()]
    return [(round((box.y0 + box.y1) / 2), box.x0, box.x1) for box in extents]


def ticks(ax):
    return [(label.get_position()[0], label.get_text().split()) for label in ax.get_xticklabels()]


def test_a_weekend_is_shaded_and_drawn_narrow():
    ax, marks = drawn(dated_schedule())
    assert spans(marks["time off"]) == [(0, 8, 72), (1, 8, 72), (1, 74, 75)]
    assert spans(marks["downtime"]) == [(1, 74, 75)]
    assert spans(marks["changeover"]) == [(1, 6, 7)]
    assert spans(marks["late order"]) == [(0, 4, 74), (1, 75, 77)]
    x = ax.transData.transform([(time, 0) for time in (0, 8, 72, 76)])[:, 0]
    friday, weekend, monday = np.diff(x)
    assert friday == pytest.approx(2 * monday)
    assert weekend < friday / 5
    found = dict(ticks(ax))
    assert found[0] == ["06:00", "Fri", "27", "Mar"]
    assert found[72] == ["06:00", "Mon", "30", "Mar"]
    assert ax.get_xlabel().startswith("Fri 2026-03-27 06:00 to Mon 2026-03-30 11:00")


@pytest.mark.parametrize(
    ("hours", "form"),
    [
        (0.01, "%H:%M:%S"),
        (1, "%H:%M"),
        (50, "%H:%M"),
        (24 * 12, "%a %d"),
        (24 * 30, "%d"),
        (24 * 90, "%d %b"),
        (24 * 500, "%b"),
        (24 * 365 * 40, "%Y"),
    ],
)
def test_ticks_are_true_round_and_apart_at_every_zoom(hours, form):
    start = datetime(2027, 12, 30, 5, 17)
    instance = Instance([[(0, 24 * 365 * 50)]], start=start, time_unit="h")
    ax, _ = drawn(Schedule(instance, [0]))
    ax.set_xlim(3, 3 + hours)
    assert 4 <= len(ticks(ax)) <= 40
    for time, words in ticks(ax):
        moment = start + timedelta(seconds=round(3600 * time))
        true = [word if ":" in word else word.lstrip("0") for word in f"{moment:{form}}".split()]
        assert words[: len(true)] == true
        assert ":" in form or (moment.hour, moment.minute) == (0, 0)
        assert form != "%d %b" or moment.weekday() == 0
    labels = ax.get_xticklabels()
    for label in labels:
        label.set_text(label.get_text().partition("\n")[0])
    boxes = [label.get_window_extent() for label in labels]
    assert all(first.x1 < second.x0 for first, second in pairwise(boxes))


def test_a_row_for_each_order_with_its_due_date():
    ax, marks = drawn(dated_schedule(), by="order")
    assert [label.get_text() for label in ax.get_yticklabels()] == ["SO-1", "! SO-2", "SO-3"]
    assert [row for row, _, _ in spans(ax.collections[0])] == [0, 0, 1, 1, 2]
    assert marks["due date"].get_offsets().round().tolist() == [[18, 0], [18, 1]]
    assert [line[:, 0].tolist() for line in marks["tardiness"].get_segments()] == [[18, 77]]


def test_the_line_follows_the_latest_order_and_is_not_called_critical():
    ax, _ = drawn(dated_schedule([None, None, 18]))
    (line,) = ax.lines
    assert line.get_label() == "what holds up SO-3"
    assert line.get_xdata().tolist() == [0, 4, 4, 74, 74, 75]
    assert "critical" not in dated_schedule()._repr_html_()
    assert not drawn(dated_schedule([99, 99, 99]))[0].lines
    (line,) = drawn(dated_schedule(objective="makespan"))[0].lines
    assert (line.get_label(), line.get_xdata()[-1]) == ("critical path", 77)


@pytest.mark.filterwarnings("error")
def test_far_due_dates_stand_at_the_edges_and_cost_nothing(tmp_path):
    near, far = dated_schedule(), dated_schedule([YEAR_9999, LONG_AGO, None])
    ax, _ = drawn(far)
    assert ax.get_xlim() == drawn(near)[0].get_xlim()
    outside = [c for c in ax.collections if c.get_label() == "due date outside the chart"]
    assert [mark.get_offsets()[0, 0] for mark in outside] == [0, 77]
    ax.figure.savefig(io.BytesIO(), format="svg")
    assert "due on Thu 9999-04-01 14:00" in far._repr_html_()
    near.write(tmp_path / "near.html")
    far.write(tmp_path / "far.html")
    assert (tmp_path / "far.html").stat().st_size < (tmp_path / "near.html").stat().st_size + 200


def test_a_notebook_shows_dates_and_names_stay_text():
    name = "</svg><b>$x^$"
    page = ElementTree.fromstring(dated_schedule(names=["SO-1", name, "SO-3"])._repr_html_())
    assert page.find(".//{*}b") is None
    assert {"Fri 27 Mar", "Mon 30 Mar", "06:00"} <= {t.text for t in page.iterfind(".//{*}text")}
    assert [
        f"order {name}, step 1: Mon 2026-03-30 09:00 to Mon 2026-03-30 11:00",
        f"{name}, quantity 5",
        "After a changeover to white, of 1 h",
        "The order is due on Fri 2026-03-27, and is 2 d 11 h late",
    ] in [title.text.splitlines() for title in page.iterfind(".//{*}title")]


def test_a_notebook_has_a_second_chart_with_a_row_for_each_order():
    page = ElementTree.fromstring(dated_schedule()._repr_html_())
    assert page.find("details/summary").text == "By order"
    chart = page.find("details/{*}svg")
    rows = [text.text for text in chart.iterfind("{*}text[@text-anchor='end']")]
    assert rows == ["SO-1", "! SO-2", "SO-3"]
    bars = {bar[0].text.partition(":")[0]: bar.attrib for bar in chart.iterfind("{*}rect")}
    sawn, painted, other = (
        bars[f"order SO-{at}"] for at in ("1, step 0", "1, step 1", "2, step 0")
    )
    assert sawn["y"] == painted["y"] != other["y"]
    assert sawn["fill"] == other["fill"] != painted["fill"]


def test_due_dates_after_the_end_take_no_room_from_many_orders():
    def chart_end(jobs):
        instance = Instance([[(0, 1)]] * jobs, due=[jobs + 10] * jobs)
        return drawn(Schedule(instance, range(jobs)))[0].get_xlim()[1]

    assert 70 <= chart_end(60) < 71
    assert 61 <= chart_end(61) < 62


def test_a_notebook_marks_the_time_of_replanning():
    old = dated_schedule()
    new = jssp_rs.Solver(old.instance, initial=old, now=4).run().schedule
    chart = ElementTree.fromstring(new._repr_html_()).find("{*}svg")
    (line,) = chart.iterfind("{*}path[@stroke-dasharray]")
    (bar,) = (bar for bar in chart.iterfind("{*}rect") if "SO-1, step 0" in bar[0].text)
    end = float(bar.get("x")) + float(bar.get("width"))
    assert float(line.get("d")[1:].split()[0]) == pytest.approx(end, abs=1)
    assert "dasharray" not in old._repr_html_()
