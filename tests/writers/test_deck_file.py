import tomllib
from dataclasses import replace

import pytest

from deckfield.core.errors import InputError
from deckfield.core.unit_systems import Units
from deckfield.core.wording import Audience
from deckfield.readers.handover import read_handover
from deckfield.writers.deck_file import assumptions, deck_files


@pytest.fixture(scope="module")
def handed(sample_run):
    network, out = sample_run
    return read_handover(out, network.decks["id"][0])


def with_rules(handed, **changes):
    return replace(handed, rules=handed.rules.model_copy(update=changes))


@pytest.mark.parametrize(("station", "kept"), [(1, 1), (3000, 0)])
def test_the_rules_zones_are_left_out_only_if_they_miss_the_deck(handed, station, kept):
    joint = {"name": "joint", "station": station, "width": 1, "variables": {"cover": 40}}
    text = deck_files(with_rules(handed, zones=(joint,)))["deck.toml"]
    assert len(tomllib.loads(text).get("zones", [])) == kept


def test_any_other_fault_of_the_rules_is_raised(handed):
    with pytest.raises(InputError, match="no-such-preset"):
        deck_files(with_rules(handed, model={"preset": "no-such-preset"}))


def test_the_length_that_is_modelled_is_given_in_the_readers_units(handed):
    long = replace(handed, record=handed.record.model_copy(update={"length": 5000}), outline=None)
    (note,) = (each for each in assumptions(long) if each.kind == "writers.length_is_cut_short")
    assert note.startswith("Only 4,000 m of")
    assert Audience(Units("us")).word(note).startswith("Only 13,100 ft of")
