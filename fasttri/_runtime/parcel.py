"""Carry a kernel's arguments into a ``prange`` loop, which cannot take a tuple that holds tuples."""

from __future__ import annotations

from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model


class _Parcel(types.Type):
    """A pointer to a value on the stack of the function that wrapped it."""

    def __init__(self, contents: Any) -> None:
        self.contents = contents
        super().__init__(f"fasttri_parcel({contents})")

    @property
    def key(self) -> Any:
        return self.contents


@register_model(_Parcel)
class _ParcelModel(models.PrimitiveModel):
    def __init__(self, manager: Any, parcel: _Parcel) -> None:
        super().__init__(manager, parcel, manager.lookup(parcel.contents).get_value_type().as_pointer())


@intrinsic
def wrap(typing: Any, value: Any) -> Any:
    """A parcel that lasts until the calling function returns. Its arrays must be the caller's arguments."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return cgutils.alloca_once_value(builder, args[0])

    return _Parcel(value)(value), generate


@intrinsic
def unwrap(typing: Any, parcel: Any) -> Any:
    """The value in a parcel."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        value = builder.load(args[0])
        context.nrt.incref(builder, parcel.contents, value)
        return value

    return parcel.contents(parcel), generate
