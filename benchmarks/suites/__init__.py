"""One module a suite. Each has a `run(public)` that yields tables."""
