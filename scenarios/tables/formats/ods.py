"""OpenDocument's .ods. The libraries for it hide errors, formulas and currencies, so we read its XML."""

import re
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path
from xml.etree.ElementTree import Element, fromstring

from protocol_messages.limits import MAX_TOTAL_BIDS
from scenarios.errors import InputError
from scenarios.tables import times
from scenarios.tables.formats.cells import (
    EMPTY,
    UNCOMPUTED,
    Block,
    Cell,
    Grid,
    Tab,
    currency_shown_by,
    error_cell,
    number_cell,
    time_cell,
)
from scenarios.tables.formats.workbook import unzipped

_OFFICE, _STYLE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{part}:1.0}}" for part in ("office", "style", "table", "text")
)
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
_MOST_COLUMNS = 16_384
_ERROR = re.compile(r"#[^\W\d][\w/]*[!?]|#N/?[ABDV]|Err:\s?\d+")  # as #DIV/0! and #N/A, in several languages
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")


def read(file: Path, data: bytes) -> dict[str, Tab]:
    content = fromstring(unzipped(file, data).read("content.xml"))
    hiding_styles = {
        style.get(f"{_STYLE}name")
        for style in content.iter(f"{_STYLE}style")
        if any(properties.get(f"{_TABLE}display") == "false" for properties in style)
    }
    return {
        sheet.get(f"{_TABLE}name", ""): Tab(
            partial(_grid, sheet, file), sheet.get(f"{_TABLE}style-name") in hiding_styles
        )
        for sheet in content.iterfind(f".//{_OFFICE}spreadsheet/{_TABLE}table")
    }


def _count(element: Element, what: str) -> int:
    return int(element.get(f"{_TABLE}number-{what}", 1))


def _grid(sheet: Element, file: Path) -> Grid:
    grid = Grid()
    blocks: list[Block] = []
    number = size = 0
    for element in sheet.iter(f"{_TABLE}table-row"):
        cells, repeats = _cells(element, number, blocks), _count(element, "rows-repeated")
        if cells:  # a sheet ends with a million empty rows, written as one
            size += repeats * len(cells)
            if max(size, number + repeats) > MAX_TOTAL_BIDS:
                raise InputError(f"{file}: a sheet has more than {MAX_TOTAL_BIDS:,} cells")
            rows = range(number, number + repeats)
            grid.rows.update((row, cells.copy()) for row in rows)
            if element.get(f"{_TABLE}visibility") in ("collapse", "filter"):
                grid.hidden_rows.update(rows)
        number += repeats
    grid.mark_merged(blocks)
    return grid


def _cells(row: Element, number: int, blocks: list[Block]) -> dict[int, Cell]:
    cells: dict[int, Cell] = {}
    column = 0
    for element in row:
        cell, repeats = _cell(element), min(_count(element, "columns-repeated"), _MOST_COLUMNS - column)
        if cell != EMPTY:
            cells |= dict.fromkeys(range(column, column + repeats), cell)
        down, across = _count(element, "rows-spanned"), _count(element, "columns-spanned")
        if down * across > 1:
            blocks.append((range(number, number + down), range(column, column + across)))
        column += repeats
    return cells


def _cell(element: Element) -> Cell:
    paragraphs = element.findall(f"{_TEXT}p")
    shown, kind = "\n".join(map(_text, paragraphs)), element.get(f"{_OFFICE}value-type")
    is_formula = f"{_TABLE}formula" in element.attrib
    # LibreOffice marks an error as one. Other programs only show it.
    marked_kind = element.get(f"{_CALC}value-type")
    if marked_kind == "error" or (is_formula and marked_kind != "string" and _ERROR.fullmatch(shown)):
        return error_cell(shown)
    if kind in ("float", "currency", "percentage") and (value := element.get(f"{_OFFICE}value")):
        cell = number_cell(float(value), "0" * len(shown) if shown.isdigit() else "")
        return cell._replace(currency=element.get(f"{_OFFICE}currency") or currency_shown_by(shown))
    if kind == "date" and (value := element.get(f"{_OFFICE}date-value")):
        return time_cell(times.days_in(_moment(value)))
    if kind == "time" and (duration := _DURATION.fullmatch(element.get(f"{_OFFICE}time-value", ""))):
        days, hours, minutes, seconds = (float(part or 0) for part in duration.groups()[1:])
        span = timedelta(days, hours=hours, minutes=minutes, seconds=seconds)
        return time_cell(times.days_in(-span if duration[1] else span))
    if is_formula and not paragraphs and kind != "string":
        return UNCOMPUTED
    return Cell(shown or element.get(f"{_OFFICE}string-value", ""))


def _moment(written: str) -> datetime:
    if "T24:" in written:  # the standard allows it, and Python does not
        return datetime.fromisoformat(written.replace("T24:", "T00:")) + timedelta(days=1)
    return datetime.fromisoformat(written)


def _text(element: Element) -> str:
    if element.tag == f"{_TEXT}s":
        return " " * min(int(element.get(f"{_TEXT}c", 1)), 1000)
    if element.tag in (f"{_TEXT}tab", f"{_TEXT}line-break"):
        return "\t" if element.tag.endswith("tab") else "\n"
    return (element.text or "") + "".join(_text(child) + (child.tail or "") for child in element)
