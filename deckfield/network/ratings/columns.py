"""The columns of a forecast that come from inspections."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from deckfield.condition.need import heaviest, need_rules_in_use
from deckfield.core.arrays import Floats, Integers
from deckfield.core.threads import in_order
from deckfield.deck.condition import ConditionRules
from deckfield.network.calibration.cohort import Cohort
from deckfield.network.calibration.model import Calibration
from deckfield.network.ratings.markov import MarkovChain
from deckfield.network.ratings.outlook import RATINGS, RatingForecast, need_ahead, or_worse, outlook
from deckfield.network.ratings.practice import Practice
from deckfield.network.ratings.usual_damage import PATCHINESS, usual_damage

USUAL_OF = {"usual_damaged_pct_mean": "damaged_pct_mean", "p_usual_past_repair": "p_repair"}
"""Columns that hold, until the decks are simulated, a share of a no-repair column."""
_CHUNK = 1000  # decks whose chances are worked out at once


def _named(stem: str, chances: Floats) -> dict[str, Floats]:
    return {f"{stem}_le{rating}": each for rating, each in zip(RATINGS, chances, strict=True)}


@dataclass(frozen=True, eq=False)
class RatingColumns:
    """Works out columns by (deck, year) from a network's calibration."""

    fit: Calibration
    practice: Practice
    chain: MarkovChain | None
    condition: ConditionRules
    years: Integers

    def _need(self, decks: Cohort, ahead: RatingForecast) -> dict[str, Floats]:
        fit = self.fit
        rules = need_rules_in_use(self.condition.need)
        doubt = float(np.hypot(PATCHINESS, fit.fair_extent.log_sd))
        chances = need_ahead(rules, fit.link, decks, fit.log_pace(decks), ahead, doubt)
        return heaviest(ahead.in_years(chances, self.years))

    def _ratings(self, decks: Cohort, ahead: RatingForecast) -> dict[str, Floats]:
        fit, years = self.fit, self.years
        columns = _named("p_rating", or_worse(ahead.in_years(ahead.unrepaired, years)))
        if self.chain:
            columns |= _named("markov_p_rating", self.chain.rating_chances(decks, years))
        columns |= _named("p_usual_rating", or_worse(ahead.in_years(ahead.usual, years)))
        limit = self.condition.repair_limit
        left, works = usual_damage(
            fit.link, self.practice, decks, fit.log_pace(decks), ahead, limit
        )
        names = (*USUAL_OF, "p_usual_repaired", "p_usual_rebuilt")
        for name, values in zip(names, (*left, *works), strict=True):
            columns[name] = ahead.in_years(values, years)
        return columns

    def of(self, cohort: Cohort, with_ratings: bool, threads: int | None = 1) -> dict[str, Floats]:
        """The chances of each need and, if asked, of ratings and of the usual maintenance."""
        fit, years = self.fit, self.years
        chunks = [slice(first, first + _CHUNK) for first in range(0, len(cohort), _CHUNK)]

        def columns_of(number: int) -> dict[str, Floats]:
            decks = cohort[chunks[number]]
            ahead = outlook(
                fit.link, self.practice, decks, fit.log_pace(decks), years[0], years[-1]
            )
            columns = self._ratings(decks, ahead) if with_ratings else {}
            return columns | self._need(decks, ahead)

        whole: dict[str, Floats] = defaultdict(lambda: np.empty((len(cohort), len(years))))
        for rows, columns in zip(chunks, in_order(columns_of, len(chunks), threads), strict=True):
            for name, part in columns.items():
                whole[name][rows] = part
        return dict(whole)
