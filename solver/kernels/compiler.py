"""How kernels are compiled, and the primitives that numba lacks."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from solver.kernels.cache import KernelCache, cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])
RandomState = NDArray[np.uint64]

# Without reference counts (`_nrt`) a named tuple of arrays costs nothing to pass on.
_OPTIONS = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep it on disk."""
    dispatcher = numba.njit(**_OPTIONS)(function)
    if cache_folder():
        dispatcher._cache = KernelCache(function)
    return cast(Function, dispatcher)


def inner(function: Function) -> Function:
    """Compile a function that only kernels call."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def inline(function: Function) -> Function:
    """As `inner`, for a small function in a hot loop, where passing its tuples would cost most."""
    return cast(
        Function, numba.njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function)
    )


def summing(function: Function) -> Function:
    """As `inline`, but free to reorder a floating-point sum so that it runs on vectors."""
    flags = {"reassoc", "nsz", "nnan", "contract"}
    compiler = numba.njit(no_cpython_wrapper=True, forceinline=True, fastmath=flags, **_OPTIONS)
    return cast(Function, compiler(function))


@intrinsic  # type: ignore[untyped-decorator]
def slide(_: Any, array: Any, target: Any, source: Any, count: Any) -> Any:
    """`array[target:][:count] = array[source:][:count]`, as one memmove."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        view = context.make_array(signature.args[0])(context, builder, args[0])
        to, origin = (builder.gep(view.data, [offset]) for offset in args[1:3])
        cgutils.raw_memmove(builder, to, origin, args[3], view.itemsize)

    return numba.void(array, numba.intp, numba.intp, numba.intp), generate


@intrinsic  # type: ignore[untyped-decorator]
def use_widest_vectors(_: Any) -> Any:
    """Let the calling function's loops use 512 bits, which LLVM avoids on Intel's processors."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        # llvmlite's own `add` knows no attribute that has a value.
        set.add(builder.function.attributes, '"prefer-vector-width"="512"')

    return numba.void(), generate


def random_state(rng: np.random.Generator) -> RandomState:
    return rng.integers(0, 2**64, size=1, dtype=np.uint64)


@inline
def random_bits(state: RandomState) -> int:
    """63 random bits, by the SplitMix64 generator."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = state[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return int(np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(1)))


@inline
def below(state: RandomState, bound: int) -> int:
    """A random whole number from 0 to `bound` - 1."""
    return (random_bits(state) >> 32) * bound >> 31
