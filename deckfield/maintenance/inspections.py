"""What inspectors report of a sample's realisations, from the deck's own record onwards.

An inspector's error persists for years. It starts from whatever explains the latest rating, so a
deck that is rated Poor is Poor in every realisation, however little of it the model has cracked.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from deckfield.condition.outlook import noise_given, noise_kept
from deckfield.condition.scale import BEST, scale_in_use
from deckfield.core.arrays import Floats, Integers
from deckfield.core.caching import cached_property
from deckfield.deck.description import Deck
from deckfield.economics.eligibility import DecisionMatrix
from deckfield.economics.timeline import (
    CONCRETE,
    SURFACES,
    TreatmentEffect,
    TreatmentTimeline,
    staying_poor,
)
from deckfield.maintenance.samples import CellSample
from deckfield.maintenance.terms import Terms

_OF_AREA = ("sounding", "damage")
_MOST_ERROR_LEFT = 2.0  # standard deviations; major work mends any defect that is worse


class RecordedRating(NamedTuple):
    """A rating in the deck file."""

    age: int
    rating: int


def latest_rating(deck: Deck, past: int) -> RecordedRating | None:
    """That of the deck which stands after the first so many works, if it has one."""
    cast = max((work.age for work in deck.works[:past] if work.renews), default=-1)
    ratings = [
        RecordedRating(int(year) - deck.year_built, int(rating))
        for survey in deck.surveys
        if survey.kind == "rating" and survey.updates
        for year, rating in zip(survey.years, survey.values, strict=True)
    ]
    # A rating comes before the works of its year. Of two in one year, the lower counts.
    standing = (each for each in ratings if each.age > cast)
    return max(standing, key=lambda each: (each.age, -each.rating), default=None)


def is_lately_surveyed(deck: Deck, start: int, terms: Terms) -> bool:
    """Whether the damaged area has been measured since the last routine inspection."""
    surveys = (each for each in deck.surveys if each.kind in _OF_AREA and each.updates)
    return any(start - survey.age(deck) <= terms.inspection_interval for survey in surveys)


class Inspections:
    """Of one sample over the analysis period. Arrays are by (realisation, year of the period)."""

    def __init__(
        self, sample: CellSample, terms: Terms, matrix: DecisionMatrix, start: int, past: int
    ) -> None:
        """The period begins at the age ``start``, when ``past`` of the deck's works are done."""
        self._sample, self._terms, self._matrix = sample, terms, matrix
        self._works = sample.deck.works[:past]
        self._scale = scale_in_use(sample.deck.condition.ratings)
        self._ages = np.arange(start, start + terms.years + 1)
        self._fresh: dict[int, Floats] = {}
        self._rated = rated = latest_rating(sample.deck, past)
        self._before_rating = 0
        if rated:
            self._before_rating = sum(work.age < rated.age for work in self._works)
            if self._before_rating == past and start - rated.age <= terms.inspection_interval:
                self._rated = rated._replace(age=start)  # it is the rating in force today

    def _errors_at(self, ages: Integers, *names: str | int) -> Floats:
        """Standard errors that know nothing of the record."""
        correlation = noise_kept(self._scale, np.abs(ages[:, None] - ages))
        factor = np.linalg.cholesky(correlation + 1e-9 * np.eye(ages.size))
        return self._sample.scores(ages.size, "rating", *names) @ factor.T

    def _errors_given(self, rated: RecordedRating, timeline: TreatmentTimeline) -> Floats:
        damage = self._sample.damage_at(rated.age, self._before_rating)
        reading = timeline.reading(self._scale, damage[:, None], rated.age)
        share = ndtr(self._sample.scores(1, "recorded"))
        recorded = noise_given(self._scale, rated.rating, reading, share)
        free = self._errors_at(np.r_[rated.age, self._ages])
        kept = noise_kept(self._scale, self._ages - rated.age)
        errors = free[:, 1:] + kept * (recorded - free[:, :1])
        return np.where(self._ages == rated.age, recorded, errors)

    @cached_property
    def today(self) -> tuple[TreatmentTimeline, Floats]:
        """The deck once its past works are done, and the inspectors' errors from then on."""
        timeline = TreatmentTimeline(cast=0)
        for work in self._works[: self._before_rating]:  # the rating already shows their effect
            timeline = self._matrix.after(timeline, work, work.age, 0.0)
        if self._rated:
            errors = self._errors_given(self._rated, timeline)
            timeline = timeline.rated(self._rated.rating)
        else:
            errors = self._errors_at(self._ages)
        for number, work in list(enumerate(self._works))[self._before_rating :]:
            damage = self._sample.damage_at(work.age, number)[:, None]
            timeline = self._matrix.after(timeline, work, work.age, damage)
            if work.cells is None:
                rows = np.arange(len(errors))
                errors = self.errors_after(self._matrix.effect(work), errors, rows, -1 - number)
        if self._terms.surface:
            surface = SURFACES.index(self._terms.surface)
            overlays = np.maximum(timeline.overlays, surface == CONCRETE)
            timeline = replace(timeline, surface=surface, overlays=overlays)
        return timeline, errors

    def errors_after(
        self, effect: TreatmentEffect, errors: Floats, rows: Integers, turn: int
    ) -> Floats:
        """Some realisations' errors after a treatment, which follows so many major ones."""
        if not effect.is_major:
            return errors
        if turn not in self._fresh:
            self._fresh[turn] = self._errors_at(self._ages, turn)
        kept = effect.error_kept * np.minimum(errors, _MOST_ERROR_LEFT)
        return kept + np.sqrt(1 - effect.error_kept**2) * self._fresh[turn][rows]

    def ratings(
        self, timeline: TreatmentTimeline, errors: Floats, damage: Floats, since: Integers
    ) -> Integers:
        """With no more work. They hold only from each realisation's age ``since``."""
        ratings = timeline.rating(self._scale, damage, self._ages, errors)
        return staying_poor(np.where(self._ages >= since[:, None], ratings, BEST))

    @cached_property
    def _area_scores(self) -> Floats:
        return self._sample.scores(self._ages.size, "area")

    def areas(self, damage: Floats, rows: Integers) -> Floats:
        """The damaged % that is reported of some realisations."""
        reported = self._terms.area_reported(damage, self._area_scores[rows])
        if is_lately_surveyed(self._sample.deck, self._ages[0], self._terms):
            reported[:, 0] = damage[:, 0]
        return reported
