"""What users read is in their own words, and is good English whatever its values are."""

import re
from importlib import import_module
from pkgutil import walk_packages

import pytest
import typer
from pydantic import ValidationError

import deckfield
from deckfield.cli import app
from deckfield.core.errors import InputError
from deckfield.core.messages import Message, wording_of
from deckfield.core.schema import TomlTable, validated
from deckfield.deck.variables import glossary
from deckfield.formats.settings import read_settings
from tests.core.test_wordings import KINDS, PACKAGE

NOT_THE_READERS = re.compile(
    r"\b(a work|works|mend(s|ed)?|stopgaps?|outcomes?|realisations?|today's money|paces?|the tie"
    r"|(?<!standard )deviations?|rivals?|shadow prices?|bars|steel lost|luck|sticks|hangs on"
    r"|tells?|wants?)\b",
    re.IGNORECASE,
)
TO_BE_TYPED = re.compile(r'\{[^{}|]*\}|\[+[\w.]+\]+|"[^"]*"|`[^`]*`|[\w.]+ =|\w+\.\w[\w.]*')
"""Fields, tables, values, keys and files, which keep their names."""
COUNT_AND_PLURAL = re.compile(r"\{(\w+)(?::,)?\} (?:[a-z]+ed |separate )?([a-z]{2,}[^\Wsu]s)\b")
COUNTS = r"count|total|rows|cells|decks|features|entities|columns|samples|pairs|years|found|\w+s"


def commands(group=None, words="deckfield"):
    group = group or typer.main.get_command(app)
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from commands(command, f"{words} {name}")
        else:
            yield f"{words} {name}", command


def texts():
    """Each text that is written for users, with where it is."""
    yield from ((kind, wording_of(kind).template) for kind in KINDS)
    yield from ((name, term.about) for name, term in glossary().items())
    yield "deck.toml", (PACKAGE / "cli" / "deck.toml").read_text("utf-8")
    for words, command in commands():
        yield words, command.help
        yield from ((f"{words} {each.name}", each.help or "") for each in command.params)


def foreign_words(text):
    return [found[0] for found in NOT_THE_READERS.finditer(TO_BE_TYPED.sub(" ", text))]


def fixed_plurals(template):
    """Nouns that would be plural after a count of 1."""
    pairs = COUNT_AND_PLURAL.findall(template)
    return [noun for field, noun in pairs if re.fullmatch(COUNTS, field) and noun not in VERBS]


VERBS = {"does", "holds", "needs", "gives", "lies", "reads", "keeps", "shows", "says", "takes"}


def tables():
    """Every kind of table that a user may write in a TOML file."""
    for module in walk_packages(deckfield.__path__, "deckfield."):
        source = PACKAGE.joinpath(*module.name.split(".")[1:]).with_suffix(".py")
        if source.is_file() and "TomlTable" in source.read_text("utf-8"):
            import_module(module.name)
    found = [TomlTable]
    for table in found:
        found += table.__subclasses__()
    return [table for table in found[1:] if table.__module__.startswith("deckfield.")]


def test_no_text_uses_a_word_that_engineers_do_not():
    assert {where: words for where, text in texts() if (words := foreign_words(text))} == {}


def test_such_a_word_is_caught_unless_it_is_a_name_to_type():
    text = "List works under [[works]]: {works}. Mend its standard deviation in {n:outcome|runs}."
    assert foreign_words(text) == ["works", "Mend", "outcome"]


def test_no_count_is_followed_by_a_fixed_plural():
    plurals = {kind: fixed_plurals(wording_of(kind).template) for kind in KINDS}
    assert {kind: nouns for kind, nouns in plurals.items() if nouns} == {}


def test_a_fixed_plural_is_caught():
    assert fixed_plurals("{count:,} entities on {layers:layer|layers}") == ["entities"]


def test_inches_are_spelt_out_after_the_word_in():
    message = Message("readers.surveys.positions.label_unit_assumed", unit="in")
    assert "positions in inches." in message


def test_every_command_says_what_it_does_and_explains_each_option():
    for words, command in commands():
        assert "\n\n" in command.help, words
        assert [each.name for each in command.params if not (each.help or "").endswith(".")] == []


def test_an_unknown_key_of_any_table_is_offered_only_a_few():
    assert len(tables()) > 30
    for table in tables():
        with pytest.raises(InputError) as raised:
            validated(table, {"qqq": 1})
        assert raised.value.kind == "core.unknown_key", table
        assert len(raised.value.message.values["advice"].values["names"]) <= 8, table


@pytest.mark.parametrize(
    "typed",
    [
        {"qqq": 1},
        {"variables": {"qqq": {"mean": 1}}},
        {"works": [{"year": 2010, "kind": "patch", "qqq": 1}]},
        {"surveys": [{"kind": "rating", "qqq": 1}]},
    ],
)
def test_an_unknown_key_of_a_deck_file_is_offered_only_a_few(make_deck, typed):
    with pytest.raises(InputError, match="qqq") as raised:
        make_deck(**typed)
    assert len(raised.value.message.values["advice"].values["names"]) <= 8


def test_no_key_about_money_is_answered_with_a_length():
    faults = []
    for table in tables():
        for key in filter(re.compile("cost|price|budget|exchange").search, table.model_fields):
            try:
                table.model_validate({key: "lots"})
            except ValidationError as error:
                faults += [each["msg"] for each in error.errors() if key in each["loc"]]
    assert len(faults) > 10
    assert [fault for fault in faults if re.search(r"\d ?(ft|in|mm?)\b", fault)] == []


@pytest.mark.parametrize("line", ["budget = 25M", "cost = 3000 USD", "cost = $3000"])
def test_a_sum_without_quotes_is_told_to_take_them(tmp_path, line):
    (tmp_path / "terms.toml").write_text(line)
    with pytest.raises(InputError, match="in quotes") as raised:
        read_settings(tmp_path / "terms.toml")
    assert " ft" not in str(raised.value)
