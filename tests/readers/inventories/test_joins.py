import geopandas
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely

import deckfield
from deckfield import InputError
from deckfield.network.calibration.inspections import matching
from deckfield.network.outlines import join_outlines
from deckfield.readers.elements import read_element_records
from deckfield.readers.inventories.mapping import OutlineSource, load_mapping
from deckfield.readers.inventories.outlines import read_outlines
from deckfield.readers.inventories.sources import read_sources

BOX = shapely.box(-71, 41, -70.9997, 41.0001)


def element(bridge, number, *areas, state=44):
    states = "".join(f"<CS{n}>{area}</CS{n}>" for n, area in enumerate(areas, 1))
    names = f"<STATE>{state}</STATE><STRUCNUM>{bridge}</STRUCNUM><EN>{number}</EN>"
    return f"<FHWAED>{names}{states}</FHWAED>"


def test_ids_match_through_padding_but_never_by_guess():
    known = ["0007(EAST RAMP)", "0019-1", "0191", "0032", "A1", "a1"]
    ids = ["7(East Ramp)", "19-1", "191", " 32", "320", "A1", "A-1"]
    assert matching(ids, known) == ["0007(EAST RAMP)", "0019-1", "0191", "0032", "", "A1", ""]


def test_outlines_are_joined_drawn_and_accounted_for(nbi_file, one_class, tmp_path):
    inventory = nbi_file({"8": "0007", "16": "0"}, {"8": "0012"}, {"8": "0003"})
    x, y = 311_400, 4_597_300  # in UTM zone 19, at the inventory's position
    shapes = [shapely.box(x, y + 15 * n, x + 40, y + 15 * n + 10) for n in range(4)]
    columns = {"OBJECTID": [3, 7, 12, 1], "number": ["7", "7", "99", "12"]}
    layer = geopandas.GeoDataFrame(columns, geometry=[*shapes[:3], shapely.Point(x, y)], crs=32619)
    layer.to_file(tmp_path / "outlines.gpkg")
    out = tmp_path / "out"
    network = deckfield.run_network(
        inventory, out, outlines=tmp_path / "outlines.gpkg", rules=one_class, until=2045
    )
    unjoined = pd.read_csv(out / "unjoined.csv", dtype=str)
    assert unjoined["id"].tolist() == ["99", "12", "0003", "0012"]
    assert "not a polygon" in unjoined["reason"][1]
    drawn = geopandas.read_file(out / "network.gpkg", layer="outlines").to_crs(32619)
    assert drawn["id"].tolist() == ["0007"]
    assert drawn.geometry[0].symmetric_difference(shapely.union_all(shapes[:2])).area < 0.1
    assert drawn["area_m2"][0] == pytest.approx(800, rel=1e-3)
    assert [path.name for path in (out / "rasters").glob("*.tif")] == ["0007.tif"]
    with rasterio.open(out / drawn["raster"][0]) as raster:
        assert raster.descriptions == ("2021", "2031", "2041", "2045")
        chances, [edge, lane] = (
            raster.read(4),
            raster.sample([(x + 20, y + 0.4), (x + 20, y + 5)]),
        )
    expected = network.forecast.query("id == '0007' and year == 2045")["damaged_pct_mean"].item()
    assert 100 * np.nanmean(chances) == pytest.approx(expected, rel=0.02)
    assert edge[3] < lane[3]


def test_the_districts_outlines_join(real_data, read_decks):
    decks = read_decks(real_data / "inventories" / "DC22.txt").decks
    source = OutlineSource.model_validate({})
    layer = read_outlines(real_data / "outlines" / "dc_decks.geojson", source)
    join = join_outlines(decks, layer, 1.0)
    assert len(join.plans) >= 135
    assert len(join.plans) + (join.unjoined["kind"] == "deck").sum() == len(decks)


def test_a_bridges_deck_elements_are_summed(nbi_file, write, read_all):
    records = [
        element("0042", 12, 50, 30, 0, 0),
        element("0042", 38, 10, 0, 10, 0),
        element("0042", 330, 0, 0, 0, 900),  # a railing
        element("B1", 12, 1, 1, 1, 1, state=34),
    ]
    path = write(
        "RI2023.xml", f"<?xml version='1.0'?>\n<FHWAELEMENT>{''.join(records)}</FHWAELEMENT>"
    )
    inventory = read_all(nbi_file({"8": "42"}, {}), path).inventory
    seen, unseen = inventory.decks[["cs1", "cs2", "cs3", "cs4", "states_year"]].to_numpy()
    assert seen.tolist() == [60, 30, 10, 0, 2023]
    assert np.isnan(unseen[:4]).all()
    assert "1 of its 2" in inventory.notes[-1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<!DOCTYPE a [<!ENTITY b "c">]><FHWAELEMENT>&b;</FHWAELEMENT>', "entities"),
        ("<FHWAELEMENT><FHWAED>", "not valid XML"),
        (element("B0", 12, "many"), "record 1, column 'CS1': 'many'"),
        (element("B0", 330, 1), "no area of a concrete deck"),
        (element("other", 12, 1), "shares no bridge"),
    ],
)
def test_faulty_element_files_are_refused(nbi_file, write, read_all, text, message):
    with pytest.raises(InputError, match=message):
        read_all(nbi_file({}), write("elements.xml", text))


