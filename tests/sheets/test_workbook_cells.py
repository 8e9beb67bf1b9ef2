"""What a workbook's formulas, formats, merged cells and hidden rows mean."""

import io
import zipfile
from datetime import datetime
from pathlib import Path

import openpyxl
import pytest

import supplysync
from tests.sheets.test_other_formats import ods
from tests.sheets.test_reading import read_one


def saved(name):
    return (Path(__file__).with_name("workbooks") / name).read_bytes()


def replaced(content, old, new):
    with zipfile.ZipFile(io.BytesIO(content)) as archive, zipfile.ZipFile(changed := io.BytesIO(), "w") as copy:
        parts = {name: archive.read(name) for name in archive.namelist()}
        assert any(old in part for part in parts.values())
        for name, part in parts.items():
            copy.writestr(name, part.replace(old, new))
    return changed.getvalue()


def with_latest(*cells, heading="latest", merge=None):
    book = openpyxl.load_workbook(io.BytesIO(saved("time-builtin-32.xlsx")))
    page = book["customers"]
    page["E1"] = heading
    for row, (value, number_format) in enumerate(cells, 2):
        page.cell(row, 5, value).number_format = number_format
    if merge:
        page.merge_cells(merge)
    book.save(content := io.BytesIO())
    return content.getvalue()


def latest(content, **mapping):
    return [each.latest for each in read_one(content, mapping=mapping)[0].customers]


@pytest.mark.parametrize(
    "name", ["xlsxwriter-formulas.xlsx", "prefixed-unsaved.xlsx", "str-unsaved.xlsx", "unsaved.xls"]
)
def test_a_formula_that_was_never_calculated_is_refused(name):
    with pytest.raises(supplysync.InvalidInput, match=r"row 2, column [DE].*formula without a saved value"):
        read_one(saved(name))


def test_a_calculated_zero_or_blank_is_read():
    asking = b' fullCalcOnLoad="1"'
    assert read_one(replaced(saved("xlsxwriter-formulas.xlsx"), asking, b""))[0].customers[0].demand == 0
    assert latest(replaced(replaced(saved("str-unsaved.xlsx"), asking, b""), b"</f>", b"</f><v></v>"))[0] is None


@pytest.mark.parametrize("result", ["", 'office:value-type="float"', 'office:value-type="float" office:value="0"'])
def test_an_ods_formula_that_was_never_calculated_is_refused(result):
    content = replaced(ods(n36=f'table:formula="6*6" {result}'), b"<text:p>#N/A</text:p>", b"")
    with pytest.raises(supplysync.InvalidInput, match=r"row 3, column C.*formula without a saved value"):
        read_one(content)


@pytest.mark.parametrize(
    ("name", "hours"),
    [
        ("prefixed-merged.xlsx", [9, 9]),
        ("time-builtin-32.xlsx", [9, 18]),
        ("mmss.xls", [9, 12]),
        ("stamp.ods", [9, 18]),
        ("strict.xlsx", [0.375, 0.75]),
    ],
)
def test_a_workbook_is_read_as_it_is_shown(name, hours):
    assert latest(saved(name)) == hours


@pytest.mark.parametrize(
    ("cells", "hours"),
    [
        ([(540, '0 "min"'), (600, r"0\ \m\i\n")], [9, 10]),
        ([(9, '0.0 "h"'), (10, '[Red]General" Std."')], [9, 10]),
        ([(26 / 24, "hh:mm"), (50 / 24, "[h]:mm")], [26, 50]),
        ([(datetime(2027, 1, 4, 9), "hh:mm"), (datetime(2027, 1, 4, 18), "d/m/yy h:mm")], [9, 18]),
    ],
)
def test_a_format_gives_a_number_its_unit(cells, hours):
    assert latest(with_latest(*cells)) == pytest.approx(hours)


def test_a_stop_shown_in_minutes_takes_minutes():
    stops = read_one(saved("unit-in-format.xlsx"))[0].customers
    assert [60 * each.service_time for each in stops] == pytest.approx([10, 5])


def test_an_ods_shows_its_units_too():
    content = ods()
    for rate in (b"1250.5", b"2"):
        content = replaced(content, b">%s<" % rate, b">%s per week<" % rate)
    assert read_one(content)[0].buyers[1].demand_rate == pytest.approx(2 / 7)


@pytest.mark.parametrize(
    ("cells", "options", "message"),
    [
        ([(540, '0 "min"'), (9, '0 "h"')], {}, "row 3, column E.*shown in 'h'"),
        ([(540, '0 "min"'), (9, "General")], {}, "row 3, column E.*has no unit"),
        ([(540, '0 "min"'), (600, '0 "min"')], {"heading": "latest (h)"}, "row 2, column E.*shown in 'min'"),
        ([(9, "hh:mm")], {}, "row 2, column E.*the number 9"),
        ([], {"merge": "D2:E2"}, "row 2, column E.*merged"),
        ([("=8+1", "General"), ("=9+1", "General")], {"heading": "Window end"}, "row 2, column E.*formula"),
    ],
)
def test_a_cell_that_shows_something_else_is_refused(cells, options, message):
    with pytest.raises(supplysync.InvalidInput, match=message):
        read_one(with_latest(*cells, **options))


@pytest.mark.parametrize(
    "content",
    [
        saved("filtered.xlsx"),
        saved("filtered.xls"),
        replaced(
            ods(),
            "><table:table-cell ><text:p>Café".encode(),
            ' table:visibility="filter"><table:table-cell><text:p>Café'.encode(),
        ),
    ],
    ids=["xlsx", "xls", "ods"],
)
def test_a_hidden_row_is_refused_until_a_mapping_says(content):
    with pytest.raises(supplysync.InvalidInput, match="row 3 is hidden"):
        read_one(content)
    read, skipped = (read_one(content, mapping={"hidden_rows": how})[0] for how in ("read", "skip"))
    left_out = {each.id for each in read.named_records()} - {each.id for each in skipped.named_records()}
    assert left_out in ({"B"}, {"Café"})
