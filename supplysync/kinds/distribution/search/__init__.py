"""The search: delivery days on the outside, and each stock's quantities within."""
