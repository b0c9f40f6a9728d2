import json
from dataclasses import replace
from xml.etree import ElementTree

import ezdxf
import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
from shapely import affinity
from typer.testing import CliRunner

import deckfield
from deckfield import InputError
from deckfield.api.repair_plans import repair_plan
from deckfield.cli.repair_plans import commands
from deckfield.core.records import notes_in
from deckfield.deck.plan import from_drawing, rectangle
from deckfield.maintenance.patches.records import patch_outlines
from deckfield.readers.outlines import read_areas
from deckfield.report.repair_plan.answer import answer
from deckfield.writers.results.patch_drawing import UserCoordinates

FOOT = 0.3048
SPOTS = shapely.union_all([shapely.box(1, 1, 3, 2), shapely.box(6, 2.5, 7, 4)])


def as_drawn(geometry):
    """In feet, turned and far from the origin."""
    in_feet = affinity.scale(geometry, 1 / FOOT, 1 / FOOT, origin=(0, 0))
    return affinity.translate(affinity.rotate(in_feet, 30, origin=(0, 0)), 2.7e6, 5.5e5)


@pytest.fixture(scope="module")
def deck():
    outline = from_drawing(as_drawn(shapely.box(0, 0, 9, 5)), FOOT, 0.5, None)
    run = {"samples": 100, "years": 50, "assessment_year": 2025}
    return deckfield.load_deck(
        {"deck": {"id": "<b>$x$", "outline": outline, "year_built": 2000}, "run": run}
    )


@pytest.fixture(scope="module")
def sounded(deck, surveyed):
    calls = shapely.contains_xy(SPOTS, *deck.plan.centroids.T)
    return surveyed(deck, "sounding", calls, stated_error=0.005)


@pytest.fixture(scope="module")
def planned(sounded):
    return repair_plan(sounded, 2025, workers=1)


@pytest.fixture(scope="module")
def folder(planned, tmp_path_factory):
    out = tmp_path_factory.mktemp("plan") / "out"
    deckfield.save(planned, out)
    return out


def test_the_patches_are_the_sounded_spots_with_their_margins(planned):
    assert shapely.bounds(patch_outlines(planned)) == pytest.approx(
        np.array([[0.9, 0.9, 3.1, 2.1], [5.9, 2.4, 7.1, 4.1]])
    )
    assert planned.damaged_area.loc[50] == pytest.approx(3.5)
    assert planned.cut_area.loc[50] == pytest.approx(2.2 * 1.2 + 1.2 * 1.7)


def test_the_drawing_and_the_layer_lie_over_the_users_drawing(folder, deck):
    wanted = SPOTS.buffer(0.1, join_style="mitre")
    space = ezdxf.readfile(folder / "patches.dxf").modelspace()
    lines = [shapely.Polygon(e.get_points("xy")) for e in space.query('*[layer=="PATCHES"]')]
    layer = geopandas.read_file(folder / "patches.gpkg", layer="patches")
    for drawn in (lines, layer.geometry):
        assert shapely.hausdorff_distance(shapely.union_all(drawn), as_drawn(wanted)) < 1e-3
    assert [e.dxf.text for e in space.query('*[layer=="PATCH_NUMBERS"]')] == ["1", "2"]
    (style,) = geopandas.read_file(folder / "patches.gpkg", layer="layer_styles").styleQML[1:]
    assert ElementTree.fromstring(style).find("labeling//text-style").get("fieldName") == "patch"
    read = read_areas(folder / "patches.gpkg", deck.plan, layer="patches")
    assert shapely.hausdorff_distance(read, wanted) < 1e-3


def test_the_tables_and_report_agree_with_the_result(folder, planned):
    schedule = pd.read_csv(folder / "patches.csv")
    assert schedule[["patch", "length_m", "width_ft"]].values.tolist() == [
        [1, 2.2, 3.94],
        [2, 1.2, 5.58],
    ]
    assert shapely.contains_xy(as_drawn(SPOTS), schedule.x, schedule.y).all()
    quantities = pd.read_csv(folder / "quantities.csv", index_col=["quantity", "unit"])
    assert quantities.p50["cut_area"].tolist() == [4.68, 50.38, 10.4]
    page = (folder / "report.html").read_text("utf-8")
    assert "For 2025, budget 4.68 m² (50.4 ft²)" in page
    assert "&lt;b&gt;$x$" in page
    assert deckfield.open_forecast(folder / "repair_plan.nc").identical(planned)


