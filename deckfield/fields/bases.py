"""Modes along one axis of the grid. Products of two such sets carry a two-dimensional field.

A basis gives its modes at the cell centres and turns a correlation, tabulated by lag on the first
axis of a table, into the variance of each mode.
"""

import numpy as np
from scipy import fft, linalg

from deckfield.arrays import Array


class EigenBasis:
    """The Karhunen-Loève modes of the correlation along the axis, the strongest first."""

    def __init__(self, correlation: Array) -> None:
        self.lags = self.size = count = correlation.size
        if count == 1 or correlation[1] < 1e-4:
            # All eigenvalues tie, and the solver's choice of vectors would differ by machine.
            self._modes = np.eye(count)
        else:
            modes = np.linalg.eigh(linalg.toeplitz(correlation))[1][:, ::-1]
            self._modes = modes * np.where(modes[0] < 0, -1, 1)

    def modes(self, count: int) -> Array:
        """The first modes, one a column."""
        return self._modes[:, :count]

    def variances(self, table: Array) -> Array:
        """uᵀ C u for each mode u, from the mode's own autocorrelation."""
        power = np.abs(fft.rfft(self._modes, 2 * self.size, axis=0)) ** 2
        overlap = fft.irfft(power, axis=0)[: self.size]
        overlap[1:] *= 2
        return overlap.T @ table


class WaveBasis:
    """The modes of a circulant embedding, the longest wave first.

    They diagonalise any stationary correlation on a ring that is longer than the axis by at least
    the ``reach``, in cells, over which the correlation dies out.
    """

    def __init__(self, cells: int, reach: int) -> None:
        half = max((cells + reach + 1) // 2, reach, 1)
        self.lags, self.size, self._cells = half + 1, 2 * half, cells
        order = np.arange(self.size)
        self._waves = (order + 1) // 2 * np.where(order % 2, 1, -1)

    def modes(self, count: int) -> Array:
        """The first modes, one a column."""
        ring = 2 * np.pi * np.arange(self.size) / self.size
        hartley = (np.cos(ring) + np.sin(ring)) / np.sqrt(self.size)
        return hartley[np.outer(np.arange(self._cells), self._waves[:count]) % self.size]

    def variances(self, table: Array) -> Array:
        """The spectrum of the correlation round the ring."""
        return fft.dct(table, type=1, axis=0)[np.abs(self._waves)]


Basis = EigenBasis | WaveBasis
