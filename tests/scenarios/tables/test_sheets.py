"""What a workbook shows and what it stores: hidden parts, times, notes and far cells, in each format."""

import io
import zipfile
from datetime import datetime, timedelta
from typing import NamedTuple

import openpyxl
import pytest
import xlwt

from scenarios.tables.formats import xlsx as xlsx_reader
from tests.support.commands import cli
from tests.support.tables import bids_by_market, trades, warnings

BOOK = [["bidder", "side", "price"], ["a", "sell", 1], ["b", "sell", 2], ["z", "buy", 9]]
RIGHT = {None: (1, "1")}


class Time(NamedTuple):
    days: float
    format: str = "hh:mm"


class Tab(NamedTuple):
    rows: list
    hidden: bool = False
    hidden_rows: tuple = ()


def cells_of(tab):
    return [
        (r, c, value) for r, row in enumerate(tab.rows) for c, value in enumerate(row) if value is not None
    ]


def xlsx(tabs):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, tab in tabs.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if tab.hidden else "visible"
        for row, column, value in cells_of(tab):
            cell = sheet.cell(row + 1, column + 1, value.days if isinstance(value, Time) else value)
            cell.number_format = value.format if isinstance(value, Time) else "General"
        for row in tab.hidden_rows:
            sheet.row_dimensions[row + 1].hidden = True
    book.save(data := io.BytesIO())
    return data.getvalue()


def xls(tabs):
    book = xlwt.Workbook()
    for name, tab in tabs.items():
        sheet = book.add_sheet(name)
        sheet.visibility = int(tab.hidden)
        for row, column, value in cells_of(tab):
            if isinstance(value, Time):
                sheet.write(row, column, value.days, xlwt.easyxf(num_format_str=value.format))
            else:
                sheet.write(row, column, value)
        for row in tab.hidden_rows:
            sheet.row(row).hidden = True
    book.save(data := io.BytesIO())
    return data.getvalue()


def ods_cell(value):
    if value is None:
        return "<t:table-cell/>"
    if isinstance(value, Time) and "y" in value.format:
        moment = (datetime(1899, 12, 30) + timedelta(value.days)).isoformat()
        return f'<t:table-cell o:value-type="date" o:date-value="{moment}"><x:p>shown</x:p></t:table-cell>'
    if isinstance(value, Time):
        hours, seconds = divmod(value.days * 86400, 3600)
        span = f"PT{hours:02.0f}H{seconds // 60:02.0f}M{seconds % 60:.3f}S"
        return f'<t:table-cell o:value-type="time" o:time-value="{span}"><x:p>00:00</x:p></t:table-cell>'
    if isinstance(value, str):
        formula = 't:formula="of:=A1"' if value.startswith("#") else ""
        return f'<t:table-cell o:value-type="string" {formula}><x:p>{value}</x:p></t:table-cell>'
    return f'<t:table-cell o:value-type="float" o:value="{value}"/>'


def ods(tabs):
    names = {"o": "office", "t": "table", "x": "text", "s": "style"}
    spaces = " ".join(
        f'xmlns:{k}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for k, name in names.items()
    )
    style = '<s:style s:name="True" s:family="table"><s:table-properties t:display="false"/></s:style>'
    sheets = ""
    for name, tab in tabs.items():
        sheets += f'<t:table t:name="{name}" t:style-name="{tab.hidden}">'
        for number, row in enumerate(tab.rows):
            visibility = "filter" if number in tab.hidden_rows else "visible"
            sheets += f'<t:table-row t:visibility="{visibility}">{"".join(map(ods_cell, row))}</t:table-row>'
        sheets += "</t:table>"
    body = f"<o:automatic-styles>{style}</o:automatic-styles>"
    body += f"<o:body><o:spreadsheet>{sheets}</o:spreadsheet></o:body>"
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        archive.writestr("content.xml", f"<o:document-content {spaces}>{body}</o:document-content>")
    return data.getvalue()


@pytest.fixture(params=[xlsx, xls, ods])
def clear(request, run):
    return lambda *options, **tabs: run(request.param(tabs), *options, name=f"b.{request.param.__name__}")


def test_a_hidden_sheet_is_read_only_by_name(clear):
    old = Tab([BOOK[0], ["x", "sell", 5], ["y", "buy", 6]], hidden=True)
    done = clear(now=Tab(BOOK), old=old)
    assert (trades(done), "sheet 'now'" in done.err) == (RIGHT, True)
    refused = clear(now=Tab([["Seite", "Preis"], ["sell", 1]]), old=old)
    assert refused.status == 2
    assert "sheet 'now': no header row" in refused.err
    assert "only with --sheet NAME: 'old'" in refused.err
    assert trades(clear("--sheet", "old", now=Tab(BOOK), old=old)) == {None: (1, "5")}


def test_a_hidden_row_bids_with_a_warning(clear):
    tab = Tab(BOOK, hidden_rows=(1,))
    done = clear(s=tab)
    assert (trades(done), "row 2 is hidden" in warnings(done)[0]) == (RIGHT, True)
    assert warnings(clear("--where=bidder=b", "--where=bidder=z", s=tab)) == []


