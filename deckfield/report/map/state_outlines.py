"""The outline of a state: from the agency's polygons where they give one, or else its decks."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree
from shapely.geometry.base import BaseGeometry

from deckfield.core.arrays import Floats, Objects
from deckfield.network.areas import Context, ContextLayer, polygons_at
from deckfield.readers.inventories.cells.states import state_code
from deckfield.report.map.shapes import turns_to

_MOST = 0.8  # of some decks: the rest may be misplaced, or on a boundary
_LARGEST = 5  # times the area that a state's decks span, for polygons that are not named for it
_STRAY = 3  # times the distance from the middle within which nine decks in ten lie
_LEAST_SPAN = 0.05  # degrees
_NEIGHBOURS = 3
_SPACINGS_IN_A_GAP = 6  # decks further apart than this have a bay or a strait between them
# The rest are shares of the distance across a state's decks.
_GAPS = (0.13, 0.35)  # the widest that an outline bridges, among many decks and among few
_DETAIL = 0.01


class StateOutline(NamedTuple):
    """In degrees, with no holes, and in one piece across the date line."""

    shape: BaseGeometry
    from_decks: bool


def _without_holes(shape: BaseGeometry) -> BaseGeometry:
    parts = shapely.get_parts(shapely.get_parts(shape))
    polygons = parts[shapely.get_dimensions(parts) == 2]
    return shapely.union_all(shapely.polygons(shapely.get_exterior_ring(polygons)))


def _without_strays(points: Floats) -> Floats:
    away = np.hypot(*(points - np.median(points, axis=0)).T)
    return points[away <= max(_STRAY * np.quantile(away, 0.9, method="lower"), _LEAST_SPAN)]


def _land(points: Floats, span: float) -> BaseGeometry:
    """The triangles between neighbouring decks, or the convex hull of decks too few for that."""
    _, one_in_each_cell = np.unique(np.floor(points / (_DETAIL * span)), axis=0, return_index=True)
    corners = points[one_in_each_cell]
    spacing = 1 / np.sqrt(len(points))
    gap = np.clip(_SPACINGS_IN_A_GAP * spacing, *_GAPS) * span
    distances, _ = KDTree(corners).query(corners, [_NEIGHBOURS + 1])
    in_company = shapely.multipoints(corners[distances[:, 0] < gap / 2])
    triangles = shapely.get_parts(shapely.delaunay_triangles(in_company))
    vertices = shapely.get_coordinates(triangles).reshape(-1, 4, 2)
    longest_sides = np.linalg.norm(np.diff(vertices, axis=1), axis=2).max(axis=1)
    land = shapely.coverage_union_all(triangles[longest_sides < gap]).buffer(_DETAIL * span, 2)
    if shapely.contains_xy(land, *points.T).mean() < _MOST:
        return shapely.multipoints(corners).convex_hull.buffer(3 * _DETAIL * span, 2)
    return land


def around_decks(positions: Floats) -> BaseGeometry:
    """A concave outline of some longitudes and latitudes, which leaves out those that stray."""
    to_ground = np.array([np.cos(np.radians(np.median(positions[:, 1]))), 1])
    points = _without_strays(positions * to_ground)
    least, most = np.quantile(points, [0.01, 0.99], axis=0)
    span = max(float(np.hypot(*(most - least))), _LEAST_SPAN)
    outline = _without_holes(_land(points, span)).simplify(_DETAIL * span / 3)
    return shapely.transform(outline, lambda corners: corners / to_ground)


def _joined(polygons: Objects, middle: float) -> BaseGeometry:
    def turned(corners: Floats) -> Floats:
        return corners + np.outer(turns_to(middle, corners[:, 0]), (1, 0))

    valid = shapely.make_valid(shapely.transform(polygons, turned))
    return _without_holes(shapely.union_all(valid))


def _by_name(layer: ContextLayer, names: list[str]) -> Iterator[tuple[str, Objects]]:
    """Only from a layer of states, since counties and districts share their names and numbers."""
    codes = np.array([state_code(name) if not name[:1].isdigit() else "" for name in layer.names])
    if (codes != "").mean() < _MOST:
        return
    for name in names:
        if (code := state_code(name)) and code in codes:
            yield name, layer.shapes[codes == code]


def _by_decks(
    layer: ContextLayer, positions: Mapping[str, Floats]
) -> Iterator[tuple[str, Objects]]:
    """The polygons that hold one state's decks alone, if together they hold most of them."""
    held = pd.DataFrame(
        {
            name: np.bincount(polygons_at(layer, *own.T) + 1, minlength=len(layer.shapes) + 1)[1:]
            for name, own in positions.items()
        }
    )
    in_each_polygon = held.sum(axis=1)
    for name, own in positions.items():
        is_own = (held[name] > _MOST * in_each_polygon).to_numpy()
        polygons = layer.shapes[is_own]
        holds_most = held[name][is_own].sum() >= _MOST * len(own)
        spanned = np.ptp(own, axis=0).prod()
        if holds_most and shapely.area(polygons).sum() <= _LARGEST * spanned:
            yield name, polygons


def state_outlines(
    positions: Mapping[str, Floats], context: Context | None, middle: float
) -> dict[str, StateOutline]:
    """By name, from each state's longitudes and latitudes, turned to lie about ``middle``.

    A state with no positions has an outline only if the context has a polygon of its name.
    """
    placed = {name: own for name, own in positions.items() if len(own)}
    layers = [layer for layer in (context.layers if context else ()) if layer.dimensions == 2]
    given: dict[str, Objects] = {}
    for layer in layers:
        given = dict(_by_name(layer, list(positions))) | given
    for layer in layers:
        if placed.keys() - given.keys():
            given = dict(_by_decks(layer, placed)) | given
    outlines = {}
    for name, own in positions.items():
        if name in given:
            outlines[name] = StateOutline(_joined(given[name], middle), from_decks=False)
        elif len(own):
            turned = own + np.outer(turns_to(middle, own[:, 0]), (1, 0))
            outlines[name] = StateOutline(around_decks(turned), from_decks=True)
    return outlines
