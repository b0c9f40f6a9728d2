"""The work that a deck needs: preservation, rehabilitation or replacement.

A deck needs the heaviest work for which either its rating or its damaged area qualifies. With no
repair, a need never lessens: a later inspector may rate the deck higher, but that mends nothing.
"""

from collections.abc import Mapping
from itertools import pairwise
from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import model_validator
from scipy.special import ndtr

from deckfield.condition.outlook import LatestRatings
from deckfield.condition.scale import BEST, WORST, grades
from deckfield.core.arrays import Floats, Integers
from deckfield.core.errors import InputError
from deckfield.core.schema import TomlTable, measured, merged, whole

NEEDS = ("preservation", "rehabilitation", "replacement")
"""From the lightest work to the heaviest."""
NO_NEED = "none"
CHANCE_NAMES = tuple(f"p_need_{need}" for need in NEEDS)
"""In results: the chance that each is the heaviest work that a deck needs."""

# The ratings are adapted from Pennsylvania's rules (read). The areas are Washington's 2 % (read)
# and Michigan's 10 and 25 % (recalled).
_DEFAULTS = {
    "preservation": {"rating": 6, "damage": 2},
    "rehabilitation": {"rating": 5, "damage": 10},
    "replacement": {"rating": 4, "damage": 25},
}
_TINY = 1e-12


class NeedThreshold(TomlTable):
    """A deck qualifies at this rating or a lower one, or with more than this % damaged."""

    rating: Annotated[int, whole(WORST, BEST - 1)]
    """A deck has this need if its NBI rating is this or lower."""
    damage: Annotated[float, measured("%", 0.1, 100)]
    """A deck also has this need if more than this share of its area is damaged."""


class NeedRules(TomlTable):
    """``[condition.need]``. Any key may be given alone."""

    preservation: NeedThreshold
    """When a deck needs preservation. The area is from Washington's practice."""
    rehabilitation: NeedThreshold
    """When it needs rehabilitation. The area is Michigan's, as recalled."""
    replacement: NeedThreshold
    """When it needs replacement. The area is Michigan's, as recalled."""

    @model_validator(mode="before")
    @classmethod
    def _over_the_defaults(cls, data: Any) -> Any:
        return merged(_DEFAULTS, data) if isinstance(data, Mapping) else data

    @model_validator(mode="after")
    def _heavier_work_comes_later(self) -> Self:
        for lighter, heavier in pairwise(NEEDS):
            first, then = getattr(self, lighter), getattr(self, heavier)
            if then.rating > first.rating or then.damage < first.damage:
                raise InputError.of(
                    "condition.needs_out_of_order", heavier=heavier, lighter=lighter
                )
        return self

    @property
    def thresholds(self) -> tuple[NeedThreshold, ...]:
        """In the order of ``NEEDS``."""
        return self.preservation, self.rehabilitation, self.replacement

    @property
    def grades(self) -> Integers:
        """The best grade that qualifies for each need."""
        return grades(np.array([each.rating for each in self.thresholds]))


def need_rules_in_use(stated: NeedRules | None) -> NeedRules:
    """The user's rules, or else the defaults."""
    return stated or NeedRules.model_validate({})


def sound_if_rated_well(
    rules: NeedRules,
    latest: LatestRatings,
    extents: Floats,
    reading: Floats,
    lag: Floats,
    doubt: float,
) -> Floats:
    """By (deck, need): the chance that the area does not qualify, given that the rating does not.

    ``extents`` and ``reading`` are by (deck, outcome), ``lag`` years after the latest rating.
    ``doubt`` is the standard deviation of the log of the true area about each extent.
    """
    rated_well = latest.better_than(rules.grades, reading, lag)
    chances = np.empty_like(rated_well)
    for column, threshold in enumerate(rules.thresholds):
        is_within = ndtr(np.log(threshold.damage / (extents + _TINY)) / doubt)
        both = latest.better_than(rules.grades[[column]], reading, lag, among=is_within)
        chances[:, column] = both[:, 0] / (rated_well[:, column] + _TINY)
    return chances.clip(0, 1)


def at_least(rules: NeedRules, grade_chances: Floats, sound: Floats) -> Floats:
    """The chance of each need or a heavier one, by (deck, year, need), with no repair.

    ``grade_chances`` is by (deck, year, grade), and ``sound`` is ``sound_if_rated_well`` by year.
    """
    rated_well = grade_chances.cumsum(axis=-1)[..., rules.grades - 1]
    chances = (1 - rated_well * sound).clip(0, 1)
    never_lessening = np.maximum.accumulate(chances, axis=1)
    return np.minimum.accumulate(never_lessening, axis=-1)


def with_rating(rules: NeedRules, chances: Floats, ratings: Floats) -> Floats:
    """Chances from ``at_least``, made certain where a deck's latest rating already qualifies."""
    qualifies = ratings[:, None] <= np.array([each.rating for each in rules.thresholds])
    return np.where(qualifies[:, None], 1.0, chances)


def heaviest(chances: Floats) -> dict[str, Floats]:
    """The columns of a result, from the chances of each need or a heavier one on a last axis."""
    alone = 0.0 - np.diff(chances, append=0)  # which is never −0
    return {name: alone[..., column] for column, name in enumerate(CHANCE_NAMES)}


def or_heavier(columns: Mapping[str, Any], need: str) -> Floats:
    """The chance of a need or a heavier one, from the columns of a result."""
    return np.sum([columns[name] for name in CHANCE_NAMES[NEEDS.index(need) :]], axis=0)


def need_classes(columns: Mapping[str, Any]) -> NDArray[np.uint8]:
    """The heaviest need that is at least as likely as not to be reached: 0 for none, up to 3."""
    reached = [or_heavier(columns, need) >= 0.5 for need in NEEDS]
    return np.sum(reached, axis=0, dtype=np.uint8)


def likely_need(columns: Mapping[str, Any]) -> Any:
    """The same as words."""
    return np.array([NO_NEED, *NEEDS])[need_classes(columns)]
