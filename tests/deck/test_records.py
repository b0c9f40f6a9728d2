"""A deck's inputs survive being stored, and those of earlier releases still open."""

import json
from pathlib import Path

import pytest
import xarray as xr

from deckfield.core.errors import InputError
from deckfield.core.unit_systems import Units
from deckfield.core.wording import Audience
from deckfield.deck import shipped
from deckfield.deck.description import build_deck
from deckfield.deck.records import DeckRecord, inputs_of, stationing_of, zones_of
from deckfield.deck.zones import is_about_a_zone

RELEASED = Path(__file__).parents[1] / "released"
DECK = {"deck": {"length": 10, "width": 4, "year_built": 2000}}
IN_FEET = Audience(Units("us"))


def stored_and_read(**tables):
    return DeckRecord.from_json(build_deck(DECK, tables).record().to_json())


@pytest.mark.parametrize("path", sorted(RELEASED.glob("*/*.nc")), ids=lambda path: path.name)
def test_released_results_open_whole(path):
    with xr.open_dataset(path) as result:
        assert inputs_of(result).to_data() == json.loads(result.attrs["inputs"])
        assert [zone.to_data() for zone in zones_of(result)] == json.loads(result.attrs["zones"])
        stationing = stationing_of(result)
        stored = json.loads(result.attrs.get("stationing", "null"))
        assert (stationing and stationing.to_data()) == stored


def test_stored_labels_and_notes_can_be_shown_in_inches():
    record = stored_and_read(
        model={"preset": "firouzi-rahai"}, condition={"state3": {"crack_width": 2.54}}
    )
    assert record.condition.labels[2] == "crack over 2.54 mm"
    assert IN_FEET.word(record.condition.labels[2]) == "crack over 0.1 in"
    assert "the cut at 5 mm" in record.variables["cover"].note
    assert "the cut at 0.2 in" in IN_FEET.word(record.variables["cover"].note)


def test_a_source_note_gives_keys_in_words():
    cover = stored_and_read(variables={"cover": {"cov": 0.1, "note": "mine"}}).variables["cover"]
    assert cover.note.startswith("mine; cov given; the rest is assumed (Firouzi")
    assert cover.source_note.startswith("mine; coefficient of variation given; the rest is assumed")


@pytest.mark.parametrize("preset", shipped.names("presets"))
def test_a_description_is_plain_data_with_no_markup(preset):
    described = build_deck(DECK, {"model": {"preset": preset}}).describe()
    assert "messages" not in described
    assert "works" not in described
    for variable in described["variables"].values():
        assert type(variable["note"]) is str
        assert "{" not in variable["note"]


@pytest.mark.parametrize(
    ("tables", "expected"),
    [
        ({"zones": [{"station": 50, "width": 1, "variables": {"cover": 40}}]}, True),
        ({"zones": [{"edge": 0.01, "variables": {"cover": 40}}]}, True),
        ({"zones": [{"edge": 1, "variables": {"cover": 4000}}]}, True),
        ({"variables": {"cover": 4000}}, False),
        ({"works": [{"year": 2010, "kind": "patch", "station": 50, "width": 1}]}, False),
    ],
)
def test_an_error_says_whether_it_is_about_a_zone(tables, expected):
    with pytest.raises(InputError) as caught:
        build_deck(DECK, tables)
    assert is_about_a_zone(caught.value) is expected


@pytest.mark.parametrize(
    ("tables", "kind", "in_feet"),
    [
        (
            {"zones": [{"station": 50, "width": 1, "variables": {"cover": 40}}]},
            "deck.shape_off_the_deck",
            "from 0 to 32.8 ft along",
        ),
        (
            {"works": [{"year": 2010, "treatment": "latex-overlay", "remove": "10 in"}]},
            "deck.works.deeper_than_assumed_slab",
            "works[1]: remove = 10 in goes deeper",
        ),
    ],
)
def test_an_error_gives_its_measurements_in_the_readers_units(tables, kind, in_feet):
    with pytest.raises(InputError) as caught:
        build_deck(DECK, tables)
    assert caught.value.kind == kind
    assert in_feet in IN_FEET.word(caught.value.message)
