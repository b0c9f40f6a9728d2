"""Many small Cholesky factors side by side, for the likelihood of a spatial structure.

This kernel alone is in double precision, since the likelihood is differenced in small steps.
"""

import numpy as np

from deckfield.core.arrays import Floats, Integers
from deckfield.kernels.compiler import kernel

_STRIP = 32  # matrices whose factors all stay in the first-level cache


@kernel
def _factorise(entries: Floats, index: Integers, last_column: Floats) -> None:
    _, rows, size, _ = index.shape
    root = np.empty((rows, size, _STRIP))
    left = np.empty(_STRIP)
    for strip in range(len(index)):
        for column in range(size):
            for row in range(column, rows):
                for lane in range(_STRIP):
                    left[lane] = entries[index[strip, row, column, lane]]
                for earlier in range(column):
                    for lane in range(_STRIP):
                        left[lane] -= root[row, earlier, lane] * root[column, earlier, lane]
                if row == column:
                    for lane in range(_STRIP):
                        root[row, column, lane] = np.sqrt(left[lane])
                else:
                    for lane in range(_STRIP):
                        root[row, column, lane] = left[lane] / root[column, column, lane]
        for row in range(size - 1, rows):
            for lane in range(_STRIP):
                last_column[row - size + 1, strip * _STRIP + lane] = root[row, size - 1, lane]


class Whitening:
    """Vectors by (matrix, member, vector), under correlation matrices of one fixed pattern.

    ``index``, by (matrix, member, member), says which of a list of correlations each entry is.
    """

    def __init__(self, index: Integers, vectors: Floats) -> None:
        self._count = len(index)
        self._values = vectors.ravel()
        # As further rows of a matrix, the vectors come out of its factorisation whitened.
        places = np.arange(vectors.size).reshape(vectors.shape).swapaxes(1, 2)
        bordered = np.concatenate([places.size + index, places], axis=1).astype(np.uint32)
        padded = np.pad(bordered, ((0, -self._count % _STRIP), (0, 0), (0, 0)), "edge")
        strips = padded.reshape(-1, _STRIP, *padded.shape[1:])
        self._index = np.ascontiguousarray(np.moveaxis(strips, 1, -1))

    def of_last_member(self, correlations: Floats) -> tuple[Floats, Floats]:
        """Its deviation given the others, and its whitened values by (vector, matrix)."""
        strips, rows, size, _ = self._index.shape
        last_column = np.empty((rows - size + 1, strips * _STRIP))
        _factorise(np.concatenate([self._values, correlations]), self._index, last_column)
        deviations = last_column[0, : self._count]
        if not (deviations > 0).all():
            raise np.linalg.LinAlgError("Matrix is not positive definite")
        return deviations, last_column[1:, : self._count]
