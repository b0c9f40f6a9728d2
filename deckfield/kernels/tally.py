"""The kernel that reduces event times to histograms over age."""

import numpy as np

from deckfield.arrays import Array
from deckfield.kernels.compiler import F, kernel


@kernel
def _bins(times: Array, last: F, out: Array) -> None:
    for cell in range(times.size):
        out[cell] = np.int32(np.ceil(min(times[cell], last)))


@kernel
def by_realisation(times: Array, weights: Array, groups: Array, out: Array) -> None:
    """Add each cell's weight to ``out[realisation, group, first whole age at or after its time]``.

    The last age takes everything later, and never.
    """
    bins = np.empty(times.shape[1], np.uint32)
    for row in range(times.shape[0]):
        _bins(times[row], F(out.shape[2] - 1), bins)
        totals = out[row]
        for cell in range(bins.size):
            totals[groups[cell], bins[cell]] += weights[cell]


@kernel
def by_cell(times: Array, out: Array) -> None:
    """Count each time in ``out[cell, first whole age at or after it]``, likewise."""
    bins = np.empty(times.shape, np.uint32)
    _bins(times.ravel(), F(out.shape[1] - 1), bins.ravel())
    for cell in range(times.shape[1]):
        for row in range(times.shape[0]):
            out[cell, bins[row, cell]] += 1


@kernel
def extents(weights: Array, total: float, by_group: Array, out: Array) -> None:
    """Sum the output of ``by_realisation`` both ways.

    ``by_group`` gains the weights, and ``out[realisation, age]`` is set to the share of ``total``
    that is reached by that age, in millionths, rounded up.
    """
    for row in range(weights.shape[0]):
        reached = 0
        for age in range(weights.shape[2]):
            for group in range(weights.shape[1]):
                by_group[group, age] += weights[row, group, age]
                reached += weights[row, group, age]
            out[row, age] = np.ceil(reached * (1e6 / total) - 1e-7)


@kernel
def moments(millionths: Array, sums: Array) -> None:
    """Add each column's sum to ``sums[0]`` and its sum of squares to ``sums[1]``."""
    for row in range(millionths.shape[0]):
        for age in range(millionths.shape[1]):
            value = np.int64(millionths[row, age])
            sums[0, age] += value
            sums[1, age] += value * value


@kernel
def histogram(millionths: Array, step: int, out: Array) -> None:
    """Count each extent in ``out[age, extent in steps, rounded up]``."""
    for age in range(out.shape[0]):
        for row in range(millionths.shape[0]):
            out[age, np.uint32(millionths[row, age] + step - 1) // np.uint32(step)] += 1
