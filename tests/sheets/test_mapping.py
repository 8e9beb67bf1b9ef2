import pickle

import pytest

import supplysync
from supplysync.entry.load import validate_problem
from supplysync.kinds.registry import KINDS
from supplysync.sheets.files import File
from supplysync.sheets.mapping import ImportRefused, mapping_of
from supplysync.sheets.read import read_files
from tests.sheets.test_units import CHAIN

OWN = {
    "Orders": "Customer no,Customer,Address,Lat,Lng,Kg,Pallets,From,Until,Unload (min)\n"
    "K1,Café,High St 1,52.1,5.1,18,0.5,05:30,08:30,15\n",
    "Vans": "Van,Max kg,Max pallets\nSprinter,900,6\n",
}
SALES = "Receipt,Sold at,Store,SKU,Qty\n1,2026-12-01 09:12,W,nut,2\n2,2026-12-01 10:40,W,nut,2\n3,2026-12-02,W,nut,-1\n"


def completed(mapping):
    vans = next(each for each in mapping["sheets"] if each["sheet"] == "Vans")
    vans["constants"] = {"speed (km/h)": 25, "count": 1}
    mapping["sheets"].append({"table": "depots", "constants": {"id": "D", "lat": 52, "lon": 5}})
    return mapping


def read(files, mapping=None, kind=None):
    given = [File(f"{name}.csv", text.encode()) for name, text in files.items()]
    return read_files(given, None, 10**7, validate_problem, KINDS, mapping_of(mapping, kind))


def proposal_for(files):
    with pytest.raises(ImportRefused) as caught:
        read(files)
    return pickle.loads(pickle.dumps(caught.value)).proposal


def test_a_refusal_proposes_a_mapping_that_loads_once_completed():
    proposal = proposal_for(OWN)
    assert (proposal.mapping.kind, proposal.missing) == ("routing", ["depots", "vehicle_types.count"])
    assert proposal.found[1].sample == [["Sprinter", "900", "6"]]
    problem, _ = read(OWN, completed(proposal.mapping.model_dump()))
    (customer,) = problem.customers
    assert (customer.id, customer.name, customer.metadata) == ("K1", "Café", {"Address": "High St 1"})
    assert (customer.demand, customer.latest, customer.service_time) == ({"kg": 18, "pallets": 0.5}, 8.5, 0.25)
    assert problem.vehicle_types[0].speed == 25


@pytest.mark.parametrize(
    ("sheet", "message"),
    [
        ({"sheet": "Oders", "table": "customers"}, "did you mean 'Orders'"),
        ({"sheet": "Orders", "table": "custmers"}, "did you mean 'customers'"),
        ({"sheet": "Orders", "table": "customers", "columns": {"Kg": "demnd"}}, "did you mean 'demand'"),
        (
            {"sheet": "Orders", "table": "customers", "columns": {"Kilos": "demand"}},
            "'Kilos', which sheet 'Orders' lacks",
        ),
        ({"sheet": "Orders", "table": "customers", "columns": {"Kg": "demand"}}, "'From' may hold earliest"),
    ],
)
def test_a_slip_in_a_mapping_is_named(sheet, message):
    with pytest.raises(supplysync.InvalidInput, match=message):
        read(OWN, {"sheets": [sheet]}, "routing")


def test_a_kind_must_agree_with_the_settings():
    with pytest.raises(supplysync.InvalidInput, match="the kind is distribution, but the import was told routing"):
        read(CHAIN, kind="routing")


def test_a_sheet_of_sales_is_history():
    problem, warnings = read(CHAIN | {"Sales": SALES})
    assert [(sale.date, sale.quantity) for sale in problem.history] == [*[("2026-12-01", 2)] * 2, ("2026-12-02", -1)]
    assert "'Sold at' as date" in warnings[0]


def test_one_export_can_fill_several_tables():
    def sheet(table, columns, **more):
        return {"sheet": "till", "table": table, "columns": columns, "distinct": table != "history"} | more

    keys = {"Store": "site", "SKU": "item"}
    sheets = [
        sheet("history", keys | {"Sold at": "date", "Qty": "quantity"}),
        sheet("stocks", keys),
        sheet("sites", {"Store": "id"}),
        sheet("items", {"SKU": "id"}, constants={"value": 3}),
        sheet("lanes", {"Store": "destination"}, constants={"origin": "S"}),
        {"table": "suppliers", "constants": {"id": "S"}},
    ]
    settings = {"start_date": "04/01/2027", "days (weeks)": 2}
    problem, _ = read(
        {"till": SALES}, {"sheets": sheets, "settings": settings, "date_order": "day_first"}, "distribution"
    )
    assert (problem.start_date, problem.days, len(problem.stocks), len(problem.history)) == ("2027-01-04", 14, 1, 3)
