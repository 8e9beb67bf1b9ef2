"""Measures SupplySync and writes docs/benchmarks.md. Run it with `make bench`."""
