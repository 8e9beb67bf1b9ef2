"""Suppliers, one hub and manufacturers (the Supply-Hub paper)."""
