"""Says why orders are lost: no plan could serve them, serving them does not pay, or the search ended."""

from collections.abc import Sequence
from enum import Enum

import numpy as np

from supplysync.jit.arrays import Flags, Floats
from supplysync.kinds.multi_period.schema import MultiPeriodPlan
from supplysync.kinds.multi_period.search.arrays import Decisions, SupplyChain
from supplysync.model.places.cautions import listed
from supplysync.search.incumbent import Search


class Cause(Enum):
    """What is known of why a scenario's plan loses orders that it could serve."""

    PENALTIES = "To serve more, raise service_value or shortage_penalty, or lower cost_weight."
    NO_WEIGHT = "Their scenarios have probability 0, so serving them counts for nothing."
    TIME = "Time ran out before the search could tell whether serving them pays; raise time_limit."
    ITERATIONS = "The search reached max_iterations before it could tell whether serving them pays; raise that."
    CANCELLED = "The run was cancelled before the search could tell whether serving them pays."
    UNPROVED = "The search did not establish whether serving them pays."


def warn_of_shortages(
    chain: SupplyChain, decisions: Decisions, search: Search[MultiPeriodPlan], causes: Sequence[Cause]
) -> None:
    """`causes` has one for each scenario."""
    problem = chain.problem
    if cut_off := [problem.suppliers[n] for n in np.setdiff1d(np.arange(len(chain.suppliers)), chain.path_supplier)]:
        search.warnings.append(
            f"Nothing can be bought from {listed(cut_off)}: no lanes lead to a distributor within "
            f"days_per_period, {chain.last_day}."
        )
    _warn_of_impossible_orders(chain, search)
    servable = _servable(chain, decisions)
    causes = [cause if weight else Cause.NO_WEIGHT for cause, weight in zip(causes, chain.probability, strict=True)]
    expected = chain.probability @ chain.demand.sum(axis=(1, 2)) or 1
    for cause in Cause:
        if (orders := servable & np.array([each is cause for each in causes])[:, None, None]).any():
            share = chain.probability @ (chain.demand * orders).sum(axis=(1, 2)) / expected
            search.warnings.append(
                f"The plan leaves {orders.sum()} orders short ({share:.1%} of expected demand) that could each have "
                f"been served. {cause.value}"
            )


def _warn_of_impossible_orders(chain: SupplyChain, search: Search[MultiPeriodPlan]) -> None:
    linked = np.isin(np.arange(len(chain.stores)), chain.slot_store)
    if unlinked := [chain.problem.retailers[n] for n in np.flatnonzero(~linked & chain.demand.any(axis=(0, 1)))]:
        search.warnings.append(f"No lane leads to {listed(unlinked)}, so every order there is lost.")
    most = np.zeros(chain.demand.shape[1:])
    np.maximum.at(most.T, chain.slot_store, _most_on_hand(chain).T[chain.slot_site])
    if len(oversized := np.argwhere(linked & (chain.demand > most * (1 + 1e-6)))):
        scenario, period, store = oversized[0].tolist()
        search.warnings.append(
            f"No plan can serve {len(oversized)} of the orders, as each leaves whole from one distributor. The first "
            f"is {chain.demand[scenario, period, store]:.10g} for {list(chain.stores)[store]!r} in period {period + 1} "
            f"of {list(chain.scenarios)[scenario]!r}, when its distributors can each have at most "
            f"{most[period, store]:.10g}."
        )


def _most_on_hand(chain: SupplyChain) -> Floats:
    """By period and distributor, if all that can reach it went there and nothing left."""
    fed_by = np.zeros((len(chain.suppliers), len(chain.sites))), np.zeros((len(chain.makers), len(chain.sites)))
    fed_by[0][chain.path_supplier, chain.path_site] = fed_by[1][chain.path_maker, chain.path_site] = 1
    on_hand, carried = np.minimum(chain.supply @ fed_by[0], chain.throughput @ fed_by[1]), chain.initial
    for period, storage in enumerate(chain.storage):
        on_hand[period] += carried
        carried = np.minimum(on_hand[period], storage)
    return on_hand


def _servable(chain: SupplyChain, decisions: Decisions) -> Flags:
    """The lost orders for which the plan leaves enough supply unused."""
    sites = np.eye(len(chain.sites))
    supply = chain.supply - decisions.flow @ np.eye(len(chain.suppliers))[chain.path_supplier]
    throughput = chain.throughput - decisions.flow @ np.eye(len(chain.makers))[chain.path_maker]
    lost = (chain.demand > 0) & ~chain.served(decisions.sent)
    servable = np.zeros_like(lost)
    for site in range(len(sites)):
        spare = chain.closing_stock(np.arange(len(lost)), decisions)[:, ::-1, site]
        spare, left, passing = np.minimum.accumulate(spare, axis=1)[:, ::-1], supply.copy(), throughput.copy()
        for path in np.flatnonzero(chain.path_site == site).tolist():
            amount = np.minimum(left[..., chain.path_supplier[path]], passing[..., chain.path_maker[path]])
            left[..., chain.path_supplier[path]] -= amount
            passing[..., chain.path_maker[path]] -= amount
            spare = spare + amount
        stores = np.unique(chain.slot_store[chain.slot_site == site])
        servable[..., stores] |= lost[..., stores] & (chain.demand[..., stores] <= spare[..., None] * (1 + 1e-9))
    return servable
