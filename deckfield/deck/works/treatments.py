"""What a treatment does to a cell and what it costs, and the catalogue that names treatments."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

from pydantic import Field, StrictBool, model_validator

from deckfield.core.errors import InputError, suggest
from deckfield.core.messages import Message
from deckfield.core.records import JsonObject
from deckfield.core.schema import RawTable, TomlTable, measured, merged, validated, whole
from deckfield.deck import shipped
from deckfield.deck.works.pricing import (
    FLAT_KEYS,
    PriceTerms,
    assumed_prices,
    check_currency,
    is_flat,
    price_terms_from,
    with_prices,
)
from deckfield.deck.works.rates import Money, Price, UnitCost

KINDS = ("patch", "seal", "overlay", "replace")
USUAL = dict(zip(KINDS, ("patch", "polymer-overlay", "latex-overlay", "new-deck"), strict=True))
"""The treatment whose prices a bare kind takes."""
_LIFE = ("life", "life_cov")
_WITH_SHIPPED_LIFE = ("deck_life_cov", "patches_fail", "life_source")

_GOES_WITH = {
    "margin": ("patch", "seal", "overlay"),
    "diffusion_coefficient": ("patch", "overlay"),
    **dict.fromkeys(("life", "life_cov", "deck_life_cov"), ("patch", "seal", "overlay")),
    **dict.fromkeys(("patches", "patches_fail"), ("seal",)),
    **dict.fromkeys(("remove", "thickness", "strips"), ("overlay",)),
    **dict.fromkeys(("variables", "model"), ("replace",)),
}


def _with_article(kind: str) -> Message:
    if kind == "overlay":
        return Message("deck.works.an_overlay")
    return Message("deck.works.a_kind", kind=kind)


Years = Annotated[float, measured("year", 0.25, 500)]


class Treatment(TomlTable):
    """An entry of the catalogue, or the numbers of one work. Depths are in mm."""

    kind: Literal["patch", "seal", "overlay", "replace"]
    """What the treatment does to the concrete."""
    about: str = ""
    """A description for the report."""
    margin: Annotated[float, measured("m", 0, 3)] = 0.0
    """How far beyond a damaged cell a patch is cut."""
    remove: Annotated[float, measured("mm", 0, 3000)] = 0.0
    """The depth of concrete that is milled off before an overlay."""
    thickness: Annotated[float, measured("mm", 10, 300)] | None = None
    """The thickness of an overlay. An overlay needs it."""
    diffusion_coefficient: Annotated[float, measured("mm^2/year", 0.2, 5000)] | None = None
    """The diffusion coefficient of the new concrete. An overlay needs it, and a patch without one
    is of the deck's own mix."""
    life: Years | None = None
    """The median time until a seal fails, or an overlay or a patch comes loose. Without it, that
    never happens."""
    life_cov: Annotated[float, measured("", 0, 2)] = 0.0
    """The coefficient of variation of that life between the cells of one deck."""
    deck_life_cov: Annotated[float, measured("", 0, 2)] = 0.0
    """Its coefficient of variation between decks, which workmanship and traffic cause."""
    life_source: Annotated[str, Field(max_length=500)] = ""
    """Where the life comes from, in words."""
    patches: StrictBool = False
    """Whether damaged cells are patched before a seal is laid."""
    patches_fail: StrictBool = False
    """Whether those patches come loose when the seal over them fails."""
    strips: StrictBool = False
    """Whether an overlay first takes off an earlier overlay that is no thicker."""
    variables: dict[str, Any] = Field(default_factory=dict)
    """For a new deck: the inputs that differ from the old deck's, as under ``[variables]``."""
    model: dict[str, Any] = Field(default_factory=dict)
    """For a new deck: the keys of ``[model]`` that differ, such as ``bar_type``."""
    unit_cost: UnitCost | None = None
    """A flat unit price. A patch is paid by the area that is patched. Giving this or ``fixed_cost``
    replaces the whole of ``price``."""
    fixed_cost: Money | None = None
    """A flat lump sum for each project."""
    price: Price | None = None
    """The price in its parts."""
    days: Annotated[float, measured("day", 0, 2000)] | None = None
    """The days for which a lane is closed, whatever the area."""
    m2_a_day: Annotated[float, measured("m^2", 0.1, 1e6)] | None = None
    """The area for each of which a lane is closed one more day."""
    service_life: Years | None = None
    """The time over which the cost is written off, for the residual value."""
    most_damage: Annotated[float, measured("%", 0, 100)] = 100.0
    """The damaged share of the deck above which no rule of a strategy applies the treatment."""

    @model_validator(mode="before")
    @classmethod
    def _flat_price_stands_alone(cls, data: Any) -> Any:
        if isinstance(data, Mapping) and is_flat(data):
            return {key: value for key, value in data.items() if key != "price"}
        return data

    @model_validator(mode="after")
    def _fits_its_kind(self) -> Self:
        for key in sorted(self.model_fields_set & _GOES_WITH.keys()):
            if self.kind not in _GOES_WITH[key]:
                raise InputError.of(
                    "deck.works.key_of_another_kind",
                    key=key,
                    kinds=_GOES_WITH[key],
                    kind=_with_article(self.kind),
                )
        for key in ("thickness", "diffusion_coefficient"):
            if self.kind == "overlay" and getattr(self, key) is None:
                raise InputError.of("deck.works.overlay_incomplete", key=key)
        if self.life is None and (self.life_cov or self.deck_life_cov):
            raise InputError.of("deck.works.scatter_without_life")
        if self.margin and not self.cuts_out:
            raise InputError.of("deck.works.margin_without_patches")
        return self

    def describe(self) -> JsonObject:
        """The numbers that are stated, as plain data."""
        return self.model_dump(mode="json", exclude_defaults=True, fallback=repr)

    @property
    def mends(self) -> bool:
        """Whether it leaves no damage where it is done."""
        return self.cuts_out or self.kind == "replace"

    @property
    def cuts_out(self) -> bool:
        """Whether damaged cells are patched."""
        return self.kind in ("patch", "overlay") or self.patches

    @property
    def life_spreads(self) -> tuple[float, float]:
        """The standard deviations of the log of its life, between cells and between decks."""
        cells, decks = (math.log1p(cov**2) for cov in (self.life_cov, self.deck_life_cov))
        return math.sqrt(cells), math.sqrt(decks)

    @property
    def has_failing_patches(self) -> bool:
        """Whether what it patches comes loose at the end of its life."""
        return self.life is not None and (self.kind == "patch" or self.patches_fail)

    @property
    def resurfaces(self) -> bool:
        """Whether it changes how chloride enters concrete that stays."""
        return self.kind in ("seal", "overlay")


