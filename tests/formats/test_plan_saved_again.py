"""A plan verifies and serves as `initial` after LibreOffice has opened it and saved it again."""

import os
import shutil
import subprocess
from datetime import date

import openpyxl
import pytest

import jssp_rs
from jssp_rs import Schedule
from jssp_rs.formats._template import write_template
from support.plant import NAMES, awkward_plan, fine_plan, plant_plan, replanned_plan
from support.shop import shift_schedule

pytestmark = [
    pytest.mark.skipif(
        not shutil.which("soffice") and not os.environ.get("CI"), reason="needs LibreOffice"
    ),
    pytest.mark.filterwarnings("error::jssp_rs.InputWarning"),
]

PLANS = {
    "plant": plant_plan,
    "awkward": awkward_plan,
    "replanned": replanned_plan,
    "seconds": lambda: fine_plan(60),
    "sevenths": lambda: fine_plan(7),
    "days": lambda: fine_plan(1000, "d"),
    "undated": shift_schedule,
    "thirds": lambda: jssp_rs.dispatch(
        jssp_rs.Instance([[(0, 1 / 3)] * 2] * 2, ticks_per_unit=3, job_names=["1.10", "1.1"]), "SPT"
    ),
}
# Commas, quotation marks, UTF-8, from line 1, in American English, and looking for dates.
CSV = "Text - txt - csv (StarCalc):44,34,76,1,,1033,false,true"
ROUTES = ["xlsx-xlsx", "xlsx-ods", "xlsx-csv", "csv-csv", "csv-xlsx"]


@pytest.fixture(scope="module")
def saved_again(tmp_path_factory):
    """LibreOffice starts slowly, so it converts all the files of one route at once."""
    folder, plans = tmp_path_factory.mktemp("plans"), {name: make() for name, make in PLANS.items()}
    for name, plan in plans.items():
        plan.write(folder / f"{name}.xlsx")
        plan.write(folder / f"{name}.csv")
    with open(folder / "template.xlsx", "wb") as file:
        write_template(file, date(2026, 3, 1))
    for route in ROUTES:
        source, target = route.split("-")
        command = [
            "soffice",
            f"-env:UserInstallation={(folder / 'profile').as_uri()}",
            "--headless",
        ]
        command += [f"--infilter={CSV}"] * (source == "csv")
        command += ["--convert-to", f"csv:{CSV}" if target == "csv" else target]
        command += ["--outdir", folder / route, *folder.glob(f"*.{source}")]
        subprocess.run(command, check=True, capture_output=True, timeout=300)
    return folder, plans


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("name", PLANS)
def test_the_plan_comes_back_as_it_was(saved_again, name, route):
    folder, plans = saved_again
    plan, path = plans[name], folder / route / f"{name}.{route.split('-')[1]}"
    assert jssp_rs.verify(plan.instance, path) == []
    assert Schedule.read(path, plan.instance) == plan
    options = {"now": 360} if name == "replanned" else {}
    result = jssp_rs.Solver(plan.instance, initial=path, time_limit=0, threads=1, **options).run()
    assert jssp_rs.verify(plan.instance, result.schedule) == []


def test_names_are_still_text_on_every_sheet(saved_again):
    book = openpyxl.load_workbook(saved_again[0] / "xlsx-xlsx" / "awkward.xlsx")
    for name in "Schedule", "By machine", "Orders", "Load", "Late orders":
        texts = {cell.value for cell in book[name]["A"] if cell.data_type == "s"}
        # openpyxl does not undo the escape that LibreOffice writes.
        assert texts >= set(NAMES) - {"_x0041_"}, name
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"]


@pytest.mark.parametrize("kind", ["xlsx", "ods"])
def test_the_template_is_the_same_instance(saved_again, kind):
    folder, _ = saved_again
    again = jssp_rs.read(folder / f"xlsx-{kind}" / f"template.{kind}")
    assert again == jssp_rs.read(folder / "template.xlsx")
