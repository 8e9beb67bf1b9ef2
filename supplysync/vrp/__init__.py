"""Vehicle routing for any kind. An `instance` is searched by the `engine` for `tours`, and has a lower `bound`.

Kinds import only those four. The first and the third load no numba, so a schema may use them too.
"""
