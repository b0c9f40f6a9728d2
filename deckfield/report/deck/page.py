"""The report of one deck's forecast."""

from itertools import cycle
from pathlib import Path
from typing import NamedTuple

import shapely
import xarray as xr

from deckfield.core import palette
from deckfield.deck.records import WorkRecord, inputs_of
from deckfield.report.deck.answer import answer, damage_words, year_at
from deckfield.report.deck.charts import forecast_charts, forecast_layers
from deckfield.report.deck.need import need_section
from deckfield.report.shared.charts import Trace
from deckfield.report.shared.page import write_result_page
from deckfield.report.shared.plan_view import chance_layer, outline_trace, plan_view
from deckfield.writers.results.works import works_table

_KEY_FILES = ("summary.csv", "damage_map.png", "extent.png", "*.qg[sz]", "deck.gpkg")


def _work_outlines(works: list[WorkRecord]) -> list[Trace]:
    """The outline of each treatment that covers only part of the deck."""
    return [
        outline_trace(shapely.from_wkt(work.wkt), f"{work.name}, {work.year}", colour)
        for work, colour in zip(works, cycle(palette.SERIES[2:]))
        if work.wkt
    ]


def _rows_by_age(result: xr.Dataset) -> list[xr.Dataset]:
    """The series at each mapped age."""
    names = [name for name, data in result.items() if "age" in data.dims and data.ndim < 3]
    series = result[names]
    return [series.sel(age=age) for age in result.map_age.values]


class _PartRow(NamedTuple):
    """A span or a lane, with its area in m² and its damaged % by year."""

    name: str
    area: float
    damaged: dict[int, float]


def _part_rows(result: xr.Dataset) -> list[_PartRow]:
    """Now, and in 10, 20 and 30 years if the forecast goes so far."""
    if "part" not in result.dims:
        return []
    now = int(result.attrs["assessment_age"])
    shown = result.part_damaged_pct.sel(age=slice(now, now + 30, 10))
    years = shown.year.values.tolist()
    columns = (result.part.values, result.part_area.values, shown.values.tolist())
    return [
        _PartRow(str(name), float(area), dict(zip(years, damaged, strict=True)))
        for name, area, damaged in zip(*columns, strict=True)
    ]


def _carbonation_rows(result: xr.Dataset) -> list[tuple[int, float, float]]:
    """Each mapped year, the mean depth, and the % of the deck where that is past the bars."""
    if "carbonation_depth" not in result:
        return []
    columns = (result.map_year, result.carbonation_depth, result.carbonated_pct)
    return list(zip(*(column.values.tolist() for column in columns), strict=True))


def _repair_years(result: xr.Dataset) -> dict[int, str]:
    """For each chance in per cent that repair is due, the year in which it is reached."""
    pairs = zip(result.percentile.values, result.repair_age.values, strict=True)
    return {int(percentile): year_at(result, age) for percentile, age in pairs}


def write_report(result: xr.Dataset, path: Path) -> None:
    """One HTML file that opens with no network. Any surveys' figures must already lie beside it."""
    inputs = inputs_of(result)
    first_layer, *other_layers = forecast_layers(result)
    layers = [first_layer]
    overlays: list[Trace] = []
    works = []
    surveys = None
    if "work" in result.dims:
        works = works_table(result).to_dict("records")
        name = "Chance of lying in a patch"
        ages = result.map_age.values
        layers.append(chance_layer(result.patch_probability, name, "Forecast", ages))
    if "surveys" in result.attrs:
        from deckfield.report.surveys.section import survey_section

        surveys = survey_section(result, inputs.condition.repair_limit, path.parent)
        layers += surveys["layers"]
        overlays += surveys["overlays"]
    if works:
        overlays += _work_outlines(inputs.works)
    write_result_page(
        "deck/page.html",
        path,
        result,
        key_files=_KEY_FILES,
        inputs=inputs,
        answer=answer(result),
        need=need_section(result),
        damage=damage_words(result),
        view=plan_view(result, layers + other_layers, overlays),
        found=surveys,
        works=works,
        parts=_part_rows(result),
        carbonation=_carbonation_rows(result),
        error=float(result.damaged_pct_se.max()),
        charts=forecast_charts(result, inputs.condition),
        rows=_rows_by_age(result),
        repair=_repair_years(result),
    )
