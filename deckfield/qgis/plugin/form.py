"""The parameters of each dialog, and the answers to them.

Enumerations are spelt with their scope, which is the one spelling that QGIS 3 and 4 share.
"""

from __future__ import annotations

from collections import defaultdict
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
)

from .command import Refusal
from .inputs import InputFiles
from .jobs import SURVEYS
from .layers import LayerSource

_TYPES = QgsProcessing.SourceType
_SHAPES = [_TYPES.TypeVectorPolygon, _TYPES.TypeVectorLine]
_WHOLE = QgsProcessingParameterNumber.Type.Integer
_REAL = QgsProcessingParameterNumber.Type.Double
_CHOICES = {
    "GPR_WORSE": {"low (amplitude)": "low", "high (attenuation given as a loss)": "high"},
    "IMPACT_ECHO_WORSE": {
        "low (peak frequency)": "low",
        "high (a grade, or the share of low frequencies)": "high",
    },
    "INFRARED_WORSE": {"low (a survey at night)": "low", "high (a survey by day)": "high"},
    "UNITS": {"Metric": "si", "US customary": "us"},
    "LOW_SIDE": {"left": "left", "right": "right", "both (a crowned deck)": "both"},
    "PLAN_UNIT": {"metres": "m", "feet": "ft", "millimetres": "mm", "inches": "in"},
}


def _number(name: str, label: str, low: float, high: float, **options: Any) -> Any:
    options = {"type": _WHOLE, "optional": True, **options}
    parameter = QgsProcessingParameterNumber(name, label, minValue=low, maxValue=high, **options)
    parameter.setMetadata({"widget_wrapper": {"decimals": 1}})
    return parameter


def _year(name: str, label: str) -> Any:
    return _number(name, label, 1800, 2300)


def _text(name: str, label: str) -> Any:
    return QgsProcessingParameterString(name, label, optional=True)


def _file(name: str, label: str) -> Any:
    return QgsProcessingParameterFile(name, label, optional=True)


def _layer(name: str, label: str, types: list[Any] | None = None) -> Any:
    return QgsProcessingParameterFeatureSource(
        name, label, types or [_TYPES.TypeVector], optional=True
    )


def _field(name: str, label: str, layer: str) -> Any:
    return QgsProcessingParameterField(name, label, parentLayerParameterName=layer, optional=True)


def _choice(name: str, label: str, **options: Any) -> Any:
    return QgsProcessingParameterEnum(name, label, list(_CHOICES[name]), **options)


def _advanced(*parameters: Any) -> list[Any]:
    for parameter in parameters:
        parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
    return list(parameters)


def _surveys(year: str, year_label: str) -> list[Any]:
    """The layers of the surveys that share a year, and that year."""
    parameters = []
    for name, survey in SURVEYS.items():
        if survey.year != year:
            continue
        parameters.append(_layer(name, survey.label))
        if f"{name}_WORSE" in _CHOICES:
            label = f"{survey.label}: the worse readings are"
            parameters.append(_choice(f"{name}_WORSE", label, optional=True))
    return [*parameters, _year(year, year_label)]


def _survey_details() -> list[Any]:
    details = []
    for name, survey in SURVEYS.items():
        if survey.kind != "damage":
            details.append(_field(f"{name}_FIELD", f"{survey.label}: field of readings", name))
        if survey.is_scan:
            label = f"{survey.label}: as a GeoTIFF, in place of a layer"
            raster = QgsProcessingParameterRasterLayer(f"{name}_RASTER", label, optional=True)
            details.append(raster)
        if survey.units:
            details.append(_text(f"{name}_UNIT", f"{survey.label}: unit, such as {survey.units}"))
    return details


def deck() -> list[Any]:
    """What is known of one deck."""
    return [
        QgsProcessingParameterFeatureSource("OUTLINE", "Deck outline", _SHAPES),
        # It opens on 0, which is refused, so that no year is taken in silence.
        _number("YEAR_BUILT", "Year the deck was built", 0, 2300, optional=False),
        _text("COVER", "Mean cover, such as 50 mm or 2.5 in"),
        _number("RATING", "NBI deck rating, from 9 (excellent) to 0 (failed)", 0, 9),
        _year("RATING_YEAR", "Year of the rating; this year if not set"),
        _choice("LOW_SIDE", "Low side, looking along the deck towards the east", optional=True),
        _layer("WORKS", "Past and planned projects, with the fields year and treatment"),
        *_surveys("SURVEY_YEAR", "Year of the surveys"),
        *_advanced(
            _text("DECK_ID", "Name of the deck; the layer's if not set"),
            _text("BARRIERS", "Width of each barrier; 0.5 m if not set, and 0 if curb to curb"),
            _layer("SIDEWALKS", "Sidewalks", _SHAPES),
            _number("LANES", "Number of lanes", 1, 20),
            _number("SPANS", "Number of equal spans", 1, 500),
            _layer("PIERS", "Or the piers, as lines", _SHAPES),
            _layer("EXPANSION_JOINTS", "Expansion joints, as lines", _SHAPES),
            _layer("CONSTRUCTION_JOINTS", "Construction joints, as lines", _SHAPES),
            _number(
                "REPAIR_LIMIT",
                "Damaged area at which repair is due, in % of the deck",
                0,
                100,
                type=_REAL,
            ),
            _text("CELL", "Side of a cell, such as 0.5 m or 2 ft"),
            _number("SAMPLES", "Number of simulations", 2, 1_000_000),
            _choice("PLAN_UNIT", "Unit of layers that have no CRS", optional=True),
            _field("WORKS_YEAR", "Projects: field of the year", "WORKS"),
            _field("WORKS_TREATMENT", "Projects: field of the treatment", "WORKS"),
            *_surveys("EARLIER_YEAR", "Year of the earlier survey, to show the growth since"),
            *_survey_details(),
        ),
    ]


