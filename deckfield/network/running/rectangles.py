"""The regions of a rectangular deck, and the standard sizes that it lies between."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from deckfield.core.arrays import Floats
from deckfield.core.errors import InputError
from deckfield.deck.layout.section import CrossSection
from deckfield.deck.layout.table import ACROSS_THE_DECK, LayoutTable
from deckfield.deck.zones import ZoneTable
from deckfield.network.calibration.curves import DeckTables, Region

_AREAS = (32, 64, 128, 256, 640, 2048, 6144, 18432, 110592)  # m²; size matters most to small decks
_WIDEST = 32  # m; the fields of a wider deck take long to set up
_SHARE_DIGITS = 2


def _layout_weights(
    table: Mapping[str, Any] | None, width: float, cell: float, offsets: Floats
) -> list[dict[str, float]] | None:
    """The effects' weights at offsets across a rectangle; None unless all run along it and fit."""
    weights: list[dict[str, float]] = [{} for _ in offsets]
    if table is None:
        return weights
    layout = LayoutTable.model_validate(table)
    if any(getattr(layout, key) for key in ACROSS_THE_DECK):
        return None
    try:
        bands = CrossSection(layout, width).bands(cell)
    except InputError:  # the deck then runs alone, and says what does not fit
        return None
    for band in bands:
        for row in np.flatnonzero((band.right < offsets) & (offsets < band.left)):
            weights[row][band.effect] = band.weight
    return weights


@lru_cache(maxsize=4096)
def region_shares(
    pattern: DeckTables, width: float, cell: float
) -> tuple[tuple[Region, float], ...]:
    """The share of a rectangle in each region; nothing unless all run along its sides.

    ``pattern`` holds the tables of the zones, and that of the layout or None.
    """
    zones, layout = pattern.tables
    bands = [ZoneTable.model_validate(zone) for zone in zones]
    edges = np.r_[np.arange(0, width - 1e-9, cell), width]
    middles = (edges[1:] + edges[:-1]) / 2 + 2e-7 * cell  # the nudge of ``cells_in``
    inside = np.zeros((middles.size, len(bands)), bool)
    for number, band in enumerate(bands):
        if band.edge is None or band.side == "all":
            return ()
        inside[:, number] |= (middles < band.edge) & (band.side != "left")
        inside[:, number] |= (middles > width - band.edge) & (band.side != "right")
    weights = _layout_weights(layout, width, cell, middles)
    if weights is None or not inside.any(axis=0).all():
        return ()
    shares: dict[Region, float] = {}
    for row, effects, across in zip(inside.tolist(), weights, np.diff(edges).tolist(), strict=True):
        region = tuple(row), frozenset(effects.items())
        shares[region] = shares.get(region, 0) + across / width
    # Rounded so that decks of nearly one width also share what is worked out for them.
    rounded = {region: round(share, _SHARE_DIGITS) for region, share in shares.items()}
    return tuple((region, share / sum(rounded.values())) for region, share in rounded.items())


def standard_width(width: float) -> float:
    """The nearest power of two, up to a limit."""
    return min(2.0 ** round(math.log2(width)), _WIDEST)


def _inner_share(shares: Iterable[tuple[Region, float]]) -> float:
    return 1 - sum(share for (_, effects), share in shares if "edges" in dict(effects))


class Rectangle(NamedTuple):
    """A deck in terms of the standard decks."""

    shares: tuple[tuple[Region, float], ...]
    """The share of its own area in each region."""
    width: float
    """That of the standard decks."""
    areas: tuple[int, int]
    """Those of the standard decks on either side of it."""
    weight: float
    """How much the larger counts."""


def rectangle_of(table: Mapping[str, Any], rules_layer: Mapping[str, Any]) -> Rectangle | None:
    """That of a ``[deck]`` table; None if no standard decks can stand for it."""
    width = table["width"]
    cell = table["cell"]
    area = table["length"] * width
    pattern = DeckTables.of((rules_layer["zones"], rules_layer.get("layout")))
    own = region_shares(pattern, width, cell)
    if not own or not _AREAS[0] <= area < _AREAS[-1]:
        return None
    # Little happens along a layout's edges, so widths are matched by what lies between them.
    edges = round(_WIDEST * (1 - _inner_share(region_shares(pattern, _WIDEST, cell))))
    standard = standard_width(max(width - edges, cell)) + edges if edges else standard_width(width)
    step = bisect_right(_AREAS, area)
    small, large = _AREAS[step - 1 : step + 1]
    # A deck's variance goes as 1/area and its first damage as log area; this power serves both.
    upper = (area**-0.5 - small**-0.5) / (large**-0.5 - small**-0.5)
    return Rectangle(own, standard, (small, large), upper)
