"""Inventories of several years, joined into spells: a deck's inspections between renewals."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from deckfield.core.errors import InputError
from deckfield.core.messages import Message
from deckfield.network.records import STATE_COLUMNS, Inventory, flag
from deckfield.network.rules import Rules

REPAIR_RISE = 2
"""In ratings; a rise of one is within what inspectors disagree by."""
_WORN = 5  # so low a rating just before a rebuild is the old deck's
_RECORDING_LAG = 2  # years by which the date of a rebuild may precede the last bad rating
_REPAIRS = ("rehabilitate", "overlay")  # patches and seals leave the rest of a deck as it was


def loose_id(text: str) -> str:
    """An id without case, punctuation, or the zeros that pad its first number."""
    parts = re.findall(r"\d+|[^\W\d_]+", text.casefold())
    if parts and parts[0].isdigit():
        parts[0] = parts[0].lstrip("0") or "0"
    return re.sub(r"(?<!\d)-|-(?!\d)", "", "-".join(parts)) or text


def matching(ids: Sequence[str], known: Sequence[str]) -> list[str]:
    """For each id the known one that it equals or, padding aside, alone resembles; else ""."""
    exact, alike = set(known), {}
    for each in known:
        key = loose_id(each)
        alike[key] = "" if key in alike else each
    return [each if each in exact else alike.get(loose_id(each), "") for each in ids]


def present_ids(inventory: Inventory, present: Inventory) -> pd.Series:
    """An earlier inventory's ids as the present one writes them."""
    ids, known = inventory.decks["id"], present.decks["id"]
    if ids.isin(known).all():
        return ids
    found = pd.Series(matching(ids.tolist(), known[~known.isin(ids)].tolist()), dtype=str)
    return found.mask((found == "") | found.duplicated(), ids)


def _joined(inventories: Sequence[Inventory]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The records and the works of all years."""
    present, *earlier = inventories
    frames, works = [present.decks.assign(present=True, year=present.year + 0.5)], [present.works]
    shared = {present.source: True}
    for inventory in earlier:
        if inventory.year > present.year:
            raise InputError.of(
                "network.calibration.history_is_newer",
                earlier=inventory.source,
                year=inventory.year,
                present=present.source,
                present_year=present.year,
            )
        ids = present_ids(inventory, present)
        frames.append(inventory.decks.assign(id=ids, present=False, year=inventory.year))
        renamed = inventory.works["id"].map(dict(zip(inventory.decks["id"], ids, strict=True)))
        works.append(inventory.works.assign(id=renamed.fillna(inventory.works["id"])))
        shared[inventory.source] = (
            shared.get(inventory.source, False) or ids.isin(present.decks["id"]).any()
        )
    for inventory in earlier:
        if not shared[inventory.source]:
            raise InputError.of(
                "network.calibration.history_shares_no_id",
                earlier=inventory.source,
                present=present.source,
                its_id=inventory.decks["id"][0],
                present_id=present.decks["id"][0],
            )
    rows = pd.concat(frames).sort_values(["id", "year", "inspected", "rating"], ignore_index=True)
    return rows, pd.concat(works)


def _last_work(rows: pd.DataFrame, works: pd.DataFrame, kinds: Sequence[str]) -> pd.Series:
    """The year of the latest work of some kinds that each record's deck had had."""
    chosen = works[works["kind"].isin(kinds)]
    if chosen.empty:
        return pd.Series(np.nan, rows.index)
    until = rows["inspected"].mask(rows["present"], np.floor(rows["year"]))
    asked = pd.DataFrame({"id": rows["id"].astype(object), "until": until}).reset_index()
    chosen = chosen.astype({"id": object, "year": float})
    done = asked.merge(chosen, on="id").query("year <= until")
    return done.groupby("index")["year"].max().reindex(rows.index)


def timeline(inventories: Sequence[Inventory], rules: Rules) -> pd.DataFrame:
    """Every record of every year, by id and then from oldest to newest, cut into spells.

    The first inventory is the present one. ``rebuilt`` marks a record that follows a recorded
    rebuild, and ``repaired`` one that follows a ``recorded_repair`` or a rise of ratings that only
    a repair explains. ``renewed`` is the year that its spell began.
    """
    rows, works = _joined(inventories)
    replaced = _last_work(rows, works, ["replace"])
    replaced = replaced.where(replaced > rows["year_built"])
    rows = rules.classified(rows.assign(year_rebuilt=np.fmax(rows["year_rebuilt"], replaced)))
    work = _last_work(rows, works, _REPAIRS)
    # An owner may also enter a rehabilitation as the year rebuilt.
    rows["work"] = work = work.where(work > rows["deck_year"])
    before = rows.groupby("id")[["deck_year", "inspected", "rating", "work"]].shift()
    rows["rebuilt"] = (rows["deck_year"] > before["deck_year"]) & (
        rows["deck_year"] >= before["inspected"] - _RECORDING_LAG
    )
    carries_on = before["deck_year"].notna() & ~rows["rebuilt"]
    rows["recorded_repair"] = carries_on & (work > before["work"].fillna(0))
    risen = carries_on & (rows["rating"] - before["rating"] >= REPAIR_RISE)
    unrecorded = risen & ~rows["recorded_repair"]
    rows["repaired"] = risen | rows["recorded_repair"]
    rows["spell"] = (~carries_on | rows["repaired"]).cumsum() - 1
    midway = np.ceil((before["inspected"] + rows["inspected"]) / 2).where(unrecorded)
    patched = _last_work(rows, works, ["patch"])
    dated = unrecorded & (patched >= before["inspected"])
    repair = midway.mask(dated, patched).groupby(rows["spell"]).transform("first")
    rows["renewed"] = np.fmax(rows["deck_year"], np.fmax(repair, work))
    guessed = (unrecorded & ~dated).groupby(rows["spell"]).transform("any")
    flag(rows, guessed, Message("network.calibration.unrecorded_repair"))
    # A rating from before a rebuild says nothing of the deck that is there now.
    stale = (rows["inspected"] < rows["deck_year"] - _RECORDING_LAG) | (rows["inspected"] < work)
    stale |= (rows["inspected"] < rows["year_rebuilt"]) & (rows["rating"] <= _WORN)
    flag(
        rows,
        stale & rows["rating"].notna(),
        Message("network.calibration.rating_predates_the_deck"),
    )
    rows.loc[stale, "rating"] = np.nan
    rows.loc[rows["states_year"] < np.fmax(rows["deck_year"], work), STATE_COLUMNS] = np.nan
    return rows.drop(columns="work")
