"""The ``[structure]`` table of a deck file, checked and resolved."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from importlib.resources import files
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import BeforeValidator, Field, StrictBool

from deckfield.core.errors import InputError, concerning, suggest
from deckfield.core.messages import Quantity
from deckfield.core.schema import TomlTable, listed, measured, validated, whole
from deckfield.deck import shipped
from deckfield.deck.description import Deck
from deckfield.deck.variables import (
    MarginalTable,
    Term,
    Variable,
    check_variable,
    glossary,
    overlaid,
)
from deckfield.deck.zones import Coordinate, Skew
from deckfield.reliability.slab.layout import SpanLayout, lay_out
from deckfield.reliability.slab.traffic import LANE_WIDTH

MODES = ("flexure", "yield-line", "shear")
GROUPS = ("strength", "geometry", "load", "model", "deterioration")
MOMENTS = ("dead_moment", "surfacing_moment", "truck_moment", "lane_moment")
MAX_SPANS = 20
MAX_SECTION_SAMPLES = 1_000_000_000

_NARROWEST_LANE = 3.0  # m
_NARROWEST_ROADWAY = 2.5  # m
_SHARED = {  # with the corrosion stages, whose glossary describes them for that use
    "slab_thickness": "Thickness of the slab",
    "bar_spacing": "Spacing of the top bars",
    "strength": "Cylinder strength of the concrete",
}
_LOADS = ("concrete_weight", "added_dead_load", "surfacing", "traffic_factor", "dynamic_factor")
_BOTTOM = ("bottom_cover", "bottom_bar_diameter", "bottom_bar_spacing", "soffit_exposure")
_TRANSVERSE = ("bottom_transverse_area", "top_transverse_area")
_DECK_GROUPS = {
    "strength": "strength",
    **dict.fromkeys(("cover", "bar_diameter", "bar_spacing", "slab_thickness"), "geometry"),
}


class StructureTable(TomlTable):
    """The keys of ``[structure]`` that are not variables."""

    spans: Annotated[
        tuple[Annotated[float, measured("m", 1, 40)], ...],
        BeforeValidator(listed),
        Field(min_length=1, max_length=MAX_SPANS),
    ]
    """The lengths of up to 20 continuous spans on pinned supports."""
    first_support: Coordinate | None = None
    """The station of the first support. By default the spans are centred on the deck. It is needed
    if they are over 3 m shorter than the deck."""
    skew: Skew | None = None
    """The skew of the supports. By default it is the deck's, so give it for a skewed outline from a
    file."""
    verge: Annotated[float, measured("m", 0, 20)] = 0.5
    """The distance from each edge of the slab to the traffic."""
    lanes: Annotated[int, whole(1, 20)] | None = None
    """The most lanes that are loaded. By default it is as many 12 ft lanes as fit."""
    modes: Annotated[tuple[str, ...], BeforeValidator(listed), Field(min_length=1)] | None = None
    """The failure modes to assess. By default they are all that apply."""
    target_beta: Annotated[float, measured("", 0.5, 6)] = 2.0
    """The target reliability index. The report gives the age at which the index falls to it."""
    method: Literal["importance-sampling", "monte-carlo"] = "importance-sampling"
    """How the probability of failure is sampled."""
    precision: Annotated[float, measured("", 0.005, 0.5)] = 0.05
    """A single section is sampled until its 95 % interval is within this share of the probability
    at every age."""
    max_samples: Annotated[int, whole(100, MAX_SECTION_SAMPLES)] = 2_000_000
    """The most samples that are taken for a single section."""
    pitting: StrictBool = False
    """Whether pits in the reinforcing steel count."""
    pitting_length: Annotated[float, measured("mm", 100, 10_000)] = 500.0
    """The length of bar whose deepest pit weakens a hinge. The default is assumed."""


@dataclass(frozen=True, eq=False)
class Slab:
    """A deck as a structure."""

    deck: Deck
    settings: StructureTable
    layout: SpanLayout
    modes: tuple[str, ...]
    lanes: int
    variables: Mapping[str, Variable]
    """Those that no corrosion stage reads. Each has one value over the whole slab."""

    @property
    def moments_given(self) -> bool:
        """Whether the moments over the piers are inputs, and not computed."""
        return MOMENTS[0] in self.variables

    @property
    def soffit_corrodes(self) -> bool:
        """Whether any salt reaches the bottom bars."""
        exposure = self.variables.get("soffit_exposure")
        return exposure is not None and exposure.marginal.mean > 0

    def mean(self, name: str) -> float:
        """The mean of a variable of the slab or the deck, outside any zone."""
        return {**self.deck.variables, **self.variables}[name].marginal.mean


class _GlossaryEntry(NamedTuple):
    term: Term
    group: str


def _shipped(name: str) -> dict[str, dict[str, Any]]:
    """The tables of a TOML file beside this one, unchecked."""
    return tomllib.loads(files(__package__).joinpath(f"{name}.toml").read_text("utf-8"))


@cache
def _slab_glossary() -> dict[str, _GlossaryEntry]:
    """The variables that only the structure reads."""
    entries = {}
    for name, table in _shipped("glossary").items():
        group = table.pop("group")
        entries[name] = _GlossaryEntry(Term(**table), group)
    return entries


def group_of(name: str) -> str:
    """The group that a variable's sensitivity counts towards."""
    if name in _slab_glossary():
        return _slab_glossary()[name].group
    return _DECK_GROUPS.get(name, "deterioration")


def uncertainty_of(mode: str) -> str:
    """The variable that multiplies a mode's resistance."""
    return f"{mode.replace('-', '_')}_uncertainty"


