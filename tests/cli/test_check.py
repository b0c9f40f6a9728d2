import subprocess
import sys

import ezdxf
import pytest

import deckfield
from deckfield import InputError
from deckfield.readers.inventories.mapping import load_mapping
from deckfield.readers.inventories.reader import read_inventory

REGISTER = '''\
Row,"Ref ""A""",Opened,Rating,Length,Easting,Northing,DK_TYPE_CD
1,K1,1975,72,30,500000,4600000,C
2,K2,1980,65,40,500100,4600100,C
'''


def test_an_inventory_is_accounted_for(command, write):
    path = write("list.csv", "id,built,Length,Paint\nA,1975,30,red\nB,,30,red\n")
    status, out, _ = command("check", path)
    said = " ".join(out.split())
    assert status == 0
    for words in ("1 deck", "metres are assumed", "No year built", "Not used Paint", "no position"):
        assert words in said
    assert "Left out 1 of the rows. No year built" in said
    two = write("two.csv", "id,built\nA,1975\nB,\nC,\n")
    assert "2 rows. No year built" in command("check", two).stdout


def test_a_first_mapping_works_as_written(command, write, tmp_path):
    path, mapping = write("register.csv", REGISTER), tmp_path / "mapping.toml"
    refused = command("check", path)
    assert (refused.status, "--write-mapping" in refused.stderr) == (2, True)
    assert command("check", path, "--write-mapping", mapping).status == 0
    [account] = deckfield.check(path, mapping=mapping)
    assert account.columns == {"id": 'Ref "A"', "year_built": "Opened", "length": "Length"}
    text = mapping.read_text("utf-8")
    assert all(words in text for words in ("guessed", "'72' is not a deck rating", "crs = "))
    assert "--overwrite" in command("check", path, "--write-mapping", mapping).stderr
    mapping.write_text("crs = 32614\n" + text.replace('# length = "ft"', 'length = "ft"'), "utf-8")
    deckfield.check(path, mapping=mapping, write_mapping=mapping, overwrite=True)
    assert deckfield.check(path, mapping=mapping)[0].units == [("length", "ft", True)]


def test_a_written_mapping_changes_nothing_that_was_read(nbi_file, tmp_path):
    path = nbi_file({}, {"107": "8"}, {"52": "0"})
    deckfield.check(path, write_mapping=tmp_path / "m.toml")
    plain, mapped = (
        read_inventory(path, load_mapping(file)) for file in (None, tmp_path / "m.toml")
    )
    assert mapped.decks.equals(plain.decks)


def test_the_kinds_of_file_are_told_apart(write, tmp_path, samples):
    drawing = ezdxf.new()
    drawing.modelspace().add_circle((0, 0), 1, dxfattribs={"layer": "Spalls"})
    drawing.saveas(tmp_path / "plan.dxf")
    ring = "[[[0, 0], [0, 1], [1, 1], [0, 0]]]"
    cover = write("a.csv", "x (m),y (m),cover (mm)\n1,1,50\n2,2,55\n3,1,52\n")
    forms = {
        tmp_path / "plan.dxf": "drawing",
        cover: "cover",
        write("b.csv", "structure number,element,cs1,cs2\nA,12,5,5\n"): "element records",
        write("c.geojson", f'{{"type": "Polygon", "coordinates": {ring}}}'): "outlines",
        samples / "ontario.toml": "mapping",
        samples / "synthetic_2024.csv": "inventory",
    }
    for path, form in forms.items():
        assert form in deckfield.check(path)[0].form
    tables = '[deck]\nlength = 9\nwidth = 9\n[[surveys]]\nkind = "cover"\nfile = "a.csv"'
    assert deckfield.check(write("deck.toml", tables))[0].file == "deck.toml"
    with pytest.raises(InputError, match="no column known as id"):
        deckfield.check(cover, kind="inventory")
    with pytest.raises(InputError, match="Did you mean 'cover'"):
        deckfield.check(cover, kind="covers")


def test_checking_a_table_loads_no_slow_library(write):
    path = write("list.csv", "id,built,length_ft\nA,1975,30\n")
    program = "import sys, deckfield; deckfield.check(sys.argv[1]); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program, path], text=True).split()
    assert {"numba", "scipy", "geopandas", "pint", "xarray", "matplotlib"} & {*loaded} == set()


def test_a_mapping_may_name_the_items_of_an_snbi_list(write, tmp_path):
    path = write("snbi.json", '[{"BID01": "1", "BW01": 1970, "SpanSets": [{"BSP09": "C01"}]}]')
    deckfield.check(path, write_mapping=tmp_path / "m.toml")
    assert deckfield.check(path, mapping=tmp_path / "m.toml")[0].columns["deck_type"] == "BSP09"


def test_inches_and_a_lone_entity_read_properly(command, write, tmp_path):
    cover = write("a.csv", "x (ft),y (ft),cover (in)\n1,1,2\n2,2,2.5\n3,1,2.2\n")
    assert "cover (in), in inches (stated)" in command("check", cover).stdout
    drawing = ezdxf.new()
    drawing.modelspace().add_circle((0, 0), 1)
    drawing.saveas(tmp_path / "plan.dxf")
    assert "1 entity on 1 layer" in command("check", tmp_path / "plan.dxf").stdout


def test_an_account_is_in_the_units_of_the_option_or_the_deck_file(command, write):
    wide = write("list.csv", "id,built,width\nA,1975,30.48\n")
    assert "deck 100 ft wide" in " ".join(command("check", wide, "--units", "us").stdout.split())
    deck = write("deck.toml", '[deck]\nlength = 30.48\nwidth = 9\n[report]\nunits = "us"')
    assert " ft" in command("check", deck).stdout.splitlines()[0]
    assert " ft" not in command("check", deck, "--units", "si").stdout.splitlines()[0]
