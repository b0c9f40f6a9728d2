import json

import geopandas
import numpy as np
import pandas as pd
import pyogrio
import pytest

import deckfield
from deckfield import InputError

STATES = ["cs1_pct", "cs2_pct", "cs3_pct", "cs4_pct"]


def test_the_forecast_has_a_sound_row_for_each_deck_and_year(sample_run):
    table = pd.read_csv(sample_run[1] / "forecast.csv")
    assert len(table) == 120 * 27
    assert table.notna().all().all()
    assert table[STATES].sum(axis=1).tolist() == pytest.approx([100] * len(table), abs=1e-3)
    rising = ["initiated_pct", "damaged_pct_mean", "damaged_pct_p95", "p_repair", "p_any_damage"]
    assert (table.groupby("id")[rising].diff().dropna() >= 0).all().all()
    for low, high in (
        ("damaged_pct_mean", "initiated_pct"),
        ("damaged_pct_p05", "damaged_pct_p95"),
        ("p_repair", "p_any_damage"),
        ("p_rating_le4", "p_rating_le5"),
        ("p_rating_le5", "p_rating_le6"),
        ("markov_p_rating_le4", "markov_p_rating_le5"),
        ("p_usual_rating_le4", "p_usual_rating_le5"),
        ("p_usual_rating_le5", "p_usual_rating_le6"),
        ("usual_damaged_pct_mean", "damaged_pct_mean"),
        ("p_usual_past_repair", "p_repair"),
    ):
        assert (table[low] <= table[high]).all()


def test_totals_are_weighted_by_area_and_keep_shared_uncertainty(sample_run):
    network, _ = sample_run
    decks = network.forecast.query("year == 2040").merge(
        network.priority[["id", "area_m2", "district"]]
    )
    totals = network.totals.query("year == 2040").set_index("name")
    for name, part in [("all", decks), *decks.groupby("district")]:
        mean = np.average(part["damaged_pct_mean"], weights=part["area_m2"])
        assert totals.at[name, "damaged_pct_mean"] == pytest.approx(mean, abs=1e-3)
        usual = part["usual_damaged_pct_mean"] @ part["area_m2"] / 100
        assert totals.at[name, "usual_damaged_area_m2"] == pytest.approx(usual, rel=1e-3)
        assert totals.at[name, "damaged_pct_p05"] < mean < totals.at[name, "damaged_pct_p95"]
    if_independent = (
        np.linalg.norm(decks["damaged_pct_sd"] * decks["area_m2"]) / decks["area_m2"].sum()
    )
    width = totals.at["all", "damaged_pct_p95"] - totals.at["all", "damaged_pct_p05"]
    assert width > 2 * 3.29 * if_independent


def test_one_decks_total_has_that_decks_interval(few, one_class, tmp_path):
    few[:1].assign(year_built=1970, rating=5).to_csv(tmp_path / "one.csv", index=False)
    network = deckfield.run_network(tmp_path / "one.csv", tmp_path / "out", rules=one_class)
    deck, total = network.forecast.iloc[10], network.totals.iloc[10]
    # 500 draws place a 5th percentile to a tenth of a deviation.
    for name in ("damaged_pct_p05", "damaged_pct_p95"):
        assert total[name] == pytest.approx(deck[name], abs=0.4 * deck["damaged_pct_sd"])


def test_the_priority_list_and_the_map_agree_with_the_forecast(sample_run):
    network, out = sample_run
    listed = pd.read_csv(out / "priority.csv")
    assert listed["rating"][:10].mean() < listed["rating"][-10:].mean() - 1
    expected = network.forecast.query("year == 2034").set_index("id")["p_repair"]
    layer = geopandas.read_file(out / "network.gpkg", layer="decks").set_index("id")
    assert layer["p_repair"][expected.index].tolist() == pytest.approx(expected.tolist(), abs=1e-4)
    assert set(layer.geom_type) == {"Point"}
    assert not (out / "rasters").exists()
    style = pyogrio.read_dataframe(out / "network.gpkg", layer="layer_styles")["styleQML"][0]
    assert 'attr="need_in_year"' in style
    assert json.loads((out / "run.json").read_text())["format_version"] == 1


def test_the_command_needs_only_an_nbi_file(command, nbi_file, tmp_path):
    out, path = tmp_path / "out", nbi_file({}, {"16": "0", "58": "N"}, {"107": "8"})
    done = command("network", path, "--out", out, "--until", 2030)
    assert (done.status, "With no repair" in done.stdout) == (0, True)
    assert pd.read_csv(out / "skipped.csv")["id"].tolist() == ["B2"]
    layer = geopandas.read_file(out / "network.gpkg", layer="decks").set_index("id")
    assert layer.geometry.isna().to_dict() == {"B0": False, "B1": True}
    assert "class's rate of deterioration is assumed" in layer.at["B1", "flags"]
    assert sorted(p.name for p in tmp_path.iterdir()) == ["nbi.txt", "out"]
    again = command("network", path, "--out", out)
    assert (again.status, "--overwrite" in again.stderr) == (2, True)


