"""A programme's goal: the least life-cycle cost on a budget, or the least budget for targets."""

from collections.abc import Sequence

import numpy as np

from deckfield.core.arrays import Floats
from deckfield.core.errors import InputError
from deckfield.programmes.budget import Goal
from deckfield.programmes.optimiser.limits import Funding
from deckfield.programmes.problem import Problem
from deckfield.programmes.solving import Solution, Solver, funding_of
from deckfield.programmes.terms import Target

_MARGINS = (1.005, 1.02, 1.05, 1.1, 1.2, 1.4, 2, 4)  # tried in turn, until whole projects fit
_SMALL_BUDGETS = (
    "programmes.budget_too_small",
    "programmes.no_plan_found",
)


def _level(problem: Problem, shares: Floats, total: float) -> Funding:
    """The same amount of each year's money every year, shared among the budgets."""
    return funding_of(problem, np.repeat(total * shares[:, None], problem.years.size, axis=1))


def least_budget(solver: Solver, given: Funding | None, targets: Sequence[Target]) -> float | None:
    """The least level budget a year that meets some targets; None if no deck work can.

    Districts share it as they do the ``given`` one. Projects are taken to be divisible.
    """
    problem = solver.problem
    amounts = np.ones(1) if given is None else given.budgets[:, -1] + 1e-9
    usual = float(problem.decks.price.sum()) / 100 + 1
    funding = _level(problem, amounts / amounts.sum(), usual)
    multiple = solver.least_multiple(funding, problem.condition_targets(targets))
    return None if multiple is None else float(np.ceil(max(multiple, 0) * usual))


def _targets_of(problem: Problem, goal: Goal) -> list[Target]:
    stated = list(problem.terms.targets)
    if not problem.today:
        raise InputError.of("programmes.target_without_ratings")
    if goal == "hold":
        return [Target(poor=problem.today["poor_pct"]), *stated]
    return stated or [Target(poor=problem.terms.target_poor)]


def _rounded_up(amount: float) -> float:
    """To three figures."""
    step = 10 ** (np.floor(np.log10(max(amount, 100))) - 2)
    return float(np.ceil(amount / step) * step)


def solved_for(solver: Solver, budget: Floats | Goal) -> Solution:
    """For budgets by (which, year) or for a goal."""
    problem = solver.problem
    if not isinstance(budget, str):
        rows = problem.condition_targets(problem.terms.targets)
        return solver.solve(funding_of(problem, budget), rows)
    targets = _targets_of(problem, budget)
    least = least_budget(solver, None, targets)
    if least is None:
        raise InputError.of("programmes.no_budget_meets_the_targets")
    rows = problem.condition_targets(targets)
    for margin in _MARGINS:
        is_last = margin == _MARGINS[-1]
        try:
            solution = solver.solve(_level(problem, np.ones(1), _rounded_up(margin * least)), rows)
        except InputError as error:
            if is_last or error.message.kind not in _SMALL_BUDGETS:
                raise
            continue
        if not solution.missed_targets:
            break
    return solution
