"""Layouts, needs, fitted prices and a programme's goals, as 0.3.0 read and stored them.

Reports and most layers are left out, for their size.
"""

import json
import shutil
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
import xarray as xr

import deckfield

STORED = Path(__file__).parent / "format-1-needs"
DECK = STORED / "deck"
TABLES = {
    "forecast": ("summary", "surveys", "growth"),
    "maintenance": ("strategies", "spending"),
    "repair_plan": ("quantities", "patches"),
}
OPTIONS = {"mapping": STORED / "mapping.toml", "rules": STORED / "rules.toml", "workers": 1}


def assert_all_is_still_written(then, now):
    stored = list(then.glob("*.csv"))
    assert stored
    for path in stored:
        assert set(pd.read_csv(path)) <= set(pd.read_csv(now / path.name)), path.name
    old, new = (json.loads((folder / "run.json").read_bytes()) for folder in (then, now))
    assert old.keys() <= new.keys()


def headers(folder):
    book = openpyxl.load_workbook(folder / "programme.xlsx")
    return {sheet.title: {cell.value for cell in sheet[1]} for sheet in book}


@pytest.mark.parametrize("kind", TABLES)
def test_stored_results_open_whole_and_can_be_saved_again(kind, tmp_path):
    result = deckfield.open_forecast(DECK / f"{kind}.nc")
    with xr.open_dataset(
        DECK / f"{kind}.nc", decode_times=False, decode_timedelta=False, engine="h5netcdf"
    ) as raw:
        added = json.loads(raw.attrs.get("deckfield_cf_changes", "{}")).get("variables", [])
        xr.testing.assert_equal(result, raw.drop_vars(added))
    deckfield.save(result, tmp_path)
    for name in TABLES[kind]:
        then, now = (pd.read_csv(folder / f"{name}.csv") for folder in (DECK, tmp_path))
        pd.testing.assert_frame_equal(now[then.columns], then)


def test_a_stored_deck_file_means_what_it_did():
    then = json.loads(deckfield.open_forecast(DECK).attrs["inputs"])
    deck = deckfield.load_deck(DECK / "deck.toml")
    now = json.loads(json.dumps(deck.describe()))
    assert len(deck.surveys) == 4
    assert now["condition"]["need"] == then["condition"]["need"]
    assert then["layout"].keys() <= now["layout"].keys()
    assert now["deck"]["area"] == pytest.approx(then["deck"]["area"])


def test_stored_terms_and_commitments_mean_what_they_did(tmp_path):
    out = shutil.copytree(STORED / "programme", tmp_path / "out")
    files = {"terms": STORED / "terms.toml", "committed": STORED / "committed.csv"}
    result = deckfield.programme(
        STORED / "inventory.csv", out, budget="2M", years=3, overwrite=True, **files, **OPTIONS
    )
    assert_all_is_still_written(STORED / "programme", out)
    then = json.loads((STORED / "programme" / "run.json").read_bytes())["terms"]
    for key in ("inflation", "carry_over", "large_project", "most_payment_years", "set_aside"):
        assert result.record["terms"][key] == then[key]
    committed = result.works.query("committed").sort_values("id")[["year", "treatment", "cost"]]
    assert committed.values.tolist() == [[2026, "patch", 45e3], [2026, "new-deck", 9e5]]
    old, new = headers(STORED / "programme"), headers(out)
    assert list(new)[: len(old)] == list(old)
    assert all(old[sheet] <= new[sheet] for sheet in old)


def test_stored_rules_mean_what_they_did_and_a_stored_programme_is_shown(tmp_path):
    out = shutil.copytree(STORED / "network", tmp_path / "out")
    shown = {"programme": STORED / "programme", "until": 2030, "overwrite": True}
    deckfield.run_network(STORED / "inventory.csv", out, **shown, **OPTIONS)
    assert_all_is_still_written(STORED / "network", out)
    needs = pd.read_csv(out / "priority.csv").query("rating == 7")["need_today"]
    assert set(needs) == {"preservation"}
    assert "The project is committed." in (out / "report.html").read_text("utf-8")


def test_a_deck_still_starts_from_a_stored_network(command, tmp_path):
    network = shutil.copytree(STORED / "network", tmp_path / "network")  # SQLite may write in it
    assert command("init", tmp_path / "deck", "--from", network, "--id", "SYN-001").status == 0
    started = deckfield.load_deck(tmp_path / "deck" / "deck.toml").describe()
    assert started["deck"]["area"] == pytest.approx(14.8 * 14.6)
