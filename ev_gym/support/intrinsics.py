"""Machine-level operations that Numba does not offer."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numba import from_dtype, types
from numba.core import cgutils
from numba.extending import intrinsic


@intrinsic
def pick(context: Any, condition: Any, if_true: Any, if_false: Any) -> Any:
    """`if_true if condition else if_false` in 32 bits, as one instruction rather than a branch."""
    kind = types.float32 if if_true == types.float32 else types.int32
    return kind(types.boolean, kind, kind), lambda _, builder, __, values: builder.select(*values)


@intrinsic
def use_whole_vectors(context: Any) -> Any:
    """For the calling function alone. On Intel's AVX-512, LLVM would use half of each register."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        for name in ("prefer-vector-width", "min-legal-vector-width"):
            # llvmlite's own `add` knows neither.
            set.add(builder.function.attributes, f'"{name}"="512"')

    return types.void(), generate


@intrinsic
def call(context: Any, address: Any, arguments: Any) -> Any:
    """Call what `linked` found, with a tuple of arguments of the very types given there.

    The two sides then compile apart: each once, and only if it is used. What it returns is
    taken as a whole number, and means nothing if it is none. What it raises is raised here.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kinds, convention = [types.unliteral(kind) for kind in arguments], context.call_conv
        kind = convention.get_function_type(types.int64, kinds).as_pointer()
        function, given = builder.inttoptr(values[0], kind), values[1]
        unpacked = cgutils.unpack_tuple(builder, given)
        status, result = convention.call_function(builder, function, types.int64, kinds, unpacked)
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
        return result

    return types.int64(types.int64, arguments), generate


@intrinsic
def as_record(context: Any, array: Any, dtype: Any) -> Any:
    """The start of an array as a record of `dtype`, so that its entries have names."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(array)(context, builder, values[0]).data
        return builder.bitcast(data, context.get_value_type(dtype.dtype))

    return dtype.dtype(array, dtype), generate


@intrinsic
def as_rows(context: Any, array: Any, rows: Any, columns: Any) -> Any:
    """The start of a contiguous array as a table. `reshape` would cost more than most uses."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        source = context.make_array(array)(context, builder, values[0])
        return _view(context, builder, signature.return_type, source, values[1:])

    signature = array.copy(ndim=2)(array, types.intp, types.intp)
    return (signature, generate) if array.layout == "C" else None


@intrinsic
def flat(context: Any, array: Any) -> Any:
    """A contiguous array in one dimension. `ravel` may copy, so compiled code cannot use it."""
    line = array.copy(ndim=1)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        source = context.make_array(array)(context, builder, values[0])
        return _view(context, builder, line, source, [source.nitems])

    return (line(array), generate) if array.layout == "C" else None


def unpacker(rows: int, names: Sequence[str]) -> Any:
    """A function that splits an array into a table of `rows`, and a record of its last entries.

    It is an intrinsic because an ordinary compiled function cannot return a record in a tuple.
    """

    @intrinsic
    def unpack(context: Any, array: Any) -> Any:
        record = from_dtype(np.dtype([(name, array.dtype.name) for name in names]))
        pair = types.Tuple([array.copy(ndim=2), record])

        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            source = context.make_array(array)(context, builder, values[0])
            number = source.nitems.type
            size = builder.sub(source.nitems, number(len(names)))
            columns = builder.udiv(size, number(rows))
            table = _view(context, builder, pair[0], source, [number(rows), columns])
            tail = builder.bitcast(builder.gep(source.data, [size]), context.get_value_type(record))
            return context.make_tuple(builder, pair, [table, tail])

        return (pair(array), generate) if array.layout == "C" else None

    return unpack


def _view(context: Any, builder: Any, kind: Any, source: Any, shape: Sequence[Any]) -> Any:
    view, size = context.make_array(kind)(context, builder), source.itemsize
    layout = {"shape": [*shape], "strides": [*(builder.mul(n, size) for n in shape[1:]), size]}
    context.populate_array(view, data=source.data, itemsize=size, meminfo=None, **layout)
    return view._getvalue()


@intrinsic
def as_tuple(context: Any, record: Any) -> Any:
    """A record's fields in order, which Python gets as plain numbers."""
    fields = types.BaseTuple.from_types([kind for _, kind in record.members])

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        getters = ((context.get_getattr(record, name), name) for name, _ in record.members)
        found = [get(context, builder, record, values[0], name) for get, name in getters]
        return context.make_tuple(builder, fields, found)

    return fields(record), generate


@intrinsic
def words(context: Any, record: Any) -> Any:
    """A record's memory as 32-bit words, to copy fields without naming them."""
    kind = types.CPointer(types.int32)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.bitcast(values[0], context.get_value_type(kind))

    return kind(record), generate


def _entry(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, values[0])
    return builder.gep(array.data, [values[1]])


@intrinsic
def atomic_read(context: Any, counts: Any, index: Any) -> Any:
    """This and the next two are for an int64 array that threads share."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load_atomic(_entry(context, builder, signature, values), "seq_cst", 8)

    return types.int64(counts, types.int64), generate


@intrinsic
def atomic_write(context: Any, counts: Any, index: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store_atomic(values[2], _entry(context, builder, signature, values), "seq_cst", 8)

    return types.void(counts, types.int64, types.int64), generate


@intrinsic
def atomic_add(context: Any, counts: Any, index: Any, value: Any) -> Any:
    """Return the entry as it was."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        entry = _entry(context, builder, signature, values)
        return builder.atomic_rmw("add", entry, values[2], "seq_cst")

    return types.int64(counts, types.int64, types.int64), generate
