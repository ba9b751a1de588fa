"""Two operations that kernels need and numba lacks: as plain Python, and as machine code."""

from functools import cache
from typing import Any

_INLINED = {"strict": False, "jit_options": {"_nrt": False, "forceinline": True}}


def prefetch(table: Any, row: int, column: int) -> None:
    """Tells the processor that an entry of a table is needed soon. Plain Python does nothing.

    Args:
        table: An array with two axes.
        row: The entry's position on the first axis.
        column: Its position on the second.
    """


def weighted_sum(weights: tuple[float, ...], terms: tuple[float, ...]) -> float:
    """The sum of the `terms`, each times its entry in `weights`, added from the left.

    Numba would compile this loop with a jump for each element, which slows the simulator.
    """
    total = 0.0
    for weight, term in zip(weights, terms, strict=True):
        total += weight * term
    return total


@cache
def teach_numba() -> None:
    """Tells numba how to compile the functions above."""
    _teach_prefetch()
    _teach_weighted_sum()


def _teach_prefetch() -> None:
    """Has numba compile `prefetch` to LLVM's instruction of that name."""
    from llvmlite import ir
    from numba import types
    from numba.core import cgutils
    from numba.extending import intrinsic, overload

    @intrinsic
    def instruction(typing: Any, table: Any, row: Any, column: Any) -> Any:
        """Takes the arguments' types, and gives numba the signature and the code's generator."""

        def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
            """Writes the LLVM code that finds the entry's address and prefetches it."""
            array = context.make_array(table)(context, builder, values[0])
            entry = cgutils.get_item_pointer(context, builder, table, array, values[1:])
            flag = cgutils.int32_t
            kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, flag, flag, flag])
            hint = builder.module.declare_intrinsic("llvm.prefetch", fnty=kind)
            for_reading = flag(0)
            keep_near = flag(3)
            is_data = flag(1)
            pointer = builder.bitcast(entry, cgutils.voidptr_t)
            builder.call(hint, [pointer, for_reading, keep_near, is_data])

        return types.void(table, types.intp, types.intp), emit

    @overload(prefetch, **_INLINED)
    def compiled(table: Any, row: Any, column: Any) -> Any:
        return lambda table, row, column: instruction(table, row, column)


def _teach_weighted_sum() -> None:
    """Has numba compile `weighted_sum` to one product and one sum for each term, with no loop."""
    from numba import types
    from numba.core.cgutils import unpack_tuple
    from numba.extending import intrinsic, overload

    @intrinsic
    def unrolled(typing: Any, weights: Any, terms: Any) -> Any:
        """Takes the arguments' types, and gives numba the signature and the code's generator."""

        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            """Writes the LLVM code of the sum. The loop runs only while compiling."""
            total = context.get_constant(types.float64, 0.0)
            weight_values = unpack_tuple(builder, values[0])
            term_values = unpack_tuple(builder, values[1])
            for weight, term in zip(weight_values, term_values, strict=True):
                total = builder.fadd(total, builder.fmul(weight, term))
            return total

        numbers = types.UniTuple(types.float64, len(terms))
        return types.float64(numbers, numbers), emit

    @overload(weighted_sum, **_INLINED)
    def compiled(weights: Any, terms: Any) -> Any:
        return lambda weights, terms: unrolled(weights, terms)
