"""An id must identify. Where a column does not, another is sought, or one that completes it."""

import json
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import pandas as pd

from deckfield.core.messages import Message, Setting
from deckfield.formats.tables.headers import key
from deckfield.network.screening.losses import SMALL_SHARE
from deckfield.readers.inventories.forms.evidence import ColumnCells
from deckfield.readers.inventories.forms.layout import FieldColumn, candidates
from deckfield.readers.inventories.forms.names import (
    FEATURE_ID,
    LIKELY_NAMES,
    USUAL_NAMES,
    rated_component,
)
from deckfield.readers.inventories.mapping import id_name
from deckfield.readers.inventories.steps.reading import Reading

_ID_NAMES = {key(name) for name in (*USUAL_NAMES["id"], *LIKELY_NAMES["id"])}
_PLACE = re.compile("county|cnty|parish|town|munic|city|borough|district|division|region|route")
_RECORDING_LAG = 2  # years by which a new bridge may be dated before the old one's last record
_MOST_TRIED = 40
_MOST_COMPONENTS = 12


class _Trial(NamedTuple):
    """How well some columns tell a file's bridges apart."""

    column: FieldColumn
    lost: float
    """The % of the bridges that would have no id, or another's."""
    repeats_are_one_bridge: bool


def _ids(reading: Reading, column: FieldColumn) -> pd.Series:
    parts = [reading.table.text(header) for header in (*column.within, column.header)]
    if column == reading.columns["id"] and not column.within:
        return pd.Series(reading.cells("id"), dtype=str)
    if not column.within:
        return pd.Series(parts[0], dtype=str)
    parts = [[cell.removesuffix(".0") for cell in cells] for cells in parts]
    ids = ["-".join(filter(None, row)) if row[-1] else "" for row in zip(*parts, strict=True)]
    return pd.Series(ids, dtype=str)


def _are_of_one_bridge(rows: pd.DataFrame) -> bool:
    """Whether the rows of an id mostly agree on the county and, but for a replacement, the year."""
    rows = rows.sort_values(["state", "id", "date"])
    before = rows.groupby(["state", "id"])[["year_built", "date", "county"]].shift()
    is_replaced = (rows["date"] > before["date"]) & (
        rows["year_built"] >= before["date"] - _RECORDING_LAG
    )
    compared = before["year_built"].notna() & rows["year_built"].notna()
    differs = compared & (rows["year_built"] != before["year_built"]) & ~is_replaced
    moved = (rows["county"] != before["county"]) & (rows["county"] != "") & (before["county"] != "")
    differs |= compared & moved
    return bool(differs.sum() <= compared.sum() / 2)


def _tried(reading: Reading, column: FieldColumn) -> _Trial:
    records = reading.records
    rows = records[["state", "year_built", "rating"]].assign(
        id=_ids(reading, column),
        date=records["year"].fillna(records["inspected"]),
        county=reading.text("county"),
        element=reading.text("element") + reading.text("defect"),
    )
    if not reading.is_american:
        rows["state"] = ""
    rows = rows[records["is_bridge"] & (rows["year_built"].notna() | rows["rating"].notna())]
    named = rows[rows["id"] != ""]
    unnamed = len(rows) - len(named)
    repeats = named.duplicated(["state", "id"])
    is_one_bridge = not repeats.any() or _are_of_one_bridge(named)
    if not is_one_bridge:
        named = named.drop_duplicates(["state", "id", "year_built", "county"])
        repeats = named.duplicated(["state", "id"])
    elif repeats.any():
        repeats = named.drop_duplicates().duplicated(["state", "id", "date", "element"])
    lost = 100 * (unnamed + repeats.sum()) / max(unnamed + len(named), 1)
    return _Trial(column, lost, is_one_bridge)


def _unused(reading: Reading) -> list[str]:
    headers = reading.table.headers
    read = {column.header for column in reading.columns.values()}
    return [header for header in headers if header not in read and headers.count(header) == 1]


def _numbers_bridges(reading: Reading, header: str) -> bool:
    cells = ColumnCells(reading.table, header)
    return cells.are_codes() and not cells.count_rows()


def _likely_ids(reading: Reading, column: FieldColumn) -> Iterator[FieldColumn]:
    """Other columns that are named as ids are, and then the places within which numbers restart."""
    unused = _unused(reading)
    if not column.scheme:
        named = [header for header in unused if key(header) in _ID_NAMES]
        for header in dict.fromkeys([*named, *candidates("id", unused)]):
            if header != FEATURE_ID and _numbers_bridges(reading, header):
                yield FieldColumn(header)
    name = reading.columns.get("name")
    if column.header == FEATURE_ID and name and _numbers_bridges(reading, name.header):
        yield FieldColumn(name.header)
    if column.header == FEATURE_ID or not ColumnCells(reading.table, column.header).are_codes(
        False
    ):
        return
    fields = (
        field for field in ("county", "district", "state", "owner") if field in reading.columns
    )
    places = [reading.columns[field].header for field in fields]
    places += [header for header in unused if _PLACE.search(key(header))]
    for header in places:
        yield column._replace(within=(header,))
    for place, header in enumerate(places[:4]):
        for other in places[place + 1 : 4]:
            yield column._replace(within=(header, other))


