"""A few plans for each deck, and the choice among them at least cost within the limits.

A plan is a policy for the programme's years. Beside the best one at some prices stand the same with
all work held until each year, and with its first project in each year. Those let whole projects be
moved between years until they fit.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from deckfield.core.arrays import Booleans, Floats, Integers
from deckfield.programmes.model.arrays import FREE, DeckArrays, StateChain
from deckfield.programmes.optimiser.limits import Constraints
from deckfield.programmes.optimiser.master import BlockColumns, MasterSolution, generate_columns
from deckfield.programmes.optimiser.policies import (
    Batch,
    Followed,
    Policy,
    best_policy,
    expected,
    follow,
)

LIKELY = 0.5
"""The chance from which a project is named."""
_BLOCKS = 16


class DeckPlan(NamedTuple):
    """How a plan is made, for any deck."""

    prices: int
    """Which of the duals that have been tried."""
    held_until: int = 0
    starts_then: bool = False
    unless_worse: bool = False

    def policy(self, best: Policy, chain: StateChain, decks: DeckArrays) -> Policy:
        """From the best one at its prices."""
        policy = best.held_until(self.held_until) if self.held_until else best
        if self.starts_then:
            policy = best.started_in(self.held_until, chain)
        return policy.unless_worse(best, chain, decks) if self.unless_worse else policy


@dataclass(frozen=True, eq=False)
class Horizon:
    """The programme's years, with what each deck is worth after them."""

    chain: StateChain
    decks: DeckArrays
    batches: Sequence[Batch]
    discount: Floats
    """For each of the years."""
    final: Sequence[Floats]
    """For each batch, the present value of each state after the last year, by (state, deck)."""
    limits: Constraints

    def best(self, number: int, duals: Floats) -> Policy:
        """A batch's best policy at some prices."""
        _, decks, group = self.batches[number]
        money = self.limits.money_prices(duals)[group]
        bands = self.limits.band_prices(duals, decks, self.discount.size)
        final = self.final[number]
        return best_policy(self.chain, decks, self.discount, money, final, band_prices=bands).policy

    @cached_property
    def deferred(self) -> float:
        """The life-cycle cost with no work at all, committed or not, until after the last year."""
        total = 0.0
        for number, (_, decks, _) in enumerate(self.batches):
            idle = decks._replace(committed=np.full_like(decks.committed, FREE))
            waiting = Policy.of_waiting(self.chain, idle, self.discount.size)
            total += self.cost(number, follow(self.chain, idle, self.discount, waiting)).sum()
        return total

    def cost(self, number: int, followed: Followed) -> Floats:
        """The life-cycle cost of each of a batch's decks."""
        group = self.batches[number].budget_group
        return self.limits.cost(group, followed) + expected(followed.last, self.final[number])


class Outcomes(NamedTuple):
    """Of one plan on every deck."""

    cost: Floats
    use: Floats
    """By (row, deck), in the order of ``Constraints.use``."""
    is_named: Booleans
    """Whether it has a likely project, and so must be taken whole or not at all."""


