"""``[[works]]``: treatments in given years, placed on the deck and checked against it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic import StrictBool
from shapely.geometry.base import BaseGeometry

from deckfield.core.arrays import Array, Floats
from deckfield.core.errors import InputError, concerning, suggest
from deckfield.core.messages import Message, Quantity
from deckfield.core.records import JsonObject
from deckfield.core.schema import RawTable, validated, whole
from deckfield.deck.plan import Plan
from deckfield.deck.records import WorkRecord
from deckfield.deck.works.treatments import KINDS, Catalogue, Treatment
from deckfield.deck.zones import SHAPES, ShapeTable, Zone, place_shape

MAX_WORKS = 60
ASSUMED_THICKNESS = 200.0
"""Of a slab, in mm, where the deck file gives none."""
_LEAST_COVER = 10.0  # mm, on average, that an overlay must leave


class _Place(ShapeTable):
    """The keys of a work that say when and where. The rest are its treatment's."""

    year: Annotated[int, whole(1800, 2800)]
    """The year of the project. It acts at the start of that year."""
    name: str = ""
    """What the report calls the project."""
    treatment: str | None = None
    """The name of a treatment in the catalogue. Any of the treatment's keys beside it changes that
    number for this project."""
    zone: str | None = None
    """The name of a zone, or of a part of the layout such as ``span 2``, to which the project is
    limited."""
    damaged_only: StrictBool | None = None
    """Whether a patch takes only the cells that are damaged by then. By default it does, unless it
    has a shape of its own, which is taken as a record of what was cut out."""


@dataclass(frozen=True, eq=False)
class Work:
    """A treatment with its place. It acts at the start of its year."""

    name: str
    treatment: Treatment
    entry: str | None = None
    """Its name in the catalogue."""
    assumed: tuple[str, ...] = ()
    """The keys whose numbers are the shipped catalogue's."""
    age: int = 0
    geometry: BaseGeometry | None = None
    cells: NDArray[np.bool_] | None = None
    """None for the whole deck."""
    damaged_only: bool = True
    """Whether it patches only the damaged ones among its cells."""

    @property
    def renews(self) -> bool:
        """Whether it gives a whole new deck."""
        return self.treatment.kind == "replace" and self.cells is None

    def record(self, year_built: int) -> WorkRecord:
        """As a result stores it."""
        return WorkRecord(
            name=self.name,
            year=year_built + self.age,
            treatment=self.entry,
            **self.treatment.describe(),
            assumed=list(self.assumed),
            damaged_only=self.damaged_only,
            wkt=None if self.geometry is None else self.geometry.wkt,
        )

    def describe(self, year_built: int) -> JsonObject:
        """As plain data."""
        return self.record(year_built).model_dump(exclude_unset=True)


class WorkSite(NamedTuple):
    """What a work is checked against."""

    plan: Plan
    zones: Sequence[Zone]
    catalogue: Catalogue
    year_built: int
    years: int


def from_catalogue(
    catalogue: Catalogue, entry: str, where: str, changes: Mapping[str, object] = {}
) -> Work:
    """A treatment of the catalogue, over the whole deck and with no year."""
    treatment = catalogue.treatment(entry, where, changes)
    assumed = tuple(key for key in catalogue.assumed(entry) if key not in changes)
    return Work(entry.replace("-", " "), treatment, entry, assumed)


def _area(place: _Place, site: WorkSite) -> tuple[BaseGeometry | None, NDArray[np.bool_] | None]:
    shaped = place.model_fields_set & SHAPES
    if place.zone is None:
        if not shaped:
            return None, None
        return place_shape(place, site.plan, Message("deck.a_work"))
    if shaped:
        raise InputError.of("deck.works.zone_and_shape", shape=min(shaped))
    zones = [zone for zone in site.zones if zone.name == place.zone]
    if not zones:
        known = suggest(place.zone, (zone.name for zone in site.zones))
        raise InputError.of("deck.works.unknown_zone", name=place.zone, advice=known)
    geometry = zones[0].geometry
    for zone in zones[1:]:
        geometry = geometry.union(zone.geometry)
    return geometry, np.any([zone.cells for zone in zones], axis=0)


def _treatment_of(place: _Place, numbers: RawTable, catalogue: Catalogue, where: str) -> Work:
    if place.treatment is not None:
        return from_catalogue(catalogue, place.treatment, where, numbers)
    kind = numbers.get("kind")
    if kind not in KINDS:
        entry = kind if isinstance(kind, str) and kind in catalogue.entries else "latex-overlay"
        advice = Message("deck.works.choose_a_kind", kinds=KINDS, treatment=entry)
        if kind is None:
            raise InputError.of("deck.works.kind_missing", advice=advice).at(where)
        raise InputError.of("deck.works.unknown_kind", kind=kind, advice=advice).at(where)
    name = "new deck" if kind == "replace" else kind
    return Work(name, validated(Treatment, numbers, where))


