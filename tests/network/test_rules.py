import runpy
from importlib.resources import files

import pandas as pd
import pytest

from deckfield import InputError
from deckfield.deck.description import build_deck
from deckfield.readers.inventories.rules import load_rules


def test_the_editable_rules_are_the_shipped_ones(samples):
    shipped = files("deckfield.network").joinpath("rules.toml")
    assert (samples / "rules.toml").read_bytes() == shipped.read_bytes()
    assert load_rules(samples / "rules.toml") == load_rules()


def test_the_synthetic_inventories_are_the_scripts(samples):
    for year, made in runpy.run_path(str(samples / "make_synthetic.py"))["inventories"]().items():
        kept = pd.read_csv(samples / f"synthetic_{year}.csv")
        pd.testing.assert_frame_equal(kept, made, check_dtype=False)


def test_a_record_becomes_a_deck_and_each_guess_is_flagged(nbi_file, read_decks, rules):
    rows = {"106": "2001", "29": "30000", "108B": "1"}, {"108C": "8", "1": "12"}
    known, guessed = rules.classified(read_decks(nbi_file(*rows)).decks).to_dict("records")
    deck = build_deck({"deck": {"length": 20, "width": 8}}, *rules.layers(known["changes"]))
    means = {name: variable.marginal.mean for name, variable in deck.variables.items()}
    assert (means["cover"], means["corrosion_factor"]) == (60, 0.5)
    assert means["surface_chloride"] == pytest.approx(3.5 * 0.85 * 1.1)
    assert known["flags"] == "exposure assumed: unknown, as de-iced"
    assert (
        guessed["flags"] == "protection assumed: unknown, as none; exposure assumed: mild, by state"
    )


def test_a_users_class_replaces_the_default_one(write):
    rules = load_rules(write("r.toml", "[classes.era]\nold.when.deck_year.to = 1950\nnew = {}"))
    assert list(rules.classes["era"]) == ["old", "new"]
    assert rules.classes["overlay"] == load_rules().classes["overlay"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[calibration]\npase = 1", "Did you mean 'pace'"),
        ("[classes.era]\nall.variables.cover.mean = 0.05", "classes.era.all.*unit"),
        ("[classes.era]\nold.when.deck_year.to = 1950", "except the last"),
        ("[classes.era]\nold.when.deck_year = 1950\nnew = {}", "takes a range"),
        ('[classes.era]\nold.when.ownr = ["x"]\nnew = {}', "Did you mean 'owner'"),
        ("[condition]\nrepair_limit = 300", "repair_limit"),
    ],
)
def test_faulty_rules_are_refused_before_any_work(write, text, message):
    with pytest.raises(InputError, match=f"r.toml.*{message}"):
        load_rules(write("r.toml", text))
