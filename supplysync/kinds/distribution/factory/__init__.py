"""The search and the bound for a network with operations."""
