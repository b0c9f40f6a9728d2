import zipfile

import geopandas
import pandas as pd
import pytest

from deckfield import InputError
from deckfield.readers.inventories.by_state import divided
from deckfield.readers.inventories.mapping import load_mapping
from deckfield.readers.inventories.reader import read_inventory
from tests.fixtures.networks import NBI_ROW


def test_items_are_read_by_the_coding_guide(nbi_file, read_decks):
    inventory = read_decks(nbi_file({"8": "   000123", "7": "'O'NEAL 6\" ROAD'", "106": "1999"}))
    deck = inventory.decks.iloc[0]
    assert (deck["id"], deck["name"]) == ("000123", "O'NEAL 6\" ROAD over SYNTHETIC CREEK")
    assert deck[["x", "y", "area"]].tolist() == pytest.approx([-71.26, 41.505, 305])
    assert deck[["rating", "inspected", "year_rebuilt"]].tolist() == [6, 2021, 1999]
    assert deck[["overlay", "membrane", "protection"]].tolist() == ["asphalt", "no", "epoxy"]
    assert (deck["owner"], deck["flags"], inventory.year) == ("State highway agency", "", 2021)


def test_every_row_is_forecast_or_skipped_with_its_reason(nbi_file, read_decks):
    reasons = {
        "route under": {"5A": "2"},
        "culvert": {"43B": "19", "58": "N"},
        "timber": {"107": "8"},
        "no deck": {"107": "N"},
        "no year built": {"27": "0"},
        "not between": {"27": "2190"},
        "no id": {"8": "  "},
        "line 12 is used": {"8": "twice", "90": "819"},
        "cells": {"29": "5,000"},
    }
    inventory = read_decks(nbi_file(*reasons.values(), {"58": "N"}, {"8": "twice"}), accept_loss=70)
    assert inventory.decks["id"].tolist() == ["B9", "twice"]
    assert inventory.skipped["line"].tolist() == list(range(2, 11))
    for words, reason in zip(reasons, inventory.skipped["reason"], strict=True):
        assert words in reason


@pytest.mark.parametrize(
    ("north", "west"),
    [
        ("00000000", "000000000"),
        ("04130180", "071153600"),  # shifted a digit
        ("41301800", "711536000"),
        ("71153600", "041301800"),  # swapped
        ("-41301800", "071153600"),
        ("41705000", "071260000"),  # decimal degrees without the point
        ("38301800", "071153600"),  # one wrong digit, in the Atlantic
        ("41301800", "070153600"),
        ("n/k", ""),
    ],
)
def test_a_bad_position_is_flagged_and_left_off_the_map(nbi_file, read_decks, north, west):
    others = [{"16": f"413{n}1800"} for n in range(6)]
    decks = read_decks(nbi_file({"16": north, "17": west}, *others)).decks
    assert decks["x"].isna().tolist() == [True] + [False] * 6
    assert decks["flags"][0].count("off the map") == 1


def test_a_comma_in_a_name_shifts_no_column(nbi_file, read_decks):
    decks = read_decks(nbi_file({"7": "'O'NEAL RD, 6\" NB'"}, {})).decks
    assert decks["name"][0] == "O'NEAL RD, 6\" NB over SYNTHETIC CREEK"
    assert decks["rating"].tolist() == [6, 6]


def test_guam_is_east(nbi_file, read_decks):
    deck = read_decks(nbi_file({"1": "66", "16": "13300000", "17": "144480000"})).decks.iloc[0]
    assert (deck["x"], deck["y"]) == pytest.approx((144.8, 13.5))


@pytest.mark.parametrize("width", ["0", "999.9", ""])
def test_a_missing_width_is_the_roadways_and_flagged(nbi_file, read_decks, width):
    deck = read_decks(nbi_file({"52": width})).decks.iloc[0]
    assert deck["width"] == 9
    assert "width assumed" in deck["flags"]


def test_inspection_years_span_the_century(nbi_file, read_decks):
    decks = read_decks(nbi_file({"90": "1298"}, {"90": "100"}, {"90": "0705"})).decks
    assert decks["inspected"].tolist() == [1998, 2000, 2005]


def test_states_that_share_a_number_are_kept_apart(nbi_file, read_decks):
    decks = read_decks(nbi_file({"8": "1"}, {"8": "1", "1": "25"}, {"8": "2"})).decks
    assert decks["id"].tolist() == ["2", "25-1", "44-1"]


