"""An Arrow array that is stored in compressed blocks, so that some of its rows can be read without the others."""

from collections.abc import Callable
from hashlib import sha256
from typing import Any

import numpy as np
import pyarrow as pa

from supplysync.jit.arrays import Ints

Array = Any  # pyarrow has no types
ReadBlock = Callable[[str], bytes]

_BLOCK_BYTES = 2**21
_WRITING, _READING = (
    pa.ipc.IpcWriteOptions(compression="zstd", use_threads=False),
    pa.ipc.IpcReadOptions(use_threads=False),
)


class Blocks:
    """Each block has `step` rows, and is named by its content."""

    def __init__(self, rows: int, step: int, names: list[str], read: ReadBlock | None) -> None:
        self.rows, self.step, self.names, self._read = rows, step, names, read
        self._array: Array | None = None
        self._contents: dict[str, bytes] = {}
        self._last: tuple[int, Array] = (-1, None)

    @classmethod
    def of(cls, array: Array) -> "Blocks":
        blocks = cls(len(array), max(1, len(array) * _BLOCK_BYTES // max(1, array.nbytes)), [], None)
        blocks._array = array
        return blocks

    def __len__(self) -> int:
        return self.rows

    def slice(self, first: int, end: int) -> Array:
        if self._array is not None:
            return self._array[first:end]
        numbers = range(first // self.step, max(first, min(end, self.rows) - 1) // self.step + 1)
        parts = [self._block(n)[max(0, first - n * self.step) : end - n * self.step] for n in numbers]
        return parts[0] if len(parts) == 1 else pa.concat_arrays(parts)

    def take(self, rows: Ints) -> Array:
        if self._array is not None or not len(rows):
            return self.slice(0, self.rows if len(rows) else 0).take(rows)
        turn = np.argsort(rows, kind="stable")
        numbers, firsts = np.unique(rows[turn] // self.step, return_index=True)
        parts = [
            self._block(n).take(own % self.step)
            for n, own in zip(numbers, np.split(rows[turn], firsts[1:]), strict=True)
        ]
        return pa.concat_arrays(parts).take(np.argsort(turn))

    def _block(self, number: int) -> Array:
        if (last := self._last)[0] != number:
            last = self._last = (
                number,
                pa.ipc.open_stream(self.content(self.names[number]), options=_READING).read_next_batch()[0],
            )
        return last[1]

    def pack(self) -> list[str]:
        """The names of its blocks."""
        if self._array is not None and not self.names:
            for first in range(0, max(1, self.rows), self.step):
                batch, sink = (
                    pa.record_batch([self._array[first : first + self.step]], ["cells"]),
                    pa.BufferOutputStream(),
                )
                with pa.ipc.new_stream(sink, batch.schema, options=_WRITING) as writer:
                    writer.write_batch(batch)
                content = sink.getvalue().to_pybytes()
                self.names.append(sha256(content).hexdigest()[:32])
                self._contents[self.names[-1]] = content
        return self.names

    def content(self, name: str) -> bytes:
        return self._read(name) if self._read else self._contents[name]
