"""One budget for several states, shared by letting all their decks compete for it.

Each state offers the sample on which it would price its money. The samples are priced together,
and a state's share is what its decks then spend. It chooses its own projects within that.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, Self

import numpy as np

from deckfield.core.arrays import Floats, Integers
from deckfield.core.errors import InputError
from deckfield.deck.works.treatments import catalogue_from
from deckfield.programmes.model.arrays import DeckArrays, StateChain
from deckfield.programmes.optimiser.limits import Constraints
from deckfield.programmes.optimiser.policies import CATEGORIES
from deckfield.programmes.optimiser.shadow_prices import Sample, SampledNetworks
from deckfield.programmes.problem import Problem
from deckfield.programmes.solving import (
    committed_payments,
    funding_from,
    overcommitted,
    with_payments,
)
from deckfield.programmes.terms import ProgrammeTerms


class Offer(NamedTuple):
    """What a state could do with money."""

    sample: Sample
    committed: Floats
    """By (1, category, year)."""
    price_levels: Floats

    @classmethod
    def of(cls, problem: Problem) -> Self:
        """From a state's problem."""
        return cls(problem.sample, committed_payments(problem), problem.price_levels)

    def to_arrays(self) -> dict[str, Floats]:
        """Under names that ``from_arrays`` knows."""
        chain, decks, weights, later_values = self.sample
        own = {"weights": weights, "later_values": later_values}
        own |= {"committed_payments": self.committed, "price_levels": self.price_levels}
        return chain._asdict() | decks._asdict() | own

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Floats]) -> Self:
        """The reverse of ``to_arrays``."""
        chain = StateChain._make(arrays[name] for name in StateChain._fields)
        decks = DeckArrays._make(arrays[name] for name in DeckArrays._fields)
        sample = Sample(chain, decks, arrays["weights"], arrays["later_values"])
        return cls(sample, arrays["committed_payments"], arrays["price_levels"])


class Share(NamedTuple):
    """What a state has of a pool."""

    budgets: dict[float, Floats]
    """By year, at each multiple of the pool that can meet the commitments."""


class Pool:
    """A budget by year, and multiples of it, shared out. What is left over goes by deck area."""

    def __init__(
        self,
        offers: Mapping[str, Offer],
        budget: Floats,
        years: Integers,
        terms: ProgrammeTerms,
        multiples: Sequence[float],
    ) -> None:
        self.budget = budget
        self.shares = {state: Share({}) for state in offers}
        self._offers = list(offers.values())
        self._years = years
        self._terms = terms
        for multiple in (1.0, *multiples):
            try:
                shared = self._share(multiple * budget)
            except InputError:
                if multiple == 1:
                    raise
                continue
            for share, own in zip(self.shares.values(), shared, strict=True):
                share.budgets[multiple] = own

    def _share(self, budget: Floats) -> Floats:
        """By (state, year). Each year's money is shared in that year, whatever its type of work."""
        offers, count = self._offers, self._years.size
        levels = offers[0].price_levels
        committed = np.array([offer.committed for offer in offers])
        funding = funding_from(budget[None], committed.sum(axis=0), levels, self._terms)
        funding = funding._replace(carries_over=False, set_aside=(0.0,) * CATEGORIES)
        limits = Constraints.of(funding)
        currency = catalogue_from(self._terms.catalogue).currency
        if found := overcommitted(limits, self._years, levels, currency):
            raise InputError.of("programmes.budget_too_small", shortfall=found[1])
        samples = [
            sample._replace(decks=with_payments(sample.chain, sample.decks, funding, self._terms))
            for sample, *_ in offers
        ]
        networks = SampledNetworks(samples, funding)
        chosen = networks.use_by_network(networks.prices(limits))[:, :count]
        available = limits.available[0, :count]
        chosen *= np.minimum(1, available / np.maximum(chosen.sum(axis=0), 1e-9))
        areas = np.array([each.weights @ each.decks.area for each in samples])
        left = np.outer(areas / areas.sum(), np.maximum(available - chosen.sum(axis=0), 0))
        spoken_for = committed.sum(axis=(1, 2))[:, :count] * levels[:count]
        return spoken_for + np.floor((chosen + left) * levels[:count])