def _any_ids(reading: Reading, column: FieldColumn) -> Iterator[FieldColumn]:
    """Columns that could be offered to the user, but are too doubtful to be taken unasked."""
    for header in _unused(reading)[:_MOST_TRIED]:
        cells = ColumnCells(reading.table, header)
        if len(set(cells.whole)) <= len(cells.whole) / 2:
            yield column._replace(within=(header,))
        elif cells.are_codes():
            yield FieldColumn(header)


def _best(reading: Reading, columns: Iterator[FieldColumn], most_lost: float) -> _Trial | None:
    """The first that loses nothing, or else the one that loses least, within a limit."""
    best = None
    for column in columns:
        trial = _tried(reading, column)
        if trial.lost <= most_lost and (best is None or trial.lost < best.lost):
            best = trial
        if not trial.lost:
            break
    return best


def _setting(column: FieldColumn) -> Setting:
    return Setting("id", [*column.within, column.header] if column.within else column.header)


def _advice_on_components(reading: Reading) -> Message | None:
    """Where a bridge has a row for each component, no id would help: the others must go."""
    for header in _unused(reading):
        names = sorted(set(reading.table.text(header)) - {""})
        if not 1 < len(names) <= _MOST_COMPONENTS:
            continue
        components = set(map(rated_component, names))
        others = [name for name in names if rated_component(name) != "rating"]
        if "rating" in components and components - {"rating", None}:
            return Message(
                "readers.inventories.row_for_each_component",
                header=header,
                others=json.dumps(others, ensure_ascii=False),
            )
    return None


def _improved(reading: Reading, trial: _Trial) -> _Trial:
    """Take a better id if this one loses too much. Otherwise offer one, if any loses less."""
    column = trial.column
    is_the_formats = column.header == FEATURE_ID
    if not trial.lost and not is_the_formats:
        return trial
    if trial.lost > SMALL_SHARE and (advice := _advice_on_components(reading)):
        reading.id_advice = advice
        if advice.values["header"] not in map(reading.table.find, reading.mapping.skip):
            reading.warn(advice)
        return trial
    most_lost = SMALL_SHARE if is_the_formats else min(SMALL_SHARE, trial.lost / 4)
    better = _best(reading, _likely_ids(reading, column), most_lost)
    may_change = "id" not in reading.mapping.columns and (
        is_the_formats or trial.lost > SMALL_SHARE
    )
    if better and may_change:
        headers = [*better.column.within, better.column.header]
        if not is_the_formats:
            reading.warn(
                Message(
                    "readers.inventories.id_changed",
                    header=column.header,
                    share=trial.lost,
                    headers=headers,
                    setting=_setting(better.column),
                )
            )
        return better
    if trial.lost > SMALL_SHARE:
        better = better or _best(reading, _any_ids(reading, column), most_lost)
    if better and trial.lost:
        reading.id_advice = Message(
            "readers.inventories.better_id", setting=_setting(better.column)
        )
        reading.warn(reading.id_advice)
    return trial


def _as_in_the_inventory(reading: Reading, headers: Sequence[str]) -> FieldColumn | None:
    """A history's id is made of the same columns as its inventory's, where it has them."""
    column = reading.columns["id"]
    found = [reading.table.find(header) or "" for header in headers]
    if len(found) < 2 or column.within or not all(found[:-1]):
        return None
    return column._replace(header=found[-1] or column.header, within=tuple(found[:-1]))


def _tell_states_apart(reading: Reading) -> None:
    """Put the state before any id that several states use, and before FHWA's districts."""
    records = reading.records
    named = records["id"] != ""
    if records["state"][named & (records["state"] != "")].nunique() < 2:
        return
    shared = named & (records.groupby("id")["state"].transform("nunique") > 1)
    records["id"] = records["id"].mask(shared, records["state"] + "-" + records["id"])
    if reading.national:
        records["district"] = records["state"] + "-" + records["district"]


def read_ids(reading: Reading, inventory_headers: Sequence[str] = ()) -> None:
    """Give each record its id. A history is given the columns of its inventory's."""
    inherited = _as_in_the_inventory(reading, inventory_headers)
    trial = _tried(reading, inherited or reading.columns["id"])
    if not inherited:
        trial = _improved(reading, trial)
    column = trial.column
    reading.columns["id"] = column
    reading.repeats_are_one_bridge = trial.repeats_are_one_bridge
    reading.account.columns["id"] = id_name([*column.within, column.header])
    reading.records["id"] = _ids(reading, column)
    if reading.is_american:
        _tell_states_apart(reading)
