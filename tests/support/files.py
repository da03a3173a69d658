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
