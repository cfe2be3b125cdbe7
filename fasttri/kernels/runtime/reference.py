"""Pass a kernel's arguments into ``prange`` by reference, as it cannot take a tuple that holds tuples."""

from __future__ import annotations

from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic


@intrinsic
def reference_to(typing: Any, value: Any) -> Any:
    """A typed pointer to a copy in the calling function's frame. Python must keep any arrays in it alive."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return cgutils.alloca_once_value(builder, context.get_value_as_data(builder, value, args[0]))

    return types.CPointer(value)(value), generate


@intrinsic
def value_at(typing: Any, reference: Any) -> Any:
    """What ``reference_to`` was given."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        value = context.unpack_value(builder, reference.dtype, args[0])
        context.nrt.incref(builder, reference.dtype, value)
        return value

    return reference.dtype(reference), generate
