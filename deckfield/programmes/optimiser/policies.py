"""The best policy of each deck at given prices, and what following a policy costs."""

from collections.abc import Iterator
from typing import NamedTuple, Self

import numpy as np

from deckfield.condition.need import NEEDS
from deckfield.core.arrays import Floats, Integers
from deckfield.programmes.model.arrays import LOOK_AHEAD, DeckArrays, StateChain, start_of
from deckfield.programmes.optimiser import recursion
from deckfield.programmes.optimiser.recursion import MUST_TREAT, NO_OPTION, TREAT, WAIT
from deckfield.programmes.terms import MOST_PAYMENTS

CATEGORIES = len(NEEDS)

PAYING_YEARS = LOOK_AHEAD + MOST_PAYMENTS
"""The length of an axis of spending. Its last place holds the present value of all later work."""
_BATCH = 128  # decks whose states stay in the processor's cache
_SETTLED = 0.01  # the discount factor at which a value is taken to be that of for ever


class Batch(NamedTuple):
    """Some decks of one budget, which go through the kernels together."""

    rows: Integers
    decks: DeckArrays
    budget_group: int


def batches(decks: DeckArrays) -> Iterator[Batch]:
    """Like decks are put together, since they reach the same few states."""
    order = np.lexsort((decks.opens.min(axis=0, initial=1), decks.grade))
    for group in np.unique(decks.budget_group):
        own = order[decks.budget_group[order] == group]
        for rows in np.array_split(own, -(-own.size // _BATCH)):
            yield Batch(rows, decks.take(rows), int(group))


class Policy(NamedTuple):
    """What to do, by (year, decision, deck)."""

    best: Integers
    """The best option, whether or not it is better than waiting."""
    action: Integers

    @classmethod
    def of_waiting(cls, chain: StateChain, decks: DeckArrays, years: int) -> Self:
        """With no work but what is committed."""
        shape = (years, chain.decisions.size, decks.size)
        return cls(np.full(shape, NO_OPTION, np.int32), np.full(shape, WAIT, np.int8))

    def take(self, columns: Integers) -> Self:
        """Of some of its decks."""
        return type(self)(*(np.ascontiguousarray(each[..., columns]) for each in self))

    def held_until(self, year: int) -> Self:
        """With no work before a year, but what must be done."""
        action = self.action.copy()
        action[:year] = (action[:year] == MUST_TREAT) * np.int8(MUST_TREAT)
        return self._replace(action=action)

    def started_in(self, year: int, chain: StateChain) -> Self:
        """With a deck's first project in a year, even if it would be better to wait."""
        held = self.held_until(year)
        first = np.isin(chain.decisions, chain.untouched)
        held.action[year, first] = np.where(self.best[year, first] == NO_OPTION, WAIT, TREAT)
        return held

    def unless_worse(self, other: Self, chain: StateChain, decks: DeckArrays) -> Self:
        """For a deck as it stands. One whose rating has fallen follows another policy."""
        as_it_stands = chain.untouched[decks.grade]
        decisions, columns = np.nonzero(chain.decisions[:, None] == as_it_stands)
        action = other.action.copy()
        action[:, decisions, columns] = self.action[:, decisions, columns]
        return self._replace(action=action)


class Valued(NamedTuple):
    """The answer of a dynamic programme."""

    policy: Policy
    value: Floats
    """Of each state before the first year, by (state, deck)."""
    if_left: Floats
    """Of each state once a year's work is done, by (year, state, deck), if that was asked for."""


def best_policy(
    chain: StateChain,
    decks: DeckArrays,
    discount: Floats,
    money: Floats,
    final: Floats,
    *,
    first: int = 0,
    band_prices: Floats | None = None,
    with_history: bool = False,
) -> Valued:
    """From the year ``first`` to the last of ``discount``, ending on some ``final`` values.

    ``money`` is the shadow price of a unit of spending, by (category, year).
    """
    years = np.arange(first, discount.size)
    value = np.array(final, np.float32, order="C")
    if_left = np.empty((years.size if with_history else 1, *value.shape), np.float32)
    shape = (years.size, chain.decisions.size, decks.size)
    policy = Policy(np.empty(shape, np.int32), np.empty(shape, np.int8))
    if band_prices is None:
        band_prices = np.zeros((1, 3, decks.size))
    singles = map(_single, (discount[first:], money[:, first:], band_prices))
    recursion.backwards(chain, decks, years, *singles, value, if_left, *policy)
    return Valued(policy, value, if_left)


def value_for_ever(chain: StateChain, decks: DeckArrays, factor: float, price: float) -> Floats:
    """Of each state after the look-ahead, by (state, deck), at a constant shadow price.

    ``factor`` is one year's discount. At an infinite price no work is done.
    """
    count = int(np.ceil(np.log(_SETTLED) / np.log(factor)))
    discount = factor ** np.arange(count)
    is_paid = np.isfinite(price)
    decks = decks._replace(payments=np.full_like(decks.payments, is_paid))
    money = np.tile(discount * (price if is_paid else 0), (CATEGORIES, 1))
    value = np.zeros((chain.stays.size, decks.size), np.float32)
    shape = (1, chain.decisions.size, decks.size)
    recursion.backwards(
        chain,
        decks,
        np.full(count, LOOK_AHEAD),
        *map(_single, (discount, money, np.zeros((1, 3, decks.size)))),
        value,
        np.empty_like(value)[None],
        np.empty(shape, np.int32),
        np.empty(shape, np.int8),
    )
    return value


class Followed(NamedTuple):
    """What a policy is expected to bring."""

    incurred: Floats
    """The present value of each deck's projects, condition and upkeep."""
    treated: Floats
    """The chance of each treatment but committed ones, by (year, treatment, deck)."""
    paid: Floats
    """By (category, year, deck)."""
    bands: Floats
    """The chance of ending a year Good, Fair and Poor, by (year, band, deck)."""
    last: Floats
    """The chance of each state after the last year, by (state, deck)."""
    before: Floats
    """The same before each year's work, by (year, state, deck), if that was asked for."""


def follow(
    chain: StateChain,
    decks: DeckArrays,
    discount: Floats,
    policy: Policy,
    *,
    by_condition: bool = False,
    with_history: bool = False,
) -> Followed:
    """For as many years as the policy has. ``by_condition`` makes each condition its own band."""
    if by_condition:
        chain = chain._replace(band=np.arange(chain.band.size, dtype=chain.band.dtype))
    years = len(policy.action)
    chances = start_of(chain, decks)
    incurred = np.zeros(decks.size, np.float32)
    treated = np.zeros((years, *decks.payments.shape), np.float32)
    paid = np.zeros((CATEGORIES, PAYING_YEARS, decks.size), np.float32)
    bands = np.zeros((years, chain.band.max() + 1, decks.size), np.float32)
    before = np.zeros((years if with_history else 0, *chances.shape), np.float32)
    recursion.forwards(
        chain, decks, _single(discount), *policy, chances, incurred, treated, paid, bands, before
    )
    return Followed(incurred, treated, paid, bands, chances, before)


def expected(chances: Floats, values: Floats) -> Floats:
    """Each deck's mean of values by (state, deck)."""
    return np.einsum("sd,sd->d", chances, values).astype(float)


def _single(values: Floats) -> Floats:
    return np.array(values, np.float32, order="C")
