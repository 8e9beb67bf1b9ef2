"""Keeps a released import path. The code is in `supplysync.timetabling.improving`."""

from supplysync.timetabling.improving import Attempt, improve

__all__ = ["Attempt", "improve"]
