"""A hint to the processor, for kernels: fetch this entry of a table, since it is needed soon."""

from functools import cache
from typing import Any


def prefetch(table: Any, row: int, column: int) -> None:
    """Hints that an entry is needed soon. In plain Python it does nothing."""


@cache
def teach_numba() -> None:
    """Tells numba to compile `prefetch` as the processor's own instruction."""
    from llvmlite import ir
    from numba import types
    from numba.core import cgutils
    from numba.extending import intrinsic, overload

    @intrinsic
    def instruction(typing: Any, table: Any, row: Any, column: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
            array = context.make_array(table)(context, builder, values[0])
            entry = cgutils.get_item_pointer(context, builder, table, array, values[1:])
            kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
            hint = builder.module.declare_intrinsic("llvm.prefetch", fnty=kind)
            for_reading, keep_near, is_data = map(cgutils.int32_t, (0, 3, 1))
            pointer = builder.bitcast(entry, cgutils.voidptr_t)
            builder.call(hint, [pointer, for_reading, keep_near, is_data])

        return types.void(table, types.intp, types.intp), emit

    @overload(prefetch, strict=False, jit_options={"_nrt": False, "forceinline": True})
    def compiled(table: Any, row: Any, column: Any) -> Any:
        return lambda table, row, column: instruction(table, row, column)
