"""How scarce each year's money is, found on a few decks that stand for all.

The budget is taken to go on for ever. Each year of the look-ahead has its own, and all later years
share one in present value. So money after a programme's last year is as scarce as money within it,
and no work is drawn towards that year or pushed beyond it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from deckfield.core.arrays import Floats, Integers
from deckfield.programmes.model.arrays import FREE, LOOK_AHEAD, NEVER, POOR, DeckArrays, StateChain
from deckfield.programmes.optimiser.limits import Constraints, Funding
from deckfield.programmes.optimiser.master import BlockColumns, MasterSolution, generate_columns
from deckfield.programmes.optimiser.policies import (
    batches,
    best_policy,
    expected,
    follow,
    value_for_ever,
)
from deckfield.programmes.optimiser.ranking import option_states

LATER_PRICES = np.array([0, 0.1, 0.25, 0.45, 0.7, 1, 1.5, 2.2, 3.5, 6, 15, np.inf])
"""The shadow prices of money after the look-ahead at which values are worked out."""
_FEW = 200  # decks, each of which then stands for itself
_SIZE_STEP = 2.0
_BLOCKS = 24
_GUESSES = (0, 0.3, 1, 3, 1e3)  # of what a unit of money is worth beyond itself
_TOLERANCE = 1e-3  # of the look-ahead's budgets, or of the price of all decks if that is less
_BUDGET_FIRST = 300  # how far the size of a budget outweighs life-cycle cost, when it is sought


class Sample(NamedTuple):
    """Decks that stand for a network's."""

    chain: StateChain
    decks: DeckArrays
    weights: Floats
    """How many decks each stands for."""
    later_values: Floats
    """After the look-ahead, by (one of ``LATER_PRICES``, state, deck)."""


def _likenesses(chain: StateChain, decks: DeckArrays) -> Integers:
    """A number for each deck, which like decks share."""
    grade = decks.grade
    is_first = np.isin(option_states(chain), chain.untouched)
    suited = np.zeros((chain.category.size, decks.size), bool)
    np.logical_or.at(suited, chain.option_treatment[is_first], decks.opens[is_first] < NEVER)
    traits = [
        decks.budget_group,
        *(decks.shares[:, POOR] > 0),
        grade,
        decks.speed > 1,
        np.floor(np.log(decks.area) / np.log(_SIZE_STEP)),
        np.round(np.log1p(decks.valued_cost.max(axis=0, initial=0) / decks.price.clip(1)) * 2),
        decks.due[chain.condition[chain.untouched[grade]], np.arange(decks.size)],
        (decks.committed != FREE).sum(axis=0),
        decks.committed.max(axis=0),
        *suited,
    ]
    return np.unique(np.column_stack(traits), axis=0, return_inverse=True)[1].ravel()


