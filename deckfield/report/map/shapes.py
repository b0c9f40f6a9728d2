"""Boundaries, roads and outlines, made small enough for a page."""

import math
from typing import NotRequired, TypedDict

import numpy as np
import pandas as pd
import shapely
from shapely.affinity import translate
from shapely.geometry.base import BaseGeometry

from deckfield.core.arrays import Floats, Integers, Objects
from deckfield.core.unit_systems import Units
from deckfield.network.areas import Context, ContextLayer
from deckfield.report.shared.plan_view import rings

MOST_VERTICES = 120_000  # of all the context's layers together
METRES_IN_A_DEGREE = 111_200
OUTLINE_STEP = 1e-6  # degrees
_MOST_IN_A_STATE = 1500  # vertices
_FINEST = 2e-5  # degrees
_MANY_PARTS = 10_000
_VERTICES_IN_A_POINT = 20  # a point and its name take as much room as so many vertices
_LEAST_MARGIN = 0.2  # degrees round the decks


class DrawnFeature(TypedDict):
    """All the parts of a layer that have one name."""

    name: str
    paths: list[list[int]]
    """Each as whole steps from one point to the next."""
    label: NotRequired[list[float]]
    """The latitude and longitude at which a polygon's name is written."""


class DrawnLayer(TypedDict):
    """A layer of the context, as the page's scripts take it."""

    title: str
    dimensions: int
    step: float
    """In degrees."""
    shapes: list[DrawnFeature]
    left_out: int
    """How many parts are too small, or too many, to draw."""
    areas: bool
    """Whether its polygons group the totals."""


class DrawnOutline(TypedDict):
    """A state's outline."""

    paths: list[list[int]]
    step: float
    label: list[float]
    """The latitude and longitude at which its name is written."""
    from_decks: bool
    """Whether it is drawn around the decks, and so is not the state's boundary."""


def turns_to(middle: float, longitudes: Floats) -> Floats:
    """What to add to longitudes so that the date line does not part them from the middle one."""
    return 360 * np.round((middle - longitudes) / 360)


def _packed(points: Floats, step: float) -> list[int]:
    """Whole steps from each point to the next, which take few digits."""
    return np.diff(np.rint(points / step).astype(int), axis=0, prepend=0).ravel().tolist()


def packed_outline(outline: BaseGeometry, middle: float) -> list[list[int]]:
    """A deck's rings, in ``OUTLINE_STEP``."""
    return [
        _packed(ring + np.outer(turns_to(middle, ring[:, 0]), (1, 0)), OUTLINE_STEP)
        for ring in rings(outline.simplify(2 * OUTLINE_STEP))
    ]


def _nearby(layer: ContextLayer, view: Floats) -> tuple[Objects, Integers]:
    """The parts of a layer that lie near the decks, and the feature that each is from."""
    margin = max(*(view[2:] - view[:2]), _LEAST_MARGIN)
    parts, features = shapely.get_parts(layer.shapes, return_index=True)
    parts, within = shapely.get_parts(parts, return_index=True)  # a collection may nest
    bounds = shapely.bounds(parts)
    turns = turns_to(view[::2].mean(), bounds[:, ::2].mean(axis=1))
    bounds[:, ::2] += turns[:, None]
    near = ((bounds[:, :2] <= view[2:] + margin) & (bounds[:, 2:] >= view[:2] - margin)).all(axis=1)
    near &= shapely.get_dimensions(parts) == layer.dimensions
    for row in np.flatnonzero(near & (turns != 0)):
        parts[row] = translate(parts[row], turns[row])
    return parts[near], features[within][near]


def _joined(lines: Objects, names: Integers) -> tuple[Objects, Integers]:
    """Agencies cut roads at every junction, and a piece cannot be simplified past its ends."""
    order = np.argsort(names, kind="stable")
    roads = shapely.line_merge(shapely.multilinestrings(lines[order], indices=names[order]))
    return shapely.get_parts(roads, return_index=True)


