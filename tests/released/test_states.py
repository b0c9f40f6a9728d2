"""Runs by state, and a programme's terms, as 0.2.0 read and stored them.

Reports, workbooks and the programme's layers are left out, for their size.
"""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import deckfield

STORED = Path(__file__).parent / "format-1-states"
OPTIONS = {"rules": STORED / "rules.toml", "workers": 1, "overwrite": True}


def assert_all_is_still_written(then, now):
    for pattern, read in (("*.csv", pd.read_csv), ("*.parquet", pd.read_parquet)):
        stored = list(then.rglob(pattern))
        assert stored
        for path in stored:
            assert set(read(path)) <= set(read(now / path.relative_to(then))), path.name
    for path in then.rglob("run.json"):
        old, new = (json.loads(p.read_bytes()) for p in (path, now / path.relative_to(then)))
        assert old.keys() <= new.keys()


def test_stored_terms_mean_what_they_did(tmp_path):
    out = shutil.copytree(STORED / "programme", tmp_path / "out")
    files = {"terms": STORED / "terms.toml", "committed": STORED / "committed.csv"}
    result = deckfield.programme(
        STORED / "states", out, budget="OH=500k", years=3, **files, **OPTIONS
    )
    assert_all_is_still_written(STORED / "programme", out)
    then = json.loads((STORED / "programme" / "run.json").read_bytes())["terms"]
    for key in then.keys() - {"assumed", "treatments"}:
        assert result.record["terms"][key] == then[key]
    works = result.works.set_index("id").loc[["SYN-002", "SYN-003"], ["year", "treatment", "cost"]]
    assert works.values.tolist() == [[2026, "deep-overlay", 4e5], [2027, "latex-overlay", 1.5e5]]


def test_a_stored_programme_is_shown_on_a_network(tmp_path):
    out = shutil.copytree(STORED / "network", tmp_path / "out")
    programme = STORED / "programme"
    deckfield.run_network(STORED / "states", out, until=2030, programme=programme, **OPTIONS)
    assert_all_is_still_written(STORED / "network", out)
    assert "The project is committed." in (out / "OH" / "report.html").read_text("utf-8")


def test_a_deck_still_starts_from_a_stored_network(command, tmp_path):
    ohio = shutil.copytree(STORED / "network" / "OH", tmp_path / "OH")  # SQLite may write in it
    assert command("init", tmp_path / "deck", "--from", ohio, "--id", "SYN-001").status == 0
    old, new = (
        deckfield.load_deck(path).describe()
        for path in (STORED / "started" / "deck.toml", tmp_path / "deck" / "deck.toml")
    )
    assert new["deck"]["area"] == pytest.approx(14.8 * 14.6)
    assert new["variables"]["pace"]["mean"] == pytest.approx(old["variables"]["pace"]["mean"])
