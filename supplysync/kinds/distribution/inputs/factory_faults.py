"""What is wrong between a problem's components, resources and operations, and its other records."""

from collections.abc import Iterator
from graphlib import CycleError

from supplysync.kinds.distribution.inputs import DistributionInputs
from supplysync.kinds.distribution.inputs.factory import MOST_LEVELS, bills_of, levels_of
from supplysync.model.errors import Fault
from supplysync.model.records import LARGEST, duplicate_ids, repeats


def factory_faults(problem: DistributionInputs) -> Iterator[Fault]:
    if not problem.operations and "lanes" not in problem.model_fields_set:
        yield Fault("/lanes", "lanes is required, unless there are operations")
    yield from list(_component_faults(problem)) or _depth_faults(problem)
    yield from _resource_faults(problem)
    yield from _operation_faults(problem)


def _component_faults(problem: DistributionInputs) -> Iterator[Fault]:
    rows, items = problem.components, {item.id for item in problem.items}
    for index, row in enumerate(rows):
        for field, id_ in (("item", row.item), ("component", row.component)):
            if id_ not in items:
                yield Fault(f"/components/{index}/{field}", f"{_label(problem, index)}: {id_!r} is not among the items")
    for index, first in repeats((row.item, row.component) for row in rows):
        advice = "give one row with all that a unit takes"
        yield Fault(f"/components/{index}", f"{_label(problem, index)} repeats components[{first}]; {advice}")


def _label(problem: DistributionInputs, index: int) -> str:
    return f"components[{index}] ({problem.components[index].component!r} in {problem.components[index].item!r})"


def _depth_faults(problem: DistributionInputs) -> Iterator[Fault]:
    bills, pairs = bills_of(problem.components), [(row.item, row.component) for row in problem.components]
    try:
        levels = levels_of(bills)
    except CycleError as error:
        circle = error.args[1][::-1]
        index, path = pairs.index((circle[0], circle[1])), " takes ".join(map(repr, circle[:MOST_LEVELS]))
        yield Fault(f"/components/{index}", f"{_label(problem, index)} is on a circle of components: {path}")
        return
    units: dict[str, float] = {}
    for item, level in levels.items():
        units[item] = max((each * units[part] for part, each in bills.get(item, {}).items()), default=1)
        if level > MOST_LEVELS or units[item] > LARGEST:
            index = pairs.index((item, max(bills[item], key=levels.__getitem__)))
            detail = f"has more than {MOST_LEVELS} levels of components" if level > MOST_LEVELS else ""
            detail = detail or f"takes more than {LARGEST:g} of a component"
            yield Fault(f"/components/{index}", f"{_label(problem, index)}: {item!r} {detail}, which is the limit")
            return


def _resource_faults(problem: DistributionInputs) -> Iterator[Fault]:
    sites, suppliers = {site.id for site in problem.sites}, {supplier.id for supplier in problem.suppliers}
    yield from duplicate_ids("resources", problem.resources)
    for index, resource in enumerate(problem.resources):
        label = f"resources[{index}] (id {resource.id!r})"
        if resource.site not in sites:
            yield Fault(f"/resources/{index}/site", f"{label}: site {resource.site!r} is not among the sites")
        if resource.id in sites or resource.id in suppliers:
            detail = "a site or a supplier has this id too, so a closure could mean either"
            yield Fault(f"/resources/{index}/id", f"{label}: {detail}")


def _operation_faults(problem: DistributionInputs) -> Iterator[Fault]:
    rows, bills = problem.operations, bills_of(problem.components)
    sites = {resource.id: resource.site for resource in problem.resources}
    stocks = {(stock.site, stock.item) for stock in problem.stocks} if rows else set()
    labels = [f"operations[{index}] ({row.item!r} at {row.site!r})" for index, row in enumerate(rows)]
    for index, row in enumerate(rows):
        lacking = [each for each in bills.get(row.item, ()) if (row.site, each) not in stocks]
        if (row.site, row.item) not in stocks:
            field, detail = "item", "there is no row in stocks for this site and item"
        elif lacking:
            field, detail = "item", f"its component {lacking[0]!r} has no row in stocks at {row.site!r}"
        elif row.resource and row.resource not in sites:
            field, detail = "resource", f"resource {row.resource!r} is not among the resources"
        elif row.resource and sites[row.resource] != row.site:
            field, detail = "resource", f"resource {row.resource!r} is at {sites[row.resource]!r}"
        else:
            continue
        yield Fault(f"/operations/{index}/{field}", f"{labels[index]}: {detail}")
    for index, first in repeats((row.site, row.item, row.resource) for row in rows):
        yield Fault(f"/operations/{index}", f"{labels[index]} repeats operations[{first}]; choices differ in resource")
