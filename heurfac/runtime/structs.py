"""Hand a named tuple of arrays from kernel to kernel by its address.

numba would pass every word of every array's description, which is hundreds of arguments for each call.
Compiling those took longer than compiling the algorithms. A kernel can only read such a tuple's fields.
"""

import hashlib
from typing import Any, TypeVar

from numba import typeof, types
from numba.core import cgutils
from numba.core.registry import cpu_target
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    models,
    register_model,
    typeof_impl,
    unbox,
)

Class = TypeVar("Class", bound=type)


def struct(named_tuple: Class) -> Class:
    """A decorator for a `NamedTuple` that kernels take."""
    typeof_impl.register(named_tuple)(_type_of)
    return named_tuple


class _Struct(types.Type):
    def __init__(self, name: str, fields: dict[str, Any]) -> None:
        self.fields = fields
        super().__init__(f"{name}_{hashlib.sha256(repr(fields).encode()).hexdigest()[:12]}")

    @property
    def contents(self) -> Any:
        return types.Tuple(tuple(self.fields.values()))


def _type_of(value: Any, context: Any) -> _Struct:
    return _Struct(type(value).__name__, {name: typeof(item) for name, item in value._asdict().items()})


@register_model(_Struct)
class _Address(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Struct) -> None:
        super().__init__(manager, kind, manager.lookup(kind.contents).get_value_type().as_pointer())

    def from_argument(self, builder: Any, address: Any) -> Any:
        # Nothing changes the fields. Told so, the compiler reads each of them once, before a loop.
        address.add_attribute("noalias")
        address.attributes.dereferenceable = cpu_target.target_context.get_abi_sizeof(self.be_type.pointee)
        return address


@unbox(_Struct)
def _from_python(kind: _Struct, value: Any, unboxing: Any) -> Any:
    """The types are those of this very value, so nothing can fail, and no code is made to check."""
    builder, python = unboxing.builder, unboxing.pyapi
    address = cgutils.alloca_once(builder, unboxing.context.get_value_type(kind).pointee)
    for place, field in enumerate(kind.fields.values()):
        item, target = python.tuple_getitem(value, place), cgutils.gep_inbounds(builder, address, 0, place)
        if isinstance(field, types.Array):
            python.numba_array_adaptor(item, builder.bitcast(target, python.voidptr))
        else:
            builder.store(unboxing.unbox(field, item).value, target)
    return NativeValue(address)


@infer_getattr
class _FieldType(AttributeTemplate):
    key = _Struct

    def generic_resolve(self, kind: _Struct, name: str) -> Any:  # type: ignore[override]
        return kind.fields.get(name)


@lower_getattr_generic(_Struct)
def _read_field(context: Any, builder: Any, kind: _Struct, address: Any, name: str) -> Any:
    return builder.load(cgutils.gep_inbounds(builder, address, 0, list(kind.fields).index(name)))
