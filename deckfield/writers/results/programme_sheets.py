"""The sheets of a programme's workbook: the CSV files as they are, and then those for people."""

from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd

from deckfield.condition.need import NO_NEED
from deckfield.core.unit_systems import Units
from deckfield.core.wording import sentence_case
from deckfield.programmes.optimiser.ranking import BENEFIT_COST
from deckfield.programmes.results.plan_tables import plan_tables
from deckfield.programmes.results.tables import Programme
from deckfield.programmes.terms import SYSTEMS
from deckfield.writers.results.places import programme_title
from deckfield.writers.workbook import Sheet

SYSTEM_NAMES = {
    SYSTEMS["all"]: "All decks",
    SYSTEMS["nhs"]: "Decks on the National Highway System",
    SYSTEMS["non-nhs"]: "Decks off the National Highway System",
    SYSTEMS["federal"]: "The federal measure",
}
_WHOLE, _TENTHS, _HUNDREDTHS, _CHANCE = "#,##0", "0.0", "0.00", "0%"

# Each column's heading and number format. A heading may name the currency or the unit of area.
_COLUMNS: dict[str, tuple[str, str | None]] = {
    "state": ("State", None),
    "id": ("Structure number", None),
    "name": ("Name", None),
    "district": ("District", None),
    "area_name": ("Area", None),
    "owner": ("Owner", None),
    "nhs": ("On the NHS", None),
    "year": ("Year", None),
    "need": ("Need today", None),
    "work_type": ("Work type", None),
    "treatment": ("Treatment", None),
    "cost": ("Cost, {money}", _WHOLE),
    "benefit": ("Net benefit, {money}", _WHOLE),
    "benefit_cost_ratio": ("Benefit-cost ratio", _HUNDREDTHS),
    "rating": ("Deck rating today", None),
    "superstructure": ("Superstructure rating", None),
    "substructure": ("Substructure rating", None),
    "area_m2": ("Deck area, {area}", _WHOLE),
    "damaged_pct": ("Damaged area, %", _TENTHS),
    "p_needed": ("Chance that it is needed", _CHANCE),
    "p_reserve": ("Chance of work from the reserve", _CHANCE),
    "paid_over": ("Years of payment", None),
    "contract": ("Bundled contract", None),
    "reason": ("Why", None),
    "worth": ("Value of a survey, {money}", _WHOLE),
    "survey_cost": ("Cost of a survey, {money}", _WHOLE),
    "p_changes_decision": ("Chance that it changes the decision", _CHANCE),
    "programmed": ("Planned now", None),
    "if_better": ("If the deck proves better", None),
    "if_worse": ("If it proves worse", None),
    "scenario": ("How projects are chosen", None),
    "budget": ("Budget a year, {money}", _WHOLE),
    "spent": ("Spending in all years, {money}", _WHOLE),
    "poor_pct_today": ("Poor today, % of area", _TENTHS),
    "poor_pct": ("Poor in {last}, % of area", _TENTHS),
    "good_pct": ("Good in {last}, % of area", _TENTHS),
    "past_limit_pct": ("Past the repair limit in {last}, % of area", _TENTHS),
    "backlog": ("Backlog in {last}, {money}", _WHOLE),
    "life_cycle_cost": ("Life-cycle cost, {money}", _WHOLE),
    "failure": ("Why it could not be run", None),
    "decks": ("Decks", _WHOLE),
    "area_pct": ("Share of deck area, %", _TENTHS),
    "with_a_named_project": ("Decks with a project", _WHOLE),
    "unfunded": ("Decks with an unfunded need", _WHOLE),
    "bridge_replacement_candidates": ("Candidates for bridge replacement", _WHOLE),
    "item": ("Amounts in {money}", None),
    "system": ("Decks or bridges counted", None),
    "measure": ("Share of deck area", None),
    "aim": ("Target", None),
    "target_pct": ("Target share, %", _TENTHS),
    "projected_pct": ("Projected share, %", _TENTHS),
    "gap_pct": ("Gap, percentage points", _TENTHS),
    "least_budget": ("Least budget a year that meets it, {money}", _WHOLE),
    "remark": ("Remark", None),
    "works": ("Projects", _WHOLE),
    "unfunded_cost": ("Cost of unfunded projects, {money}", _WHOLE),
}
_MONEY = (
    *("cost", "benefit", "budget", "spent", "bound", "year_budget", "worth", "survey_cost"),
    *("unfunded_cost", "backlog", "life_cycle_cost"),
)
_OUR_WORDS = ("need", "work_type", "treatment", "scenario", "programmed", "if_better", "if_worse")
_DECK = "id state name"
_PLACE = "area_m2 district area_name owner nhs"
_PROJECT = "work_type treatment cost benefit benefit_cost_ratio rating damaged_pct"
# No net benefit: it is measured against deferral on the same budget, so budgets cannot be compared.
_OUTCOME = "budget spent poor_pct good_pct past_limit_pct backlog"
_ADDED_FILES = ("bridge_replacements", "condition_by_budget")  # since release 0.2.0
_OWN_WORDS = {BENEFIT_COST: "Benefit-cost ranking", NO_NEED: "No need"}


class _Listing(NamedTuple):
    """A sheet for people that is drawn from one of the CSV files."""

    stem: str
    columns: str
    about: str


