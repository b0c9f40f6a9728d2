"""The checks that the records of every source go through. Each goes into the file's account."""

import datetime
from collections import Counter

import numpy as np
import pandas as pd

from deckfield.core.account import Account, LeftOut
from deckfield.core.messages import Message, Quantity
from deckfield.network.positions import position_faults
from deckfield.network.records import FIELDS, STATE_COLUMNS, UNITS, flag, flags_in, has_flag, skip

_EARLIEST_BUILT = 1600
_EARLIEST_INSPECTION = 1950
_PLAUSIBLE = {"length": (1, 60_000), "width": (1, 300), "area": (2, 2e6), "traffic": (0, 1e6)}
_FAULTS_OF_THE_FILE = (
    "network.no_id",
    "network.no_year_built",
    "network.unreadable_year_built",
    "network.impossible_year_built",
    "network.repeated_id",
    "network.ragged_row",
    "network.screening.no_year",
)
"""The reasons for skipping a row that may be a real deck."""


def _number(field: str, value: float) -> Message:
    """A field's value, with no unit after it. A size is shown in the reader's units."""
    shown = Quantity(value, UNITS[field]) if field in UNITS else value
    return Message("network.bare_number", value=shown)


def _why_no_year_built(flags: str) -> Message:
    for each in flags_in(flags):
        if each.kind == "network.doubtful_cell" and each.values["field"] == "year_built":
            return Message("network.unreadable_year_built", fault=each)
    return Message("network.no_year_built")


def _cause(reason: Message) -> Message:
    """A reason for skipping as a sentence, without what is particular to one row."""
    match reason.kind:
        case "network.unreadable_year_built":
            return _cause(Message("network.no_year_built"))
        case "network.impossible_year_built":
            return Message("network.impossible_years_built", earliest=_EARLIEST_BUILT)
        case "network.repeated_id":
            return Message("network.repeated_ids")
        case "network.ragged_row":
            return Message("network.ragged_rows")
        case "network.no_longer_listed":
            return Message("network.screening.no_longer_listed")
    return Message("network.as_a_sentence", words=reason)


