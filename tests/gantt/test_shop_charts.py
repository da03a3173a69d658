"""The charts show a shop's downtime, changeovers, due dates, late jobs and chosen machines."""

import io
import random
from xml.etree import ElementTree

import matplotlib as mpl
import pytest
from matplotlib.figure import Figure

import jssp_rs
from jssp_rs import Schedule
from support.shop import shift_schedule
from support.shop_cases import tiny_shop
from support.shop_oracle import random_schedule


def drawn(schedule):
    ax = jssp_rs.plot_gantt(schedule, Figure(figsize=(10, 3)).subplots())
    return ax, {collection.get_label(): collection for collection in ax.collections}


def boxes(collection):
    """Each as (machine, start, end)."""
    extents = [path.get_extents() for path in collection.get_paths()]
    return [(round((box.y0 + box.y1) / 2), box.x0, box.x1) for box in extents]


def test_a_picture_has_every_part():
    ax, marks = drawn(shift_schedule())
    assert ax.get_title() == "tardiness 4, makespan 14"
    assert boxes(ax.collections[0]) == [(0, 0, 2), (2, 3, 7), (0, 4, 14)]
    assert boxes(marks["downtime"]) == [(0, 5, 9), (1, 12, 16)]
    assert boxes(marks["changeover"]) == [(0, 2, 4)]
    assert boxes(marks["late job"]) == [(0, 4, 14)]
    assert marks["due date"].get_offsets().tolist() == [[10, -1.25], [16, -0.75]]
    assert [line[:, 0].tolist() for line in marks["tardiness"].get_segments()] == [[10, 14]]
    legend = {text.get_text() for text in ax.get_legend().get_texts()}
    assert {"downtime", "changeover", "late job", "due date"} <= legend
    # A label keeps clear of the pause.
    assert [text.get_position() for text in ax.texts if text.get_text() == "! Rail"] == [(11.5, 0)]


def test_a_notebook_has_every_part():
    chart = ElementTree.fromstring(shift_schedule()._repr_html_()).find("{*}svg")
    layers = {
        path.get("class"): path.get("d").count("M") for path in chart.iterfind("{*}path[@class]")
    }
    assert layers == {"late-job": 1, "changeover": 1, "downtime": 2}
    titles = [title.text for title in chart.iterfind(".//{*}title")]
    assert "job Rail\nThe job is due at 10, and is 4 late" in titles
    assert any("Could also run on <Mill> (3)" in title for title in titles)


@pytest.mark.filterwarnings("error")
def test_any_mix_of_parts_can_be_drawn(tmp_path):
    for seed in range(8):
        case = tiny_shop(seed)
        schedule = Schedule(case.instance(), *random_schedule(case, random.Random(seed)))
        ax, _ = drawn(schedule)
        assert [row for row, _, _ in boxes(ax.collections[0])] == schedule.machines.tolist()
        assert ax.get_xlim()[1] >= schedule.makespan
        ax.figure.savefig(io.BytesIO(), format="svg")
        schedule.write(tmp_path / "chart.html")
        assert "<svg" in schedule._repr_html_()


def test_the_history_is_that_of_the_objective():
    result = jssp_rs.Solver(shift_schedule().instance, objective="flow_time").run()
    ax = jssp_rs.plot_history(result, Figure().subplots())
    assert ax.get_ylabel() == "flow time"
    assert [line.get_ydata()[-1] for line in ax.lines] == [result.objective, result.objective_bound]
    assert result.objective != result.makespan


def test_the_command_draws_a_row_for_each_order(command, tmp_path):
    picture = tmp_path / "chart.svg"
    with mpl.rc_context({"svg.fonttype": "none"}):
        assert command("solve", "ft06", "--gantt", picture, "--gantt-by", "order").status == 0
    texts = {text.text for text in ElementTree.parse(picture).iterfind(".//{*}text")}
    assert {"job", "machine 5"} <= texts
