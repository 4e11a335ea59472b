"""Named tuples of arrays that kernels pass on as one pointer.

numba spreads a tuple over as many arguments as its arrays have fields, several hundred for the swap
tables. That slows every call between kernels, and takes most of the time that they compile in.
"""

import hashlib
from typing import Any, TypeVar

from llvmlite import ir
from numba import typeof, types
from numba.core import cgutils
from numba.core.imputils import lower_getattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import NativeValue, models, register_model, typeof_impl, unbox

Class = TypeVar("Class", bound=type)


class Bundle(types.Type):  # type: ignore[misc]
    """A pointer to a named tuple that does not change while a kernel runs."""

    def __init__(self, members: Any) -> None:
        self.members = members
        digest = hashlib.sha256(str(members).encode()).hexdigest()[:12]
        super().__init__(f"{members.instance_class.__name__}_{digest}")


def bundle(cls: Class) -> Class:
    """Have kernels take this named tuple by reference. They can read its fields, by name."""

    def type_of(value: Any, _: Any) -> Bundle:
        return Bundle(types.BaseTuple.from_types([*map(typeof, value)], cls))

    typeof_impl.register(cls)(type_of)
    return cls


@register_model(Bundle)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Bundle) -> None:
        pointer = manager.lookup(kind.members).get_value_type().as_pointer()
        super().__init__(manager, kind, pointer)


@unbox(Bundle)  # type: ignore[untyped-decorator]
def _unbox(kind: Bundle, value: Any, c: Any) -> Any:
    native = c.unbox(kind.members, value)
    pointer = cgutils.alloca_once_value(c.builder, native.value)
    return NativeValue(pointer, is_error=native.is_error, cleanup=native.cleanup)


@infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = Bundle

    def generic_resolve(self, kind: Bundle, name: str) -> Any:
        return dict(zip(kind.members.fields, kind.members, strict=True)).get(name)


@lower_getattr_generic(Bundle)  # type: ignore[untyped-decorator]
def _field(_: Any, builder: Any, kind: Bundle, pointer: Any, name: str) -> Any:
    field = cgutils.gep_inbounds(builder, pointer, 0, kind.members.fields.index(name))
    return _load(builder, field)


def _load(builder: Any, pointer: Any) -> Any:
    """Piece by piece, each marked as constant, so that loops need not read them again."""
    kind = pointer.type.pointee
    if not isinstance(kind, ir.Aggregate):
        piece = builder.load(pointer)
        piece.set_metadata("invariant.load", builder.module.add_metadata([]))
        return piece
    whole = ir.Constant(kind, ir.Undefined)
    for k in range(len(kind.elements)):
        part = _load(builder, cgutils.gep_inbounds(builder, pointer, 0, k))
        whole = builder.insert_value(whole, part, k)
    return whole
