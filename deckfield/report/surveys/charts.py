"""Charts of a forecast beside its surveys."""

from collections.abc import Sequence
from itertools import cycle
from typing import NamedTuple

import numpy as np
import xarray as xr

from deckfield.core import palette
from deckfield.core.arrays import Floats
from deckfield.report.shared.charts import Chart, band, chart, line, listed
from deckfield.surveys.records import StoredSurvey
from deckfield.surveys.survey import CRACKING


class ExtentCurve(NamedTuple):
    """The damaged area by age, in per cent, with its 90 % range."""

    name: str
    colour: str
    low: Floats
    high: Floats
    mean: Floats


def _extent_curve(result: xr.Dataset, prefix: str, name: str, colour: str) -> ExtentCurve:
    return ExtentCurve(
        name,
        colour,
        low=result[f"{prefix}damaged_pct_p05"].values,
        high=result[f"{prefix}damaged_pct_p95"].values,
        mean=result[f"{prefix}damaged_pct_mean"].values,
    )


def extent_curves(result: xr.Dataset) -> list[ExtentCurve]:
    """The forecast without the surveys and with them, or alone if they did not update it."""
    if "prior_damaged_pct_mean" not in result:
        return [_extent_curve(result, "", "Forecast", palette.SERIES[0])]
    return [
        _extent_curve(result, "prior_", "Without the surveys", palette.SERIES[5]),
        _extent_curve(result, "", "With the surveys", palette.SERIES[0]),
    ]


def extent_chart(result: xr.Dataset, surveys: Sequence[StoredSurvey], limit: float) -> Chart:
    """The damaged area as forecast, with what each survey of damage found."""
    years = result.year.values
    traces = []
    for curve in extent_curves(result):
        shaded = band(years, curve.low, curve.high, curve.name, curve.colour, 0.2)
        traces.append(shaded | {"showlegend": False})
        traces.append(line(years, curve.mean, curve.name, curve.colour))
    of_damage = [survey for survey in surveys if survey.kind in CRACKING]
    if of_damage:
        survey_years = np.array([survey.year for survey in of_damage])
        observed = np.array([survey.observed for survey in of_damage])
        marker = {"size": 9, "symbol": "diamond", "color": palette.SERIES[1]}
        name = "Found by survey"
        traces.append(
            line(survey_years, observed, name, palette.SERIES[1], mode="markers", marker=marker)
        )
    area = "Damaged area, % of the deck"
    return chart(traces, "Year", area, y_range=(0, 100), y_marks={"repair limit": limit})


def calibration_chart(scored: Sequence[StoredSurvey]) -> Chart:
    """Of the cells that were given each chance, the share that a survey found damaged."""
    diagonal = np.array([0.0, 100.0])
    traces = [line(diagonal, diagonal, "Perfect agreement", palette.SERIES[5], "dot")]
    for survey, colour in zip(scored, cycle(palette.SERIES)):
        chance, share_found, cells = np.array(survey.calibration).T
        trace = line(
            100 * chance,
            100 * share_found,
            survey.name,
            colour,
            mode="lines+markers",
            marker={"size": listed(5 + 20 * np.sqrt(cells / cells.sum()))},
            customdata=listed(cells),
            hovertemplate="%{y:.0f} % of %{customdata} cells",
        )
        traces.append(trace)
    return chart(
        traces,
        "Chance forecast before the survey, %",
        "Found damaged, % of those cells",
        y_range=(-3, 103),
    )
