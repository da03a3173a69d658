"""The sheets of an xlsx file.

calamine reads the cells. It does not tell of number formats, errors, formulas without a result or
hidden rows, and it holds a sheet as one full rectangle. So each sheet's XML is first searched for
these: such cells are replaced by their text, and a sheet that is too sparse is refused.
"""

import html
import io
import posixpath
import re
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial
from typing import Any
from urllib.parse import unquote
from xml.etree.ElementTree import Element

from .grid import NO_RESULT, Grid, Row, cell_text
from .number_formats import any_moment, iso_days, shown_by
from .sheets import Merge, check_area, check_text, most_cells, parsed_xml, sheet_grid

Formats = dict[bytes, Callable[[float], str]]

_RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_SPECIAL_TYPES = (b'"e"', b'"b"', b'"d"', b"'e'", b"'b'", b"'d'")
_LONG_TEXT = 200


def xlsx_sheets(archive: zipfile.ZipFile) -> list[Grid]:
    parts = {name.lower().replace("\\", "/"): name for name in archive.namelist()}

    def read(path: str | None) -> bytes:
        data = archive.read(parts[path.lower()]) if path and path.lower() in parts else b""
        return data.decode("utf-16").encode() if data[:2] in (b"\xff\xfe", b"\xfe\xff") else data

    path = _of_kind(_relations(read, ""), "officeDocument") or "xl/workbook.xml"
    book, relations = parsed_xml(read(path)), _relations(read, path)
    from_1904, is_stale = (
        _flag(book, "workbookPr", "date1904"),
        _flag(book, "calcPr", "fullCalcOnLoad"),
    )
    formats = _formats(read(_of_kind(relations, "styles")), from_1904)
    strings = read(_of_kind(relations, "sharedStrings"))

    def cells(xml: bytes, name: str) -> tuple[Iterator[Row], list[Merge]]:
        _check_area(xml, name)
        _check_texts(xml, strings)
        return _cells(_loaded(_with_texts(xml, formats, is_stale, from_1904), strings))

    grids, size = [], 0
    for sheet in book.iterfind("{*}sheets/{*}sheet"):
        link = next(value for key, value in sheet.items() if key.endswith("}id"))
        kind, target = relations[link]
        if kind == "worksheet":
            xml, name = read(target), sheet.attrib["name"]
            is_visible = sheet.get("state", "visible") == "visible"
            grid = sheet_grid(name, partial(cells, xml, name), _hidden_rows(xml), is_visible)
            grids.append(replace(grid, from_1904=from_1904))
            # Each sheet may be loaded, and each time the shared texts with it.
            size += len(xml) + len(strings) // 4
            check_text(size)
    return grids


def _relations(read: Callable[[str], bytes], part: str) -> dict[str, tuple[str, str]]:
    """By their ids, the kind and the path of the parts that a part refers to."""
    folder, name = posixpath.split(part)
    data = read(posixpath.join(folder, "_rels", f"{name}.rels"))
    return {
        link.attrib["Id"]: (
            link.attrib["Type"].rpartition("/")[2],
            posixpath.normpath(posixpath.join("/", folder, unquote(link.attrib["Target"])))[1:],
        )
        for link in (parsed_xml(data) if data else ())
    }


def _of_kind(relations: dict[str, tuple[str, str]], wanted: str) -> str | None:
    return next((path for kind, path in relations.values() if kind == wanted), None)


def _flag(book: Element, tag: str, attribute: str) -> bool:
    return any(one.get(attribute) in ("1", "true") for one in book.iterfind(f"{{*}}{tag}"))


def _formats(styles: bytes, from_1904: bool) -> Formats:
    """By style, how it shows a number. Styles that show it as it is are left out."""
    root = parsed_xml(styles or b"<none/>")
    codes = {
        one.get("numFmtId"): one.get("formatCode") for one in root.iterfind("{*}numFmts/{*}numFmt")
    }
    shown = cache(lambda number: shown_by(int(number), codes.get(number), from_1904))
    numbers = (style.get("numFmtId", "0") for style in root.iterfind("{*}cellXfs/{*}xf"))
    return {b"%d" % i: show for i, number in enumerate(numbers) if (show := shown(number))}


def _prefix(xml: bytes) -> bytes:
    """That of the sheet's XML namespace, such as "x:"."""
    found = re.search(rb"<(\w+:)?sheetData\b", xml)
    return found[1] or b"" if found else b""


def _attribute(name: bytes, tag: bytes) -> bytes | None:
    found = re.search(rb"""\s%s\s*=\s*["']([^"']*)""" % name, tag)
    return found and found[1]


