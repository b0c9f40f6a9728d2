"""A solution's expected work, and the projects within it that are likely enough to be named."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
import pandas as pd

from deckfield.core.arrays import Floats, Integers
from deckfield.programmes.commitments import CommittedProject
from deckfield.programmes.model.arrays import NEVER, DeckArrays, StateChain
from deckfield.programmes.model.states import POOR_GRADE
from deckfield.programmes.optimiser.plans import LIKELY
from deckfield.programmes.optimiser.policies import PAYING_YEARS, best_policy
from deckfield.programmes.optimiser.ranking import option_states
from deckfield.programmes.optimiser.recursion import WAIT
from deckfield.programmes.problem import Problem
from deckfield.programmes.results.courses import Branch, branches
from deckfield.programmes.solving import Solution


class ProjectRow(NamedTuple):
    """By the numbers of its deck, year, treatment and likeliest state. Prices are not inflated."""

    deck: int
    year: int
    treatment: int
    state: int
    cost: float
    benefit: float
    """Net, in its own year, over waiting a year and then following the best policy."""
    chance: float
    """That the deck will then be eligible and in need."""
    paid_over: int
    is_committed: bool = False
    is_required: bool = False
    """Whether it keeps the deck within a limit."""


class ExpectedWork(NamedTuple):
    """All that a solution does. The two tables have the columns of ``ProjectRow``."""

    projects: pd.DataFrame
    """Committed or likely."""
    best_first: pd.DataFrame
    """For each deck that is eligible for any, its best project as it stands, funded or not."""
    chances: Floats
    """Of chosen work, by (year, treatment, deck)."""
    paid: Floats
    """For chosen work, by (budget, treatment, year)."""
    has_targets: bool
    """Whether it was chosen to meet any, from the terms or from the budget's goal."""


def _table(projects: list[ProjectRow]) -> pd.DataFrame:
    return pd.DataFrame(projects, columns=ProjectRow._fields).astype(ProjectRow.__annotations__)


def _net_benefits(
    chain: StateChain, decks: DeckArrays, if_left: Floats, discount: Floats
) -> Floats:
    """By (year, option, deck), from the values of states ``if_left`` alone."""
    gain = if_left[:, option_states(chain)] - if_left[:, chain.option_result]
    return gain / discount[:, None, None].astype(np.float32) - decks.valued_cost


def _flows(chain: StateChain, branch: Branch) -> Floats:
    """The chance that each option is taken, by (year, option, deck)."""
    decisions = chain.option_decision
    is_best = branch.policy.best[:, decisions] == np.arange(decisions.size)[:, None]
    is_taken = is_best & (branch.policy.action[:, decisions] != WAIT)
    return branch.followed.before[:, option_states(chain)] * is_taken


def _likely(
    chain: StateChain, branch: Branch, rows: Integers, flows: Floats, net: Floats
) -> list[ProjectRow]:
    decks, found = branch.decks, []
    for year, treatment, column in np.argwhere(branch.followed.treated >= LIKELY):
        weights = flows[year, :, column] * (chain.option_treatment == treatment)
        state = option_states(chain)[weights.argmax()]
        project = ProjectRow(
            deck=rows[column],
            year=year,
            treatment=treatment,
            state=state,
            cost=float(np.average(decks.cost[:, column], weights=weights.astype(float))),
            benefit=float(np.average(net[year, :, column], weights=weights)),
            chance=weights.sum(),
            paid_over=decks.payments[treatment, column],
            is_required=decks.due[chain.condition[state], column] < NEVER,
        )
        found.append(project)
    return found


def _committed(
    chain: StateChain, project: CommittedProject, values: Floats, acts: bool
) -> ProjectRow:
    """``values`` are its deck's in its year. Of two projects in one year, only one ``acts``."""
    gain = values[project.state] - values[chain.after[project.treatment, project.state]]
    return ProjectRow(
        deck=project.deck,
        year=project.year,
        treatment=project.treatment,
        state=project.state,
        cost=project.cost,
        benefit=acts * gain - project.valued_cost,
        chance=1.0,
        paid_over=project.paid_over,
        is_committed=True,
    )


def _best_first(
    problem: Problem, decks: DeckArrays, rows: Integers, net: Floats
) -> list[ProjectRow]:
    """The best of each deck's options in the first year that it has any."""
    chain = problem.chain
    columns = np.arange(decks.size)
    grade = problem.model.no_work.grade[rows]
    state = chain.untouched[grade]
    is_own = option_states(chain)[:, None] == state
    is_major = chain.category[chain.option_treatment, None] > 0
    opens = np.where(is_own & (is_major | (grade < POOR_GRADE)), decks.opens, NEVER)
    year = opens.min(axis=0, initial=NEVER)
    found = []
    for column in columns[year < len(net)]:
        offered = np.flatnonzero(opens[:, column] == year[column])
        option = offered[net[year[column], offered, column].argmax()]
        treatment = chain.option_treatment[option]
        project = ProjectRow(
            deck=rows[column],
            year=year[column],
            treatment=treatment,
            state=state[column],
            cost=decks.cost[option, column],
            benefit=net[year[column], option, column],
            chance=0.0,
            paid_over=decks.payments[treatment, column],
        )
        found.append(project)
    return found


def expected_work(problem: Problem, solution: Solution) -> ExpectedWork:
    """Benefits value later money at its shadow prices, and the project's own at its face."""
    horizon, chain = solution.horizon, problem.chain
    years, discount = problem.years.size, solution.horizon.discount
    committed = defaultdict(list)
    for each in problem.projects:
        committed[each.deck].append(each)
    projects: list[ProjectRow] = []
    best_first: list[ProjectRow] = []
    chances = np.zeros((years, *horizon.decks.payments.shape), np.float32)
    paid = np.zeros((len(horizon.limits.given), chain.category.size, PAYING_YEARS))
    of_treatment = np.equal.outer(np.arange(chain.category.size), chain.option_treatment)
    valued_batch = -1
    net: Floats = np.empty(0)

    for branch in branches(solution, with_history=True):
        all_rows, decks, group = horizon.batches[branch.batch]
        if branch.batch != valued_batch:
            valued_batch = branch.batch
            money, final = solution.money_prices[group], horizon.final[branch.batch]
            if_left = best_policy(chain, decks, discount, money, final, with_history=True).if_left
            net = _net_benefits(chain, decks, if_left, discount)
            best_first += _best_first(problem, decks, all_rows, net)
            for column, deck in enumerate(all_rows):
                for each in committed.get(deck, ()):
                    values = if_left[each.year, :, column] / discount[each.year]
                    acts = decks.committed[each.year, column] == each.treatment
                    projects.append(_committed(chain, each, values, acts))

        rows = all_rows[branch.columns]
        flows = _flows(chain, branch)
        projects += _likely(chain, branch, rows, flows, net[..., branch.columns])
        chances[..., rows] += branch.shares * branch.followed.treated
        costs = of_treatment @ (flows * branch.decks.cost * branch.shares)
        payments = branch.decks.payments
        for later in range(payments.max()):
            parts = (costs * (later < payments) / np.maximum(payments, 1)).sum(axis=2)
            paid[group, :, later : later + years] += parts.T
    has_targets = bool(horizon.limits.targets)
    return ExpectedWork(_table(projects), _table(best_first), chances, paid, has_targets)
