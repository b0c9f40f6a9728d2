"""What a programme's ``run.json`` holds."""

from typing import Literal

import numpy as np
from pydantic import Field, JsonValue

from deckfield.condition.federal import ConditionTotals
from deckfield.core.arrays import Floats
from deckfield.core.records import Record
from deckfield.deck.works.treatments import Catalogue
from deckfield.network.run_record import InventoryRunRecord, Measured
from deckfield.programmes.terms import ProgrammeTerms

FORMAT_VERSION = 1


class ProgrammeTermsRecord(Record):
    """The terms as they were used, with the catalogue's prices. Keys are as in a terms file."""

    discount_rate: int | float
    upkeep: int | float
    least_gap: int
    target_poor: int | float
    survey_cost: int | float
    survey_unit_cost: int | float
    traffic: dict[str, float] | None
    committed: list[JsonValue]
    keep_within: JsonValue
    assumed: list[str]
    """The keys that the user left out."""
    limit: int | float
    """The repair limit, in % of a deck's area."""
    currency: str
    price_year: int
    treatments: dict[str, dict[str, JsonValue]]
    condition_cost: dict[str, float] = Field(default_factory=dict)
    inflation: int | float = 0
    carry_over: bool = False
    set_aside: dict[str, float] = Field(default_factory=dict)
    large_project: int | float = 100
    most_payment_years: int = 1
    known_needs_first: int = 0
    bundle_within: int | float = 0


def commitments_of(terms: ProgrammeTerms) -> dict[str, JsonValue]:
    """The two keys that name decks, as they are stored."""
    committed: list[JsonValue] = [
        each.model_dump(mode="json", exclude={"paid_over"} if each.paid_over == 1 else None)
        for each in terms.committed
    ]
    kept = terms.keep_within.model_dump(mode="json") if terms.keep_within else None
    return {"committed": committed, "keep_within": kept}


def terms_record(terms: ProgrammeTerms, catalogue: Catalogue, limit: float) -> ProgrammeTermsRecord:
    """``limit`` is the repair limit."""
    stated = terms.model_dump(mode="json", exclude={"catalogue", "committed"})
    if terms.traffic:
        del stated["traffic"]["vehicles_a_day"]  # each deck has its own count
    assumed = sorted(ProgrammeTerms.model_fields.keys() - terms.model_fields_set)
    found = {"assumed": assumed, "limit": limit}
    return ProgrammeTermsRecord.model_validate(
        stated | commitments_of(terms) | catalogue.describe() | found
    )


class TargetRecord(Record):
    """A target of the terms, beside the worst share from its year on."""

    system: str
    year: int
    band: Literal["Poor", "Good"]
    share: float
    reached: float

    @property
    def gap(self) -> float:
        """The percentage points by which it is missed; none if it is met."""
        short = self.reached - self.share if self.band == "Poor" else self.share - self.reached
        return max(round(short, 2), 0)


class ProgrammeRecord(InventoryRunRecord):
    """The record of a programme, of one network or by state."""

    kind: Literal["programme"]
    inventory_year: int
    budget: dict[str, list[float]]
    """Each year's, by district or by state, or else under "all"."""
    decks_that_must: int
    """How many have a committed project, or must be kept within a limit."""
    today: dict[str, Measured]
    """The shares of deck area by condition in the inventory; none with no ratings."""
    budget_for: dict[str, dict[str, float | None]]
    """For each aim: its Poor share, and the yearly budget that each way of choosing takes."""
    terms: ProgrammeTermsRecord
    seed: int
    pooled: bool = False
    """Whether the states share one budget."""
    goal: Literal["hold", "targets"] | None = None
    """What the budget was found for, if none was given."""
    federal: ConditionTotals | None = None
    """The federal measure today, where the inventory gives it."""
    targets: list[TargetRecord] = Field(default_factory=list)
    bundling_saves: int = 0

    @property
    def yearly_budgets(self) -> Floats:
        """Of all districts, or all states, together."""
        return np.sum(list(self.budget.values()), axis=0)
