"""A terms file: what a programme must honour, beside the terms on which any deck is valued."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, StrictBool, field_validator, model_validator

from deckfield.core.errors import InputError
from deckfield.core.schema import RawTable, TomlTable, listed, measured, whole
from deckfield.deck.file_schema import Text, Year
from deckfield.deck.works.treatments import Money
from deckfield.economics.terms import Percent, ValuationTerms

MAX_YEARS = 20
MOST_PAYMENTS = 10
SYSTEMS = {
    "all": "all",
    "nhs": "on the NHS",
    "non-nhs": "off the NHS",
    "federal": "federal measure",
}
"""What a share may be of, as a target names it and as results do. Only the last is not of decks."""

PaymentYears = Annotated[int, whole(1, MOST_PAYMENTS)]


class Committed(TomlTable):
    """``[[committed]]``: a project that is already decided."""

    id: Text
    """The deck's id in the inventory."""
    year: Year
    """The year of the project."""
    treatment: str
    """The name of its treatment."""
    cost: Money | None = None
    """Its cost, in the money of its own year. By default it is the catalogue's price."""
    paid_over: PaymentYears = 1
    """The number of years over which it is paid."""


class CommittedColumns(TomlTable):
    """``[committed_columns]``: the headers in a table of committed projects."""

    id: str | None = None
    """The header of the column of ids."""
    year: str | None = None
    """The header of the column of years."""
    treatment: str | None = None
    """The header of the column of treatments."""
    cost: str | None = None
    """The header of the column of costs."""
    paid_over: str | None = None
    """The header of the column of years over which projects are paid."""
    state: str | None = None
    """The header of the column of states."""


class KeepWithin(TomlTable):
    """``[keep_within]``: decks whose likely damage may not pass a limit."""

    ids: Annotated[tuple[Text, ...], BeforeValidator(listed)] = ()
    """The ids of the decks whose likely damaged area may not pass the limit."""
    nhs: StrictBool = False
    """Whether that holds for every deck on the National Highway System."""
    limit: Percent | None = None
    """The limit. By default it is the repair limit in the rules."""
    from_year: Year | None = None
    """The year from which it holds. By default that is the programme's first year."""


class Target(TomlTable):
    """``[[targets]]``: shares of deck area that the programme must reach, and then keep."""

    poor: Percent | None = None
    """The greatest share of deck area that may be Poor."""
    good: Percent | None = None
    """The least share of deck area that must be Good."""
    system: Literal["all", "nhs", "non-nhs", "federal"] = "all"
    """Which bridges count: all, those on or off the National Highway System, or the federal
    measure."""
    year: Year | None = None
    """The year from which the target holds. By default that is the programme's last year."""

    @field_validator("system", mode="before")
    @classmethod
    def _in_any_case(cls, name: object) -> object:
        return name.casefold() if isinstance(name, str) else name

    @model_validator(mode="after")
    def _has_a_share(self) -> Self:
        if self.poor is None and self.good is None:
            raise InputError.of("programmes.target_without_share")
        return self


class SetAside(TomlTable):
    """``[set_aside]``: the % of every budget that only one type of work may use."""

    preservation: Percent = 0.0
    """The share of each budget that only preservation may use."""
    rehabilitation: Percent = 0.0
    """The share that only rehabilitation may use."""
    replacement: Percent = 0.0
    """The share that only replacement may use."""

    @model_validator(mode="after")
    def _within_the_budget(self) -> Self:
        if sum(self.shares) > 1 + 1e-9:
            raise InputError.of("programmes.too_much_set_aside", percent=100 * sum(self.shares))
        return self

    @property
    def shares(self) -> tuple[float, ...]:
        """Not in per cent, in the order of ``condition.need.NEEDS``."""
        return self.preservation / 100, self.rehabilitation / 100, self.replacement / 100


class ProgrammeTerms(ValuationTerms):
    """Every default is assumed."""

    discount_rate: Annotated[float, measured("%", 0.5, 25)] = ValuationTerms().discount_rate
    """The real discount rate. A programme values decks with no end date, so it must be above
    zero."""
    target_poor: Percent = 10.0
    """The Poor share of deck area for which the report gives the budget that is needed. Only
    ``targets`` bind the programme."""
    targets: Annotated[tuple[Target, ...], Field(max_length=20)] = ()
    """Condition targets that the programme must reach and then keep."""
    inflation: Annotated[float, measured("%", -5, 25)] = 0.0
    """Yearly inflation from the catalogue's price year. With any, budgets and costs are in the
    money of their own years."""
    carry_over: StrictBool = False
    """Whether money that is left in one year goes to later years."""
    set_aside: SetAside = Field(default_factory=SetAside)
    """Shares of each budget that only one type of work may use."""
    large_project: Annotated[float, measured("%", 1, 100)] = 50.0
    """The share of a year's budget beyond which a project is paid in equal parts over several
    years."""
    most_payment_years: PaymentYears = 5
    """The most years over which such a project is paid."""
    known_needs_first: Annotated[int, whole(0, 10)] = 4
    """For up to this many years, money goes to the decks that are Poor today before any is reserved
    for decks that may become Poor. It does not apply with targets, and 0 turns it off. When states
    share one budget, the default is 0."""
    bundle_within: Annotated[float, measured("km", 0, 200)] = 0.0
    """Projects with the same treatment, year and budget share their mobilisation if they lie within
    this distance of the largest."""
    committed: Annotated[tuple[Committed, ...], Field(max_length=100_000)] = ()
    """Projects that are already decided."""
    committed_columns: CommittedColumns = Field(default_factory=CommittedColumns)
    """The headers in your table of committed projects, where they are not the usual ones."""
    treatment_names: dict[str, str] = Field(default_factory=dict)
    """Your own names for treatments in committed projects, each with the catalogue's name, or with
    ``"none"`` to leave those projects out."""
    keep_within: KeepWithin | None = None
    """Decks whose likely damaged area may not pass a limit."""
    catalogue: RawTable = Field(default_factory=dict)
    """Your own treatments and prices, as under ``[catalogue]`` in a deck file."""
    format_version: Annotated[int, whole(1, 1)] = 1
    """The version of the file's format."""
