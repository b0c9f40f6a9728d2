"""An inventory in deckfield's own terms, and the flags and reasons for skipping of its records.

The columns ``flags`` and ``reason`` have ``dtype=object``. A cell is "" or one ``Message``, whose
text is what the tables of results hold, and which ``Audience.word`` puts in a reader's units.
Several flags make one message, which ``flags_in`` takes apart. pandas keeps only the text of a
message wherever it infers a type, so build such a column with ``message_column``.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cache, reduce

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from deckfield.condition.scale import POOR
from deckfield.core.account import Account
from deckfield.core.arrays import Booleans, Objects
from deckfield.core.messages import Message

STATE_COLUMNS = ["cs1", "cs2", "cs3", "cs4"]
TEXTS = (
    *("id", "name", "district", "owner", "county", "state", "material"),
    *("protection", "overlay", "membrane", "exposure", "nhs", "deck_file"),
)
YEARS = ("year_built", "year_rebuilt", "inspected")
UNITS = {"length": "m", "width": "m", "area": "m^2"}
BRIDGE_RATINGS = ("superstructure", "substructure", "culvert")
"""The ratings, from 9 to 0, of a bridge's other components."""
LAYOUT_NUMBERS = ("roadway_width", "left_sidewalk", "right_sidewalk", "spans", "lanes")
"""How a deck is divided up. Widths are in m."""
NUMBERS = (
    *(*UNITS, "x", "y", "traffic", "skew", "rating"),
    *(*STATE_COLUMNS, *BRIDGE_RATINGS, *LAYOUT_NUMBERS),
)
FIELDS = (*TEXTS, *YEARS, *NUMBERS)


def no_works() -> pd.DataFrame:
    """An empty work history."""
    return pd.DataFrame({"id": [], "year": [], "kind": []}).astype(
        {"id": str, "year": int, "kind": str}
    )


def no_bridges() -> pd.DataFrame:
    """An empty list of bridges."""
    kinds = {"id": str, "length": float, "area": float, "is_forecast": bool}
    return pd.DataFrame({name: [] for name in kinds}).astype(kinds)


@dataclass(frozen=True, eq=False)
class Inventory:
    """Every row of a file is in ``decks``, sorted by id, in ``skipped``, or in its ``history``.

    The last row of a bridge that has left the inventory is in both of the latter.
    """

    source: str
    """The file's name, without its folder."""
    year: int
    """The year that the file describes."""
    decks: pd.DataFrame
    """``FIELDS``, with x and y in degrees, and ``states_year``, ``line`` and ``flags``."""
    skipped: pd.DataFrame
    """``id``, ``reason`` and ``line``."""
    notes: tuple[Message, ...]
    national: bool = False
    """Whether it is the US national inventory, whose users want ratings even if it has none."""
    account: Account = field(default_factory=lambda: Account(""))
    history: tuple["Inventory", ...] = ()
    """The earlier years of a file that holds several, oldest first."""
    works: pd.DataFrame = field(default_factory=no_works)
    """``id``, ``year`` and ``kind``: replace, rehabilitate, overlay, seal or patch."""
    bridges: pd.DataFrame = field(default_factory=no_bridges)
    """Every bridge that is there now, with culverts and all decks, for ``condition.federal``."""

    @property
    def states(self) -> list[str]:
        """The states that its decks are in, as far as it says; a US state as its two digits."""
        return sorted(set(self.decks["state"]) - {""})


def span_of_years(start: int, end: int) -> int | Message:
    """For a message: "2019 to 2024", or the one year."""
    return start if start == end else Message("network.span_of_years", start=start, end=end)


def poor_elsewhere(decks: pd.DataFrame) -> Booleans:
    """Which decks lie on a bridge whose superstructure, substructure or culvert is rated Poor."""
    return (decks.reindex(columns=list(BRIDGE_RATINGS)) <= POOR).any(axis=1).to_numpy()


def message_column(messages: Iterable[str], index: pd.Index) -> pd.Series:
    """A column that keeps its messages whole. A row with nothing to say has ""."""
    return pd.Series(list(messages), index, dtype=object)


def _one_for_each(chosen: Booleans, message: Message | Iterable[Message]) -> Objects:
    """The message of each chosen row."""
    if isinstance(message, str):
        return np.array([message] * int(chosen.sum()), object)
    messages = np.array(list(message), object)
    return messages[chosen] if len(messages) == len(chosen) else messages


def _joined(earlier: str, latest: str) -> str:
    if not earlier:
        return latest
    return Message("network.flags", earlier=earlier, latest=latest)


def joined(messages: Iterable[Message]) -> str:
    """Several messages as one, with semicolons between; "" if there are none."""
    return reduce(_joined, messages, "")


def flags_in(cell: str) -> list[Message]:
    """The flags in a cell, in the order in which they were added. It may be plain text."""
    if not isinstance(cell, Message):
        return [Message.verbatim(text) for text in cell.split("; ") if text]
    if cell.kind != "network.flags":
        return [cell]
    return [*flags_in(cell.values["earlier"]), *flags_in(cell.values["latest"])]


def flag(records: pd.DataFrame, rows: ArrayLike, message: Message | Iterable[Message]) -> None:
    """Add a flag to the records where ``rows`` is true.

    Give one message for all of them, one for each of them, or one for every record.
    """
    chosen = np.asarray(rows, bool)
    if not chosen.any():
        return
    cells = records["flags"].to_numpy(object, copy=True)
    joined_once = cache(_joined)  # most decks share their flags with many others
    cells[chosen] = list(map(joined_once, cells[chosen], _one_for_each(chosen, message)))
    records["flags"] = pd.Series(cells, records.index, dtype=object)


def change_flags(
    records: pd.DataFrame, rows: ArrayLike, change: Callable[[Message], Message]
) -> None:
    """Pass each flag of some records through ``change``."""

    @cache
    def changed(cell: str) -> str:
        return joined(map(change, flags_in(cell)))

    chosen = np.asarray(rows, bool)
    cells = records["flags"].to_numpy(object, copy=True)
    cells[chosen] = list(map(changed, cells[chosen]))
    records["flags"] = pd.Series(cells, records.index, dtype=object)


def has_flag(records: pd.DataFrame, kind: str) -> Booleans:
    """Which records have a flag of some kind."""

    @cache
    def has_it(cell: str) -> bool:
        return any(each.kind == kind for each in flags_in(cell))

    return np.fromiter(map(has_it, records["flags"].to_numpy(object)), bool, len(records))


def skip(records: pd.DataFrame, rows: ArrayLike, reason: Message | Iterable[Message]) -> None:
    """Give some records a reason not to be forecast, as for ``flag``. An earlier reason stands."""
    chosen = np.asarray(rows, bool)
    if not chosen.any():
        return
    cells = records["reason"].to_numpy(object, copy=True)
    earlier = cells[chosen]
    cells[chosen] = np.where(earlier == "", _one_for_each(chosen, reason), earlier)
    records["reason"] = pd.Series(cells, records.index, dtype=object)
