"""A stationary covariance on the deck's raster, applied and sampled by Fourier transforms."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from deckfield.core.arrays import Floats
from deckfield.deck.plan import Plan
from deckfield.kernels.sampling import normals

_NEGLIGIBLE = 1e-7  # of the variance
_LONGEST_BY_MATRICES = 200  # cells along; up to here, matrix products are quicker than the FFT
_WIDEST_BY_MATRICES = 64


def lags(plan: Plan) -> tuple[Floats, Floats]:
    """Distances along and across from the first cell, which broadcast to the raster's shape."""
    rows, columns = plan.shape
    return np.arange(columns) * plan.cell, np.arange(rows)[:, None] * plan.cell


class _ByMatrices:
    """A covariance as waves across a ring, each with its own dense covariance along the raster."""

    def __init__(self, round_the_ring: Floats, rows: int) -> None:
        ring, columns = round_the_ring.shape
        waves = np.arange(ring // 2 + 1)
        angles = 2 * np.pi / ring * np.outer(waves, np.arange(rows))
        cosines_and_sines = np.stack([np.cos(angles), np.sin(angles)], axis=1)
        self._modes = cosines_and_sines.reshape(-1, rows).astype(np.float32)
        # Each wave but the first, and the last of an even ring, stands for two.
        counts = np.where((waves == 0) | (2 * waves == ring), 1, 2)
        spectra = fft.rfft(round_the_ring, axis=0).real * counts[:, None] / ring
        spectra[np.abs(spectra) < _NEGLIGIBLE**2 * spectra.max()] = 0  # subnormals are slow
        apart = np.abs(np.arange(columns) - np.arange(columns)[:, None])
        self._along = spectra.astype(np.float32).take(apart, axis=1)

    def times(self, rasters: Floats) -> Floats:
        """As ``Covariance.times``, by (case, across, along) in single precision."""
        cases, rows, columns = rasters.shape
        waves = self._modes @ rasters.swapaxes(0, 1).reshape(rows, -1)
        waves = waves.reshape(len(self._along), -1, columns) @ self._along
        products = self._modes.T @ waves.reshape(len(self._modes), -1)
        return products.reshape(rows, cases, columns).swapaxes(0, 1)


class Covariance:
    """The covariance of a field on a raster, from its table by lag across and along, in cells."""

    def __init__(self, table: Floats) -> None:
        self.table = table
        felt = np.abs(table) > _NEGLIGIBLE * table[0, 0]
        reaches = [int(np.flatnonzero(felt.any(axis=1 - axis)).max(initial=0)) for axis in (0, 1)]
        self._is_white = not any(reaches)
        # A ring longer than the raster by the reach makes the circular product the plain one.
        self._ring = [
            fft.next_fast_len(size + reach, real=True)
            for size, reach in zip(table.shape, reaches, strict=True)
        ]
        folded = [
            np.minimum(np.arange(ring), ring - np.arange(ring)).clip(max=size - 1)
            for ring, size in zip(self._ring, table.shape, strict=True)
        ]
        self._round_the_ring = table[folded[0]]
        self._spectrum = fft.rfft2(table[np.ix_(*folded)]).real
        self._single = self._spectrum.astype(np.float32)

    def _back(self, spectra: NDArray[np.complexfloating]) -> Floats:
        rows, columns = self.table.shape
        half = fft.ifft(spectra, axis=-2, overwrite_x=True)[..., :rows, :]
        return fft.irfft(half, self._ring[1])[..., :columns]

    @cached_property
    def _by_matrices(self) -> _ByMatrices | None:
        rows, columns = self.table.shape
        is_small = rows <= _WIDEST_BY_MATRICES and columns <= _LONGEST_BY_MATRICES
        return _ByMatrices(self._round_the_ring, rows) if is_small else None

    def times(self, rasters: Floats) -> Floats:
        """The covariance matrix times each of some rasters, in their own precision."""
        if self._is_white:
            return rasters * float(self.table[0, 0])
        if rasters.dtype == np.float32 and rasters.ndim == 3 and self._by_matrices:
            return self._by_matrices.times(rasters)
        spectra = fft.fft(fft.rfft(rasters, self._ring[1]), self._ring[0], axis=-2)
        spectra *= self._single if rasters.dtype == np.float32 else self._spectrum
        return self._back(spectra)

    @cached_property
    def _amplitudes(self) -> Floats:
        # A tail longer than the raster leaves small negatives; the variance is restored.
        power = self._spectrum.clip(0)
        power *= self.table[0, 0] / fft.irfft2(power, self._ring)[0, 0]
        # The first and last columns lose their imaginary halves in the real transform.
        power[:, 1 : (self._ring[1] + 1) // 2] /= 2
        return np.sqrt(power * np.prod(self._ring)).astype(np.float32)

    def sample(self, stream: np.random.SFC64, count: int) -> Floats:
        """Gaussian rasters with this covariance, by circulant embedding."""
        noise = normals(stream, (count, *self._amplitudes.shape, 2)).view(np.complex64)[..., 0]
        return self._back(noise * self._amplitudes)
