"""The customers that a step has taken out of the plan, or takes up again.

A pending customer's penalty is not in the trial cost, until the step leaves it out.
"""

from supplysync.jit.decorators import inline
from supplysync.vrp.arrays import State


@inline
def make_pending(state: State, number: int) -> None:
    customer, tally = state.customers[number], state.tally[0]
    if not customer.pending:
        customer.pending, customer.was_out, customer.was_missing = True, customer.out, customer.missing
        customer.settled = False
        state.pending[tally.pending] = number
        tally.pending += 1
        if customer.out:
            tally.trial -= customer.penalty
        customer.out = True
