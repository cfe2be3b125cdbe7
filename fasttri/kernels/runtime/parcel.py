"""Carry a call of any serial kernel into one ``prange`` loop that serves them all.

A loop of its own for each kernel would compile that kernel's body three more times. So the arguments are
packed into plain bytes, and the loop is given the address of a small function that unpacks them and calls.
"""

from __future__ import annotations

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

#: Room for any kernel's arguments.
PARCEL_BYTES = 4096

_INT64 = ir.IntType(64)
#: ``opener(kernel's address, worker, parcel)`` says whether the kernel ended without an exception.
_OPENER = ir.FunctionType(_INT64, [_INT64, _INT64, cgutils.voidptr_t])


def _bytes_of(context: Any, builder: Any, kind: Any, array: Any) -> Any:
    return builder.bitcast(context.make_array(kind)(context, builder, array).data, cgutils.voidptr_t)


@intrinsic
def pack(typing: Any, parcel: Any, arguments: Any) -> Any:
    """Copy a tuple to ``parcel``, and return its opener's address. The caller keeps the arrays alive."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        layout = args[1].type
        if context.get_abi_sizeof(layout) > PARCEL_BYTES:
            raise TypeError("a kernel's arguments do not fit in a parcel")
        builder.store(
            args[1],
            builder.bitcast(_bytes_of(context, builder, parcel, args[0]), layout.as_pointer()),
            align=8,
        )

        opener = ir.Function(builder.module, _OPENER, builder.module.get_unique_name("fasttri_opener"))
        opener.linkage = "internal"
        inner, (address, worker, data) = ir.IRBuilder(opener.append_basic_block()), opener.args
        values = cgutils.unpack_tuple(
            inner, inner.load(inner.bitcast(data, layout.as_pointer()), align=8), len(arguments)
        )
        kinds, convention = (types.int64, *arguments), context.call_conv
        kernel = inner.inttoptr(address, convention.get_function_type(types.none, kinds).as_pointer())
        status, _ = convention.call_function(inner, kernel, types.none, kinds, [worker, *values])
        inner.ret(inner.zext(status.is_ok, _INT64))
        return builder.ptrtoint(opener, _INT64)

    return types.int64(parcel, arguments), generate


@intrinsic
def deliver(typing: Any, opener: Any, kernel: Any, worker: Any, parcel: Any) -> Any:
    """Run a kernel on a parcel's arguments, as this worker. Return whether it ended without an exception."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        function = builder.inttoptr(args[0], _OPENER.as_pointer())
        return builder.call(function, [args[1], args[2], _bytes_of(context, builder, parcel, args[3])])

    return types.int64(types.int64, types.int64, types.int64, parcel), generate
