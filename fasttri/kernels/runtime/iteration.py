"""``for`` loops in kernels over a sequence that two helpers define.

Numba's generators keep their state in memory and are called for each item. This state stays in registers.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar, cast

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import RefType, iternext_impl
from numba.extending import intrinsic, lower_builtin, models, register_jitable, register_model

from fasttri.kernels.runtime.simd import call, instruction

Function = TypeVar("Function", bound=Callable[..., Any])


def iterator(function: Function) -> Function:
    """Mark a function that returns ``iterate(...)``. Numba copies it into its caller."""
    return cast(Function, register_jitable(inline="always", _nrt=False)(function))


class _Steps(types.SimpleIteratorType):
    def __init__(self, *calls: tuple[Any, Any]) -> None:
        #: The two helpers, each as its type and its signature.
        self.advance, self.read = calls
        self.operands = types.Tuple(self.read[1].args)
        super().__init__(f"fasttri_steps{calls}", self.read[1].return_type)


@register_model(_Steps)
class _StepsModel(models.PrimitiveModel):
    def __init__(self, manager: Any, steps: _Steps) -> None:
        super().__init__(manager, steps, manager.lookup(steps.operands).get_value_type().as_pointer())


@intrinsic
def iterate(typing: Any, advance: Any, read: Any, fixed: Any, cursor: Any) -> Any:
    """Yield ``read(fixed, cursor)`` after each ``found, cursor = advance(fixed, cursor)`` that finds an item.

    A second loop over the result goes on from the last cursor. That lives in the calling function's frame,
    so a function that returns the result must be an ``iterator``.
    """
    steps = _Steps(*((f, typing.resolve_function_type(f, (fixed, cursor), {})) for f in (advance, read)))
    if steps.advance[1].return_type != types.Tuple((types.boolean, cursor)):
        raise TypeError(f"advance must return a bool and a {cursor}")

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return cgutils.alloca_once_value(builder, context.make_tuple(builder, steps.operands, args[2:]))

    return steps(advance, read, fixed, cursor), generate


@lower_builtin("iternext", _Steps)
@iternext_impl(RefType.UNTRACKED)
def _take_step(context: Any, builder: Any, signature: Any, args: Any, result: Any) -> None:
    (steps,), (state,) = signature.args, args
    fixed, cursor = cgutils.unpack_tuple(builder, builder.load(state))
    found, cursor = cgutils.unpack_tuple(
        builder, context.get_function(*steps.advance)(builder, (fixed, cursor))
    )
    builder.store(context.make_tuple(builder, steps.operands, (fixed, cursor)), state)
    result.set_valid(found)
    with builder.if_then(found):
        result.yield_(context.get_function(*steps.read)(builder, (fixed, cursor)))


@instruction(types.boolean)
def seldom(builder: Any, condition: Any) -> Any:
    """The condition, with a hint that it holds one time in five, so the other path gets the registers."""
    expected = condition.type(0), ir.DoubleType()(0.8)
    return call(builder, "llvm.expect.with.probability.i1", condition.type, condition, *expected)