class RecordChecks:
    """Flags or skips, in place, what cannot be true of some records."""

    def __init__(self, records: pd.DataFrame, account: Account, row_word: str) -> None:
        self.records = records
        self.account = account
        self.row_word = row_word
        self.today = datetime.date.today().year

    def kept(self) -> pd.Series:
        """The records that are not yet skipped."""
        return self.records["reason"] == ""

    def first_of(self, rows: pd.DataFrame) -> Message:
        """Where the first of some records is in the file."""
        line, name = rows["line"].iloc[0], rows["id"].iloc[0]
        if name:
            return Message("network.row_and_id", row_word=self.row_word, line=line, id=name)
        return Message("network.row", row_word=self.row_word, line=line)

    def leave_out(self, what: Message, rows: pd.DataFrame, why: Message) -> None:
        """Count some records in the account, if there are any."""
        if len(rows):
            self.account.left_out.append(LeftOut(what, len(rows), why, self.first_of(rows)))

    def discard(self, field: str, bad: pd.Series, fault: Message, warn: bool = True) -> None:
        """Blank some values of a field, and by default ``warn`` if they are over a tenth of it."""
        if not bad.any():
            return
        records = self.records
        flags = {
            value: Message(
                "network.value_unused", field=field, value=_number(field, value), fault=fault
            )
            for value in set(records[field][bad])
        }
        flag(records, bad, [flags[value] for value in records[field][bad]])
        kept = self.kept()
        lost = records[bad & kept]
        if len(lost):
            first = _number(field, lost[field].iloc[0]).at(self.first_of(lost))
            what = Message("network.values_of", field=field)
            why = Message("network.each_value", fault=fault)
            self.account.left_out.append(LeftOut(what, len(lost), why, first))
            if warn and len(lost) > records[field][kept].count() / 10:
                warning = Message(
                    "network.many_values_unused",
                    field=field,
                    fault=fault,
                    count=len(lost),
                    first=first,
                )
                self.account.warnings.append(warning)
        records.loc[bad, field] = np.nan

    def check_years(self) -> None:
        """Skip the records with no sound year built, and blank other dates that cannot be."""
        records = self.records
        built = records["year_built"]
        lacking = built.isna() & self.kept()
        skip(records, lacking, map(_why_no_year_built, records["flags"][lacking]))
        impossible = ~built.between(_EARLIEST_BUILT, self.today) & self.kept()
        reasons = [
            Message("network.impossible_year_built", year=f"{year:g}", earliest=_EARLIEST_BUILT)
            for year in built[impossible]
        ]
        skip(records, impossible, reasons)

        rebuilt = records["year_rebuilt"]
        out_of_order = (rebuilt < built) | (rebuilt > self.today)
        self.discard("year_rebuilt", out_of_order, Message("network.out_of_order"))
        self.check_inspections()

    def check_inspections(self) -> None:
        """Blank the dates of inspections that cannot have been made."""
        inspected = self.records["inspected"]
        is_to_come = inspected > self.today
        warned_of = is_to_come & self.kept()
        if warned_of.any():
            to_come = self.records[warned_of]
            first = self.first_of(to_come)
            warning = Message("network.screening.dates_to_come", count=len(to_come), first=first)
            self.account.warnings.append(warning)
        self.discard("inspected", is_to_come, Message("network.implausible"), warn=False)
        self.discard("inspected", inspected < _EARLIEST_INSPECTION, Message("network.implausible"))

    def check_sizes(self) -> None:
        """Blank implausible sizes and traffic, and work out a missing size from the others."""
        records = self.records
        for field, (low, high) in _PLAUSIBLE.items():
            implausible = (records[field] < low) | (records[field] > high)
            self.discard(field, implausible, Message("network.implausible"))
        records["area"] = records["area"].fillna(records["length"] * records["width"])
        for field, other in (("length", "width"), ("width", "length")):
            derived = records["area"] / records[other]
            plausible = derived.between(*_PLAUSIBLE[field])
            records[field] = records[field].fillna(derived.where(plausible))

    def check_condition_states(self) -> None:
        """Turn the quantities in each condition state into percentages, where they can be."""
        records = self.records
        states = records[STATE_COLUMNS]
        if states.isna().all(axis=None):
            return
        total = states.sum(axis=1)
        usable = (total > 0) & ~(states < 0).any(axis=1)
        unusable = states.notna().any(axis=1) & ~usable
        flag(records, unusable, Message("network.states_unusable"))
        self.leave_out(
            Message("network.condition_states"),
            records[unusable & self.kept()],
            Message("network.zero_or_negative"),
        )
        records[STATE_COLUMNS] = 100 * states.fillna(0).div(total.where(usable), axis=0)

    def skip_repeats(self, earlier: pd.Series) -> None:
        """Keep an id's latest inspection. Content settles a tie, so that row order cannot."""
        if self.records["id"].is_unique:
            return
        kept = self.records.assign(earlier=earlier.fillna(0))[self.kept()]
        repeated = kept[kept.duplicated(["id", "earlier"], keep=False)]
        if repeated.empty:
            return
        others = [field for field in FIELDS if field != "inspected"]
        ranked = repeated.sort_values(["inspected", *others], ascending=False)
        line_used = ranked.groupby(["id", "earlier"])["line"].transform("first")
        line_used = line_used[ranked.duplicated(["id", "earlier"])].sort_index()
        reasons = [Message("network.repeated_id", line=line) for line in line_used]
        skip(self.records, self.records.index.isin(line_used.index), reasons)

    def check_positions(self, decks: pd.DataFrame) -> None:
        """Take the decks whose positions cannot be right off the map."""
        faults = position_faults(decks)
        faulty = faults != ""
        if not faulty.any():
            return
        flag(decks, faulty & ~has_flag(decks, "network.off_the_map"), faults)
        if decks["x"].notna().any():
            self.leave_out(
                Message("network.decks_on_the_map"),
                decks[faulty].sort_values("line"),
                Message("network.no_sound_position"),
            )
        decks.loc[faulty, ["x", "y"]] = np.nan

    def count_skipped(self, skipped: pd.DataFrame) -> None:
        """Count the skipped rows by cause, and warn of those that may be real decks."""
        reasons: list[Message] = skipped["reason"].tolist()
        cause_of = {reason: _cause(reason) for reason in set(reasons)}
        causes = [cause_of[reason] for reason in reasons]
        for cause, _ in Counter(causes).most_common():
            rows = skipped[[each == cause for each in causes]]
            self.leave_out(Message("network.rows"), rows, cause)
        lost = skipped[np.array([reason.kind in _FAULTS_OF_THE_FILE for reason in reasons], bool)]
        if len(lost):
            first = lost["reason"].iloc[0].at(self.first_of(lost))
            self.account.warnings.append(Message("network.rows_lost", count=len(lost), first=first))
