"""Driving through periods that each have their own pace. A `drive` is a time at pace 1."""

from math import inf

from supplysync.jit.arrays import Floats
from supplysync.jit.decorators import inline


@inline
def arrival_after(traffic: Floats, time: float, drive: float) -> float:
    for period in range(len(traffic)):
        until, pace = traffic[period, 0], traffic[period, 1]
        if time < until:
            if time + drive * pace <= until:
                return float(time + drive * pace)
            time, drive = until, drive - (until - time) / pace
    return time + drive


@inline
def leave_for(traffic: Floats, time: float, drive: float) -> float:
    """The latest time to leave, for arriving by `time`."""
    for period in range(len(traffic) - 1, -1, -1):
        since, pace = traffic[period - 1, 0] if period else -inf, traffic[period, 1]
        if time > since:
            if time - drive * pace >= since:
                return float(time - drive * pace)
            time, drive = since, drive - (time - since) / pace
    return time - drive


@inline
def driven(traffic: Floats, since: float, until: float) -> float:
    done = 0.0
    for period in range(len(traffic)):
        end = min(until, traffic[period, 0])
        if since < end:
            done, since = done + (end - since) / traffic[period, 1], end
    return done + (until - since)
