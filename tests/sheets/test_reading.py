import io
import zipfile
from datetime import date

import openpyxl
import pytest

import supplysync
from supplysync.entry.export import export_problem
from supplysync.entry.load import admit_problem
from supplysync.examples import example_names, read_example
from supplysync.kinds.registry import KINDS
from supplysync.sheets.files import File
from supplysync.sheets.mapping import mapping_of
from supplysync.sheets.read import read_files
from supplysync.sheets.tables import tables_of
from tests.support import ONE_OF_EACH, changed, priced

SETTINGS = (
    "field,value\nkind,replenishment\nvendor.setup_cost,600\nvendor.holding_cost,0.035\nvendor.production_rate,2926\n"
)
HEADER = "id,demand_rate,order_cost,holding_cost,shipment_cost\n"
BUYERS = HEADER + "007,1250.5,78,0.031,52\nCafé,2,36,0.045,63\n"


def read(encoding=None, most_bytes=10**7, mapping=None, **files):
    given = [File(f"{name}.csv", text if isinstance(text, bytes) else text.encode()) for name, text in files.items()]
    return read_files(given, encoding, most_bytes, admit_problem, KINDS, mapping_of(mapping, None))


def read_one(content, name="p.xlsx", most_bytes=10**8, mapping=None):
    return read_files([File(name, content)], None, most_bytes, admit_problem, KINDS, mapping_of(mapping, None))


CLEAN = read(settings=SETTINGS, buyers=BUYERS)[0]
AWKWARD = changed(
    priced("perishable-two-vehicles")["problem"],
    {
        "name": '=1+1, "x"',
        "metadata": {"a.b c": "007"},
        "jobs.0.id": "-1",
        "jobs.1.id": "'=x",
        "jobs.1.size": 0.1 + 0.2,
    },
)


@pytest.mark.parametrize("suffix", [".xlsx", ".zip"])
@pytest.mark.parametrize("source", [*ONE_OF_EACH, "multi_period-1", priced("routing-matrix")["problem"], AWKWARD])
def test_a_template_reads_back_to_the_same_problem(source, suffix):
    problem = supplysync.load_problem(source)
    read_back, warnings = read_one(export_problem(problem, suffix), f"p{suffix}")
    assert (read_back.model_dump(), warnings) == (problem.model_dump(), [])


def test_every_column_is_explained():
    for kind in {read_example(name)["kind"] for name in example_names()}:
        layout = tables_of(KINDS[kind].problem)
        columns = [*layout.settings.values(), *(c for table in layout.tables.values() for c in table.values())]
        assert [column.name for column in columns if not column.description] == ["kind"]


@pytest.mark.parametrize(
    "buyers",
    [
        BUYERS.encode("utf-8-sig"),
        BUYERS.replace(",", "\t").encode("utf-16"),
        BUYERS.encode("cp1252"),
        BUYERS.replace("é", "e\u0301").replace("\n", "\r"),
        BUYERS.replace(",", ";").replace(".", ",").replace("1250,5", "1.250,5"),
        "sep=;\n" + BUYERS.replace(",", ";").replace("1250.5", "1 250.5"),
        BUYERS.replace("1250.5", '"1,250.50"').replace(",78,", ", $78 ,").replace("007", '"=""007"""'),
        "Buyers, March\n\n"
        + BUYERS.replace(HEADER, " ID ,Demand Rate (units/day),OrderCost,holding-cost,SHIPMENT COST\n,,,,\n"),
        BUYERS.replace("Café", HEADER + "--,-,-,,\nCafé"),
    ],
    ids=["bom", "utf16", "cp1252", "accent", "comma", "spaces", "thousands", "title", "paged"],
)
def test_files_as_people_save_them_give_the_same_problem(buyers):
    assert read(Settings=SETTINGS, **{"March - Buyers": buyers})[0] == CLEAN


