"""A table on its way to records. Each column that is read goes into the account."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from deckfield.core.account import NOTHING, Account, LeftOut
from deckfield.core.arrays import Booleans, Floats, Objects
from deckfield.core.errors import InputError
from deckfield.core.messages import Message
from deckfield.formats.tables.table import Table
from deckfield.network.records import BRIDGE_RATINGS, NUMBERS, TEXTS, YEARS, flag, skip
from deckfield.network.screening.losses import Tolerance
from deckfield.readers.inventories.cells import dates, words
from deckfield.readers.inventories.cells.faults import about_cell, is_ambiguous, without_advice
from deckfield.readers.inventories.forms.layout import ColumnLayout
from deckfield.readers.inventories.mapping import ColumnMapping


class UnreadableColumn(InputError):
    """A column that the mapping must translate or leave out."""

    def __init__(self, message: Message, *fields: str, why: Message = NOTHING) -> None:
        super().__init__(message)
        self.fields = fields
        self.why = why
        """The place in the file, the fault and the advice, with no full stop."""


def _ragged(fault: Message) -> Message:
    """The reason for skipping a row that does not fit the header. A row of totals is no deck."""
    if fault.kind == "formats.tables.sums_up_others":
        return fault
    return Message("network.ragged_row", fault=fault)


class Reading:
    """A table, and the records that are being made of it.

    The records start with nothing known, and with ragged rows skipped.
    """

    def __init__(
        self, table: Table, layout: ColumnLayout, mapping: ColumnMapping, account: Account
    ) -> None:
        self.table = table
        self.mapping = mapping
        self.account = account
        self.columns = dict(layout.columns)
        self.national = layout.national
        self.refused: set[str] = set()
        """The headers that were tried and could not be read."""
        self.in_feet: set[str] = set()
        """The sizes with no stated unit that the others show to be in feet."""
        self.is_american = False
        """Whether its states are those of the United States."""
        self.sure_year = 0
        """The latest year that a header states."""
        self.repeats_are_one_bridge = True
        self.id_advice: Message | None = None
        """Which columns would make a better id."""
        texts = dict.fromkeys((*TEXTS, "flags", "reason"), "")
        numbers = dict.fromkeys((*YEARS, *NUMBERS, "year", "month", "federal_area"), np.nan)
        self.records = pd.DataFrame({"line": table.lines} | texts | numbers)
        for field in ("flags", "reason"):
            self.records[field] = self.records[field].astype(object)
        ragged = sorted(table.ragged)
        reasons = [_ragged(table.ragged[row]) for row in ragged]
        skip(self.records, self.records.index.isin(ragged), reasons)
        self.records["is_bridge"] = ~self.records.index.isin(ragged)

    def scheme(self, field: str) -> str:
        """Whose codes a field's column holds."""
        return self.columns[field].scheme if field in self.columns else ""

    def tolerance(self, is_history: bool) -> Tolerance:
        """How many rows may be lost, and what would keep them."""
        return Tolerance(self.table.source, self.mapping.accept_loss, self.id_advice, is_history)

    def kept(self) -> Booleans:
        """The rows that are not yet skipped."""
        return np.asarray(self.records["reason"].to_numpy(object) == "")

    def cells(self, field: str) -> list[str]:
        """A field's cells after the mapping's codes; blanks if it has no column."""
        if field not in self.columns:
            return [""] * len(self.table)
        cells = self.table.text(self.columns[field].header)
        codes = self.mapping.codes.get(field)
        if codes is None and field in BRIDGE_RATINGS and not self.scheme(field):
            codes = self.mapping.codes.get("rating")
        if codes:
            folded = {code.strip().casefold(): word for code, word in codes.items()}
            return [folded.get(cell.casefold(), cell) for cell in cells]
        return cells

    def text(self, field: str, translate: Callable[[str], str] = str) -> Objects:
        """A field's cells, each distinct one translated once."""
        cells = self.cells(field)
        translated = {cell: translate(cell) for cell in set(cells)}
        return np.array([translated[cell] for cell in cells], object)

    def worded(self, field: str) -> Objects:
        """A field's cells in our words; blank where they are not known."""
        scheme = self.scheme(field)
        translations = set(self.mapping.codes.get(field, {}).values())
        if field not in TEXTS:
            translations &= words.VOCABULARIES[field].keys()

        def our_word(cell: str) -> str:
            if cell in translations:
                return cell
            return words.word(cell, field, scheme) or ""

        return self.text(field, our_word)

    def warn(self, warning: Message) -> None:
        """Add to the account something that could change the answer."""
        self.account.warnings.append(warning)

    def assume(self, rows: Booleans, assumption: Message) -> None:
        """Flag some rows with what is assumed of them."""
        flag(self.records, rows, assumption)
        if count := (rows & self.kept()).sum():
            self.account.remarks.append(
                Message("readers.inventories.rows_assumed", assumption=assumption, count=count)
            )

    def refuse(self, field: str, row: int, fault: Message, advice: Message) -> None:
        """End the reading over a column, or drop one that was only likely to be this field."""
        column = self.columns.pop(field)
        placed = Message(
            "readers.inventories.in_column",
            row=self.table.place(row),
            header=column.header,
            fault=fault,
        )
        if column.certain:
            why = Message("readers.inventories.fault_and_advice", fault=placed, advice=advice)
            error = Message(
                "readers.inventories.unreadable_column",
                source=self.table.source,
                why=why,
                field=field,
            )
            raise UnreadableColumn(error, field, why=why)
        self.refused.add(column.header)
        self.warn(
            Message(
                "readers.inventories.column_not_read",
                field=field,
                header=column.header,
                first=self.table.place(row),
                examples=fault,
                advice=advice,
            )
        )

    def _flag_cells(self, field: str, cells: list[str], faults: Mapping[str, Message]) -> None:
        """Flag each row whose cell has a fault."""
        flags = {
            cell: Message("network.doubtful_cell", field=field, fault=fault)
            for cell, fault in faults.items()
        }
        rows = [cell in flags for cell in cells]
        flag(self.records, rows, [flags[cell] for cell in cells if cell in flags])

    def values(
        self,
        field: str,
        cells: list[str],
        read: Mapping[str, float | Message],
        advice: Message,
        tolerated: float = 0.5,
    ) -> Floats:
        """The number of each cell. ``read`` has it, or else says why there is none.

        Such a cell is flagged and counts as blank, unless they are over the ``tolerated`` share.
        """
        faults = {cell: why for cell, why in read.items() if isinstance(why, Message)}
        known = {**read, **dict.fromkeys(faults, np.nan)}
        values = np.fromiter(map(known.__getitem__, cells), float, len(cells))
        if not faults:
            return values
        kept = self.kept()
        bad = np.fromiter(map(faults.__contains__, cells), bool, len(cells))
        rows = np.flatnonzero(bad & kept)
        if count := len(rows):
            first = faults[cells[rows[0]]]
            filled = count + np.isfinite(values[kept]).sum()
            if count > max(filled / 2, 1) or count > max(tolerated * filled, 2):
                fault = Message(
                    "readers.inventories.many_unreadable", first=first, count=count, filled=filled
                )
                self.refuse(field, rows[0], fault, advice)
                return np.full(len(cells), np.nan)
            self._count_as_blank(field, count, first.at(self.table.place(rows[0])))
        self._flag_cells(field, cells, faults)
        return values

    def _count_as_blank(self, field: str, count: int, first: Message) -> None:
        header = self.columns[field].header
        what = Message("readers.inventories.cells_of", header=header)
        why = Message("readers.inventories.counted_as_blank")
        example = Message("readers.inventories.full_stop", words=first)
        self.account.left_out.append(LeftOut(what, count, why, example))
        self.warn(
            Message("readers.inventories.unreadable_cells", header=header, count=count, first=first)
        )

    def parsed(
        self, cells: list[str], unit: str | None, given: str | None
    ) -> dict[str, float | Message]:
        """Each distinct cell's number, or in a few words why it has none."""
        return {
            cell: without_advice(value) if isinstance(value, Message) else value
            for cell, value in self.table.parse(cells, unit, given).items()
        }

    def numbers(self, field: str, unit: str | None = None, given: str | None = None) -> Floats:
        """A field's numbers, from the unit ``given`` to ``unit``."""
        cells = self.cells(field)
        read = self.parsed(cells, unit, given)
        advice = Message("readers.inventories.correct_the_cells")
        if any(map(is_ambiguous, read.values())):
            advice = Message("readers.inventories.set_the_decimal_mark")
        return self.values(field, cells, read, advice)

    def years(self, field: str) -> Floats:
        """The year of each date."""
        cells = self.cells(field)
        read: dict[str, float | Message] = {}
        ambiguous = {}
        for cell, year in dates.read_years(cells, recent=field != "year_built").items():
            read[cell] = year.value
            if year.remark and year.value > 0:
                ambiguous[cell] = about_cell(cell[:40], year.remark)
            elif year.remark:
                read[cell] = about_cell(cell[:40], year.remark)
        values = self.values(field, cells, read, Message("readers.inventories.write_four_digits"))
        if ambiguous and field in self.columns:
            self._flag_cells(field, cells, ambiguous)
            rows = [row for row, cell in enumerate(cells) if cell in ambiguous]
            fault = ambiguous[cells[rows[0]]]
            first = Message(
                "readers.inventories.row_and_fault", row=self.table.place(rows[0]), fault=fault
            )
            header = self.columns[field].header
            self.warn(
                Message(
                    "readers.inventories.ambiguous_dates",
                    header=header,
                    count=len(rows),
                    first=first,
                )
            )
        return values
