"""How far rounding may carry a load or a time past its limit."""

from math import inf

from supplysync.kinds.last_mile.schema.inputs import LastMileInputs
from supplysync.model.pricing import TOLERANCE

_MOST_LATENESS = 1e-6  # in units of time, unless the clock is too large for a float to tell
_CLOCK_NOISE = 1e-14  # relative; some dozens of roundings
# A proof adds up in another order than the evaluator, so it grants this much more than the evaluator does.
_PROOF_MARGIN = 1e-12


def latest_return(problem: LastMileInputs, share: float = 1.0) -> float:
    """The last time that the evaluator accepts. A search takes only a `share` of the allowance for rounding."""
    limit = problem.max_duration
    if limit is None:
        return inf
    return limit + share * min(TOLERANCE * limit, max(_MOST_LATENESS, _CLOCK_NOISE * limit))


def time_for_proofs(problem: LastMileInputs) -> float:
    """The evaluator refuses any van that is back later than this."""
    return latest_return(problem) * (1 + _PROOF_MARGIN)


def load_for_proofs(capacity: float) -> float:
    """The evaluator refuses any load above this."""
    return capacity * (1 + TOLERANCE + _PROOF_MARGIN)
