"""Realisations of a deck by model age, and what a forecast needs of them."""

import math
from functools import cached_property

import numpy as np

from deckfield.core.arrays import Floats
from deckfield.forecast.events import DAMAGE
from deckfield.forecast.tally import extents_by_region
from deckfield.kernels.compiler import kernel
from deckfield.kernels.lookups import between
from deckfield.network.calibration.curves import LOG_AGES, STEP, WithinDeck

LEAST_SAMPLES, MOST_SAMPLES = 12, 8192
LEVELS = np.r_[np.geomspace(1e-4, 10, 61), np.linspace(11, 99, 45), 99.9999]
"""In % of a deck; percentiles are read between these."""
REPAIR_RANKS = (np.arange(32) + 0.5) / 32
"""The quantiles that are kept of the age at the repair limit."""


@kernel
def passing_places(curves: Floats, levels: Floats) -> tuple[Floats, Floats]:
    """Where among the model ages rising curves pass rising levels.

    Returns the share of the curves by (age, level), each split between two ages, and each curve's
    place at the last level. What never passes is at the last age.
    """
    count = len(curves)
    last = curves.shape[1] - 1
    shares = np.zeros((last + 1, levels.size))
    places = np.empty(count)
    for row in range(count):
        curve = curves[row]
        age = 1
        upper = 0.0  # the share that goes to the later of the two ages
        for column, level in enumerate(levels):
            while age < last and curve[age] < level:
                age += 1
            low, high = curve[age - 1], curve[age]
            if high <= level:
                upper = 1.0
            elif low >= level:
                upper = 0.0
            else:
                upper = (level - low) / (high - low)
            shares[age - 1, column] += (1 - upper) / count
            shares[age, column] += upper / count
        places[row] = age - 1 + upper
    return shares, places


@kernel
def _variance_at(below: Floats, places: Floats) -> Floats:
    """By year, the sample variance of a chance that is read at each of some places."""
    variances = np.empty(len(below))
    for year in range(len(below)):
        row = below[year]
        total = 0.0
        squares = 0.0
        first = between(row, places[0])
        for place in places:
            value = between(row, place) - first
            total += value
            squares += value * value
        variances[year] = max(squares - total * total / places.size, 0) / (places.size - 1)
    return variances


def passing_the_limit(curves: Floats, repair_limit: float) -> tuple[Floats, Floats]:
    """``passing_places`` at the repair limit alone."""
    shares, places = passing_places(curves, np.array([max(repair_limit, LEVELS[0])], float))
    return shares[:, 0], places


class DamageSample:
    """Some realisations, from mean extents by (event, model age) and each one's damaged %."""

    def __init__(self, means: Floats, damaged: Floats, repair_limit: float) -> None:
        self.means = means
        self.count = len(damaged)
        self._damaged = damaged
        self.squares = np.einsum("ra,ra->a", damaged, damaged) / self.count
        """The mean square of the damaged % at each model age."""
        self.repairs, self._repair = passing_the_limit(damaged, repair_limit)
        """The share that pass the repair limit at each model age."""
        self._centred = (damaged - damaged.mean(axis=0)).astype(np.float32)

    def variances(self, nearest: Floats, short_of: Floats) -> Floats:
        """The squared standard errors of a deck's mean extent and chance of repair, by year.

        The arguments are its chances of being nearest to each model age, and short of it.
        """
        spread = nearest.astype(np.float32) @ self._centred.T
        extent = np.einsum("yr,yr->y", spread, spread) / (self.count - 1)
        return np.array([extent, _variance_at(short_of, self._repair)]) / self.count

    @cached_property
    def passing(self) -> Floats:
        """The share that pass each of ``LEVELS`` at each model age, by (model age, level)."""
        return passing_places(self._damaged, LEVELS)[0]

    @cached_property
    def repair_log_ages(self) -> Floats:
        """Evenly spaced quantiles of the model age at the repair limit."""
        return LOG_AGES[0] + STEP * np.quantile(self._repair, REPAIR_RANKS)


class Ensemble:
    """A deck's realisations, simulated as they are first wanted."""

    def __init__(self, source: WithinDeck) -> None:
        self._source = source
        self.deck = source.deck
        # Of each block: extents summed over realisations, each one's damage, and each region's.
        self._sums: list[Floats] = []
        self._damaged: list[Floats] = []
        self._by_region: list[Floats] = []

    def _simulate(self, wanted: int) -> int:
        """Make sure of the first blocks that hold so many realisations, and count them."""
        blocks = math.ceil(wanted / self._source.block_size)
        for index in range(len(self._sums), blocks):
            steps = self._source.steps(index)
            curves, by_region = extents_by_region(steps, self.deck, LOG_AGES.size - 1)
            self._sums.append(curves.sum(axis=1))
            self._damaged.append(curves[DAMAGE].copy())
            self._by_region.append(by_region[DAMAGE] * curves.shape[1])
        return blocks

    def damaged(self, wanted: int) -> Floats:
        """The damaged % by (realisation, model age), in the first blocks that hold so many."""
        blocks = self._simulate(wanted)
        return np.concatenate(self._damaged[:blocks])

    def sample(self, wanted: int) -> DamageSample:
        """The first blocks that hold so many realisations, up to ``MOST_SAMPLES``."""
        blocks = self._simulate(min(wanted, MOST_SAMPLES))
        damaged = np.concatenate(self._damaged[:blocks])
        means = np.sum(self._sums[:blocks], axis=0) / len(damaged)
        return DamageSample(means, damaged, self.deck.condition.repair_limit)

    def damage_by_region(self) -> Floats:
        """The mean damaged % in every block so far, by (model age, region)."""
        return np.sum(self._by_region, axis=0) / sum(map(len, self._damaged))