def _laid_over(entry: RawTable, changes: RawTable) -> dict[str, Any]:
    """A life that a user states stands alone: nothing that came with the other one is added."""
    if any(key in changes for key in _LIFE):
        is_edited = any(changes.get(key, entry.get(key)) != entry.get(key) for key in _LIFE)
        if is_edited and changes.get("life_source") == entry.get("life_source"):
            changes = {key: value for key, value in changes.items() if key != "life_source"}
        entry = {key: value for key, value in entry.items() if key not in _WITH_SHIPPED_LIFE}
    return merged(entry, changes)


class _CatalogueTable(PriceTerms):
    treatments: dict[str, dict[str, Any]] = Field(default_factory=dict, max_length=100)
    """The treatments, by name."""
    format_version: Annotated[int, whole(1, 1)] = 1
    """The version of the file's format."""


@dataclass(frozen=True, eq=False)
class Catalogue:
    """The shipped treatments with a user's laid over them."""

    entries: Mapping[str, RawTable]
    price_terms: PriceTerms

    @property
    def currency(self) -> str:
        """Its symbol or code."""
        return self.price_terms.currency

    @property
    def price_year(self) -> int:
        """The year whose prices these are."""
        return self.price_terms.price_year

    def treatment(self, name: str, where: str, changes: Mapping[str, object] = {}) -> Treatment:
        """An entry, with any of its numbers changed."""
        if name not in self.entries:
            advice = suggest(name, self.entries)
            raise InputError.of("deck.works.unknown_treatment", name=name, advice=advice).at(where)
        entry = self.entries[name]
        if changes.get("kind", entry.get("kind")) != entry.get("kind"):
            raise InputError.of(
                "deck.works.kind_changed", name=name, kind=entry["kind"], given=changes["kind"]
            ).at(where)
        laid = _laid_over(entry, changes)
        numbers = {key: value for key, value in laid.items() if key not in ("price", *FLAT_KEYS)}
        prices = with_prices(name, entry, changes, self.price_terms)
        treatment = validated(Treatment, numbers | prices, where)
        check_currency(prices, self.currency, where)
        if treatment.price is None:
            return treatment
        return treatment.model_copy(update=self.price_terms.summary(treatment.price))

    def assumed(self, name: str) -> list[str]:
        """The keys of an entry that still have the shipped, assumed numbers.

        A life that names its ``life_source`` is labelled by that instead.
        """
        usual = shipped.read("works", "catalogue")["treatments"].get(name, {})
        same = (key for key, value in self.entries[name].items() if usual.get(key) == value)
        keys = {*same, *assumed_prices(name, self.entries[name])} - {"kind", "about"}
        if "life_source" in self.entries[name]:
            keys -= {*_LIFE, *_WITH_SHIPPED_LIFE}
        return [key for key in Treatment.model_fields if key in keys]

    def describe(self) -> JsonObject:
        """As plain data, for results."""
        treatments = {
            name: self.treatment(name, "catalogue").describe() | {"assumed": self.assumed(name)}
            for name in self.entries
        }
        return self.price_terms.model_dump(mode="json") | {"treatments": treatments}


def catalogue_from(table: RawTable) -> Catalogue:
    """``[catalogue]`` laid over the shipped one."""
    if "file" in table:
        raise InputError.of("deck.works.catalogue_file_unread")
    usual = shipped.read("works", "catalogue")
    keys = merged(usual, table)
    entries = dict(validated(_CatalogueTable, keys, "catalogue").treatments)
    for name, own in table.get("treatments", {}).items():
        entries[name] = _laid_over(usual["treatments"].get(name, {}), own)
    catalogue = Catalogue(entries, price_terms_from(keys))
    for name in table.get("treatments", ()):
        catalogue.treatment(name, f"catalogue.treatments.{name}")
    return catalogue
