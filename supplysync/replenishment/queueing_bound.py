"""Keeps a released import path. The code is in `supplysync.timetabling.queueing_bound`."""

from supplysync.timetabling.queueing_bound import regrets, tighten_by_queueing

__all__ = ["regrets", "tighten_by_queueing"]