def _work(table: object, site: WorkSite, where: str) -> Work:
    if not isinstance(table, Mapping):
        raise InputError.of("deck.works.not_a_table", key=where)
    known = {*_Place.model_fields, *Treatment.model_fields}
    for key in table:
        if key not in known:
            raise InputError.of("core.unknown_key", key=key, advice=suggest(key, known)).at(where)
    placing = {key: value for key, value in table.items() if key in _Place.model_fields}
    place = validated(_Place, placing, where)
    numbers = {key: value for key, value in table.items() if key not in _Place.model_fields}
    work = _treatment_of(place, numbers, site.catalogue, where)
    with concerning(where):
        age = place.year - site.year_built
        if age < 0:
            raise InputError.of("deck.works.before_built", year=place.year, built=site.year_built)
        if age > site.years:
            raise InputError.of(
                "deck.works.beyond_forecast", year=place.year, end=site.year_built + site.years
            )
        geometry, cells = _area(place, site)
        is_patch = work.treatment.kind == "patch"
        if place.damaged_only is not None and not is_patch:
            raise InputError.of("deck.works.damaged_only_without_patch")
    # Drawn patches are a record of what was cut out; a zone only says where to look.
    drawn = is_patch and cells is not None and place.zone is None
    damaged_only = not drawn if place.damaged_only is None else place.damaged_only
    whole_deck = cells is None or cells.all()
    return replace(
        work,
        name=place.name or work.name,
        age=age,
        geometry=geometry,
        cells=None if whole_deck else cells,
        damaged_only=damaged_only,
    )


def place_works(tables: Sequence[object], site: WorkSite, key: str = "works") -> tuple[Work, ...]:
    """The works of a list of tables, which must be in order of time."""
    if len(tables) > MAX_WORKS:
        raise InputError.of("deck.works.too_many", count=len(tables), most=MAX_WORKS).at(key)
    works: list[Work] = []
    for number, table in enumerate(tables, 1):
        where = f"{key}[{number}]"
        work = _work(table, site, where)
        if works and work.age < works[-1].age:
            year = site.year_built + work.age
            previous = site.year_built + works[-1].age
            raise InputError.of("deck.works.out_of_order", year=year, previous=previous).at(where)
        works.append(work)
    return tuple(works)


def new_levels(top: Array, joint: Array, overlay: Treatment) -> tuple[Array, Array]:
    """The surface and the joint after an overlay, as depths below the surface as it was built."""
    thickness = overlay.thickness or 0
    cut = top + overlay.remove
    if overlay.strips:
        cut = np.where(joint - top <= thickness, np.maximum(cut, joint), cut)
    return cut - thickness, cut


def levels_after(works: Sequence[Work], size: int) -> tuple[Floats, Floats]:
    """The depths of the surface and the last joint after some works, in each of ``size`` cells."""
    top, joint = np.zeros(size), np.zeros(size)
    for work in works:
        within = slice(None) if work.cells is None else work.cells
        if work.treatment.kind == "replace":
            top[within] = joint[within] = 0
        elif work.treatment.kind == "overlay":
            top[within], joint[within] = new_levels(top[within], joint[within], work.treatment)
    return top, joint


def check_depths(
    works: Sequence[Work], cover: float, thickness: float | None, size: int, key: str = "works"
) -> None:
    """Refuse an overlay that cuts through the slab or leaves the bars bare."""
    for number, work in enumerate(works, 1):
        if work.treatment.kind == "overlay":
            top, joint = levels_after(works[:number], size)
            with concerning(f"{key}[{number}]"):
                _check_within_slab(work.treatment, joint.max(), thickness)
                _check_cover_left(work.treatment, cover - top.max())


def _check_within_slab(overlay: Treatment, deepest_cut: float, thickness: float | None) -> None:
    slab = thickness or ASSUMED_THICKNESS
    if deepest_cut >= slab:
        raise InputError.of(
            "deck.works.deeper_than_slab" if thickness else "deck.works.deeper_than_assumed_slab",
            remove=Quantity(overlay.remove, "mm"),
            thickness=Quantity(slab, "mm"),
            advice=Message("deck.works.remove_less"),
        )


def _check_cover_left(overlay: Treatment, cover: float) -> None:
    if cover < _LEAST_COVER:
        raise InputError.of(
            "deck.works.too_little_cover",
            remove=Quantity(overlay.remove, "mm"),
            thickness=Quantity(overlay.thickness or 0, "mm"),
            cover=Quantity(cover, "mm"),
        )
