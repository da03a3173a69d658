"""Draw the Gantt charts in docs/images: python scripts/draw_images.py

It needs the 'plot' extra, Playwright, and Chromium on the PATH.
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from matplotlib.figure import Figure
from playwright.sync_api import sync_playwright

import jssp_rs

DOCS = Path(__file__).parents[1] / "docs"
IMAGES, WORKBOOK = DOCS / "images", DOCS / "examples" / "plant.xlsx"
BROWSERS = ("chromium", "chromium-browser", "google-chrome")


def draw_page() -> None:
    """The page that the README's command writes, down to its key."""
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        file = Path(folder, "plan.html")
        command = "solve", str(WORKBOOK), "--time-limit", "30", "--gantt", str(file)
        subprocess.run([sys.executable, "-m", "jssp_rs", *command], check=True)
        program = next(filter(None, map(shutil.which, BROWSERS)), None)
        browser = playwright.chromium.launch(executable_path=program)
        page = browser.new_page(viewport={"width": 1200, "height": 900}, device_scale_factor=1.5)
        page.goto(file.as_uri())
        bottom = page.locator(".hint").evaluate("hint => hint.offsetTop")
        page.screenshot(
            path=IMAGES / "chart.png", clip={"x": 0, "y": 0, "width": 1200, "height": bottom}
        )


def draw_shop() -> None:
    result = jssp_rs.Solver(jssp_rs.read(WORKBOOK), time_limit=30).run()
    figure = Figure(figsize=(14, 8), layout="constrained")
    for ax, by in zip(figure.subplots(2), ("machine", "order"), strict=True):
        jssp_rs.plot_gantt(result, ax, by=by)
    figure.savefig(IMAGES / "shop.png", dpi=110)


def draw_classic() -> None:
    result = jssp_rs.Solver(jssp_rs.load("ft10"), method="dp").run()
    jssp_rs.plot_gantt(result).figure.savefig(IMAGES / "gantt.png")


if __name__ == "__main__":
    draw_page()
    draw_shop()
    draw_classic()
