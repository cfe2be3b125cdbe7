"""Atomic operations on integer arrays that several threads change at once. They check no bounds."""

from __future__ import annotations

from typing import Any

from numba import types
from numba.extending import intrinsic


def _element(context: Any, builder: Any, signature: Any, args: Any) -> list[Any]:
    """A pointer to ``array[index]``, and the further operands in the array's own type."""
    array, index, *others = signature.args
    data = context.make_array(array)(context, builder, args[0]).data
    pointer = builder.gep(data, [context.cast(builder, args[1], index, types.int64)])
    operands = zip(args[2:], others, strict=True)
    return [pointer, *(context.cast(builder, value, kind, array.dtype) for value, kind in operands)]


@intrinsic
def fetch_add(typing: Any, array: Any, index: Any, amount: Any) -> Any:
    """``array[index] += amount``. Return what was there before."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.atomic_rmw("add", *_element(context, builder, signature, args), "monotonic")

    return array.dtype(array, index, amount), generate


@intrinsic
def replace_if(typing: Any, array: Any, index: Any, expected: Any, new: Any) -> Any:
    """Write ``new`` if ``array[index]`` is still ``expected``, and say whether it was."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.extract_value(
            builder.cmpxchg(*_element(context, builder, signature, args), "acq_rel", "acquire"), 1
        )

    return types.boolean(array, index, expected, new), generate
