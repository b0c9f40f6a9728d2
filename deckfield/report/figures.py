"""Still figures, for documents. They use Matplotlib's objects and never its global state."""

import io
import json
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, LinearSegmentedColormap, ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path as Outline
from shapely import orient_polygons
from shapely.geometry.base import BaseGeometry

from deckfield import palette
from deckfield.arrays import Array
from deckfield.deck.plan import Plan
from deckfield.io.folder import write_file
from deckfield.report.answer import damage_words
from deckfield.report.plan_view import rings, zones_of

CHANCE = LinearSegmentedColormap.from_list("chance", palette.PROBABILITY)


def text(words: object) -> str:
    """Users' text for a figure, where Matplotlib would otherwise read $ as mathematics."""
    return str(words).replace("$", r"\$")


def new_chart(title: str, x_title: str, y_title: str) -> tuple[Figure, Axes]:
    """A figure with one set of labelled axes."""
    figure = Figure(figsize=(8, 4.5))
    axes = figure.add_axes((0.09, 0.12, 0.88, 0.79))
    axes.set(xlabel=x_title, ylabel=y_title)
    axes.set_title(text(title), loc="left", fontsize=11, y=1.02)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#e6e9ec")
    axes.set_axisbelow(True)
    return figure, axes


def save_figure(figure: Figure, path: Path) -> None:
    """As a PNG."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=130, pil_kwargs={"compress_level": 3})
    write_file(path, buffer.getvalue())


def patch(geometry: BaseGeometry, **style: Any) -> PathPatch:
    """The edge of some polygons, holes included."""
    parts = (Outline(ring, closed=True) for ring in rings(orient_polygons(geometry)))
    return PathPatch(Outline.make_compound_path(*parts), **{"fill": False, **style})


def plan_panels(
    result: xr.Dataset, title: str, panels: dict[str, Array], rows: int = 1, **colouring: Any
) -> tuple[Figure, Any]:
    """Rasters of one deck under one title, with their shared colour bar.

    They stand in ``rows``, unless the deck is so long that each needs a row of its own.
    """
    plan = Plan.from_json(result.attrs["plan"])
    _, _, length, width = plan.outline.bounds
    rows, columns = (len(panels), 1) if length > 2 * width else (rows, len(panels) // rows)
    height = min(max(8.0 / columns * width / length, 0.6), 5.0) + 0.45
    total = rows * height + 1.5
    figure = Figure(figsize=(9, total))
    margins = {"left": 0.08, "right": 0.98, "bottom": 1.2 / total, "top": 1 - 0.75 / total}
    grid = figure.subplots(
        rows,
        columns,
        sharex=True,
        sharey=True,
        squeeze=False,
        gridspec_kw={**margins, "wspace": 0.08, "hspace": 0.4 / (height - 0.4)},
    )
    extent = (0, plan.shape[1] * plan.cell, 0, plan.shape[0] * plan.cell)
    for axes, (name, raster) in zip(grid.flat, panels.items(), strict=True):
        image = axes.imshow(
            raster, origin="lower", extent=extent, interpolation="nearest", **colouring
        )
        image.set_clip_path(axes.add_patch(patch(plan.outline, color=palette.INK, clip_on=False)))
        for _, zone in zones_of(result):
            axes.add_patch(patch(zone, color=palette.INK, linewidth=0.4, linestyle=":"))
        axes.set_title(text(name), loc="left", fontsize=10, y=1)
        axes.set(frame_on=False, xlabel="Along, m", ylabel="Across, m")
        axes.label_outer(remove_inner_ticks=True)
    figure.suptitle(text(title), x=0.08, y=1 - 0.12 / total, ha="left", fontsize=11)
    bar = figure.add_axes((0.3, 0.45 / total, 0.45, 0.13 / total))
    return figure, figure.colorbar(image, cax=bar, orientation="horizontal")


def _panels(result: xr.Dataset, maps: xr.DataArray) -> dict[str, Array]:
    """Now, and the mapped ages nearest to twenty and fifty years on."""
    ages, now = result.map_age.values, result.attrs["assessment_age"]
    chosen = sorted({ages[np.abs(ages - now - ahead).argmin()] for ahead in (0, 20, 50)})
    return {
        f"{int(result.year[age])}, age {age}": maps.sel({maps.dims[0]: age}).values
        for age in chosen
    }


def _extent(result: xr.Dataset, inputs: dict[str, Any]) -> Figure:
    title = f"{result.attrs['deck_id']}: area with {damage_words(inputs)}"
    figure, axes = new_chart(title, "Year", "% of the deck's area")
    years, blue = result.year.values, palette.SERIES[0]
    for low, high, name, alpha in (
        ("05", "95", "9 outcomes in 10", 0.15),
        ("25", "75", "Half of outcomes", 0.25),
    ):
        below, above = (result[f"damaged_pct_p{p}"].values for p in (low, high))
        axes.fill_between(years, below, above, color=blue, alpha=alpha, linewidth=0, label=name)
    axes.plot(years, result.damaged_pct_mean.values, color=blue, label="Expected")
    axes.axhline(
        inputs["condition"]["repair_limit"], color=palette.INK, linestyle=":", label="Repair limit"
    )
    axes.set(xlim=(years[0], years[-1]), ylim=(0, 100))
    axes.legend(loc="upper left", frameon=False)
    return figure


def _states(result: xr.Dataset, inputs: dict[str, Any]) -> Figure:
    figure, axes = new_chart(
        f"{result.attrs['deck_id']}: expected condition states", "Year", "% of the deck's area"
    )
    years = result.year.values
    names = [f"{state}: {words}" for state, words in enumerate(inputs["condition"]["labels"], 1)]
    axes.stackplot(
        years, result.state_pct.values.T[::-1], colors=palette.STATES[::-1], labels=names[::-1]
    )
    axes.set(xlim=(years[0], years[-1]), ylim=(0, 100))
    axes.legend(loc="upper left", reverse=True, framealpha=0.9)
    return figure


def write_figures(result: xr.Dataset, folder: Path) -> None:
    """The extent, the states, the damage map and one random outcome."""
    inputs, name = json.loads(result.attrs["inputs"]), result.attrs["deck_id"]
    save_figure(_extent(result, inputs), folder / "extent.png")
    save_figure(_states(result, inputs), folder / "states.png")
    panels = {
        title: 100 * chance for title, chance in _panels(result, result.damage_probability).items()
    }
    figure, bar = plan_panels(
        result, f"{name}: chance of {damage_words(inputs)}", panels, cmap=CHANCE, vmin=0, vmax=100
    )
    bar.set_label("Chance, %")
    save_figure(figure, folder / "damage_map.png")
    if "realisation_state" in result:
        figure, bar = plan_panels(
            result,
            f"{name}: one random outcome. It shows how patchy the deck may be, not where.",
            _panels(result, result.realisation_state[0]),
            cmap=ListedColormap(palette.STATES),
            norm=BoundaryNorm(np.arange(0.5, 5), 4),
        )
        bar.set_ticks([1, 2, 3, 4])
        bar.set_label("Condition state")
        save_figure(figure, folder / "realisation.png")
