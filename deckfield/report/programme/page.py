"""The report of a deck programme."""

from collections.abc import Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import NamedTuple

import pandas as pd
from shapely.geometry.base import BaseGeometry

from deckfield.core.messages import Message
from deckfield.core.numerals import money
from deckfield.core.unit_systems import SI, Units
from deckfield.network.areas import Context
from deckfield.programmes.results.courses import OPTIMISED
from deckfield.programmes.results.mapped import UntreatedForecast, by_area
from deckfield.programmes.results.tables import Programme
from deckfield.report.map.leaflet import leaflet
from deckfield.report.map.states import StatesView
from deckfield.report.map.view import MapView, map_view, map_warnings
from deckfield.report.network.audience import command_user
from deckfield.report.programme.answer import answer
from deckfield.report.programme.charts import charts_of
from deckfield.report.shared.page import write_page
from deckfield.writers.results.places import one_state, programme_title

_FIRST_YEARS = 4  # as many as a state's improvement programme has
_MOST_PROJECTS = 25
_MOST_ROWS = 10


class _Excerpt(NamedTuple):
    """The top of a list."""

    rows: list[Mapping[str, object]]
    total: int


def _rows(table: pd.DataFrame) -> list[Mapping[str, object]]:
    """With None for whatever is missing."""
    return table.astype(object).where(table.notna(), None).to_dict("records")


def _excerpt(table: pd.DataFrame) -> _Excerpt:
    return _Excerpt(_rows(table.head(_MOST_ROWS)), len(table))


def write_programme_page(
    template: str,
    path: Path,
    programme: Programme,
    units: Units,
    notes: Iterable[Message],
    view: MapView | StatesView,
) -> None:
    """Fill a template that extends ``frame.html``."""
    run = programme.run
    first_years = min(_FIRST_YEARS, run.yearly_budgets.size)
    first = programme.works[programme.works["year"] < run.first_year + first_years]
    shown = first.loc[first["benefit"].nlargest(_MOST_PROJECTS).index].sort_index()
    given = programme.scenarios.query("times_budget == 1").set_index("scenario")
    states = pd.DataFrame() if programme.states is None else programme.states
    write_page(
        template,
        path,
        notes=notes,
        units=units,
        title=programme_title(run),
        key_files=("programme.xlsx", "programme.csv", "programme.qgs"),
        audience=command_user(units),
        accounts=run.accounts,
        record=run,
        terms=run.terms,
        answer=answer(programme),
        best=given.loc[OPTIMISED],
        first=_rows(shown),
        first_years=first_years,
        in_first_years=len(first),
        unfunded=_excerpt(programme.unfunded),
        can_wait=int((programme.unfunded["benefit"] <= 0).sum()),
        bridges=_excerpt(programme.bridge_replacements),
        surveys=_excerpt(programme.surveys),
        cash=partial(money, currency=run.terms.currency),
        charts=charts_of(programme),
        areas=by_area(programme).to_dict("records"),
        leaflet=leaflet(),
        view=view,
        states=[row.dropna().to_dict() for _, row in states.iterrows()],
    )


def write_report(
    programme: Programme,
    outlook: UntreatedForecast,
    outlines: Mapping[str, BaseGeometry],
    path: Path,
    *,
    context: Context | None = None,
    units: Units = SI,
) -> None:
    """One offline page, written after the folder's other files. ``outlines`` are in degrees."""
    run = programme.run
    unfunded = programme.unfunded[programme.unfunded["treatment"] != ""]
    view = map_view(
        programme.decks.assign(ratings=programme.decks["id"].map(outlook.ratings)),
        outlook.forecast,
        run.last_year,
        outlines=outlines,
        context=context,
        units=units,
        works=programme.works,
        needs=unfunded[(unfunded["benefit"] > 0) | (unfunded["need"] == "replacement")],
        new_bridges=programme.bridge_replacements["id"],
        currency=run.terms.currency,
        state=one_state(run),
    )
    notes = [*map_warnings(view, context), *run.all_notes]
    write_programme_page(
        "programme/page.html",
        path,
        programme,
        units,
        notes=notes,
        view=view,
    )