def _term(name: str) -> Term:
    if name in _SHARED:
        return replace(glossary()[name], about=_SHARED[name])
    return _slab_glossary()[name].term


def _defaults(preset: str, given: Mapping[str, object]) -> dict[str, object]:
    """The keys of ``[structure]`` that a preset gives."""
    defaults = {
        name: entry
        for layer in shipped.preset_layers(preset)
        for name, entry in layer.get("variables", {}).items()
        if name in _SHARED
    }
    for family, table in _shipped("presets").items():
        if preset.startswith(family):
            defaults |= table
    if "spans" in given:  # a preset's moments are those of its own spans
        return {key: entry for key, entry in defaults.items() if key not in MOMENTS}
    return defaults


def _check_keys(given: Mapping[str, object], deck: Deck) -> None:
    known = [*StructureTable.model_fields, *_slab_glossary(), *_SHARED]
    for key in given:
        if key in deck.variables:
            raise InputError.of("reliability.slab.shared_with_corrosion", key=key)
        if key not in known:
            raise InputError.of("reliability.slab.unknown_key", key=key, advice=suggest(key, known))


def _modes(settings: StructureTable) -> tuple[str, ...]:
    continuous = len(settings.spans) > 1
    for mode in settings.modes or ():
        if mode not in MODES:
            raise InputError.of(
                "reliability.slab.unknown_mode", mode=mode, advice=suggest(mode, MODES)
            )
        if mode == "flexure" and not continuous:
            raise InputError.of("reliability.slab.flexure_without_pier")
    wanted = settings.modes or (MODES if continuous else MODES[1:])
    return tuple(mode for mode in MODES if mode in wanted)


def _needed(modes: tuple[str, ...], moments_given: bool) -> list[str]:
    needed = [*_SHARED, "yield_strength"]
    if modes != ("flexure",):
        needed += _BOTTOM
    if "yield-line" in modes:
        needed += _TRANSVERSE
    if modes != ("flexure",) or not moments_given:
        needed += _LOADS
    if "flexure" in modes and moments_given:
        needed += MOMENTS
    return needed + [uncertainty_of(mode) for mode in modes]


def _variable(name: str, defaults: Mapping[str, object], given: Mapping[str, object]) -> Variable:
    term = _term(name)
    where = f"structure.{name}"
    default = defaults.get(name, term.default)
    variable = overlaid(None, default, term, where) if default else None
    if name in given:
        variable = overlaid(variable, given[name], term, where, model=MarginalTable)
    if variable is None:
        raise InputError.of(
            "reliability.slab.missing_variable", key=name, about=term.about.lower(), unit=term.unit
        )
    with concerning(where):
        check_variable(variable)
    return variable


def _check_dimensions(slab: Slab) -> None:
    cover_and_bars = slab.mean("cover") + slab.mean("bar_diameter")
    if "bottom_cover" in slab.variables:
        cover_and_bars += slab.mean("bottom_cover") + slab.mean("bottom_bar_diameter")
    thickness = slab.mean("slab_thickness")
    shortest = min(slab.settings.spans)
    if cover_and_bars >= thickness:
        raise InputError.of(
            "reliability.slab.no_room_for_bars",
            thickness=Quantity(thickness, "mm"),
            needed=Quantity(cover_and_bars, "mm"),
        )
    if thickness > 1000 * shortest / 3:
        raise InputError.of(
            "reliability.slab.span_too_short",
            span=Quantity(shortest, "m"),
            thickness=Quantity(thickness, "mm"),
        )
    if all(v.marginal.is_constant for v in slab.variables.values()):
        raise InputError.of("reliability.slab.nothing_random")


def _lanes(settings: StructureTable, width: float) -> int:
    road = width - 2 * settings.verge
    most = max(int(road / _NARROWEST_LANE), 1)
    if settings.lanes and settings.lanes > most:
        raise InputError.of(
            "reliability.slab.too_many_lanes",
            lanes=settings.lanes,
            roadway=Quantity(road, "m"),
            most=most,
            lane_width=Quantity(_NARROWEST_LANE, "m"),
        )
    return settings.lanes or max(int(road / LANE_WIDTH), 1)


def read_slab(deck: Deck) -> Slab:
    """The structure that a deck file describes, over the defaults of its preset."""
    given = deck.file.structure or {}
    _check_keys(given, deck)
    defaults = _defaults(deck.file.model.preset, given)
    table = defaults | given
    if "spans" not in table:
        raise InputError.of("reliability.slab.no_spans")
    stated = {key: value for key, value in table.items() if key in StructureTable.model_fields}
    settings = validated(StructureTable, stated, "structure")
    if "pitting_length" in given and not settings.pitting:
        raise InputError.of("reliability.slab.length_without_pitting")
    modes = _modes(settings)
    needed = _needed(modes, moments_given=any(name in table for name in MOMENTS))
    unused = given.keys() - {*StructureTable.model_fields, *needed}
    if unused:
        key = min(unused)
        raise InputError.of(
            "reliability.slab.unused_load" if key in _LOADS else "reliability.slab.unused_variable",
            key=key,
            modes=modes,
        )
    variables = {n: _variable(n, defaults, given) for n in needed if n not in deck.variables}
    layout = lay_out(
        deck.plan,
        settings.spans,
        settings.first_support,
        settings.skew,
        stretch="spans" not in given,
    )
    if "traffic_factor" in variables and layout.width - 2 * settings.verge < _NARROWEST_ROADWAY:
        raise InputError.of(
            "reliability.slab.no_room_for_vehicle",
            verge=settings.verge,
            width=Quantity(layout.width, "m"),
        )
    slab = Slab(deck, settings, layout, modes, _lanes(settings, layout.width), variables)
    _check_dimensions(slab)
    return slab
