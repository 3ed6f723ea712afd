"""A table lookup for eight vehicles at once, which the compiler does not find by itself."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

WIDTH = 8
_INT, _PAIR = ir.IntType(32), ir.IntType(64)
_VECTOR = ir.VectorType(_INT, WIDTH)
# In this order, the rows split into their two columns without crossing a vector's halves.
_ROWS = ((0, 1, 4, 5), (2, 3, 6, 7))
_FIRST_COLUMN = (0, 2, 8, 10, 4, 6, 12, 14)


@intrinsic
def gather_pairs(context: Any, table: Any, codes: Any, start: Any, first: Any, second: Any) -> Any:
    """first[i], second[i] = table[codes[i]] for WIDTH values of i from `start`; all are int32."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        def entry(argument: int, index: Any, kind: Any) -> Any:
            array = context.make_array(signature.args[argument])(context, builder, values[argument])
            return builder.gep(builder.bitcast(array.data, kind.as_pointer()), [index])

        halves = []
        for rows in _ROWS:
            pairs = ir.VectorType(_PAIR, len(rows))(None)
            for lane, row in enumerate(rows):
                code = builder.load(entry(1, builder.add(values[2], _PAIR(row)), _INT))
                pair = builder.load(entry(0, builder.zext(code, _PAIR), _PAIR), align=4)
                pairs = builder.insert_element(pairs, pair, _INT(lane))
            halves.append(builder.bitcast(pairs, _VECTOR))
        for column in (0, 1):
            vector = builder.shuffle_vector(*halves, _VECTOR([i + column for i in _FIRST_COLUMN]))
            target = builder.bitcast(entry(3 + column, values[2], _INT), _VECTOR.as_pointer())
            builder.store(vector, target, align=4)

    return types.void(table, codes, types.int64, first, second), generate
