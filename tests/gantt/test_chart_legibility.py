"""Charts can be read: their colours, their names in any script, and pictures of many operations."""

import io
import re
import warnings
from itertools import pairwise

import matplotlib as mpl
import numpy as np
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager
from matplotlib.figure import Figure

import jssp_rs
from jssp_rs import Instance, Schedule
from jssp_rs._gantt.colour_distance import distance, lab


def random_schedule(jobs, machines, **names):
    rng = np.random.default_rng(0)
    routes = rng.permuted(np.tile(np.arange(machines), (jobs, 1)), axis=1)
    instance = Instance.from_arrays(routes, rng.integers(1, 99, routes.shape), **names)
    return jssp_rs.dispatch(instance, "MWR")


def plotted(schedule):
    return jssp_rs.plot_gantt(schedule, Figure().subplots())


@pytest.mark.parametrize(
    ("first", "second", "published"),
    [
        ((50, 2.6772, -79.7751), (50, 0, -82.7485), 2.0425),
        ((50, 2.5, 0), (73, 25, -18), 27.1492),
        ((50, 2.5, 0), (56, -27, -3), 31.9030),
    ],
)
def test_the_distance_of_colours_is_that_of_sharma_wu_and_dalal(first, second, published):
    assert distance(first, second) == pytest.approx(published, abs=1e-4)


@pytest.mark.parametrize(
    ("jobs", "machines", "least"), [(12, 5, 18), (20, 5, 11), (32, 10, 11), (300, 5, 16)]
)
def test_neighbours_differ_in_colour(jobs, machines, least):
    schedule = random_schedule(jobs, machines)
    faces = plotted(schedule).collections[0].get_facecolor()
    order = np.lexsort((schedule.starts, schedule.machines))
    pairs = [(a, b) for a, b in pairwise(order) if schedule.machines[a] == schedule.machines[b]]
    in_a_row = distance(*(lab(faces[list(side)]) for side in zip(*pairs, strict=True)))
    by_job = faces[::machines]
    assert in_a_row.min() >= least
    assert distance(lab(by_job[:-1]), lab(by_job[1:])).min() >= 18
    assert len(np.unique(by_job, axis=0)) >= min(jobs, 30)
    # Light enough for black text.
    assert lab(by_job)[0].min() >= 55


def test_a_long_picture_is_cut_into_strips_in_which_bars_have_their_names(tmp_path):
    names = [f"$\\x{job}$" for job in range(100)]
    with mpl.rc_context({"svg.fonttype": "none"}):
        random_schedule(100, 5, job_names=names).write(tmp_path / "chart.svg")
    picture = (tmp_path / "chart.svg").read_text(encoding="utf-8")
    assert picture.count('id="axes_') > 1
    assert sum(text in names for text in re.findall(">([^<]*)</text>", picture)) > 500 / 2


def test_a_short_bar_keeps_the_number_of_its_order():
    names = ["Order 2026/17", "Garden gate, left", "Filler"]
    instance = Instance([[(0, 10)], [(0, 20)], [(0, 70)]], job_names=names)
    first, second, _ = (text.get_text() for text in plotted(Schedule(instance, [0, 10, 30])).texts)
    assert first == "…17"
    assert re.fullmatch("Garden.*…", second)


@pytest.fixture
def chinese(monkeypatch):
    """A schedule with such names, on a machine that has only matplotlib's own fonts."""
    own = [f for f in font_manager.fontManager.ttflist if f.fname.startswith(mpl.get_data_path())]
    monkeypatch.setattr(font_manager.fontManager, "ttflist", own)
    monkeypatch.setattr(font_manager, "findSystemFonts", list)
    return Schedule(Instance([[(0, 1)]], name="车", job_names=["床"], machine_names=["车床"]), [0])


def test_missing_letters_get_one_warning_with_the_remedy(chinese):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        plotted(chinese).figure.savefig(io.BytesIO(), format="png")
    (warning,) = caught
    assert re.search("has the letters 床车,.*fonts-noto-cjk", str(warning.message))


@pytest.mark.filterwarnings("error")
def test_a_font_that_was_installed_after_matplotlib_is_found(chinese, monkeypatch, tmp_path):
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0))
    pen.lineTo((500, 900))
    pen.lineTo((1000, 0))
    pen.closePath()
    font, glyphs = FontBuilder(1000), [".notdef", "peak"]
    font.setupGlyphOrder(glyphs)
    font.setupCharacterMap(dict.fromkeys(map(ord, "车床"), "peak"))
    font.setupGlyf(dict.fromkeys(glyphs, pen.glyph()))
    font.setupHorizontalMetrics(dict.fromkeys(glyphs, (1000, 0)))
    font.setupHorizontalHeader(ascent=900, descent=-100)
    font.setupNameTable({"familyName": "Peaks", "styleName": "Regular", "psName": "Peaks"})
    font.setupOS2()
    font.setupPost()
    font.save(tmp_path / "peaks.ttf")
    (tmp_path / "broken.ttf").write_text("no font")
    files = [str(path) for path in tmp_path.iterdir()]
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: files)
    # matplotlib warns of each letter that it cannot draw.
    chinese.write(tmp_path / "chart.png")
    chinese.write(tmp_path / "chart.svg")
    assert (tmp_path / "chart.svg").read_text(encoding="utf-8").count('href="#Peaks') == 5