@pytest.mark.parametrize(
    ("state", "name", "decks", "year"),
    [
        ("NJ", "NJ2025_excerpt.xml", 6, 2025),  # the seventh bridge has no deck element
        ("OR", "OR2024_infobridge.txt", 194, 2024),
    ],
)
def test_real_elements_join(real_data, read_all, state, name, decks, year):
    sources = read_all(real_data / "inventories" / f"{state}22.txt", real_data / "elements" / name)
    assert sources.inventory.decks.dropna(subset="cs1")["states_year"].tolist() == [year] * decks


INFOBRIDGE = """\
YEAR,STATE_NAME,STRUCTURE_NUMBER,PARENT_ELEMENT_NUMBER,ELEMENT_NUMBER,ELEMENT_NAME,TOTAL_QUANTITY,\
CONDITION_STATE_1,CS_PERCENT_1,CONDITION_STATE_2,CONDITION_STATE_3,CONDITION_STATE_4
2024,'44 - Rhode Island',B0,,12,'Deck, reinforced',200,120,60,60,20,0
2024,'44 - Rhode Island',B0,12,1130,'Cracking',60,0,0,60,0,0
2024,'44 - Rhode Island',B0,12,510,'Wearing surface',200,0,0,0,0,200
2022,'44 - Rhode Island',B0,,12,'Deck, reinforced',200,200,100,0,0,0
2024,'25 - Massachusetts',B1,,12,'Deck',100,100,100,0,0,0
"""


@pytest.mark.parametrize(
    "text",
    [
        INFOBRIDGE,
        INFOBRIDGE.replace("Deck, ", "").replace(",", "\t"),
        INFOBRIDGE.replace("'Cracking'", '"Cracking, RC"').replace("Deck, ", ""),
        "bridge id,element,defect,cs1,cs2,cs3,cs4\nB0,12 Deck,,120,60,20,0\nB0,12,1130,0,60,0,0\n",
        "B.ID.01,B.E.01,B.E.02,B.CS.01,B.CS.02,B.CS.03,B.CS.04\nB0,12,0,6,3,1,0\nB0,510,12,0,0,0,9\n",
        "structure number,element,total quantity,cs1 (%),cs2 (%),cs3 (%),cs4 (%)\n"
        "B0,12,300,80,20,0,0\nB0,38,100,0,60,40,0\n",
    ],
)
def test_any_table_of_elements_gives_the_decks_own_states(nbi_file, write, read_all, text):
    sources = read_all(nbi_file({}, {}), write("elements 2024.txt", text))
    seen, unseen = sources.inventory.decks[["cs1", "cs2", "cs3", "cs4", "states_year"]].to_numpy()
    assert seen == pytest.approx([60, 30, 10, 0, 2024])
    assert np.isnan(unseen[0])


def test_an_element_file_accounts_for_every_row(nbi_file, write, read_all):
    path = write("export.txt", INFOBRIDGE)
    account = read_all(nbi_file({}, {}), path).accounts[1]
    assert [(left.what, left.number) for left in account.left_out] == [
        ("defects and coatings", 2),
        ("deck elements", 1),
        ("decks", 1),
    ]
    records = read_element_records(path)
    assert records.headers[:7] == ("STATE", "STRUCNUM", "EN", "CS1", "CS2", "CS3", "CS4")
    assert records.text("EN") == ["12"] * 3


def test_undated_elements_say_so_and_are_no_inventory(nbi_file, write, read_all):
    path = write("elements.xml", element("B0", 12, 1, 1, 0, 0))
    assert "assumed to be from 2021" in read_all(nbi_file({}), path).accounts[1].warnings[0]
    with pytest.raises(InputError, match="--history"):
        read_all(path)


def test_nothing_that_results_carry_names_a_folder(write, rules, tmp_path):
    (tmp_path / "my decks").mkdir()
    write("my decks/b.toml", '[deck]\noutline = "absent.dxf"')
    inventory = write(
        "list.csv", "id,built,x,y,deck_file\nA,1980,-71,41,\nB,1980,,,my decks/b.toml"
    )
    layer = geopandas.GeoDataFrame({"no": ["A", "Z"]}, geometry=[BOX, BOX], crs=4326)
    layer.to_file(tmp_path / "outlines.geojson")
    history = [write("e.xml", element("A", 12, 1, 1, 0, 0)), write("old.csv", "id,built\nA,1980")]
    sources = read_sources(
        inventory, load_mapping(None), rules, tmp_path / "outlines.geojson", history
    )
    note = join_outlines(sources.inventory.decks, sources.outlines, 1.0).note
    records = [account.record() for account in sources.accounts]
    assert [r["file"] for r in records] == ["list.csv", "old.csv", "e.xml", "outlines.geojson"]
    assert (records[3]["columns"], records[3]["left_out"][0]["example"]) == ({"id": "no"}, "'Z'")
    carried = str(
        [records, note, sources.inventory.source, sources.inventory.notes, sources.unreadable]
    )
    assert "absent.dxf" in carried
    assert tmp_path.name not in carried
    assert "my decks" not in carried
