"""Vans, parking sites and couriers on foot (Wei 2016, chapter 6)."""
