"""What each numeric field measures, by its name."""

from typing import NamedTuple


def _names(text: str) -> frozenset[str]:
    return frozenset(text.split())


CLOCK_KINDS = _names("routing last_mile perishable")
INSTANTS = _names("earliest latest ready windows departure")
SHORT_TIMES = _names("service_time loading_time duration")
PER_HOUR = _names("speed cost_per_time")  # whatever `units.time` is
SHARES = _names("service_level holding_rate probability flexibility cost_weight detour_factor pace")
FACTORS = _names("lift")  # in which a percentage may be the whole or the change
COORDINATES = _names("x y lat lon")
ROOM = _names("size truck_capacity max_size storage_capacity")  # in `distribution`, a unit of their own

_TIMES = (INSTANTS | SHORT_TIMES) | _names(
    "max_duration travel_time processing_times lifespan handling_time durations breaks work "
    "min_cycle max_cycle max_horizon dwell_days days days_per_period due_day lead_days shelf_life age "
    "review_days lead_days_spread"
)
_PER_TIME = PER_HOUR | _names(
    "demand_rate production_rate rate max_throughput operating_cost holding_cost hub_holding_cost holding_rate "
    "min_stock_penalty waiting_cost"
)
_DISTANCES = _names("x y distances max_distance speed")
_PER_DISTANCE = _names("cost_per_distance cost_per_load_distance cost_per_unit_distance location_cost_per_distance")
_QUANTITIES = ROOM | _names(
    "demand pickup load capacity split_unit demand_rate production_rate rate max_throughput quantity initial_stock "
    "on_hand min_stock max_stock pack min_quantity"
)
_PER_QUANTITY = _names(
    "holding_cost hub_holding_cost cost_per_load_distance cost_per_unit_distance unit_cost delivery_unit_cost "
    "shipment_unit_cost service_value delay_penalty shortage_penalty min_stock_penalty value price"
)


class Dimension(NamedTuple):
    """Exponents: a speed has time -1 and distance 1."""

    time: int
    distance: int
    quantity: int


def dimension_of(kind: str, name: str) -> Dimension:
    per_time = name in _PER_TIME or (kind, name) == ("multi_period", "capacity")
    return Dimension(
        (name in _TIMES) - per_time,
        (name in _DISTANCES) - (name in _PER_DISTANCE),
        (name in _QUANTITIES) - (name in _PER_QUANTITY),
    )
