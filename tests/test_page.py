"""The HTML chart, used in headless Chromium as a reader would use it."""

import base64
import io
import shutil

import matplotlib.image
import numpy as np
import pytest
from playwright.sync_api import sync_playwright

import jssp_rs
from jssp_rs import Instance, Schedule
from support.shop import planned, shift_schedule, shop

BROWSERS = ("chromium", "chromium-browser", "google-chrome")


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, BROWSERS)), None)
    if program is None:
        pytest.skip(f"needs one of {', '.join(BROWSERS)} on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def show(browser, tmp_path):
    """Open a schedule's chart offline. An error, or a request for anything else, fails the test."""
    page = browser.new_page(offline=True, viewport={"width": 1200, "height": 700})
    file, faults = tmp_path / "chart.html", []
    page.on("pageerror", faults.append)
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("request", lambda request: request.url == file.as_uri() or faults.append(request.url))

    def open_chart(schedule):
        schedule.write(file)
        page.goto(file.as_uri())
        return page

    yield open_chart
    page.close()
    assert faults == []


def pixels(page):
    picture = base64.b64decode(page.evaluate("canvas.toDataURL()").partition(",")[2])
    return matplotlib.image.imread(io.BytesIO(picture))[:, :, :3]


def coloured(page):
    """Which pixels belong to bars: all else is grey."""
    return np.ptp(pixels(page), axis=2) > 0.2


def details_at(page, across, down):
    """What the pointer shows at a place, given as shares of the box around all visible bars."""
    page.mouse.move(0, 0)
    rows, columns = np.nonzero(coloured(page))
    x, y = columns.min() + across * np.ptp(columns), rows.min() + down * np.ptp(rows)
    corner = page.locator("canvas").bounding_box()
    page.mouse.move(corner["x"] + x, corner["y"] + y)
    details = page.locator("#details")
    return details.inner_text().splitlines() if details.is_visible() else None


def test_bars_stand_at_their_times_by_machine_and_by_job(show, tmp_path):
    page = show(planned(tmp_path))
    rail = ["Job Rail, step 20", "Machine Saw", "From 1.5 to 3.75 (takes 2.25 h)"]
    assert details_at(page, 1.6 / 4.25, 0.2) == [*rail, "On the critical path"]
    assert details_at(page, 1.4 / 4.25, 0.2)[0] == "Job Gate, step 10"
    assert details_at(page, 0.5 / 4.25, 0.8)[2:] == ["From 0 to 1 (takes 1 h)"]
    assert details_at(page, 1.25 / 4.25, 0.8) is None
    page.get_by_label("By job").check()
    assert details_at(page, 3.6 / 4.25, 0.8)[:3] == rail


def test_the_load_and_the_critical_path(show, tmp_path):
    page = show(planned(tmp_path))
    page.get_by_text("Load by machine").click()
    rows = page.locator("details tbody tr").all_inner_texts()
    assert [row.split("\t") for row in rows] == [["Saw", "4.25 h", "100%"], ["Weld", "3 h", "71%"]]
    black = (pixels(page).max(axis=2) < 0.05).sum()
    page.get_by_label("Critical path").uncheck()
    assert (pixels(page).max(axis=2) < 0.05).sum() < black / 10


def test_jobs_differ_without_their_colours(show):
    # The bars are too short for their names, so only a texture can tell them apart.
    names = [f"{job} has a long name" for job in range(4)]
    routes = [[(job, 1)] for job in range(3)] + [[(3, 60)]]
    page = show(Schedule(Instance(routes, job_names=names), [0] * 4))
    page.get_by_label("Critical path").uncheck()
    grey, mask = pixels(page).max(axis=2), coloured(page)
    rows = np.flatnonzero(mask.any(axis=1))
    tops = rows[np.diff(rows, prepend=-9) > 5]
    left = np.flatnonzero(mask.any(axis=0))[0]
    marks = [grey[top + 2 : top + 25, left + 2 : left + 12] < 0.7 for top in tops[:3]]
    assert len({mark.tobytes() for mark in marks}) == 3


def test_six_thousand_operations_can_be_searched_and_zoomed(show):
    rng = np.random.default_rng(0)
    machines = rng.permuted(np.tile(np.arange(50), (120, 1)), axis=1)
    names = [f"order {job}" for job in range(120)]
    instance = Instance.from_arrays(machines, rng.integers(1, 99, (120, 50)), job_names=names)
    schedule = jssp_rs.dispatch(instance, "MWR")
    page = show(schedule)
    everything = coloured(page).sum()
    page.get_by_role("searchbox").fill("Order 11")
    assert page.locator("#found").inner_text() == "50 of 6000 operations"
    assert 0 < coloured(page).sum() < everything / 20

    page.get_by_role("searchbox").fill("")
    page.get_by_label("Zoom in").click(click_count=5)
    assert page.evaluate("chart.scrollWidth / chart.clientWidth") > 25
    page.locator("#chart").focus()
    for _ in range(3):
        page.keyboard.press("ArrowRight")
    third = sorted((op.start, op) for op in schedule.operations() if op.machine == 0)[2][1]
    assert page.locator("#details").inner_text().startswith(f"Job {third.job}, step {third.step}\n")
    page.locator("#zoom-fit").click()
    assert page.evaluate("chart.scrollWidth - chart.clientWidth") == 0


def test_names_stay_text(show):
    name = '</script><!--<img src="x"> $title & co'
    instance = Instance(
        [[(0, 1)]], name=name, job_names=[name], machine_names=[name], time_unit=name
    )
    page = show(Schedule(instance, [0]))
    assert page.title() == page.locator("h1").inner_text() == f"Schedule of {name}"
    assert details_at(page, 0.5, 0.5)[:2] == [f"Job {name}, step 0", f"Machine {name}"]
    assert page.locator("img").count() == 0


def test_clock_times_and_a_schedule_of_no_length(show, tmp_path):
    instance = shop(tmp_path, "job,machine,duration\nA,Saw,0:20\nB,Saw,1:00\n")
    page = show(Schedule(instance, ["0:00", "0:20"]))
    assert details_at(page, 0.3, 0.5)[2] == "From 0:20 to 1:20 (takes 1:00 h)"
    page = show(Schedule(Instance([[], [(1, 0)]]), [0]))
    page.locator("#chart").press("ArrowDown")
    assert "From 0 to 0" in page.locator("#details").inner_text()


def test_the_parts_of_a_real_shop(show):
    page = show(shift_schedule())
    assert details_at(page, 13 / 14, 0.1)[2:6] == [
        "From 4 to 14 (takes 6)",
        "After a changeover from 2 to 4",
        "Pauses for 4 of downtime",
        "The job is due at 10, and is 4 late",
    ]
    assert details_at(page, 5 / 14, 0.9)[1:4:2] == [
        "Machine Old mill",
        "Could also run on <Mill> (3)",
    ]
    page.get_by_text("Due dates: 1 of 2 missed").click()
    rows = page.locator("#due-dates tbody tr").all_inner_texts()
    assert [row.split() for row in rows] == [["Rail", "10", "14", "4"], ["Gate", "16", "7"]]

    def width_of(*colour):
        page.mouse.move(0, 0)
        return (abs(255 * pixels(page) - colour).max(axis=2) < 1).sum(axis=1).max()

    changeover, late = (0x57, 0x60, 0x6A), (0xB0, 0x00, 0x20)
    assert width_of(*late) / width_of(*changeover) == pytest.approx(6 / 2, rel=0.25)
    page.get_by_label("By job").check()
    # The line from the due date to the end, in a chart that is 16 wide.
    assert width_of(*late) >= 4 / 16 * page.evaluate("plotWidth()")
