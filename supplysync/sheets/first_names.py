"""The names that each kind first had. A near miss of a later one only warns, so that older workbooks still load."""

_PAPER_KINDS = (
    "replenishment",
    "network",
    "routing",
    "network_routing",
    "last_mile",
    "supply_hub",
    "multi_period",
    "perishable",
)
_PAPER_NAMES = {
    "settings": (
        "kind name metadata vendor.id vendor.name vendor.setup_cost vendor.holding_cost "
        "vendor.production_rate policy max_horizon manufacturer.id manufacturer.name manufacturer.x "
        "manufacturer.y manufacturer.lat manufacturer.lon manufacturer.setup_cost manufacturer.holding_cost "
        "manufacturer.production_rate dwell_days travel.detour_factor travel.rounding cost_per_distance "
        "split_deliveries split_unit location_cost_per_distance vehicle.capacity vehicle.speed "
        "vehicle.fixed_cost vehicle.cost_per_distance vehicle.max_crew vehicle.count courier.capacity "
        "courier.speed courier.cost courier.count waiting_cost max_duration hub.id hub.name hub.order_cost "
        "periods days_per_period service_value cost_weight commit_suppliers"
    ),
    "buyers": ("id name demand_rate order_cost holding_cost min_cycle max_cycle shipment_cost"),
    "warehouses": ("id name x y lat lon operating_cost order_cost holding_cost max_throughput"),
    "retailers": (
        "id name x y lat lon demand_rate order_cost holding_cost min_cycle max_cycle due_day delay_penalty "
        "shortage_penalty"
    ),
    "depots": ("id name x y lat lon earliest latest"),
    "customers": ("id name x y lat lon demand service_time earliest latest skip_penalty parking_site"),
    "vehicle_types": (
        "id name capacity fixed_cost cost_per_distance cost_per_load_distance count depot speed max_duration"
    ),
    "parking_sites": ("id name x y lat lon"),
    "manufacturers": ("id name order_cost delivery_cost delivery_unit_cost capacity travel_time production_rate"),
    "suppliers": ("id name order_cost holding_cost hub_holding_cost startup_cost unit_cost capacity flexibility"),
    "demands": (
        "supplier manufacturer rate holding_cost shipment_cost shipment_unit_cost scenario period retailer quantity"
    ),
    "scenarios": ("id name probability"),
    "distributors": ("id name holding_cost storage_capacity initial_stock"),
    "lanes": ("origin destination days unit_cost"),
    "jobs": ("id name size work processing_times lifespan handling_time"),
}
_DATED = "site item date quantity"
_DISTRIBUTION_NAMES = {
    "settings": (
        "kind name metadata units.time units.distance units.money units.quantity start_date days holding_rate "
        "service_level backorders"
    ),
    "items": "id name metadata value size pack",
    "suppliers": "id name metadata weekdays",
    "sites": "id name metadata weekdays storage_capacity",
    "stocks": (
        "site item on_hand demand_rate min_stock max_stock shelf_life age holding_cost shortage_penalty "
        "min_stock_penalty"
    ),
    "lanes": "origin destination lead_days weekdays order_cost line_cost truck_capacity truck_cost max_size min_value",
    "offers": "supplier item price min_quantity pack line_cost lead_days",
    "demands": _DATED,
    "receipts": _DATED,
    "history": _DATED,
    "closures": "id date",
}
# By kind and table.
FIRST_NAMES = dict.fromkeys(_PAPER_KINDS, _PAPER_NAMES) | {"distribution": _DISTRIBUTION_NAMES}
