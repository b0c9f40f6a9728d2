"""The last step of an update: make the chain agree with the life score in the surveys' years.

The life score is linear and the chain is not, so the two disagree on a few cells. Each cell's rate
of deterioration is therefore multiplied by a factor: first one factor for a whole
realisation, to match the damaged area, and then another for each cell still on the wrong side.
"""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from deckfield.core.arrays import Array, Floats
from deckfield.core.caching import cached_property
from deckfield.deck.description import Deck
from deckfield.forecast.events import DAMAGE
from deckfield.kernels.sampling import MarginalTables
from deckfield.stages.cells import Cells, Threshold
from deckfield.stages.chain import Chain
from deckfield.surveys.updating.cracking_order import LifeSample, horizon

RATE_FACTOR = "surveys.pace"
"""Where a block's values hold the factor on each cell's rate of deterioration."""
_DECK_FACTORS = (0.5, 2.0)
_MOST_OF_SURFACE = 0.9  # the highest threshold of a cell that has cracked, over its surface content
_LATEST = 20.0  # times the age at a survey; later damage is beyond any forecast
_MOST_STEPS = 3  # times the years asked for, where a chain is stepped


class RateAdjustedCells(Cells):
    """Cells that live ``values[CLOCK]`` years of the chain in each real year."""

    def __init__(self, chain: Chain, values: Mapping[str, Array]) -> None:
        super().__init__(chain, values)
        self._plain = Cells(chain, values)
        self.pace = values[RATE_FACTOR]

    def _years(self, years: float) -> int:
        return int(np.ceil(years * min(float(np.max(self.pace)), _MOST_STEPS)))

    @cached_property
    def initiation(self) -> Floats:
        """Age at which corrosion starts; infinite if it never does."""
        return self._plain.initiation / self.pace

    def chloride(self, age: Floats | float, depth: Floats | float | None = None) -> Floats:
        """Chloride content at an age, at the bar unless a depth is given."""
        return self._plain.chloride(age * self.pace, depth)

    def times(self, thresholds: Sequence[Threshold], years: int) -> list[Floats]:
        """The age at which each threshold is passed; infinite for never."""
        return [time / self.pace for time in self._plain.times(thresholds, self._years(years))]

    def penetration(self, ages: Sequence[float]) -> Floats:
        """Radius of steel lost, in mm, by (age, *cells). It stops at the whole bar."""
        lived = [float(age) * self.pace for age in ages]
        if self.chain.stepped:
            return self._plain.stepped_penetration(lived, self._years(max(ages)))
        return self._plain.penetration(lived)


def with_growth_error(times: Floats, age: float, growth: Floats) -> Floats:
    """Ages at damage when the logarithm of time runs ``growth`` times as fast after an age."""
    later = np.clip(times / np.float32(age), 1, _LATEST)
    return times * later ** (1 / growth - 1)


class RateAdjustment:
    """Finds the factors that make the chain agree with the life score when damage was surveyed."""

    def __init__(self, deck: Deck, lives: LifeSample, ages: Sequence[int]) -> None:
        self._deck = deck
        self._ages = sorted(set(ages))
        self._table = MarginalTables(lives.ages(DAMAGE), deck.region_of_cell)

    def adjusted(
        self, values: dict[str, Array], life: Floats, chain: Callable[..., Cells]
    ) -> dict[str, Array]:
        """A block's values with each cell's factor on its rate, given its life scores."""
        wanted = self._table.look_up(life)
        last = self._ages[-1]
        cracked = wanted <= last
        # No factor can crack a cell whose surface chloride never reaches its threshold.
        initial = values["initial_chloride"]
        reachable = initial + _MOST_OF_SURFACE * (values["surface_chloride"] - initial)
        lowered = cracked & (values["critical_chloride"] > reachable)
        values["critical_chloride"] = np.where(lowered, reachable, values["critical_chloride"])

        damage = Threshold("crack_width", self._deck.condition.damage_width)
        (times,) = chain(values, life.shape).times([damage], horizon(self._deck))
        rows = np.arange(len(times))
        counts = cracked.sum(axis=1)
        ranked = np.pad(np.sort(times, axis=1), ((0, 0), (1, 1)), constant_values=(0, np.inf))
        least = ranked[rows, counts] / last
        most = ranked[rows, counts + 1] / last
        shared = np.clip(1, least, most).clip(*_DECK_FACTORS)[:, None].astype(np.float32)
        hastened = times / shared
        wrong = np.zeros(life.shape, bool)
        for age in self._ages:
            wrong |= (hastened <= age) != (wanted <= age)
        wrong &= np.isfinite(times) & (times > 0)
        return values | {RATE_FACTOR: np.where(wrong, times / wanted, shared)}
