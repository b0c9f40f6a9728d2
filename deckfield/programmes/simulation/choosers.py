"""The lists that an owner goes down each year, given the state in which each deck is found."""

from collections.abc import Callable

import numpy as np

from deckfield.core.arrays import Integers
from deckfield.programmes.optimiser.policies import best_policy
from deckfield.programmes.optimiser.ranking import Ranking, option_states
from deckfield.programmes.problem import Problem
from deckfield.programmes.solving import Solution

Chooser = Callable[[int, Integers], Ranking]
"""From a year and each deck's state, to the list that the owner goes down."""


def by_shadow_prices(problem: Problem, solution: Solution) -> Chooser:
    """The optimiser's list: net benefit for the money, with later money at its shadow prices."""
    horizon, chain, duals = solution.horizon, problem.chain, solution.selection.duals
    decks, states = horizon.decks, option_states(chain)
    years = horizon.discount.size
    ratios = np.empty((years, *decks.cost.shape), np.float32)
    prices = horizon.limits.money_prices(duals)
    for (rows, own, group), final in zip(horizon.batches, horizon.final, strict=True):
        bands = horizon.limits.band_prices(duals, own, years)
        left = best_policy(
            chain, own, horizon.discount, prices[group], final, band_prices=bands, with_history=True
        ).if_left
        count = np.maximum(own.payments[chain.option_treatment], 1)
        category = chain.category[chain.option_treatment, None]
        for year, factor in enumerate(horizon.discount):
            later = prices[group][:, year:].cumsum(axis=1) - prices[group][:, year, None]
            net = left[year, states] - left[year, chain.option_result] - factor * own.valued_cost
            net -= later[category, count - 1] * own.cost / count
            ratios[year][:, rows] = net * count / (own.cost + 1)

    def choose(year: int, state: Integers) -> Ranking:
        found = Ranking(*np.nonzero((states[:, None] == state) & (ratios[year] > 0)))
        return found.where(np.argsort(-ratios[year][found], kind="stable"))

    return choose


def by_fixed_list(problem: Problem, ranking: Ranking) -> Chooser:
    """A rival's list."""
    states = option_states(problem.chain)[ranking.options]
    return lambda _, state: ranking.where(np.flatnonzero(states == state[ranking.decks]))
