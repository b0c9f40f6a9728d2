"""Decks that are Poor today have the first call on the first years' money.

On a tight budget, the least life-cycle cost would hold most of even those years in reserve for
large decks that may become Poor, while smaller ones that are Poor already wait. An owner's first
years must be a list of projects.
"""

import numpy as np

from deckfield.core.arrays import Booleans, Floats, Integers
from deckfield.programmes.model.arrays import FREE, NEVER, DeckArrays, StateChain
from deckfield.programmes.model.states import POOR_GRADE
from deckfield.programmes.optimiser.limits import Funding
from deckfield.programmes.optimiser.ranking import option_states


def cost_of_known_needs(chain: StateChain, decks: DeckArrays) -> Floats:
    """Of the cheapest project on each Poor deck that its budget could pay for; 0 for any other."""
    grade = decks.grade
    is_offered = option_states(chain)[:, None] == chain.untouched[grade]
    is_offered &= (decks.opens == 0) & (decks.payments[chain.option_treatment] > 0)
    cheapest = np.where(is_offered, decks.cost, np.inf).min(axis=0, initial=np.inf)
    is_waiting = (grade >= POOR_GRADE) & (decks.committed == FREE).all(axis=0)
    return np.where(is_waiting & np.isfinite(cheapest), cheapest, 0)


def years_taken_by(needs: Floats, funding: Funding, most_years: int) -> Integers:
    """For each budget, how many of its first years the cost of its needs would take up in full."""
    committed = funding.committed[..., :most_years].sum(axis=1)
    available = np.maximum(funding.budgets[:, :most_years] - committed, 0).cumsum(axis=1)
    return ((available <= needs[:, None]) & (needs[:, None] > 0)).sum(axis=1)


def _has_fallen(chain: StateChain, decks: DeckArrays) -> Booleans:
    """By (option, deck): whether it is for an untreated deck that is rated lower than today."""
    grade_of_state = np.full(chain.stays.size, -1)
    grade_of_state[chain.untouched] = np.arange(chain.untouched.size)
    return np.greater.outer(grade_of_state[option_states(chain)], decks.grade)


def known_needs_first(chain: StateChain, decks: DeckArrays, years: Integers) -> DeckArrays:
    """For so many years of each budget, no money is held for a deck in case its rating falls.

    A deck that is Poor already, or that must be kept within a limit, is not made to wait.
    """
    must_wait = (decks.grade < POOR_GRADE) & (decks.due == NEVER).all(axis=0)
    first_year = (years[decks.budget_group] * must_wait).astype(decks.opens.dtype)
    return decks._replace(opens=np.maximum(decks.opens, _has_fallen(chain, decks) * first_year))
