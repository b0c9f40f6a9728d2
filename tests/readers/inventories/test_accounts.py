"""Agencies' own tables and layers: what is read, and what is said of the rest."""

import json
import tomllib

import pytest

from deckfield import InputError
from deckfield.readers.inventories.rules import load_rules


@pytest.fixture
def read(write, read_decks):
    return lambda text, **mapping: read_decks(write("list.csv", text), **mapping)


def layer(*records, **members):
    point = {"type": "Point", "coordinates": [-123, 44]}
    features = [
        {"type": "Feature", "id": number, "geometry": point, "properties": record}
        for number, record in enumerate(records)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features} | members)


def test_the_account_has_every_column_unit_and_lost_cell(read):
    account = read(
        "Bridge ID,Year Built,Deck Condition,Length (ft),Width,Paint\n"
        "A,1975,4,100,12,red\nB,1980,8 Very Good,long,12,red\nC,,7,100,12,red\n"
    ).account
    assert (account.file, account.columns["rating"]) == ("list.csv", "Deck Condition")
    assert account.unused == ["Paint"]
    assert account.units == [("length", "ft", True), ("width", "m", False)]
    assert [(left.what, left.number, left.example[:6]) for left in account.left_out] == [
        ("cells of Length (ft)", 1, "line 3"),
        ("rows", 1, "line 4"),
    ]
    assert len(account.warnings) == 3


def test_an_assumed_unit_is_said_until_the_mapping_gives_it(read):
    text = "id,built,Length,Width\nA,1965,100,40\n"
    assert "metres are assumed, though" in read(text).account.warnings[0]
    inventory = read(text, units={"length": "ft", "width": "ft"})
    assert (inventory.decks["area"][0], inventory.account.warnings) == (
        pytest.approx(371.61216),
        [],
    )


@pytest.mark.parametrize("header", ["Deck Area (SF)", "DECK_AREA_SQFT", "Area (sq. ft.)"])
def test_square_feet_in_a_header(read, header):
    assert read(f"id,built,{header}\nA,1975,4000\n").decks["area"][0] == pytest.approx(371.61216)


def test_sizes_that_disagree_question_their_units(read):
    text = "id,built,length_m,width_m,area_m2\nA,1975,30,10,3229\n"
    assert "11 times length by width" in read(text).account.warnings[0]


@pytest.mark.parametrize(
    ("header", "field"),
    [("Deck Rating", "rating"), ("Length", "length"), ("Inspected", "inspected"), ("Lat", "y")],
)
def test_a_column_that_is_mostly_unreadable_is_an_error_whose_fix_works(read, header, field):
    text = f"id,built,{header}\nA,1975,Fair\nB,1975,Good\nC,1975,\n"
    with pytest.raises(InputError, match=f"line 2, column '{header}': 'Fair'.*{field} = \"\""):
        read(text)
    assert len(read(text, columns={field: ""}).decks) == 3


def test_a_column_that_was_only_likely_is_left_out_aloud(read):
    text = "id,built,Deck Condition\nA,1975,Fair\nB,1975,Good\n"
    assert "line 2, column 'Deck Condition'" in read(text).account.warnings[0]
    assert read(text, codes={"rating": {"Fair": 5, "Good": 7}}).decks["rating"].tolist() == [5, 7]


def test_unused_columns_that_may_matter_are_named(read):
    [warning] = read("id,built,DK_SCORE,Paint\nA,1975,6,red\n").account.warnings
    assert 'rating = "DK_SCORE"' in warning
    [warning] = read("id,built,Zustand\nA,1975,6\n").account.warnings
    assert "not used: Zustand" in warning


def test_a_short_scale_is_questioned(read):
    rows = "".join(f"B{n},1975,{1 + n % 5}\n" for n in range(10))
    assert "is above 5" in read(f"id,built,rating\n{rows}").account.warnings[0]


