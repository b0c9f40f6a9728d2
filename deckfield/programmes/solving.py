"""A problem solved for one budget, and the least budget that meets some targets."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from deckfield.core.arrays import Floats, Integers
from deckfield.core.errors import InputError
from deckfield.core.messages import Message, Money
from deckfield.programmes.known_needs import cost_of_known_needs, known_needs_first, years_taken_by
from deckfield.programmes.model.arrays import LOOK_AHEAD, NEVER, DeckArrays, StateChain
from deckfield.programmes.optimiser.limits import ConditionTarget, Constraints, Funding
from deckfield.programmes.optimiser.plans import Horizon
from deckfield.programmes.optimiser.policies import CATEGORIES, PAYING_YEARS, batches, best_policy
from deckfield.programmes.optimiser.selection import Selection, select
from deckfield.programmes.optimiser.shadow_prices import (
    SampledNetworks,
    later_value,
    prices_round,
)
from deckfield.programmes.problem import Problem
from deckfield.programmes.terms import ProgrammeTerms

_ROUNDING = 1e-5  # of a year's budget, by which single precision may pass it


def committed_payments(problem: Problem, budget_count: int = 1) -> Floats:
    """By (budget, category, year)."""
    committed = np.zeros((budget_count, CATEGORIES, PAYING_YEARS))
    for project in problem.projects:
        group = problem.decks.budget_group[project.deck]
        category = problem.chain.category[project.treatment]
        paying = slice(project.year, project.year + project.paid_over)
        committed[group, category, paying] += project.cost / project.paid_over
    return committed


def funding_from(
    budgets: Floats, committed: Floats, price_levels: Floats, terms: ProgrammeTerms
) -> Funding:
    """From budgets by (which, year) in each year's own money. Their mean goes on after the last."""
    real = budgets / price_levels[: budgets.shape[1]]
    after = np.repeat(real.mean(axis=1, keepdims=True), LOOK_AHEAD + 1 - real.shape[1], axis=1)
    return Funding(
        budgets=np.hstack([real, after]),
        committed=committed,
        factor=1 / (1 + terms.discount_rate / 100),
        inflation=1 + terms.inflation / 100,
        carries_over=terms.carry_over,
        set_aside=terms.set_aside.shares,
    )


def funding_of(problem: Problem, budgets: Floats) -> Funding:
    """The same for one network."""
    committed = committed_payments(problem, len(budgets))
    return funding_from(budgets, committed, problem.price_levels, problem.terms)


def _dearest(chain: StateChain, decks: DeckArrays) -> Floats:
    """The most that each treatment could cost, by (treatment, deck)."""
    costs = np.zeros(decks.payments.shape)
    for treatment in range(len(costs)):
        own = chain.option_treatment == treatment
        costs[treatment] = (decks.cost[own] * (decks.opens[own] < NEVER)).max(axis=0, initial=0)
    return costs


def _multiples_needed(costs: Floats, groups: Integers, funding: Funding, most_years: int) -> Floats:
    """Of the budget, before each of some costs by (treatment, deck) could be paid at all."""
    most = funding.budgets.sum(axis=1) if funding.carries_over else funding.budgets.max(axis=1)
    return costs / most_years / np.maximum(most[groups], 1e-9)


def _payment_years(
    costs: Floats, groups: Integers, funding: Funding, terms: ProgrammeTerms
) -> Floats:
    largest = np.maximum(terms.large_project / 100 * funding.budgets[groups, -1], 1)
    return np.ceil(costs / largest).clip(1, terms.most_payment_years)


def with_payments(
    chain: StateChain, decks: DeckArrays, funding: Funding, terms: ProgrammeTerms
) -> DeckArrays:
    """A large project is paid in equal parts, and one that the budget never could is ruled out."""
    costs = _dearest(chain, decks)
    years = _payment_years(costs, decks.budget_group, funding, terms)
    needed = _multiples_needed(costs, decks.budget_group, funding, terms.most_payment_years)
    return decks._replace(payments=np.where(needed <= 1, years, 0).astype(np.int8))


