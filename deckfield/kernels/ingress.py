"""Kernels for initiation, and for corrosion that follows the chloride at the bar."""

import numpy as np
from scipy import special

from deckfield.arrays import Array
from deckfield.kernels.compiler import (
    INFINITY,
    F,
    exp,
    fitted,
    flat,
    inline,
    kernel,
    log,
)

_LEAST_RATIO = 1e-12


def _erfcinv_over_gap(shifted: Array) -> Array:
    gap = np.sqrt(-np.expm1(-((_ROOT_SPAN * (shifted + 1)) ** 2)))
    ratio = np.exp(-((_ROOT_SPAN * (shifted + 1)) ** 2)) / (1 + gap)
    return special.erfcinv(ratio) / gap


# erfc⁻¹(r)/(1 − r) is smooth in √−ln(r (2 − r)), and ln(erfcx(x)/t) in t = 2/(2 + x).
_ROOT_SPAN = float(np.sqrt(-np.log(2 * _LEAST_RATIO))) / 2
_erfcinv_ratio = fitted(_erfcinv_over_gap, -1, 1, 15)
_erfc_exponent = fitted(lambda t: np.log(special.erfcx(2 / t - 2) / t), 0.15, 1, 8)


@inline
def _erfc(x: Array) -> Array:
    t = F(2) / (F(2) + x)
    return t * exp(_erfc_exponent(t) - x * x)


@kernel
def _initiation(cover: Array, surface: Array, critical: Array, initial: F, out: Array) -> None:
    for i in range(out.size):
        drive = F(1) / (surface[i] - initial)
        ratio = max((critical[i] - initial) * drive, F(_LEAST_RATIO))
        gap = (surface[i] - critical[i]) * drive
        root = np.sqrt(max(-log(ratio * (F(1) + gap)), F(0)))
        depth = cover[i] / (F(2) * gap * _erfcinv_ratio(root * F(1 / _ROOT_SPAN) - F(1)))
        integral = depth * depth if surface[i] > critical[i] else INFINITY
        out[i] = integral if critical[i] > initial else F(0)


def initiation_integral(cover: Array, surface: Array, critical: Array, initial: Array) -> Array:
    """As ``physics.initiation_integral``."""
    if np.ndim(initial):
        surface, critical, initial = surface - initial, critical - initial, 0
    shape, arrays = flat(cover, surface, critical)
    out = np.empty(shape, F)
    _initiation(*arrays, F(initial), out.ravel())
    return out


@kernel
def _step(
    cells: Array, exponent: F, ageing_ends: F, years: int, targets: Array, times: Array
) -> None:
    depth, power, surface, initial, start, rate = cells
    lanes = 512  # a strip of cells small enough to stay in the first-level cache for all years
    before, after = np.empty(lanes, F), np.empty(lanes, F)
    for first in range(0, depth.size, lanes):
        strip = slice(first, min(first + lanes, depth.size))
        x, p, cs, ci, t0, r = (
            depth[strip],
            power[strip],
            surface[strip],
            initial[strip],
            start[strip],
            rate[strip],
        )
        after[:] = 0
        for year in range(1, years + 1):
            before, after = after, before
            age = F(year)
            log_age = np.log(min(age, ageing_ends))
            beyond = max(age / ageing_ends - F(1), F(0))
            for i in range(x.size):
                reach = x[i] / np.sqrt(exp(p[i] * log_age) * (F(1) + p[i] * beyond))
                chloride = ci[i] + (cs[i] - ci[i]) * _erfc(reach)
                gain = r[i] * exp(min(exponent * chloride, F(60)))
                after[i] = before[i] + (gain if t0[i] < age else F(0))
            for event in range(targets.shape[0]):
                target, time = targets[event, strip], times[event, strip]
                for i in range(x.size):
                    left = (after[i] - target[i]) / (after[i] - before[i])
                    passed = age - left * min(age - t0[i], F(1))
                    time[i] = passed if (before[i] <= target[i]) & (left > 0) else time[i]


def exponential_rate_times(
    targets: list[Array],
    *,
    depth: Array,
    power: Array,
    ageing_ends: float,
    surface: Array,
    initial: Array,
    start: Array,
    rate: Array,
    exponent: float,
    years: int,
) -> list[Array]:
    """Ages at which yearly steps of rate · exp(exponent · chloride) pass each penetration.

    ``depth`` is the cover over 2√I at one year and ``start`` the initiation time. It equals
    ``stages.cells.Cells.yearly_penetration`` for Bamforth's law under a constant surface content.
    """
    shape, arrays = flat(depth, power, surface, initial, start, rate, *targets)
    times = np.full((len(targets), arrays[0].size), np.inf, F)
    _step(tuple(arrays[:6]), F(exponent), F(ageing_ends), years, np.stack(arrays[6:]), times)
    return [time.reshape(shape) for time in times]
