"""A table lookup for many vehicles at once, which the compiler does not find by itself."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

LEAST_ROWS = 64  # of a table; one of just that many fits AVX-512's registers
_INT, _PAIR = ir.IntType(32), ir.IntType(64)
_EIGHT, _SIXTEEN = ir.VectorType(_INT, 8), ir.VectorType(_INT, 16)
# In this order, the rows split into their two columns without crossing a vector's halves.
_ROWS = ((0, 1, 4, 5), (2, 3, 6, 7))
_FIRST_COLUMN = (0, 2, 8, 10, 4, 6, 12, 14)


@intrinsic
def gather_pairs(context: Any, table: Any, codes: Any, count: Any, first: Any, second: Any) -> Any:
    """first[i], second[i] = table[codes[i]], up to `count` rounded up to 16. All are int32."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        table, codes, *columns = (
            context.make_array(signature.args[index])(context, builder, values[index])
            for index in (0, 1, 3, 4)
        )

        def loop(look_up: Callable[..., Any], vector: Any) -> None:
            each = look_up(builder, table.data, codes.data)
            bounds = _PAIR(0), values[2], _PAIR(vector.count)
            with cgutils.for_range_slice(builder, *bounds) as (start, _):
                for column, found in zip(columns, each(start), strict=True):
                    builder.store(found, _at(builder, column.data, start, vector), align=4)

        if "+avx512f" not in context.codegen().magic_tuple()[2].split(","):
            return loop(_by_loading, _EIGHT)
        is_small = builder.icmp_signed("==", table.nitems, _PAIR(2 * LEAST_ROWS))
        with builder.if_else(is_small) as (small, large):
            with small:
                loop(_by_permuting, _SIXTEEN)
            with large:
                loop(_by_loading, _EIGHT)

    return types.void(table, codes, types.int64, first, second), generate


def _at(builder: Any, data: Any, index: Any, kind: Any) -> Any:
    """A pointer to a `kind` that begins at this 32-bit entry."""
    return builder.bitcast(builder.gep(data, [index]), kind.as_pointer())


def _by_loading(builder: Any, table: Any, codes: Any) -> Callable[[Any], list[Any]]:
    def each(start: Any) -> list[Any]:
        halves = []
        for rows in _ROWS:
            pairs = ir.VectorType(_PAIR, len(rows))(None)
            for lane, row in enumerate(rows):
                code = builder.load(_at(builder, codes, builder.add(start, _PAIR(row)), _INT))
                entry = builder.shl(builder.zext(code, _PAIR), _PAIR(1))
                pair = builder.load(_at(builder, table, entry, _PAIR), align=4)
                pairs = builder.insert_element(pairs, pair, _INT(lane))
            halves.append(builder.bitcast(pairs, _EIGHT))
        orders = (_EIGHT([i + column for i in _FIRST_COLUMN]) for column in (0, 1))
        return [builder.shuffle_vector(*halves, order) for order in orders]

    return each


def _by_permuting(builder: Any, table: Any, codes: Any) -> Callable[[Any], list[Any]]:
    """Each column is held in four registers, and one instruction picks from two of them."""
    name, kind = "llvm.x86.avx512.vpermi2var.d.512", ir.FunctionType(_SIXTEEN, [_SIXTEEN] * 3)
    permute = cgutils.get_or_insert_function(builder.module, kind, name)
    parts = [builder.load(_at(builder, table, _PAIR(16 * i), _SIXTEEN), align=4) for i in range(8)]
    columns = [
        [builder.shuffle_vector(*parts[i : i + 2], order) for i in range(0, 8, 2)]
        for order in (_SIXTEEN(list(range(column, 32, 2))) for column in (0, 1))
    ]

    def each(start: Any) -> list[Any]:
        rows = builder.load(_at(builder, codes, start, _SIXTEEN), align=4)
        is_low = builder.icmp_signed("<", rows, _SIXTEEN([32] * 16))
        return [
            builder.select(
                is_low, *(builder.call(permute, [a, rows, b]) for a, b in (c[:2], c[2:]))
            )
            for c in columns
        ]

    return each
