"""From an agency's records to calibrated jobs."""

from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from deckfield.core.account import Account
from deckfield.core.arrays import Floats, Integers
from deckfield.core.errors import InputError
from deckfield.core.messages import Message, Setting
from deckfield.deck.condition import condition_from
from deckfield.deck.description import Deck
from deckfield.deck.plan import Plan
from deckfield.network.areas import Context, with_areas
from deckfield.network.calibration.cohort import Cohort
from deckfield.network.calibration.defects import fit_defects
from deckfield.network.calibration.fitting import calibrate
from deckfield.network.calibration.inspections import timeline
from deckfield.network.calibration.link import SCORES, SPREAD
from deckfield.network.calibration.model import Calibration, uncalibrated
from deckfield.network.calibration.notes import fit_notes, works_notes
from deckfield.network.outlines import join_outlines
from deckfield.network.ratings.columns import RatingColumns
from deckfield.network.ratings.markov import fit_chain
from deckfield.network.ratings.practice import Practice, fit_practice
from deckfield.network.records import Inventory, flag
from deckfield.network.rules import Rules
from deckfield.network.running.jobs import AnyJob, DeckJob, SharedJob, SurveyedJob
from deckfield.network.sources import Sources

DEFAULT_YEARS = 40
MAX_YEARS = 150
MAX_DECK_YEARS = 5_000_000
_LONGEST = 4000  # m that are simulated; a longer deck has the same percentages


@dataclass(frozen=True, eq=False)
class Prepared:
    """All that is known before the decks are simulated. Arrays have a row for each deck."""

    inventory: Inventory
    years: Integers
    decks: pd.DataFrame
    rows: pd.DataFrame
    """Every record of every year."""
    plans: dict[str, Plan]
    unjoined: pd.DataFrame | None
    calibration: Calibration
    cohort: Cohort
    practice: Practice
    parameters: pd.DataFrame
    ratings: dict[str, Floats]
    """Columns of the forecast, by (deck, year): those of need, and any of ratings."""
    defects: Floats | None
    """The share with defects that are not corrosion, by (deck, year), if state 2 holds them."""
    loadings: Floats
    """Of log pace, on the errors that decks share."""
    jobs: list[AnyJob]
    failures: dict[str, Message]
    """Why some decks have no job."""
    notes: list[Message]
    accounts: list[Account]


def _years(inventory: Inventory, until: int | None) -> Integers:
    start = inventory.year
    until = start + DEFAULT_YEARS if until is None else until
    if not start <= until <= start + MAX_YEARS:
        raise InputError.of(
            "network.last_year_out_of_range",
            setting=Setting("until", int(until)),
            inventory=inventory.source,
            first=start,
            latest=start + MAX_YEARS,
        )
    if len(inventory.decks) * (until - start + 1) > MAX_DECK_YEARS:
        raise InputError.of(
            "network.too_many_rows",
            setting=Setting("until", int(until)),
            decks=len(inventory.decks),
            first=start,
            limit=MAX_DECK_YEARS,
        )
    return np.arange(start, until + 1)


def _surveyed_job(record: pd.Series, deck: Deck, years: Integers, rules: Rules) -> SurveyedJob:
    """A deck with its own file runs to the network's last year, and has its limits."""
    run = {"years": max(int(years[-1]) - deck.year_built, deck.run.years), "realisations": 0}
    limits = {
        key: rules.condition[key] for key in ("repair_limit", "need") if key in rules.condition
    }
    ratings = {}
    if np.isfinite(record["rating"]):
        ratings[int(record["inspected"]) - deck.year_built] = float(record["rating"])
    return SurveyedJob(record["id"], years, deck.changed(run=run, condition=limits), ratings)


def _deck_tables(decks: pd.DataFrame, plans: dict[str, Plan], rules: Rules) -> list[dict[str, Any]]:
    """Each deck's ``[deck]`` table. Without an outline it is an unplaced rectangle."""
    widths = decks["width"].fillna(rules.assume.width)
    lengths = decks["length"].fillna(decks["area"] / widths).fillna(rules.assume.length)
    tables = []
    for name, length, width in zip(decks["id"], lengths.clip(1, _LONGEST), widths, strict=True):
        shape = {"outline": plans[name]} if name in plans else {"length": length, "width": width}
        tables.append({"id": name[:200], "cell": rules.run.cell, **shape})
    return tables


def _flag_assumptions(decks: pd.DataFrame, cohort: Cohort, plans: dict[str, Plan]) -> None:
    never_inspected = ~cohort.is_rated & ~cohort.has_states
    flag(decks, never_inspected, Message("network.never_inspected"))
    flag(decks, (cohort.age_before > 0) & ~cohort.repaired, Message("network.rebuilt"))
    flag(decks, cohort.repaired, Message("network.repaired"))
    has_outline = decks["id"].isin(list(plans))
    shapeless = (decks["length"].isna() | decks["width"].isna()) & ~has_outline
    flag(decks, shapeless & decks["area"].isna(), Message("network.size_assumed"))
    flag(decks, shapeless & decks["area"].notna(), Message("network.shape_assumed"))