def test_an_encoding_is_detected_aloud_or_named():
    buyers = BUYERS.replace("Café", "Łódź").encode("cp1250")
    assert "name its encoding" in read(settings=SETTINGS, buyers=buyers)[1][0]
    problem, warnings = read("cp1250", settings=SETTINGS.encode("utf-16"), buyers=buyers)
    assert (problem.buyers[1].id, warnings) == ("Łódź", [])
    with pytest.raises(supplysync.InvalidInput, match=r"row 3.*name its encoding"):
        read("ascii", settings=SETTINGS, buyers=buyers)


def test_extra_columns_become_metadata_and_extra_sheets_are_ignored():
    problem, warnings = read(settings=SETTINGS, buyers=BUYERS.replace("\n", ",Region\n"), notes="a,b")
    assert [buyer.metadata for buyer in problem.buyers] == [{"Region": "Region"}] * 2
    assert ["'notes'" in warnings[0], "'Region'" in warnings[1]] == [True, True]


@pytest.mark.parametrize(
    ("files", "message"),
    [
        (
            {"buyers": BUYERS.replace("shipment_cost", "shipment_cost,max_cylce")},
            "row 1, column F.*did you mean 'max_cycle'",
        ),
        ({"buyers": BUYERS.replace(",36,", ",-36,")}, r"sheet 'buyers', row 3, column C \('order_cost'\).*'Café'"),
        ({"buyers": BUYERS.replace(",36,", ",lots,")}, "row 3, column C.*must be a number"),
        ({"buyers": BUYERS.replace(",36,", ",,")}, "row 3, column C.*is required"),
        ({"buyers": BUYERS.replace("0.045", "0,045")}, "row 3, column F: more cells"),
        ({"buyers": HEADER.replace(",", ";") + "A;1.250;1;1;1"}, "row 2, column B.*could be 1.25 or 1250"),
        ({"buyers": BUYERS + "Total,1252.5,999,0.076,115"}, "row 4.*totals"),
        ({"buyers": BUYERS.replace("Café", '"Café') + "B,1,1,1,1\n"}, "quotation mark"),
        ({"settings": SETTINGS.replace("2926", "9")}, "sheet 'settings', row 5, column B.*must exceed"),
        (
            {"buyers": BUYERS.replace("holding_cost", "Holding Cost (EUR/unit/season)")},
            "column D.*'season' is not known",
        ),
        ({"settings": SETTINGS + "Max Horizon [months],1"}, "row 6.*30.4167 once converted"),
        ({"buyers": BUYERS.replace(",36,", ",08:30,")}, "row 3, column C.*no clock time"),
        ({"settings": SETTINGS + "max_horizn,9"}, "row 6.*did you mean 'max_horizon'"),
        ({"settings": SETTINGS.replace("0.035", "0,035")}, "row 4.*too many cells"),
    ],
)
def test_what_is_wrong_or_ambiguous_names_its_place(files, message):
    with pytest.raises(supplysync.InvalidInput, match=message):
        read(**{"settings": SETTINGS, "buyers": BUYERS} | files)


def edited_workbook(edit, problem=CLEAN):
    book, content = openpyxl.load_workbook(io.BytesIO(export_problem(problem, ".xlsx"))), io.BytesIO()
    edit(book)
    book.save(content)
    return content.getvalue()


def test_a_workbook_keeps_padded_ids_and_cached_formulas():
    def edit(book):
        book["buyers"]["A2"], book["buyers"]["A2"].number_format, book["buyers"]["C3"] = 7, "000", "=1+1"

    uncached, cached = edited_workbook(edit), io.BytesIO()
    with pytest.raises(supplysync.InvalidInput, match=r"row 3, column C.*formula without a saved value"):
        read_one(uncached)
    with zipfile.ZipFile(io.BytesIO(uncached)) as source, zipfile.ZipFile(cached, "w") as target:
        for name in source.namelist():
            target.writestr(
                name, source.read(name).replace(b"</f><v />", b"</f><v>2</v>").replace(b"</f><v/>", b"</f><v>2</v>")
            )
    assert read_one(cached.getvalue())[0].model_dump() == CLEAN.model_dump()