_LISTINGS = {
    "Projects": _Listing(
        "programme",
        f"{_DECK} year {_PROJECT} p_needed paid_over contract {_PLACE} reason",
        "Every project on a specific deck, by year. Damaged area is delaminated, spalled or "
        "cracked area, as forecast for the year of the project.",
    ),
    "Unfunded needs": _Listing(
        "unfunded",
        f"{_DECK} need {_PROJECT} p_reserve {_PLACE} reason",
        "Decks that need work but have no project, each with its best treatment and the reason. "
        "Where the net benefit is negative, it costs less to wait.",
    ),
    "Bridges to replace": _Listing(
        "bridge_replacements",
        f"{_DECK} rating superstructure substructure cost {_PLACE}",
        "Candidates for full replacement, outside this budget. The cost is a rough estimate.",
    ),
    "Decks to survey": _Listing(
        "survey_first",
        f"{_DECK} rating worth survey_cost p_changes_decision programmed if_better if_worse",
        "The decks on which a survey is most likely to pay for itself.",
    ),
    "Budgets compared": _Listing(
        "scenarios",
        f"scenario {_OUTCOME} life_cycle_cost",
        "What this budget and others buy, by each way of choosing projects. The lower the "
        "life-cycle cost, the better. In every row, even those with no work, the row's budget is "
        "assumed to be available each year after the programme ends.",
    ),
    "Each area": _Listing(
        "spending_by_area",
        "area_name decks area_m2 works cost benefit unfunded_cost",
        "The projects of all years in each of your areas.",
    ),
    "Each state": _Listing(
        "states",
        f"name decks area_m2 poor_pct_today {_OUTCOME} failure",
        "Each state's budget, spending and condition.",
    ),
}
_PLAN = {  # what each holds, and the format of its columns of years
    "Inventory and need": ("The decks and their area, by the work that they need today.", _WHOLE),
    "Investment plan": (
        "Spending by work type and year. Named projects are on specific decks; the reserve is for "
        "decks that will come to need work but cannot be identified yet.",
        _WHOLE,
    ),
    "Projected condition": ("Condition in each year, with this programme and others.", _TENTHS),
    "Performance gap": (
        "Each target, what this programme reaches, and the least yearly budget that could meet it. "
        "That budget assumes that projects are chosen for the target and can be split, so it may "
        "be less than yours even where this programme leaves a gap.",
        _WHOLE,
    ),
}


def _in_words(name: str) -> str:
    return _OWN_WORDS.get(name) or sentence_case(name.replace("-", " "))


def _for_people(
    table: pd.DataFrame, programme: Programme, units: Units, of_years: str | None = None
) -> Sheet:
    """In the reader's words and units. ``of_years`` is given for a table of the plan."""
    run = programme.run
    names = {"money": run.terms.currency, "area": units.unit("m²"), "last": run.last_year}
    columns, formats = {}, {}
    for key, values in table.items():
        if key == "area_m2":
            values = units.value(values, "m²")
        elif key == "system":
            values = values.map(SYSTEM_NAMES)
        elif key in _OUR_WORDS:
            values = values.fillna("").map(_in_words)
        heading, number_format = _COLUMNS.get(key, (key, of_years))
        heading = heading.format(**names)
        columns[heading] = values
        if number_format:
            formats[heading] = number_format
    return Sheet(pd.DataFrame(columns), formats, is_list=of_years is None, is_marked=True)


def _with_entries(table: pd.DataFrame, keys: str) -> pd.DataFrame:
    """Those of some columns that the table has, but for any that are blank in every row."""
    table = table[[key for key in keys.split() if key in table]]
    is_blank = (table.isna() | table.astype(object).isin([""])).all()
    return table.loc[:, ~is_blank] if len(table) else table


def _contents(programme: Programme, about: Mapping[str, str]) -> Sheet:
    terms = programme.run.terms
    prices = f"at {terms.price_year} prices"
    if terms.inflation:
        prices = f"in each year's own money, with inflation of {terms.inflation:g} % a year"
    source = "the default catalogue" if "catalogue" in terms.assumed else "your terms file"
    rows = {
        **about,
        "The sheets before this one": (
            "The CSV files of this folder as they are, for programs to read. They keep their "
            "column names and SI units."
        ),
        "About the figures": (
            f"Costs are {prices}, and come from {source}. Benefits are estimates from the "
            "model. See report.html for its assumptions and warnings."
        ),
    }
    headings = [programme_title(programme.run), "What each sheet holds"]
    return Sheet(pd.DataFrame(rows.items(), columns=headings), {}, is_list=False, is_marked=True)


def programme_sheets(
    programme: Programme, files: Mapping[str, pd.DataFrame], too_long: list[str], units: Units
) -> dict[str, Sheet]:
    """By name. ``files`` has the CSV files that fit, by stem, and ``too_long`` the others."""
    sheets, about = {}, {}
    for name, table in plan_tables(programme).items():
        about[name], of_years = _PLAN[name]
        table = table.rename(columns={"budget": "least_budget"})
        sheets[name] = _for_people(table, programme, units, of_years)
    for name, listing in _LISTINGS.items():
        if listing.stem in files:
            table = _with_entries(files[listing.stem], listing.columns)
            sheets[name] = _for_people(table, programme, units)
            about[name] = listing.about
    for stem in too_long:
        about[f"{stem}.csv"] = "This is too long for this workbook, but is in each state's own."
    # Programs may take a sheet by its position, so later additions go after the released ones.
    as_they_are = {
        stem.replace("_", " ").capitalize(): Sheet(files[stem], dict.fromkeys(_MONEY, _WHOLE))
        for stem in sorted(files, key=lambda stem: stem in _ADDED_FILES)
    }
    return {**as_they_are, "Contents": _contents(programme, about), **sheets}
