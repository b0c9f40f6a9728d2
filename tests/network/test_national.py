import json
import zipfile

import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster

import deckfield
from deckfield import InputError
from deckfield.network.running.cluster import run_each
from deckfield.network.running.states import in_turn
from deckfield.readers import states as state_files
from deckfield.readers.inventories.by_state import divided
from deckfield.readers.inventories.mapping import ColumnMapping
from deckfield.readers.inventories.programme_works import read_works
from deckfield.readers.inventories.reader import inventory_in
from tests.fixtures.pages import read_page

ROWS = [
    {"1": "44", "8": "A", "58": "5"},
    {"1": "10", "8": "A", "58": "8", "49": "61"},
    {"1": "44", "8": "B", "107": "8"},
    {"1": "09", "8": "A", "27": ""},
    {"1": "99", "8": "C"},
    {"1": "44", "8": "D", "58": "6"},
]
MAPPING = ColumnMapping.model_validate({})


def test_states_run_as_they_would_alone_and_a_failed_one_is_mended(
    command, nbi_file, one_class, tmp_path, monkeypatch
):
    history = nbi_file({"8": "A", "58": "7", "90": "811"}, name="old.txt")
    options = {"rules": one_class, "until": 2035, "workers": 1, "history": history}
    out, flags = tmp_path / "out", [x for k, v in options.items() for x in (f"--{k}", v)]
    done = command("network", nbi_file(*ROWS), "--by-state", "--out", out, *flags)
    assert (done.status, "Connecticut failed" in done.stdout) == (1, True)
    page = (out / "report.html").read_text("utf-8")
    assert ('href="RI/report.html"' in page, tmp_path.name in page) == (True, False)
    assert "The first is line 6." in page
    assert pd.read_csv(out / "RI/skipped.csv")["line"].tolist() == [4]
    assert pd.read_csv(out / "RI/decks.csv")["ratings"][0] == "2011:7 2021:5"
    assert "<h1>Bridge deck needs: Delaware and Rhode Island, 2021</h1>" in page
    assert read_page(out / "RI").text("h1") == "Bridge deck needs: Rhode Island, 2021"
    assert not (out / "RI/forecast.csv").exists()

    own = nbi_file(*(row for row in ROWS if row["1"] == "44"), name="RI.txt")
    alone = deckfield.run_network(own, tmp_path / "alone", **options)
    assert read_page(tmp_path / "alone").text("h1") == read_page(out / "RI").text("h1")
    assert "drawn around the decks" in read_page(tmp_path / "alone").text("#outline-note")
    forecast = pd.read_parquet(out / "RI/forecast.parquet")
    pd.testing.assert_frame_equal(forecast.drop(columns="state"), alone.forecast, check_dtype=False)
    written = pd.read_csv(tmp_path / "alone/forecast.csv")
    pd.testing.assert_frame_equal(written, alone.forecast, check_dtype=False, rtol=1e-12)

    totals = pd.read_parquet(out / "totals.parquet").query("year == 2031").set_index("name")
    whole, states = totals.loc["all"], totals.drop("all")
    assert (whole["decks"], whole["area_m2"]) == (3, 1220)
    assert whole["damaged_pct_mean"] == pytest.approx(states["damaged_pct_mean"].mean())
    assert whole["damaged_area_m2"] == pytest.approx(12.2 * whole["damaged_pct_mean"])
    for name in ("poor_decks", "need_replacement_area_m2", "likely_rehabilitation_decks"):
        assert whole[name] == pytest.approx(states[name].sum()) != 0
    assert whole["need_replacement_area_m2"] == pytest.approx(12.2 * whole["need_replacement_pct"])
    columns = list(pd.read_csv(out / "states.csv"))
    assert columns[3:6] == ["inventory_year", "skipped", "fitted_on"]
    assert {"poor_today_decks", "poor_decks"} <= set(columns)
    assert whole["damaged_pct_p05"] < whole["damaged_pct_mean"] < whole["damaged_pct_p95"]
    assert states["damaged_pct_p95"].min() < whole["damaged_pct_p95"]
    assert whole["damaged_pct_p95"] < states["damaged_pct_p95"].max()

    mended = nbi_file(*(row | {"27": "1970"} for row in ROWS))
    monkeypatch.setattr(state_files, "MAX_DECKS", 3)  # too many for one calibration, so by state
    nation = deckfield.run_network(mended, out, overwrite=True, **options)
    assert (nation.record["resumed"], nation.record["failed"]) == (3, [])
    assert nation.states["state"].tolist() == ["CT", "DE", "RI"]
    assert json.loads((out / "CT/run.json").read_text())["state"] == "CT"
    assert not list(tmp_path.rglob(".deckfield-resume*"))
    monkeypatch.setattr(state_files, "MAX_DECKS", 4)
    assert not state_files.too_many_for_one(mended, MAPPING)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1252", "utf-16"])
def test_pieces_keep_their_text_and_their_lines(tmp_path, encoding):
    text = 'Decks\n\nname;id;built;state\n"Café;\nRoad";1;1970;Ohio\nb;1;1980;TX\n\nc;2;1990;OH\n'
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        archive.writestr("all.csv", text.replace("\n", "\r\n").encode(encoding))
    pieces = divided([tmp_path / "all.zip"], MAPPING, tmp_path / "scratch").pieces
    assert list(pieces) == ["39", "48"]
    ohio = inventory_in(pieces["39"][0].open(MAPPING), MAPPING)
    assert (ohio.source, ohio.decks["line"].tolist()) == ("all.zip", [4, 8])
    assert ohio.decks["name"][0].startswith("Café;")


def test_a_folder_names_states_by_column_or_by_file(tmp_path):
    (folder := tmp_path / "states").mkdir()
    for name in ("New York 2022.csv", "2022_TX.csv", "bridges.csv", "notes.pdf"):
        (folder / name).write_text("id,built\nA,1970\n")
    division = divided([folder], MAPPING, tmp_path / "scratch")
    assert sorted(division.pieces) == ["36", "48"]
    assert "names no US state" in division.faults["bridges.csv"]
    assert "notes.pdf" in division.notes[0]
    with pytest.raises(InputError, match="outlines is for one network"):
        deckfield.run_network(folder, tmp_path / "out", outlines="decks.gpkg")


def test_large_tasks_are_made_ready_only_as_workers_need_them():
    made = []
    tasks = ((made.append(n) or str(n), (n, 2)) for n in range(6))
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp://"}
    with (
        LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **options) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        found = [(result, len(made)) for _, result in run_each(pow, tasks, client)]
    np.testing.assert_array_equal(found, [(n * n, min(n + 2, 6)) for n in range(6)])


def test_a_programme_is_read_with_its_ids_as_text(write, tmp_path):
    with pytest.raises(InputError, match=r"holds no programme\.csv"):
        read_works(tmp_path)
    write("programme.csv", "id,year,treatment,cost,benefit,reason\n007,2030,seal,1.5,4,Cheap\n")
    assert read_works(tmp_path).values.tolist() == [["007", 2030, "seal", 1.5, 4, "Cheap"]]


def test_each_large_state_is_followed_by_as_much_of_the_small():
    assert "".join(in_turn(dict(zip("ABCDEFG", (9, 8, 5, 4, 3, 2, 1), strict=True)))) == "AGFEDBC"
