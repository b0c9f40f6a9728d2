import copy
import json
import pickle
from pathlib import Path

import numpy as np
import pytest

import deckfield
from deckfield.core import messages, wording
from deckfield.core.account import Account, LeftOut, UnitUsed, account_attrs, accounts_in
from deckfield.core.errors import InputError, concerning, suggest
from deckfield.core.messages import Message, Quantity, Setting, Urgency, Wording, merged
from deckfield.core.records import Record, note_attrs, notes_in
from deckfield.core.unit_systems import Units
from deckfield.core.wording import Audience

IN_FEET = Audience(Units("us"))


@pytest.fixture
def define(monkeypatch):
    """Give a wording to the kind ``test.note``."""

    def define_note(template, urgency=Urgency.ACTION):
        real = messages.wordings_in
        entry = {"note": Wording(urgency, template)}
        monkeypatch.setattr(messages, "wordings_in", lambda p: entry if p == "test" else real(p))
        wording._pieces.cache_clear()

    yield define_note
    wording._pieces.cache_clear()


@pytest.mark.parametrize(
    ("template", "value", "si", "us"),
    [
        ("{x}", Quantity(9.144, "m"), "9.144 m", "30 ft"),
        ("{x:.1f}", Quantity(np.float32(50.8), "mm"), "50.8 mm", "2 in"),
        ("{x!n} ({x!u})", Quantity(504, "m²"), "504 (m²)", "5,430 (ft²)"),
        ("{x:.1f}", Quantity(12, "%"), "12 %", "12 %"),
        ("{x}", Quantity(10, "°C"), "10 °C", "50 °F"),
        ("{x!q} is 3 m", "Lane 2 m", "“Lane 2 m” is 3 m", "“Lane 2 m” is 3 m"),
    ],
)
def test_quantities_are_converted_and_words_are_not(define, template, value, si, us):
    define(template)
    note = Message("test.note", x=value)
    assert (note, IN_FEET.word(note)) == (si, us)


@pytest.mark.parametrize(
    ("template", "value", "sentence"),
    [
        ("{x:entity|entities}", 1, "1 entity"),
        ("{x:entity|entities} {x!w:is|are}", np.int64(1200), "1,200 entities are"),
        ("{x!r:or}", ["a", "b", "c"], "'a', 'b' or 'c'"),
        ("{x:and 2}", range(5), "0, 1 and 3 more"),
        ("One. {x} Two.", None, "One. Two."),
        ("{x!i}", "water_cement", "water-cement ratio"),
        ("{x!c}", "no id", "No id"),
    ],
)
def test_counts_lists_and_optional_parts(define, template, value, sentence):
    define(template)
    assert Message("test.note", x=value) == sentence


@pytest.mark.parametrize(
    ("value", "in_a_file", "as_an_option"),
    [
        (None, "key", "--key"),
        (True, "key = true", "--key"),
        ("V", 'key = "V"', '--key "V"'),
        ([0.5, 2], "key = [0.5, 2]", "--key 0.5,2"),
        ([], "key = []", "--key none"),
        (["n/a", "-"], 'key = ["n/a", "-"]', '--key "n/a" --key "-"'),
        (
            {"x": "East", "a b": "c"},
            'key = { x = "East", "a b" = "c" }',
            '--key "x=East" --key "a b=c"',
        ),
    ],
)
def test_a_setting_has_the_readers_name_for_it(value, in_a_file, as_an_option):
    setting = Setting("key", value)
    assert Audience().word(setting) == in_a_file
    assert Audience(options={"key": "--key"}).word(setting) == as_an_option


def test_a_setting_may_stand_in_the_wording(define):
    define('Set {@unit="ft"}, or remove {@crs}.')
    note = Message("test.note")
    assert Audience(options={"unit": "--unit"}).word(note) == 'Set --unit "ft", or remove crs.'


def test_an_error_keeps_its_kind_through_places_and_workers():
    with pytest.raises(InputError) as caught, concerning(Path("deck.toml")), concerning("cover"):
        raise InputError.of("core.not_finite", value="inf")
    for error in (
        caught.value,
        pickle.loads(pickle.dumps(caught.value)),
        copy.deepcopy(caught.value),
    ):
        assert (error.kind, error.message.values) == ("core.not_finite", {"value": "inf"})
        assert str(error) == "deck.toml: cover: inf is not a finite number."


def test_a_program_may_still_raise_an_error_of_its_own_words():
    assert deckfield.InputError("No {such} deck.").args == ("No {such} deck.",)


def test_a_note_that_several_files_share_is_given_once(define):
    define("It has {rows:row|rows}.")
    yearly = [Message("test.note", rows=2).at(f"{year}.csv") for year in range(2001, 2006)]
    other = Message("test.note", rows=3).at("2006.csv")
    assert merged([*yearly, other, other]) == [
        "2001.csv, 2002.csv, 2003.csv and 2 more: It has 2 rows.",
        "2006.csv: It has 3 rows.",
    ]


def test_stored_notes_are_sentences_without_folders_and_can_be_worded_again(define, tmp_path):
    define("{file} is {gap} off.", Urgency.METHOD)
    attrs = note_attrs([Message("test.note", file=tmp_path / "a.csv", gap=Quantity(3.048, "m"))])
    assert json.loads(attrs["notes"]) == ["a.csv is 3.048 m off."]
    assert tmp_path.name not in str(attrs)
    (note,) = notes_in(attrs)
    assert (IN_FEET.word(note), note.urgency) == ("a.csv is 10 ft off.", Urgency.METHOD)

    define("It now takes {another} value.")
    (note,) = notes_in(attrs)
    assert (IN_FEET.word(note), note.urgency) == ("a.csv is 3.048 m off.", Urgency.METHOD)


def test_a_sentence_of_an_earlier_release_shows_and_is_never_hidden():
    (note,) = notes_in({"notes": json.dumps(["Cells of 2 m are too coarse."])})
    assert (IN_FEET.word(note), note.urgency) == ("Cells of 2 m are too coarse.", Urgency.ACTION)


def test_an_account_keeps_its_released_form_and_its_messages(define):
    define("{gap}")
    gap = Message("test.note", gap=Quantity(3.048, "m"))
    account = Account("a.csv", units=[UnitUsed("x", gap, True)], left_out=[LeftOut(gap, 2, gap)])
    attrs = account_attrs([account])
    (stored,) = json.loads(attrs["accounts"])
    assert stored["left_out"] == [{"what": "3.048 m", "number": 2, "why": "3.048 m", "example": ""}]
    (again,) = accounts_in(attrs)
    assert again == account
    assert IN_FEET.word(again.units[0].unit) == IN_FEET.word(again.left_out[0].why) == "10 ft"


def test_a_record_keeps_unknown_keys_and_adds_none():
    class Run(Record):
        seed: int
        state: str | None = None

    assert Run.from_json('{"seed": 1, "older": 2}').to_data() == {"seed": 1, "older": 2}
    with pytest.raises(InputError, match="damaged at 'seed'"):
        Run.from_json('{"seed": "x"}')


def test_of_many_names_only_the_nearest_few_are_offered():
    assert len(suggest("zzz", [f"key_{n}" for n in range(40)]).values["names"]) == 5
