"""Parts of a deck where the user says that inputs differ."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import pairwise
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
import shapely
from numpy.typing import NDArray
from pydantic import BeforeValidator, Field, model_validator
from shapely.geometry.base import BaseGeometry

from deckfield.core.arrays import Floats
from deckfield.core.errors import InputError
from deckfield.core.geometry import polygonal
from deckfield.core.messages import Message, Quantity
from deckfield.core.schema import RawTable, TomlTable, listed, measured
from deckfield.deck.plan import Plan

Coordinate = Annotated[float, measured("m", -1e4, 2e4)]
Band = Annotated[float, measured("m", 0.01, 1000)]
Skew = Annotated[float, measured("degree", -80, 80)]

_SIDE_COSINE = math.cos(math.radians(25))


SHAPES = frozenset({"polygon", "edge", "station", "area"})


class ZoneError(InputError):
    """A zone does not fit its deck, or gives a variable a value that it cannot have."""


def is_about_a_zone(error: Exception) -> bool:
    """Whether a deck was refused because one of its zones does not fit it."""
    return isinstance(error, ZoneError)


@contextmanager
def as_zone_errors() -> Iterator[None]:
    """Mark any input error raised inside as being about a zone."""
    try:
        yield
    except InputError as error:
        raise ZoneError(error.message) from None


class ShapeTable(TomlTable):
    """The keys that mark out part of a deck."""

    polygon: Annotated[tuple[tuple[Coordinate, Coordinate], ...], Field(min_length=3)] | None = None
    """The corners of a polygon, as ``[[along, across], ...]``."""
    edge: Band | None = None
    """The width of a band along the deck's edges."""
    side: Literal["both", "left", "right", "all"] = "both"
    """Which edges have that band; ``all`` is the whole boundary. On a drawn outline, a side is any
    stretch within 25° of the deck's local direction."""
    station: Annotated[tuple[Coordinate, ...], BeforeValidator(listed)] | None = None
    """The middle of a straight band across the deck, or of several. On a rectangle, stations run
    along the centreline from the deck's end. On an outline they are values of ``along``."""
    width: Band | None = None
    """The width of that band."""
    skew: Skew | None = None
    """The skew of that band, if it differs from the deck's."""
    area: object = None
    """A GIS or DXF file that holds the shape as polygons."""
    _required: ClassVar[bool] = False

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        given = self.model_fields_set
        shapes = given & SHAPES
        if len(shapes) > 1 or (self._required and not shapes):
            raise InputError.of("deck.not_one_shape")
        if self.station is not None and self.width is None:
            raise InputError.of("deck.station_without_width")
        for key, shape in (("width", "station"), ("skew", "station"), ("side", "edge")):
            if key in given and shape not in given:
                raise InputError.of("deck.key_without_its_shape", key=key, shape=shape)
        return self


class ZoneTable(ShapeTable):
    """``[[zones]]``."""

    name: str = ""
    """What the report calls the zone, and the name by which a project refers to it."""
    variables: dict[str, Any] = Field(default_factory=dict)
    """The inputs that differ in the zone. Each may set any key of its distribution."""
    _required: ClassVar[bool] = True


@dataclass(frozen=True)
class Zone:
    """A zone on its deck. It holds the cells whose centroids it covers."""

    name: str
    geometry: BaseGeometry
    cells: NDArray[np.bool_]
    changes: RawTable
    """The tables that it lays over variables."""


