import io
import re
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import shapely
from PIL import Image

from deckfield.core.unit_systems import SI, Units
from deckfield.network.areas import Context, ContextLayer, with_areas
from deckfield.readers.context import read_context
from deckfield.report.map.view import map_view, map_warnings
from deckfield.report.network.page import write_report
from tests.fixtures.pages import read_page

HOSTILE = "<img src=x onerror=alert(1)>"
SIZES = "(paths) => paths.map((path) => path.getBBox()).map((box) => [box.width, box.height])"


@pytest.fixture(scope="module")
def report(sample_run, samples, tmp_path_factory):
    """The synthetic network in feet, with its context, and one deck's outline and work."""
    network, folder = sample_run[0], tmp_path_factory.mktemp("map")
    text = (samples / "synthetic_context.geojson").read_text("utf-8")
    (folder / "context.geojson").write_text(text.replace("Alder County", HOSTILE), "utf-8")
    context, deck = read_context(folder / "context.geojson"), network.priority.iloc[0]
    x, y = deck["longitude"], deck["latitude"]
    outline = shapely.box(x - 0.0001, y - 0.0005, x + 0.0001, y + 0.0005)  # 365 ft long
    works = pd.DataFrame({"id": [deck["id"], "gone"], "year": 2027, "treatment": "deep-overlay"})
    path = folder / "report.html"
    network = replace(network, run=network.run.model_copy(update={"inventory_states": ["31"]}))
    write_report(
        network, {deck["id"]: outline}, path, context=context, units=Units("us"), programme=works
    )
    return path, context


def test_a_work_on_an_unknown_deck_is_warned_of(report):
    warnings = read_page(report[0]).text("#warnings")
    assert "leaves out 1 project on decks that are not in this forecast" in warnings
    assert "The first is on 'gone'" in warnings


def test_a_reader_finds_a_deck_and_its_area(report, sample_run, open_page):
    (path, context), network = report, sample_run[0]
    page, deck = open_page(path), network.priority.iloc[0]
    assert page.evaluate("document.querySelector('#legend').getBoundingClientRect().bottom") < 900
    assert re.fullmatch(r"\d+ mi", page.inner_text(".leaflet-control-scale"))
    assert not re.search(r"\d (m²|mm|km)|[a-z]_[a-z]+\b(?!\.)", page.inner_text("main"))
    names = set(page.locator(".place").all_text_contents())
    assert {HOSTILE, "Cedar County", "Route 1", "Southfield"} <= names
    assert page.inner_text("#map-name") == "Nebraska"
    assert page.locator(".leaflet-state-pane path").count() == 1

    # The middle of a name lies in its county.
    page.select_option("#measure", "Expected damaged area")
    page.select_option("#basis", "usual maintenance")
    page.check("#shade")
    assert page.inner_text("#area-legend").startswith("Damaged area, share of deck area")
    box = page.locator(".place span", has_text="onerror").bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    name, count, total = page.inner_text(".leaflet-tooltip").split("\n")
    places = network.priority.rename(columns={"longitude": "x", "latitude": "y"})
    inside = with_areas(places, context).query("area_name == @HOSTILE")
    mean = np.average(inside["usual_damaged_pct_mean"], weights=inside["area_m2"])
    assert (name, count) == (HOSTILE, f"Decks: {len(inside)}")
    assert float(total.split()[-2]) == pytest.approx(mean, abs=0.1)

    page.press("#decks tbody button", "Enter")
    assert page.evaluate("document.activeElement.id") == "chosen"
    ratings = network.decks.set_index("id").at[deck["id"], "ratings"].split()
    told = page.inner_text("#chosen .facts")
    assert len(ratings) == 2 and all(rating[:4] in told for rating in ratings)
    assert "Need. Replacement today." in told
    assert "Planned project. 2027: deep overlay." in told
    chances = page.locator("#chosen tbody td").all_inner_texts()[4:6]
    forecast = network.forecast.set_index(["id", "year"]).loc[deck["id"], deck["year"]]
    expected = 100 * forecast[["p_repair", "p_usual_past_repair"]].to_numpy(float)
    assert [float(each[:-1]) for each in chances] == pytest.approx(expected, abs=0.051)
    assert page.text_content("#chosen .outline text") == "100 ft"
    plan, bar = page.locator(".outline path").evaluate_all(SIZES)
    assert 100 * plan[1] / bar[0] == pytest.approx(365, rel=0.01)

    page.keyboard.press("Escape")
    assert page.is_hidden("#chosen")
    assert page.evaluate("document.activeElement.textContent") == deck["id"]
    page.press("#map", "Enter")
    assert page.inner_text("#chosen h3").startswith(deck["id"])

    page.set_viewport_size({"width": 360, "height": 700})
    page.wait_for_function("() => document.documentElement.scrollWidth <= 360", timeout=5000)


