"""What a reader made of a file: what it used, what it assumed and what it left out."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any, NamedTuple

from deckfield.core.messages import Message
from deckfield.core.records import (
    AS_OBJECT,
    JsonObject,
    Text,
    list_from_json,
    list_to_json,
    to_data,
)

NOTHING = Message.verbatim("")
"""For a part of an account that has nothing to say."""


class UnitUsed(NamedTuple):
    """The unit in which a field was read."""

    field: str
    unit: Text
    """As the file has it, or a description such as the steps of a grid."""
    stated: bool
    """By the file or by the user; otherwise it was assumed."""


class LeftOut(NamedTuple):
    """Cells, rows or entities of one kind that were not used."""

    what: Text
    """A plural noun, such as "rows"."""
    number: int
    why: Message
    example: Text = ""
    """Where the first is, and what it holds."""

    @property
    def how_many(self) -> Message:
        """Such as "97 rows", or "1 of the rows"."""
        if self.number == 1:
            return Message("core.one_left_out", what=self.what)
        return Message("core.several_left_out", number=self.number, what=self.what)


@dataclass
class Account:
    """A reader fills one in as it goes. Results carry it, so it holds no folder's name."""

    file: str
    form: Message = NOTHING
    """What the file was taken to be."""
    read: Message = NOTHING
    """What came of it, such as "597 decks"."""
    columns: dict[str, str] = field(default_factory=dict)
    """The column, key or layer that each field came from."""
    unused: list[str] = field(default_factory=list)
    units: list[Annotated[UnitUsed, AS_OBJECT]] = field(default_factory=list)
    left_out: list[Annotated[LeftOut, AS_OBJECT]] = field(default_factory=list)
    remarks: list[Message] = field(default_factory=list)
    warnings: list[Message] = field(default_factory=list)
    """What could change the answer. These are also printed on the terminal."""

    def notes(self) -> list[Message]:
        """The warnings, each with the file's name in front."""
        return [warning.at(self.file) for warning in self.warnings]

    def record(self) -> JsonObject:
        """As plain data, for results."""
        return to_data(self)


def account_attrs(accounts: Iterable[Account]) -> dict[str, str]:
    """The attribute of a Dataset that holds some accounts."""
    return {"accounts": list_to_json(accounts)}


def accounts_in(attrs: Mapping[Any, Any]) -> list[Account]:
    """The accounts among a Dataset's attributes."""
    return list_from_json(Account, attrs.get("accounts", "[]"))
