"""Four float64 in one register, for compiled code. Numba would handle them one by one.

Quads can be added, multiplied by a quad or a number, and indexed.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

_VECTOR, _INDEX = ir.VectorType(ir.DoubleType(), 4), ir.IntType(32)


class Quad(types.Type):
    def __init__(self) -> None:
        super().__init__("Quad")


@register_model(Quad)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Quad) -> None:
        super().__init__(manager, kind, _VECTOR)


_QUAD = Quad()


@intrinsic
def quad(context: Any, first: Any, second: Any, third: Any, fourth: Any) -> Any:
    return _QUAD(*[types.float64] * 4), lambda _, builder, __, values: _vector(builder, values)


@intrinsic
def load(context: Any, array: Any) -> Any:
    """The first four entries of a contiguous float64 array."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_pointer(context, builder, array, values[0]), align=8)

    return _QUAD(array), generate


@intrinsic
def add_to(context: Any, array: Any, amounts: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        pointer = _pointer(context, builder, array, values[0])
        builder.store(builder.fadd(builder.load(pointer, align=8), values[1]), pointer, align=8)

    return types.void(array, _QUAD), generate


def _pointer(context: Any, builder: Any, kind: Any, array: Any) -> Any:
    if (kind.dtype, kind.layout) != (types.float64, "C"):
        raise TypeError(f"A quad needs contiguous float64, not {kind}.")
    return builder.bitcast(
        context.make_array(kind)(context, builder, array).data, _VECTOR.as_pointer()
    )


def _vector(builder: Any, values: Any) -> Any:
    vector = _VECTOR(None)
    for index, value in enumerate(values):
        vector = builder.insert_element(vector, value, _INDEX(index))
    return vector


for _operator, _result in (
    (operator.add, _QUAD),
    (operator.mul, _QUAD),
    (operator.getitem, types.float64),
):
    type_callable(_operator)(lambda _, result=_result: lambda a, b: result if a == _QUAD else None)


@lower_builtin(operator.add, Quad, Quad)
def _add(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.fadd(*values)


@lower_builtin(operator.mul, Quad, Quad)
@lower_builtin(operator.mul, Quad, types.float64)
def _multiply(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    factors = values[1] if signature.args[1] == _QUAD else _vector(builder, [values[1]] * 4)
    return builder.fmul(values[0], factors)


@lower_builtin(operator.getitem, Quad, types.Integer)
def _entry(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.extract_element(*values)
