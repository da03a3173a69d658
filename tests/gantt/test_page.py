"""The HTML chart, used in headless Chromium as a reader would use it."""

import base64
import io
import shutil
from datetime import datetime

import matplotlib.image
import numpy as np
import pytest
from playwright.sync_api import sync_playwright

import jssp_rs
from jssp_rs import Instance, Schedule
from jssp_rs._results.result import chart_of
from support.shop import dated_schedule, planned, shift_schedule, shop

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
    size = {"width": 1200, "height": 700}
    page = browser.new_page(offline=True, viewport=size, timezone_id="Europe/Berlin")
    file, faults = tmp_path / "chart.html", []
    page.on("pageerror", lambda error: faults.append(error))
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("request", lambda request: request.url == file.as_uri() or faults.append(request.url))

    def open_chart(schedule, **options):
        schedule.write(file, **options)
        page.goto(file.as_uri())
        return page

    yield open_chart
    page.close()
    assert faults == []


def pixels(page):
    picture = base64.b64decode(page.evaluate("canvas.toDataURL()").partition(",")[2])
    return matplotlib.image.imread(io.BytesIO(picture))[:, :, :3]


def coloured(page):
    """Which pixels belong to bars: under the heading, all else is grey."""
    mask = np.ptp(pixels(page), axis=2) > 0.2
    mask[: page.evaluate("frame.top")] = False
    return mask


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
        "After a changeover, of 2",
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
        plot = pixels(page)[:, page.evaluate("frame.left") :]
        return (abs(255 * plot - colour).max(axis=2) < 1).sum(axis=1).max()

    changeover, late = (0x57, 0x60, 0x6A), (0xB0, 0x00, 0x20)
    assert width_of(*late) / width_of(*changeover) == pytest.approx(6 / 2, rel=0.25)
    page.get_by_label("By job").check()
    # The line from the due date to the end, in a chart that is 16 wide.
    assert width_of(*late) >= 4 / 16 * page.evaluate("plotWidth()")


def table(page, name):
    return page.locator(f"#{name} tbody tr").evaluate_all(
        "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
    )


def written(page):
    """The texts that the canvas is drawn with."""
    return page.evaluate(
        "() => { const all = []; pen.fillText = (text) => all.push(`${text}`); draw(); "
        "delete pen.fillText; draw(); return all; }"
    )


def test_dates_are_the_plants_though_the_readers_clocks_change(show):
    page = show(dated_schedule())
    assert details_at(page, 0.5, 0.1) == [
        "Order SO-2, step 0",
        "SO-2, quantity 5",
        "Machine Saw",
        "From Fri 2026-03-27 10:00 to Mon 2026-03-30 08:00 (takes 6 h)",
        "Pauses for 2 d 16 h of time off",
        "The order is due on Fri 2026-03-27, and is 2 d 11 h late",
        "Part of what holds up SO-2",
    ]
    assert "critical" not in page.locator("body").inner_text().lower()
    assert {"Fri 27 Mar", "Mon 30 Mar", "06:00", "! SO-2", "SO-1"} <= set(written(page))
    assert table(page, "due-dates")[0][:7] == [
        *("SO-2", "SO-2", "5", "Fri 2026-03-27 10:00", "Fri 2026-03-27"),
        *("Mon 2026-03-30 11:00", "2 d 11 h"),
    ]
    assert table(page, "loads")[1] == ["Paint", "4.0 h", "1.0 h", "12.0 h", "42%"]
    page.get_by_label("Shrink time off").uncheck()
    assert {"Sat 28 Mar", "Sun 29 Mar"} <= set(written(page))


def test_orders_can_be_sorted_and_the_late_ones_picked_out(show):
    page = show(dated_schedule([18, 18, -1000]), by="order")

    def rows():
        return [text for text in written(page) if text in ("SO-1", "! SO-2", "! SO-3")]

    assert rows() == ["SO-1", "! SO-2", "! SO-3"]
    page.get_by_label("Sort the rows").select_option("latest first")
    page.get_by_label("Late only").check()
    assert rows() == ["! SO-3", "! SO-2"]
    page.get_by_label("Late only").uncheck()
    page.get_by_role("searchbox").fill("flange")
    assert page.locator("#found").inner_text() == "2 of 5 operations"


def test_the_page_has_the_ticks_of_the_pictures(show):
    week = [(1440 * day + 90, 1440 * day + 570) for day in range(5)]
    start = datetime(1969, 12, 1, 6)
    instance = Instance([[(0, 500_000)]], start=start, time_unit="min", shifts={0: week})
    schedule = Schedule(instance, [90])
    page, axis = show(schedule), chart_of(schedule).axis
    windows = [(since, since + 1.7**power) for since in (0, 41_900) for power in range(28)]
    found = page.evaluate("all => all.map((at) => calendarTicks(axis, ...at, 111.1))", windows)
    for window, ticks in zip(windows, found, strict=True):
        assert ticks == [tick._asdict() for tick in axis.calendar_ticks(*window, 111.1)]
    assert sum(map(len, found)) > 5 * len(windows)


def test_the_chart_and_the_table_round_a_load_alike(show):
    page = show(Schedule(Instance([[(0, 8)], [(1, 5)]]), [0, 0]))
    in_chart = [text for text in written(page) if text.endswith("%")]
    assert in_chart == [row[-1] for row in table(page, "loads")] == ["100%", "62%"]


def test_it_fits_a_phone(show):
    page = show(dated_schedule(names=["SO-1", "<b>" + "long" * 40, "SO-3"], name="wide" * 30))
    page.set_viewport_size({"width": 390, "height": 700})
    page.locator("details").evaluate_all("all => all.forEach((one) => (one.open = true))")
    page.wait_for_function("() => canvas.width < 390")
    page.locator("#chart").press("ArrowRight")
    page.locator("#chart").press("ArrowRight")
    details = page.locator("#details").bounding_box()
    assert 0 <= details["x"] <= details["x"] + details["width"] <= 390
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    assert page.evaluate("chart.scrollHeight - chart.clientHeight") == 0
    assert page.evaluate("plotWidth()") > 390 / 2
    assert page.locator("td b, nav b").count() == 0
