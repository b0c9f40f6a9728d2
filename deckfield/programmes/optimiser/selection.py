"""One plan for each deck, with whole projects, as near the bound as can be found.

At the right prices nearly every deck has one best plan, and an integer programme settles the rest.
A few large projects can leave it far from the bound. They are then held where it put them, and also
where each ranked list would, and the other decks are priced again round them.

On a tight budget many Poor decks are nearly tied, and which comes first would depend on how they
happen to fit into the years. So if it costs next to nothing more, they are taken in the order of
their benefit-cost ratios, which an owner can explain and which is the same for any number of years.
"""

from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

import numpy as np

from deckfield.core.arrays import Booleans, Floats, Integers
from deckfield.programmes.optimiser.master import MasterSolution
from deckfield.programmes.optimiser.plans import Horizon, PlanBook
from deckfield.programmes.optimiser.ranking import BENEFIT_COST, Ranking, YearlyChoice
from deckfield.programmes.optimiser.whole_projects import IntegerProgramme, open_choices, purified

_TOLERANCE = 3e-4  # of the net benefit
_NEAR_ENOUGH = 6  # tolerances from the bound
_TIED = 6  # tolerances, within which the model cannot tell two programmes apart
_MOST_PRICES = 6
_REPRICINGS = 2
_OPEN_DECKS = 32  # for each budget
_RESERVE_BLOCKS = 16
_LARGE = 0.2  # of a year's budget


class Selection(NamedTuple):
    """The plans that are taken."""

    book: PlanBook
    shares: Floats
    """By (plan, deck). A deck's add up to one."""
    cost: float
    """Over the life cycle."""
    duals: Floats
    excess: Floats
    """By how much each limit is passed."""
    is_possible: bool
    """Whether the budgets could be kept if projects might be split."""

    @property
    def penalised_cost(self) -> float:
        """With the penalties for any excess."""
        return self.cost + float(self.excess @ self.book.horizon.limits.rows().penalty)


def _tolerance(book: PlanBook, effort: float) -> float:
    benefit = abs(book.horizon.deferred - book.bound)
    return _TOLERANCE / effort * max(benefit, 1e-4 * book.horizon.deferred) + 1


def _used_prices(mixture: MasterSolution) -> list[Floats]:
    used = np.flatnonzero(mixture.weights.any(axis=1))
    return [mixture.duals, *(mixture.proposals[each] for each in used)]


def _priced_out(book: PlanBook, guess: Floats, effort: float) -> MasterSolution:
    """Add plans at better and better prices, until their best mixture is near the bound."""
    guesses = [guess, 0.8 * guess, 1.25 * guess]
    for attempt in range(_MOST_PRICES):
        book.add(guesses[0], varied=attempt == 0)
        tolerance = _tolerance(book, effort)
        mixture = book.mixture(guesses, tolerance / 2)
        if mixture.cost - book.bound <= 2 * tolerance:
            break
        guesses = _used_prices(mixture)
    return mixture


def _first_years(horizon: Horizon, ranking: Ranking) -> Integers:
    """The year of each deck's first named project, for an owner who goes down a list."""
    network = YearlyChoice(horizon.chain, horizon.decks, horizon.limits, horizon.discount)
    for year in range(horizon.discount.size):
        network.advance(year, ranking)
    return network.first_named


def _placing_of(book: PlanBook, ranking: Ranking) -> Booleans:
    """The plans that start each deck's work when a list would, by (plan, deck)."""
    starts = np.array([plan.held_until if plan.starts_then else -1 for plan in book.plans])
    return np.equal.outer(starts, _first_years(book.horizon, ranking))


def _barred(book: PlanBook, placing: Booleans, size: float) -> Booleans:
    """A deck with a project over some size keeps to its place, and no other deck may name one."""
    limits = book.horizon.limits
    rows = np.flatnonzero(limits.counts_all_work)
    spent = np.array([each.use[rows].sum(axis=0) for each in book.outcomes])
    is_large = book.is_named & (spent > size * limits.unit)
    placed = np.pad(placing, ((0, len(is_large) - len(placing)), (0, 0)))
    barred = np.where((placed & is_large).any(axis=0), ~placed, is_large)
    return barred & ~barred.all(axis=0)


