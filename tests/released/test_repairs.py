"""A repaired deck's files as 0.2.0 read and stored them."""

import json
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr

import deckfield

STORED = Path(__file__).parent / "format-1-repairs"
TABLES = {
    "forecast": ("summary", "works", "surveys"),
    "maintenance": ("strategies", "spending"),
    "repair_plan": ("quantities", "patches"),
}


@pytest.mark.parametrize("kind", TABLES)
def test_stored_results_open_whole_and_can_be_saved_again(kind, tmp_path):
    result = deckfield.open_forecast(STORED / f"{kind}.nc")
    with xr.open_dataset(
        STORED / f"{kind}.nc", decode_times=False, decode_timedelta=False, engine="h5netcdf"
    ) as raw:
        added = json.loads(raw.attrs.get("deckfield_cf_changes", "{}")).get("variables", [])
        xr.testing.assert_equal(result, raw.drop_vars(added))
    deckfield.save(result, tmp_path)
    for name in TABLES[kind]:
        then, now = (pd.read_csv(folder / f"{name}.csv") for folder in (STORED, tmp_path))
        pd.testing.assert_frame_equal(now[then.columns], then)


def test_a_stored_deck_file_and_catalogue_mean_what_they_did():
    then = json.loads(deckfield.open_forecast(STORED).attrs["inputs"])
    deck = deckfield.load_deck(STORED / "deck.toml")
    now = json.loads(json.dumps(deck.describe()))
    assert (len(now["works"]), len(deck.surveys)) == (2, 2)
    for old, new in zip(then["works"], now["works"], strict=True):
        assert {key: new[key] for key in old} == old
