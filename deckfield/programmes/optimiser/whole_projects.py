"""The integer programme, in HiGHS, for the few decks whose plans are tied or nearly so.

A plan that names a project is taken whole or not at all. Other plans are reserves, and may be taken
in part.
"""

from typing import NamedTuple

import numpy as np
from scipy import optimize, sparse

from deckfield.core.arrays import Booleans, Floats, Integers
from deckfield.core.errors import InputError
from deckfield.programmes.optimiser.master import Rows
from deckfield.programmes.optimiser.plans import PlanBook

_OPEN_PLANS = 11  # of each deck
_FILLERS = 3  # for each limit
_MOST_NODES = 20  # which, unlike a time, gives the same answer on any machine
_SPECK = 1e-6


class Choices(NamedTuple):
    """Pairs of a plan and a deck."""

    plans: Integers
    decks: Integers


def _reserve_columns(book: PlanBook, plans: Integers, decks: Integers) -> list[Choices]:
    """Some decks that name no project, all moved to each plan in turn where that names none."""
    return [
        Choices(np.where(outcomes.is_named[decks], plans, plan), decks)
        for plan, outcomes in enumerate(book.outcomes)
    ] + [Choices(plans, decks)]


class IntegerProgramme:
    """Some decks' choices, beside the other decks' ``shares``, of which only reserves may change.

    A variable is a column: one choice, or one way for a whole block of reserves.
    """

    def __init__(self, book: PlanBook, shares: Floats, choices: Choices, blocks: int = 0) -> None:
        everyone = np.arange(shares.shape[1])
        plans = shares.argmax(axis=0)
        is_other = ~np.isin(everyone, choices.decks)
        reserves = everyone[is_other & ~book.of(plans, everyone).is_named & (blocks > 0)]
        reserves = reserves[np.argsort(book.horizon.decks.price[reserves], kind="stable")]
        self._fixed = np.zeros_like(shares)
        self._fixed[plans[is_other], everyone[is_other]] = 1
        self._fixed[:, reserves] = 0

        outcomes = book.of(*choices)
        costs = list(outcomes.cost)
        uses = list(book.total_use(outcomes.use, choices.decks, np.arange(choices.decks.size)))
        owners = list(np.unique(choices.decks, return_inverse=True)[1])
        self._columns = [Choices(*pair) for pair in np.array(choices).T[..., None]]
        for block in np.array_split(reserves, min(blocks, reserves.size)) if reserves.size else ():
            owner = max(owners) + 1
            for column in _reserve_columns(book, plans[block], block):
                own = book.of(*column)
                costs.append(own.cost.sum())
                uses.append(book.total_use(own.use, block, np.zeros_like(block))[0])
                owners.append(owner)
                self._columns.append(column)
        self._owners = np.array(owners)
        self._is_named = np.pad(outcomes.is_named, (0, len(owners) - outcomes.is_named.size))
        rows = book.horizon.limits.rows()
        self._pose(np.array(costs), np.array(uses), rows, book.taken(self._fixed)[1])

    def _pose(self, costs: Floats, uses: Floats, rows: Rows, fixed_use: Floats) -> None:
        """Each owner takes one column in all, and each limit has a variable for its excess."""
        least = np.full(self._owners.max() + 1, np.inf)
        np.minimum.at(least, self._owners, costs)
        self._unit = rows.cost_scale
        self._costs = np.r_[costs - least[self._owners], rows.penalty * rows.scale] / self._unit
        within = np.hstack([(uses / rows.scale).T, -np.eye(rows.most.size)])
        places = self._owners, np.arange(costs.size)
        one_each = sparse.csr_array((np.ones(costs.size), places), (least.size, self._costs.size))
        left = (rows.most - fixed_use) / rows.scale
        self._constraints = [
            optimize.LinearConstraint(sparse.csr_array(within), ub=left),
            optimize.LinearConstraint(one_each, 1, 1),
        ]

    def _solve(
        self, whole: Booleans, barred: Booleans, gap: float = 0.0
    ) -> optimize.OptimizeResult:
        slack = np.zeros(self._costs.size - whole.size)
        return optimize.milp(
            self._costs,
            constraints=self._constraints,
            integrality=np.r_[whole, slack],
            bounds=optimize.Bounds(0, np.r_[~barred, slack + np.inf]),
            options={"node_limit": _MOST_NODES, "mip_rel_gap": gap, "presolve": False},
        )

    def _in_part(self, barred: Booleans) -> optimize.OptimizeResult:
        found = self._solve(np.zeros_like(barred), barred)
        if found.x is None:
            raise InputError.of("programmes.solver_failed", reason=found.message)
        return found

    def _shares(self, taken: Floats) -> Floats:
        taken = taken * (taken > _SPECK)
        taken /= np.bincount(self._owners, taken)[self._owners]
        shares = self._fixed.copy()
        for column in np.flatnonzero(taken):
            shares[self._columns[column]] += taken[column]
        return shares

    def relaxed(self) -> Floats:
        """Shares by (plan, deck), of which no more are split than there are limits."""
        return self._shares(self._in_part(np.zeros_like(self._is_named)).x[: self._owners.size])

    def rounded(self) -> Floats:
        """Whole, by settling the most taken of the split projects in turn: in, or out."""
        barred = np.zeros_like(self._is_named)
        found = self._in_part(barred)
        while True:
            taken = found.x[: barred.size]
            split = np.flatnonzero(self._is_named & (taken > _SPECK) & (taken < 1 - _SPECK))
            if not split.size:
                return self._shares(taken)
            column = split[taken[split].argmax()]
            is_it = np.arange(barred.size) == column
            is_sibling = (self._owners == self._owners[column]) & ~is_it
            ways = [(self._in_part(each), each) for each in (barred | is_sibling, barred | is_it)]
            found, barred = min(ways, key=lambda way: way[0].fun)

    def whole(self, tolerance: float) -> Floats:
        """Whole, to within a tolerance of the least cost unless the solver stops at its limit.

        Every limit may be passed at a penalty, so a solver that gives nothing has only stopped.
        """
        none = np.zeros_like(self._is_named)
        least = self._costs[: none.size] @ self._in_part(none).x[: none.size] * self._unit
        found = self._solve(self._is_named, none, tolerance / max(least, 2 * tolerance))
        if found.x is None:
            return self.rounded()
        taken = found.x[: none.size]
        return self._shares(np.where(self._is_named, taken.round(), taken))


