"""The bound is computed in short steps, by generators that yield the work that each step took.

Work is counted, never timed, so that a repeatable run can be paced by it. A unit is one pass of an inner loop.
"""

from collections.abc import Generator

Steps = Generator[int, None, None]

STEP = 2_000_000  # the work at which a kernel returns to Python
CALL = 10_000  # the work of a few lines of numpy
