from xml.etree import ElementTree

import geopandas
import numpy as np
import pandas as pd
import pytest

from deckfield.writers.gis.deck_layers import write_deck
from deckfield.writers.gis.geopackage import classes_by_year
from deckfield.writers.gis.geotiff import write_rasters
from deckfield.writers.gis.project.deck import write_deck_project
from deckfield.writers.gis.project.network import network_view


def project_of(result, folder):
    write_deck(result, folder / "deck.gpkg")
    write_rasters(result, folder)
    write_deck_project(result, folder / "deck.qgs")
    assert str(folder) not in (folder / "deck.qgs").read_text(encoding="utf-8")
    return ElementTree.parse(folder / "deck.qgs").getroot()


def item(project, name):
    return project.find(f"Layouts/Layout/LayoutItem[@id='{name}']")


@pytest.mark.parametrize("precision", [np.float32, np.float64])
def test_a_class_includes_its_upper_end(precision):
    chances = np.array([[0, 0.05, 0.051, 0.4], [0.6, 0.8, 0.81, 1]], precision)
    assert classes_by_year(chances.T) == ["1124", "5677"]


def test_a_deck_on_a_grid_in_feet_is_printed_in_feet_along_the_sheet(placed_forecast, tmp_path):
    project = project_of(placed_forecast, tmp_path)
    assert project.findtext("projectCrs/spatialrefsys/authid") == "EPSG:2248"
    assert item(project, "Scale").get("unitType") == "feet"
    titles = {each.text for each in project.iter("layername")}
    assert {
        "Median age at which the cell is damaged (year)",
        "Cover in one simulation (mm)",
        "Condition state in one simulation, 2020",
    } <= titles
    assert float(item(project, "Map").get("mapRotation")) == pytest.approx(30, abs=0.1)
    span = [each.text[:4] for each in project.find("ProjectTimeSettings/TemporalRange")]
    assert span == ["2020", "2040"]
    zones = geopandas.read_file(tmp_path / "deck.gpkg", layer="damage_zones")
    assert dict(zip(zones.year, zones.until_year, strict=True)) == {
        2010: 2019,
        2020: 2039,
        2040: 2040,
    }


def test_an_unplaced_deck_claims_no_north_and_may_have_any_name(unplaced_forecast, tmp_path):
    project = project_of(unplaced_forecast.assign_attrs(deck_id="<a>\x01&"), tmp_path)
    assert item(project, "North arrow").get("visibility") == "0"
    assert project.findtext("title") == "Deck <a> &"


@pytest.mark.parametrize(
    ("longitude", "latitude", "crs"),
    [
        ([-77.0], [38.9], "EPSG:32618"),
        ([145.0, np.nan], [-37.8, np.nan], "EPSG:32755"),
        ([-120.0, -75.0], [45.0, 40.0], "EPSG:3857"),
        ([np.nan], [np.nan], "EPSG:3857"),
    ],
)
def test_any_network_has_a_projected_view(longitude, latitude, crs):
    found, view = network_view(pd.DataFrame({"longitude": longitude, "latitude": latitude}))
    assert (found, view.area > 0) == (crs, True)


def test_a_networks_slider_agrees_with_its_forecast(sample_run):
    network, out = sample_run
    decks = geopandas.read_file(out / "network.gpkg", layer="decks").set_index("id")
    rows = network.forecast.query("year == 2041").set_index("id")["p_repair"]
    digits = decks["repair_class_by_year"].str[2041 - network.record["first_year"]][rows.index]
    assert (digits == "7").tolist() == (rows > 0.8).tolist()
    assert digits.nunique() > 3
    needs = decks["need_class_by_year"].str[2034 - network.record["first_year"]]
    assert (needs == "4").tolist() == (decks["need_in_year"] == "replacement").tolist()
    project = ElementTree.parse(out / "network.qgs")
    style = project.find(".//maplayer[temporal]/renderer-v2").get("attr")
    assert f"2034) - {network.record['first_year'] - 1}" in style