def _is_narrow(xml: bytes, tag: bytes) -> bool:
    """A quick test: whether the sheet is within the limit even if it has a million rows."""
    columns = min(most_cells(xml.count(b"</%sc>" % tag[1:])) // 10**6, 26)
    last = bytes([ord("A") + columns - 1])
    return not re.search(tag + rb'c\b(?! r="[A-%s][0-9]{1,6}")' % last, xml)


def _check_area(xml: bytes, name: str) -> None:
    tag = b"<" + _prefix(xml)
    if _is_narrow(xml, tag):
        return
    places = re.findall(tag + rb"""c\s(?:[^<>]*?\s)??r\s*=\s*["'](\w+)[^<>]*(?<!/)>""", xml)
    filled = xml.count(b"</%sc>" % tag[1:])
    letters = set(b" ".join(places).translate(None, b"0123456789").upper().split())
    numbers = re.sub(rb"[A-Za-z_]+", b" ", b"".join(places)).split()
    width = max(
        (sum((c - 64) * 26**i for i, c in enumerate(one[::-1])) for one in letters), default=0
    )
    if len(places) < filled:
        # A cell without a place follows the one before it.
        rows = xml.split(tag + b"row")
        width += max(row.count(tag + b"c") for row in rows)
        numbers += [
            b"%d" % len(rows),
            *(_attribute(b"r", row.partition(b">")[0]) or b"0" for row in rows),
        ]
    check_area(name, max(map(int, set(numbers)), default=0), width, filled)


def _check_texts(xml: bytes, strings: bytes) -> None:
    """calamine copies a shared text into each cell that uses it."""
    lengths = [len(item) for item in re.split(rb"<(?:\w+:)?si[\s>/]", strings)[1:]]
    if max(lengths, default=0) > _LONG_TEXT:
        uses = re.findall(rb"""t\s*=\s*["']s["'][^<>]*>\s*<(?:\w+:)?v>\s*(\d+)""", xml)
        check_text(sum(lengths[int(index)] for index in uses))


def _with_texts(xml: bytes, formats: Formats, is_stale: bool, from_1904: bool) -> bytes:
    """The sheet, with each cell that calamine would misread replaced by its text."""
    ns = _prefix(xml)
    is_special = [rb"""[^<>]*\st\s*=\s*["'][ebd]["']""", rb"[^<>]*>\s*<%sf\b" % ns]
    if formats:
        styles = b"" if b"0" in formats else rb"""[^<>]*\ss\s*=\s*["'](?:%s)["']"""
        is_special.append(styles and styles % b"|".join(formats))
    elif not any(mark in xml for mark in _SPECIAL_TYPES) and b"<%sf" % ns not in xml:
        return xml
    formula = rb"<%sf\b[^<>]*(?:/>|>[^<]*</%sf>)\s*" % (ns, ns)
    # A program that cannot calculate stores 0 for every formula, and asks Excel to do it.
    is_stale &= not re.search(rb"%s<%sv>(?!0?<)" % (formula, ns), xml)
    cell = re.compile(
        rb"<%sc\b(?=%s)([^<>]*)(?<!/)>\s*(%s)?(?:<%sv\b[^<>]*(?:/>|>([^<]*)</%sv>))?\s*</%sc>"
        % (ns, b"|".join(is_special), formula, ns, ns, ns)
    )
    place = re.compile(rb"""\sr\s*=\s*["']\w*["']""")

    @cache
    def text_of(attributes: bytes, is_formula: bool, value: bytes | None) -> bytes | None:
        kind = _attribute(b"t", attributes) or b"n"
        if is_formula and (is_stale or value is None or (not value and kind != b"str")):
            return NO_RESULT.encode()
        if not value or kind in (b"s", b"str"):
            return None
        show = formats.get(_attribute(b"s", attributes) or b"0")
        if kind == b"n":
            return show and html.escape(show(float(value))).encode()
        # Strict OOXML writes dates and times as ISO 8601, and a long time as one of its first days.
        if kind == b"d" and (days := iso_days(value.decode(), from_1904)) is not None:
            return html.escape(show(days) if show else any_moment(from_1904, days)).encode()
        return {b"0": b"False", b"1": b"True"}.get(value, value)

    def replaced(match: re.Match[bytes]) -> bytes:
        where = found[0] if (found := place.search(match[1])) else b""
        text = text_of(match[1].replace(where, b""), bool(match[2]), match[3])
        if text is None:
            return match[0]
        return b'<%sc%s t="str"><%sv>%s</%sv></%sc>' % (ns, where, ns, text, ns, ns)

    return cell.sub(replaced, xml)


def _hidden_rows(xml: bytes) -> list[int]:
    if b"hidden" not in xml:
        return []
    hidden, number = [], 0
    for tag in re.findall(rb"<%srow\b[^<>]*" % _prefix(xml), xml):
        number = int(_attribute(b"r", tag) or number + 1)
        if b"hidden" in tag and _attribute(b"hidden", tag) in (b"1", b"true"):
            hidden.append(number)
    return hidden


def _loaded(sheet: bytes, strings: bytes) -> Any:
    """The sheet as calamine reads it, from a package of the usual layout that holds it alone."""
    from python_calamine import CalamineWorkbook

    link = (
        f'<Relationships><Relationship Id="r" Type="{_RELATIONS}/%s" Target="%s"/></Relationships>'
    )
    listed = '<sheets><sheet name="a" r:id="r"/></sheets>'
    package = io.BytesIO()
    with zipfile.ZipFile(package, "w") as archive:
        archive.writestr("_rels/.rels", link % ("officeDocument", "xl/workbook.xml"))
        archive.writestr("xl/_rels/workbook.xml.rels", link % ("worksheet", "worksheets/a.xml"))
        archive.writestr("xl/workbook.xml", f'<workbook xmlns:r="{_RELATIONS}">{listed}</workbook>')
        archive.writestr("xl/worksheets/a.xml", sheet)
        # calamine would reserve room for as many texts as the part claims to have.
        uncounted = strings.replace(b"uniqueCount", b"n", 1)
        archive.writestr("xl/sharedStrings.xml", uncounted or b"<sst></sst>")
    package.seek(0)
    return CalamineWorkbook.from_filelike(package).get_sheet_by_index(0)


def _cells(sheet: Any) -> tuple[Iterator[Row], list[Merge]]:
    top, left = sheet.start or (0, 0)
    text = cache(cell_text)
    rows = (
        (number, [""] * left + list(map(text, cells)))
        for number, cells in enumerate(sheet.to_python(), start=top + 1)
        if cells.count("") < len(cells)
    )
    return rows, [(first[0] + 1, last[0] + 1, first[1]) for first, last in sheet.merged_cell_ranges]
