"""Workbooks in all three formats: the same bids, and the same errors for cells that cannot be trusted."""

import re
import zipfile

import openpyxl
import pytest
import xlwt

from tests.support.commands import cli

FORMULA, ERROR, MERGED, DOLLARS = "formula", "error", "merged", "dollars"
ROWS = [["market", "bidder", "price", "quantity"], ["s", "a", 1.1, 5], ["s", "b", 2.2, 1], ["d", "c", 9, 2.5]]


def xlsx(path, rows, harm):
    book = openpyxl.Workbook()
    sheet = book.active
    for row in rows:
        sheet.append(row)
    sheet["C2"].number_format = "[$€-407] #,##0.00"
    if harm == MERGED:
        sheet.merge_cells("D2:D3")
    elif harm == DOLLARS:
        sheet["C3"].number_format = '"$"#,##0.00'
    elif harm:
        sheet["D3"] = {FORMULA: "=1+1", ERROR: "#N/A"}[harm]
    book.save(path)


def xls(path, rows, harm):
    book = xlwt.Workbook()
    sheet = book.add_sheet("bids", cell_overwrite_ok=True)
    for number, row in enumerate(rows):
        for column, value in enumerate(row):
            sheet.write(number, column, value)
    sheet.write(1, 2, rows[1][2], xlwt.easyxf(num_format_str="[$€-407] #,##0.00"))
    if harm == MERGED:
        sheet.write_merge(1, 2, 3, 3, 5)
    elif harm == DOLLARS:
        sheet.write(2, 2, 2.2, xlwt.easyxf(num_format_str='"$"#,##0.00'))
    elif harm == FORMULA:
        sheet.write(2, 3, xlwt.Formula("1+1"))
    elif harm == ERROR:
        sheet.row(2).set_cell_error(3, "#N/A!")
    book.save(path)


def ods(path, rows, harm):
    def cell(value, more="", kind="float"):
        if isinstance(value, str):
            return f'<t:table-cell o:value-type="string" {more}><x:p>{value}</x:p></t:table-cell>'
        return f'<t:table-cell o:value-type="{kind}" o:value="{value!r}" {more}/>'

    cells = [list(map(cell, row)) for row in rows]
    cells[1][2] = cell(rows[1][2], 'o:currency="EUR"', "currency")
    if harm == MERGED:
        cells[1][3], cells[2][3] = cell(5, 't:number-rows-spanned="2"'), "<t:covered-table-cell/>"
    elif harm == DOLLARS:
        cells[2][2] = '<t:table-cell o:value-type="float" o:value="2.2"><x:p>$2.20</x:p></t:table-cell>'
    elif harm:
        cells[2][3] = {
            FORMULA: '<t:table-cell t:formula="of:=1+1"/>',
            ERROR: cell("#N/A", 't:formula="of:=NA()"'),
        }[harm]
    padding = '<t:table-cell t:number-columns-repeated="16000"/>'
    body = "".join(f"<t:table-row>{''.join(row)}{padding}</t:table-row>" for row in cells)
    body += f'<t:table-row t:number-rows-repeated="1048000">{padding}</t:table-row>'
    names = {"o": "office", "t": "table", "x": "text"}
    spaces = " ".join(
        f'xmlns:{key}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for key, name in names.items()
    )
    sheet = f'<o:body><o:spreadsheet><t:table t:name="bids">{body}</t:table></o:spreadsheet></o:body>'
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("content.xml", f"<o:document-content {spaces}>{sheet}</o:document-content>")


@pytest.fixture(params=[xlsx, xls, ods])
def run(request, tmp_path):
    def run(rows=ROWS, harm=None, *options):
        request.param(path := tmp_path / f"bids.{request.param.__name__}", rows, harm)
        return cli("run", path, "--transport", "memory", "--json", *options)

    return run


def test_each_format_gives_the_same_result(run):
    result = run().json()
    assert (result["quantity"], result["welfare"]) == ("2.5", "19.75")


@pytest.mark.parametrize(
    ("harm", "cause"),
    [
        (FORMULA, "cell D3: its formula has no stored value"),
        (ERROR, "cell D3: it holds the error #N/A"),
        (MERGED, "cell D3: it is merged with D2"),
        (DOLLARS, "cell C3: the price is in .*; use one currency"),
    ],
)
def test_a_cell_that_cannot_be_trusted_is_named(run, harm, cause):
    done = run(ROWS, harm)
    assert done.status == 2
    assert re.search(cause, done.err)
    assert run(ROWS, harm, "--where", "bidder=a", "--where", "bidder=c").status == 0


def test_a_total_that_a_spreadsheet_added_up_in_binary_is_no_bid(run):
    assert "cell C4: 'Total' is the sum" in run([*ROWS[:3], ["s", "Total", 1.1 + 2.2, 1], ROWS[3]]).err


@pytest.mark.parametrize("suffix", ["xls", "ods"])
def test_a_damaged_workbook_is_refused(tmp_path, suffix):
    (path := tmp_path / f"bids.{suffix}").write_text("market,price")
    assert f"this is not an {suffix} workbook" in cli("run", path).err


@pytest.mark.parametrize(("stored", "status"), [("0", 2), ("2", 0)])
def test_the_zero_that_stands_in_for_an_uncomputed_formula_is_no_quantity(tmp_path, stored, status):
    xlsx(tmp_path / "draft.xlsx", ROWS, FORMULA)
    with zipfile.ZipFile(tmp_path / "draft.xlsx") as draft, zipfile.ZipFile(tmp_path / "b.xlsx", "w") as copy:
        for name in draft.namelist():
            copy.writestr(name, re.sub(rb"<v ?/>|<v></v>", f"<v>{stored}</v>".encode(), draft.read(name)))
    assert cli("run", tmp_path / "b.xlsx", "--transport", "memory").status == status
