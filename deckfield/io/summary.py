"""A forecast's series as ``summary.csv`` and its record as ``run.json``."""

import json
import math
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from deckfield.io.folder import write_file
from deckfield.io.tables import write_csv

_FIRST = (
    "year",
    "initiated_pct",
    "damaged_pct_mean",
    "damaged_pct_sd",
    "damaged_pct_p05",
    "damaged_pct_p95",
    "p_any_damage",
)


def summary_table(result: xr.Dataset) -> pd.DataFrame:
    """A row for each age, with every series of the forecast."""
    columns = {name: result[name].values for name in ("age", *_FIRST)}
    for name, suffix in (("state_pct", "pct"), ("state_area", "area_m2")):
        columns |= {
            f"cs{s}_{suffix}": result[name].sel(state=s).values for s in result.state.values
        }
    columns |= {str(name): data.values for name, data in result.items() if data.dims == ("age",)}
    for limit in result.extent_limit.values:
        columns[f"p_extent_over_{limit:g}"] = result.p_extent_exceeds.sel(extent_limit=limit).values
    return pd.DataFrame(columns).round(8)


def _plain(value: Any) -> Any:
    """JSON has no infinity, so "not within the forecast" is null."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def write_json(record: dict[str, Any], path: Path) -> None:
    """A record of plain and NumPy values as strict JSON."""
    write_file(path, (json.dumps(_plain(record), indent=1, allow_nan=False) + "\n").encode())


def run_record(result: xr.Dataset) -> dict[str, Any]:
    """What a forecast was made from, its answer and its Monte Carlo error."""
    attrs = result.attrs
    now = result.sel(age=attrs["assessment_age"])
    answer = ("age", "year", "damaged_pct_mean", "damaged_pct_p05", "damaged_pct_p95", "p_repair")
    return {
        **{
            key: attrs[key]
            for key in ("format_version", "deckfield_version", "deck_id", "seed", "samples")
        },
        "now": {name: now[name].values for name in answer},
        "repair_age": {
            f"p{p:02}": result.repair_age.sel(percentile=p).values for p in result.percentile.values
        },
        "monte_carlo_error": {
            "damaged_pct_mean": result.damaged_pct_se.values.max(),
            "p_repair": result.p_repair_se.values.max(),
            "repair_age_p50": result.repair_age_se.values,
        },
        **{key: json.loads(attrs[key]) for key in ("notes", "inputs", "plan")},
    }


def write_summary(result: xr.Dataset, folder: Path) -> None:
    """Both files."""
    write_csv(summary_table(result), folder / "summary.csv")
    write_json(run_record(result), folder / "run.json")
