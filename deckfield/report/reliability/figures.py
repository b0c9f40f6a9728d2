"""Still figures of a slab's reliability."""

from itertools import product
from pathlib import Path

import numpy as np
import shapely
import xarray as xr
from matplotlib.figure import Figure

from deckfield.core import palette
from deckfield.reliability.records import structure_of
from deckfield.report.reliability.answer import governing_mode
from deckfield.report.reliability.page import beta_range, loss_range
from deckfield.report.shared.figures import CHANCE, new_chart, plan_panels, save_figure
from deckfield.report.shared.titles import deck_name
from deckfield.writers.results.reliability import LINE_COLOURS, critical_lines


def _profiles(result: xr.Dataset) -> Figure:
    title = f"Reliability of {deck_name(result)} (for screening; not a load rating)"
    figure, axes = new_chart(title, "Year", "Reliability index β")
    years = result.year.values
    target = structure_of(result).target_beta
    low, high = beta_range(result, target)
    axes.fill_between(
        years,
        result.beta_lower.fillna(low),
        result.beta_upper.fillna(high),
        color=palette.SERIES[0],
        alpha=0.25,
        linewidth=0,
        label="Sampling error (95 %)",
    )
    for order, name in enumerate(result.profile.values):
        curve = result.profile_beta.loc[name].where(~result.profile_is_bound.loc[name])
        dash = "--" if order else "-"
        axes.plot(years, curve, dash, color=palette.SERIES[order], label=name.capitalize())
    axes.axhline(target, color=palette.INK, linestyle=":", label="Target")
    axes.set(xlim=(years[0], years[-1]), ylim=(low, high))
    axes.legend(loc="lower left", framealpha=0.9)
    return figure


def _groups(result: xr.Dataset, mode: str) -> Figure:
    title = f"Sources of uncertainty in the {mode} mode of {deck_name(result)}"
    figure, axes = new_chart(title, "Age, years", "Share of the variance (sum of α²), %")
    shares = 100 * result.group_share.loc[mode].values.T
    ages = result.form_age.values
    used = (shares > 0).any(axis=1)
    if used.any():
        colours = np.array(palette.SERIES)[: used.size][used]
        names = [name.capitalize() for name in result.group.values[used]]
        axes.stackplot(ages, shares[used], colors=colours, labels=names)
        axes.legend(loc="lower left", reverse=True, framealpha=0.9)
    axes.set(xlim=(0, ages[-1]), ylim=(0, 100))
    return figure


def _weak_lines(result: xr.Dataset, mode: str) -> Figure:
    """Each line over the section loss of the bars that it puts in tension."""
    ages = sorted({result.attrs["assessment_age"], int(result.map_age[-1])})
    lines = critical_lines(result)
    lines = lines[lines.critical & (lines["mode"] == mode) & lines.age.isin(ages)]
    top = result.section_loss
    losses = {"top": top, "bottom": result.get("bottom_section_loss", 0 * top)}
    faces = [face for face in losses if (lines.face == face).any()]
    shown = list(product(faces, ages))
    panels = {
        f"{face.capitalize()} bars, {int(result.year[age])}, age {age}": 100 * losses[face].loc[age]
        for face, age in shown
    }
    title = f"Critical lines of the {mode} mode on {deck_name(result)}"
    least, most = loss_range(result)
    figure, bar = plan_panels(result, title, panels, len(faces), cmap=CHANCE, vmin=least, vmax=most)
    bar.set_label("Expected section loss, %")
    drawn = {}
    for axes, (face, age) in zip(figure.axes, shown, strict=False):
        for row in lines[(lines.face == face) & (lines.age == age)].itertuples():
            points = shapely.get_coordinates(row.geometry).T
            axes.plot(*points, color="white", linewidth=3.5, scalex=False, scaley=False)
            (drawn[row.line],) = axes.plot(
                *points, color=LINE_COLOURS[row.line], linewidth=2, scalex=False, scaley=False
            )
    figure.legend(drawn.values(), drawn.keys(), loc="lower right", frameon=False)
    return figure


def write_figures(result: xr.Dataset, folder: Path) -> None:
    """The profiles, and the sensitivities and lines of the mode that governs in the end."""
    mode = governing_mode(result, int(result.age[-1]))
    save_figure(_profiles(result), folder / "reliability.png")
    save_figure(_groups(result, mode), folder / "sensitivities.png")
    save_figure(_weak_lines(result, mode), folder / "critical_lines.png")
