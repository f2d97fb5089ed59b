import csv
import io

import openpyxl

from chainmarket.console.classroom.export import as_csv, as_xlsx
from tests.support.chains import chain
from tests.support.classes import played, seat

NAMES = ["=1+1", "007", 'a,"b"', "Zoë", "#N/A"]


def sheets():
    seats = {name: seat("m0", 1) for name in NAMES} | {"shop": seat("m1", 9, 6, robot="zip")}
    return [played(chain([dict.fromkeys(NAMES[:4], 2), {"shop": [8, -1]}]), seats, rule="k-da")]


def test_the_csv_file_has_a_row_for_each_bidder_and_no_formula():
    rows = list(csv.DictReader(io.StringIO(as_csv(sheets()).decode())))
    assert [row["bidder"] for row in rows] == ["'=1+1", *NAMES[1:], "shop"]
    assert [row["bid"] for row in rows] == ["2", "2", "2", "2", "", "3.5"]
    assert ",".join(rows[-1].values()) == "1,r1,k-da,0.5,m1,buys,shop,zip,7.5,3.5,2,1,5,4,7,9:1 6:1,8:1 -1:1"


def test_in_the_workbook_names_are_text_and_amounts_are_numbers():
    titles, *rows = openpyxl.load_workbook(io.BytesIO(as_xlsx(sheets()))).active.iter_rows()
    columns = {title.value: [row[index] for row in rows] for index, title in enumerate(titles)}
    assert [(cell.value, cell.data_type) for cell in columns["bidder"]] == [
        (n, "s") for n in [*NAMES, "shop"]
    ]
    assert [cell.value for cell in columns["profit"]] == [1, 0, 0, 0, 0, 4]