def sample_of(chain: StateChain, decks: DeckArrays, factor: float) -> tuple[Sample, Integers]:
    """The sample, and which of its decks stands for each of the network's."""
    like = np.arange(decks.size) if decks.size <= _FEW else _likenesses(chain, decks)
    counts = np.bincount(like)
    by_price = np.lexsort((decks.price, like))
    chosen = decks.take(by_price[counts.cumsum() - (counts + 1) // 2])
    values = np.empty((LATER_PRICES.size, chain.stays.size, chosen.size), np.float32)
    for batch in batches(chosen):
        for row, price in enumerate(LATER_PRICES):
            values[row][:, batch.rows] = value_for_ever(chain, batch.decks, factor, price)
    weights = np.bincount(like, decks.price + 1) / (chosen.price + 1)
    shares = np.zeros(chosen.shares.shape)
    np.add.at(shares.T, like, decks.shares.T)
    return Sample(chain, chosen._replace(shares=shares / weights), weights, values), like


def prices_round(price: float) -> slice:
    """The two of ``LATER_PRICES`` that a price lies between."""
    below = max(int(np.searchsorted(LATER_PRICES, price, "right")) - 1, 0)
    return slice(below, below + 2)


def later_value(values: Floats, price: float) -> tuple[Floats, Floats]:
    """After the look-ahead: the life-cycle cost and the spending, as present values.

    ``values`` are at the ``prices_round`` a price. They are concave, and their slope is spending.
    """
    low, high = map(float, LATER_PRICES[prices_round(price)])
    if not np.isfinite(high):
        return values[1], np.zeros_like(values[1])
    spending = (values[1] - values[0]) / (high - low)
    return values[0] - low * spending, spending


@dataclass(frozen=True, eq=False)
class _Part:
    """A batch of a sample, ready to be priced again and again."""

    chain: StateChain
    decks: DeckArrays
    budget_group: int
    later_values: Floats
    blocks: Integers
    """Which of the master's blocks its decks are in."""
    weights: Floats
    """By (one of those blocks, deck)."""


class SampledNetworks:
    """One network's sample, or those of several that share their budgets."""

    def __init__(self, samples: Sequence[Sample], funding: Funding) -> None:
        self._funding = funding
        self._parts = []
        self._per_sample = max(_BLOCKS // len(samples), 1)
        for number, sample in enumerate(samples):
            block = np.argsort(np.argsort(sample.decks.price)) % self._per_sample
            for rows, decks, group in batches(sample.decks):
                blocks = np.unique(block[rows])
                weights = (block[rows] == blocks[:, None]) * sample.weights[rows]
                values = np.ascontiguousarray(sample.later_values[..., rows])
                blocks += number * self._per_sample
                self._parts.append(_Part(sample.chain, decks, group, values, blocks, weights))
        self._replacement_value = float(sum(each.weights @ each.decks.price for each in samples))
        self._block_count = self._per_sample * len(samples)

    def _propose(self, limits: Constraints, duals: Floats) -> BlockColumns:
        discount = self._funding.discount[:LOOK_AHEAD]
        far = self._funding.factor**LOOK_AHEAD
        prices = limits.money_prices(duals)
        columns = BlockColumns(
            np.zeros(self._block_count), np.zeros((self._block_count, limits.size))
        )
        for part in self._parts:
            money = prices[part.budget_group]
            later_price = float(money[0, -1])
            values = part.later_values[prices_round(later_price)]
            incurred, spending = later_value(values, later_price)
            final = far * (incurred + later_price * spending)
            bands = limits.band_prices(duals, part.decks, LOOK_AHEAD)
            valued = best_policy(part.chain, part.decks, discount, money, final, band_prices=bands)
            followed = follow(part.chain, part.decks, discount, valued.policy)
            followed.paid[0, -1] = far * expected(followed.last, spending)
            cost = limits.cost(part.budget_group, followed) + far * expected(
                followed.last, incurred
            )
            columns.cost[part.blocks] += part.weights @ cost
            places = np.ix_(part.blocks, limits.places(part.budget_group))
            columns.use[places] += part.weights @ limits.use(part.decks, followed).T
        return columns

    def _guesses(self, limits: Constraints) -> list[Floats]:
        """Duals that make all money dearer by the same factor."""
        discount = np.where(
            limits.row_years < LOOK_AHEAD, self._funding.factor**limits.row_years, 1
        )
        if self._funding.carries_over:
            is_inner = limits.row_years < min(limits.row_years.max(), LOOK_AHEAD - 1)
            discount = discount * np.where(is_inner, 1 - self._funding.factor, 1)
        each = np.tile(discount * limits.counts_all_work, len(limits.given))
        return [np.r_[guess * each, np.zeros(len(limits.targets))] for guess in _GUESSES]

    def prices(
        self, limits: Constraints, guess: Floats | None = None, effort: float = 1.0
    ) -> MasterSolution:
        """The duals of some limits, with the best mixture of the sample's policies."""
        guesses = self._guesses(limits) + ([] if guess is None else [guess])
        at_stake = min(float(self._funding.budgets.sum()), self._replacement_value)
        tolerance = _TOLERANCE / effort * at_stake + 1
        propose = partial(self._propose, limits)
        return generate_columns(propose, limits.rows(), guesses, tolerance)

    def least_budget(self, limits: Constraints) -> float | None:
        """The least multiple of the limits' money that meets their targets; None if none does."""
        rows = limits.rows()
        targets = np.zeros(len(limits.targets))
        worth = _BUDGET_FIRST * float(self._funding.budgets[:, : limits.row_years.max() + 1].sum())
        rows = rows._replace(
            most=np.r_[-limits.committed.ravel(), rows.most[limits.given.size :]],
            penalty=rows.penalty * np.r_[np.full(limits.given.size, 10), targets + _BUDGET_FIRST],
            cost_scale=_BUDGET_FIRST * limits.unit,
            growth=np.r_[limits.given.ravel(), targets],
            growth_cost=worth,
        )
        propose = partial(self._propose, limits)
        found = generate_columns(propose, rows, self._guesses(limits), _TOLERANCE * worth)
        return None if found.excess[limits.given.size :].max() > 1e-3 else found.budget

    def use_by_network(self, mixture: MasterSolution) -> Floats:
        """What each sample takes of each limit."""
        return mixture.use.reshape(-1, self._per_sample, mixture.use.shape[1]).sum(axis=1)
