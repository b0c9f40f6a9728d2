"""The patches on the plan, numbered, in as many strips as a long deck needs."""

import math
from pathlib import Path

import numpy as np
import shapely
import xarray as xr
from matplotlib.collections import PatchCollection
from matplotlib.figure import Figure

from deckfield.core import palette
from deckfield.deck.plan import Plan
from deckfield.maintenance.patches.records import patch_outlines
from deckfield.report.shared.figures import (
    CHANCE,
    draw_layout,
    draw_plan,
    mark_axes,
    patch,
    save_figure,
    text,
    view_of,
)
from deckfield.report.shared.sheet import backdrop_of, rulers_of
from deckfield.report.shared.titles import deck_name

_WIDTH = 11.0  # inches
_STRIP = 50.0  # m; the longest on which the smallest patch can hold its number
_MOST_STRIPS = 6
_MOST_NUMBERS = 1500


def write_figure(result: xr.Dataset, path: Path) -> Path | None:
    """The patches over the chance of damage. There is no figure if no survey locates damage."""
    if "damage_probability" not in result:
        return None
    plan = Plan.from_json(result.attrs["plan"])
    patches = patch_outlines(result)
    backdrop = backdrop_of(result)
    rulers = rulers_of(result)
    left, near, right, far = view_of(plan, backdrop)
    length = right - left
    width = far - near
    # Over a drawing, black patches could not be told from its lines.
    edge = palette.SERIES[0] if backdrop else palette.INK
    thickness = 1.2 if backdrop else 0.7
    strips = min(math.ceil(length / max(_STRIP, 2 * width)), _MOST_STRIPS)
    span = length / strips
    scale = min(0.92 * _WIDTH / span, 7 / width)  # inches to a metre
    pitch = scale * width + 0.55
    total = strips * pitch + 1.2
    figure = Figure(figsize=(_WIDTH, total))
    numbered = len(patches) <= _MOST_NUMBERS and scale > 0.1
    middles = shapely.get_coordinates(shapely.point_on_surface(patches))
    for strip in range(strips):
        start = left + strip * span
        bottom = total - (strip + 1) * pitch
        axes = figure.add_axes((0.06, bottom / total, scale * span / _WIDTH, scale * width / total))
        chance = 100 * result.damage_probability.values
        image = draw_plan(axes, plan, backdrop, chance, cmap=CHANCE, vmin=0, vmax=100, alpha=0.45)
        draw_layout(axes, result)
        cuts = [patch(each) for each in patches]
        axes.add_collection(
            PatchCollection(cuts, facecolor="none", edgecolor=edge, linewidth=thickness)
        )
        here = (start <= middles[:, 0]) & (middles[:, 0] < start + span)
        for index in np.flatnonzero(here & numbered):
            number = str(index + 1)
            size = np.clip(90 * scale * result.patch_length.values[index] / len(number), 4, 8)
            along, across = middles[index]
            axes.text(along, across, number, ha="center", va="center", fontsize=size)
        ticks = 10, max(int(2.5 * scale * width), 2)
        mark_axes(axes, rulers, [start, near, start + span, far], ticks)
        axes.xaxis.label.set_visible(strip == strips - 1)
    title = f"Patches for {result.attrs['year']} on {deck_name(result)}"
    unnumbered = "" if numbered else "; their numbers are in patches.dxf"
    figure.suptitle(text(title + unnumbered), x=0.06, y=1 - 0.12 / total, ha="left", fontsize=11)
    bar = figure.add_axes((0.3, 0.48 / total, 0.4, 0.12 / total))
    figure.colorbar(image, cax=bar, orientation="horizontal", label="Chance of damage, %")
    save_figure(figure, path)
    return path
