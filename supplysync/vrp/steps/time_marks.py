"""The time marks of a route in the plain search: when each stop can be left, and by when it must be started."""

from math import inf

from supplysync.jit.arrays import Records
from supplysync.jit.decorators import inline
from supplysync.jit.pointers import subroutine
from supplysync.vrp.arrays import Model
from supplysync.vrp.legs import drive_time


@subroutine
def mark_times(model: Model, route: Records, stops: Records, marks: Records) -> float:
    """Returns by how much the route is late or too long. A late stop is charged once, and delays no later one."""
    nodes, profile, last = model.nodes, model.profiles[route.profile], route.size + 1
    leave = marks[0].leave = nodes[profile.depot].opens
    busy = marks[0].busy = 0.0
    late = 0.0
    for position in range(1, last + 1):
        node = nodes[stops[position].node]
        drive = profile.pace * drive_time(model, stops[position - 1].node, stops[position].node)
        start = max(leave + drive, node.opens)
        if start > node.closes:
            late, start = late + (start - node.closes), node.closes
        leave, busy = start + node.service, busy + drive + node.service
        marks[position].leave, marks[position].busy, marks[position].drive = leave, busy, drive
    latest = marks[last].latest = nodes[profile.end].closes
    for position in range(last - 1, -1, -1):
        node = nodes[stops[position].node]
        latest = marks[position].latest = min(node.closes, latest - marks[position + 1].drive - node.service)
    route.last_start, route.first_end = latest, leave
    return float(late + max(0.0, (busy if late else max(busy, leave - latest)) - profile.longest))


@inline
def mend_times(model: Model, route: Records, stops: Records, marks: Records, first: int, last: int) -> bool:
    """Updates a route that was on time, whose marks moved with its stops, for new legs into `first` to `last`.

    A change spreads only until a wait or a closing takes it up. Returns whether the route is still on time; if it is
    not, the marks are spoilt. `busy` is kept only if the route's duration has a limit.
    """
    nodes, profile, end = model.nodes, model.profiles[route.profile], route.size + 1
    for position in range(first, last + 1):
        marks[position].drive = profile.pace * drive_time(model, stops[position - 1].node, stops[position].node)
    leave = marks[first - 1].leave
    for position in range(first, end + 1):
        node, mark = nodes[stops[position].node], marks[position]
        start = max(leave + mark.drive, node.opens)
        if start > node.closes:
            return False
        leave = start + node.service
        if position >= last and leave == mark.leave:
            break
        mark.leave = leave
    latest = marks[last].latest
    for position in range(last - 1, -1, -1):
        node = nodes[stops[position].node]
        latest = min(node.closes, latest - marks[position + 1].drive - node.service)
        if position < first and latest == marks[position].latest:
            break
        marks[position].latest = latest
    route.last_start, route.first_end = marks[0].latest, marks[end].leave
    if profile.longest == inf:
        return True
    busy = marks[first - 1].busy
    for position in range(first, end + 1):
        busy = marks[position].busy = busy + marks[position].drive + nodes[stops[position].node].service
    return bool(max(busy, route.first_end - route.last_start) <= profile.longest)
