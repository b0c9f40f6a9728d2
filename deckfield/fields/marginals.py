"""Distributions stated by mean and standard deviation, and their map from normal scores."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from deckfield.core.arrays import Array
from deckfield.core.errors import InputError, suggest
from deckfield.fields.families import FAMILIES, distribution_of, log_spread

DISTRIBUTIONS = (*FAMILIES, "constant")


@dataclass(frozen=True)
class Marginal:
    """The distribution of a variable at one point.

    A uniform distribution spans the mean ± √3 deviations. The Gumbel is that of maxima.

    Parameters
    ----------
    distribution
        "normal", "truncated_normal", "lognormal", "gamma", "beta", "uniform", "gumbel", "weibull"
        or "constant".
    mean, sd
        The mean and standard deviation. For a truncated normal, they are those before the cut.
    lower, upper
        The cuts of a truncated normal, or the support of a beta distribution (0 and 1 unless
        given).

    Examples
    --------
    >>> from deckfield.fields import Marginal
    >>> cover = Marginal("normal", mean=50, sd=10)
    >>> cover.is_constant
    False
    """

    distribution: str
    mean: float
    sd: float = 0.0
    lower: float | None = None
    upper: float | None = None

    def __post_init__(self) -> None:
        name = self.distribution
        if name not in DISTRIBUTIONS:
            raise InputError.of(
                "fields.unknown_distribution", name=name, advice=suggest(name, DISTRIBUTIONS)
            )
        if not (math.isfinite(self.mean) and math.isfinite(self.sd) and self.sd >= 0):
            raise InputError.of("fields.bad_mean_or_sd", mean=self.mean, sd=self.sd)
        if name == "constant" and self.sd:
            raise InputError.of("fields.constant_with_spread")
        if (self.lower, self.upper) != (None, None) and name not in ("truncated_normal", "beta"):
            raise InputError.of("fields.bounds_not_taken", distribution=name)
        low, high = self.bounds
        if not low <= self.mean <= high or low == high:
            raise InputError.of("fields.mean_outside_bounds", mean=self.mean, low=low, high=high)
        if self.is_constant:
            return
        if name in ("lognormal", "gamma", "weibull") and self.mean <= 0:
            raise InputError.of("fields.mean_not_positive", distribution=name, mean=self.mean)
        largest_variance = (self.mean - low) * (high - self.mean)
        if name == "beta" and self.sd**2 >= largest_variance:
            raise InputError.of("fields.beta_too_wide", most=largest_variance**0.5)

    @property
    def is_constant(self) -> bool:
        """Whether there is no spread."""
        return self.sd == 0

    @property
    def bounds(self) -> tuple[float, float]:
        """``lower`` and ``upper`` with their defaults filled in."""
        low, high = (0.0, 1.0) if self.distribution == "beta" else (-math.inf, math.inf)
        if self.lower is not None:
            low = self.lower
        if self.upper is not None:
            high = self.upper
        return low, high

    def scaled(self, factor: float) -> "Marginal":
        """The distribution of this variable times a positive factor.

        Parameters
        ----------
        factor
            Multiplies the mean, the deviation and any bounds.

        Returns
        -------
        Marginal
            Of the same family.

        Examples
        --------
        >>> from deckfield.fields import Marginal
        >>> cover = Marginal("normal", mean=50, sd=10)
        >>> cover.scaled(1.5).sd
        15.0
        """
        low, high = (bound * factor if math.isfinite(bound) else None for bound in self.bounds)
        return replace(self, mean=self.mean * factor, sd=self.sd * factor, lower=low, upper=high)

    def from_normal(self, score: Array) -> Array:
        """The value with the same probability below it as a standard normal score.

        Parameters
        ----------
        score
            Standard normal scores.

        Returns
        -------
        float or array
            The value at each.

        Examples
        --------
        >>> from deckfield.fields import Marginal
        >>> cover = Marginal("normal", mean=50, sd=10)
        >>> float(cover.from_normal(-2))
        30.0
        """
        score = np.asarray(score, dtype=float)
        if self.is_constant or self.distribution == "normal":
            return self.mean + self.sd * score
        if self.distribution == "lognormal":
            spread = log_spread(self)
            return self.mean * np.exp(spread * (score - spread / 2))
        # Each tail from its own side, so that neither rounds to a probability of 1.
        tail = special.ndtr(-np.abs(score))
        is_high = score > 0
        value = np.empty_like(score)
        value[is_high] = distribution_of(self).isf(tail[is_high])
        value[~is_high] = distribution_of(self).ppf(tail[~is_high])
        return value[()]

    def to_normal(self, value: Array) -> Array:
        """The standard normal score of a value; infinite outside the support.

        Parameters
        ----------
        value
            Values of the variable.

        Returns
        -------
        float or array
            The score of each.

        Examples
        --------
        >>> from deckfield.fields import Marginal
        >>> cover = Marginal("normal", mean=50, sd=10)
        >>> round(float(cover.to_normal(30)), 6)
        -2.0
        """
        if self.is_constant:
            return np.where(value == self.mean, 0, np.copysign(np.inf, value - self.mean))
        below, above = distribution_of(self).cdf(value), distribution_of(self).sf(value)
        return np.where(below < 0.5, special.ndtri(below), -special.ndtri(above))[()]

    def expectation(self) -> float:
        """The true mean, which for a truncated normal differs from ``mean``.

        Returns
        -------
        float
            In the variable's own unit.

        Examples
        --------
        >>> from deckfield.fields import Marginal
        >>> round(Marginal("truncated_normal", 0, 1, lower=0).expectation(), 3)
        0.798
        """
        truncated = self.distribution == "truncated_normal" and not self.is_constant
        return float(distribution_of(self).mean()) if truncated else self.mean
