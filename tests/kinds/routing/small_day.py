"""A day on a straight road, small enough to check by eye."""

from tests.support import changed

# The depots are at 0 and 40, and the customers at 10, 20 and 30. A minute's drive is one unit.
DAY = {
    "kind": "routing",
    "units": {"time": "minutes"},
    "depots": [{"id": "D", "x": 0, "y": 0, "earliest": "08:00"}, {"id": "E", "x": 40, "y": 0}],
    "customers": [
        {"id": id_, "x": x, "y": 0, "demand": {"kg": 100, "pallets": 1}, "service_time": 5}
        for id_, x in zip("ABC", (10, 20, 30), strict=True)
    ],
    "vehicle_types": [{"id": "van", "depot": "D", "capacity": {"kg": 1000, "pallets": 3}, "speed": 60}],
}


def day(changes=None, **of_the_van):
    return changed(DAY, {f"vehicle_types.0.{field}": value for field, value in of_the_van.items()} | (changes or {}))


def plan(*routes, **fields):
    """In a route's text a letter is a visit, a digit a break and a slash a reload."""

    def stop(mark):
        return {"reload": True} if mark == "/" else {"break": int(mark)} if mark.isdigit() else {"id": mark}

    return {"routes": [{"vehicle_type": "van", "depot": "D", "stops": [*map(stop, each)], **fields} for each in routes]}


def shipment(origin="A", destination="C", pallets=1, **fields):
    return {"origin": origin, "destination": destination, "load": {"pallets": pallets}, **fields}


def rest(duration, earliest, latest):
    return {"duration": duration, "earliest": earliest, "latest": latest}


def pin(stops):
    return {"vehicle_type": "van", "stops": list(stops)}
