"""The registry, and a folder for each kind of problem."""