def _is_split(shares: Floats) -> Booleans:
    return shares.max(axis=0) < 1 - _SPECK


def purified(book: PlanBook, shares: Floats) -> Floats:
    """A mixture splits every deck that any two of its columns differ on. This splits few."""
    choices = Choices(*np.nonzero(shares * _is_split(shares)))
    return IntegerProgramme(book, shares, choices).relaxed() if choices.decks.size else shares


def _fillers(book: PlanBook, regret: Floats, taken: Floats) -> set[tuple[int, int]]:
    """For each limit, the named plans that would use more of it at least loss, as (plan, deck)."""
    is_named = book.is_named
    found = set()
    for row, scale in enumerate(book.horizon.limits.rows().scale[book.places[0]]):
        more = np.array([each.use[row] - taken[row] for each in book.outcomes]) / scale
        # A target's row is helped by using less of it.
        more = more if row < book.horizon.limits.row_years.size else -more
        is_filler = is_named & (more > _SPECK) & np.isfinite(regret)
        loss = np.divide(regret, more, out=np.full_like(regret, np.inf), where=is_filler)
        plans = loss.argmin(axis=0)
        for deck in np.argsort(loss.min(axis=0), kind="stable")[:_FILLERS]:
            if is_filler[plans[deck], deck]:
                found.add((int(plans[deck]), int(deck)))
    return found


def open_choices(
    book: PlanBook, shares: Floats, duals: Floats, barred: Booleans | None, open_decks: int
) -> Choices:
    """Of the decks that are split, and those that could change their project at least loss.

    About ``open_decks`` of the latter are taken for each budget.
    """
    regret = book.priced(duals, barred)
    regret -= regret.min(axis=0)
    plans = shares.argmax(axis=0)
    taken = book.of(plans, np.arange(plans.size))
    scale = book.horizon.limits.rows().scale[book.places[0], None]
    change = np.array(
        [np.abs((each.use - taken.use) / scale).sum(axis=0) for each in book.outcomes]
    )
    is_change = (change > _SPECK) & (book.is_named | taken.is_named)
    loss = np.divide(regret + 1, change, out=np.full_like(regret, np.inf), where=is_change)
    # Small decks fill what is left of a year. Large ones make room for others as large.
    by_rate = np.argsort(loss.min(axis=0), kind="stable")
    by_room = np.argsort((loss / np.maximum(change, _SPECK)).min(axis=0), kind="stable")
    count = open_decks * len(book.places) // 2
    opened = np.unique(np.r_[np.flatnonzero(_is_split(shares)), by_rate[:count], by_room[:count]])

    use = np.array([each.use[:, opened] for each in book.outcomes])
    money_rows = book.horizon.limits.row_years.size
    pairs = _fillers(book, regret, taken.use)
    pairs |= {(plans[deck], deck) for _, deck in pairs}
    for column, deck in enumerate(opened):
        order = np.lexsort((regret[:, deck], shares[:, deck] == 0))
        order = order[np.isfinite(regret[order, deck])]
        rounded = (use[order, :, column] / scale.T).round(6)
        distinct = order[np.sort(np.unique(rounded, axis=0, return_index=True)[1])]
        cheapest = distinct[use[distinct, :money_rows, column].sum(axis=1).argmin()]
        most = max(_OPEN_PLANS, np.count_nonzero(shares[:, deck]))
        pairs |= {(plan, deck) for plan in (*distinct[:most], cheapest)}
    return Choices(*np.array(sorted(pairs)).T)
