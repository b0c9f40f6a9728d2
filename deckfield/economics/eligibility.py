"""An agency's decision matrix: which decks may have a treatment, and why others may not.

``matrix.toml`` holds the shipped one. Make a ``DecisionMatrix`` once, then ask it with a
``Candidate``, whose fields are numbers or arrays that broadcast together.
"""

import tomllib
from collections.abc import Iterator, Mapping
from functools import cache
from importlib.resources import files
from typing import Annotated, NamedTuple, Self

import numpy as np
from pydantic import BeforeValidator, model_validator

from deckfield.condition.scale import BEST, POOR
from deckfield.core.arrays import Array, Booleans
from deckfield.core.errors import InputError, suggest
from deckfield.core.messages import Message
from deckfield.core.schema import RawTable, TomlTable, both_ways, listed, validated, whole
from deckfield.deck.description import Deck
from deckfield.deck.works.schedule import Work, from_catalogue
from deckfield.deck.works.treatments import USUAL, Catalogue, Treatment
from deckfield.economics.terms import Percent, ValuationTerms
from deckfield.economics.timeline import SURFACES, Surface, TreatmentEffect, TreatmentTimeline

Rating = Annotated[int, whole(0, BEST)]
_DEEP = 60.0  # mm of removal, which passes the top bars of most decks


class Limits(TomlTable):
    """``[eligibility.NAME]``: one row of the matrix."""

    ratings: Annotated[tuple[Rating, Rating], BeforeValidator(both_ways)] = (0, BEST)
    """The lowest and the highest deck rating at which the treatment is eligible."""
    or_damage_over: Percent = 100.0
    """The damaged area above which a deck is eligible even with a higher rating."""
    least_damage: Percent = 0.0
    """The least damaged area at which the treatment is eligible."""
    most_damage: Percent = 100.0
    """The greatest damaged area at which it is eligible. By default it is the catalogue's."""
    surfaces: Annotated[tuple[Surface, ...], BeforeValidator(listed)] = SURFACES
    """The present surfaces on which it is eligible. ``concrete`` means a concrete overlay."""
    again_after: Annotated[int, whole(0, 200)] = 0
    """The years that must have passed since the last treatment of its kind."""
    most_overlays: Annotated[int, whole(0, 100)] = 100
    """How many concrete overlays the deck may already have had."""
    least_bridge_rating: Rating = POOR + 1
    """The lowest superstructure or substructure rating at which it is eligible."""

    @model_validator(mode="after")
    def _lowest_first(self) -> Self:
        if self.ratings[0] > self.ratings[1]:
            raise InputError.of(
                "economics.ratings_out_of_order", low=self.ratings[1], high=self.ratings[0]
            )
        return self


class Candidate(NamedTuple):
    """Decks as their owner sees them in a year."""

    timeline: TreatmentTimeline
    year: Array
    rating: Array
    damage: Array
    """The damaged %, as reported."""
    bridge_rating: Array = np.nan
    """The lower of the superstructure's and the substructure's (``np.fmin``); NaN is sound."""


@cache
def _shipped() -> Mapping[str, Mapping[str, RawTable]]:
    return tomllib.loads(files("deckfield.economics").joinpath("matrix.toml").read_text("utf-8"))


def _most_like(treatment: Treatment) -> str:
    if treatment.kind == "seal" and not treatment.patches:
        return "sealer"
    if treatment.kind == "overlay" and treatment.remove >= _DEEP:
        return "deep-overlay"
    return USUAL[treatment.kind]