class _Search:
    """Ways to make whole projects of the best mixture of plans."""

    def __init__(self, horizon: Horizon, guess: Floats, effort: float) -> None:
        self.book = PlanBook(horizon)
        self._effort = effort
        self.relaxed = _priced_out(self.book, guess, effort)
        self.tolerance = _tolerance(self.book, effort)
        excess = horizon.limits.by_budget(self.relaxed.excess)
        self.is_possible = bool(excess.max() <= 1e-6 * horizon.limits.unit)

    def shortfall(self, selection: Selection) -> float:
        """What whole projects cost beyond split ones, in tolerances."""
        return (selection.penalised_cost - self.relaxed.cost) / self.tolerance

    def whole(self, mixture: MasterSolution, barred: Booleans | None = None) -> Selection:
        """By an integer programme, whose size grows with the effort."""
        book = self.book
        open_decks = round(_OPEN_DECKS * max(self._effort, 0.5))
        blocks = round(_RESERVE_BLOCKS * max(self._effort, 0.25))
        shares = purified(book, book.shares(mixture, barred))
        choices = open_choices(book, shares, mixture.duals, barred, open_decks)
        shares = IntegerProgramme(book, shares, choices, blocks).whole(2 * self.tolerance)
        cost, use = book.taken(shares)
        excess = np.maximum(use - book.horizon.limits.rows().most, 0)
        return Selection(book, shares, cost, self.relaxed.duals, excess, self.is_possible)

    def round_about(self, placing: Booleans, size: float, to_beat: float) -> Selection | None:
        """With projects over some size held in place; None unless that costs less than a figure.

        Reserves must pause in the years that those projects fill, which takes new prices.
        """
        book = self.book

        def mixed(earlier: MasterSolution) -> MasterSolution:
            return book.mixture(_used_prices(earlier), self.tolerance, _barred(book, placing, size))

        mixture = mixed(self.relaxed)
        for _ in range(_REPRICINGS):
            book.add(mixture.duals, varied=False)
            mixture = mixed(mixture)
        if mixture.cost >= to_beat:
            return None
        found = self.whole(mixture, _barred(book, placing, size))
        return found if found.penalised_cost < to_beat else None


def _improved(search: _Search, best: Selection, rankings: Iterable[Ranking]) -> Selection:
    """With the large projects held where they are, and then where each list would put them."""
    own = np.equal.outer(np.arange(len(best.shares)), best.shares.argmax(axis=0))
    for placing in (own, *(_placing_of(search.book, each) for each in rankings)):
        to_beat = best.penalised_cost - search.tolerance
        best = search.round_about(placing, _LARGE, to_beat) or best
    return best


def select(
    horizon: Horizon,
    guess: Floats,
    effort: float = 1.0,
    rankings: Callable[[], Mapping[str, Ranking]] = dict,
) -> Selection:
    """The plans of least life-cycle cost, from a guess at the duals. Less effort is quicker."""
    search = _Search(horizon, guess, effort)
    best = search.whole(search.relaxed)
    if search.is_possible and search.shortfall(best) > _NEAR_ENOUGH:
        best = _improved(search, best, rankings().values())
    is_tight = horizon.limits.by_budget(search.relaxed.duals).any()
    if search.is_possible and is_tight and effort >= 1 and BENEFIT_COST in rankings():
        in_order = _placing_of(search.book, rankings()[BENEFIT_COST])
        as_good = best.penalised_cost + _TIED * search.tolerance
        best = search.round_about(in_order, 0, as_good) or best
    unused = len(search.book.plans) - len(best.shares)
    return best._replace(shares=np.pad(best.shares, ((0, unused), (0, 0))))
