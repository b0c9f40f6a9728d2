"""The records that costed results store as attributes. Money is in the catalogue's currency."""

from typing import Literal

import xarray as xr
from pydantic import ConfigDict, Field

from deckfield.core.messages import Message
from deckfield.core.records import JsonObject, Record

SOON = 5
"""Years, as in an agency's programme of projects."""
TestKind = Literal[
    "discount rate", "crack model", "repair prices", "condition cost", "associated work"
]


class ComparisonTerms(Record):
    """The ``terms`` of a comparison with costs: how its variants were costed."""

    model_config = ConfigDict(validate_by_name=True, serialize_by_alias=True)

    first_year: int = Field(validation_alias="from", serialization_alias="from")
    last_year: int = Field(validation_alias="to", serialization_alias="to")
    discount_rate: float
    """Real, in per cent."""
    currency: str
    built: bool
    """Whether the cost of building the deck is counted."""


class TrafficDelayRecord(Record):
    """The keys of ``[maintenance.traffic]``."""

    vehicles_a_day: float
    delay: float
    trucks: float
    car_hour: float
    truck_hour: float


class CatalogueEntryRecord(Record):
    """A treatment of the catalogue. Its other stated numbers are kept under their own keys."""

    kind: str
    about: str = ""
    unit_cost: float | None = None
    """For a m²."""
    fixed_cost: float | None = None
    assumed: list[str]
    """The keys whose numbers are the shipped catalogue's."""


class AdviceTerms(Record):
    """The ``terms`` of maintenance advice: the keys of ``[maintenance]``, and the catalogue."""

    years: int
    discount_rate: float
    limit: float
    at_the_limit: str
    inspection_interval: int
    residual_value: bool
    upkeep: float = 0.0
    first_cost: float | None
    traffic: TrafficDelayRecord | None
    condition_cost: dict[str, float] = Field(default_factory=dict)
    """This and the keys down to ``substructure`` default to what held before they were stored."""
    associated_credit: float = 0.0
    inspection_error: float = 0.0
    rating_limit: int | None = None
    superstructure: int | None = None
    substructure: int | None = None
    assumed: list[str]
    """The keys that the deck file does not state."""
    last_resort: str
    """The name in words of the treatment ``at_the_limit``."""
    currency: str
    price_year: int
    treatments: dict[str, CatalogueEntryRecord]


class FirstWorkRecord(Record):
    """A treatment that may come first, with the 5th, 50th and 95th percentiles of its figures."""

    name: str
    kind: str
    about: str
    chance: float
    years: list[int | float]
    costs: list[float]
    patched: list[float]
    """In m²."""
    category: str = ""
    chance_soon: float | None = None
    """That it comes first, and within five years."""
    parts: dict[str, float] = Field(default_factory=dict)
    """Of its expected price, by the fields of ``JobCost``."""


class WaitingRecord(Record):
    """What comes of putting off the first treatment by some years."""

    years: int
    extra_cost: float
    extra_cost_se: float
    p_past_limit: float


class ActingNowRecord(Record):
    """A rated deck's need category today, and what meeting it at once adds to the cost."""

    need: str
    treatment: str | None = None
    """The cheapest of that category; None if none is eligible."""
    extra_cost: float = 0.0
    extra_cost_se: float = 0.0


class SensitivityTestRecord(Record):
    """The cheapest strategy under another assumption, beside what the advised one costs there."""

    what: str
    """The other rate or model, or how a price or cost is changed."""
    cheapest: str
    its_cost: float
    cost: float
    kind: TestKind


class TodayRecord(Record):
    """The deck at the start of the analysis period."""

    area: float
    surface: str
    rating: int
    """The median."""
    recorded_rating: int | None
    recorded_in: int | None
    damage: list[float]
    """The 5th, 50th and 95th percentiles, in per cent."""


class PricePartRecord(Record):
    """One part of a treatment's price on this deck, and where it comes from."""

    part: str
    cost: float
    basis: str
    source: str
    count: int
    price_year: int


class TreatmentRecord(Record):
    """A treatment of the catalogue on this deck today."""

    name: str
    category: str
    ruled_out: list[Message]
    """Why; empty if it is eligible."""
    limits: JsonObject
    """Its row of the decision matrix."""
    parts: list[PricePartRecord]


class BridgeRecord(Record):
    """The expected price of a whole new bridge, with its 90 % range, if the catalogue has one."""

    is_candidate: bool
    """Whether the rest of the bridge is too poor for deck work."""
    new_deck: float
    price: float | None
    low: float | None
    high: float | None


class SurveyWorthRecord(Record):
    """What a survey of the damaged area costs, and what it is expected to save."""

    cost: float
    worth: float
    worth_se: float
    otherwise: str
    """The strategy to follow without one."""

    @property
    def pays(self) -> bool:
        """Whether it clearly saves more than it costs."""
        return self.worth - 2 * self.worth_se > self.cost


class AdviceRecord(Record):
    """The ``advice`` attribute: the advised strategy, and how firm that choice is."""

    strategy: str
    searched: int
    """The strategies that were tried; 0 if the deck file gave its own."""
    chosen_on: int
    """The realisations on which it was chosen."""
    first_works: list[FirstWorkRecord]
    waiting: WaitingRecord
    tests: list[SensitivityTestRecord]
    today: TodayRecord | None = None
    """This and the rest are absent from the advice of 0.2.0."""
    treatments: list[TreatmentRecord] = Field(default_factory=list)
    bridge: BridgeRecord | None = None
    survey: SurveyWorthRecord | None = None
    price_bases: list[str] = Field(default_factory=list)
    """Where the prices of the advised strategy's treatments come from."""
    mapped_year: int | None = None
    acting_now: ActingNowRecord | None = None
    """None for a deck with no rating or no need."""


def comparison_terms_of(result: xr.Dataset) -> ComparisonTerms | None:
    """The terms of a comparison, or None if it has no costs."""
    stored = result.attrs.get("terms")
    return None if stored is None else ComparisonTerms.from_json(stored)


def advice_terms_of(result: xr.Dataset) -> AdviceTerms:
    """The terms on which maintenance advice was costed."""
    return AdviceTerms.from_json(result.attrs["terms"])


def advice_of(result: xr.Dataset) -> AdviceRecord:
    """What maintenance advice says of its chosen strategy."""
    return AdviceRecord.from_json(result.attrs["advice"])
