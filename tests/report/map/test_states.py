"""The map of a run by state, and the outlines of states."""

import json

import numpy as np
import pandas as pd
import pytest
import shapely

from deckfield.core.messages import Message
from deckfield.core.numerals import percent
from deckfield.network.areas import Context, ContextLayer
from deckfield.network.national import StateRun, StateSummary, nation_of
from deckfield.report.map.state_outlines import around_decks, state_outlines
from deckfield.report.national.page import write_report
from tests.fixtures.pages import read_page

BOXES = {  # west, south, east and north
    "Alaska": (-188, 52, -140, 66),
    "Colorado": (-109, 37, -102, 41),
    "Connecticut": (-73.7, 41.2, -71.8, 42),
    "Hawaii": (-156, 19, -155, 20.2),
    "Puerto Rico": (-67.2, 18, -65.6, 18.5),
    "Rhode Island": (-71.8, 41.3, -71.1, 42),
    "Texas": (-103, 28, -94, 34),
}
# The reports that the links lead to are not there, so a click is noted and goes no further.
NOTE_CLICKS = """addEventListener("click", (event) => {
  if (event.target.href) [window.opened] = [event.target.href, event.preventDefault()];
}, true)"""
CODES = dict(zip(BOXES, ("AK", "CO", "CT", "HI", "PR", "RI", "TX"), strict=True))


def scattered(box, count):
    points = np.random.default_rng(1).uniform(box[:2], box[2:], (count, 2))
    points[:, 0] = (points[:, 0] + 180) % 360 - 180
    return points


def polygons(**boxes):
    shapes = np.array([shapely.box(*box) for box in boxes.values()])
    layer = ContextLayer("areas", 2, shapes, list(boxes))
    return Context((layer,), layer)


def nation_with(network, positions):
    """Iowa fails, and each state that has ``positions`` has the totals of one network."""
    whole = network.totals.query("group == 'network'")
    states = [StateRun("IA", "Iowa", Message("network.repaired"))]
    for name, own in positions.items():
        code = CODES.get(name, "UT")
        decks = pd.DataFrame(own, columns=["longitude", "latitude"]).assign(state=code)
        states.append(
            StateRun(code, name, StateSummary(network.run, whole, network.draws, 0, decks))
        )
    return nation_of(states, source="all", priority_years=10, notes=[], resumed=[])


@pytest.fixture(scope="module")
def national(sample_run, tmp_path_factory):
    """Of 600,000 decks. Utah's have no coordinates."""
    positions = {
        name: scattered(box, 550_000 if name == "Texas" else 8_000) for name, box in BOXES.items()
    }
    nation = nation_with(sample_run[0], positions | {"Utah": np.full((2_000, 2), np.nan)})
    path = tmp_path_factory.mktemp("national") / "report.html"
    write_report(nation, path)
    return path, nation


def test_an_outline_follows_a_bay_and_an_island_but_no_misplaced_deck():
    land = shapely.box(0, 0, 4, 4) - shapely.box(1.5, 1.5, 4, 4) | shapely.box(3, 3, 4, 4)
    points = scattered((0, 0, 4, 4), 5000)
    misplaced = [(40, 40), (40, 40), (-1, 2), (2.2, 2.4), (2, -1), (2.01, -1)]
    outline = around_decks(np.r_[points[shapely.contains_xy(land, *points.T)], misplaced])
    assert (outline ^ land).area < 0.12 * land.area
    assert len(shapely.get_parts(outline)) == 2
    assert not shapely.contains_xy(outline, misplaced).any()


@pytest.mark.parametrize(
    "points", [[(5, 5)], [(5, 5)] * 9, [(5, 5), (6, 6)], [(x / 100, 5) for x in range(300)]]
)
def test_a_few_decks_or_a_line_of_them_lie_within_their_outline(points):
    assert shapely.contains_xy(around_decks(np.array(points, float)), points).all()


def test_counties_are_joined_into_the_state_whose_decks_they_hold():
    positions = {"Ohio": scattered((0, 0, 2, 1), 200), "Delaware": scattered((5, 0, 6, 1), 200)}
    counties = polygons(Delaware=(0, 0, 1, 1), Knox=(1, 0, 2, 1), Kent=(5, 0, 5.2, 1))
    outlines = state_outlines(positions, counties, 0)
    assert outlines["Ohio"].shape.equals(shapely.box(0, 0, 2, 1))
    assert [each.from_decks for each in outlines.values()] == [False, True]
    continent = polygons(America=(-20, -20, 20, 20))
    assert state_outlines({"Ohio": positions["Ohio"]}, continent, 0)["Ohio"].from_decks


def test_a_layer_of_states_outlines_even_those_with_no_decks(sample_run, tmp_path):
    nation = nation_with(sample_run[0], {"Utah": np.full((2, 2), np.nan)})
    write_report(nation, tmp_path / "report.html")
    assert "so there is no map" in read_page(tmp_path).text("main")
    context = polygons(IOWA=(-96, 41, -91, 43), UT=(-114, 37, -109, 42), Ohio=(-84, 39, -81, 41))
    write_report(nation, tmp_path / "report.html", context=context)
    page = read_page(tmp_path)
    drawn = json.loads(page.one("#map-data").children[0])["states"]
    assert {each["name"]: each["report"] for each in drawn} == {
        "Iowa": "",
        "Utah": "UT/report.html",
    }
    assert "not its boundary" not in page.text("#outline-note")


def test_the_map_stays_small_and_says_what_it_leaves_out(national):
    page = read_page(national[0])
    assert len(national[1].decks) == 600_000
    assert len(page.one("#map-data").children[0]) < 20_000
    note = page.text("#outline-note")
    assert "drawn around the state's decks, and is not its boundary" in note
    assert "no deck has coordinates: Utah." in note
    assert "the run failed: Iowa." in note
    assert page.one("#state-needs a", "Utah").attrs["href"] == "UT/report.html"


def test_each_state_is_named_and_opens_its_report(national, open_page):
    page = open_page(national[0])
    names = page.locator(".state-name a")
    assert names.evaluate_all("all => all.map(a => a.getAttribute('href'))") == [
        f"{code}/report.html" for code in CODES.values()
    ]
    labels = [
        shapely.box(x, y, x + w, y + h)
        for x, y, w, h in (each.bounding_box().values() for each in names.all())
    ]
    assert shapely.union_all(labels).area == pytest.approx(shapely.area(labels).sum())

    page.evaluate(NOTE_CLICKS)
    page.click(".state-name [href='RI/report.html']")  # at the edge, and beside a larger state
    assert page.evaluate("window.opened").endswith("/RI/report.html")

    page.mouse.move(0, 0)
    page.select_option("#measure", "Poor decks today")
    page.keyboard.press("Tab")
    page.focus("[href='AK/report.html']")  # which lies beyond the first view, and is brought in
    poor = national[1].states.set_index("state").at["AK", "deck_only_poor_pct"]
    told = page.inner_text(".leaflet-tooltip").split("\n")
    assert told[:2] == ["Alaska", f"Poor decks today: {percent(poor)} of deck area"]
    page.click("#views button:text('Alaska')")
    alaska = page.locator(".leaflet-overlay-pane path").first.bounding_box()
    assert 1.5 < alaska["width"] / alaska["height"] < 2  # whole, across the date line

    page.mouse.click(alaska["x"] + alaska["width"] / 4, alaska["y"] + alaska["height"] / 4)
    assert page.evaluate("window.opened").endswith("/AK/report.html")
    page.focus("[href='HI/report.html']")
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    assert page.evaluate("window.opened").endswith("/PR/report.html")
