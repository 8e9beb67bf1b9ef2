"""What the tests of pull and of push share."""

import openpyxl

import supplysync
from app.erp.connector import connect
from app.erp.pull import pull
from app.erp.push import Plan, apply, changes_for


def table(problem, name, *fields):
    return [tuple(getattr(row, field) for field in fields) for row in getattr(problem, name)]


def dated(firm, problem, name):
    days = {str(firm.day(offset)): offset for offset in range(-40, 40)}
    return [(row.site, row.item, days[row.date], row.quantity) for row in getattr(problem, name)]


def pulled(firm, terms=None, **options):
    """In a new session, since one reads the products and suppliers only once."""
    with connect("tryton", firm.server.login) as erp:
        return pull(erp, terms, **options)


def planned(firm, problem, *orders, days=10):
    """A plan of these orders, each an origin, a destination, a day of arrival and quantities by item."""
    plan = [
        {"origin": origin, "destination": to, "date": str(firm.day(day))}
        | {"lines": [{"item": item, "quantity": quantity} for item, quantity in lines.items()]}
        for origin, to, day, lines in orders
    ]
    solution = supplysync.solve(problem, max_iterations=1).model_copy(update={"plan": {"orders": plan}})
    return Plan(problem, solution, days)


BOLTS = "ACME", "WH", 3, {"BOLT": 120, "SHIRT-S": 5}


FLOUR = "MILL", "WH", 4, {"FLOUR": 10}


TO_SHOP = "WH", "SHOP", 1, {"BOLT": 8}


def push(erp, plan, **options):
    """How many drafts were created, deleted, kept, and left to people."""
    changes = changes_for(erp, plan, **options)
    apply(erp, plan, changes, lambda _: None)
    return tuple(map(len, (changes.create, changes.delete, changes.keep, changes.leave)))


def edit(path, **sheets):
    """Each sheet's rows become these dicts."""
    book = openpyxl.load_workbook(path)
    for name, rows in sheets.items():
        page = book[name] if name in book else book.create_sheet(name)
        header = list(
            dict.fromkeys([cell.value for cell in page[1] if cell.value] + [key for row in rows for key in row])
        )
        page.delete_rows(1, page.max_row)
        for cells in header, *([row.get(heading) for heading in header] for row in rows):
            page.append(cells)
    book.save(path)
