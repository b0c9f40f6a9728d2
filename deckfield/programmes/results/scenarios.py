"""What other budgets, and other ways of choosing, would give."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from deckfield.core.errors import InputError
from deckfield.core.threads import Progress, in_order, usable_cores
from deckfield.programmes.optimiser.ranking import BENEFIT_COST, WORST_FIRST
from deckfield.programmes.problem import Problem
from deckfield.programmes.request import Posed
from deckfield.programmes.results.courses import NO_WORK, OPTIMISED, SHARES, Course, Courses
from deckfield.programmes.solving import Solution, Solver

SCALES = (0.25, 0.5, 0.75, 1.5, 2.0, 4.0)
"""The multiples of a budget that are solved beside it."""
_EFFORT = 0.2  # for those, which name no project to the reader
_MOST_DECKS_AT_ONCE = 30_000  # in all the budgets that are being solved, to bound the memory


def aims_of(today: Mapping[str, float], target: float) -> dict[str, float]:
    """The Poor shares whose budgets are sought; none with no ratings."""
    return {"hold": today["poor_pct"], "target": target} if today else {}


def budget_between(table: pd.DataFrame, scenario: str, poor: float, is_bound: bool) -> float | None:
    """The least yearly budget that ends at a Poor share, read between a scenario's rows.

    A programme that ``is_bound`` to some projects cannot spend nothing.
    """
    rows = table[table["scenario"] == scenario]
    budgets, shares = rows["budget"].to_numpy(), rows["poor_pct"].to_numpy()
    if not is_bound:
        idle = table.loc[table["scenario"] == NO_WORK, "poor_pct"].iloc[0]
        budgets, shares = np.r_[0, budgets], np.r_[idle, shares]
    is_met = shares <= poor
    if not is_met.any():
        return None
    enough = int(is_met.argmax())
    between = [enough, max(enough - 1, 0)]
    return float(np.interp(poor, shares[between], budgets[between]))


class Scenario(NamedTuple):
    """Each way of spending one budget."""

    rows: pd.DataFrame
    """Of ``scenarios.csv``."""
    conditions: pd.DataFrame
    """Its rows of ``condition_by_budget.csv``."""


def scenario_of(
    problem: Problem, courses: Courses, multiple: float, solution: Solution, best: Course
) -> Scenario:
    """At some multiple of the given budget. ``best`` is the solution's own course."""
    years = problem.years.size
    levels = problem.price_levels[:years]
    deferred = solution.horizon.deferred
    committed = solution.funding.committed.sum(axis=(0, 1))[:years]
    ways = {
        OPTIMISED: best,
        WORST_FIRST: courses.rival(WORST_FIRST, solution),
        BENEFIT_COST: courses.rival(BENEFIT_COST, solution),
        NO_WORK: Course(courses.no_work, np.zeros(years), 0, deferred),
    }
    least = min(solution.selection.book.bound, best.cost) + solution.committed_cost
    budget = round(float((solution.funding.budgets[:, :years] * levels).sum()) / years, 2)
    rows, conditions = [], []
    for name, course in ways.items():
        has_work = name != NO_WORK
        cost = course.cost + has_work * solution.committed_cost
        condition = courses.totals(course.measures)
        last = condition[condition["system"] == "all"].iloc[-1]
        row = {
            "scenario": name,
            "budget": budget,
            "spent": np.floor((course.paid + has_work * committed) @ levels),
            "benefit": round(deferred - cost),
            "bound": np.ceil(deferred - least),
            "times_budget": multiple,
            "works": round(course.projects) + has_work * len(problem.projects),
            **{share: last[share] for share in (*SHARES, "backlog") if share in last},
            "life_cycle_cost": round(cost - solution.later_worth),
        }
        rows.append(row)
        condition.insert(0, "scenario", name)
        conditions.append(condition.assign(times_budget=multiple, budget=budget))
    return Scenario(pd.DataFrame(rows), pd.concat(conditions))


def other_budgets(
    posed: Posed,
    solver: Solver,
    courses: Courses,
    given: Solution,
    workers: int | None,
    progress: Progress | None,
) -> dict[float, Scenario | None]:
    """By each of ``SCALES``; None where the budget cannot meet the commitments."""

    def solved(number: int) -> Scenario | None:
        multiple = SCALES[number]
        try:
            funding = posed.funding_at(multiple, given.funding)
            solution = solver.solve(funding, given.horizon.limits.targets, _EFFORT)
        except InputError:
            return None
        return scenario_of(posed.problem, courses, multiple, solution, courses.optimised(solution))

    at_once = min(workers or usable_cores(), _MOST_DECKS_AT_ONCE // posed.problem.decks.size)
    found = in_order(solved, len(SCALES), max(at_once, 1), progress)
    return dict(zip(SCALES, found, strict=True))


def joined(scenarios: Iterable[Scenario]) -> Scenario:
    """As one, from the least budget to the greatest."""
    tables = (pd.concat(parts) for parts in zip(*scenarios, strict=True))
    return Scenario._make(
        table.sort_values("times_budget", kind="stable", ignore_index=True) for table in tables
    )
