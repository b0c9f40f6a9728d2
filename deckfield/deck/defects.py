"""Defects that are not corrosion: shrinkage and load cracks, wear, efflorescence.

Inspectors of US elements count them in state 2. They come early or hardly at all, so the age at
which a cell shows one is lognormal with a very wide spread.
"""

import math
from typing import Annotated, Any

from deckfield.core.messages import Message
from deckfield.core.schema import TomlTable, measured
from deckfield.deck.variables import Share, Term, Variable
from deckfield.fields import Marginal, Structure
from deckfield.stages.cells import DEFECT_AGE

_TERM = Term("Natural logarithm of the age, in years, at a defect that is not corrosion")


def is_element_record(survey: Any) -> bool:
    """Whether a survey's totals are by US element number, and so in US states under any rules."""
    columns = survey.account.columns if survey.account else ()
    return survey.kind == "condition_states" and "element" in columns


class Defects(TomlTable):
    """``[condition.other_defects]``. The defaults are fitted to bare decks in Oregon."""

    median_age: Annotated[float, measured("", 1e-6, 1e12)] = 250
    """The age, in years, by which half of a typical deck's area shows such defects."""
    spread: Annotated[float, measured("", 0.1, 8)] = 4
    """The standard deviation of the logarithm of that age. It is wide, so most defects appear early
    or never."""
    deck_share: Share = 0.6
    """The part of that variance which the whole deck shares."""

    def variables(self) -> dict[str, Variable]:
        """The random input that the chain reads, by name."""
        source, note = "fitted", Message("deck.defects_as_fitted")
        if self != Defects():
            source, note = "user", Message("deck.defects_as_given")
        marginal = Marginal("normal", math.log(self.median_age), self.spread)
        structure = Structure(deck_share=self.deck_share)
        return {DEFECT_AGE: Variable(marginal, structure, _TERM, source, note)}
