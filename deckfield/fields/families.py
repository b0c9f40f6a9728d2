"""The families of marginal distributions, each from its mean and standard deviation.

The four that the presets use are written out, since ``scipy.stats`` takes half a second to import
and a millisecond to set up each distribution. The others are SciPy's, loaded when first wanted.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import TYPE_CHECKING, Protocol

import numpy as np
import scipy
from scipy.special import ndtr, ndtri

from deckfield.core.arrays import Array

if TYPE_CHECKING:
    from deckfield.fields.marginals import Marginal


class Distribution(Protocol):
    """What is used of one of SciPy's frozen distributions."""

    def cdf(self, value: Array, /) -> Array:
        """The probability below a value."""

    def sf(self, value: Array, /) -> Array:
        """The probability above a value."""

    def ppf(self, probability: Array, /) -> Array:
        """The value with a probability below it."""

    def isf(self, probability: Array, /) -> Array:
        """The value with a probability above it."""

    def mean(self) -> float:
        """The expected value."""


class _Normal:
    """A normal distribution, cut at any bounds. They lie on either side of its centre."""

    def __init__(self, marginal: "Marginal") -> None:
        self._centre, self._sd, self._bounds = marginal.mean, marginal.sd, marginal.bounds
        self._low, self._high = ((bound - self._centre) / self._sd for bound in self._bounds)
        self._cut_below, self._cut_above = ndtr(self._low), ndtr(-self._high)
        self._kept = 1 - self._cut_below - self._cut_above

    def _standard(self, value: Array) -> Array:
        return (np.clip(np.asarray(value, float), *self._bounds) - self._centre) / self._sd

    def _value(self, standard: Array) -> Array:
        return np.clip(self._centre + self._sd * standard, *self._bounds)

    def cdf(self, value: Array) -> Array:
        return np.minimum((ndtr(self._standard(value)) - self._cut_below) / self._kept, 1)

    def sf(self, value: Array) -> Array:
        return np.minimum((ndtr(-self._standard(value)) - self._cut_above) / self._kept, 1)

    def ppf(self, probability: Array) -> Array:
        return self._value(ndtri(self._cut_below + probability * self._kept))

    def isf(self, probability: Array) -> Array:
        return self._value(-ndtri(self._cut_above + probability * self._kept))

    def mean(self) -> float:
        at_low, at_high = np.exp(-np.square([self._low, self._high]) / 2) / math.sqrt(2 * math.pi)
        return float(self._centre + self._sd * (at_low - at_high) / self._kept)


def log_spread(marginal: "Marginal") -> float:
    """The standard deviation of the logarithm of a lognormal variable."""
    return math.sqrt(math.log1p((marginal.sd / marginal.mean) ** 2))


class _Lognormal:
    def __init__(self, marginal: "Marginal") -> None:
        self._mean, self._spread = marginal.mean, log_spread(marginal)

    def _standard(self, value: Array) -> Array:
        with np.errstate(divide="ignore"):
            log_ratio = np.log(np.maximum(value, 0, dtype=float) / self._mean)
        return log_ratio / self._spread + self._spread / 2

    def _value(self, standard: Array) -> Array:
        return self._mean * np.exp(self._spread * (standard - self._spread / 2))

    def cdf(self, value: Array) -> Array:
        return ndtr(self._standard(value))

    def sf(self, value: Array) -> Array:
        return ndtr(-self._standard(value))

    def ppf(self, probability: Array) -> Array:
        return self._value(ndtri(probability))

    def isf(self, probability: Array) -> Array:
        return self._value(-ndtri(probability))

    def mean(self) -> float:
        return self._mean


class _Uniform:
    def __init__(self, marginal: "Marginal") -> None:
        self._mean, self._width = marginal.mean, 12**0.5 * marginal.sd
        self._low = marginal.mean - 3**0.5 * marginal.sd

    def cdf(self, value: Array) -> Array:
        return np.clip((np.asarray(value, float) - self._low) / self._width, 0, 1)

    def sf(self, value: Array) -> Array:
        return 1 - self.cdf(value)

    def ppf(self, probability: Array) -> Array:
        return self._low + probability * self._width

    def isf(self, probability: Array) -> Array:
        return self.ppf(1 - probability)

    def mean(self) -> float:
        return self._mean


def _gamma(marginal: "Marginal") -> Distribution:
    shape = (marginal.mean / marginal.sd) ** 2
    return scipy.stats.gamma(shape, scale=marginal.sd**2 / marginal.mean)


def _beta(marginal: "Marginal") -> Distribution:
    low, high = marginal.bounds
    place = (marginal.mean - low) / (high - low)
    total = (marginal.mean - low) * (high - marginal.mean) / marginal.sd**2 - 1
    return scipy.stats.beta(place * total, (1 - place) * total, low, high - low)


def _gumbel(marginal: "Marginal") -> Distribution:
    scale = marginal.sd * math.sqrt(6) / math.pi
    return scipy.stats.gumbel_r(marginal.mean - np.euler_gamma * scale, scale)


def _weibull(marginal: "Marginal") -> Distribution:
    wanted = math.log1p((marginal.sd / marginal.mean) ** 2)
    inverse_shape = scipy.optimize.brentq(
        lambda x: math.lgamma(1 + 2 * x) - 2 * math.lgamma(1 + x) - wanted, 0, 50
    )
    scale = marginal.mean / math.gamma(1 + inverse_shape)
    return scipy.stats.weibull_min(1 / inverse_shape, scale=scale)


FAMILIES: dict[str, Callable[["Marginal"], Distribution]] = {
    "normal": _Normal,
    "truncated_normal": _Normal,
    "lognormal": _Lognormal,
    "gamma": _gamma,
    "beta": _beta,
    "uniform": _Uniform,
    "gumbel": _gumbel,
    "weibull": _weibull,
}


@lru_cache(maxsize=512)
def distribution_of(marginal: "Marginal") -> Distribution:
    """That of a marginal which is not constant."""
    return FAMILIES[marginal.distribution](marginal)
