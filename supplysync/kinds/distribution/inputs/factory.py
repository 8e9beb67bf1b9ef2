"""The records that say what a site can make, from what, and on which resources."""

from collections import defaultdict
from collections.abc import Iterable
from graphlib import TopologicalSorter
from typing import Annotated

from supplysync.kinds.distribution.inputs.fields import AS_ITEM, AS_LEAD_DAYS, AS_PACK, AS_SITE, Days
from supplysync.model.dates import Date, Weekdays
from supplysync.model.fields import AS_QUANTITY, Dimension, Headings, Key
from supplysync.model.records import Amount, Id, Named, Positive, Record

MOST_LEVELS = 30  # of components below an item

_AS_RESOURCE = Headings("(machine|line|workcent(er|re)|workstation|arbeitsplatz)(id|no|code|name)?")
_AS_PARENT = Headings(f"assembly|finishedgood|{AS_ITEM.likely}", sure="parent(item|part|sku)?(id|no|code|number)?")
_AS_CHILD = Headings("ingredient|input|komponente", sure="(child|component)(item|part|sku)?(id|no|code|number)?")
_AS_QUANTITY_PER = Headings(f"{AS_QUANTITY.likely}|usage", sure="(qty|quantity)per(unit|parent|assembly)?")


class Component(Record):
    """A line of a bill of material."""

    item: Annotated[Id, _AS_PARENT]
    """The id of the item that is made."""
    component: Annotated[Id, _AS_CHILD]
    """The id of an item that goes into it."""
    quantity: Annotated[Positive, Dimension("quantity"), _AS_QUANTITY_PER]
    """Units of the component in one unit of the item."""


class Resource(Named):
    """A machine, a line or a team. Its times are in any one unit."""

    site: Annotated[Id, AS_SITE]
    """The id of the site where it is."""
    capacity: Annotated[Amount, Dimension("work"), Headings("(hours|minutes|time)(per|a)day|available")]
    """The time that it has on a day."""
    weekdays: Weekdays | None = None
    """The days on which it works. Without this, every day on which its site is open."""
    overtime_capacity: Annotated[Amount, Dimension("work"), Headings("(max)?overtime")] = 0
    """The time that it can work on a day beyond `capacity`."""
    overtime_cost: Annotated[Amount, Dimension("money/work")] = 0
    """Money for each unit of time beyond `capacity`."""


class Operation(Record):
    """A site can make an item. Several for one site and item are choices, and differ in `resource`."""

    site: Annotated[Id, AS_SITE]
    """The id of the site, which needs a stock of the item and of each component."""
    item: Annotated[Id, AS_ITEM]
    """The id of the item that is made."""
    resource: Annotated[Id | None, _AS_RESOURCE, Key] = None
    """The id of the resource that it takes. Without this, there is no limit."""
    unit_time: Annotated[Amount, Dimension("work/quantity"), Headings("(run|cycle)time|timeperunit")] = 0
    """The resource's time for each unit."""
    setup_time: Annotated[Amount, Dimension("work"), Headings("(changeover|setup)(time)?|rüstzeit")] = 0
    """The resource's time for each day on which the item is started."""
    setup_cost: Annotated[Amount, Dimension("money"), Headings("changeovercost|rüstkosten")] = 0
    """Money for each day on which the item is started."""
    family: Annotated[Id | None, Headings("setup(group|family)")] = None
    """Operations with the same `resource` and `family` share one setup a day: the longest, and the dearest."""
    lead_days: Annotated[Days, Dimension("day"), AS_LEAD_DAYS] = 0
    """Calendar days from its start until the goods are ready."""
    min_quantity: Annotated[Amount, Dimension("quantity"), Headings("min(imum)?(lot|batch)(size)?")] = 0
    """The fewest units in a production."""
    pack: Annotated[Positive | None, Dimension("quantity"), AS_PACK] = None
    """A production is whole multiples of this. Default: the item's `pack`."""
    unit_cost: Annotated[Amount, Dimension("money/quantity")] = 0
    """Money for each unit, beside its components."""


class Production(Record):
    site: Annotated[Id, AS_SITE]
    """The id of the site that makes it."""
    item: Annotated[Id, AS_ITEM]
    """The item's id."""
    resource: Annotated[Id | None, _AS_RESOURCE, Key] = None
    """That of its operation."""
    date: Annotated[Date, Headings("ready|(due|finish|end)(date)?")]
    """The day it is ready."""
    quantity: Annotated[Amount, Dimension("quantity"), AS_QUANTITY]
    """Units."""


def bills_of(components: Iterable[Component]) -> dict[str, dict[str, float]]:
    """By item, the quantity of each of its components."""
    bills: dict[str, dict[str, float]] = defaultdict(dict)
    for row in components:
        bills[row.item][row.component] = row.quantity
    return dict(bills)


def levels_of(bills: dict[str, dict[str, float]]) -> dict[str, int]:
    """How many levels of components lie below each item in the bills, the lowest first. May raise `CycleError`."""
    levels: dict[str, int] = {}
    for item in TopologicalSorter(bills).static_order():
        levels[item] = max((levels[each] + 1 for each in bills.get(item, ())), default=0)
    return levels
