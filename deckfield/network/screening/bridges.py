"""Every bridge of a file as it now stands, whether or not its deck is forecast."""

from collections.abc import Container

import numpy as np
import pandas as pd

from deckfield.condition.federal import COMPONENTS

_READ = ["id", "line", "reason", "is_bridge", "length", "year", "inspected", "nhs", *COMPONENTS]


def present_bridges(
    records: pd.DataFrame, is_forecast: pd.Series, given: Container[str]
) -> pd.DataFrame:
    """``Inventory.bridges``, from the records of a file, less those of bridges that have left.

    A bridge with several has the one that is forecast, or else its latest. ``given`` holds the
    fields that the file has columns for.
    """
    rows = records[_READ].assign(area=records["federal_area"])
    rows["is_forecast"] = is_forecast[records.index]
    ragged = {why for why in set(rows["reason"]) if why and why.kind == "network.ragged_row"}
    is_damaged = rows["reason"].isin(ragged)
    # A damaged row is still a bridge, but its cells may stand under the wrong headers.
    if ragged:
        rows.loc[is_damaged, ["length", "area", "year", "inspected", *COMPONENTS]] = np.nan
        rows.loc[is_damaged, "nhs"] = ""
    bridges = rows[rows["is_bridge"] | is_damaged]
    if not bridges["id"].is_unique:
        order = ["is_forecast", "year", "inspected", *COMPONENTS, "area"]
        bridges = bridges.sort_values(order, ascending=False)
        bridges = bridges[~bridges["id"].duplicated() | (bridges["id"] == "")]
    known = [field for field in ("nhs", *COMPONENTS) if field in given]
    columns = ["id", "length", "area", "is_forecast", *known]
    return bridges.sort_values(["id", "line"], ignore_index=True)[columns]
