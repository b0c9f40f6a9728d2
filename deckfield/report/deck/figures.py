"""Still figures of a forecast."""

from pathlib import Path

import numpy as np
import xarray as xr
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure

from deckfield.core import palette
from deckfield.core.arrays import Floats
from deckfield.deck.records import ConditionRecord, inputs_of
from deckfield.report.deck.answer import damage_words
from deckfield.report.deck.charts import RANGES, state_names
from deckfield.report.shared.figures import CHANCE, new_chart, plan_panels, save_figure
from deckfield.report.shared.titles import deck_name


def _panels(result: xr.Dataset, maps: xr.DataArray) -> dict[str, Floats]:
    """Maps by title: now, and at the mapped ages nearest to twenty and fifty years on."""
    ages = result.map_age.values
    now = result.attrs["assessment_age"]
    chosen = sorted({ages[np.abs(ages - now - ahead).argmin()] for ahead in (0, 20, 50)})
    return {
        f"{int(result.year[age])}, age {age}": maps.sel({maps.dims[0]: age}).values
        for age in chosen
    }


def _extent(result: xr.Dataset, condition: ConditionRecord) -> Figure:
    title = f"Damaged area of {deck_name(result)}"
    figure, axes = new_chart(title, "Year", "% of the deck's area")
    years = result.year.values
    blue = palette.SERIES[0]
    for low, high, name, alpha in RANGES:
        below = result[f"damaged_pct_p{low}"].values
        above = result[f"damaged_pct_p{high}"].values
        axes.fill_between(years, below, above, color=blue, alpha=alpha, linewidth=0, label=name)
    axes.plot(years, result.damaged_pct_mean.values, color=blue, label="Expected")
    axes.axhline(condition.repair_limit, color=palette.INK, linestyle=":", label="Repair limit")
    axes.set(xlim=(years[0], years[-1]), ylim=(0, 100))
    axes.legend(loc="upper left", frameon=False)
    return figure


def _states(result: xr.Dataset, condition: ConditionRecord) -> Figure:
    figure, axes = new_chart(
        f"Expected condition states of {deck_name(result)}", "Year", "% of the deck's area"
    )
    years = result.year.values
    names = state_names(result, condition)
    axes.stackplot(
        years, result.state_pct.values.T[::-1], colors=palette.STATES[::-1], labels=names[::-1]
    )
    axes.set(xlim=(years[0], years[-1]), ylim=(0, 100))
    axes.legend(loc="upper left", reverse=True, framealpha=0.9)
    return figure


def write_figures(result: xr.Dataset, folder: Path) -> None:
    """The extent, the states, the damage map and one simulation."""
    condition = inputs_of(result).condition
    name = deck_name(result)
    save_figure(_extent(result, condition), folder / "extent.png")
    save_figure(_states(result, condition), folder / "states.png")
    panels = {
        title: 100 * chance for title, chance in _panels(result, result.damage_probability).items()
    }
    figure, bar = plan_panels(
        result, f"Chance of damage on {name}", panels, cmap=CHANCE, vmin=0, vmax=100
    )
    bar.set_label(f"Chance of {damage_words(result)}, %")
    save_figure(figure, folder / "damage_map.png")
    if "realisation_state" in result:
        figure, bar = plan_panels(
            result,
            f"One simulation of {name}. It shows how patchy damage may be, not where.",
            _panels(result, result.realisation_state[0]),
            cmap=ListedColormap(palette.STATES),
            norm=BoundaryNorm(np.arange(0.5, 5), 4),
        )
        bar.set_ticks([1, 2, 3, 4])
        bar.set_label("Condition state")
        save_figure(figure, folder / "realisation.png")
