"""OpenDocument's .ods. The libraries for it hide errors, formulas and currencies, so we read its XML."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from xml.etree.ElementTree import Element, fromstring

from protocol_messages.limits import MAX_TOTAL_BIDS
from scenarios.errors import InputError
from scenarios.tables.formats.workbook import (
    EMPTY,
    UNCOMPUTED,
    Block,
    Cell,
    Rows,
    currency_shown_by,
    error_cell,
    mark_merged,
    number_cell,
    unzipped,
)

_OFFICE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{part}:1.0}}" for part in ("office", "table", "text")
)
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
_MOST_COLUMNS = 16_384


def read(file: Path, data: bytes) -> dict[str, Callable[[], Rows]]:
    content = fromstring(unzipped(file, data).read("content.xml"))
    sheets = content.iterfind(f".//{_OFFICE}spreadsheet/{_TABLE}table")
    return {sheet.get(f"{_TABLE}name", ""): partial(_rows, sheet, file) for sheet in sheets}


def _count(element: Element, what: str) -> int:
    return int(element.get(f"{_TABLE}number-{what}", 1))


def _rows(sheet: Element, file: Path) -> Rows:
    rows: Rows = []
    blocks: list[Block] = []
    number = size = 0
    for element in sheet.iter(f"{_TABLE}table-row"):
        cells, repeats = _cells(element, number, blocks), _count(element, "rows-repeated")
        if cells:  # a sheet ends with a million empty rows, written as one
            size += repeats * len(cells)
            if max(size, number + repeats) > MAX_TOTAL_BIDS:
                raise InputError(f"{file}: a sheet has more than {MAX_TOTAL_BIDS:,} cells")
            rows += [[] for _ in range(number - len(rows))]
            rows += [cells.copy() for _ in range(repeats)]
        number += repeats
    return mark_merged(rows, blocks)


def _cells(row: Element, number: int, blocks: list[Block]) -> list[Cell]:
    cells: list[Cell] = []
    column = 0
    for element in row:
        cell, repeats = _cell(element), min(_count(element, "columns-repeated"), _MOST_COLUMNS - column)
        if cell != EMPTY:
            cells += [EMPTY] * (column - len(cells)) + [cell] * repeats
        down, across = _count(element, "rows-spanned"), _count(element, "columns-spanned")
        if down * across > 1:
            blocks.append((range(number, number + down), range(column, column + across)))
        column += repeats
    return cells


def _cell(element: Element) -> Cell:
    paragraphs = element.findall(f"{_TEXT}p")
    shown, kind = "\n".join(map(_text, paragraphs)), element.get(f"{_OFFICE}value-type")
    is_formula = f"{_TABLE}formula" in element.attrib
    if element.get(f"{_CALC}value-type") == "error" or (is_formula and shown.startswith(("#", "Err:"))):
        return error_cell(shown)
    if kind in ("float", "currency", "percentage") and (value := element.get(f"{_OFFICE}value")):
        cell = number_cell(float(value), "0" * len(shown) if shown.isdigit() else "")
        return cell._replace(currency=element.get(f"{_OFFICE}currency") or currency_shown_by(shown))
    if is_formula and not paragraphs and kind != "string":
        return UNCOMPUTED
    if kind == "date":
        return Cell(element.get(f"{_OFFICE}date-value", shown).replace("T", " "))
    return Cell(shown or element.get(f"{_OFFICE}string-value", ""))


def _text(element: Element) -> str:
    if element.tag == f"{_TEXT}s":
        return " " * min(int(element.get(f"{_TEXT}c", 1)), 1000)
    if element.tag in (f"{_TEXT}tab", f"{_TEXT}line-break"):
        return "\t" if element.tag.endswith("tab") else "\n"
    return (element.text or "") + "".join(_text(child) + (child.tail or "") for child in element)
