"""How kernels are compiled, and elementary functions that the compiler can vectorise.

Without Intel's SVML, Numba calls the C library once for each exp or log, which stops a loop from
using SIMD lanes. These stand-ins are plain arithmetic, good to about 2e-7.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from typing import Any, TypeAlias

import numba
import numpy as np
from numba.core.caching import FunctionCache
from numba.extending import intrinsic
from numpy.typing import NDArray
from scipy import special

from deckfield.core.arrays import Array, Floats, filling

F = np.float32
Singles: TypeAlias = NDArray[np.float32]
"""An array in the precision that kernels are compiled for."""
INFINITY = F(np.inf)
STRIP = 512
"""Cells in a kernel's scratch arrays, which then stay in the first-level cache."""
_LARGEST_KEPT = 1 << 18
# Every fast-math licence but those that assume no infinities: "never" is infinite.
_OPTIONS: dict[str, Any] = {
    "fastmath": {"contract", "arcp", "nsz", "reassoc"},
    "error_model": "numpy",
    "nogil": True,
}


class _RecoveringCache(FunctionCache):
    """Numba's own cache stops every run at a file that a crash or a full disk has cut short."""

    def load_overload(self, *arguments: Any) -> Any:
        try:
            return super().load_overload(*arguments)
        except Exception:  # unpickling damaged bytes can raise anything
            try:
                self.flush()
            except OSError:
                self.disable()
            return None

    def save_overload(self, *arguments: Any) -> None:
        with suppress(OSError):  # the kernel is compiled, and the next run can compile it again
            super().save_overload(*arguments)


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile on first use, and keep the machine code on disk if any folder can be written."""
    compiled: Any = numba.njit(**_OPTIONS)(function)
    with suppress(RuntimeError):
        compiled._cache = _RecoveringCache(function)  # all that cache=True does, with Numba's class
    return compiled


def inline(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a scalar function into the kernels that call it."""
    return numba.njit(forceinline=True, **_OPTIONS)(function)


def is_single(value: Array) -> bool:
    """Whether a value is in single precision, which is what asks for the kernels."""
    return getattr(value, "dtype", None) == F


@lru_cache(maxsize=32)
def _filled(value: float, size: int) -> Singles:
    return np.full(size, value, F)


def flat(*values: Array) -> tuple[tuple[int, ...], list[Singles]]:
    """The common shape of some values, and each as a flat float32 array, to be read only."""
    shape = np.broadcast(*values).shape
    size = math.prod(shape)

    def spread(value: Array) -> Array:
        if is_single(value) and value.shape == shape and value.flags.carray:
            return value.ravel()
        if not np.ndim(value) and size <= _LARGEST_KEPT:
            return _filled(float(value), size)
        # Numba would compile a kernel again for an array that is marked read-only.
        return np.require(filling(value, shape), F, ["C", "W"]).ravel()

    return shape, [spread(value) for value in values]


def elementwise(loop: Callable[..., None], *values: Array) -> Singles:
    """The result of a kernel that takes flat arrays and then its output."""
    shape, arrays = flat(*values)
    out = np.empty(shape, F)
    loop(*arrays, out.ravel())
    return out


def _reinterpret(source: Any, target: Any) -> Any:
    @intrinsic
    def cast(_typing: Any, _value: Any) -> Any:
        def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
            return builder.bitcast(arguments[0], context.get_value_type(target))

        return target(source), generate

    return cast


_bits = _reinterpret(numba.float32, numba.int32)
_from_bits = _reinterpret(numba.int32, numba.float32)


def polynomial(coefficients: Floats) -> Any:
    """A polynomial for use inside kernels, from its coefficients with the constant term first.

    Horner's rule is written out term by term, since a loop would stop its caller vectorising.
    """

    @intrinsic
    def evaluate(_typing: Any, _x: Any) -> Any:
        def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
            total, *rest = (
                context.get_constant(numba.float32, float(F(c))) for c in coefficients[::-1]
            )
            for term in rest:
                product = builder.fmul(total, arguments[0], flags=("contract",))
                total = builder.fadd(product, term, flags=("contract",))
            return total

        return numba.float32(numba.float32), generate

    return evaluate


def fitted(
    function: Callable[[Floats], Floats], low: float, high: float, degree: int
) -> Callable[[Array], Array]:
    """The `polynomial` that interpolates a function at the Chebyshev points of an interval."""
    series = np.polynomial.Chebyshev.interpolate(function, degree, domain=(low, high))
    coefficients = series.convert(kind=np.polynomial.Polynomial).coef
    return polynomial(np.asarray(coefficients, float))


_exp2 = fitted(np.exp2, -0.5, 0.5, 6)
_log1p_ratio = fitted(lambda x: np.log1p(x) / x, 0.5**0.5 - 1, 2**0.5 - 1, 8)
# ln(erfcx(x)/t) is smooth in t = 2/(2 + x).
_erfc_exponent = fitted(lambda t: np.log(special.erfcx(2 / t - 2) / t), 0.15, 1, 8)
_ROOT_HALF_BITS = int(F(0.5**0.5).view(np.int32))


@inline
def exp(x: F) -> F:
    """e^x, held between e^-80 and e^80."""
    scaled = min(max(x, F(-80)), F(80)) * F(1.4426950408889634)
    whole = np.floor(scaled + F(0.5))
    return _exp2(scaled - whole) * _from_bits(np.int32((np.int32(whole) + 127) << 23))


@inline
def log(x: F) -> F:
    """Natural logarithm of a positive, finite number."""
    bits = _bits(x)
    exponent = np.int32(bits - _ROOT_HALF_BITS) >> 23
    rest = _from_bits(np.int32(bits - (exponent << 23))) - F(1)
    return F(np.int32(exponent)) * F(0.6931471805599453) + rest * _log1p_ratio(rest)


@inline
def power(x: F, exponent: F) -> F:
    """x to a positive power, with x held between 1e-30 and 1e30."""
    return exp(log(min(max(x, F(1e-30)), F(1e30))) * exponent)


@inline
def erfc(x: F) -> F:
    """The complementary error function of a number that is not negative."""
    t = F(2) / (F(2) + x)
    return t * exp(_erfc_exponent(t) - x * x)
