"""The customers that a step has taken out of the plan, or takes up again.

A pending customer's penalty is not in the trial cost, until the step leaves it out.
"""

from supplysync.jit.decorators import inline
from supplysync.vrp.arrays import State


@inline
def make_pending(state: State, number: int) -> None:
    customer, totals = state.customers[number], state.totals[0]
    if not customer.pending:
        customer.pending, customer.was_out, customer.was_missing = True, customer.out, customer.missing
        customer.settled = False
        state.pending[totals.pending] = number
        totals.pending += 1
        if customer.out:
            totals.trial -= customer.penalty
        customer.out = True
