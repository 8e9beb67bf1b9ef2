"""Proposes designs, and prices them with real routes."""
