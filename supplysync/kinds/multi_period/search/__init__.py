"""The integer program, and the quick plans that it starts from."""