def _simplified(parts: Objects, tolerance: float, most: int) -> tuple[Objects, Integers, float]:
    """The parts that stay, their rows and the tolerance that brought them within the limit."""
    rows = np.arange(len(parts))
    if len(parts) > _MANY_PARTS:  # a sample finds the tolerance sooner
        *_, tolerance = _simplified(parts[::10], tolerance, most // 10)
    while True:
        simple = shapely.simplify(parts[rows], tolerance, preserve_topology=False)
        seen = shapely.length(simple) > 2 * tolerance
        rows = rows[seen]
        simple = simple[seen]
        count = shapely.get_num_coordinates(simple).sum()
        if count <= most:
            return simple, rows, tolerance
        tolerance *= max(1.5, np.sqrt(count / most))


def drawn_outline(shape: BaseGeometry, from_decks: bool) -> DrawnOutline:
    """A state's polygons, with its name in the middle of the largest."""
    parts = shapely.get_parts(shape)
    largest = parts[shapely.area(parts).argmax()]
    parts, _, tolerance = _simplified(parts, 10 * _FINEST, _MOST_IN_A_STATE)
    middle = largest.centroid
    if not largest.contains(middle):
        middle = largest.point_on_surface()
    return {
        "paths": [_packed(ring, tolerance / 2) for part in parts for ring in rings(part)],
        "step": tolerance / 2,
        "label": np.round([middle.y, middle.x], 5).tolist(),
        "from_decks": from_decks,
    }


def _drawn(layer: ContextLayer, view: Floats, most: int, is_areas: bool) -> DrawnLayer | None:
    parts, features = _nearby(layer, view)
    if not len(parts):
        return None
    codes, names = pd.factorize(np.array(layer.names, object)[features])
    if layer.dimensions == 1:
        parts, codes = _joined(parts, codes)
    total = len(parts)
    tolerance = _FINEST
    if layer.dimensions:
        parts, rows, tolerance = _simplified(parts, tolerance, most)
    else:
        rows = np.arange(0, total, math.ceil(_VERTICES_IN_A_POINT * total / most))
        parts = parts[rows]
    paths: dict[int, list[list[int]]] = {}
    for code, part in zip(codes[rows], parts, strict=True):
        lines = rings(part) if layer.dimensions == 2 else [shapely.get_coordinates(part)]
        paths.setdefault(code, []).extend(_packed(line, tolerance / 2) for line in lines)
    shapes: list[DrawnFeature] = [
        {"name": names[code], "paths": own} for code, own in paths.items()
    ]
    if layer.dimensions == 2:
        largest = {codes[rows[at]]: parts[at] for at in np.argsort(shapely.area(parts))}
        for shape, code in zip(shapes, paths, strict=True):
            longitude, latitude = largest[code].point_on_surface().coords[0]
            shape["label"] = np.round([latitude, longitude], 5).tolist()
    return {
        "title": layer.title,
        "dimensions": layer.dimensions,
        "step": tolerance / 2,
        "shapes": shapes,
        "left_out": total - len(parts),
        "areas": is_areas,
    }


def context_layers(context: Context, view: Floats) -> list[DrawnLayer]:
    """What lies round a view of west, south, east and north: polygons, then lines, then points."""
    most = MOST_VERTICES // max(len(context.layers), 1)
    layers = sorted(context.layers, key=lambda each: (-each.dimensions, each is not context.areas))
    drawn = [_drawn(layer, view, most, layer is context.areas) for layer in layers]
    return [layer for layer in drawn if layer]


def _layer_note(layer: DrawnLayer, units: Units) -> str:
    """How a layer was simplified, or nothing if it was not."""
    title = layer["title"]
    left_out = layer["left_out"]
    if not layer["dimensions"]:
        return f"“{title}” has too many points, and {left_out:,} are not drawn." if left_out else ""
    metres = 2 * layer["step"] * METRES_IN_A_DEGREE
    within = units.amount(float(f"{metres:.1g}"), "m")
    without = f", without {left_out:,} of its smallest pieces" if left_out else ""
    return f"“{title}” is drawn to within about {within}{without}."


def layer_notes(layers: list[DrawnLayer], units: Units) -> list[str]:
    """A sentence on each layer that was simplified. Layers of one file may share a sentence."""
    notes = [note for layer in layers if (note := _layer_note(layer, units))]
    return list(dict.fromkeys(notes))
