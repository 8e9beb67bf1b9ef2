"""Copies records inside kernels. numba's own assignment of a record may move it one byte at a time."""

from typing import TYPE_CHECKING, Any

from numba import config, types
from numba.core import cgutils
from numba.extending import intrinsic

from supplysync.jit.arrays import Records


def _assign(target: Records, to: int, source: Records, start: int, count: int) -> None:
    """Copies `count` records between two plain rows of one type, which may overlap. No index is checked."""
    target[to : to + count] = source[start : start + count]


@intrinsic  # type: ignore[untyped-decorator]
def _move(_: Any, target: Any, to: Any, source: Any, start: Any, count: Any) -> Any:
    if target != source or (target.ndim, target.layout) != (1, "C"):
        return None

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> None:
        ends = [
            builder.gep(context.make_array(target)(context, builder, row).data, [index])
            for row, index in (arguments[:2], arguments[2:4])
        ]
        cgutils.raw_memmove(builder, *ends, arguments[4], target.dtype.size)

    return types.void(target, types.intp, source, types.intp, types.intp), generate


copy_records = _assign if TYPE_CHECKING or config.DISABLE_JIT else _move
