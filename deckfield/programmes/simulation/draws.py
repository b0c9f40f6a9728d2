"""A way of choosing, tried on decks that know nothing of the optimiser's Markov chain.

Each deck draws its own pace, and its damage comes from the engine's cells. The owner sees only the
inspectors' ratings, and chooses each year's work afresh. Prices and eligibility are the
programme's. A treatment acts on the cells as if it were the first since the deck was cast, and what
a deck is worth after the last year is the model's.
"""

from copy import deepcopy
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from deckfield.condition.scale import BEST, POOR, grades
from deckfield.core.arrays import Floats, Integers
from deckfield.economics.timeline import TreatmentTimeline
from deckfield.forecast.events import DAMAGE
from deckfield.network.calibration.curves import LOG_AGES
from deckfield.network.calibration.link import SCORES, SPREAD
from deckfield.programmes.optimiser.plans import Horizon
from deckfield.programmes.optimiser.ranking import Ranking, fund, takings
from deckfield.programmes.problem import Problem
from deckfield.programmes.simulation.choosers import Chooser
from deckfield.programmes.simulation.inspectors import Inspectors
from deckfield.programmes.solving import Solution

_LEVELS = (2, 10, 25)  # % damaged, at which a class is compared with the typical deck
_OLDEST = 250  # years


class Simulated(NamedTuple):
    """One draw of a whole network."""

    cost: float
    """Over the life cycle, as in ``scenarios.csv``."""
    spent: float
    poor_pct: float
    """In the last year."""


@dataclass
class _DrawnDecks:
    """As they stand in some year. Column 0 of a deck's years is the year before the first."""

    paces: Floats
    damage: Floats
    """% by (deck, year), if no more is done."""
    timeline: TreatmentTimeline
    inspectors: Inspectors


def _drawn_paces(problem: Problem, random: np.random.Generator) -> tuple[Floats, Floats]:
    """Of each deck and of a new one in its place, both on the cells of the typical deck."""
    fit = problem.prepared.calibration
    cohort = problem.prepared.cohort[problem.rows]
    count = len(cohort)
    log_lives = np.array([np.interp(_LEVELS, c, LOG_AGES).mean() for c in fit.curves[:, DAMAGE]])
    typical = np.bincount(problem.prepared.cohort.curve).argmax()
    medians = fit.log_pace(cohort)
    reached = fit.link.posterior(cohort, medians).cumsum(axis=1)
    scores = SCORES[(reached[:, :-1] < random.random((count, 1))).sum(axis=1)]
    medians = medians + log_lives[typical] - log_lives[cohort.curve]

    built = problem.table["deck_year"].to_numpy(float)
    newest = medians[built >= np.quantile(built, 0.75)]
    renewed = random.choice(newest, count) + SPREAD * random.normal(size=count)
    return np.exp(medians + SPREAD * scores), np.exp(renewed)


def _funded(
    horizon: Horizon, year: int, ranking: Ranking, state: Integers, left: Floats
) -> Ranking:
    """What fits of a year's list, which is taken from the money that is ``left``."""
    ranking = Ranking._make(each.astype(np.int32) for each in ranking)
    chances = np.zeros((horizon.chain.stays.size, state.size), np.float32)
    chances[state, np.arange(state.size)] = 1
    funded = np.zeros(ranking.options.size)
    taking = takings(horizon.limits, year)
    fund(horizon.chain, horizon.decks, year, ranking, taking, left, chances, funded)
    return ranking.where(np.flatnonzero(funded))


def _cost_of_projects(horizon: Horizon, year: int, taken: Ranking) -> float:
    """Their present value, with the shadow price of any payments after the last year."""
    chain, decks = horizon.chain, horizon.decks
    treatments = chain.option_treatment[taken.options]
    prices = horizon.limits.base_prices[decks.budget_group[taken.decks], chain.category[treatments]]
    payments = decks.payments[treatments, taken.decks]
    total_price = prices[:, year:].cumsum(axis=1)[np.arange(payments.size), payments - 1]
    later = total_price / payments @ decks.cost[taken]
    return float(horizon.discount[year] * decks.valued_cost[taken].sum() + later)


