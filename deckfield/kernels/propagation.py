"""Kernels for corrosion that grows as a power of the time since initiation."""

from collections.abc import Sequence

import numpy as np

from deckfield.arrays import Array
from deckfield.kernels.compiler import INFINITY, F, exp, flat, kernel, log


@kernel
def _power_law(cells: Array, targets: Array, out: Array) -> None:
    start, first_year, inverse_power, diameter = cells
    for event in range(len(targets)):
        target, time = targets[event], out[event]
        for i in range(start.size):
            span = min(max(target[i] / first_year[i], F(1e-30)), F(1e30))
            reached = start[i] + exp(log(span) * inverse_power[i])
            possible = (F(2) * target[i] <= diameter[i]) & (first_year[i] > 0)
            time[i] = reached if possible else INFINITY


def power_law_times(
    targets: list[Array], start: Array, first_year: Array, power: Array, bar_diameter: Array
) -> list[Array]:
    """start + (target / first_year)^(1 / power) for each target; infinite if the bar goes first."""
    shape, arrays = flat(start, first_year, 1 / power, bar_diameter, *targets)
    out = np.empty((len(targets), arrays[0].size), F)
    _power_law(tuple(arrays[:4]), tuple(arrays[4:]), out)
    return [time.reshape(shape) for time in out]


@kernel
def _read_ladder(penetrations: Array, rungs: Array, widths: Array, out: Array) -> None:
    for rung in range(1, widths.size):
        low, high = rungs[rung - 1], rungs[rung]
        rise = widths[rung] - widths[rung - 1]
        for age in range(out.shape[0]):
            root, width = penetrations[age], out[age]
            for i in range(low.size):
                climbed = min((root[i] - low[i]) / (high[i] - low[i]), F(1))
                width[i] += rise * climbed if root[i] > low[i] else F(0)


def read_ladder(penetrations: Array, openings: list[Array], widths: Sequence[float]) -> Array:
    """Crack widths by (age, *cells), from the penetrations that open a rising ladder of widths.

    It interpolates in the root of the penetration, in which Li's width is all but straight.
    """
    _, (_, *rungs) = flat(penetrations[0], *openings)
    roots = np.sqrt(penetrations, dtype=F).reshape(len(penetrations), -1)
    out = np.zeros_like(roots)
    _read_ladder(roots, np.sqrt(rungs), np.array(widths, F), out)
    return out.reshape(penetrations.shape)
