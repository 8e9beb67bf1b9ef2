"""What a kind's evaluator and baseline write into, and the checks that several make."""

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Sequence
from math import fsum, isinf
from typing import Any

from supplysync.model.solution import Evaluation, Party, Violation

PartyKey = tuple[str, str]  # role and id

# Sums of floats may pass a limit by rounding alone.
TOLERANCE = 1e-9


def exceeds(amount: float, limit: float | None) -> bool:
    return limit is not None and amount > limit + TOLERANCE * abs(limit)


def clock_slack(time: float) -> float:
    """How far rounding may carry a clock past `time`. A clock's zero is arbitrary, so this must not grow with it.

    It does only as far as a float's own precision forces it to: on Unix seconds it is a fifth of a millisecond.
    """
    return max(min(TOLERANCE * time, 1e-6), 1e-13 * time)


class Ledger:
    """Costs by name, and by the party that pays them."""

    def __init__(self, names: Iterable[str] = ()) -> None:
        self.costs = dict.fromkeys(names, 0.0)
        self.parties: dict[PartyKey, dict[str, float]] = defaultdict(lambda: defaultdict(float))

    def charge(self, name: str, amount: float, party: PartyKey | None = None) -> None:
        self.costs[name] += amount
        if party is not None:
            self.parties[party][name] += amount

    @property
    def total(self) -> float:
        return fsum(self.costs.values())

    def paid_by(self, party: PartyKey) -> float:
        return fsum(self.parties.get(party, {}).values())

    def party_rows(self) -> list[dict[str, Any]]:
        return [
            {"role": role, "id": id_, "cost": self.paid_by((role, id_)), "costs": dict(costs)}
            for (role, id_), costs in self.parties.items()
        ]


class Pricing:
    """An evaluator's findings. The ledger stays None for a plan that is too broken to price."""

    def __init__(self) -> None:
        self.ledger: Ledger | None = None
        self.violations: list[Violation] = []
        self.metrics: dict[str, float] = {}
        self.details: dict[str, Any] = {}
        self.warnings: list[str] = []  # about a plan that is legal

    def violate(self, rule: str, pointer: str, detail: str) -> None:
        self.violations.append(Violation(rule=rule, pointer=pointer, detail=detail))

    def known_once(self, table: str, keys: Sequence[Any], known: Container[Any]) -> Iterator[int]:
        """The rows of a plan's table that name a known record for the first time; others are violations."""
        seen = set()
        for index, key in enumerate(keys):
            if key not in known:
                self.violate("unknown_id", f"/{table}/{index}", f"{table}: {key!r} is not in the problem")
            elif key in seen:
                self.violate("duplicate", f"/{table}/{index}", f"{table}: {key!r} is planned twice")
            else:
                seen.add(key)
                yield index

    def require_all(self, table: str, planned: Container[Any], required: Iterable[Any]) -> bool:
        missing = [key for key in required if key not in planned]
        for key in missing:
            self.violate("missing", f"/{table}", f"{table}: {key!r} is missing from the plan")
        return not missing

    @property
    def feasible(self) -> bool:
        return self.ledger is not None and not self.violations

    def evaluation(self) -> Evaluation:
        return Evaluation(
            feasible=self.feasible,
            objective=self.ledger.total if self.ledger else None,
            costs=self.ledger.costs if self.ledger else {},
            metrics=self.metrics,
            violations=self.violations,
            details=self.details,
        )


def share_saving(plan: Ledger, baseline: Ledger) -> list[Party]:
    """Transfers that leave every party with the same share of its baseline cost."""
    total = baseline.total
    parties = []
    for role, id_ in plan.parties | baseline.parties:
        cost, alone = plan.paid_by((role, id_)), baseline.paid_by((role, id_))
        transfer = cost - alone / total * plan.total if total > 0 else 0.0
        parties.append(Party(role=role, id=id_, baseline_cost=alone, cost=cost, transfer=transfer))
    return parties


def all_known(pricing: Pricing, pointer: str, references: Sequence[tuple[str, str, Any]]) -> bool:
    """Each reference is a field under `pointer`, the id it holds, and the ids it may hold."""
    unknown = [(field, id_) for field, id_, known in references if id_ not in known]
    for field, id_ in unknown:
        pricing.violate("unknown_id", f"{pointer}/{field}", f"{pointer[1:]}/{field}: {id_!r} is not known here")
    return not unknown


def all_allowed(pricing: Pricing, pointer: str, path: Sequence[str], legs: Sequence[float]) -> bool:
    forbidden = [index for index, leg in enumerate(legs) if isinf(leg)]
    for index in forbidden:
        pricing.violate("forbidden_leg", pointer, f"travel forbids the way from {path[index]!r} to {path[index + 1]!r}")
    return not forbidden