@pytest.mark.parametrize("until", [1990, 9999])
def test_an_impossible_last_year_is_refused(nbi_file, tmp_path, until):
    with pytest.raises(InputError, match="from 2021 to 2171"):
        deckfield.run_network(nbi_file({}), tmp_path / "out", until=until)


def test_ages_alone_give_percentages_and_say_what_is_assumed(write, one_class, tmp_path):
    path = write("ages.csv", "id,built\nA,1960\nB,2000\n")
    network = deckfield.run_network(path, tmp_path / "out", rules=one_class)
    assert network.priority["id"].tolist() == ["A", "B"]
    assert network.totals[["area_m2", "damaged_area_m2"]].isna().all().all()
    assert "p_rating_le5" not in network.forecast
    assert "NOTHING IS CALIBRATED" in network.record["notes"][-1]
    assert set(network.calibration["source"]) == {"assumed"}


def test_a_surveyed_deck_runs_from_its_file_and_a_broken_one_is_reported(
    few, write, one_class, tmp_path
):
    write("cover.csv", "along,across,cover\n" + "".join(f"{n},{n % 5},25\n" for n in range(1, 10)))
    own = write(
        "own.toml",
        "[deck]\nlength = 10\nwidth = 6\nyear_built = 1990\n[run]\nsamples = 100\n"
        '[[surveys]]\nkind = "cover"\nfile = "cover.csv"\nyear = 2020\n',
    )
    few.assign(deck_file=["", "absent.toml", *[""] * 4]).to_csv(tmp_path / "few.csv", index=False)
    rules = write("rules.toml", one_class.read_text() + '[deck_files]\nSYN-001 = "own.toml"')
    network = deckfield.run_network(tmp_path / "few.csv", tmp_path / "out", rules=rules)
    found = network.forecast.query("id == 'SYN-001' and year == 2030")["damaged_pct_mean"].item()
    assert found == pytest.approx(deckfield.run(own)["damaged_pct_mean"][40].item(), abs=1e-4)
    assert len(network.priority) == 5
    [(name, reason)] = network.skipped[["id", "reason"]].to_numpy()
    assert (name, "absent.toml" in reason) == ("SYN-002", True)
    for file in ("run.json", "report.html"):
        text = (tmp_path / "out" / file).read_text("utf-8")
        assert (tmp_path.name in text, "cover.csv" in text) == (False, True)


def test_us_states_hold_damage_and_other_defects(write, one_class, tmp_path):
    path = write("two.csv", "id,built,inspected,rating\nA,1970,2020,5\nB,2016,2020,7\n")
    rules = write("rules.toml", one_class.read_text() + '[condition]\nrules = "us-element"')
    table = deckfield.run_network(path, tmp_path / "out", rules=rules, workers=1).forecast
    assert table[STATES].sum(axis=1).tolist() == pytest.approx([100] * len(table), abs=1e-3)
    poor = table["cs3_pct"] + table["cs4_pct"]
    assert poor.tolist() == pytest.approx(table["damaged_pct_mean"].tolist(), abs=0.05)
    young = table.query("id == 'B' and year == 2020").iloc[0]
    assert young["damaged_pct_mean"] < 0.1
    assert young["cs2_pct"] == pytest.approx(11.5, abs=0.5)  # the prior, Φ(−1.2)


def test_named_polygons_group_the_totals_and_the_report_takes_its_options(
    command, nbi_file, one_class, write, tmp_path
):
    ring = [[-72, 41], [-71, 41], [-71, 42], [-72, 42], [-72, 41]]
    shape = {"type": "Polygon", "coordinates": [ring]}
    ward = {"type": "Feature", "properties": {"name": "East Ward"}, "geometry": shape}
    wards = write("wards.geojson", json.dumps({"type": "FeatureCollection", "features": [ward]}))
    write("programme.csv", "id,year,treatment,cost,benefit,reason\nB0,2025,sealer,9,20,Cheap\n")
    options = "--context", wards, "--units", "us", "--programme", tmp_path, "--rules", one_class
    road = ward | {"geometry": {"type": "LineString", "coordinates": ring[:3]}}
    options += "--context", write("roads.geojson", json.dumps(road))
    out, path = tmp_path / "out", nbi_file({}, {}, {"17": "070593600"})
    assert command("network", path, "--out", out, "--until", 2026, *options).status == 0
    areas = pd.read_csv(out / "totals.csv").query("group == 'area' and year == 2026")
    assert dict(areas[["name", "decks"]].values) == {"East Ward": 2, "outside every area": 1}
    page = (out / "report.html").read_text("utf-8")
    assert "roads.geojson" in page
    assert [word in page for word in ("East Ward", "ft²", "sealer")] == [True] * 3
