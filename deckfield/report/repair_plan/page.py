"""The repair plan's report, and its section for other reports."""

from collections.abc import Hashable
from pathlib import Path
from typing import NamedTuple

import xarray as xr

from deckfield.core.unit_systems import units_of
from deckfield.deck.plan import Plan
from deckfield.deck.records import inputs_of
from deckfield.maintenance.patches.records import RepairPlanRecord, repair_plan_of
from deckfield.report.deck.answer import damage_words
from deckfield.report.repair_plan.answer import answer, area_words
from deckfield.report.shared.figures import inlined
from deckfield.report.shared.page import write_result_page
from deckfield.report.shared.sheet import Ruler, rulers_of
from deckfield.writers.results.layout import parts_table
from deckfield.writers.results.patch_drawing import UserCoordinates
from deckfield.writers.results.repair_plan import schedule_table

_KEY_FILES = (
    "quantities.csv",
    "patches.csv",
    "patches.dxf",
    "patches.png",
    "patches.gpkg",
    "*.json",
)
_MOST_ROWS = 500


class PatchSection(NamedTuple):
    """What the macros of ``section.html`` show."""

    record: RepairPlanRecord
    answer: list[str]
    year: int
    samples: int
    cell: float
    quantities: dict[str, list[tuple[str, float]]]
    """By row: the low, median and high area, each in words and in per cent of the deck."""
    error: float
    """The sampling error of the area to cut, in m²."""
    picture: str
    """An image's source, or nothing."""
    total: int
    """The number of patches, of which ``rows`` may hold only the first."""
    rows: list[dict[Hashable, float]]
    parts: list[dict[Hashable, float | str]]
    """The spans and strips of any layout."""
    unit: str
    along: Ruler
    coordinates: str


def section(result: xr.Dataset, picture: Path | None) -> PatchSection:
    """A repair plan for the page. ``picture`` is what ``write_figure`` gave."""
    plan = Plan.from_json(result.attrs["plan"])
    coordinates = UserCoordinates(plan)
    quantities = {}
    for name, heading in (("damaged_area", "Damaged area"), ("cut_area", "Area to cut")):
        areas = result[name].loc[[10, 50, 90]].values
        quantities[heading] = [(area_words(result, area), 100 * area / plan.area) for area in areas]
    in_feet = units_of(result).is_us or coordinates.unit in ("feet", "inches")
    return PatchSection(
        record=repair_plan_of(result),
        answer=answer(result),
        year=result.attrs["year"],
        samples=result.attrs["samples"],
        cell=plan.cell,
        quantities=quantities,
        error=float(result.cut_area_se.loc[[50, 90]].max()),
        picture=inlined(picture) if picture else "",
        total=result.patch.size,
        rows=schedule_table(result).head(_MOST_ROWS).to_dict("records"),
        parts=parts_table(result).to_dict("records"),
        unit="ft" if in_feet else "m",
        along=rulers_of(result)[0],
        coordinates=coordinates.about,
    )


def write_report(result: xr.Dataset, path: Path, picture: Path | None) -> None:
    """The whole page."""
    patches = section(result, picture)
    write_result_page(
        "repair_plan/page.html",
        path,
        result,
        key_files=_KEY_FILES,
        patches=patches,
        damage=damage_words(result),
        inputs=inputs_of(result),
    )
