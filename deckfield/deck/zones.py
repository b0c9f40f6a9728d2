"""Parts of a deck where inputs differ: gutters, joints, the slab over a pier."""

import math
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

import numpy as np
import shapely
from numpy.typing import NDArray
from pydantic import BeforeValidator, Field, model_validator
from shapely import affinity
from shapely.geometry.base import BaseGeometry

from deckfield.deck.plan import Plan, polygonal
from deckfield.deck.schema import Table, measured
from deckfield.errors import InputError

Coordinate = Annotated[float, measured("m", -1e4, 2e4)]
Band = Annotated[float, measured("m", 0.01, 1000)]
Skew = Annotated[float, measured("degree", -80, 80)]


def listed(value: Any) -> Any:
    """A lone value as a list of one."""
    return value if isinstance(value, list | tuple) else [value]


class ZoneTable(Table):
    """``[[zones]]``."""

    name: str = ""
    polygon: Annotated[tuple[tuple[Coordinate, Coordinate], ...], Field(min_length=3)] | None = None
    edge: Band | None = None
    side: Literal["both", "left", "right", "all"] = "both"
    station: Annotated[tuple[Coordinate, ...], BeforeValidator(listed)] | None = None
    width: Band | None = None
    skew: Skew | None = None
    area: Any = None
    """A table that names a GIS or DXF file, which the reader replaces with its geometry."""
    variables: Annotated[dict[str, Any], Field(min_length=1)]

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        given = self.model_fields_set
        if len(given & {"polygon", "edge", "station", "area"}) != 1:
            raise InputError("Give exactly one of polygon, edge, station and area.")
        if self.station is not None and self.width is None:
            raise InputError("A band at a station needs a width.")
        for key, owner in (("width", "station"), ("skew", "station"), ("side", "edge")):
            if key in given and owner not in given:
                raise InputError(f"{key} goes only with {owner}. Remove it.")
        return self


@dataclass(frozen=True)
class Zone:
    """A zone on its deck. It holds the cells whose centroids it covers."""

    name: str
    geometry: BaseGeometry
    cells: NDArray[np.bool_]
    changes: dict[str, Any]
    """The tables that it lays over variables."""


def _sides(plan: Plan, side: str) -> BaseGeometry:
    """The stretches of boundary that run along the deck."""
    if side == "all":
        return plan.outline.boundary
    # A drawn side may curve; a rectangle's ends may be skewed until they nearly run along.
    least_cosine = math.cos(math.radians(30 if plan.skew is None else 1))
    lines = []
    for ring in shapely.get_rings(shapely.get_parts(shapely.orient_polygons(plan.outline))):
        points = shapely.get_coordinates(ring)
        steps = np.diff(points, axis=0)
        # The deck lies to the left of an oriented ring, so its right side runs forwards.
        forwards = {"right": steps[:, 0], "left": -steps[:, 0], "both": abs(steps[:, 0])}[side]
        along = forwards > least_cosine * np.hypot(*steps.T)
        lines += np.stack([points[:-1], points[1:]], axis=1)[along].tolist()
    return shapely.MultiLineString(lines)


def _shape(table: ZoneTable, plan: Plan) -> BaseGeometry:
    if table.polygon is not None:
        return polygonal(shapely.Polygon(table.polygon))
    if table.edge is not None:
        sides = shapely.line_merge(_sides(plan, table.side))
        if plan.skew and table.side != "all":
            # Stretched, so that the band runs on into the acute corners.
            sides = affinity.scale(sides, xfact=100, origin=plan.outline.centroid)
        return sides.buffer(table.edge)
    if table.station is not None and table.width is not None:
        skew = math.radians((plan.skew or 0) if table.skew is None else table.skew)
        _, _, _, width = plan.outline.bounds
        # Stations run along the centreline from where it meets the end of a skewed rectangle.
        start = abs(width * math.tan(math.radians(plan.skew or 0))) / 2
        shift, half = width / 2 * math.tan(skew), table.width / 2 / math.cos(skew)
        corners = np.array(
            [(-half - shift, 0), (half - shift, 0), (half + shift, width), (shift - half, width)]
        )
        return shapely.union_all(
            [shapely.Polygon(corners + np.array([start + s, 0])) for s in table.station]
        )
    if not isinstance(table.area, BaseGeometry):
        raise InputError('area must name a file, as area = { file = "zones.gpkg" }.')
    return table.area


def place_zone(table: ZoneTable, plan: Plan, number: int) -> Zone:
    """A zone's geometry and cells."""
    geometry = polygonal(shapely.intersection(_shape(table, plan), plan.outline))
    _, _, length, width = plan.outline.bounds
    if geometry.is_empty:
        raise InputError(
            f"The zone lies off the deck, which runs from 0 to {length:.1f} m along and 0 to "
            f"{width:.1f} m across. Check its coordinates and their unit."
        )
    # A nudge settles centroids that lie exactly on a zone's edge: each falls to one side only.
    along, across = (plan.centroids + np.array([1e-7, 2e-7]) * plan.cell).T
    cells = shapely.contains_xy(geometry, along, across)
    if not cells.any():
        raise InputError(
            f"The zone is too narrow to hold any {plan.cell:g} m cell. Widen it, or use "
            "smaller cells."
        )
    return Zone(table.name or f"zone {number}", geometry, cells, table.variables)
