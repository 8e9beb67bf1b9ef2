"""Inventory routing: a vendor decides whom to fill on which day, and by which route."""
