import json
import os
import re
import shutil
import signal
import subprocess
import sys
import tomllib

import geopandas as gpd
import pandas as pd
import pytest
import rasterio
import rasterio.features
import shapely
import xarray as xr

import deckfield

COLUMNS = [
    *("age", "year", "initiated_pct"),
    *(f"damaged_pct_{name}" for name in ("mean", "sd", "p05", "p95")),
    "p_any_damage",
    *(f"cs{state}_pct" for state in (1, 2, 3, 4)),
]
QUICK = (
    "[deck]\nlength = 4\nwidth = 3\nyear_built = 2000\n[run]\nsamples = 20\nyears = "
    "30\nrealisations = 0\n"
)
# The run kills itself, so the moment does not depend on how fast another process notices it.
KILLED_AT_THE_GEOPACKAGE = """
import os, signal, sys
from deckfield.cli import main

def watch(event, arguments):
    if event == "open" and str(arguments[0]).endswith(os.path.join("new", "deck.gpkg")):
        os.kill(os.getpid(), signal.SIGKILL)

sys.addaudithook(watch)
main()
"""


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def test_init_then_run_as_a_new_user(tmp_path):
    def typed(*words):
        line = [sys.executable, "-m", "deckfield", *words]
        # A Windows pipe has no µ, ρ or θ.
        return subprocess.run(
            line, cwd=tmp_path, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "ascii"}
        )

    assert typed("init", "mon pont é").returncode == 0
    finished = typed("run", "mon pont é/deck.toml", "--out", "résultats 1")
    # A slow machine also logs its progress.
    complaints = re.sub(rb"\w+: \d+ %\r?\n", b"", finished.stderr)
    assert (finished.returncode, complaints) == (0, b"")
    assert b"repair limit" in finished.stdout
    out = tmp_path / "résultats 1"
    summary = pd.read_csv(out / "summary.csv")
    assert list(summary.columns[:12]) == COLUMNS
    assert summary.age.tolist() == list(range(101))
    stored = deckfield.open_forecast(out)
    xr.testing.assert_identical(stored, deckfield.run(tmp_path / "mon pont é" / "deck.toml"))
    assert summary.damaged_pct_mean.values == pytest.approx(
        stored.damaged_pct_mean.values, abs=1e-7
    )
    record = json.loads((out / "run.json").read_bytes())
    assert (record["seed"], record["inputs"]["variables"]["cover"]["mean"]) == (1, 50)
    assert record["monte_carlo_error"]["damaged_pct_mean"] == pytest.approx(
        summary.damaged_pct_se.max()
    )
    assert {
        "damage_probability.tif",
        "deck.gpkg",
        "report.html",
        "extent.png",
        "damage_map.png",
    } <= set(contents(out))


def test_help_imports_nothing_heavy():
    script = (
        "import sys, deckfield.cli; print(*{'numpy', 'pandas', 'pydantic', 'numba'} & "
        "set(sys.modules))"
    )
    assert (
        subprocess.run(
            [sys.executable, "-c", script], capture_output=True, check=True
        ).stdout.strip()
        == b""
    )


def test_init_keeps_an_existing_deck_file(tmp_path, command):
    (tmp_path / "deck.toml").write_text("mine")
    assert command("init", tmp_path).status == 2
    assert (tmp_path / "deck.toml").read_text() == "mine"


def test_bad_input_is_one_message_and_writes_nothing(tmp_path, command):
    (tmp_path / "deck.toml").write_text(QUICK + "[variables.cover]\nmean = 0.05")
    finished = command("run", tmp_path / "deck.toml", "--out", tmp_path / "out")
    assert (finished.status, finished.stderr.count("\n")) == (2, 1)
    assert all(part in finished.stderr for part in ("deck.toml", "variables.cover", "0.05", "unit"))
    assert not (tmp_path / "out").exists()


