"""What a deck's treatments have left behind: its surface, and the marks on its rating.

Past, committed and chosen treatments all go through ``TreatmentTimeline.after``, in order of time.
What they do to the damaged area is the engine's business, in ``repairs/``. Every field is a number
or an array, and they broadcast, so one timeline may hold many decks or many outcomes of one.

>>> from deckfield.economics.timeline import TreatmentEffect, TreatmentTimeline
>>> overlay = TreatmentEffect(category="rehabilitation", surface="concrete", still_counts=25)
>>> deck = TreatmentTimeline(cast=1980).after("overlay", overlay, 2026, damage=16.0)
>>> float(deck.apparent_damage(0.0)), int(deck.overlays)
(4.0, 1)
"""

from dataclasses import dataclass, fields, replace
from typing import Literal, Self, get_args

import numpy as np

from deckfield.condition.scale import BEST, POOR, RatingScale
from deckfield.core.arrays import Array, Floats, Integers, axes
from deckfield.core.schema import TomlTable
from deckfield.economics.terms import Percent

Surface = Literal["bare", "asphalt", "polymer", "concrete"]
SURFACES: tuple[Surface, ...] = get_args(Surface)
"""In arrays a surface is its place here. ``concrete`` is a concrete overlay."""
BARE, ASPHALT, POLYMER, CONCRETE = range(len(SURFACES))
Category = Literal["preservation", "rehabilitation", "replacement"]
NEVER = -np.inf


class TreatmentEffect(TomlTable):
    """``[effects.NAME]``: what a treatment does besides repairing cells."""

    category: Category
    """The type of work. Only rehabilitation and replacement lift a Poor rating."""
    surface: Surface | None = None
    """The surface that the treatment leaves. Without it, the surface stays as it was."""
    still_counts: Percent = 100.0
    """The share of the repaired damage that inspectors still hold against the deck."""

    @property
    def is_major(self) -> bool:
        """Whether it is a rehabilitation or a replacement, which a Poor deck needs."""
        return self.category != "preservation"

    @property
    def error_kept(self) -> float:
        """The correlation of an inspector's error before and after it. Assumed.

        That error stands partly for defects that are not corrosion, which major work removes.
        """
        return {"preservation": 1.0, "rehabilitation": 0.5, "replacement": 0.0}[self.category]


@dataclass(frozen=True, eq=False)
class TreatmentTimeline:
    """A deck after its treatments so far. Years may be of the calendar, or counted from any one."""

    cast: Array
    """The year of its concrete."""
    surface: Array = BARE
    last_patch: Array = NEVER
    last_seal: Array = NEVER
    last_overlay: Array = NEVER
    last_replace: Array = NEVER
    overlays: Array = 0
    """How many concrete overlays this deck has had."""
    repaired: Array = 0.0
    """The damaged % that inspectors go on seeing in it, however little is left."""
    best_rating: Array = BEST
    """No inspection rates it higher before it is repaired. See ``rated``."""

    def last(self, kind: str) -> Array:
        """The year of the last treatment of a kind."""
        return getattr(self, f"last_{kind}")

    @property
    def last_project(self) -> Array:
        """The year of the last treatment of any kind."""
        repairs = np.maximum(self.last_patch, self.last_overlay)
        return np.maximum(repairs, np.maximum(self.last_seal, self.last_replace))

    @property
    def under_asphalt(self) -> Array:
        """Whether a job must strip asphalt and lay it again."""
        return np.equal(self.surface, ASPHALT)

    def rated(self, rating: Array) -> Self:
        """Once a rating is on record, NaN for none. A deck does not get better by itself."""
        return replace(self, best_rating=np.fmin(self.best_rating, rating))

    def after(self, kind: str, effect: TreatmentEffect, year: Array, damage: Array) -> Self:
        """Once a treatment of a catalogue's ``kind`` has met a damaged % of the whole deck."""
        changes = {f"last_{kind}": year}
        if effect.surface is not None:
            changes["surface"] = np.where(
                self.under_asphalt, ASPHALT, SURFACES.index(effect.surface)
            )
        if kind == "replace":
            return type(self)(cast=year, **{"surface": self.surface} | changes)
        if kind == "overlay":
            changes["overlays"] = self.overlays + 1
        share = effect.still_counts / 100
        if effect.is_major:
            changes["repaired"] = share * self.apparent_damage(damage)
            changes["best_rating"] = BEST
        elif share < 1:
            changes["repaired"] = np.maximum(self.repaired, share * damage)
            lifted = np.minimum(self.best_rating + 1, BEST)
            changes["best_rating"] = np.where(self.best_rating <= POOR, self.best_rating, lifted)
        return replace(self, **changes)

    def where(self, condition: Array, other: Self) -> Self:
        """This timeline where a condition holds, and another elsewhere."""
        names = (each.name for each in fields(self))
        return type(self)(
            **{n: np.where(condition, getattr(self, n), getattr(other, n)) for n in names}
        )

    def __getitem__(self, index: Array) -> Self:
        """With every array indexed. Lone numbers stay as they are."""
        return type(self)(**{n: v[index] if axes(v) else v for n, v in vars(self).items()})

    def apparent_damage(self, damage: Array) -> Array:
        """The damaged % by which the deck is rated."""
        return np.maximum(damage, self.repaired)

    def reading(self, scale: RatingScale, damage: Array, year: Array) -> Floats:
        """What an exact inspector sees, on the scale of ``RatingScale.reading``."""
        return scale.reading(self.apparent_damage(damage), np.maximum(year - self.cast, 0))

    def rating(self, scale: RatingScale, damage: Array, year: Array, error: Array = 0) -> Integers:
        """The rating from an inspector with a standard normal error."""
        judged = scale.rating_of(self.reading(scale, damage, year) + scale.noise * error)
        return np.minimum(judged, self.best_rating).astype(np.intp)


def staying_poor(ratings: Integers) -> Integers:
    """Ratings by year on the last axis, with no work between them: once Poor, they never rise."""
    worst = np.minimum.accumulate(ratings, axis=-1)
    return np.where(worst <= POOR, worst, ratings)
