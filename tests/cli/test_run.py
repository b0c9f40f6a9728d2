import json
import multiprocessing
import os
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import geopandas as gpd
import pandas as pd
import psutil
import pytest
import rasterio
import rasterio.features
import shapely
import xarray as xr

import deckfield
from deckfield import InputError
from deckfield.cli import main
from deckfield.core.messages import Message, Quantity
from deckfield.writers.folder import MANIFEST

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


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def in_a_child(prepare, *arguments):
    """The command's exit status in a fork of this process, which has the libraries loaded."""

    def start():
        prepare()
        sys.argv = ["deckfield", *map(str, arguments)]
        main()

    child = multiprocessing.get_context("fork").Process(target=start, daemon=True)
    child.start()
    child.join()
    return child.exitcode


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    """A new user's folder after ``init`` and ``run``, and how the run finished."""
    folder = tmp_path_factory.mktemp("new_user")

    def typed(*words):
        line = [sys.executable, "-m", "deckfield", *words]
        # A Windows pipe has no µ, ρ or θ.
        environment = os.environ | {"PYTHONIOENCODING": "ascii"}
        return subprocess.run(line, cwd=folder, capture_output=True, env=environment)

    assert typed("init", "mon pont é").returncode == 0
    return folder, typed("run", "mon pont é/deck.toml", "--out", "résultats 1")


def test_init_then_run_as_a_new_user(first_run):
    folder, finished = first_run
    # A slow machine also logs its progress.
    complaints = re.sub(rb"\w+: \d+ %\r?\n", b"", finished.stderr)
    assert (finished.returncode, complaints) == (0, b"")
    assert b"repair limit" in finished.stdout
    out = folder / "résultats 1"
    summary = pd.read_csv(out / "summary.csv")
    assert list(summary.columns[:12]) == COLUMNS
    assert summary.age.tolist() == list(range(101))
    stored = deckfield.open_forecast(out)
    xr.testing.assert_identical(stored, deckfield.run(folder / "mon pont é" / "deck.toml"))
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


@pytest.mark.parametrize(
    ("report", "options", "shown"),
    [
        ("", (), "9.144 m"),
        ('units = "us"', (), "30 ft"),
        ("", ("--units", "us"), "30 ft"),
        ('units = "us"', ("--units", "si"), "9.144 m"),
    ],
)
def test_an_error_is_in_the_readers_units(tmp_path, command, monkeypatch, report, options, shown):
    def refuse(deck_file):
        raise InputError(Message("core.choices", names=[Quantity(9.144, "m")]))

    monkeypatch.setattr("deckfield.readers.deck_files.load_deck", refuse)
    (tmp_path / "deck.toml").write_text(f"{QUICK}[report]\n{report}")
    finished = command("run", tmp_path / "deck.toml", *options)
    assert finished.stderr == f"Error: Choose from: {shown}.\n"


def test_only_a_program_is_told_an_errors_kind(command, monkeypatch):
    for_a_person = command("qgis").stderr
    assert for_a_person.startswith("Error: Add --install")
    monkeypatch.setenv("DECKFIELD_PROGRESS", "1")
    assert command("qgis").stderr == f"error-kind=cli.qgis_has_nothing_to_do\n{for_a_person}"


def die_at_the_geopackage():
    """The run kills itself, so the moment does not depend on how fast another process notices."""

    def watch(event, arguments):
        if event == "open" and Path(str(arguments[0])).parts[-2:] == ("new", "deck.gpkg"):
            os.kill(os.getpid(), signal.SIGKILL)

    sys.addaudithook(watch)


def test_results_outlast_a_refusal_and_a_kill_and_a_users_files_outlast_all(
    first_run, tmp_path, command
):
    out = shutil.copytree(first_run[0] / "résultats 1", tmp_path / "out")
    (out / "notes.txt").write_text("mine")
    before = contents(out)
    (tmp_path / "deck.toml").write_text(QUICK)
    run = ("run", tmp_path / "deck.toml", "--out", out)

    refused = command(*run)
    assert (refused.status, contents(out)) == (2, before)
    assert "--overwrite" in refused.stderr

    if sys.platform == "linux":
        status = in_a_child(die_at_the_geopackage, *run, "--overwrite")
        assert (status, contents(out)) == (-signal.SIGKILL, before)
        assert any(out.glob(".*/new/forecast.nc"))

    assert command(*run, "--overwrite").status == 0
    after = contents(out)
    assert after["summary.csv"] != before["summary.csv"]
    assert after["notes.txt"] == b"mine"
    written = json.loads(after[MANIFEST])["files"]
    assert {path.name for path in out.iterdir()} == {*written, MANIFEST, "notes.txt"}


@pytest.mark.skipif(sys.platform != "linux", reason="needs a cap on memory")
def test_input_past_the_limits_is_refused_under_a_memory_cap(tmp_path, capfd):
    def cap_memory():
        import resource

        most = psutil.Process().memory_info().data + 300_000_000
        resource.setrlimit(resource.RLIMIT_DATA, (most, most))

    (tmp_path / "deck.toml").write_text("[deck]\nlength = 9000\nwidth = 400\ncell = 0.01")
    assert in_a_child(cap_memory, "run", tmp_path / "deck.toml", "--out", tmp_path / "out") == 2
    assert "the limit is 2,000,000" in capfd.readouterr().err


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