@pytest.fixture(scope="module")
def earlier(tmp_path_factory):
    folder = tmp_path_factory.mktemp("earlier")
    deckfield.save(deckfield.run(tomllib.loads(QUICK)), folder)
    return folder


def test_results_are_replaced_only_on_request_and_a_users_files_never(earlier, tmp_path, command):
    deck, out = tmp_path / "deck.toml", shutil.copytree(earlier, tmp_path / "out")
    (out / "notes.txt").write_text("mine")
    before = contents(out)
    deck.write_text(QUICK + "seed = 2")
    refused = command("run", deck, "--out", out)
    assert (refused.status, contents(out)) == (2, before)
    assert "--overwrite" in refused.stderr
    assert command("run", deck, "--out", out, "--overwrite").status == 0
    assert contents(out)["summary.csv"] != before["summary.csv"]
    assert contents(out)["notes.txt"] == b"mine"


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_a_kill_while_writing_leaves_the_earlier_results(earlier, tmp_path, command):
    deck, out = tmp_path / "deck.toml", shutil.copytree(earlier, tmp_path / "out")
    before = contents(out)
    deck.write_text(QUICK + "seed = 2")
    killed = subprocess.run(
        [sys.executable, "-c", KILLED_AT_THE_GEOPACKAGE, "run", deck, "--out", out, "--overwrite"]
    )
    assert (killed.returncode, contents(out)) == (-signal.SIGKILL, before)
    assert any(out.glob(".*/new/forecast.nc"))
    assert command("run", deck, "--out", out, "--overwrite").status == 0
    assert {path.name for path in out.iterdir()} == set(before)


@pytest.mark.skipif(sys.platform != "linux", reason="needs a cap on memory")
def test_input_past_the_limits_is_refused_under_a_memory_cap(tmp_path):
    (tmp_path / "deck.toml").write_text("[deck]\nlength = 9000\nwidth = 400\ncell = 0.01")
    line = (
        f'ulimit -d 700000; OPENBLAS_NUM_THREADS=1 exec "{sys.executable}" -m deckfield run '
        "deck.toml"
    )
    finished = subprocess.run(line, shell=True, cwd=tmp_path, capture_output=True, text=True)
    assert finished.returncode == 2
    assert "the limit is 2,000,000" in finished.stderr


@pytest.mark.parametrize(
    ("outline", "area"),
    [
        ({"file": "outlines/dc_decks.geojson", "where": {"BRIDGENUMBER": "1006"}}, 3516.5),
        ({"file": "plans/forest_river_nb.dxf", "layer": "Conc A Line", "unit": "ft"}, 720.3),
        ({"file": "plans/park_river_median.dxf", "layer": "Conc A Line", "unit": "ft"}, 816.5),
        ({"file": "plans/park_river_sb.dxf", "layer": "Conc A Line", "unit": "ft"}, 1595),
    ],
    ids=lambda value: value["file"] if isinstance(value, dict) else "",
)
def test_real_plans_run_and_their_layers_lie_on_the_outline(real_data, tmp_path, outline, area):
    deck = {"outline": outline | {"file": str(real_data / outline["file"])}, "year_built": 1980}
    result = deckfield.run(
        {"deck": deck, "run": {"samples": 10, "years": 50, "map_ages": [50], "realisations": 0}}
    )
    deckfield.save(result, tmp_path)
    assert float(result.cell_area.sum()) == pytest.approx(area, rel=0.01)
    drawn = gpd.read_file(tmp_path / "deck.gpkg", layer="outline").union_all()
    with rasterio.open(tmp_path / "damage_probability.tif") as raster:
        mask = raster.read_masks(1)
        shapes = rasterio.features.shapes(mask, mask > 0, transform=raster.transform)
        painted = shapely.union_all([shapely.geometry.shape(shape) for shape, _ in shapes])
    assert drawn.buffer(0.5).contains(painted)
    assert painted.buffer(0.5).contains(drawn)
