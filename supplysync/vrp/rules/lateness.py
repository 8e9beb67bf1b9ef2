"""About the least that an insertion pays for lateness, in constant time. It spares most of them a `trial`."""

from math import inf

from supplysync.jit.arrays import Records
from supplysync.jit.decorators import inline
from supplysync.vrp.arrays import Model


@inline
def mark_lateness(model: Model, route: Records, stops: Records, spans: Records) -> None:
    """After `mark_clock`."""
    by, cost = inf, 0.0
    spans[route.size + 1].punctual_by, spans[route.size + 1].late_cost = by, cost
    for position in range(route.size, 0, -1):
        span, node = spans[position], stops[position].node
        spent = model.rules.shifts[route.profile].loading if span.trip == position else model.nodes[node].service
        by, own = by - spans[position + 1].drive - spent, max(model.rules.terms[node].due, span.leave - spent)
        if own < by:
            by, cost = own, model.rules.terms[node].late_cost
        span.punctual_by, span.late_cost = by, cost


@inline
def own_lateness(model: Model, node: int, start: float) -> float:
    terms = model.rules.terms[node]
    return float(terms.late_cost * (start - terms.due)) if start > terms.due else 0.0


@inline
def later_lateness(span: Records, arrival: float) -> float:
    """Of the stops from a position on."""
    return float(span.late_cost * (arrival - span.punctual_by)) if arrival > span.punctual_by else 0.0
