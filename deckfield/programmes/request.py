"""What a programme is asked for, and the problem that this poses for one network."""

import datetime
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from deckfield.core.account import Account
from deckfield.core.arrays import Floats, Integers
from deckfield.core.errors import InputError
from deckfield.core.messages import Message, Setting
from deckfield.network.preparation import prepare
from deckfield.network.rules import Rules
from deckfield.network.running.cluster import run_jobs
from deckfield.network.running.jobs import AnyJob
from deckfield.network.running.outcomes import DeckForecasts
from deckfield.network.sources import Sources
from deckfield.programmes.budget import WHOLE, Budget, Goal, budget_groups
from deckfield.programmes.national.pooling import Share
from deckfield.programmes.optimiser.limits import Funding
from deckfield.programmes.problem import Problem, priced_rows
from deckfield.programmes.solving import funding_of
from deckfield.programmes.terms import MAX_YEARS, ProgrammeTerms

_MOST_AHEAD = 50  # years from an inventory to a programme


class ProgrammeRequest(NamedTuple):
    """The budget, terms and years of one network's programme."""

    budget: Budget | Share
    terms: ProgrammeTerms
    years: Integers
    notes: Sequence[Message] = ()
    accounts: Sequence[Account] = ()
    """Of the files of terms, of committed projects and of context."""


class Posed(NamedTuple):
    """A network's problem with its money."""

    problem: Problem
    budget: Floats | Goal
    """By (which budget, year)."""
    budget_names: Sequence[str] = (WHOLE,)
    share: Share | None = None
    """If the budget is a state's share of one for all."""

    def funding_at(self, multiple: float, given: Funding) -> Funding:
        """For a multiple of the budget. A shared one is shared afresh."""
        if self.share is None:
            return given.times(multiple)
        if multiple not in self.share.budgets:
            raise InputError.of("programmes.multiple_too_small", scale=multiple)
        return funding_of(self.problem, self.share.budgets[multiple][None])


def check_year_count(count: int) -> None:
    """Refuse a number of years that cannot be programmed."""
    if type(count) is not int or not 1 <= count <= MAX_YEARS:
        raise InputError.of("programmes.bad_year_count", count=count, most=MAX_YEARS)


def programme_years(
    inventory_year: int, start: int | None, count: int
) -> tuple[Integers, list[Message]]:
    """A programme's calendar years, and a note if by default it starts in the past."""
    if start is not None:
        return np.arange(start, start + count), []
    first = inventory_year + 1
    notes = []
    if first < datetime.date.today().year:
        notes.append(Message("programmes.starts_in_the_past", year=first))
    return np.arange(first, first + count), notes


def _in_this_process(jobs: list[AnyJob]) -> tuple[DeckForecasts, int]:
    return run_jobs(jobs, None, workers=1)


def pose(
    sources: Sources,
    rules: Rules,
    request: ProgrammeRequest,
    simulate: Callable[[list[AnyJob]], tuple[DeckForecasts, int]] = _in_this_process,
) -> Posed:
    """Calibrate a network, and model the treatments that each of its decks could have.

    Only decks with files of their own are simulated. The rest are read from their class.
    """
    year = sources.inventory.year
    first = int(request.years[0])
    if not year <= first <= year + _MOST_AHEAD:
        raise InputError.of(
            "programmes.start_out_of_range",
            setting=Setting("start", first),
            year=year,
            latest=year + _MOST_AHEAD,
        )
    prepared = prepare(sources, rules, int(request.years[-1]) + 1)
    own, _ = simulate([job for job in prepared.jobs if job.id in sources.own_decks])
    prepared = replace(
        prepared,
        notes=[*request.notes, *prepared.notes],
        accounts=[*prepared.accounts, *request.accounts],
    )
    budget, terms = request.budget, request.terms
    if isinstance(budget, Share) and "known_needs_first" not in terms.model_fields_set:
        # A state's share is not cut to fit whole projects, so without reserves much goes unspent.
        terms = terms.model_copy(update={"known_needs_first": 0})
    posed = partial(
        Problem,
        prepared,
        terms,
        request.years,
        own_decks=sources.own_decks,
        own_forecasts=own,
    )
    if isinstance(budget, str):
        return Posed(posed(), budget)
    if isinstance(budget, Share):
        return Posed(posed(), budget.budgets[1][None], share=budget)
    districts = prepared.decks["district"].iloc[priced_rows(prepared, own)].tolist()
    groups, amounts = budget_groups(budget, districts)
    return Posed(posed(budget_group=groups), amounts, list(budget))