@dataclass(frozen=True, eq=False)
class Solution:
    """The best programme on one budget."""

    funding: Funding
    horizon: Horizon
    selection: Selection
    later_worth: float
    """Of the budgets after the last year, at their shadow prices."""
    money_prices: Floats
    """By (budget, category, year), as they are without any target."""
    committed_cost: float
    """What the committed projects add to the life-cycle cost."""

    @property
    def missed_targets(self) -> list[tuple[ConditionTarget, float]]:
        """Each with the percentage points by which it is missed."""
        limits = self.horizon.limits
        pairs = zip(limits.targets, self.selection.excess[limits.given.size :], strict=True)
        return [(target, float(excess)) for target, excess in pairs if excess > 0.005]


class Solver:
    """Solves one problem on any budget."""

    def __init__(self, problem: Problem, budget_names: Sequence[str]) -> None:
        """A district's budget is named, and that of a whole network is not."""
        self.problem = problem
        self._names = budget_names
        self._currency = problem.catalogue.currency

    def _refusal(self, group: int, why: Message) -> InputError:
        if name := self._names[group]:
            return InputError.of(
                "programmes.district_budget_too_small", district=name, shortfall=why
            )
        return InputError.of("programmes.budget_too_small", shortfall=why)

    def _check_commitments(self, limits: Constraints, decks: DeckArrays) -> None:
        problem = self.problem
        if found := overcommitted(limits, problem.years, problem.price_levels, self._currency):
            raise self._refusal(*found)
        for deck in np.flatnonzero(problem.deadlines < NEVER).tolist():
            options = problem.first_options(deck)
            options = options[decks.opens[options, deck] < problem.years.size]
            treatments = problem.chain.option_treatment[options]
            if options.size and not decks.payments[treatments, deck].any():
                why = Message(
                    "programmes.deck_over_budget",
                    deck=problem.table["id"][deck],
                    cost=Money(float(decks.cost[options, deck].min()), self._currency),
                    years=problem.terms.most_payment_years,
                )
                raise self._refusal(decks.budget_group[deck], why)

    def _check_kept(self, selection: Selection) -> None:
        """Only the decks that must be kept within a limit can take a programme past its budget."""
        limits = selection.book.horizon.limits
        excess = limits.by_budget(selection.excess)
        if excess.max() <= _ROUNDING * limits.unit:
            return
        group, row = np.unravel_index(excess.argmax(), excess.shape)
        year = limits.row_years[row]
        if selection.is_possible:
            raise InputError.of("programmes.no_plan_found", year=self.problem.years[year])
        why = Message(
            "programmes.decks_over_budget",
            year=self.problem.years[year],
            excess=Money(excess[group, row] * self.problem.price_levels[year], self._currency),
        )
        raise self._refusal(int(group), why)

    def _on_budget(self, funding: Funding, has_targets: bool) -> tuple[DeckArrays, SampledNetworks]:
        """The decks and their sample, with the rules that depend on how much money there is."""
        problem, chain, terms = self.problem, self.problem.chain, self.problem.terms
        decks = with_payments(chain, problem.decks, funding, terms)
        sampled = with_payments(chain, problem.sample.decks, funding, terms)
        if not has_targets:
            costs = cost_of_known_needs(chain, decks)
            needs = np.bincount(decks.budget_group, costs, len(funding.budgets)).astype(float)
            years = years_taken_by(needs, funding, terms.known_needs_first)
            decks = known_needs_first(chain, decks, years)
            sampled = known_needs_first(chain, sampled, years)
        return decks, SampledNetworks([problem.sample._replace(decks=sampled)], funding)

    def _horizon(self, decks: DeckArrays, funding: Funding, limits: Constraints) -> Horizon:
        """After the last year, each deck follows its best policy at the limits' base prices."""
        problem = self.problem
        years = problem.years.size
        discount = funding.discount[:LOOK_AHEAD]
        parts = list(batches(decks))
        final = []
        for rows, own, group in parts:
            money = limits.base_prices[group]
            price = float(money[0, -1])
            incurred, spending = later_value(problem.later_values(rows, prices_round(price)), price)
            last = funding.factor**LOOK_AHEAD * (incurred + price * spending)
            final.append(best_policy(problem.chain, own, discount, money, last, first=years).value)
        return Horizon(problem.chain, decks, parts, discount[:years], final, limits)

    def solve(
        self, funding: Funding, targets: Sequence[ConditionTarget] = (), effort: float = 1.0
    ) -> Solution:
        """An error says why, if the budget cannot meet the commitments."""
        problem = self.problem
        years = problem.years.size
        decks, sampled = self._on_budget(funding, bool(targets))
        for_ever = Constraints.of(funding)
        self._check_commitments(for_ever, decks)
        duals = sampled.prices(for_ever, effort=effort).duals
        is_later = for_ever.row_years >= years
        by_budget = for_ever.by_budget(duals)
        limits = for_ever.first_years(years, duals).with_targets(targets)
        guess = np.r_[by_budget[:, ~is_later].ravel(), np.zeros(len(targets))]
        if targets:
            guess = sampled.prices(limits, guess, effort).duals
        horizon = self._horizon(decks, funding, limits)
        selection = select(horizon, guess, effort, lambda: problem.rivals)
        self._check_kept(selection)
        prices = for_ever.money_prices(duals) if targets else limits.money_prices(selection.duals)
        later_worth = float((by_budget * for_ever.given)[:, is_later].sum())
        committed = sum(each.valued_cost * funding.discount[each.year] for each in problem.projects)
        committed += (funding.committed * limits.base_prices).sum()
        return Solution(funding, horizon, selection, later_worth, prices, float(committed))

    def least_multiple(self, funding: Funding, targets: Sequence[ConditionTarget]) -> float | None:
        """Of a budget, that meets some targets if projects may be split; None if none does."""
        for_ever = Constraints.of(funding)
        no_prices = np.zeros(for_ever.size)
        limits = for_ever.first_years(self.problem.years.size, no_prices).with_targets(targets)
        sample = self.problem.sample
        terms = self.problem.terms
        costs = _dearest(sample.chain, sample.decks)
        needed = _multiples_needed(
            costs, sample.decks.budget_group, funding, terms.most_payment_years
        )

        def least_with(reach: float) -> float:
            """With only the projects that some multiple could pay for."""
            decks = sample.decks._replace(payments=(years * (needed <= reach)).astype(np.int8))
            found = SampledNetworks([sample._replace(decks=decks)], funding).least_budget(limits)
            return np.inf if found is None else found

        years: Floats = np.ones(costs.shape)
        least = least_with(np.inf)
        if not np.isfinite(least):
            return None
        years = _payment_years(costs, sample.decks.budget_group, funding.times(least), terms)
        if least > 0 and (years > 1).any():
            least = min(least, least_with(np.inf))
        # The dearest projects may be beyond that budget. More money then brings each within reach.
        reaches = np.unique(np.r_[least, needed[needed > least]])
        low, high = 0, reaches.size - 1
        best = reaches[high]
        while low < high and least > 0 and best > 1.02 * reaches[low]:
            middle = (low + high) // 2
            found = least_with(reaches[middle])
            best = min(best, max(found, reaches[middle]))
            low, high = (low, middle) if found <= reaches[middle] else (middle + 1, high)
        return float(best if least > 0 else 0)


def overcommitted(
    limits: Constraints, years: Integers, price_levels: Floats, currency: str
) -> tuple[int, Message] | None:
    """The first budget that cannot pay for its committed projects, and why."""
    is_whole = limits.counts_all_work & (limits.row_years < years.size)
    excess = (limits.committed - limits.given) * is_whole
    if not (excess > 0.5).any():
        return None
    group, row = np.argwhere(excess > 0.5)[0]
    year = limits.row_years[row]
    amount = Money(float(excess[group, row] * price_levels[year]), currency)
    return int(group), Message("programmes.projects_over_budget", year=years[year], excess=amount)
