"""The report of a run by state. It holds no deck, and links to each state's own report."""

from pathlib import Path

import pandas as pd

from deckfield.core.numerals import percent
from deckfield.core.unit_systems import SI, Units
from deckfield.network.areas import Context
from deckfield.network.national import Nation, poor_shares
from deckfield.report.map.leaflet import leaflet
from deckfield.report.map.states import StateMeasure, states_view
from deckfield.report.network import need
from deckfield.report.network.answer import InventoryAnswer, whole_network
from deckfield.report.network.audience import command_user
from deckfield.report.network.measures import measure_words
from deckfield.report.network.page import extent_chart, need_contents
from deckfield.report.shared.page import write_page
from deckfield.writers.results.places import forecast_title


def _basis(nation: Nation, whole: pd.DataFrame, units: Units) -> str:
    run = nation.run
    area = whole.at[run.first_year, "area_m2"]
    size = "" if pd.isna(area) else f" ({units.amount(area, 'm²')})"
    counted = f"{len(run.states)} states, each" if len(run.states) > 1 else "one state,"
    sentences = [
        f"This covers {run.decks:,} decks{size} in {counted} calibrated on its own ratings.",
        need.failed_words(run),
        "Without element inspection data, the damaged area at each rating is assumed.",
        need.cause_words(run),
    ]
    return " ".join(filter(None, sentences))


def _repair_limit_words(nation: Nation, whole: pd.DataFrame) -> str:
    run = nation.run
    then = whole.loc[run.priority_year]
    return (
        f"With no repair, decks past the repair limit of {run.condition.repair_limit:g} % damaged "
        f"make up {percent(then['past_repair_pct_mean'])} of the area by {run.priority_year} "
        f"(90 % range, {need.range_words(then, 'past_repair_pct')})."
    )


def answer(nation: Nation, units: Units = SI) -> InventoryAnswer:
    """The need of all the states together, in a few sentences."""
    run = nation.run
    whole = whole_network(nation.totals)
    ran = nation.states[nation.states["failure"] == ""].set_index("name")
    return InventoryAnswer(
        poor=need.poor_words(whole, run),
        where=need.where_words(ran, run),
        need=need.need_words(whole, run, units),
        expected=need.expected_words(whole, run),
        poor_bridges=need.poor_bridge_words(whole, run),
        first_decks="",
        measures=measure_words(run),
        damage=need.damage_words(whole, run),
        basis=_basis(nation, whole, units),
    )


def _map_measures(nation: Nation) -> list[StateMeasure]:
    year = nation.run.priority_year
    states = nation.states
    shares = {
        f"Needs rehabilitation or replacement by {year}, with no repair": (
            states["need_rehabilitation_pct"] + states["need_replacement_pct"]
        ),
        "Poor decks today": states["deck_only_poor_pct"],
        "Poor NHS bridges today (the federal measure)": states["federal_nhs_poor_pct"],
        f"Damaged in {year}, with no repair": states["damaged_pct_mean"],
    }
    return [StateMeasure.of_deck_area(title, values) for title, values in shares.items()]


def write_report(
    nation: Nation, path: Path, units: Units = SI, context: Context | None = None
) -> None:
    """One offline page, written after the folder's other files."""
    run = nation.run
    whole = whole_network(nation.totals)
    rows = [row.dropna().to_dict() for _, row in nation.states.iterrows()]
    write_page(
        "national/page.html",
        path,
        audience=command_user(units),
        title=forecast_title(run),
        key_files=("states.csv", "totals.csv"),
        notes=run.notes,
        record=run,
        answer=answer(nation, units),
        past_limit=_repair_limit_words(nation, whole),
        view=states_view(nation.states, nation.decks, _map_measures(nation), context, units),
        leaflet=leaflet(),
        curves=extent_chart(whole, "% of deck area"),
        states=rows,
        together=pd.Series({**whole.loc[run.priority_year], **poor_shares(run)}).dropna().to_dict(),
        **need_contents(whole, run),
    )
