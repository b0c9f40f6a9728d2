"""The rules that take a record to a deck description."""

import json
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal, Self, TypeAlias

import numpy as np
import pandas as pd
from pydantic import BeforeValidator, Field, StrictBool, model_validator

from deckfield.core.arrays import Booleans
from deckfield.core.errors import InputError, concerning, suggest
from deckfield.core.messages import Message
from deckfield.core.schema import TomlTable, listed, measured, whole
from deckfield.core.units import quantity
from deckfield.deck.layout.table import none_if_false
from deckfield.network.records import NUMBERS, TEXTS, YEARS, flag

_RANGED = (*YEARS, *NUMBERS, "deck_year")

DeckSettings: TypeAlias = dict[str, Any]
"""Part of a deck file as TOML gives it. It is checked when a deck is built from it."""


def check_field(key: str, field: str, known: Sequence[str]) -> None:
    """Refuse a field that a key of a rules or mapping file cannot name."""
    if field not in known:
        advice = suggest(field, known)
        raise InputError.of("network.unknown_field", key=key, field=field, advice=advice)


def _bounds(field: str, test: object) -> tuple[float, float]:
    """The ends of a range such as ``{ from = 1, to = 9 }``, of which one may be left open."""
    if not isinstance(test, Mapping) or not test or test.keys() - {"from", "to"}:
        raise InputError.of("network.condition_takes_a_range", field=field)
    with concerning(f"when.{field}"):
        ends = {end: quantity(bound, "") for end, bound in test.items()}
    return ends.get("from", -np.inf), ends.get("to", np.inf)


class Level(TomlTable):
    """One level of a class: which records it takes, and what it changes."""

    when: dict[str, object] = Field(default_factory=dict)
    """What a record must have to be in this level: for each field, a list of words or a range such
    as ``{ from = 1976, to = 1995 }``. The last level of a class has none."""
    variables: DeckSettings = Field(default_factory=dict)
    """The inputs that differ for such decks, as under ``[variables]`` in a deck file."""
    assumed: StrictBool = False
    """Whether decks in this level are flagged as resting on an assumption. Those in the last level
    always are."""

    @model_validator(mode="after")
    def _sound_conditions(self) -> Self:
        for field, test in self.when.items():
            check_field("when", field, (*TEXTS, *_RANGED))
            if field in _RANGED:
                _bounds(field, test)
            elif isinstance(test, Mapping):
                raise InputError.of("network.condition_takes_words", field=field)
        return self

    def holds(self, decks: pd.DataFrame) -> Booleans:
        """Which decks meet every condition."""
        met = np.ones(len(decks), bool)
        for field, test in self.when.items():
            if field in TEXTS:
                words = [str(word).casefold() for word in listed(test)]
                met &= decks[field].str.casefold().isin(words).to_numpy(bool)
            else:
                met &= decks[field].between(*_bounds(field, test)).to_numpy(bool)
        return met


class RunRules(TomlTable):
    """``[run]``: how finely and how precisely the decks are simulated."""

    cell: Annotated[float, measured("m", 0.25, 2)]
    """The side of the square cells into which decks are divided."""
    seed: Annotated[int, whole(0, 2**63 - 1)]
    """The seed of the random numbers."""
    priority_years: Annotated[int, whole(0, 100)]
    """How many years ahead the report and ``priority.csv`` look."""
    extent_error: Annotated[float, measured("%", 0.01, 10)]
    """Simulations are added until the standard error of a deck's mean damaged area is below
    this."""
    chance_error: Annotated[float, measured("", 0.0005, 0.2)]
    """They are also added until the standard error of its chance of repair is below this."""
    shared: StrictBool = True
    """Whether like decks share their simulations. ``false`` simulates each alone, which is far
    slower."""


class Size(TomlTable):
    """``[assume]``: the size of a deck whose record gives none."""

    length: Annotated[float, measured("m", 2, 1000)]
    """The length of a deck whose record gives no size. It sets how patchy the deck may be, and
    never enters a reported area."""
    width: Annotated[float, measured("m", 2, 100)]
    """The width of such a deck."""


