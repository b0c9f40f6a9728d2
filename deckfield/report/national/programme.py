"""The report of a programme by state, which links to each state's own."""

from functools import partial
from pathlib import Path

import pandas as pd

from deckfield.core.messages import Message
from deckfield.core.numerals import money
from deckfield.core.unit_systems import SI, Units
from deckfield.network.areas import Context
from deckfield.programmes.results.tables import Programme
from deckfield.programmes.run_record import ProgrammeRecord
from deckfield.report.map.states import StateMeasure, states_view
from deckfield.report.programme.page import write_programme_page
from deckfield.writers.results.programme import too_long_for_the_workbook


def _map_measures(states: pd.DataFrame, run: ProgrammeRecord) -> list[StateMeasure]:
    column, name = ("poor_pct", "Poor decks")
    if not run.today:
        column, name = ("past_limit_pct", "Decks past the repair limit")
    shares = {
        f"{name} in {run.last_year}, with this programme": column,
        f"{name} in {run.last_year}, with no work": f"{column}_no_work",
        f"{name} today": f"{column}_today",
    }
    currency = run.terms.currency
    spending = StateMeasure(
        "Average spending a year",
        states["spent"] / run.yearly_budgets.size,
        partial(money, currency=currency),
        f"{currency} a year",
    )
    known = {title: states[column] for title, column in shares.items() if column in states}
    return [*(StateMeasure.of_deck_area(*each) for each in known.items()), spending]


def write_report(
    programme: Programme, path: Path, units: Units = SI, context: Context | None = None
) -> None:
    """One offline page, written after the folder's other files."""
    assert programme.states is not None
    notes = programme.run.all_notes
    if too_long := [f"{stem}.csv" for stem in too_long_for_the_workbook(programme)]:
        notes.append(Message("report.national.too_long_for_the_workbook", files=too_long))
    measures = _map_measures(programme.states, programme.run)
    write_programme_page(
        "national/programme.html",
        path,
        programme,
        units,
        notes=notes,
        view=states_view(programme.states, programme.decks, measures, context, units),
    )
