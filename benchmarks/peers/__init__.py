"""Routing problems as other solvers state them."""
