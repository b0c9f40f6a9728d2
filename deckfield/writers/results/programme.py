"""A programme's tables, workbook, GeoPackage and QGIS project."""

from collections.abc import Collection
from pathlib import Path

import geopandas
import pandas as pd
import shapely

from deckfield.core.crs import WGS84
from deckfield.core.palette import WORKS
from deckfield.core.unit_systems import SI, Units
from deckfield.deck.works.treatments import KINDS
from deckfield.network.screening import MAX_DECKS
from deckfield.programmes.results.mapped import by_area
from deckfield.programmes.results.tables import TABLE_OF_FILE, Programme
from deckfield.writers.gis import styles
from deckfield.writers.gis.geopackage import StyledLayer, write_layers
from deckfield.writers.gis.project.contents import ProjectLayer, QgisProject
from deckfield.writers.gis.project.network import network_view
from deckfield.writers.gis.project.writer import write_project
from deckfield.writers.parquet import write_parquet
from deckfield.writers.plain_text import write_csv, write_json
from deckfield.writers.results.places import programme_title
from deckfield.writers.results.programme_sheets import programme_sheets
from deckfield.writers.results.state_archives import with_plain_text, write_state_table
from deckfield.writers.workbook import write_workbook

TABLES = {stem: name for stem, name in TABLE_OF_FILE.items() if stem != "decks"}
"""The tables that are also CSV files and sheets of the workbook."""
NAMES = (
    *(f"{stem}.csv" for stem in TABLES),
    "programme.xlsx",
    "programme.gpkg",
    "programme.qgs",
    "run.json",
    "report.html",
)
NATIONAL_NAMES = (*NAMES, "states.csv", *(f"{stem}.parquet" for stem in (*TABLE_OF_FILE, "states")))
_MOST_IN_A_SHEET = MAX_DECKS  # rows; a workbook is built in memory


def _layer(name: str, table: pd.DataFrame, style: styles.Style) -> StyledLayer:
    points = shapely.points(table[["longitude", "latitude"]].to_numpy(float))
    points[table["longitude"].isna().to_numpy()] = None
    return StyledLayer(name, geopandas.GeoDataFrame(table, geometry=points, crs=WGS84), style)


def programme_layers(programme: Programme) -> list[StyledLayer]:
    """The named projects and the other lists of decks, as points."""
    by_kind = styles.categorised("kind", dict(zip(KINDS, WORKS, strict=True)))
    layers = [
        _layer("programme", programme.works, by_kind),
        _layer("unfunded", programme.unfunded, styles.outline("#6b6b6b")),
        _layer("bridge_replacements", programme.bridge_replacements, styles.outline("#b3261e")),
        _layer("survey_first", programme.surveys, styles.outline("#8a5fa8")),
    ]
    return layers[:1] + [layer for layer in layers[1:] if len(layer.features)]


def _project(programme: Programme, layers: Collection[str], feet: bool) -> QgisProject:
    run = programme.run
    file = "programme.gpkg"
    others = {
        "unfunded": "Unfunded needs",
        "bridge_replacements": "Candidates for bridge replacement",
        "survey_first": "Decks to survey first",
    }
    crs, view = network_view(programme.decks)
    unplaced = int(programme.works["longitude"].isna().sum())
    note = "See report.html for the prices and what the programme assumes."
    if unplaced:
        note += f" Projects with no position are not shown: {unplaced:,}."
    return QgisProject(
        title=programme_title(run),
        groups={
            "Projects": [
                ProjectLayer("Projects of the year", file, "programme", years=("year", "year")),
                ProjectLayer("Projects of every year", file, "programme", shown=False),
            ],
            "Other decks": [
                ProjectLayer(title, file, name, shown=False)
                for name, title in others.items()
                if name in layers
            ],
        },
        crs=crs,
        view=view,
        years=(run.first_year, run.last_year),
        printed_year=int(min(programme.works["year"], default=run.first_year)),
        caption="Projects to fund in",
        note=note,
        feet=feet,
    )


def too_long_for_the_workbook(programme: Programme) -> list[str]:
    """The stems of the tables that are left to their own files."""
    return [
        stem for stem, name in TABLES.items() if len(getattr(programme, name)) > _MOST_IN_A_SHEET
    ]


def write_programme(programme: Programme, folder: Path, feet: bool = False) -> None:
    """Every file but the report. ``feet`` is for the project's scale and the workbook's areas.

    In a run by state, each state's tables and those of them all are Parquet too.
    """
    tables = {stem: getattr(programme, name).round(6) for stem, name in TABLES.items()}
    areas = by_area(programme)
    if len(areas):
        tables["spending_by_area"] = areas.round(2)
    if programme.states is not None:
        tables = {"states": programme.states.round(4)} | tables
        for stem, name in (TABLE_OF_FILE | {"states": "states"}).items():
            write_parquet(with_plain_text(getattr(programme, name)), folder / f"{stem}.parquet")
    elif state := programme.run.state:
        for stem, name in TABLE_OF_FILE.items():
            write_state_table(getattr(programme, name), state, folder / f"{stem}.parquet")
    for stem, table in tables.items():
        write_csv(table, folder / f"{stem}.csv")
    too_long = too_long_for_the_workbook(programme)
    files = {stem: with_plain_text(table) for stem, table in tables.items() if stem not in too_long}
    sheets = programme_sheets(programme, files, too_long, Units("us") if feet else SI)
    write_workbook(folder / "programme.xlsx", sheets, programme_title(programme.run))
    layers = programme_layers(programme)
    write_layers(folder / "programme.gpkg", layers)
    project = _project(programme, [layer.name for layer in layers], feet)
    write_project(folder / "programme.qgs", project)
    write_json(programme.run.to_data(), folder / "run.json")