class _Paces(NamedTuple):
    """What the calibration and its own inspections say of each deck's pace."""

    log_paces: Floats
    """By (deck, score)."""
    weights: Floats
    """The chance of each of those."""
    loadings: Floats
    """Of log pace on the errors that decks share, by (deck, error)."""
    shared_sd: Floats
    """The standard deviation of log pace from those errors."""


def _paces(fit: Calibration, cohort: Cohort, year: int) -> _Paces:
    medians = fit.log_pace(cohort)
    log_paces = medians[:, None] + SPREAD * SCORES
    weights = fit.link.posterior(cohort, medians)
    loadings = np.column_stack([np.full(len(cohort), fit.tie_error), fit.loadings(cohort, year)])
    # Never less than it takes to smooth over the gaps between scores.
    least_sd = (log_paces[0, 1] - log_paces[0, 0]) / 2
    shared_sd = np.maximum(np.linalg.norm(loadings, axis=1), least_sd)
    return _Paces(log_paces, weights, loadings, shared_sd)


def _jobs(
    decks: pd.DataFrame,
    sources: Sources,
    rules: Rules,
    *,
    plans: dict[str, Plan],
    years: Integers,
    ages: Floats,
    paces: _Paces,
) -> tuple[list[AnyJob], dict[str, Message]]:
    """A job for each deck that can have one, in order, and why the others cannot."""
    jobs: list[AnyJob] = []
    failures = dict(sources.unreadable)
    layers_of = cache(rules.layers)
    tables = _deck_tables(decks, plans, rules)
    for row, (name, changes) in enumerate(zip(decks["id"], decks["changes"], strict=True)):
        if name in failures:
            continue
        if name in sources.own_decks:
            try:
                jobs.append(_surveyed_job(decks.iloc[row], sources.own_decks[name], years, rules))
            except InputError as error:
                failures[name] = error.message.without_folders()
            continue
        job_type = SharedJob if rules.run.shared and name not in plans else DeckJob
        jobs.append(
            job_type(
                id=name,
                years=years,
                ages=ages[row],
                table=tables[row],
                layers=layers_of(changes),
                log_paces=paces.log_paces[row],
                weights=paces.weights[row],
                blur=paces.shared_sd[row],
                errors=(rules.run.extent_error, rules.run.chance_error),
            )
        )
    return jobs, failures


def prepare(
    sources: Sources,
    rules: Rules,
    until: int | None,
    context: Context | None = None,
    threads: int | None = 1,
) -> Prepared:
    """Calibrate, and update each deck on its own inspections. ``threads`` changes no result."""
    inventory = sources.inventory
    years = _years(inventory, until)
    rows = timeline([inventory, *sources.earlier], rules)
    decks = rows[rows["present"]].reset_index(drop=True)
    plans: dict[str, Plan] = {}
    unjoined = None
    notes = list(inventory.notes)
    if sources.outlines is not None:
        decks, plans, unjoined, note = join_outlines(decks, sources.outlines, rules.run.cell)
        notes.append(note)
    decks = with_areas(decks, context)

    fit = calibrate(uncalibrated(rows, rules), rows)
    cohort = fit.cohort(decks, rows)
    condition = condition_from(rules.condition)
    practice = fit_practice(rows)
    chain = fit_chain(rows) if rows["rating"].notna().any() else None
    columns = RatingColumns(fit, practice, chain, condition, years)
    ratings = columns.of(cohort, with_ratings=bool(chain) or inventory.national, threads=threads)
    parameters = fit.table(cohort)
    defects = None
    if condition.state2.defects:
        other_defects = fit_defects(fit, cohort, condition.other_defects)
        parameters = pd.concat([parameters, other_defects.table(len(cohort))])
        # The engine gives a deck with its own file its own defects.
        has_own_file = decks["id"].isin(list(sources.own_decks)).to_numpy()
        defects = other_defects.shares(fit, cohort, years) * ~has_own_file[:, None]
    _flag_assumptions(decks, cohort, plans)

    paces = _paces(fit, cohort, years[0])
    decks["pace"] = np.exp((paces.weights * paces.log_paces).sum(axis=1))
    ages = fit.link.ages(cohort, years)
    jobs, failures = _jobs(decks, sources, rules, plans=plans, years=years, ages=ages, paces=paces)
    for job in jobs:
        if isinstance(job, SurveyedJob):
            decks.loc[decks["id"] == job.id, ["area", "pace"]] = job.deck.plan.area, np.nan
            if job.deck.plan.placement:
                plans[job.id] = job.deck.plan

    notes += works_notes(pd.concat([each.works for each in (inventory, *sources.earlier)]))
    notes += fit_notes(fit, rows, chain.pairs if chain else 0)
    return Prepared(
        inventory=inventory,
        years=years,
        decks=decks,
        rows=rows,
        plans=plans,
        unjoined=unjoined,
        calibration=fit,
        cohort=cohort,
        practice=practice,
        parameters=parameters,
        ratings=ratings,
        defects=defects,
        loadings=paces.loadings,
        jobs=jobs,
        failures=failures,
        notes=notes,
        accounts=[*sources.accounts, *(context.accounts if context else ())],
    )
