"""numba's decorators, cache, pointers and random streams."""
