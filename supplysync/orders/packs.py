"""Rounds shipments to whole packs so that nobody runs short."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from graphlib import TopologicalSorter
from math import ceil

from supplysync.orders.request import Party, Shipment

_NOISE = 1e-10  # of a running total, which must not cost a whole pack


def in_packs(shipments: Sequence[Shipment], pack: float) -> list[Shipment]:
    """Rounds up the running total of each sender, receiver and part: never behind the plan, and under a pack ahead."""
    packed = list(shipments)
    _round(packed, _by_day(shipments), pack)
    return packed


def in_covered_packs(
    shipments: Sequence[Shipment], pack: float, *, passes_on: bool
) -> tuple[list[Shipment], dict[Party, float]]:
    """As `in_packs`, with what each sender needs in its opening stock to ship that far ahead.

    With `passes_on`, a sender gets that with its first delivery instead, if it sends nothing sooner.
    """
    packed, opening = list(shipments), defaultdict[Party, float](float)
    sent: dict[Party, dict[str | None, list[int]]] = defaultdict(lambda: defaultdict(list))
    receivers: dict[Party, set[Party]] = defaultdict(set)
    first_delivery: dict[tuple[Party, str | None], int] = {}
    for index in _by_day(shipments):
        shipment = shipments[index]
        sent[shipment.sender][shipment.part].append(index)
        receivers[shipment.sender].add(shipment.receiver)
        first_delivery.setdefault((shipment.receiver, shipment.part), index)
    for sender in TopologicalSorter(receivers).static_order():  # downstream first
        for part, indexes in sent[sender].items():
            _round(packed, indexes, pack)
            extra = _most_ahead(packed, shipments, indexes)
            leaves = min(_leaving_day(shipments[index]) for index in indexes)
            first = first_delivery.get((sender, part))
            if passes_on and first is not None and shipments[first].day <= leaves:
                packed[first] = packed[first]._replace(quantity=packed[first].quantity + extra)
            else:
                opening[sender] += extra
    return packed, opening


def _by_day(shipments: Sequence[Shipment]) -> list[int]:
    return sorted(range(len(shipments)), key=lambda index: _leaving_day(shipments[index]))


def _leaving_day(shipment: Shipment) -> int:
    return shipment.day if shipment.order_day is None else shipment.order_day


def _round(shipments: list[Shipment], indexes: Iterable[int], pack: float) -> None:
    due, sent = defaultdict[object, float](float), defaultdict[object, int](int)
    for index in sorted(indexes, key=lambda index: shipments[index].day):
        shipment = shipments[index]
        stream = shipment.sender, shipment.receiver, shipment.part
        due[stream] += shipment.quantity
        total = due[stream] / pack
        packs = max(sent[stream], ceil(total - min(total * _NOISE, 1e-3)))
        shipments[index] = shipment._replace(quantity=(packs - sent[stream]) * pack)
        sent[stream] = packs


def _most_ahead(packed: Sequence[Shipment], planned: Sequence[Shipment], indexes: Iterable[int]) -> float:
    ahead, due, by_day = 0.0, 0.0, {}
    for index in indexes:
        ahead += packed[index].quantity - planned[index].quantity
        due += planned[index].quantity
        by_day[_leaving_day(planned[index])] = ahead if ahead > due * _NOISE else 0.0
    return max(by_day.values())
