"""Ratings in the years ahead, with no repair and as the owner usually maintains decks.

The link to damage knows a deck's age, class and record, and the owner's practice knows how ratings
really move. Near years take a blend of the two, so that neither's certainty stands alone.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from deckfield.condition.need import NeedRules, at_least, sound_if_rated_well, with_rating
from deckfield.condition.outlook import LatestRatings
from deckfield.condition.scale import GRADES, grades
from deckfield.core.arrays import Floats, Integers
from deckfield.forecast.events import DAMAGE
from deckfield.network.calibration.cohort import Cohort
from deckfield.network.calibration.link import Link
from deckfield.network.ratings.practice import Practice, powers

RATINGS = (6, 5, 4)
"""Chances are given of these ratings or worse."""
_BLEND = 0.5  # the chain's share at first; half of this if the chain is only the prior
_FADING = 20  # years in which that share falls to 1/e
_UNSEEN = 4  # years before an inventory's in which a work may not yet have reached it
_KNOTS = np.r_[0:4, 4:12:2, 12:24:3, 24:40:4, 40:400:5]  # years at which the link is worked out


@dataclass(frozen=True, eq=False)
class RatingForecast:
    """What lies ahead of some decks, by (deck, years since its ``start``)."""

    start: Floats
    """The year of each deck's last inspection, unless that is long past."""
    latest: LatestRatings
    unrepaired: Floats
    """The chance of each grade with no repair, on a last axis."""
    usual: Floats
    """The same as decks are usually maintained."""
    first_works: Floats
    """The chance that the first work falls in a year, with a first axis: repair, rebuild."""

    def in_years(self, values: Floats, years: Floats | Integers) -> Floats:
        """Values by (deck, years since start, ...) in some calendar years, or each deck's own."""
        lags = np.maximum(years - self.start[:, None], 0).astype(np.intp)
        return values[np.arange(len(lags))[:, None], lags]


def or_worse(chances: Floats) -> Floats:
    """The chance of each of ``RATINGS`` or worse on a first axis, from grades on the last."""
    return np.array([chances[..., grade:].sum(axis=-1) for grade in grades(RATINGS)]).clip(0, 1)


def _same_rank(before: Floats, after: Floats) -> Floats:
    """Moves by (deck, from, to) between two sets of chances, if no outcome overtakes another."""
    tops, next_tops = before.cumsum(axis=1)[..., None], after.cumsum(axis=1)[:, None]
    bottoms = np.maximum(tops - before[..., None], next_tops - after[:, None])
    shared = (np.minimum(tops, next_tops) - bottoms).clip(0) + 1e-15 * np.eye(GRADES)
    return shared / shared.sum(axis=2, keepdims=True)


def maintained(unrepaired: Floats, practice: Practice) -> tuple[Floats, Floats]:
    """Grades under the owner's works, and the first works, from grades by (deck, year, grade).

    A deck follows its own course until its first work, and the owner's chain after it.
    """
    works = np.array([practice.repairs, practice.rebuilds])
    rates = works.sum(axis=2)
    usual, first = unrepaired.copy(), np.zeros((2, *unrepaired.shape[:2]))
    waiting, worked = unrepaired[:, 0], np.zeros_like(unrepaired[:, 0])
    for lag in range(1, unrepaired.shape[1]):
        first[:, :, lag] = rates @ waiting.T
        worked = worked @ practice.usual + waiting @ works.sum(axis=0)
        moves = _same_rank(unrepaired[:, lag - 1], unrepaired[:, lag])
        waiting = np.einsum("df,dft->dt", waiting * (1 - rates.sum(axis=0)), moves)
        usual[:, lag] = waiting + worked
    return usual, first


def _between_knots(at_lag: Callable[[float], Floats], lags: Integers) -> Floats:
    """Values by (deck, lag, ...) that are smooth, so that most years can be read between others."""
    knots = _KNOTS[: np.searchsorted(_KNOTS, lags[-1]) + 1]
    between = np.array([np.interp(lags, knots, unit) for unit in np.eye(knots.size)])
    return between.T @ np.stack([at_lag(knot) for knot in knots], axis=1)


def weight_of_practice(practice: Practice, lag: Integers) -> Floats:
    """The share of a forecast that follows the owner's chain, so many years after a rating."""
    return _BLEND * (1 + practice.share_from_data) / 2 * np.exp(-((lag / _FADING) ** 2))


def outlook(
    link: Link, practice: Practice, decks: Cohort, log_pace: Floats, now: int, until: float
) -> RatingForecast:
    """From an inventory of the year ``now`` to a last year."""
    start = np.maximum(decks.inspected, now - _UNSEEN)
    lags = np.arange(max(int(until - start.min()), 0) + 1)
    since = (start - decks.inspected).astype(np.intp)[:, None] + lags
    latest = link.latest_ratings(decks, log_pace)

    def linked_at(lag: float) -> Floats:
        reading = link.reading(decks, log_pace, start + lag)
        return latest.grade_chances(reading, start + lag - decks.inspected)

    linked = _between_knots(linked_at, lags)
    linked_usual, first_works = maintained(linked, practice)
    chained = practice.unrepaired(decks.grade[:, None], since)
    chained_usual = np.einsum("df,lft->dlt", chained[:, 0], powers(practice.usual, lags[-1]))

    share = (weight_of_practice(practice, since) * decks.is_rated[:, None])[..., None]
    return RatingForecast(
        start=start,
        latest=latest,
        unrepaired=linked + share * (chained - linked),
        usual=linked_usual + share * (chained_usual - linked_usual),
        first_works=first_works,
    )


def need_ahead(
    rules: NeedRules,
    link: Link,
    decks: Cohort,
    log_pace: Floats,
    ahead: RatingForecast,
    doubt: float,
) -> Floats:
    """The chance of each need or a heavier one with no repair, by (deck, years since start, need).

    ``doubt`` is the standard deviation of the log of a deck's area about its class's curve.
    """

    def sound_at(lag: float) -> Floats:
        years = ahead.start + lag
        extents = link.extents(DAMAGE, decks, log_pace, years)
        reading = link.scale.reading(extents, link.ages(decks, years[:, None]))
        since = years - decks.inspected
        return sound_if_rated_well(rules, ahead.latest, extents, reading, since, doubt)

    sound = _between_knots(sound_at, np.arange(ahead.unrepaired.shape[1]))
    return with_rating(rules, at_least(rules, ahead.unrepaired, sound), decks.rating)