def test_a_placed_deck_is_drawn_on_its_map():
    plan = rectangle(30, 10, 1).placed(1_000_000, 200_000, "EPSG:2263", 90)
    sheet = UserCoordinates(plan)
    assert sheet.about == "NAD83 / New York Long Island (ftUS), in US survey feet"
    assert sheet.place(plan.outline).centroid.coords[0] == pytest.approx((1e6, 2e5), abs=0.01)


def test_without_a_survey_there_is_the_forecasts_quantity_and_no_places(deck, tmp_path):
    result = repair_plan(deck, 2030)
    forecast = deckfield.run(deck).damaged_pct_mean.sel(age=30)
    assert 100 * float(result.damaged_area_mean) / 45 == pytest.approx(float(forecast), abs=1e-3)
    assert (result.cut_area >= result.damaged_area).all()
    assert "No patch locations are given, because the deck has no sound" in " ".join(answer(result))
    deckfield.save(result, tmp_path / "out")
    assert {path.name for path in tmp_path.glob("out/patches.*")} == {"patches.csv"}
    assert pd.read_csv(tmp_path / "out" / "patches.csv").empty


def test_a_survey_that_is_only_drawn_gives_no_places(sounded):
    overlaid = replace(sounded, surveys=(replace(sounded.surveys[0], updates=False),))
    assert 'Set use = "update"' in " ".join(answer(repair_plan(overlaid, 2025)))


def test_a_scan_alone_gives_no_places_and_its_trust_is_stated(deck, surveyed):
    scan = surveyed(deck, "gpr", deck.plan.centroids[:, 0], worse="low")
    result = repair_plan(scan, 2025)
    assert not result.patch.size
    assert "but not where it is delaminated" in " ".join(answer(result))
    assert "surveys.nde.trust_assumed" in [note.kind for note in notes_in(result.attrs)]


def test_nothing_is_drawn_far_from_any_reading(deck, surveyed):
    first_metre = deck.plan.centroids[:, 0] < 1
    result = repair_plan(surveyed(deck, "sounding", 1, first_metre), 2050)
    assert result.damaged_area.loc[50] > 35
    assert result.patch_along_to.max() == pytest.approx(3.1)
    assert any("67 % of the deck is over 2 m" in note for note in json.loads(result.notes))


def test_the_command_passes_on_its_rules(tmp_path):
    file, out = tmp_path / "deck.toml", tmp_path / "out"
    file.write_text("deck = { length = 4, width = 3, year_built = 2000 }\nrun.samples = 20")
    rules = {"margin": 0.2, "least_size": 0.6, "gap": 0.5, "least_saving": 1, "chance": 70}
    options = [f"--{key.replace('_', '-')}={value}" for key, value in rules.items()]
    finished = CliRunner().invoke(commands, [str(file), "--year=2040", f"--out={out}", *options])
    assert finished.stdout.startswith("For 2040, budget")
    record = json.loads((out / "repair_plan.json").read_text())
    assert (record["rules"], record["assumed"]) == (rules, [])


def test_threads_change_nothing(deck):
    several_blocks = deck.changed(run={"samples": 600})
    one, two = (repair_plan(several_blocks, 2020, workers=count) for count in (1, 2))
    assert one.identical(two)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"year": 1999}, "year = 1999 is before 2000, when the deck was built"),
        ({"year": 2051}, "ends in 2050. Raise run.years"),
        ({"year": 25}, "year = 25: Give a whole number from 1800"),
        ({"year": 2030, "margin": 150}, "margin = 150: .*with no unit is read in m"),
        ({"year": 2030, "chance": 0.5}, "chance = 0.5: .*5 to 99 %"),
    ],
)
def test_bad_years_and_rules_are_refused(deck, given, message):
    with pytest.raises(InputError, match=message):
        repair_plan(deck, **given)