class DrawnNetwork:
    """One draw of every deck's pace and inspectors, on which any way of choosing can be tried."""

    def __init__(self, problem: Problem, seed: int) -> None:
        self._problem = problem
        self._seed = seed
        random = np.random.default_rng(seed)
        prepared = problem.prepared
        link, cohort = prepared.calibration.link, prepared.cohort[problem.rows]
        paces, self._new_paces = _drawn_paces(problem, random)
        ages = link.ages(cohort, problem.years[:1] - 1)[:, 0]
        damage = self._untreated(paces, ages)
        ratings = np.fmin(BEST - problem.model.no_work.grade, cohort.rating).astype(int)
        timeline = TreatmentTimeline(cast=-ages).rated(ratings)
        inspectors = Inspectors(
            link.scale, prepared.practice, timeline, cohort.is_rated, damage, random
        )
        self._start = _DrawnDecks(paces, damage, timeline, inspectors)
        self._regraded = problem.model.space.regraded()

    def _untreated(self, paces: Floats, ages: Floats) -> Floats:
        typical = self._problem.typical
        return typical.damage(typical.as_built(paces, _OLDEST), ages, self._problem.years.size)

    def _treated(self, treatment: int, paces: Floats, ages: Floats, year: int) -> Floats:
        typical = self._problem.typical
        job = typical.job(self._problem.works[treatment], ages, paces.size, self._seed, year)
        after = typical.as_built(paces, _OLDEST).after(job, ())
        return typical.damage(after, ages, self._problem.years.size)

    def _treat(self, decks: _DrawnDecks, treatment: int, rows: Integers, year: int) -> None:
        matrix, work = self._problem.matrix, self._problem.works[treatment]
        is_treated = np.isin(np.arange(decks.paces.size), rows)
        after = matrix.after(decks.timeline, work, year, decks.damage[:, year])
        decks.timeline = after.where(is_treated, decks.timeline)
        if work.renews:
            decks.paces[rows] = self._new_paces[rows]
            ahead = self._untreated(decks.paces[rows], np.zeros(rows.size))
        else:
            ages = year - decks.timeline.cast[rows]
            ahead = self._treated(treatment, decks.paces[rows], ages, year)
        decks.damage[rows, year:] = ahead[:, : decks.damage.shape[1] - year]
        if matrix.effect(work).is_major:
            decks.inspectors.see_major_work(rows, matrix.effect(work))

    def ratings_with_no_work(self) -> Integers:
        """Of each deck in the last year."""
        decks = deepcopy(self._start)
        for year in range(1, decks.damage.shape[1]):
            decks.inspectors.inspect(decks.timeline, decks.damage[:, year], year)
        return decks.inspectors.ratings

    def run(self, solution: Solution, choose: Chooser) -> Simulated:
        """On a solution's budget."""
        chain, valuation = self._problem.chain, self._problem.valuation
        horizon = solution.horizon
        area = horizon.decks.area
        decks = deepcopy(self._start)
        state = chain.untouched[grades(decks.inspectors.ratings)]
        money_left = horizon.limits.available.copy()
        cost = spent = 0.0
        for year, factor in enumerate(horizon.discount):
            taken = _funded(horizon, year, choose(year, state), state, money_left)
            state[taken.decks] = chain.option_result[taken.options]
            cost += _cost_of_projects(horizon, year, taken)
            spent += horizon.decks.cost[taken].sum()
            treatments = chain.option_treatment[taken.options]
            for treatment in np.unique(treatments):
                self._treat(decks, treatment, taken.decks[treatments == treatment], year)

            damage = decks.damage[:, year + 1]
            ratings = decks.inspectors.inspect(decks.timeline, damage, year + 1)
            state = self._regraded[chain.stays[state], grades(ratings)]
            upkeep, _ = valuation.upkeep(area, damage)
            cost += factor * (valuation.condition_cost(area, ratings) + upkeep).sum()

        for (rows, *_), final in zip(horizon.batches, horizon.final, strict=True):
            cost += final[state[rows], np.arange(rows.size)].sum(dtype=float)
        poor = 100 * np.average(decks.inspectors.ratings <= POOR, weights=area)
        return Simulated(float(cost - solution.later_worth), float(spent), float(poor))
