from deckfield.report.shared.files import folder_listing, most_needed


def test_whatever_is_in_the_folder_is_listed_once(tmp_path):
    for name in ("deck.qgz", "cs1_probability.tif", "cs2_probability.tif", "a #1.xyz", ".hidden"):
        (tmp_path / name).touch()
    (tmp_path / "decks").mkdir()
    rows = folder_listing(tmp_path / "report.html")
    assert [list(row.links.values()) for row in rows] == [
        ["report.html"],
        ["deck.qgz"],
        ["cs1_probability.tif", "cs2_probability.tif"],
        ["a%20%231.xyz", "decks/"],
    ]
    assert "project with all the maps" in rows[1].purpose


def test_the_key_files_are_the_first_five_that_are_there_each_with_what_opens_it(tmp_path):
    there = ["summary.csv", "deck.qgz", "patches.dxf", "extent.png", "deck.gpkg", "run.json"]
    for name in [*there, "forecast.nc"]:
        (tmp_path / name).touch()
    wanted = ["absent.csv", "summary.csv", "*.qg[sz]", *there[2:]]
    chosen = most_needed(folder_listing(tmp_path / "report.html"), wanted)
    assert [file.name for file in chosen] == there[:5]
    assert [file.opened_with for file in chosen[1:3]] == ["QGIS", "MicroStation or AutoCAD"]
    assert "year by year" in chosen[0].purpose


def test_a_table_with_no_rows_is_listed_but_is_no_key_file(tmp_path):
    (tmp_path / "patches.csv").write_text("patch,area\n")
    (tmp_path / "quantities.csv").write_text("name,area\ncut,3\n")
    listing = folder_listing(tmp_path / "report.html")
    assert any("patches.csv" in row.links for row in listing)
    chosen = most_needed(listing, ["patches.csv", "quantities.csv"])
    assert [file.name for file in chosen] == ["quantities.csv"]
