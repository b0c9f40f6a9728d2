"""Standard normal numbers, and their passage to a marginal distribution."""

import math

import numpy as np

from deckfield.arrays import Array
from deckfield.kernels.compiler import F, fitted, kernel, log

_REACH = 8.0
_STEPS = 4096
SCORES = np.linspace(-_REACH, _REACH, _STEPS + 1)
"""The normal scores at which ``look_up`` needs a marginal's values."""

_sine_ratio = fitted(lambda square: np.sinc(np.sqrt(square) / np.pi), 0, (np.pi / 2) ** 2, 5)
_cosine = fitted(lambda square: np.cos(np.sqrt(square)), 0, (np.pi / 2) ** 2, 5)


@kernel
def _box_muller(bits: Array, out: Array) -> None:
    for pair in range(bits.size // 2):
        first, second = bits[2 * pair], bits[2 * pair + 1]
        uniform = (F(np.int32(first & 0x7FFFFFFF)) + F(0.5)) * F(2.0**-31)
        radius = np.sqrt(max(F(-2) * log(uniform), F(0)))
        angle = F(second) * F(np.pi * 2.0**-32)  # half a turn; the spare bit picks the half
        square = angle * angle
        out[2 * pair] = radius * angle * _sine_ratio(square)
        out[2 * pair + 1] = (radius if first < 0 else -radius) * _cosine(square)


def normals(stream: np.random.BitGenerator, shape: tuple[int, ...]) -> Array:
    """Standard normal float32 numbers by Box and Muller's method, out to 6.6 deviations.

    A longer draw from the same stream begins with the shorter one.
    """
    count = math.prod(shape)
    bits = stream.random_raw((count + 1) // 2).view(np.int32)
    out = np.empty(bits.size, F)
    _box_muller(bits, out)
    return out[:count].reshape(shape)


@kernel
def _look_up(scores: Array, values: Array, slopes: Array, offsets: Array, out: Array) -> None:
    for row in range(scores.shape[0]):
        for cell in range(scores.shape[1]):
            scaled = min(max(scores[row, cell], F(-_REACH)), F(_REACH)) * F(_STEPS / 2 / _REACH)
            whole = np.floor(scaled)
            knot = np.uint32(np.int32(whole) + offsets[cell])
            out[row, cell] = values[knot] + (scaled - whole) * slopes[knot]


class Tables:
    """Marginals tabulated at ``SCORES``, and which of them each cell follows."""

    def __init__(self, values: Array, table_of_cell: Array) -> None:
        self._values = values.astype(F).ravel()
        self._slopes = np.diff(values, append=values[:, -1:]).astype(F).ravel()
        self._offsets = (table_of_cell * SCORES.size + _STEPS // 2).astype(np.int32)

    def look_up(self, scores: Array) -> Array:
        """Values at normal scores of shape (realisations, cells), by linear interpolation."""
        out = np.empty(scores.shape, F)
        _look_up(np.ascontiguousarray(scores, F), self._values, self._slopes, self._offsets, out)
        return out
