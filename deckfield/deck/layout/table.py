"""The ``[layout]`` table of a deck file."""

from typing import Annotated, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    StrictBool,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_validator,
)
from shapely.geometry.base import BaseGeometry

from deckfield.core.errors import InputError
from deckfield.core.schema import TomlTable, both_ways, listed, measured
from deckfield.deck.zones import Coordinate, Skew

MAX_SPANS = 500
MAX_LANES = 20
DRAWN_AS_AREAS = ("barriers", "sidewalks")
DRAWN_AS_LINES = ("lanes", "piers", "expansion_joints", "construction_joints")
"""Keys that may name a file, which the reader replaces with its geometry."""
ACROSS_THE_DECK = ("spans", "piers", "expansion_joints", "construction_joints")
"""Keys that make one place along the deck differ from another."""


def _or_drawn(value: object, check: ValidatorFunctionWrapHandler) -> object:
    return value if isinstance(value, BaseGeometry) else check(value)


def _or_count(most: int) -> WrapValidator:
    """A lone number is a count of equal parts, and a list holds their sizes."""

    def convert(value: object, check: ValidatorFunctionWrapHandler) -> object:
        if isinstance(value, str | int | float):
            if type(value) is not int or not 1 <= value <= most:
                raise InputError.of("deck.layout.count_or_sizes", most=most)
            return value
        return check(value)

    return WrapValidator(convert)


def _or_place(value: object, check: ValidatorFunctionWrapHandler) -> object:
    return value if value in ("ends", "piers") else check(value)


def _lower_case(value: object) -> object:
    return value.strip().lower() if isinstance(value, str) else value


_Width = Annotated[float, measured("m", 0, 15)]
_Sides = Annotated[tuple[_Width, _Width], BeforeValidator(both_ways)]
_Lanes = Annotated[
    tuple[Annotated[float, measured("m", 1, 8)], ...], Field(min_length=1, max_length=MAX_LANES)
]
_Spans = Annotated[
    tuple[Annotated[float, measured("m", 1, 3000)], ...], Field(min_length=1, max_length=MAX_SPANS)
]
_Places = Annotated[tuple[Coordinate, ...], Field(max_length=MAX_SPANS), BeforeValidator(listed)]
_Joints = Annotated[
    tuple[Annotated[Coordinate, WrapValidator(_or_place)], ...],
    Field(max_length=MAX_SPANS),
    BeforeValidator(listed),
]
_Drawn = WrapValidator(_or_drawn)


class EffectTable(TomlTable):
    """An entry of ``[layout.effects]``. A lone number stands for the factor."""

    factor: Annotated[float, measured("", 0.05, 20)] | None = None
    """The mean factor that the feature puts on its input."""
    spread: Annotated[float, measured("", 0, 1.5)] | None = None
    """The standard deviation of the logarithm of that factor."""


def _as_effect(value: object) -> object:
    return value if isinstance(value, dict) else {"factor": value}


class LayoutTable(TomlTable):
    """``[layout]``. Pairs and lists across the deck run from left to right, looking along it.

    Besides its stated type, a key may hold a drawn geometry, a count, or the words for joints.
    """

    barriers: Annotated[_Sides, _Drawn] = (0.0, 0.0)
    """The widths of the left and right barriers. Leave them at 0 if the deck is measured from curb
    to curb."""
    sidewalks: Annotated[_Sides, _Drawn] = (0.0, 0.0)
    """The widths of the left and right sidewalks, inside the barriers."""
    lanes: Annotated[_Lanes, _or_count(MAX_LANES), _Drawn] = ()
    """The number of lanes, or a list of their widths. A number alone gives lanes of up to 12 ft
    between equal shoulders."""
    shoulders: _Sides | None = None
    """The widths of the left and right shoulders. By default they take what the lanes leave."""
    low_side: Annotated[Literal["left", "right", "both"], BeforeValidator(_lower_case)] | None = (
        None
    )
    """The side to which the deck drains, or ``both`` for a crowned deck. Leave it out unless you
    know."""
    spans: Annotated[_Spans, _or_count(MAX_SPANS)] = ()
    """The number of equal spans, or a list of their lengths. The lengths may miss the deck's by
    5 %, which the end spans take up."""
    piers: Annotated[_Places, _Drawn] = ()
    """The stations of the piers, in place of ``spans``."""
    skew: Skew | None = None
    """The skew of the piers and joints. By default it is that of the deck's ends."""
    expansion_joints: Annotated[_Joints, _Drawn] = ()
    """The stations of the expansion joints. ``"ends"`` and ``"piers"`` may stand for stations."""
    construction_joints: Annotated[_Places, _Drawn] = ()
    """The stations of construction joints that run across the deck."""
    lengthwise_joints: _Places = ()
    """Construction joints that run along the deck, by their distance from its right edge."""
    uncertain: StrictBool = True
    """Whether each feature's effect is uncertain. ``false`` holds every effect at its mean, and
    surveys then leave it there."""
    effects: dict[str, Annotated[EffectTable, BeforeValidator(_as_effect)]] = Field(
        default_factory=dict
    )
    """Your own factors for the features, by name."""

    @model_validator(mode="after")
    def _no_key_twice(self) -> Self:
        if self.spans and self.piers:
            raise InputError.of("deck.layout.spans_and_piers")
        if self.shoulders and isinstance(self.lanes, BaseGeometry):
            raise InputError.of("deck.layout.shoulders_and_drawn_lanes")
        return self


def none_if_false(value: object) -> object:
    """``layout = false`` takes away one that a variant or a rules file would inherit."""
    return None if value is False else value
