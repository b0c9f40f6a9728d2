"""A problem solved for its budget and a range round it, as a ``Programme``."""

from collections.abc import Iterator, Mapping
from typing import Literal

import numpy as np
import pandas as pd

from deckfield._version import __version__
from deckfield.core.arrays import Booleans, Floats
from deckfield.core.messages import Message
from deckfield.core.threads import Progress
from deckfield.network.records import message_column
from deckfield.programmes.goals import least_budget, solved_for
from deckfield.programmes.model.arrays import NEVER, POOR
from deckfield.programmes.optimiser.ranking import WORST_FIRST
from deckfield.programmes.problem import Problem
from deckfield.programmes.request import Posed
from deckfield.programmes.results import lists, scenarios
from deckfield.programmes.results.bundles import bundled
from deckfield.programmes.results.courses import OPTIMISED, Courses, Measures
from deckfield.programmes.results.projects import expected_work
from deckfield.programmes.results.scenarios import aims_of, budget_between
from deckfield.programmes.results.spending import spending, within_the_budget
from deckfield.programmes.results.surveys import surveys
from deckfield.programmes.results.tables import Programme, at_the_given_budget
from deckfield.programmes.run_record import (
    FORMAT_VERSION,
    ProgrammeRecord,
    TargetRecord,
    terms_record,
)
from deckfield.programmes.solving import Solution, Solver
from deckfield.programmes.terms import SYSTEMS, Target


def _model_notes(problem: Problem, left_out: int) -> Iterator[Message]:
    if left_out:
        yield Message("programmes.decks_left_out", count=left_out)
    if problem.terms.traffic and (unknown := problem.table["traffic"].isna().sum()):
        yield Message("programmes.no_traffic_count", count=unknown)
    if unrated := problem.table["rating"].isna().sum():
        yield Message("programmes.ratings_are_forecast", count=unrated)
    if np.isnan(problem.model.bridge_rating).all():
        yield Message("programmes.rest_of_bridge_unknown")
    if planned := problem.follows_its_file.sum():
        yield Message("programmes.work_in_own_files", count=planned)
    if too_deep := sorted(problem.catalogue.entries.keys() - set(problem.names)):
        yield Message("programmes.treatments_too_deep", treatments=too_deep)
    yield from problem.valuation.prices.notes(problem.works)


def _unkept(problem: Problem, solution: Solution, treated: Floats) -> Iterator[Message]:
    """``treated`` is the chance of work on each deck."""
    unkept = problem.table["id"][(problem.deadlines < NEVER) & (treated < 0.5)].tolist()
    if unkept:
        yield Message("programmes.cannot_be_kept", decks=unkept, limit=problem.kept_limit)
    worst = {
        (t.system, t.band): (t, by) for t, by in sorted(solution.missed_targets, key=lambda m: m[1])
    }
    for target, excess in worst.values():
        yield Message(
            "programmes.target_missed",
            share=target.share,
            band="Poor" if target.band == POOR else "Good",
            system=list(SYSTEMS.values())[target.system],
            year=problem.years[target.year],
            reached=target.share + target.sign * excess,
        )


def _targets(problem: Problem, condition: pd.DataFrame) -> list[TargetRecord]:
    found = []
    for target in problem.terms.targets:
        system, year = SYSTEMS[target.system], target.year or int(problem.years[-1])
        is_own = (condition["scenario"] == OPTIMISED) & (condition["system"] == system)
        rows = condition[is_own & (condition["year"] >= year)]
        shares: dict[Literal["Poor", "Good"], tuple[float | None, float]] = {
            "Poor": (target.poor, rows["poor_pct"].max()),
            "Good": (target.good, rows["good_pct"].min()),
        }
        found += [
            TargetRecord(system=system, year=year, band=band, share=share, reached=reached)
            for band, (share, reached) in shares.items()
            if share is not None
        ]
    return found


def _decks(
    problem: Problem,
    measures: Measures,
    idle: Measures,
    named: Booleans,
    listed: Mapping[str, pd.DataFrame],
) -> pd.DataFrame:
    decks = lists.about(problem.table).assign(
        damaged_pct_no_work=idle.damaged[-1].astype(float).round(1),
        damaged_pct=measures.damaged[-1].astype(float).round(1),
        funded=named,
        need=lists.needs_today(problem),
        p_poor=measures.poor[-1].astype(float).round(3),
        p_poor_no_work=idle.poor[-1].astype(float).round(3),
        listed_in="",
    )
    for stem, table in listed.items():
        decks.loc[decks["id"].isin(table["id"]), "listed_in"] = stem
    return decks


