"""Still figures of a surveyed deck."""

from pathlib import Path

import numpy as np
import shapely
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from deckfield.core import palette
from deckfield.report.deck.answer import damage_words
from deckfield.report.shared.figures import (
    CHANCE,
    inlined,
    new_chart,
    patch,
    plan_panels,
    save_figure,
)
from deckfield.report.shared.titles import deck_name
from deckfield.report.surveys.charts import extent_curves
from deckfield.report.surveys.growth import growth_figure
from deckfield.report.surveys.methods import methods_figure, readings_figure
from deckfield.report.surveys.plan_layers import classes_of
from deckfield.surveys.growth.records import growth_of
from deckfield.surveys.records import StoredSurvey, agreement_in, surveys_of
from deckfield.surveys.survey import CRACKING


def _draw(axes: Axes, survey: StoredSurvey) -> None:
    if survey.wkt is not None:
        area = shapely.from_wkt(survey.wkt)
        if not area.is_empty:
            axes.add_patch(patch(area, color=palette.INK, linewidth=0.6))
        return
    size = min(max(4000 / survey.values.size, 0.3), 20)
    for kept, colour in classes_of(survey).values():
        along, across = survey.along[kept], survey.across[kept]
        axes.scatter(along, across, s=size, c=colour, edgecolors=palette.INK, linewidths=0.2)


def _maps(result: xr.Dataset, found: list[StoredSurvey]) -> Figure:
    now = result.attrs["assessment_age"]
    latest = max(found, key=lambda survey: survey.age or 0, default=None)
    panels = {}
    if result.attrs["updated"]:
        title = f"{int(result.year[now])}, without the surveys"
        panels[title] = result.prior_damage_probability.sel(map_age=now)
    place = len(panels)
    if latest:
        marks = "outlined" if latest.wkt is not None else "dark"
        title = f"{latest.year}, before its survey; damage found is {marks}"
        panels[title] = result[f"survey{latest.number}_probability"]
    if result.attrs["updated"]:
        title = f"{int(result.year[now])}, with the surveys"
        panels[title] = result.damage_probability.sel(age=now)
    figure, bar = plan_panels(
        result,
        f"Chance of damage on {deck_name(result)}",
        {title: 100 * chance.values for title, chance in panels.items()},
        cmap=CHANCE,
        vmin=0,
        vmax=100,
    )
    bar.set_label(f"Chance of {damage_words(result)}, %")
    if latest:
        _draw(figure.axes[place], latest)
    return figure


def _extent(result: xr.Dataset, found: list[StoredSurvey]) -> Figure:
    title = f"Expected damaged area of {deck_name(result)}, with its 90 % range"
    figure, axes = new_chart(title, "Year", "% of the deck's area")
    years = result.year.values
    for curve in extent_curves(result):
        axes.fill_between(years, curve.low, curve.high, color=curve.colour, alpha=0.2, linewidth=0)
        axes.plot(years, curve.mean, color=curve.colour, label=curve.name)
    if found:
        survey_years = np.array([survey.year for survey in found])
        observed = np.array([survey.observed for survey in found])
        axes.plot(
            survey_years,
            observed,
            "D",
            color=palette.SERIES[1],
            label="Found by survey",
        )
    axes.set(xlim=(years[0], years[-1]), ylim=(0, 100))
    axes.legend(loc="upper left", frameon=False)
    return figure


def _comparison_figures(result: xr.Dataset) -> dict[str, Figure]:
    """Those of "methods" and "growth" that a result has."""
    figures = {}
    if agreement := agreement_in(result):
        figures["methods"] = methods_figure(result, surveys_of(result), agreement)
    if growth := growth_of(result):
        figures["growth"] = growth_figure(result, growth)
    return figures


def comparison_pictures(result: xr.Dataset, folder: Path) -> dict[str, str]:
    """The figures of "methods" and "growth" in a folder, as the sources of a report's images."""
    shown = {"methods": agreement_in(result), "growth": growth_of(result)}
    return {name: inlined(folder / f"survey_{name}.png") for name in shown if shown[name]}


def write_survey_figures(result: xr.Dataset, folder: Path) -> None:
    """The map and the extent before the surveys and after, and the surveys beside each other."""
    for name, figure in _comparison_figures(result).items():
        save_figure(figure, folder / f"survey_{name}.png")
    if agreement := agreement_in(result):
        readings = readings_figure(result, surveys_of(result), agreement)
        save_figure(readings, folder / "survey_readings.png")
    found = [survey for survey in surveys_of(result) if survey.kind in CRACKING]
    if found or result.attrs["updated"]:
        save_figure(_maps(result, found), folder / "survey_map.png")
    if result.attrs["updated"]:
        save_figure(_extent(result, found), folder / "survey_extent.png")
