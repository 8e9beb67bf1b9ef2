"""Sheets that are read and written as columns."""

import io
import zipfile
from datetime import date
from decimal import Decimal
from uuid import UUID

import openpyxl
import pyarrow as pa
import pytest
from pyarrow import parquet

import supplysync
from supplysync.entry.export import export_problem
from supplysync.entry.load import admit_problem
from supplysync.kinds.registry import KINDS
from supplysync.model.long_tables import Coded
from supplysync.sheets.files import File, Unpacker, xlsx
from supplysync.sheets.files.xlsx_cells import without_repeats
from supplysync.sheets.read import read_files
from supplysync.sheets.sheet import Unreadable
from supplysync.sheets.write import to_workbook
from supplysync.sheets.write.columns import ColumnRows
from tests.kinds.distribution.cases import row, week

SALES = [row("2027-01-01", 0.1), row("2027-01-02", 3, item="oil")]


def cells_of(content):
    return [[*sheet.rows] for sheet in Unpacker(None, 10**8).sheets(File("a.xlsx", content))]


@pytest.mark.parametrize(
    "quantity", [pa.array([0.1, 3]), pa.array([0.1, 3], pa.float32()), pa.array([Decimal("0.1"), Decimal(3)])]
)
def test_parquet_gives_what_csv_gives(quantity):
    problem = supplysync.load_problem(week({"history": SALES}))
    with zipfile.ZipFile(io.BytesIO(export_problem(problem, ".zip"))) as archive:
        files = [File(name, archive.read(name)) for name in archive.namelist() if name != "history.csv"]
    columns = {"site": ["W", "W"], "item": pa.array(["nut", "oil"]).dictionary_encode(), "quantity": quantity}
    table = pa.table(columns | {"date": [date(2027, 1, 1), date(2027, 1, 2)], "price": [None, float("nan")]})
    parquet.write_table(table, content := io.BytesIO(), row_group_size=1)
    read = read_files([*files, File("history.parquet", content.getvalue())], None, 10**8, admit_problem, KINDS)[0]
    assert read.history == problem.history


def test_repeated_cells_read_as_the_parser_alone_reads_them(monkeypatch):
    book = openpyxl.Workbook()
    for number in range(1, 1300):
        book.active.append([number % 7, f"<{number % 3}>", None, date(2027, 1, 1 + number % 9), number / 8, "=A1"])
        book.active.cell(number, 1).number_format = ("000", "0%", '0" min"')[number % 3]
    book.active.cell(5, 16_384).number_format = "0.0"
    book.save(content := io.BytesIO())
    quick = cells_of(content.getvalue())
    monkeypatch.setattr(xlsx, "without_repeats", lambda xml: (xml, None))
    assert quick == (plain := cells_of(content.getvalue()))
    assert [type(cells[0]) for _, cells in quick[0]] == [type(cells[0]) for _, cells in plain[0]]
    assert len(quick[0][4][1]) == 6


def test_a_workbook_past_the_last_row_is_refused():
    with pytest.raises(supplysync.InvalidInput, match="ask for CSV"):
        to_workbook({"history": ColumnRows(["a"], [Coded.constant(1, 2**20)])})


def test_rows_are_counted_before_their_cells_are_read():
    def refuse_any(document):
        raise OverflowError(len(document["history"]))

    content = export_problem(supplysync.load_problem(week({"history": SALES})), ".zip")
    with pytest.raises(OverflowError, match="2"):
        read_files([File("p.zip", content)], None, 10**8, admit_problem, KINDS, None, refuse_any)


def test_odd_parquet_columns_spoil_only_their_own_cells():
    columns = {"tags": [["a"], None], "raw": [b"\xff", b"ok"], "key": pa.array([UUID(int=1).bytes, None], pa.uuid())}
    parquet.write_table(pa.table(columns), content := io.BytesIO())
    (sheet,) = Unpacker(None, 10**8).sheets(File("a.parquet", content.getvalue()))
    (tags, raw, key), second = (cells for _, cells in [*sheet.rows][1:])
    assert (type(tags), type(raw), key) == (Unreadable, Unreadable, str(UUID(int=1)))
    assert list(second[:2]) == [None, "ok"]


def test_unusual_rows_are_seen_or_left_to_the_parser():
    sheet = b'<sheetData><row r="1" %b><c r="A1"><v>1</v></c></row></sheetData>'
    assert without_repeats(sheet % b'hidden = "1"')[1].hidden == {1}
    assert without_repeats(sheet % b'xmlns:q="urn:q"')[1] is None