def _skipped(problem: Problem) -> pd.DataFrame:
    prepared = problem.prepared
    left = prepared.decks.drop(index=problem.rows)[["id", "line"]]
    unpriced = Message("programmes.no_size_or_forecast")
    reasons = (prepared.failures.get(name, unpriced) for name in left["id"])
    left = left.assign(reason=message_column(reasons, left.index))
    return pd.concat([prepared.inventory.skipped, left], ignore_index=True)


def _budgets_for(
    solver: Solver, solution: Solution, table: pd.DataFrame
) -> dict[str, dict[str, float | None]]:
    problem = solver.problem
    found = {}
    for aim, poor in aims_of(problem.today, problem.terms.target_poor).items():
        found[aim] = {
            "poor_pct": poor,
            OPTIMISED: least_budget(solver, solution.funding, [Target(poor=poor)]),
            WORST_FIRST: budget_between(table, WORST_FIRST, poor, problem.decks_that_must > 0),
        }
    if problem.terms.targets:
        found["targets"] = {
            OPTIMISED: least_budget(solver, solution.funding, problem.terms.targets)
        }
    return found


def gather(posed: Posed, progress: Progress | None = None, workers: int | None = 1) -> Programme:
    """Solve, and make every table. The other budgets are solved on so many threads."""
    problem, prepared = posed.problem, posed.problem.prepared
    solver = Solver(problem, posed.budget_names)
    solution = solved_for(solver, posed.budget)
    courses = Courses(problem)
    course = courses.optimised(solution)
    given = scenarios.scenario_of(problem, courses, 1.0, solution, course)
    others = scenarios.other_budgets(posed, solver, courses, solution, workers, progress)
    too_small = [multiple for multiple, found in others.items() if found is None]
    table, by_budget = scenarios.joined([given, *filter(None, others.values())])

    work = expected_work(problem, solution)
    projects = bundled(problem, within_the_budget(problem, solution, work))
    listed = {
        "programme": lists.named_projects(problem, projects, work.has_targets),
        "unfunded": lists.unfunded(problem, work, lists.is_funded(problem, projects)),
        "bridge_replacements": lists.bridge_replacements(problem),
    }
    by_type = spending(problem, solution, work, projects)
    is_given = (table["scenario"] == OPTIMISED) & (table["times_budget"] == 1)
    table.loc[is_given, "spent"] = by_type["cost"].sum()
    condition = at_the_given_budget(by_budget)

    notes = [
        *_unkept(problem, solution, work.chances.sum(axis=(0, 1))),
        *prepared.notes,
        *_model_notes(problem, len(prepared.decks) - problem.rows.size),
    ]
    if too_small:
        notes.append(Message("programmes.smaller_budget_dropped", percent=100 * max(too_small)))
    years = problem.years.size
    budgets = (solution.funding.budgets[:, :years] * problem.price_levels[:years]).round(2)
    run = ProgrammeRecord(
        format_version=FORMAT_VERSION,
        deckfield_version=__version__,
        kind="programme",
        inventory=prepared.inventory.account.file,
        inventory_states=prepared.inventory.states,
        inventory_year=prepared.inventory.year,
        first_year=int(problem.years[0]),
        last_year=int(problem.years[-1]),
        decks=problem.rows.size,
        budget={
            name or "all": own.tolist()
            for name, own in zip(posed.budget_names, budgets, strict=True)
        },
        goal=posed.budget if isinstance(posed.budget, str) else None,
        decks_that_must=problem.decks_that_must,
        today=problem.today,
        federal=problem.systems.federal.nhs_bridges,
        targets=_targets(problem, condition),
        budget_for=_budgets_for(solver, solution, table),
        bundling_saves=round(float(projects["saving"].sum())),
        terms=terms_record(problem.terms, problem.catalogue, problem.limit),
        notes=notes,
        accounts=prepared.accounts,
        seed=prepared.calibration.rules.run.seed,
    )
    named = np.isin(np.arange(problem.rows.size), projects["deck"])
    return Programme(
        works=listed["programme"],
        unfunded=listed["unfunded"],
        bridge_replacements=listed["bridge_replacements"],
        scenarios=table,
        condition=condition,
        condition_by_budget=by_budget,
        spending=by_type,
        surveys=surveys(
            problem, solution, projects, lists.needs_new_bridge(problem, problem.table)
        ),
        decks=_decks(problem, course.measures, courses.no_work, named, listed),
        skipped=_skipped(problem),
        run=run,
    )
