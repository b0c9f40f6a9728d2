"""The model as plain arrays, which is all that the optimiser sees.

Years are counted from the programme's first. Money is in the catalogue's prices. In
``DeckArrays`` the last axis is always the deck, so that inner loops run over many at once.
"""

from typing import NamedTuple, Self

import numpy as np

from deckfield.core.arrays import Booleans, Floats, Integers

LOOK_AHEAD = 20
"""The years whose budgets are planned one by one, however few of them are asked for."""
NEVER = 127
"""As a year."""
FREE, CLOSED = -1, -2
"""In ``DeckArrays.committed``: a year in which work may be chosen, and one in which it may not."""
GOOD, FAIR, POOR = range(3)
"""The bands of ratings."""


class StateChain(NamedTuple):
    """What all decks of a network share.

    A *state* is a deck's rating and what its treatments have left. A *condition* is what several
    states have in common: the rating and the damaged area. An *option* is a treatment in a state.
    """

    stays: Integers
    """Each state a year later, if the rating holds."""
    falls: Integers
    """The same if the rating falls by one."""
    hazard: Floats
    """The chance that it falls, by (year, state), for ``LOOK_AHEAD`` years and then for ever."""
    is_original: Booleans
    """Which states have had no major work, so that the deck's own rate of deterioration holds."""
    condition: Integers
    """Of each state."""
    rating: Integers
    """Of each condition, with 3 for 3 or worse."""
    band: Integers
    """Of each condition."""
    after: Integers
    """The state that follows a committed project, by (treatment, state)."""
    category: Integers
    """Of each treatment: its place in ``condition.need.NEEDS``."""
    decisions: Integers
    """The states in which there is a choice."""
    untouched: Integers
    """The state of a deck that has had no work in the programme, by grade."""
    option_decision: Integers
    """Of each option: the place of its state in ``decisions``."""
    option_treatment: Integers
    option_result: Integers
    """The state that follows it."""


class DeckArrays(NamedTuple):
    """Some decks of a network."""

    area: Floats
    price: Floats
    """Of a new deck, as it counts in a life-cycle cost."""
    budget_group: Integers
    """Which budget it draws on."""
    shares: Floats
    """The % that it adds to a system's share of a band, by (system, band, deck)."""
    speed: Floats
    """Its factor on the hazards of original decks."""
    start: Floats
    """The chance of each grade before the first year, by (grade, deck)."""
    damage: Floats
    """The damaged %, by (condition, deck)."""
    charge: Floats
    """A year's cost of bad condition and upkeep, by (condition, deck)."""
    due: Integers
    """The year from which it may not be left in a condition, by (condition, deck)."""
    cost: Floats
    """What the budget pays, by (option, deck)."""
    valued_cost: Floats
    """What the life-cycle cost counts: that, less work that is needed anyway, and any user cost."""
    opens: Integers
    """The first year in which it is eligible, by (option, deck)."""
    committed: Integers
    """A treatment, ``FREE`` or ``CLOSED``, by (year, deck). Its cost is held outside the model."""
    payments: Integers
    """The years over which it is paid, by (treatment, deck); 0 if the budget never could."""

    @property
    def size(self) -> int:
        """How many decks."""
        return self.area.size

    @property
    def grade(self) -> Integers:
        """The likeliest of each before the first year."""
        return self.start.argmax(axis=0)

    def take(self, rows: Integers) -> Self:
        """A copy of some of them, laid out as the kernels need."""
        return self._replace(
            **{name: np.ascontiguousarray(each[..., rows]) for name, each in self._asdict().items()}
        )


def start_of(chain: StateChain, decks: DeckArrays) -> Floats:
    """The chance of each state before the first year, by (state, deck)."""
    chances = np.zeros((chain.stays.size, decks.size), np.float32)
    chances[chain.untouched] = decks.start
    return chances