def test_a_number_that_became_a_date_is_refused():
    with pytest.raises(supplysync.InvalidInput, match=r"row 2, column D.*date"):
        read_one(edited_workbook(lambda book: book["buyers"].cell(2, 4, date(2027, 1, 2))))


def test_half_a_matrix_is_not_taken_for_forbidden_legs():
    def edit(book):
        for place in ("B3", "B4", "C4"):
            book["distances"][place] = None

    with pytest.raises(supplysync.InvalidInput, match="blank on one side"):
        read_one(edited_workbook(edit, supplysync.load_problem(priced("routing-matrix")["problem"])))


def test_the_unpacked_size_is_capped_and_damage_is_explained():
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("buyers.csv", "0" * 200_000)
    with pytest.raises(supplysync.InvalidInput, match="MAX_UNPACKED_BYTES"):
        read_one(content.getvalue(), "p.zip", most_bytes=100_000)
    with pytest.raises(supplysync.InvalidInput, match="not a readable workbook"):
        read_one(export_problem(CLEAN, ".xlsx")[:900])


ROUTING = {
    "settings": "field,value\nkind,routing\n",
    "depots": "id,x,y\nD,0,0\n",
    "customers": "id,x,y,demand\nA,1,1,2\n",
    "vehicle_types": "id,capacity\nV,9\n",
}


@pytest.mark.parametrize(
    ("customers", "message"),
    [
        ('id,x,y,demand,name\nA,1,1,2,"Big\nB,1,1,2,Shop\n', "row 2: a quotation mark is not closed"),
        ('id,x,y,demand\nA,52.090,5,"0,5"\n', "'52.090' could be 52.09 or 52090"),
    ],
)
def test_one_odd_cell_does_not_change_the_others(customers, message):
    with pytest.raises(supplysync.InvalidInput, match=message):
        read(**ROUTING | {"customers": customers})


def test_a_longer_word_is_no_misspelling():
    _, warnings = read(**ROUTING | {"vehicle_types": "id,capacity,country\nV,9,NL\n"})
    assert "'country' was kept" in warnings[0]


def test_a_matrix_may_have_a_title_of_several_cells():
    problem, _ = read(**ROUTING, distances="Distances,km\n,D,A\nD,0,3\nA,4,0\n")
    assert problem.model_dump()["travel"]["distances"] == [[0, 3], [4, 0]]


def test_headings_in_different_units_are_refused():
    files = {"customers": "id,x,y,demand (kg)\nA,1,1,2\n", "vehicle_types": "id,capacity (pallets)\nV,9\n"}
    with pytest.raises(supplysync.InvalidInput, match=r"column B.*'pallets' cannot be converted to 'kg'.*column D"):
        read(**ROUTING | files)


def test_coordinates_may_be_spelt_out():
    problem, _ = read(
        **ROUTING | {"depots": "id,lat,lng\nD,1,2\n", "customers": "id,Latitude,Longitude,demand\nA,3,4,2\n"}
    )
    assert (problem.depots[0].lon, problem.customers[0].lat, problem.customers[0].lon) == (2, 3, 4)


@pytest.mark.parametrize(("more", "pointers"), [("", ["0/x"]), ("B,1,1,-2\n", ["0/x", "1/demand"])])
def test_unreadable_and_invalid_cells_are_refused_together_and_once(more, pointers):
    with pytest.raises(supplysync.InvalidInput) as caught:
        read(**ROUTING | {"customers": "id,x,y,demand\nA,far,1,2\n" + more})
    assert [fault.pointer for fault in caught.value.errors] == [f"/customers/{end}" for end in pointers]


def test_a_missing_table_names_the_ignored_ones():
    with pytest.raises(supplysync.InvalidInput, match=r"'buyers' is required.*ignored: 'clients'"):
        read(settings=SETTINGS, clients=BUYERS)
