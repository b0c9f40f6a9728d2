"""The layers that surveys add to a report's plan, and the readings drawn over them."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely
import xarray as xr

from deckfield.core import palette
from deckfield.core.arrays import Booleans
from deckfield.core.unit_systems import units_of
from deckfield.deck.plan import Plan
from deckfield.report.shared.charts import Trace, label, listed
from deckfield.report.shared.plan_view import (
    INPUT_COLOURS,
    PlanLayer,
    chance_layer,
    layer,
    outline_trace,
)
from deckfield.report.surveys.class_maps import GROUP, class_layer, class_raster, numbered_places
from deckfield.report.surveys.growth import growth_layers
from deckfield.report.surveys.methods import ALL_METHODS, agreement_layer, readings_layer
from deckfield.surveys.growth.records import growth_of
from deckfield.surveys.records import StoredSurvey, SuggestedSounding, agreement_in
from deckfield.surveys.scoring import OUTCOME_COLOURS, OUTCOMES
from deckfield.surveys.survey import CRACKING, HALF_CELL_BANDS, MEASURED, NDE

_MOST_MARKERS = 12_000
_UPDATED = "Chance of damage"
_NEXT = "Where to sound next"


class ReadingClass(NamedTuple):
    """The readings that fall in one class, such as "damaged", and its colour."""

    members: Booleans
    colour: str


class SurveyLayers(NamedTuple):
    """Choices for the plan's menu, and the traces that are drawn over them."""

    layers: list[PlanLayer]
    overlays: list[Trace]


def classes_of(survey: StoredSurvey) -> dict[str, ReadingClass]:
    """The classes of a survey's readings, by name; none if it is read on a continuous scale."""
    values = survey.values
    if survey.kind in CRACKING:
        return {
            "sound": ReadingClass(values < 0.5, "#ffffff"),
            "damaged": ReadingClass(values >= 0.5, palette.INK),
        }
    if survey.kind != "half_cell":
        return {}
    likely, unlikely = HALF_CELL_BANDS
    return {
        f"above {unlikely:g} mV": ReadingClass(values > unlikely, "#ffffff"),
        "uncertain": ReadingClass((values >= likely) & (values <= unlikely), "#8fa3b5"),
        f"below {likely:g} mV": ReadingClass(values < likely, palette.INK),
    }


def _markers(survey: StoredSurvey, members: Booleans, name: str, **style: object) -> Trace:
    stride = math.ceil(members.size / _MOST_MARKERS)
    rows = np.flatnonzero(members)[::stride]
    if stride > 1:
        name += " (some are drawn)"
    size = float(np.clip(220 / np.sqrt(members.size), 3, 11))
    if "colorscale" in style:
        style["color"] = listed(survey.values[rows])
    unit = label(survey.unit).replace("%", "&#37;")
    return {
        "x": listed(survey.along[rows]),
        "y": listed(survey.across[rows]),
        "customdata": listed(survey.values[rows]),
        "mode": "markers",
        "name": label(name),
        "marker": {"size": size, "line": {"color": palette.INK, "width": 0.5}, **style},
        "hovertemplate": f"%{{customdata:.3~g}} {unit}",
    }


def _readings(survey: StoredSurvey, limits: Sequence[float] = ()) -> list[Trace]:
    """A survey as drawn. With ``limits``, it shares the colour bar of the layer beneath."""
    if survey.wkt is not None:
        return [outline_trace(shapely.from_wkt(survey.wkt), survey.name, palette.INK)]
    classes = classes_of(survey)
    if classes:
        return [
            _markers(survey, members, f"{survey.name}: {words}", color=colour)
            for words, (members, colour) in classes.items()
            if members.any()
        ]
    style: dict[str, object] = {
        "colorscale": [[i / 3, colour] for i, colour in enumerate(INPUT_COLOURS)]
    }
    if limits:
        style["cmin"], style["cmax"] = limits
    else:
        style["colorbar"] = {
            "orientation": "h",
            "thickness": 12,
            "len": 0.35,
            "x": 0,
            "xanchor": "left",
            "y": 1,
            "yanchor": "bottom",
            "outlinewidth": 0,
            "title": {"text": label(survey.unit)},
        }
    return [_markers(survey, np.ones(survey.values.size, bool), survey.name, **style)]


