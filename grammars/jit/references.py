"""State tuples that compiled code passes by reference.

Numba passes a tuple as all of its scalars, seven or more for each array, so that one call with a
restaurant and a chart copies a hundred words. That is slow to run, and slower to compile. Here such
a tuple is laid out once, when Python calls, and compiled code passes a pointer to it.
"""

from collections.abc import Callable
from typing import Any, TypeVar

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import impl_ret_borrowed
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

State = TypeVar("State", bound=type[tuple[Any, ...]])


def by_reference(state: State) -> State:
    """Pass this NamedTuple class by reference. Compiled code may then only read its fields."""
    by_value: Callable[..., Any] = typeof_impl.dispatch(tuple)
    typeof_impl.register(state, lambda value, context: Reference(by_value(value, context)))
    return state


class Reference(types.Type):
    """The Numba type of a pointer to a named tuple, whose own type is `target`."""

    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"&{target.name}")

    @property
    def key(self) -> Any:
        """What tells two such types apart."""
        return self.target


@register_model(Reference)
class _Pointer(models.PrimitiveModel):
    def __init__(self, manager: Any, reference: Reference) -> None:
        pointer = manager[reference.target].get_value_type().as_pointer()
        super().__init__(manager, reference, pointer)


@infer_getattr
class _Fields(AttributeTemplate):
    key = Reference

    def generic_resolve(self, reference: Reference, name: str) -> Any:  # type: ignore[override]
        return dict(zip(reference.target.fields, reference.target, strict=True)).get(name)


@lower_getattr_generic(Reference)
def _read_field(context: Any, builder: Any, reference: Reference, pointer: Any, name: str) -> Any:
    index = reference.target.fields.index(name)
    value = builder.load(cgutils.gep_inbounds(builder, pointer, 0, index))
    value.set_metadata("tbaa", _unchanging(builder.module))
    return impl_ret_borrowed(context, builder, reference.target[index], value)


def _unchanging(module: Any) -> Any:
    """The alias tag by which LLVM knows that no store changes a field, and so reads it once."""
    zero, one = ir.IntType(64)(0), ir.IntType(64)(1)
    field = module.add_metadata(["field", module.add_metadata(["state tuples"]), zero])
    return module.add_metadata([field, field, zero, one])


@unbox(Reference)
def _lay_out(reference: Reference, state: Any, unboxing: Any) -> NativeValue:
    builder, context = unboxing.builder, unboxing.context
    native = unboxing.unbox(reference.target, state)
    slot = cgutils.alloca_once_value(builder, native.value)
    # An empty instruction hides where the pointer is from, so no read can come before that store.
    identity = ir.FunctionType(slot.type, [slot.type])
    pointer = builder.asm(identity, "", "=r,0,~{memory}", [slot], side_effect=True)

    def release() -> None:
        if context.enable_nrt:
            context.nrt.decref(builder, reference.target, builder.load(slot))
        if native.cleanup:
            native.cleanup()

    return NativeValue(pointer, native.is_error, release)