def test_what_has_no_concrete_deck_is_skipped_or_flagged(read):
    inventory = read(
        "id,built,Deck Type,Structure Type,Material,rating\n"
        "A,1975,Concrete,Beam,7 Wood or Timber,6\nB,1975,Timber,Beam,Steel,6\n"
        "C,1975,,Box culvert,Concrete,\nD,1975,,Beam,7 Wood or Timber,6\n"
        "E,1975,K7,Beam,Steel,6\nF,1975,,Arch,Concrete,N\n"
    )
    assert inventory.skipped["id"].tolist() == ["B", "C", "D"]
    flags = inventory.decks["flags"]
    assert flags.str.contains("assumed to be concrete").tolist() == [False, True, True]
    assert "its rating is N" in flags[2]
    assert "'K7'" in inventory.account.warnings[0]


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("Latitude,Longitude", ["41°30'18N,71°15'36W", "41 30 18,71 15 36"]),
        ("Latitude,Longitude", ["41301800,71153600"]),
        ("X,Y,LATITUDE,LONGITUDE", ["-7932627,5087084,41.505,-71.26"]),
        ("State,Lat,Long", ["Rhode Island,41.505,71.26"]),
    ],
)
def test_positions_as_agencies_write_them(read, header, rows):
    lines = "".join(f"B{n},1975,{row}\n" for n, row in enumerate(rows))
    for position in read(f"id,built,{header}\n{lines}").decks[["x", "y"]].to_numpy():
        assert position == pytest.approx([-71.26, 41.505])


def test_a_longitude_with_no_side_is_questioned(read):
    assert (
        "read as east" in read("id,built,lat,lon\nA,1975,41 30 18,71 15 36\n").account.warnings[0]
    )


def test_a_states_name_meets_rules_of_its_code_or_its_name(read, write):
    decks = read("id,built,State\nA,1975,Texas\nB,1975,MN\n").decks
    assert decks["state"].tolist() == ["48", "27"]
    own = '[classes.salt]\nmuch = { when.state = ["Minnesota"] }\nlittle = {}'
    level = load_rules(write("rules.toml", own)).classes["salt"]["much"]
    assert "27" in level.when["state"]


def test_feature_numbers_serve_only_if_no_column_fits(write, read_decks):
    named = read_decks(write("a.geojson", layer({"BRIDGE_ID": "003F", "YEAR_BUILT": 1970})))
    assert (named.decks["id"][0], named.account.warnings) == ("003F", [])
    numbered = read_decks(write("b.geojson", layer({"YEAR_BUILT": 1970})))
    assert numbered.decks["id"][0] == "0"
    assert "only count the rows" in numbered.account.warnings[0]


def test_arcgis_tables_and_exports_that_were_cut_short(write, read_decks):
    record = {"BRIDGE_NO": "7", "YR_BUILT": 1970, "INSP_DATE": 1563408000000, "DECK_RATING": 6}
    for text in (
        layer(record, properties={"exceededTransferLimit": True}),
        json.dumps({"features": [{"attributes": record}], "exceededTransferLimit": True}),
    ):
        inventory = read_decks(write("query.json", text))
        assert inventory.decks[["inspected", "rating"]].to_numpy().tolist() == [[2019, 6]]
        assert "cut short" in inventory.account.warnings[0]


def test_an_unused_column_that_tells_of_culverts_is_named_with_its_fix(read):
    text = "_id,Name,built,ASSET_CLASS_2\n1,SN1,1975,Bridge\n2,SN2,1975,Major culvert\n"
    inventory = read(text, columns={"rating": ""})
    assert inventory.decks["flags"].str.contains("no concrete deck").tolist() == [False, True]
    ids, culverts = inventory.account.warnings
    assert 'id = "Name"' in ids
    fix = tomllib.loads(culverts.split("put ")[1].split(" under")[0])
    assert read(text, skip=fix).skipped["id"].tolist() == ["2"]


def test_marks_for_never_rebuilt_are_no_faults(read):
    inventory = read("id,built,year rebuilt\nA,1975,-1\nB,1975,-1\nC,1975,9999\nD,1975,1999\n")
    assert (inventory.decks["year_rebuilt"].count(), inventory.account.warnings) == (1, [])


def test_many_failed_decks_are_questioned(read):
    text = "id,built,rating\nA,1975,0\nB,1975,0\nC,1975,0\nD,1975,7\n"
    assert "3 decks are rated 0, which means failed" in read(text).account.warnings[0]
    assert read(text, codes={"rating": {"0": ""}}).decks["rating"].count() == 1
