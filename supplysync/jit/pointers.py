"""Lets a kernel hand a named tuple to its routines as one pointer.

numba passes a tuple by copying every word of every array in it, which for a whole model is hundreds of arguments. That
slows each call, and takes most of the time to compile. `by_pointer` copies it once, into the kernel's own frame. Its
fields are then read with the usual dot, and it lives until the kernel returns.
"""

from typing import TYPE_CHECKING, Any, TypeVar, cast

from llvmlite import ir
from numba import config, types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model

from supplysync.jit.decorators import Function, routine

Fields = TypeVar("Fields", bound=tuple[Any, ...])


def subroutine(function: Function) -> Function:
    """A routine that stays a function of its own, which is cheap to call once its data comes by pointer.

    A plain routine is copied into all its callers if the first of them to be compiled is `inline`: numba hands that on.
    """
    compiled: Any = routine(function)
    if hasattr(compiled, "targetoptions"):  # not so under NUMBA_DISABLE_JIT
        compiled.targetoptions["forceinline"] = False
    return cast(Function, compiled)


class _Pointer(types.Type):  # type: ignore[misc]
    def __init__(self, fields: Any) -> None:
        self.fields = fields
        super().__init__(f"Pointer({fields})")

    @property
    def key(self) -> Any:
        return self.fields

    @property
    def mangling_args(self) -> tuple[str, tuple[Any, ...]]:
        return f"PointerTo{self.fields.instance_class.__name__}", ()


@register_model(_Pointer)
class _PointerModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, pointer: _Pointer) -> None:
        super().__init__(manager, pointer, manager.lookup(pointer.fields).get_value_type().as_pointer())


def _field(pointer: _Pointer, name: str) -> tuple[int, Any]:
    index = pointer.fields.fields.index(name)
    field = pointer.fields[index]
    return index, _Pointer(field) if isinstance(field, types.BaseNamedTuple) else field


@infer_getattr
class _FieldTypes(AttributeTemplate):  # type: ignore[misc]
    key = _Pointer

    def generic_resolve(self, pointer: _Pointer, name: str) -> Any:
        return _field(pointer, name)[1] if name in pointer.fields.fields else None


@lower_getattr_generic(_Pointer)  # type: ignore[untyped-decorator]
def _read(context: Any, builder: Any, pointer: _Pointer, address: Any, name: str) -> Any:
    index, field = _field(pointer, name)
    address = cgutils.gep_inbounds(builder, address, 0, index)
    if isinstance(field, _Pointer):
        return address
    # Marked as never changing, so that writes to the arrays do not force it to be read again.
    value = builder.load(address)
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


@intrinsic  # type: ignore[untyped-decorator]
def _copy_to_frame(_: Any, fields: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = cgutils.alloca_once_value(builder, arguments[0])
        # An empty instruction that seems to make a new address, so that no read is moved before the copy.
        return builder.asm(ir.FunctionType(address.type, [address.type]), "", "=r,0,~{memory}", [address], True)

    return _Pointer(fields)(fields), generate


def _as_it_is(fields: Fields) -> Fields:
    return fields


# Not an inlined overload: numba would then drop the kernel's writes to the arrays, taking them for dead.
by_pointer = _as_it_is if TYPE_CHECKING or config.DISABLE_JIT else _copy_to_frame