def _layers_of(
    result: xr.Dataset, plan: Plan, survey: StoredSurvey
) -> Iterator[tuple[PlanLayer, list[Trace]]]:
    """Each plan layer of a survey, with what is drawn over it."""
    ages = result.map_age.values
    units = units_of(result)
    converted = survey.model_copy(
        update={"values": units.value(survey.values, survey.unit), "unit": units.unit(survey.unit)}
    )
    before = result.get(f"survey{survey.number}_probability")
    mean_input = result.get(f"input_{survey.kind}")
    if before is not None:
        title = f"{survey.name}, on the forecast before it"
        yield chance_layer(before, title, GROUP, ages), _readings(converted)
        stem = f"survey{survey.number}"
        outcomes = class_raster(
            plan, result[f"{stem}_cell"].values, result[f"{stem}_outcome"].values
        )
        about = "A chance of 50 % or more counts as a forecast of damage"
        title = f"{survey.name}: hits and misses"
        yield class_layer(outcomes, title, about, OUTCOMES, OUTCOME_COLOURS), []
    elif survey.kind in NDE:
        yield readings_layer(plan, survey), []
    elif survey.kind in MEASURED and mean_input is not None:
        both = np.r_[survey.values, float(mean_input.min()), float(mean_input.max())]
        limits = float(both.min()), float(both.max())
        title = f"{survey.name}, on the mean {survey.kind}"
        view = layer(mean_input, title, GROUP, limits=limits, colours=INPUT_COLOURS, units=units)
        yield view, _readings(converted, view["limits"])
    else:
        age = result.attrs["assessment_age"] if survey.age is None else survey.age
        title = f"{survey.name}, on the chance of damage in {int(result.year[age])}"
        view = chance_layer(result.damage_probability.sel(age=age), title, GROUP, ages)
        yield view, _readings(converted)


def plan_layers(
    result: xr.Dataset, surveys: Sequence[StoredSurvey], places: Sequence[SuggestedSounding]
) -> SurveyLayers:
    """The forecast without the surveys, each survey that has positions, and where to sound next."""
    plan = Plan.from_json(result.attrs["plan"])
    layers = []
    overlays = []
    if "prior_damage_probability" in result:
        name = "Chance of damage, without the surveys"
        ages = result.map_age.values
        layers.append(chance_layer(result.prior_damage_probability, name, GROUP, ages))
    if agreement := agreement_in(result):
        view, traces = agreement_layer(result, plan, surveys, agreement)
        layers.append(view)
        overlays += [trace | {"meta": {ALL_METHODS: None}} for trace in traces]
    layers += growth_layers(result, growth_of(result))
    located = [survey for survey in surveys if survey.located]
    for survey in located:
        for view, traces in _layers_of(result, plan, survey):
            layers.append(view)
            shown_on: dict[str, int | None] = {view["name"]: None}
            if survey.kind in CRACKING:
                # Damage that was found also shows on the main map, when the slider is on its year.
                shown_on[_UPDATED] = survey.age
            overlays += [trace | {"meta": shown_on} for trace in traces]
    if places:
        value = result.sounding_worth.assign_attrs(
            long_name="How much one more sounding would improve the map"
        )
        layers.append(layer(value, _NEXT, GROUP, colours=INPUT_COLOURS, units=units_of(result)))
        points = [(place.along, place.across) for place in places]
        numbered = numbered_places(points, "Best places, in order", palette.SERIES[1])
        overlays.append(numbered | {"meta": {_NEXT: None}})
    return SurveyLayers(layers, overlays)
