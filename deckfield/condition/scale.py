"""The one scale that ties a deck's rating, from 9 to 0, to its damaged area.

An inspector is taken to see ``ln(extent + floor) − newness · exp(−age / settling) + noise``, and to
report the rating between whose cuts that falls. Ratings state no areas, so no fit to ratings may
move the cuts from 7 downwards, the floor or the noise. Only measured areas may, by ``fair_extent``.
"""

import tomllib
from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from itertools import accumulate
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import model_validator

from deckfield.core.arrays import Array, Floats, Integers
from deckfield.core.schema import TomlTable, measured

BEST = 9
GOOD = 7
"""This rating and higher ones are Good."""
POOR = 4
"""This rating and lower ones are Poor."""
WORST = 3
"""Lower ratings are too rare to forecast apart, so chances are of this "or worse"."""
GRADES = BEST + 1 - WORST
"""A grade is a place among the ratings that are forecast: 0 for a 9, up to the worst."""

_WIDTHS = tuple(f"width_{rating}" for rating in (8, 7, 6, 5, 4))
KEYS = ("noise", "memory", "held", "floor", "newness", "settling", *_WIDTHS)
"""The numbers of a scale besides ``fair_extent``, in the order that results store them."""
_LOWEST_WIDTH = 0.25  # assumed, of each of ratings 3, 2 and 1, in log extent

Positive = Annotated[float, measured("", 1e-3, 100)]
Years = Annotated[float, measured("year", 0.1, 1000)]


def grades(ratings: Array) -> Integers:
    """The grade of each rating."""
    return BEST - np.maximum(ratings, WORST).astype(np.intp)


@cache
def _shipped() -> Mapping[str, float]:
    return tomllib.loads(files("deckfield.condition").joinpath("scale.toml").read_text("utf-8"))


class RatingScale(TomlTable):
    """``[condition.ratings]``. Keys that are not given are those of ``scale.toml``."""

    fair_extent: Annotated[float, measured("%", 1, 50)]
    """The damaged area at which a mature deck is as likely as not to be rated 5 or worse. The
    default is assumed."""
    fair_extent_factor: Annotated[float, measured("", 1, 10)]
    """The uncertainty of that area: one standard deviation, as a factor. No number of ratings
    reduces it. The default is assumed."""
    noise: Positive
    """The standard deviation of an inspector's error, in the logarithm of the damaged area. The
    default is assumed."""
    memory: Years
    """The time in which an inspector's error fades to 1/e of its size. The default is assumed."""
    held: Positive
    """The odds that an inspector carries the last rating forward. The default is assumed."""
    floor: Annotated[float, measured("%", 1e-3, 100)]
    """The damaged area below which damage hardly moves a rating. The default is assumed."""
    newness: Annotated[float, measured("", 0, 100)]
    """How much better a new deck is rated than its damage alone would suggest, in the same
    logarithm. The default is assumed."""
    settling: Years
    """The time in which that advantage fades to 1/e of its size. The default is assumed."""
    width_8: Positive
    """The width of the band that is rated 8, in the same logarithm. The default is fitted."""
    width_7: Positive
    """The width of the band that is rated 7. The default is fitted."""
    width_6: Positive
    """The width of the band that is rated 6. The default is assumed, so that a 6 begins at 2 %
    damaged."""
    width_5: Positive
    """The width of the band that is rated 5. The default is assumed, so that a 4 begins at 30 %
    damaged."""
    width_4: Positive
    """The width of the band that is rated 4. The default is assumed, so that a 3 begins at 60 %
    damaged."""
    source: Literal["user", "fitted", "assumed"] = "user"
    """How the report labels the scale."""

    @model_validator(mode="before")
    @classmethod
    def _over_the_shipped(cls, data: Any) -> Any:
        return {**_shipped(), **data} if isinstance(data, Mapping) else data

    @property
    def rating_cuts(self) -> Floats:
        """The readings between ratings, from −∞ above a 9 to ∞ below a 0."""
        widths = [getattr(self, name) for name in _WIDTHS] + [_LOWEST_WIDTH] * WORST
        edges = [0, *accumulate(widths)]
        between_6_and_5 = float(np.log(self.fair_extent + self.floor))
        return np.array([-np.inf, *(edge - edges[3] + between_6_and_5 for edge in edges), np.inf])

    @property
    def cuts(self) -> Floats:
        """The same between grades, which put the lowest ratings together."""
        return np.append(self.rating_cuts[:GRADES], np.inf)

    def areas(self, rating: int) -> tuple[float, float]:
        """The least and most damaged % at which an exact inspector so rates an older deck."""
        place = BEST - rating
        low, high = np.clip(np.exp(self.rating_cuts[place : place + 2]) - self.floor, 0, 100)
        return float(low), float(high)

    def reading(self, extent: Array, age: Array) -> Array:
        """What an exact inspector sees on a deck with a damaged %, so long after its casting."""
        return np.log(extent + self.floor) - self.newness * np.exp(-age / self.settling)

    def rating_of(self, reading: Floats) -> Integers:
        """The rating that goes with a reading, to which the caller has added any noise."""
        return BEST + 1 - np.searchsorted(self.rating_cuts, reading)

    def noise_bounds(self, rating: Array, reading: Floats) -> tuple[Floats, Floats]:
        """The noises, in standard deviations, between which a reading is given a rating."""
        place = BEST - np.asarray(rating, np.intp)
        cuts = self.rating_cuts
        return (cuts[place] - reading) / self.noise, (cuts[place + 1] - reading) / self.noise

    def log_likelihood(self, rating: Array, reading: Floats) -> Floats:
        """The log of the chance of a rating. It stays exact however surprising the rating is.

        The lower the rating, the more it favours higher readings. So whatever was believed of a
        deck before, its expected damage never falls as its rating does.
        """
        from scipy.special import log_ndtr  # `check` needs the ratings, and should not wait for it

        low, high = self.noise_bounds(rating, reading)
        # The normal curve keeps its precision only in the lower tail.
        is_upper = low > 0
        near = log_ndtr(np.where(is_upper, -low, high))
        far = log_ndtr(np.where(is_upper, -high, low))
        return near + np.log1p(-np.exp(far - near))

    def grade_chances(self, extent: Array, age: Array = np.inf) -> Floats:
        """The chance of each grade, on a new last axis, from an inspector new to the deck."""
        from scipy.special import ndtr

        reading = np.asarray(self.reading(extent, age))
        return np.diff(ndtr((self.cuts - reading[..., None]) / self.noise))


def scale_in_use(stated: RatingScale | None) -> RatingScale:
    """A deck file's scale, or else the shipped one."""
    return stated or RatingScale.model_validate({"source": "fitted"})