def maintenance() -> list[Any]:
    """The terms on which a deck's strategies are costed."""
    return [
        _file("CATALOGUE", "Catalogue of your treatments and prices"),
        _number("YEARS", "Analysis period, in years", 1, 200),
        _number("DISCOUNT_RATE", "Discount rate, in %", -5, 25, type=_REAL),
        _number("TRAFFIC", "Average daily traffic, for user costs", 0, 1_000_000),
    ]


def network() -> list[Any]:
    """An inventory, and the files that go with it."""
    return [
        _file("INVENTORY", "Inventory as a file: NBI, SNBI, CSV or Excel"),
        _layer("INVENTORY_LAYER", "Or the inventory as a layer"),
        _layer(
            "OUTLINES", "Deck outlines, matched to the inventory by id", [_TYPES.TypeVectorPolygon]
        ),
        QgsProcessingParameterMultipleLayers(
            "HISTORY", "Earlier inventories and element files", _TYPES.TypeFile, optional=True
        ),
        _file("MAPPING", "Mapping file, which names the inventory's columns"),
        *_advanced(
            _file("RULES", "Rules file, which changes how records become a deck's inputs"),
        ),
    ]


def horizon() -> list[Any]:
    """How far a network is forecast."""
    return _advanced(_year("UNTIL", "Last year of the forecast"))


def programme() -> list[Any]:
    """The money, and the years over which it is spent."""
    return [
        QgsProcessingParameterString("BUDGET", "Budget for each year, such as 25M"),
        _number(
            "YEARS", "Length of the programme, in years", 1, 100, defaultValue=10, optional=False
        ),
        _file("TERMS", "Terms file, with your prices, limits and discount rate"),
        *_advanced(
            _year("START", "First year; the year after the inventory's if not set"),
            _file("COMMITTED", "Table of committed projects"),
            QgsProcessingParameterBoolean(
                "DELAY", "Count user costs of traffic delay", defaultValue=False
            ),
        ),
    ]


def results() -> list[Any]:
    """What every algorithm ends with."""
    return [
        _choice("UNITS", "Units of the report", defaultValue=0),
        QgsProcessingParameterBoolean("OVERWRITE", "Replace earlier results", defaultValue=False),
        QgsProcessingParameterFolderDestination("OUTPUT", "Folder for the results"),
    ]


def _answer(algorithm: Any, parameter: Any, values: Any, context: Any, inputs: InputFiles) -> Any:
    name = parameter.name()
    kind = parameter.type()
    asked = values, name, context
    if values.get(name, parameter.defaultValue()) in (None, ""):
        return None
    if kind == "source":
        source = algorithm.parameterAsSource(*asked)
        if source is None:
            raise Refusal(algorithm.invalidSourceError(values, name))
        return LayerSource(source, context, inputs)
    if kind == "raster":
        raster = algorithm.parameterAsRasterLayer(*asked)
        if raster is None:
            raise Refusal(algorithm.invalidRasterError(values, name))
        return raster.source()
    if kind == "number":
        if parameter.dataType() == _WHOLE:
            return algorithm.parameterAsInt(*asked)
        return algorithm.parameterAsDouble(*asked)
    if kind == "enum":
        return list(_CHOICES[name].values())[algorithm.parameterAsEnum(*asked)]
    if kind == "boolean":
        return algorithm.parameterAsBoolean(*asked)
    if kind == "file":
        return str(Path(algorithm.parameterAsFile(*asked)).absolute())
    if kind == "multilayer":
        return [str(Path(path).absolute()) for path in algorithm.parameterAsFileList(*asked)]
    return algorithm.parameterAsString(*asked).strip() or None


def answers(algorithm: Any, values: Any, context: Any, inputs: InputFiles) -> dict[str, Any]:
    """Each answer as plain Python, and None for any that is not given or not asked for."""
    given = {
        parameter.name(): _answer(algorithm, parameter, values, context, inputs)
        for parameter in algorithm.parameterDefinitions()
        if not parameter.isDestination()
    }
    return defaultdict(lambda: None, given)
