"""The kinds that other code branches on, and the accounts as a reader of feet sees them."""

import zipfile

import ezdxf
import geopandas
import pytest
import shapely

from deckfield.core.account import account_attrs, accounts_in
from deckfield.core.errors import InputError
from deckfield.core.unit_systems import Units
from deckfield.core.wording import Audience
from deckfield.readers.context import read_context
from deckfield.readers.deck_files import load_deck
from deckfield.readers.outlines import read_plan
from deckfield.readers.report_table import load_backdrop

IN_FEET = Audience(Units("us"))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A deck file, and its drawing of a deck of 100 × 30 ft."""
    folder = tmp_path_factory.mktemp("deck")
    document = ezdxf.new()
    document.modelspace().add_lwpolyline([(0, 0), (100, 0), (100, 30), (0, 30)], close=True)
    document.saveas(folder / "plan.dxf")
    (folder / "deck.toml").write_text('[deck]\noutline = { file = "plan.dxf", unit = "ft" }\n')
    return folder


def test_stored_accounts_keep_their_kinds_and_can_be_worded_in_feet(folder):
    stored = account_attrs(load_deck(folder / "deck.toml").accounts)
    deck_file, outline = accounts_in(stored)
    assert deck_file.form.kind == "readers.a_deck_file"
    assert deck_file.read == "a deck of 279 m² within 30.48 × 9.144 m"
    assert IN_FEET.word(deck_file.read) == "a deck of 3,000 ft² within 100 × 30 ft"
    (remark,) = outline.remarks
    assert remark.kind == "readers.also_a_backdrop"
    assert remark == "It is also a backdrop of 1 line, with no text."


def test_a_backdrops_account_is_known_by_its_kind(folder):
    plan = read_plan(folder / "plan.dxf", cell=1, unit="ft")
    _, account = load_backdrop("plan.dxf", plan, folder)
    assert account.read.kind == "readers.read_a_backdrop"


def test_the_sizes_under_each_unit_are_given_in_the_readers_own(folder):
    with pytest.raises(InputError) as caught:
        read_plan(folder / "plan.dxf", cell=1)
    sizes = '328 × 98.4 ft with unit = "m", and 100 × 30 ft with unit = "ft"'
    assert sizes in IN_FEET.word(caught.value.message)


def test_features_that_lie_apart_are_several_decks(tmp_path):
    boxes = [shapely.box(0, 0, 30, 10), shapely.box(100, 0, 130, 10)]
    layer = geopandas.GeoDataFrame({"Bridge No": ["A1", "A2"]}, geometry=boxes, crs=32619)
    layer.to_file(tmp_path / "decks.gpkg")
    with pytest.raises(InputError) as caught:
        read_plan(tmp_path / "decks.gpkg", cell=1)
    assert caught.value.kind == "readers.several_decks"
    assert 'such as where = { "Bridge No" = "A1" }' in str(caught.value)


def test_context_takes_every_layer_of_a_zip(tmp_path):
    with zipfile.ZipFile(tmp_path / "agency.zip", "w") as archive:
        for name in ("counties", "districts", "towns"):
            layer = geopandas.GeoSeries([shapely.box(-72, 41, -71, 42)], crs=4326)
            archive.writestr(f"{name}.geojson", layer.to_json())
    (account,) = read_context(tmp_path / "agency.zip").accounts
    assert account.read == "polygons in counties: 1; polygons in districts: 1; polygons in towns: 1"