def test_infobridge_has_feet_and_words(write, read_decks):
    text = (
        "8 - Structure Number,27 - Year Built,43B - Main Span Design,49 - Structure Length (ft.),"
        "CAT29 - Deck Area (sq. ft.),Bridge Age (yr),16 - Latitude (decimal),"
        "17 - Longitude (decimal),108C - Deck Protection,58 - Deck Condition Rating\n"
        'A,1990,"Slab, solid",100,4000,33,44.5,-121.5,Epoxy Coated Reinforcing,7 - Good\n'
        "B,1990,Culvert,20,400,33,44.5,-121.5,None,N\n"
    )
    inventory = read_decks(write("export.csv", text))
    deck = inventory.decks.iloc[0]
    assert deck[["length", "width", "x"]].tolist() == pytest.approx([30.48, 12.192, -121.5])
    assert (deck["protection"], deck["rating"], inventory.year) == ("epoxy", 7, 2023)
    assert "assumed to be concrete" in deck["flags"]
    assert inventory.skipped["id"].tolist() == ["B"]


def test_a_file_with_no_concrete_deck_says_why(nbi_file, read_decks):
    with pytest.raises(InputError, match=r"no deck that can be forecast.*timber"):
        read_decks(nbi_file({"107": "8"}))


@pytest.mark.parametrize(
    ("name", "rows", "rated"),
    [
        ("RI22.txt", 784, 597),
        ("DC22.txt", 248, 238),
        ("DE22.txt", 872, 605),
        ("NJ22.txt", 6805, 5296),
        ("AL1992_excerpt.txt", 300, 106),
        ("AL2010_excerpt.txt", 300, 130),
        ("AL2025_excerpt.txt", 300, 131),
        ("infobridge_oregon.csv", 2772, 0),
        ("ontario.csv", 2802, 0),
        ("victoria.csv", 6554, 0),
    ],
)
def test_real_inventories_lose_no_row(real_data, samples, name, rows, rated):
    mapping = (samples / name).with_suffix(".toml")
    inventory = read_inventory(
        real_data / "inventories" / name, load_mapping(mapping if mapping.exists() else None)
    )
    assert pd.concat([inventory.decks, inventory.skipped])["line"].nunique() == rows
    assert inventory.decks["rating"].notna().sum() == rated
    assert inventory.decks["x"].notna().mean() > 0.95


def test_rows_that_lost_cells_are_skipped_however_many(nbi_file, read_decks):
    path = nbi_file({}, {}, {}, {})
    path.write_text(path.read_text().replace(",01,1970,5000,", ",", 3))
    inventory = read_decks(path, accept_loss=75)
    assert inventory.skipped["reason"].str.contains("has 21 cells").tolist() == [True] * 3
    assert "3 rows may describe a deck but cannot be forecast" in inventory.account.warnings[0]


def fixed_record():
    """The usual row, placed by the coding guide's positions."""
    line = [" "] * 432
    for start, text in {
        **{1: "441", 4: "B0", 19: "1", 28: "01007", 38: "SYNTHETIC CREEK", 63: "TEST ROAD"},
        **{130: "41301800071153600", 153: "01", 157: "1970", 165: "005000", 181: "15"},
        **{202: "302", 223: "000305", 235: "00900100", 259: "6", 287: "0821", 360: "1"},
        362: "00001601",
    }.items():
        line[start - 1 : start - 1 + len(text)] = text
    return "".join(line)


def test_fixed_width_and_zipped_files_give_the_same_deck(nbi_file, write, read_decks, tmp_path):
    plain = read_decks(nbi_file({})).decks.drop(columns=["line", "nhs", "skew"])
    fixed = write("RI.txt", f"{fixed_record()}\n{fixed_record()[:150]}\n")
    for name in ("nbi.txt", "RI.txt"):
        with zipfile.ZipFile(tmp_path / f"{name}.zip", "w") as archive:
            archive.write(tmp_path / name, f"2022/{name}")
            archive.writestr("readme.txt", "Downloaded today.")
    for path in (tmp_path / "nbi.txt.zip", tmp_path / "RI.txt.zip", fixed):
        inventory = read_decks(path)
        pd.testing.assert_frame_equal(inventory.decks[plain.columns], plain)
        assert inventory.account.file.startswith(path.name)
    assert inventory.decks[["nhs", "skew"]].to_numpy().tolist() == [["yes", 15]]
    assert "150 characters" in inventory.skipped["reason"].item()


def test_a_zip_of_several_inventories_names_them(nbi_file, read_decks, tmp_path):
    with zipfile.ZipFile(path := tmp_path / "all.zip", "w") as archive:
        archive.write(nbi_file({}), "RI.txt")
        archive.write(nbi_file({"107": "8"}), "MA.txt")
    with pytest.raises(InputError, match=r"several tables: MA.txt, RI.txt"):
        read_decks(path)
    with pytest.raises(InputError, match=r"all.zip, file MA.txt has no deck"):
        read_decks(path, layer="MA")


