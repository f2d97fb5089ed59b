"""Packed files, files of unknown kinds, and the names of books."""

import bz2
import gzip
import io
import lzma
import subprocess
import tarfile
import zipfile

import openpyxl
import polars as pl
import pytest

from tests.support.commands import COMMAND
from tests.support.tables import bids_by_market, trades, warnings

BOOK = b"side,price,quantity\nsell,3,8\nsell,5,4\nbuy,9,10\n"
RIGHT = {None: (10, "5")}
SCENARIO = b"name: no table\nmarkets:\n  - {name: a, bids: [1]}\n  - {name: b, bids: [3]}\n"


def zipped(**members):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return data.getvalue()


def workbook():
    book = openpyxl.Workbook()
    for row in BOOK.decode().splitlines():
        book.active.append(row.split(","))
    book.save(data := io.BytesIO())
    return data.getvalue()


def parquet():
    pl.read_csv(BOOK).write_parquet(data := io.BytesIO())
    return data.getvalue()


def tar():
    with tarfile.open(fileobj=(data := io.BytesIO()), mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("day.csv"), io.BytesIO())
    return data.getvalue()


FILES = {
    "day.csv.gz": gzip.compress(BOOK),
    "two members.csv.gz": gzip.compress(BOOK[:25]) + gzip.compress(BOOK[25:]),
    "day.CSV.BZ2": bz2.compress(BOOK),
    "day.xz": lzma.compress(BOOK),
    "day.zip": zipped(**{"d/day.csv": BOOK, "__MACOSX/d/._day.csv": b"\0", "README.txt": b"x", "d/": b""}),
    "workbook.zip": zipped(**{"day.xlsx": workbook()}),
    "workbook.xlsx.gz": gzip.compress(workbook()),
    "packed without saying so.csv": gzip.compress(BOOK),
    "curve_20310303.1": b"Market: day ahead\n" + BOOK,
    "no suffix": BOOK.decode().encode("utf-16"),
    "workbook.download": workbook(),
    "workbook.xls": workbook(),
    "parquet.dat": parquet(),
    "zlib.csv": b"x^2,side,price,quantity\n,sell,3,8\n,sell,5,4\n,buy,9,10\n",
    "bzip.csv": b"BZh9,side,price,quantity\n,sell,3,8\n,sell,5,4\n,buy,9,10\n",
    "a note beside it.csv": b"side,price,quantity,,\nsell,3,8,,cheap\nsell,5,4,,\nbuy,9,10,,\n,,,,draft\n",
}


@pytest.mark.parametrize("name", FILES)
def test_a_table_is_known_by_its_content(run, name):
    done = run(FILES[name], name=name)
    assert (trades(done), warnings(done)) == (RIGHT, [])


@pytest.mark.parametrize(
    ("name", "content"),
    [("s.conf", SCENARIO), ("s", SCENARIO.decode().encode("utf-16")), ("s.yaml.gz", gzip.compress(SCENARIO))],
    ids=["unknown suffix", "no suffix", "packed"],
)
def test_so_is_a_scenario(run, name, content):
    assert trades(run(content, name=name)) == {None: (1, "1")}


@pytest.mark.parametrize("content", [BOOK, SCENARIO])
def test_either_may_come_through_a_pipe(content):
    command = [*COMMAND, "run", "/dev/stdin", "--transport", "memory"]
    assert subprocess.run(command, input=content, capture_output=True, check=False).returncode == 0


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (gzip.compress(BOOK)[:-12], "it cannot be unpacked"),
        (lzma.compress(BOOK)[:-20], "it cannot be unpacked"),
        (zipped(a=BOOK)[:-30], "it cannot be unpacked"),
        (zipped(**{"a.csv": BOOK, "b.csv": BOOK}), "one table, and this has 'a.csv', 'b.csv'"),
        (tar(), "unpack this one yourself"),
    ],
    ids=["gz", "xz", "zip", "two tables", "tar"],  # the bytes hold the time of packing
)
def test_a_packed_file_that_cannot_be_read_whole_is_refused(run, content, cause):
    done = run(content, name="day.csv.gz")
    assert (done.status, cause in done.err) == (2, True)


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, lambda data: zipped(a=data)])
def test_the_limit_is_on_the_unpacked_size(run, monkeypatch, pack):
    monkeypatch.setattr("scenarios.tables.formats.packed.MAX_FILE_BYTES", 2**20)
    assert "unpacks to more than 1 MiB" in run(pack(BOOK + b"\n" * 2**20)).err


@pytest.mark.parametrize("padding", ["", " "])
def test_a_space_inside_quotes_stays(run, padding):
    sellers, _ = bids_by_market(run(f'bidder,side,price\n"pipe 5"" , steel"{padding},sell,1\nb,buy,2\n'))
    assert sellers[0][0] == 'pipe 5" , steel'


@pytest.mark.parametrize(
    "names",
    [
        ("loads.csv", "generators.csv"),
        ("Demand 2031.csv", "Gen.csv"),
        ("consumers.csv", "power_plants.csv"),
        ("load_bids.csv", "generator_bids.csv"),
        ("tin-bids.csv", "tin-asks.csv"),
        ("DemandCurve.csv.gz", "SupplyCurve.1"),
        ("loads.csv", "wind.csv"),
    ],
)
@pytest.mark.parametrize("order", [1, -1])
def test_books_go_in_the_order_that_their_names_say(run_books, names, order):
    books = list(zip(names, ["price,qty\n9,10\n", "price,qty\n3,8\n5,4\n"], strict=True))
    done = run_books(dict(books[::order]))
    assert trades(done) == RIGHT
    assert f"read {names[0]}: 1 row; this book buys" in done.err
    assert f"read {names[1]}: 2 rows; this book sells" in done.err


def test_names_that_say_no_side_leave_the_order_as_it_is_given(run_books):
    done = run_books({"lemon_bids.csv": "price\n1\n", "juice_bids.csv": "price\n3\n"})
    assert (trades(done), warnings(done)) == ({None: (1, "1")}, [])


def test_a_piped_book_may_lack_a_column_that_an_option_names(tmp_path):
    (tmp_path / "asks.csv").write_text("price,x\n3,a\n")
    books = ["--book", tmp_path / "asks.csv", "--book", "/dev/stdin"]
    command = [*COMMAND, "run", *books, "--ignore", "x", "--transport", "memory"]
    done = subprocess.run(command, input="price\n9\n", capture_output=True, text=True, check=False)
    assert (done.returncode, "welfare  6 " in done.stdout) == (0, True), done.stderr
