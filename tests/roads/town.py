"""A small map whose distances one can work out by hand.

A river splits a grid of streets 0.002° (222 m) apart on the equator. Its only bridge is on row 0.
A one-way street runs east along row -2 and joins nothing.
"""

STEP, BLOCK_KM = 0.002, 0.222
ROWS, COLUMNS, WEST_BANK = 6, 6, 2


def osm(shortcut=""):
    """With the tags of a `shortcut`, a second bridge crosses the river on the last row."""

    def node(row, column):
        return 1000 + 100 * row + column

    def way(number, ends, one_way="no", more=""):
        tags = f'<tag k="highway" v="residential"/><tag k="oneway" v="{one_way}"/>'
        nodes = "".join(f'<nd ref="{node(*end)}"/>' for end in ends)
        return f'<way id="{number}" version="1">{nodes}{tags}{more}</way>'

    grid = [(row, column) for row in range(ROWS) for column in range(COLUMNS)]
    streets = [[(r, c), (r + 1, c)] for r, c in grid if r + 1 < ROWS]
    streets += [[(r, c), (r, c + 1)] for r, c in grid if c + 1 < COLUMNS and (c != WEST_BANK or r == 0)]
    island = [(-2, column) for column in range(COLUMNS)]
    nodes = [
        f'<node id="{node(r, c)}" version="1" lat="{r * STEP:.6f}" lon="{c * STEP:.6f}"/>' for r, c in island + grid
    ]
    ways = [way(number, ends) for number, ends in enumerate(streets, 1)] + [way(999, island, "yes")]
    ways += [way(1000, [(ROWS - 1, WEST_BANK), (ROWS - 1, WEST_BANK + 1)], more=shortcut)] * bool(shortcut)
    return f'<?xml version="1.0"?><osm version="0.6">{"".join(nodes + ways)}</osm>'


def at(id_, row, column, **fields):
    return {"id": id_, "lat": row * STEP, "lon": column * STEP, **fields}


def round_trip(*customers, **fields):
    """By default the one customer is just over the river: 1 block as the crow flies, and 11 by the bridge."""
    return {
        "kind": "routing",
        "depots": [at("depot", 5, 2)],
        "customers": [each | {"demand": 1} for each in customers or [at("over", 5, 3)]],
        "vehicle_types": [{"id": "van", "capacity": 1000, "cost_per_distance": 1}],
        "travel": {"roads": "car"},
        **fields,
    }


def visiting(*ids):
    return {"routes": [{"vehicle_type": "van", "depot": "depot", "stops": [{"id": id_, "quantity": 1} for id_ in ids]}]}
