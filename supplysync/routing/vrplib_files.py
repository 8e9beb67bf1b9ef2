"""Keeps a released import path. The code is in `supplysync.tables.vrplib_files`."""

from supplysync.tables.vrplib_files import looks_like_benchmark, read_benchmark

__all__ = ["looks_like_benchmark", "read_benchmark"]