class PlanBook:
    """The plans that have been tried."""

    def __init__(self, horizon: Horizon) -> None:
        self.horizon = horizon
        self.duals: list[Floats] = []
        self.plans: list[DeckPlan] = []
        self.outcomes: list[Outcomes] = []
        self.bound = -np.inf
        """No programme within the limits has a lower life-cycle cost."""
        decks, limits = horizon.decks, horizon.limits
        self.places = np.array([limits.places(group) for group in range(len(limits.given))])
        """The rows of the limits that each budget's decks bear on."""
        self._block = np.argsort(np.argsort(decks.price)) % _BLOCKS

    def _variations(self) -> Iterator[DeckPlan]:
        number = len(self.duals)
        for year in range(self.horizon.discount.size):
            yield DeckPlan(number, year + 1)
            yield DeckPlan(number, year + 1, unless_worse=True)
            yield DeckPlan(number, year, starts_then=True)
            yield DeckPlan(number, year, starts_then=True, unless_worse=True)

    def add(self, duals: Floats, varied: bool) -> None:
        """The best plans at some prices and, if asked, their variations."""
        horizon = self.horizon
        plans = [DeckPlan(len(self.duals)), *(self._variations() if varied else ())]
        count = horizon.decks.size
        shape = (self.places.shape[1], count)
        found = [
            Outcomes(np.empty(count), np.empty(shape, np.float32), np.empty(count, bool))
            for _ in plans
        ]
        for number, (rows, decks, _) in enumerate(horizon.batches):
            best = horizon.best(number, duals)
            for plan, outcomes in zip(plans, found, strict=True):
                policy = plan.policy(best, horizon.chain, decks)
                followed = follow(horizon.chain, decks, horizon.discount, policy)
                outcomes.cost[rows] = horizon.cost(number, followed)
                outcomes.use[:, rows] = horizon.limits.use(decks, followed)
                outcomes.is_named[rows] = followed.treated.max(axis=(0, 1)) >= LIKELY
        least = self._priced(found[0], self._of_decks(duals)).sum()
        self.bound = max(self.bound, least - duals @ horizon.limits.rows().most)
        self.duals.append(duals)
        self.plans += plans
        self.outcomes += found

    def _of_decks(self, duals: Floats) -> Floats:
        """By (row, deck)."""
        by_budget = duals[self.places].T.astype(np.float32)
        return np.ascontiguousarray(by_budget[:, self.horizon.decks.budget_group])

    @staticmethod
    def _priced(outcomes: Outcomes, duals: Floats) -> Floats:
        return outcomes.cost + np.einsum("rd,rd->d", outcomes.use, duals)

    def priced(self, duals: Floats, barred: Booleans | None = None) -> Floats:
        """The cost of each plan with what it takes of the limits, by (plan, deck)."""
        of_decks = self._of_decks(duals)
        costs = np.array([self._priced(each, of_decks) for each in self.outcomes])
        return costs if barred is None else np.where(barred, np.inf, costs)

    @property
    def is_named(self) -> Booleans:
        """By (plan, deck)."""
        return np.array([each.is_named for each in self.outcomes])

    def of(self, plans: Integers, decks: Integers) -> Outcomes:
        """The outcomes of some pairs of a plan and a deck."""
        shape = (self.places.shape[1], plans.size)
        found = Outcomes(np.empty(plans.size), np.empty(shape), np.empty(plans.size, bool))
        for plan in np.unique(plans):
            pairs = np.flatnonzero(plans == plan)
            for part, whole in zip(found, self.outcomes[plan], strict=True):
                part[..., pairs] = whole[..., decks[pairs]]
        return found

    def total_use(self, use: Floats, decks: Integers, blocks: Integers) -> Floats:
        """By (block, limit), from the use of some decks by (row, deck)."""
        size = self.horizon.limits.size
        count = blocks.max(initial=0) + 1
        places = blocks * size + self.places[self.horizon.decks.budget_group[decks]].T
        sums = np.bincount(places.ravel(), use.ravel(), count * size)
        return sums.astype(float).reshape(count, size)

    def mixture(
        self, guesses: Sequence[Floats], tolerance: float, barred: Booleans | None = None
    ) -> MasterSolution:
        """The best, if plans could be taken in part. Some may be ``barred``, by (plan, deck)."""
        decks = np.arange(self.horizon.decks.size)

        def propose(duals: Floats) -> BlockColumns:
            chosen = self.of(self.priced(duals, barred).argmin(axis=0), decks)
            use = self.total_use(chosen.use, decks, self._block)
            return BlockColumns(np.bincount(self._block, chosen.cost).astype(float), use)

        rows = self.horizon.limits.rows()
        return generate_columns(
            propose, rows, [*guesses, 0 * rows.penalty, rows.penalty], tolerance
        )

    def shares(self, mixture: MasterSolution, barred: Booleans | None = None) -> Floats:
        """How much of each plan a mixture takes, by (plan, deck)."""
        shares = np.zeros((len(self.plans), self.horizon.decks.size))
        decks = np.arange(self.horizon.decks.size)
        for duals, weights in zip(mixture.proposals, mixture.weights, strict=True):
            if weights.any():
                shares[self.priced(duals, barred).argmin(axis=0), decks] += weights[self._block]
        return shares

    def taken(self, shares: Floats) -> tuple[float, Floats]:
        """The cost of some shares of plans, by (plan, deck), and their use of each limit."""
        plans, decks = np.nonzero(shares)
        outcomes, weights = self.of(plans, decks), shares[plans, decks]
        use = self.total_use(outcomes.use * weights, decks, np.zeros_like(decks))[0]
        return float(outcomes.cost @ weights), use