class DecisionMatrix:
    """The shipped matrix with a user's changes."""

    def __init__(self, terms: ValuationTerms, catalogue: Catalogue, within: str = "") -> None:
        """``within`` is the table that holds the terms, for errors."""
        self._changes = {"eligibility": terms.eligibility, "effects": terms.effects}
        self._least_gap, self._within = terms.least_gap, within
        self._limits: dict[tuple[str | None, str, float], Limits] = {}
        self._effects: dict[tuple[str | None, str], TreatmentEffect] = {}
        for table, rows in self._changes.items():
            for name in rows:
                if name not in catalogue.entries:
                    advice = suggest(name, catalogue.entries)
                    error = InputError.of("economics.unknown_treatment", name=name, advice=advice)
                    raise error.at(self._place(table, name))
                work = Work(name, catalogue.treatment(name, "catalogue"), name)
                self.limits(work)
                self.effect(work)

    def _place(self, table: str, name: str | None) -> str:
        return ".".join(filter(None, (self._within, table, name)))

    def _row(self, table: str, work: Work) -> RawTable:
        rows, name = _shipped()[table], work.entry or ""
        shipped = rows.get(name) or rows[_most_like(work.treatment)]
        return {**shipped, **self._changes[table].get(name, {})}

    def limits(self, work: Work) -> Limits:
        """A treatment's row."""
        key = (work.entry, _most_like(work.treatment), work.treatment.most_damage)
        if key not in self._limits:
            row = {"most_damage": work.treatment.most_damage, **self._row("eligibility", work)}
            self._limits[key] = validated(Limits, row, self._place("eligibility", work.entry))
        return self._limits[key]

    def effect(self, work: Work) -> TreatmentEffect:
        """What a treatment does to the surface and the rating."""
        key = (work.entry, _most_like(work.treatment))
        if key not in self._effects:
            row = self._row("effects", work)
            self._effects[key] = validated(TreatmentEffect, row, self._place("effects", work.entry))
        return self._effects[key]

    def after(
        self, timeline: TreatmentTimeline, work: Work, year: Array, damage: Array
    ) -> TreatmentTimeline:
        """A timeline once a work has met a damaged %. One on part of a deck counts as a patch."""
        if work.cells is None:
            return timeline.after(work.treatment.kind, self.effect(work), year, damage)
        if not work.treatment.mends:
            return timeline
        patch = self.effect(Work("patch", Treatment(kind="patch"), USUAL["patch"]))
        return timeline.after("patch", patch, year, damage)

    def _tests(self, work: Work, deck: Candidate) -> Iterator[tuple[str, Array]]:
        """Each test by name, and where it is passed."""
        limits, timeline = self.limits(work), deck.timeline
        lowest, highest = limits.ratings
        suits_surface = np.array([surface in limits.surfaces for surface in SURFACES])
        is_rested = deck.year - timeline.last_project >= self._least_gap
        yield "bridge", ~np.less(deck.bridge_rating, limits.least_bridge_rating)
        yield "surface", suits_surface[timeline.surface]
        yield "overlays", timeline.overlays <= limits.most_overlays
        yield "low_rating", deck.rating >= lowest
        yield "high_rating", (deck.rating <= highest) | (deck.damage > limits.or_damage_over)
        yield "much_damage", deck.damage <= limits.most_damage
        yield "little_damage", deck.damage >= limits.least_damage
        yield "again", deck.year - timeline.last(work.treatment.kind) >= limits.again_after
        yield "gap", is_rested | (deck.rating <= POOR)

    def allows(self, work: Work, deck: Candidate) -> Booleans:
        """Where a treatment is eligible."""
        allowed = np.asarray(True)
        for _, passed in self._tests(work, deck):
            allowed = allowed & passed
        return allowed

    def why_not(self, work: Work, deck: Candidate) -> list[Message]:
        """Every reason that rules a treatment out for one deck, as clauses; none if eligible."""
        limits, timeline = self.limits(work), deck.timeline
        rating, damage = int(deck.rating), float(deck.damage)
        reasons = {
            "bridge": Message("economics.bridge_is_poor", rating=float(deck.bridge_rating)),
            "surface": Message("economics.wrong_surface", surface=surface_words(timeline.surface)),
            "overlays": Message("economics.overlaid_too_often", count=int(timeline.overlays)),
            "low_rating": Message("economics.rated_too_low", rating=rating, low=limits.ratings[0]),
            "high_rating": Message(
                "economics.rated_too_high", rating=rating, high=limits.ratings[1]
            ),
            "much_damage": Message("economics.too_damaged", damage=damage, most=limits.most_damage),
            "little_damage": Message("economics.too_sound", least=limits.least_damage),
            "again": Message("economics.too_soon_again", years=limits.again_after),
            "gap": Message("economics.too_soon_after_a_project", years=self._least_gap),
        }
        return [reasons[name] for name, passed in self._tests(work, deck) if not passed]

    def needs_new_bridge(self, new_deck: Work, bridge_rating: Array) -> Booleans:
        """Where the rest of the bridge is too poor to be given a new deck."""
        return np.less(bridge_rating, self.limits(new_deck).least_bridge_rating)


def usable_works(deck: Deck, catalogue: Catalogue) -> list[Work]:
    """The catalogue's treatments, but for overlays that this slab has no depth for."""
    works = []
    for entry in catalogue.entries:
        work = from_catalogue(catalogue, entry, "catalogue")
        try:
            deck.check_depths([*deck.works, work], "works")
        except InputError:
            continue
        works.append(work)
    return works


def surface_words(surface: int) -> Message:
    """A surface as it follows "the deck has"."""
    return (
        Message("economics.no_wearing_surface"),
        Message("economics.asphalt"),
        Message("economics.polymer_overlay"),
        Message("economics.concrete_overlay"),
    )[int(surface)]
