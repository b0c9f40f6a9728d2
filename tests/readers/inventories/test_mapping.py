import geopandas
import pandas as pd
import pytest

from deckfield import InputError
from deckfield.readers.inventories.mapping import load_mapping


def test_a_mapping_gives_columns_units_codes_constants_and_skips(write, read_decks):
    path = write(
        "register.csv",
        "Pont;Année;L;B;Note;Genre\nP1;1980;100;32,8;bon;dalle\nP2;1990;50;30;N;bois\n",
    )
    inventory = read_decks(
        path,
        columns={
            "id": "pont",
            "year_built": "Annee",
            "length": "L",
            "width": "B",
            "rating": "Note",
        },
        units={"length": "ft", "width": "ft"},
        codes={"rating": {"Bon": 7}},
        constants={"exposure": "marine"},
        skip={"Genre": "Bois"},
        year=2020,
    )
    deck = inventory.decks.iloc[0]
    assert deck["area"] == pytest.approx(100 * 32.8 * 0.3048**2)
    assert (deck["rating"], deck["inspected"], deck["exposure"]) == (7, 2020, "marine")
    assert "exposure assumed" in deck["flags"]
    assert inventory.skipped["reason"].tolist() == ["left out by the mapping: Genre is bois"]
    assert "no position" in inventory.notes[0]


def test_years_come_from_any_form_of_date(write, read_decks):
    cells = {
        "30/06/1960": 1960,
        "1975-06-30 00:00:00.000": 1975,
        "19820630": 1982,
        **{"25569": 1970, "37257": 2002, "35065": 1996, "33970": 1993, "34700": 1995},
        "5120": 1914,
        "1828": 1905,
        "1999": 1999,
    }
    rows = [f"{number:02},{cell}" for number, cell in enumerate([*cells, "0", "1/2/03"])]
    inventory = read_decks(write("dates.csv", "\n".join(["id,built", *rows])))
    assert inventory.decks["year_built"].tolist() == list(cells.values())
    assert inventory.decks["flags"].str.contains("year or an Excel day").sum() == 2
    assert "'1/2/03' is not a date" in inventory.skipped["reason"].iloc[1]


def test_a_longitude_without_its_sign_is_left_off_the_map(few, tmp_path, read_decks):
    few.loc[2, "longitude"] *= -1
    few.to_csv(tmp_path / "few.csv", index=False)
    assert read_decks(tmp_path / "few.csv").decks["x"].isna().tolist() == [0, 0, 1, 0, 0, 0]


def test_excel_and_a_projected_layer_give_the_csvs_decks(few, tmp_path, read_decks):
    few.to_csv(tmp_path / "few.csv", index=False)
    few.to_excel(tmp_path / "few.xlsx", index=False, startrow=2)
    points = geopandas.points_from_xy(few.pop("longitude"), few.pop("latitude"), crs=4326)
    geopandas.GeoDataFrame(few, geometry=points).to_crs(32614).to_file(tmp_path / "few.gpkg")
    plain, *others = (
        read_decks(tmp_path / f"few.{kind}").decks.drop(columns="line")
        for kind in ("csv", "xlsx", "gpkg")
    )
    for decks in others:
        pd.testing.assert_frame_equal(decks, plain)


def test_grid_coordinates_need_a_crs(write, read_decks):
    path = write("grid.csv", "id,built,easting,northing\nA,1980,500000,4600000\n")
    with pytest.raises(InputError, match=r"line 2.*not in degrees.*crs"):
        read_decks(path)
    assert read_decks(path, crs=32614).decks["x"][0] == pytest.approx(-99)


def test_bad_cells_are_flagged_and_not_used(write, read_decks):
    deck = read_decks(
        write("bad.csv", "id,built,length,width,rating\nA,1980,long,999,12\n")
    ).decks.iloc[0]
    assert deck[["length", "width", "area", "rating"]].isna().all()
    assert all(words in deck["flags"] for words in ("'long'", "width 999", "rating '12'"))


def test_ratings_on_another_scale_are_refused(write, read_decks):
    path = write("index.csv", "id,built,rating\nA,1980,72.3\nB,1980,65\nC,1980,9\nD,1980,80\n")
    with pytest.raises(InputError, match=r"'72.3'.*codes.rating"):
        read_decks(path)
    assert read_decks(path, columns={"rating": ""}).decks["rating"].isna().all()


def test_an_unknown_table_names_all_that_is_missing(write, read_decks):
    with pytest.raises(InputError, match=r"id or year_built.*no size.*no position.*Ref, Erected"):
        read_decks(write("list.csv", "Ref,Erected\n1,1960\n"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[columns]\nyear_bilt = "Y"', "Did you mean 'year_built'"),
        ("colums = {}", "Did you mean 'columns'"),
        ("format_version = 2", "format_version = 2"),
    ],
)
def test_a_faulty_mapping_names_the_file_and_key(write, text, message):
    with pytest.raises(InputError, match=f"map.toml.*{message}"):
        load_mapping(write("map.toml", text))


def test_too_many_decks_are_refused(samples, read_decks, monkeypatch):
    monkeypatch.setattr("deckfield.network.screening.inventory.MAX_DECKS", 100)
    with pytest.raises(InputError, match="120 decks; the limit is 100"):
        read_decks(samples / "synthetic_2024.csv")


def test_the_manual_shows_its_mapping_as_it_is(samples):
    manual = (samples.parent / "docs/reference/inventory-files.md").read_text("utf-8")
    assert (samples / "victoria.toml").read_text("utf-8") in manual
