"""Instance files made on the spot."""

import io
import zipfile

import openpyxl

import jssp_rs

TABLE = """\
job,step,machine,duration
Axle,10,Press,0.5
Axle,20,Fräse,1.25
Axle,30,Press,2
Hub 007,10,Fräse,3
Hub 007,20,Oven,0.75
"""
PLAN = {
    "Axle": [("Press", 0.5), ("Fräse", 1.25), ("Press", 2)],
    "Hub 007": [("Fräse", 3), ("Oven", 0.75)],
}


def read(content, **options):
    data = content.encode() if isinstance(content, str) else content
    file = io.BytesIO(data)
    file.name = "shop"
    return jssp_rs.read(file, **options)


def plan(instance):
    """The routes by name, which no order of rows changes."""
    return {
        job: [(instance.machine_names[machine], time) for machine, time in route]
        for job, route in zip(instance.job_names, instance.routes, strict=True)
    }


def zipped(members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return data.getvalue()


def workbook(**sheets):
    """A cell may be a pair of a value and its number format."""
    book, data = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row, cells in enumerate(rows, start=1):
            for column, cell in enumerate(cells, start=1):
                value, style = cell if isinstance(cell, tuple) else (cell, "General")
                sheet.cell(row, column, value).number_format = style
    book.save(data)
    return data.getvalue()


def lines(text):
    """A file from one line of text, in which " // " ends each of its lines."""
    return text.replace(" // ", "\n") + "\n"


def in_brief(instance):
    """Such as "A:Saw=2,Mill=3|Laser=1+4 B:Saw=1@5": a choice, a lag of 4 and a release at 5."""
    jobs = instance.job_names or range(instance.num_jobs)
    machines = instance.machine_names or range(instance.num_machines)
    lags = instance.lags or [[0] * len(route) for route in instance.routes]

    def step(modes, lag):
        modes = modes.items() if isinstance(modes, dict) else [modes]
        return "|".join(f"{machines[m]}={time:g}" for m, time in modes) + f"+{lag:g}" * bool(lag)

    return " ".join(
        f"{job}:{','.join(map(step, route, own))}" + f"@{release:g}" * bool(release)
        for job, route, own, release in zip(
            jobs, instance.routes, lags, instance.releases, strict=True
        )
    )


def parts_of(book):
    with zipfile.ZipFile(io.BytesIO(book)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}