class CalibrationRules(TomlTable):
    """``[calibration]``: what is believed before any inspection is seen."""

    fair_extent: Annotated[float, measured("%", 1, 50)]
    """The damaged area at which a mature deck is as likely as not to be rated 5 or worse. Every
    damaged area rests on it, and only element data can adjust it."""
    fair_extent_factor: Annotated[float, measured("", 1, 5)]
    """The uncertainty of that area: one standard deviation, as a factor. 1 keeps element data from
    adjusting it."""
    pace: Annotated[float, measured("", 0.05, 5)]
    """The rate of deterioration that is expected before any rating is seen, as years of the model
    in one real year."""
    factors: tuple[str, ...]
    """The fields of the inventory that each get fitted factors of their own, besides the levels of
    the classes."""
    states: Literal["us-element", "rules"]
    """Whether the inventory's ``cs1`` to ``cs4`` are US element states, or follow the limits under
    ``[condition]``."""

    @model_validator(mode="after")
    def _known_factors(self) -> Self:
        for field in self.factors:
            check_field("factors", field, [each for each in TEXTS if each not in ("id", "name")])
        return self


class Rules(TomlTable):
    """A rules file, laid over the defaults."""

    model: DeckSettings
    """As in a deck file, for every deck."""
    chloride: DeckSettings = Field(default_factory=dict)
    """As in a deck file, for every deck."""
    variables: DeckSettings = Field(default_factory=dict)
    """As in a deck file, for every deck."""
    condition: DeckSettings
    """As in a deck file, for every deck."""
    layout: Annotated[DeckSettings | None, BeforeValidator(none_if_false)] = None
    """As in a deck file, for every deck. ``layout = false`` means none."""
    zones: tuple[DeckSettings, ...] = ()
    """As in a deck file, for every deck. A file that lists zones has no layout unless it also gives
    one."""
    run: RunRules
    """How finely and how precisely decks are simulated."""
    assume: Size
    """The size of a deck whose record gives none."""
    calibration: CalibrationRules
    """What is taken as known before any inspection is seen."""
    deck_files: dict[str, str]
    """Decks that run from their own deck file, as ``"id" = "path from this file"``."""
    classes: Annotated[dict[str, dict[str, Level]], Field(max_length=20)]
    """The classes that take a record to its inputs. In each class, a deck takes the first level
    whose ``when`` it meets."""
    format_version: Annotated[int, whole(1, 1)]
    """The version of the file's format."""

    @model_validator(mode="after")
    def _every_deck_has_a_level(self) -> Self:
        for name, levels in self.classes.items():
            has_condition = [bool(level.when) for level in levels.values()]
            if not levels or has_condition[-1] or not all(has_condition[:-1]):
                raise InputError.of("network.levels_leave_decks_out", name=name)
        return self

    def layers(self, changes: str = "[]") -> list[DeckSettings]:
        """The tables of a deck file but ``[deck]``, for a value of the ``changes`` column."""
        shared = self.model_dump(include={"model", "chloride", "variables", "condition", "zones"})
        if self.layout is not None:  # all that a whole deck shares is held at its middle
            shared["layout"] = self.layout | {"uncertain": False}
        own = [{"variables": variables} for variables in json.loads(changes)]
        return [shared | {"run": {"seed": self.run.seed}}, *own]

    def classified(self, decks: pd.DataFrame) -> pd.DataFrame:
        """The decks with ``class_NAME`` columns, their ``changes``, and assumptions flagged."""
        decks = decks.assign(deck_year=decks["year_rebuilt"].fillna(decks["year_built"]))
        changes: list[list[DeckSettings]] = [[] for _ in range(len(decks))]
        for name, levels in self.classes.items():
            chosen = np.argmax([level.holds(decks) for level in levels.values()], axis=0)
            decks[f"class_{name}"] = np.array(list(levels))[chosen]
            for number, (label, level) in enumerate(levels.items()):
                members = chosen == number
                if level.assumed or not level.when:
                    flag(decks, members, Message("network.class_assumed", name=name, level=label))
                if level.variables:
                    for row in np.flatnonzero(members):
                        changes[row].append(level.variables)
        return decks.assign(changes=[json.dumps(each, default=str) for each in changes])
