"""The years of a file's records: which cannot be believed, and which make a history."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from deckfield.core.messages import Message
from deckfield.network.screening.record_checks import RecordChecks

LONGEST_INTERVAL = 5
"""Years. A bridge with no record for longer has left the inventory."""
_A_FEW = 5
_LONGEST_PAUSE = 4  # months without an inspection, over a new year


def _are_strays(counts: pd.Series, year: float, bridges: int) -> bool:
    """Whether the records after a year are too few to show that the file goes on."""
    later = counts[counts.index > year]
    count = later.sum()
    if later.index[0] > year + 2:
        return bool(count <= max(_A_FEW, bridges / 50) and count <= max(bridges / 10, bridges > 4))
    in_the_last_round = counts.loc[year - 1 : year].sum()
    return bool(count <= max(_A_FEW, bridges / 500) and count <= in_the_last_round / 10)


def last_sure_year(years: pd.Series, months: pd.Series, bridges: int) -> float:
    """The last year that more than a few dates vouch for.

    A few will do if they carry on from the year before, as January's do from December's.
    """
    if years.isna().all():
        return np.nan
    counts = years.value_counts().sort_index()
    last = next((y for y in counts.index[:-1] if _are_strays(counts, y, bridges)), years.max())
    while 12 + months[years == last + 1].min() - months[years == last].max() <= _LONGEST_PAUSE:
        last += 1
    return float(last)


def discard_stray_years(checks: RecordChecks, stated: float) -> None:
    """Blank the few dates that lie ahead of all the rest, and of any ``stated`` year."""
    records = checks.records
    bridges = records[["id", "inspected", "year", "month"]][records["is_bridge"]]
    count = bridges["id"].nunique()
    for field, months in (("inspected", bridges["month"]), ("year", bridges["month"] * np.nan)):
        last = np.fmax(last_sure_year(bridges[field], months, count), stated)
        if field == "inspected" and bridges["year"].nunique() > 1:
            last = np.fmax(last, last_sure_year(bridges["year"], months * np.nan, count))
        stray = records[field] > last
        if not stray.any():
            continue
        shown = records[stray & checks.kept()]
        if len(shown):
            warning = Message(
                "network.screening.stray_dates",
                count=len(shown),
                year=int(last),
                latest=int(shown[field].max()),
                first=checks.first_of(shown),
            )
            checks.account.warnings.append(warning)
        checks.discard(field, stray, Message("network.screening.ahead_of_the_rest"), warn=False)


class EarlierRecords(NamedTuple):
    """Which records of a file are not of its present decks."""

    years: pd.Series
    """The year of each record that is history; NaN for the rest."""
    has_left: pd.Series
    """Whether a record is of a bridge that is no longer in the inventory."""
    is_last: pd.Series
    """Whether it is its bridge's latest."""


def no_history(records: pd.DataFrame) -> EarlierRecords:
    """Of a file that holds one year."""
    no_record = pd.Series(False, records.index)
    return EarlierRecords(pd.Series(np.nan, records.index), no_record, ~no_record)


def history_in(checks: RecordChecks, is_complete: bool, is_certain: bool) -> EarlierRecords:
    """The records that a later one of their bridge follows, and those of bridges that have left.

    If the file ``is_complete``, each of its years lists every bridge that there was. If it
    ``is_certain`` to be a history, even one bridge's repeats are no mistake.
    """
    records = checks.records
    named = records["id"] != ""
    if not records["id"][named].duplicated().any():
        return no_history(records)
    by_column = records["year"].nunique() > 1
    years = records["year" if by_column else "inspected"].where(named)
    latest = years.groupby(records["id"]).transform("max")
    kept = checks.kept()
    followed = (years < latest) & kept
    with_history = records["id"][followed].nunique()
    bridges = records["id"][kept].nunique()
    # A few repeats are mistakes, and may not even be of one bridge.
    least = 1 if is_certain else max(min(max(2, bridges / 20), bridges), 1)
    if with_history < least:
        return no_history(records)
    last_of_state = years.groupby(records["state"]).transform("max")
    interval = 0 if by_column and is_complete else LONGEST_INTERVAL
    has_undated = (years.isna() & kept).groupby(records["id"]).transform("any")
    has_left = (latest < last_of_state - interval) & ~has_undated
    return EarlierRecords(years.where((followed | has_left) & kept), has_left, years == latest)
