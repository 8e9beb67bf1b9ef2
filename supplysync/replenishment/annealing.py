"""Keeps a released import path. The code is in `supplysync.timetabling.annealing`."""

from supplysync.timetabling.annealing import Calendar, anneal, place_deliveries

__all__ = ["Calendar", "anneal", "place_deliveries"]
