"""Measures SupplySync and writes docs/reference/benchmarks.md. Run it with `make bench`."""
