"""The ratings that inspectors report on drawn decks, with the habits found by calibration.

An inspector judges a deck's damage, with an error that persists. Real ratings move more slowly
than that, so the network's forecast adds two habits, and they are drawn here at the same
odds: the last rating is carried forward, or it moves as the owner's ratings usually do.
"""

import numpy as np

from deckfield.condition.outlook import chance_held, noise_given, noise_kept
from deckfield.condition.scale import BEST, POOR, RatingScale, grades
from deckfield.core.arrays import Booleans, Floats, Integers
from deckfield.economics.timeline import TreatmentEffect, TreatmentTimeline
from deckfield.network.ratings.outlook import weight_of_practice
from deckfield.network.ratings.practice import Practice

_MOST_ERROR_LEFT = 2.0  # standard deviations; major work mends any defect that is worse


def _usual_ratings(
    practice: Practice, first: Integers, years: int, random: np.random.Generator
) -> Integers:
    """By (deck, year), drawn from the owner's yearly chain with no repair."""
    path = [grades(first)]
    for _ in range(years):
        reached = practice.unrepaired(path[-1], np.ones_like(path[-1])).cumsum(axis=1)
        path.append((reached[:, :-1] < random.random((first.size, 1))).sum(axis=1))
    moved = np.column_stack(path) - path[0][:, None]
    return first[:, None] - moved


class Inspectors:
    """One draw for every deck. Arrays are by (deck, year), from the year before the first."""

    def __init__(
        self,
        scale: RatingScale,
        practice: Practice,
        timeline: TreatmentTimeline,
        is_rated: Booleans,
        damage: Floats,
        random: np.random.Generator,
    ) -> None:
        """``timeline`` has each deck's rating at the start, and ``damage`` is with no work."""
        self._scale = scale
        first = timeline.best_rating
        count, lags = first.size, np.arange(damage.shape[1])

        kept = noise_kept(scale, np.abs(np.subtract.outer(lags, lags)))
        root = np.linalg.cholesky(kept + 1e-9 * np.eye(lags.size))
        free, self._errors_after_work = random.normal(size=(2, *damage.shape)) @ root.T
        reading = timeline.reading(scale, damage[:, 0], 0)
        recorded = noise_given(scale, first, reading, random.random(count))
        self._errors = free + kept[0] * (recorded - free[:, 0])[:, None]

        by_year = [timeline.rating(scale, damage[:, n], n, self._errors[:, n]) for n in lags]
        judged = np.column_stack(by_year)
        is_held = random.random((count, 1)) < chance_held(scale, lags)
        is_usual = random.random((count, 1)) < weight_of_practice(practice, lags)
        usual = _usual_ratings(practice, first, lags[-1], random)
        reported = np.select([is_usual, is_held], [usual, first[:, None]], judged)
        self._habit = (reported - judged) * is_rated[:, None]
        self.ratings = first.copy()
        """The latest of each deck."""

    def see_major_work(self, rows: Integers, effect: TreatmentEffect) -> None:
        """Those decks are judged afresh from now on."""
        kept = effect.error_kept * np.minimum(self._errors[rows], _MOST_ERROR_LEFT)
        fresh = np.sqrt(1 - effect.error_kept**2) * self._errors_after_work[rows]
        self._errors[rows] = kept + fresh
        self._habit[rows] = 0
        self.ratings[rows] = BEST

    def inspect(self, timeline: TreatmentTimeline, damage: Floats, year: int) -> Integers:
        """Every deck's rating in a year. A Poor deck stays Poor until it gets major work."""
        judged = timeline.rating(self._scale, damage, year, self._errors[:, year])
        found = np.clip(judged + self._habit[:, year], 0, timeline.best_rating)
        self.ratings = np.where(self.ratings <= POOR, np.minimum(self.ratings, found), found)
        return self.ratings
