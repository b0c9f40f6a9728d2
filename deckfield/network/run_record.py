"""What ``run.json`` holds: what a run was made from, its notes and its Monte Carlo error."""

import math
from typing import Annotated, Self, TypeAlias

from pydantic import BeforeValidator, Field, JsonValue

from deckfield._version import __version__
from deckfield.condition.agreement import Agreement
from deckfield.condition.need import NeedRules
from deckfield.core.account import Account
from deckfield.core.messages import Message
from deckfield.core.records import Record, Text, from_data
from deckfield.network.ratings.backtest import Backtest
from deckfield.network.sources import notes_on_files
from deckfield.network.today import DeckOnlyMeasure, FederalRecord, SaltExposure

FORMAT_VERSION = 1
"""Of the results of a forecast, by state or not, and of a backtest."""

Measured: TypeAlias = Annotated[
    float, BeforeValidator(lambda value: math.nan if value is None else value)
]
"""A number that may be unknown, which JSON stores as null."""


class InventoryRunRecord(Record):
    """What the records of a forecast and of a programme share, by state or not."""

    format_version: int
    deckfield_version: str
    inventory: str
    """The name of its file or folder."""
    first_year: int
    last_year: int
    decks: int
    resumed: int = 0
    """How many of the decks an interrupted run had finished."""
    notes: list[Message]
    accounts: list[Account] = Field(default_factory=list)
    state: str | None = None
    """The postal code, if this is one state of a run by state."""
    states: list[str] = Field(default_factory=list)
    """The postal codes of the states that ran, if this is the whole of a run by state."""
    failed: list[str] = Field(default_factory=list)
    """The names of the states that did not."""
    inventory_states: list[str] = Field(default_factory=list)
    """What one inventory's column of states holds; for a US state, its two digits."""

    def of_state(self, state: str) -> Self:
        """The same record, as that of one state in a run by state."""
        return self.model_copy(update={"state": state})

    @property
    def all_notes(self) -> list[Message]:
        """The files' warnings and then the run's notes, with like ones merged."""
        return notes_on_files(self.accounts, self.notes)

    @property
    def note_count(self) -> int:
        """How many different warnings and notes there are, before like ones are merged."""
        warnings = [note for account in self.accounts for note in notes_on_files([account])]
        return len({*warnings, *self.notes})


class MonteCarloError(Record):
    """The largest standard errors of any deck in any year."""

    damaged_pct_mean: Measured
    p_repair: Measured


class DamageRulesRecord(Record):
    """The condition rules. The keys that no report reads are kept as they come."""

    rules: str
    about: Text = ""
    damage_width: int | float
    """In mm."""
    repair_limit: int | float
    """In % of a deck's area."""


class FairExtentRecord(Record):
    """The damaged % at which a rating of 5 begins."""

    value: float
    log_sd: float
    decks: int
    """How many decks' element states it is fitted to. With none, it is assumed."""
    found_over_expected: Measured


class UsualWorksRecord(Record):
    """How often decks of one rating are repaired and rebuilt in a year, and what that gives."""

    rating: int
    p_repaired: float
    p_rebuilt: float
    rating_after_repair: Measured
    rating_after_rebuild: Measured
    deck_years: int
    share_from_data: float
    source: str


class ForecastRunRecord(InventoryRunRecord):
    """What the records of one network's forecast and of a nation's share."""

    priority_year: int
    monte_carlo_error: MonteCarloError
    condition: DamageRulesRecord
    need: NeedRules | None = None
    """The rules of need. Results of 0.2.0 and earlier lack this and the keys below."""
    federal_measure: FederalRecord | None = None
    deck_only_measure: DeckOnlyMeasure | None = None
    exposure: SaltExposure | None = None


class NetworkRecord(ForecastRunRecord):
    """The record of one network's forecast."""

    fitted_on: int
    """How many records of decks the calibration is fitted to."""
    fair_extent: FairExtentRecord
    usual_maintenance: list[UsualWorksRecord]
    rules: dict[str, JsonValue]
    """The tables of the rules file, laid over the shipped one."""
    agreement: Agreement | None = None
    """The run's check of itself against the inventory's ratings."""


class BacktestRecord(Record):
    """The record of a backtest."""

    format_version: int
    deckfield_version: str
    years: tuple[int, int]
    notes: list[Message]
    accounts: list[Account]

    @classmethod
    def of(cls, result: Backtest) -> Self:
        """From what ``deckfield.backtest`` returns."""
        return cls(
            format_version=FORMAT_VERSION,
            deckfield_version=__version__,
            years=result.years,
            notes=list(result.notes),
            accounts=[from_data(Account, account) for account in result.accounts],
        )

    @property
    def all_notes(self) -> list[Message]:
        """The files' warnings and then the backtest's notes, with like ones merged."""
        return notes_on_files(self.accounts, self.notes)