@pytest.mark.skipif(not shutil.which("pdftoppm"), reason="needs Poppler's pdftoppm")
def test_the_first_sheet_shows_decks_over_shaded_areas(report, open_page, tmp_path):
    page = open_page(report[0])
    page.check("#shade")
    page.pdf(path=tmp_path / "report.pdf", page_ranges="1")
    run = subprocess.run(["pdftoppm", "-r", "60", tmp_path / "report.pdf"], capture_output=True)
    sheet = np.asarray(Image.open(io.BytesIO(run.stdout)), int)
    for legend, least in (("#area-legend", 2000), ("#legend", 100)):
        colours = page.locator(f"{legend} i").evaluate_all(
            "keys => keys.map(k => k.style.background)"
        )
        keys = np.array([re.findall(r"\d+", colour) for colour in colours[1:]], int)
        assert (np.abs(sheet[:, :, None] - keys).max(axis=3) < 3).sum() > least


def test_streets_are_fetched_only_while_switched_on(report, open_page, shared_tab):
    page, asked, tile = open_page(report[0]), [], io.BytesIO()
    Image.new("RGB", (256, 256), "white").save(tile, "png")

    def answer(route):
        asked.append(route.request.url)
        route.fulfill(body=tile.getvalue(), content_type="image/png")

    page.route(re.compile("^http"), answer)
    page.click(".leaflet-control-zoom-in")
    assert not shared_tab.faults and not asked
    assert not page.locator(".leaflet-tile").count()
    for source, credit, host in (
        (None, "U.S. Geological Survey", "basemap.nationalmap.gov"),
        ("OpenStreetMap", "© OpenStreetMap contributors", "tile.openstreetmap.org"),
    ):
        page.select_option("#tiles", source) if source else page.check("#streets")
        page.wait_for_selector(f".leaflet-tile-loaded[src*='{host}']")
        assert credit in page.inner_text(".leaflet-control-attribution")
        assert any(host in url for url in asked)
    page.uncheck("#streets")
    assert not page.locator(".leaflet-tile").count()
    assert not page.inner_text(".leaflet-control-attribution")
    # The tab takes every request for a fault. Those for tiles are none, and no other may be left.
    tiles = ("https://basemap.nationalmap.gov/", "https://tile.openstreetmap.org/")
    assert [each for each in shared_tab.clear() if not str(each).startswith(tiles)] == []


@pytest.mark.parametrize(
    ("west", "warning"), [(10, "lies near the decks"), (-98.5, "outside every polygon"), (-99, "")]
)
def test_a_context_of_another_place_is_warned_of(sample_run, west, warning):
    areas = ContextLayer("county", 2, np.array([shapely.box(west, 41, west + 1, 42)]), ["Only"])
    network, context = sample_run[0], Context((areas,), areas)
    view = map_view(
        network.priority, network.forecast, 2030, outlines={}, context=context, units=SI
    )
    assert [warning in each for each in map_warnings(view, context)] == [True] * bool(warning)
