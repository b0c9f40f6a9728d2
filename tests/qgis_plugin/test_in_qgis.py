import json
import os
import shutil
import subprocess
from pathlib import Path

import geopandas
import matplotlib
import numpy as np
import pytest
import shapely

import deckfield
from deckfield.core.palette import PROBABILITY
from deckfield.qgis.installing import install
from deckfield.qgis.profiles import QgisProfile
from deckfield.writers.gis.geopackage import CHANCE_BREAKS

pytestmark = pytest.mark.skipif(not shutil.which("qgis"), reason="QGIS is not installed")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("qgis")
    install(QgisProfile(folder / "profiles" / "default", ("QGIS3", "QGIS4")))
    return folder


def start(folder, *arguments):
    own = {"HOME": str(folder), "QGIS_CUSTOM_CONFIG_PATH": str(folder), "LANG": "C.UTF-8"}
    own["MPLCONFIGDIR"] = matplotlib.get_cachedir()  # or a new home has its fonts listed again
    environment = {"QT_QPA_PLATFORM": "offscreen", "PATH": "/usr/bin:/bin", **own}
    return subprocess.run(arguments, env=environment, capture_output=True, text=True)


@pytest.fixture(scope="module")
def seen(folder):
    python = Path(shutil.which("qgis")).with_name("python3")
    if not python.exists():
        pytest.skip("QGIS's own Python was not found")
    done = start(folder, python, "-I", Path(__file__).with_name("use_in_qgis.py"), folder)
    if "No module named 'qgis'" in done.stderr:
        pytest.skip("QGIS's Python bindings are not installed")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_the_deck_file_holds_the_selection_and_the_memory_layers(seen, folder):
    names = ("forecast", "maintain", "network", "programme")
    assert seen["algorithms"] == [f"deckfield:{name}" for name in names]
    deck = deckfield.load_deck(folder / "moved é" / "deck.toml")
    assert deck.plan.area == pytest.approx(100, rel=1e-3)
    patch, sealer = deck.works
    assert (patch.age, sealer.age, sealer.entry, sealer.cells) == (25, 31, "sealer", None)
    assert patch.geometry.area == pytest.approx(np.pi * 1.5**2, rel=0.01)
    assert deck.surveys[0].values == pytest.approx(25.4 * np.array([1.5, 1.7, 1.9, 2.1]))


def test_the_slider_shows_each_years_forecast(seen, folder):
    result = deckfield.open_forecast(folder / "moved é")

    def expected(age):
        chances = result["damage_probability"].sel(age=age).values
        classes = np.searchsorted(np.float32(CHANCE_BREAKS[1:-1]), chances[np.isfinite(chances)])
        return sorted({PROBABILITY[each] for each in classes})

    today = expected(result.attrs["assessment_age"])
    yearly = {"0": today, "1900": [], "1995": expected(10), "2004": expected(19)}
    yearly["2063"] = expected(78)
    assert yearly["1995"] != yearly["2063"]
    assert seen["loaded"] == {"Chance of damage": yearly}
    assert seen["project"]["Chance of damage"] == yearly
    merged = seen["project"]["Areas of equal chance, at the last mapped age"]
    assert merged == yearly | {"2004": expected(10), "2063": expected(70)}


def test_a_moved_project_opens_whole_and_prints(seen, folder):
    assert (seen["broken"], seen["printed"]) == ([], 0)
    assert {"Surveys", "Deck", "Inputs", "Forecast"} <= set(seen["groups"])
    year = 1985 + deckfield.open_forecast(folder / "moved é").attrs["assessment_age"]
    assert seen["labels"][0] == 'Deck Pont "é" [% 1 %]'
    assert seen["labels"][1].endswith(f"damaged in {year}")
    assert seen["scale"] == "Map"
    assert seen["legend"] == ["Layout", "Deck outline", "Chance of damage"]
    # The deck rises 3 in 4 on a grid whose north is 1.27° west of true north.
    assert seen["north"] == pytest.approx(36.87 + 1.27, abs=0.1)


def test_qgis_process_needs_only_an_outline_and_a_year(folder):
    program = os.environ.get("QGIS_PROCESS") or shutil.which("qgis_process")
    if not program:
        pytest.skip("qgis_process is not on the path; set QGIS_PROCESS to its executable")
    outline, out = folder / "a deck.geojson", folder / "results"
    square = shapely.box(-77.03, 38.89, -77.0299, 38.89005)
    geopandas.GeoDataFrame(geometry=[square], crs=4326).to_file(outline)
    given = f"OUTLINE={outline}", "YEAR_BUILT=1985", f"OUTPUT={out}"
    done = start(folder, program, "run", "deckfield:forecast", "--", *given)
    if "--noversioncheck not known" in done.stdout + done.stderr:
        pytest.skip("Debian's launcher gives qgis_process an option that it refuses")
    assert done.returncode == 0, done.stderr
    assert "of the deck" in done.stdout
    assert deckfield.open_forecast(out)["year"][0] == 1985
    assert {"deck.toml", "deck.qgs", "report.html"} <= {path.name for path in out.iterdir()}
