"""Random draws for kernels. The state lives in an array, so each thread has its own.

A stream's first word is a counter, and a draw advances it and scrambles the result; the other words are padding.
Nothing is global, so the same seed and the same calls give the same draws, however threads are scheduled. A draw is
never 0 or 1, so its logarithm is finite and `below` stays under its count.
"""

import numpy as np
from numpy.typing import NDArray

from supplysync.jit.decorators import inline

Stream = NDArray[np.uint64]


def new_stream(random: np.random.Generator) -> Stream:
    # Padded to a cache line, which two threads' states must not share.
    return random.integers(1, 2**63, size=16, dtype=np.uint64)


@inline
def uniform(stream: Stream) -> float:
    """In (0, 1), by SplitMix64 (Steele, Lea and Flood 2014)."""
    stream[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = stream[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    bits ^= bits >> np.uint64(31)
    return (float(np.int64(bits >> np.uint64(12))) + 0.5) * 2.0**-52


@inline
def below(stream: Stream, count: int) -> int:
    return int(uniform(stream) * count)


@inline
def tolerated(stream: Stream, temperature: float) -> float:
    """How much worse a move may be and still pass the annealing test."""
    return -temperature * float(np.log(uniform(stream)))