def test_a_hidden_lane_counts_with_a_warning(tmp_path):
    (tmp_path / "bids.csv").write_text("zone,side,price\nhill,sell,1\ntown,buy,9\n")
    lanes = Tab([["from", "to", "capacity"], ["hill", "town", 5]], hidden_rows=(1,))
    (tmp_path / "lanes.xlsx").write_bytes(xlsx({"s": lanes}))
    done = cli("run", tmp_path / "bids.csv", "--lanes", tmp_path / "lanes.xlsx", "--transport", "central")
    assert "welfare  8 " in done.out
    assert "row 2 is hidden, and counts like any other" in done.err


def test_a_time_has_one_label_in_every_format(clear):
    day = "yyyy-mm-dd hh:mm"
    labels = {
        "00:00:00": [Time(0), Time(1e-8)],
        "06:00:00": [Time(0.25), Time(0.24999998, "[h]:mm")],
        "24:00:00": [Time(1), Time(0.99999998, "[h]:mm:ss")],
        "25:00:01": [Time(90001 / 86400)] * 2,
        "2025-03-01": [Time(45717, "yyyy-mm-dd"), Time(45716.99999998, day)],
        "2025-03-01 06:00:00": [Time(45717.25, day), Time(45717.25)],
    }
    rows = [row for sold, bought in labels.values() for row in ([sold, "sell", 1], [bought, "buy", 2])]
    tab = Tab([["period", "side", "price"], *rows])
    assert trades(clear(s=tab)) == dict.fromkeys(labels, (1, "1"))
    for typed in ("06:00", "2025-03-01 00:00:00"):
        assert trades(clear(f"--where=period={typed}", s=tab)) == RIGHT


def test_a_typed_time_beside_the_same_stored_one_is_no_second_auction(clear):
    done = clear(s=Tab([["period", "side", "price"], [Time(0.25), "sell", 1], ["6:00", "buy", 2]]))
    assert "'6:00' looks like '06:00:00'" in done.err


@pytest.mark.parametrize(
    "notes",
    [
        {(2, 3): "cheap"},
        {(2, 5): "cheap", (7, 5): "below the table"},
        {(0, 4): "Price cap for March: 3000"},
        {(0, 4): "Notes", (6, 4): "draft"},
    ],
)
def test_a_note_beside_the_table_is_no_data(clear, notes):
    rows = [
        [*row, *[None] * (6 - len(row))] for row in [*BOOK, ["c", "sell", 7], ["d", "sell", 8], [], [], []]
    ]
    for (row, column), note in notes.items():
        rows[row][column] = note
    done = clear(s=Tab(rows))
    assert (trades(done), warnings(done)) == (RIGHT, [])


def test_a_full_column_without_a_title_is_no_note(clear):
    (warning,) = warnings(clear(s=Tab([BOOK[0], *([*row, 5] for row in BOOK[1:])])))
    assert "--column quantity='column 4'" in warning
    assert trades(
        clear("--column=quantity=column 4", s=Tab([BOOK[0], *([*row, 5] for row in BOOK[1:])]))
    ) == {None: (5, "1")}


def test_layouts_name_the_cell_that_was_written(clear):
    done = clear(s=Tab([["price", "sell", "buy"], [1, 4, None], [2, 0, 3], [3, 1, "many"]]))
    assert "row 4, cell C4: the quantity 'many' is not a number" in done.err
    assert trades(clear("--no-header", "--column=price=3", s=Tab(BOOK[1:]))) == RIGHT


def test_only_an_error_is_an_error_in_an_ods(run):
    def with_name(name):
        return run(ods({"s": Tab([BOOK[0], [name, "sell", 1], BOOK[3]])}), name="b.ods")

    assert bids_by_market(with_name("#2"))[0] == [("#2", "1", 1)]
    assert all("holds the error" in with_name(name).err for name in ("#DIV/0!", "#NAME?", "#N/A", "#WERT!"))


def rewritten(data, *changes):
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(copy := io.BytesIO(), "w") as archive:
        for name in source.namelist():
            part = source.read(name)
            for old, new in changes:
                part = part.replace(old, new)
            archive.writestr(name, part)
    return copy.getvalue()


def test_excels_escapes_are_undone_once(run):
    data = rewritten(
        xlsx({"s": Tab(BOOK)}), (b">a<", b">a_x000D_\nb _x005F_x000D_<"), (b">sell<", b">sell_x000D_<")
    )
    assert bids_by_market(run(data, name="b.xlsx"))[0][0][0] == "a\r\nb _x000D_"


def test_a_strict_workbook(run):
    usual, strict = b"schemas.openxmlformats.org/%s/2006/", b"purl.oclc.org/ooxml/%s/"
    changes = [(usual % part, strict % part) for part in (b"spreadsheetml", b"officeDocument")]
    assert trades(run(rewritten(xlsx({"s": Tab(BOOK)}), *changes), name="b.xlsx")) == RIGHT


def test_formatted_cells_far_away_are_not_kept(run, tmp_path):
    book = openpyxl.load_workbook(io.BytesIO(xlsx({"s": Tab(BOOK)})))
    for far in ("XFD1", "XFD3", "A1048576"):
        book.active[far].number_format = "0.00"
    book.save(data := io.BytesIO())
    grid = xlsx_reader.read(tmp_path, data.getvalue())["s"].read()
    assert (len(grid.rows), grid.columns()) == (4, [0, 1, 2])
    assert trades(run(data.getvalue(), name="b.xlsx")) == RIGHT
