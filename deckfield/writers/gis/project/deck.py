"""The project of one deck's forecast."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import shapely
import xarray as xr

from deckfield.core.input_names import in_words
from deckfield.core.palette import PROBABILITY
from deckfield.core.wording import sentence_case
from deckfield.deck.plan import Plan
from deckfield.deck.records import given_name, zones_of
from deckfield.writers.gis import styles
from deckfield.writers.gis.geopackage import CHANCE_LABELS, StyledLayer
from deckfield.writers.gis.maps import REALISATION_PREFIX, exported_maps
from deckfield.writers.gis.project.contents import SLIDER_YEAR, ProjectLayer, QgisProject
from deckfield.writers.gis.project.writer import write_project
from deckfield.writers.gis.project.years import chance_by_year
from deckfield.writers.results.layout import layout_layers

_FILE = "deck.gpkg"
_RANDOM = "One simulation (no prediction of where)"
_INPUT_PREFIX = "input_"
_SHORT_TITLES = {  # the group, or the legend, says the rest
    "median_damage_age": "Median age at which the cell is damaged",
    "median_initiation_age": "Median age at which the cell has started to corrode",
    "realisation_state": "Condition state in one simulation",
}


def _turn(plan: Plan) -> float:
    """The degrees of turn that lay the deck along the sheet and keep north upwards."""
    axis = shapely.get_coordinates(plan.to_export(shapely.LineString([(0, 0), (10, 0)])))
    east, north = axis[1] - axis[0]
    return round((math.degrees(math.atan2(north, east)) + 90) % 180 - 90, 3)


def _rasters(result: xr.Dataset, year: int) -> Iterator[tuple[str, ProjectLayer]]:
    """The group and the entry of each GeoTIFF."""
    for name, variable in exported_maps(result):
        if name.startswith(REALISATION_PREFIX):
            group = _RANDOM
            title = f"{in_words(name.removeprefix(REALISATION_PREFIX))} in one simulation"
        elif name.startswith(_INPUT_PREFIX):
            group = "Inputs"
            title = f"{in_words(name.removeprefix(_INPUT_PREFIX))}: mean"
        else:
            group = "Other maps"
            title = variable.attrs["long_name"]
        title = _SHORT_TITLES.get(name, sentence_case(title))
        unit = variable.attrs["units"]
        if unit != "1":
            title += f" ({unit})"
        if "map_age" in variable.dims:
            title += f", {year}"
        yield group, ProjectLayer(title, f"{name}.tif", shown=False)


def _extra_layer(layer: StyledLayer) -> tuple[str, ProjectLayer]:
    """The group and the entry of a survey's layer, or of another that lies beside the forecast."""
    if "survey" not in layer.features or layer.features.empty:
        group = "Deck" if layer.name == "works" else "Surveys"
        title = layer.name.replace("_", " ").capitalize()
        return group, ProjectLayer(title, _FILE, layer.name, shown=False)
    name, year = layer.features[["survey", "year"]].iloc[0]
    title = sentence_case(name)
    if year and str(year) not in title:
        title += f", {year}"
    if layer.name.endswith("_outcomes"):
        return "Surveys", ProjectLayer(f"{title}: hits and misses", _FILE, layer.name, shown=False)
    is_outline = not layer.style.classes  # coloured readings would hide the forecast
    return "Surveys", ProjectLayer(title, _FILE, layer.name, shown=is_outline)


def write_deck_project(
    result: xr.Dataset, path: Path, extra_layers: Sequence[StyledLayer] = (), feet: bool = False
) -> None:
    """The project for a forecast's GeoPackage and rasters, which lie in the same folder."""
    plan = Plan.from_json(result.attrs["plan"])
    built = int(result["year"][0])
    last = int(result["year"][-1])
    now = built + int(result.attrs["assessment_age"])
    merged = replace(
        styles.categorised("damage_chance", dict(zip(CHANCE_LABELS, PROBABILITY, strict=True))),
        expression=f"CASE WHEN {SLIDER_YEAR} IS NOT NULL OR year = {now} THEN damage_chance END",
    )
    yearly = chance_by_year("damage_class_by_year", built, now)
    groups = {
        "Surveys": [],
        "Deck": [ProjectLayer("Deck outline", _FILE, "outline")],
        "Other maps": [],
        "Inputs": [],
        _RANDOM: [],
        "Forecast": [
            ProjectLayer(
                "Areas of equal chance, at the last mapped age",
                _FILE,
                "damage_zones",
                shown=False,
                style=merged,
                years=("year", "until_year"),
            ),
            ProjectLayer("Chance of damage", _FILE, "cells", style=yearly),
        ],
    }
    if zones_of(result):
        groups["Deck"].append(ProjectLayer("Zones", _FILE, "zones"))
    for layer in layout_layers(result):
        title = "Layout" if layer.name == "layout" else "Piers and joints"
        groups["Deck"].insert(0, ProjectLayer(title, _FILE, layer.name))
    for group, entry in (*map(_extra_layer, extra_layers), *_rasters(result, now)):
        groups[group].append(entry)
    deck_id = result.attrs["deck_id"]
    by_id = deck_id if "deck" in deck_id.lower() else f"Deck {deck_id}"
    project = QgisProject(
        title=given_name(result) or by_id,
        groups=groups,
        crs=plan.crs,
        view=plan.to_export(plan.outline),
        years=(now, last),
        printed_year=now,
        caption="Chance that each part of the deck is damaged in",
        note="A forecast, not a survey. See report.html for what it assumes.",
        turn=_turn(plan),
        feet=feet,
    )
    write_project(path, project)
