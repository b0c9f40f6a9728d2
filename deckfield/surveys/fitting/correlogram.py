"""How alike the cells of a damage map are, by their distance apart.

The likelihood of a map is ruled by the edges of its patches, and says little of drifts and strips.
A map has pairs of cells at every distance, so it can show those directly.
"""

import numpy as np
from scipy import fft

from deckfield.core.arrays import Floats, Integers
from deckfield.deck.plan import Plan
from deckfield.surveys.fitting.structure import Correlation, cut_correlation

_LAGS_ALONG = np.array([0, 1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128])  # in cells
_LAGS_ACROSS = _LAGS_ALONG[:7]
_LEAST_PAIRS = 0.3  # of the cells; fewer say more of the map's two ends than of its structure


def _sums_by_lag(raster: Floats) -> Floats:
    """Of the products of cells, by (rows, columns) apart, with both diagonals averaged."""
    rows, columns = raster.shape
    ring = (2 * rows, 2 * columns)  # long enough that no product wraps round
    sums = fft.irfft2(np.abs(fft.rfft2(raster, ring)) ** 2, ring)[:, :columns]
    lags = np.arange(rows)
    return (sums[lags] + sums[-lags]) / 2


class Correlogram:
    """Of the values in some deck cells. ``share`` is the share of them that is damaged."""

    def __init__(self, plan: Plan, cells: Integers, values: Floats, share: float) -> None:
        seen, centred = np.zeros((2, *plan.shape))
        seen.flat[plan.index[cells]] = 1
        centred.flat[plan.index[cells]] = values - values.mean()
        pairs = _sums_by_lag(seen).round(1)
        table = _sums_by_lag(centred) / pairs.clip(1) / max(values.var(), 1e-12)
        rows, columns = np.nonzero(pairs >= _LEAST_PAIRS * cells.size)
        # Bartlett's variance of a correlation, where cells that are alike count as fewer.
        mirrored = (1 + (rows > 0)) * (1 + (columns > 0))
        cells_alike = max(float(mirrored @ table[rows, columns] ** 2), 1.0)
        is_used = np.isin(rows, _LAGS_ACROSS) & np.isin(columns, _LAGS_ALONG) & (rows + columns > 0)
        rows, columns = rows[is_used], columns[is_used]
        self._lags = (columns * plan.cell, rows * plan.cell)
        self._measured = table[rows, columns]
        self._variances = cells_alike / pairs[rows, columns]
        self._share = share

    def misfit(self, correlation: Correlation) -> float:
        """Minus a working log-likelihood, which takes the distances as independent."""
        expected = cut_correlation(correlation(*self._lags), self._share)
        return float(np.sum((expected - self._measured) ** 2 / self._variances)) / 2
