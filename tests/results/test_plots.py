"""The plots draw the numbers of the run, on any axes, whatever the instance is called."""

import io
import subprocess
import sys

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.figure import Figure

import jssp_rs
from jssp_rs import Instance, Schedule, Solver

PLOTS = [jssp_rs.plot_gantt, jssp_rs.plot_stages, jssp_rs.plot_history]
ROUTES = [[(0, 2), (2, 4), (1, 1)], [(0, 2), (1, 1), (2, 3)], [(2, 2), (1, 1), (0, 3)]]


@pytest.fixture(autouse=True)
def _no_windows():
    mpl.use("agg")
    yield
    plt.close("all")


@pytest.fixture(scope="module")
def result():
    return Solver(jssp_rs.load("ft06"), method="ordered", beam=600).run()


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def bars(ax):
    """Each bar as (machine, start, end)."""
    boxes = [path.get_extents() for path in ax.collections[0].get_paths()]
    return [(round((box.y0 + box.y1) / 2), box.x0, box.x1) for box in boxes]


def test_gantt_has_a_bar_for_each_operation_in_its_jobs_colour(result):
    ax = jssp_rs.plot_gantt(result)
    operations = result.schedule.operations()
    assert bars(ax) == [(op.machine, op.start, op.end) for op in operations]
    assert legend(ax) == ["critical path", *(f"job {job}" for job in range(6))]
    keys = [patch.get_facecolor() for patch in ax.get_legend().get_patches()]
    assert len(set(keys)) == 6
    faces = ax.collections[0].get_facecolor()
    assert [tuple(face) for face in faces] == [keys[op.job] for op in operations]


def test_gantt_traces_the_critical_path(result):
    schedule = result.schedule
    path = [schedule.operations()[op] for op in schedule.critical_path()]
    (line,) = jssp_rs.plot_gantt(schedule).lines
    assert line.get_xdata().tolist() == [time for op in path for time in (op.start, op.end)]
    assert np.round(line.get_ydata()[::2]).tolist() == [op.machine for op in path]

    plain = jssp_rs.plot_gantt(schedule, critical_path=False)
    assert not plain.lines
    assert "critical path" not in legend(plain)


def test_gantt_of_many_jobs_has_no_legend_of_them():
    ax = jssp_rs.plot_gantt(jssp_rs.dispatch(jssp_rs.load("ta71"), "MWR"))
    assert len(bars(ax)) == 2000
    assert legend(ax) == ["critical path"]


@pytest.mark.parametrize("by", ["order", "job"])
def test_gantt_by_job_has_bars_in_the_colours_of_machines(result, by):
    ax = jssp_rs.plot_gantt(result, by=by)
    operations = result.schedule.operations()
    assert bars(ax) == [(op.job, op.start, op.end) for op in operations]
    assert legend(ax) == ["critical path", *(f"machine {machine}" for machine in range(6))]
    keys = [patch.get_facecolor() for patch in ax.get_legend().get_patches()]
    faces = ax.collections[0].get_facecolor()
    assert [tuple(face) for face in faces] == [keys[op.machine] for op in operations]
    with pytest.raises(ValueError, match="by must be one of machine, order, job, not 'week'"):
        jssp_rs.plot_gantt(result, by="week")


def test_gantt_shows_zero_durations_and_ready_times():
    instance = Instance([[(0, 0), (1, 2)]], ready=[0, 3])
    ax = jssp_rs.plot_gantt(Schedule(instance, [1, 3]))
    _, instants, unready = ax.collections
    assert instants.get_offsets().tolist() == [[1, 0]]
    assert unready.get_paths()[0].get_extents().intervalx.tolist() == [0, 3]
    assert "not ready" in legend(ax)


def test_stages_stack_up_to_the_states_generated(result):
    for one in result.stats.passes:
        ax = jssp_rs.plot_stages(one)
        layers = {patch.get_label(): patch.get_data() for patch in ax.patches}
        counts = {
            "kept": one.kept,
            "cut by the beam": one.cut,
            "dominated": one.dominated,
            "over the bound": one.bounded,
            "delayed": one.delayed,
        }
        heights = {label: (data.values - data.baseline).tolist() for label, data in layers.items()}
        assert heights == {k: n.tolist() for k, n in counts.items() if n.any() or k == "kept"}
        assert ax.patches[-1].get_data().values.tolist() == one.generated.tolist()
        assert legend(ax) == list(layers)[::-1]


def test_stages_of_a_result_show_its_largest_pass(result):
    sizes = [one.generated.sum() for one in result.stats.passes]
    assert len(set(sizes)) > 1
    assert jssp_rs.plot_stages(result).patches[-1].get_data().values.sum() == max(sizes)


def test_stages_say_so_when_there_was_no_pass():
    result = Solver(Instance(ROUTES), method="tabu", time_limit=0).run()
    assert jssp_rs.plot_stages(result).get_title() == "no stage was built"


def test_history_runs_from_the_first_schedule_to_the_result():
    result = Solver(jssp_rs.load("ft06"), method="dp").run()
    makespan, bound = jssp_rs.plot_history(result).lines
    found = [one.makespan for one in result.stats.history if one.makespan is not None]
    assert makespan.get_ydata().tolist() == [*found, 55]
    assert bound.get_ydata()[0] < 55
    assert bound.get_xydata()[-1].tolist() == [result.runtime, 55]


@pytest.mark.parametrize("plot", PLOTS)
def test_given_axes_are_used_and_no_figure_is_opened(plot, result):
    ax, other = Figure().subplots(2)
    assert plot(result, ax=ax) is ax
    assert ax.has_data()
    assert not other.has_data()
    assert not plt.get_fignums()


@pytest.mark.parametrize("plot", PLOTS)
@pytest.mark.parametrize("routes", [[[(0, 0)]], [[(0, 10**12), (1, 1)], [(1, 10**12)]]])
@pytest.mark.filterwarnings("error")
def test_extreme_times_draw_without_warnings(plot, routes):
    picture = io.BytesIO()
    plot(Solver(Instance(routes)).run()).figure.savefig(picture, format="png")
    assert picture.getvalue().startswith(b"\x89PNG")


@pytest.mark.parametrize("plot", PLOTS)
def test_a_name_is_drawn_as_text(plot):
    result = Solver(Instance(ROUTES, name="$\\nosuch{$ <b>\n\udce9"), method="ordered").run()
    picture = io.StringIO()
    with mpl.rc_context({"svg.fonttype": "none"}):
        plot(result).figure.savefig(picture, format="svg")
    assert r">$\nosuch{$ &lt;b&gt;\n\udce9: " in picture.getvalue()


@pytest.mark.parametrize("plot", PLOTS)
def test_wrong_arguments_are_named(plot, result):
    with pytest.raises(TypeError, match=r"expected a .*Result"):
        plot(result.schedule.instance)
    with pytest.raises(TypeError, match="ax must be one matplotlib Axes"):
        plot(result, ax=Figure().subplots(2))
    assert not plt.get_fignums()


def test_without_matplotlib_a_plot_names_the_extra_and_a_result_still_shows():
    program = """
import sys
sys.modules["matplotlib"] = None
import jssp_rs
result = jssp_rs.Solver(jssp_rs.load("ft06")).run()
print("<svg" in result._repr_html_())
for plot in jssp_rs.plot_gantt, jssp_rs.plot_stages, jssp_rs.plot_history:
    try:
        plot(result)
    except ImportError as error:
        print("needs matplotlib," in str(error) and "'.[plot]'" in str(error))
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.stdout.split() == ["True"] * 4, done.stderr