def _heading(plan: Plan, point: NDArray[np.float64]) -> NDArray[np.float64]:
    """The way that a drawn deck runs near a point: its long axis there, if it clearly has one."""
    cells = plan.centres[:: plan.index.size // 5000 + 1]
    three_widths = 6 * plan.area / plan.outline.length
    near = cells[np.hypot(*(cells - point).T) < three_widths]
    if len(near) > 2:
        spreads, axes = np.linalg.eigh(np.cov(near.T))
        if spreads[1] > 3 * spreads[0] and abs(axes[0, 1]) > 0.1:
            return axes[:, 1] * np.sign(axes[0, 1])
    return np.array([1.0, 0.0])


def side_segments(
    plan: Plan, outline: BaseGeometry
) -> Iterator[tuple[str, NDArray[np.float64], NDArray[np.float64]]]:
    """The stretches of a boundary that run with the deck: "left" or "right", and the two ends."""
    for ring in shapely.get_rings(shapely.get_parts(shapely.orient_polygons(outline))):
        for start, end in pairwise(shapely.get_coordinates(ring)):
            # The deck lies to the left of an oriented ring, so its right side runs forwards.
            ahead = (end - start) @ _heading(plan, (start + end) / 2)
            if abs(ahead) > _SIDE_COSINE * np.hypot(*(end - start)):
                yield "right" if ahead > 0 else "left", start, end


def _edge_band(plan: Plan, side: str, width: float) -> BaseGeometry:
    """A band inside the stretches of boundary that run with the deck."""
    if side == "all":
        return plan.outline.boundary.buffer(width)
    if plan.skew is not None:
        _, _, length, top = plan.outline.bounds
        bands = {
            "right": shapely.box(0, 0, length, width),
            "left": shapely.box(0, top - width, length, top),
        }
        return shapely.union_all([band for name, band in bands.items() if side in (name, "both")])
    segments = side_segments(plan, plan.outline)
    lines = [(start, end) for name, start, end in segments if side in (name, "both")]
    return shapely.line_merge(shapely.MultiLineString(lines)).buffer(width)


def _station_bands(
    plan: Plan, stations: tuple[float, ...], width: float, skew: float | None
) -> BaseGeometry:
    """A band across the deck at each station, on the deck's own skew unless another is given."""
    deck_skew = plan.skew or 0
    angle = math.radians(deck_skew if skew is None else skew)
    _, _, _, deck_width = plan.outline.bounds
    # Stations run along the centreline from where it meets the end of a skewed rectangle.
    start = abs(deck_width * math.tan(math.radians(deck_skew))) / 2
    shift = deck_width / 2 * math.tan(angle)
    half = width / 2 / math.cos(angle)
    right_edge = [(-half - shift, 0), (half - shift, 0)]
    left_edge = [(half + shift, deck_width), (shift - half, deck_width)]
    corners = np.array(right_edge + left_edge)
    bands = [shapely.Polygon(corners + np.array([start + station, 0])) for station in stations]
    return shapely.union_all(bands)


def _shape(table: ShapeTable, plan: Plan) -> BaseGeometry:
    if table.polygon is not None:
        return polygonal(shapely.Polygon(table.polygon))
    if table.edge is not None:
        return _edge_band(plan, table.side, table.edge)
    if table.station is not None and table.width is not None:
        return _station_bands(plan, table.station, table.width, table.skew)
    if not isinstance(table.area, BaseGeometry):
        raise InputError.of("deck.area_not_a_file")
    return table.area


def cells_in(plan: Plan, geometry: BaseGeometry) -> NDArray[np.bool_]:
    """Which deck cells have their centroids in an area."""
    # A nudge settles centroids that lie exactly on its edge: each falls to one side only.
    along, across = (plan.centroids + np.array([1e-7, 2e-7]) * plan.cell).T
    return np.asarray(shapely.contains_xy(geometry, along, across))


def shares_within(area: BaseGeometry, plan: Plan) -> Floats:
    """The share of each deck cell that lies in an area."""
    cells = plan.cell_polygons()
    parts = shapely.get_parts(area)
    part, cell = shapely.STRtree(cells).query(parts, "intersects")
    shapely.prepare(parts)
    cut = ~shapely.contains(parts[part], cells[cell])
    covered = plan.areas[cell]
    covered[cut] = shapely.area(shapely.intersection(parts[part[cut]], cells[cell[cut]]))
    return (np.bincount(cell, covered, cells.size) / plan.areas).clip(0, 1)


def place_shape(
    table: ShapeTable, plan: Plan, part: Message
) -> tuple[BaseGeometry, NDArray[np.bool_]]:
    """The area that a zone or a work covers, and its cells. Errors call it by ``part``."""
    geometry = polygonal(shapely.intersection(_shape(table, plan), plan.outline))
    _, _, length, width = plan.outline.bounds
    if geometry.is_empty:
        raise InputError.of(
            "deck.shape_off_the_deck",
            part=part,
            length=Quantity(length, "m"),
            width=Quantity(width, "m"),
        )
    cells = cells_in(plan, geometry)
    if not cells.any():
        raise InputError.of("deck.shape_too_narrow", part=part, cell=Quantity(plan.cell, "m"))
    return geometry, cells


def place_zone(table: ZoneTable, plan: Plan, number: int) -> Zone:
    """A zone's geometry and cells."""
    geometry, cells = place_shape(table, plan, Message("deck.a_zone"))
    return Zone(table.name or f"zone {number}", geometry, cells, table.variables)
