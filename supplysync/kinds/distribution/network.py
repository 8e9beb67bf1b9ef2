"""A problem as arrays, for the search, the bound and the program.

A plan is an array of quantities by link and day of arrival. A link is an item on a lane, or an operation.
It leads to one stock, and draws on any number of others.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from supplysync.jit.arrays import Flags, Floats, Ints, Records, record_type

STOCK = record_type(
    site=np.int64,
    item=np.int64,
    rank=np.int64,  # 0 without a link from another stock, and otherwise above all that it draws on
    size=float,
    on_hand=float,
    waits=np.bool_,  # whether unserved demand does
    holding=float,
    below=float,
    late=float,
    lost=float,
    waste=float,  # for a unit that is scrapped, or is excess
    write_off=float,  # the same as a buyer sees it, by which plans are chosen
    keep=float,  # on the last day, without excess
    sunk=float,  # the cost of what has expired, which `on_hand` and `receipts` leave out
    shelf_life=np.int64,
    first_expiry=np.int64,
    spoils=np.bool_,  # within the plan
    dated=np.bool_,  # whether its units are told apart by their last days; `first_expiry` then says nothing
    is_hub=np.bool_,  # whether links draw on it
    is_component=np.bool_,  # whether operations do
    has_fixed=np.bool_,  # whether a fixed line reaches it
    useful=float,  # the limit on a line that fills an order
    first_link=np.int64,
    end_link=np.int64,
    first_supply=np.int64,
    end_supply=np.int64,
    first_out=np.int64,  # the link that takes its units first, if it is dated; or -1
)
LINK = record_type(
    stock=np.int64,
    origin=np.int64,  # the stock whose very units it brings; or -1
    lane=np.int64,
    lead=np.int64,
    first_terms=np.int64,
    end_terms=np.int64,
    first_draw=np.int64,
    end_draw=np.int64,
    dated=np.int64,  # its position among the links from dated stocks; or -1
    next_out=np.int64,  # the link that takes its origin's units next; or -1
    change=float,  # the cost of dropping one of its previous lines
    fixed_cost=float,  # the line costs and premium of its fixed lines
    resource=np.int64,  # or -1
    unit_time=float,
    setup_time=float,
    setup_cost=float,  # if it shares its setups; otherwise that is the fixed cost of its terms
    sibling=np.int64,  # the next link round its family, which may be itself
    family=np.int64,  # the first
)
DRAW = record_type(link=np.int64, stock=np.int64, ratio=float)
RESOURCE = record_type(
    capacity=float,
    most=float,  # with all overtime
    overtime_cost=float,
    time_rate=float,  # what a day's holding costs for the goods of a unit of time: the scale of any price on that
)
# Some of a dated stock's `on_hand` or receipts. A last day after the plan is the plan's length.
SUPPLY = record_type(
    stock=np.int64,
    day=np.int64,
    last_day=np.int64,
    quantity=float,
    doomed=float,  # how much of it is scrapped if nothing is ordered
)
TERMS = record_type(
    link=np.int64,
    price=float,
    premium=float,
    least=float,  # the smallest line, in whole packs
    pack=float,
    fixed=float,  # the lane's line cost and the offer's
    first_day=np.int64,  # of arrival
    end_day=np.int64,
)
LANE = record_type(
    site=np.int64,
    origin_site=np.int64,  # -1 for a supplier, and for operations
    makes=np.bool_,  # whether its links are operations
    lead=np.int64,
    order_cost=float,
    truck_cost=float,
    truck_capacity=float,
    max_size=float,
    min_value=float,
    min_size=float,
    costless=np.bool_,  # whether an order has no fixed cost and no minimum, so that every day is open
    # What a day's holding costs for a unit of size and of worth: the scale of any price on these.
    size_rate=float,
    worth_rate=float,
)


class Network(NamedTuple):
    stocks: Records
    links: Records  # in order of their stocks
    terms: Records
    draws: Records  # in order of their links
    lanes: Records
    resources: Records
    supplies: Records  # in order of their stocks and days
    usable: Flags  # by link and day: whether the search may choose a line
    fixed: Floats  # the quantities that every plan has, where it may not
    previous: Flags  # the lines of the last plan, all of them usable
    freshest: Ints  # by stock and day: the latest last day that an order could bring
    demand: Floats
    receipts: Floats
    min_stock: Floats
    most_stock: Floats
    most_room: Floats  # by site and day

    @property
    def makes(self) -> bool:
        return bool(self.lanes["makes"].any())

    def tiers(self) -> Iterator[tuple[Records, Ints]]:
        """The draws and the stocks that their links lead to, by the rank of these, downstream first."""
        users = self.links["stock"][self.draws["link"]]
        for rank in range(int(self.stocks["rank"].max(initial=0)), 0, -1):
            these = self.stocks["rank"][users] == rank
            yield self.draws[these], users[these]

    def order_days(self) -> Flags:
        """By lane and day: whether any line is usable."""
        days = np.zeros((len(self.lanes), self.usable.shape[1]), bool)
        turn = np.argsort(self.links["lane"])
        lanes, firsts = np.unique(self.links["lane"][turn], return_index=True)
        days[lanes] = np.logical_or.reduceat(self.usable[turn], firsts)
        return days

    def site_heights(self) -> Ints:
        """By site, the most lanes that goods can take from it."""
        heights, moved = np.zeros(len(self.most_room), np.int64), self.lanes[self.lanes["origin_site"] >= 0]
        while (heights[moved["origin_site"]] <= heights[moved["site"]]).any():
            np.maximum.at(heights, moved["origin_site"], heights[moved["site"]] + 1)
        return heights

    def cost_of_all_changes(self) -> float:
        return float(self.links["change"] @ self.previous.sum(axis=1))