@pytest.mark.parametrize("numbers", [("E1", "_1", "_2", "_3"), ("_1", "_2", "_3", "_4")])
def test_a_shapefiles_ten_letters_are_known(nbi_file, read_decks, tmp_path, numbers):
    """ArcGIS and GDAL number the names that begin alike differently."""
    flared, *others = (f"STRUCTUR{number}" for number in numbers)
    row = {}
    for header, cell in NBI_ROW.items():
        if header == "STRUCTURE_KIND_043A":
            row[flared] = "0"
        alike = header[:10] == "STRUCTURE_" and header[:10] in row
        row[others.pop(0) if alike else header[:10]] = cell.strip("'")
    layer = geopandas.GeoDataFrame([row], geometry=geopandas.points_from_xy([-71], [41]), crs=4326)
    layer.to_file(tmp_path / "nbi.shp")
    inventory = read_decks(tmp_path / "nbi.shp", columns={"id": "STRUCTURE_"})
    plain = read_decks(nbi_file({"8": "000123"})).decks.drop(columns="line")
    pd.testing.assert_frame_equal(inventory.decks.drop(columns="line"), plain)
    assert inventory.account.warnings == []


@pytest.mark.parametrize(
    "header",
    [
        "NBI8,NBI27,NBI58,NBI112",
        "NBI_008,NBI_027,NBI_058,NBI_112",
        "Item 8,Item 27,Item 58,Item 112",
        "Structure (8),Built (27),Deck (58),Long enough (112)",
        "BRKEY,YEARBUILT,DKRATING,NBISLEN",
        "Bridge ID,YEAR_BUILT_027,NBI 58 Deck,Long enough",
    ],
)
def test_items_are_known_however_they_are_headed(write, read_decks, header):
    inventory = read_decks(write("state.csv", f"{header}\n1,1975,6,N\n2,1980,7,Y\n3,1990,N,N\n"))
    assert inventory.decks[["year_built", "rating"]].to_numpy().tolist() == [[1975, 6], [1980, 7]]
    assert "no deck" in inventory.skipped["reason"].item()


def test_a_states_items_may_be_in_feet_and_says_so(write, read_decks):
    path = write(
        "state.csv", "NBI8,NBI27,NBI49,NBI52,NBI16,NBI17\n1,1975,100,40,413018.0,711536.0\n"
    )
    assert "metres are assumed" in read_decks(path).account.warnings[0]
    deck = read_decks(path, units={"length": "ft", "width": "ft"}).decks.iloc[0]
    assert deck[["area", "x", "y"]].tolist() == pytest.approx([371.61216, -71.26, 41.505])


def test_a_query_of_a_few_items_has_its_geometry_and_area(read_decks, tmp_path):
    row = {"STRUCTURE_NUMBER_008": "1", "YEAR_BUILT_027": 2010, "DECK_AREA": 320.5}
    layer = geopandas.GeoDataFrame([row], geometry=geopandas.points_from_xy([-71], [41]), crs=4326)
    layer.to_file(tmp_path / "nbi.geojson")
    inventory = read_decks(tmp_path / "nbi.geojson")
    assert inventory.decks[["area", "x", "y"]].to_numpy().tolist() == [[320.5, -71, 41]]
    assert inventory.account.warnings == []


@pytest.mark.parametrize("mark", ["\t", ", "])
def test_spaces_in_long_headers_are_no_delimiter(write, read_decks, mark):
    header = ["8 - Structure Number", "27 - Year Built", "16 - Latitude (decimal)"]
    header += [
        "17 - Longitude (decimal)",
        "49 - Structure Length (ft.)",
        "CAT29 - Deck Area (sq. ft.)",
    ]
    rows = [header, *([name, "1975", "41.3", "-96.0", "120", "4800"] for name in "ABC")]
    decks = read_decks(write("export.txt", "\n".join(map(mark.join, rows)))).decks
    assert decks["id"].tolist() == ["A", "B", "C"]


def test_excels_lock_file_in_a_folder_is_passed_over(nbi_file, tmp_path):
    (tmp_path / "states").mkdir()
    nbi_file({}, name="states/RI.txt")
    (tmp_path / "states" / "~$RI.xlsx").write_bytes(b"locked")
    division = divided([tmp_path / "states"], load_mapping(None), tmp_path / "scratch")
    assert (list(division.pieces), division.faults, division.notes) == (["44"], {}, [])


def test_a_fixed_width_record_has_every_components_rating(write, read_decks):
    record = fixed_record()
    decks = read_decks(write("old.txt", f"{record[:258]}76583{record[263:]}")).decks
    ratings = decks.loc[0, ["rating", "superstructure", "substructure", "culvert"]]
    assert ratings.tolist() == [7, 6, 5, 3]
