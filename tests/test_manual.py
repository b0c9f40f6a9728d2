"""The shipped decks, and the manual's account of the inputs. CI runs its commands and scripts."""

from pathlib import Path

import pytest

import deckfield
from deckfield.deck import shipped
from deckfield.deck.variables import glossary

ROOT = Path(__file__).parents[1]


@pytest.mark.parametrize("path", sorted(ROOT.glob("grids/**/*.toml")), ids=lambda path: path.name)
def test_each_shipped_deck_loads(path):
    assert deckfield.load_deck(path).plan.area > 50


def test_the_manual_lists_every_variable_preset_and_rule():
    manual = (ROOT / "docs" / "reference" / "deck-file.md").read_text("utf-8")
    names = [*glossary(), *shipped.names("presets"), *shipped.names("rules")]
    assert [name for name in names if f"`{name}`" not in manual] == []


def test_every_public_name_exists_and_is_in_the_manual():
    manual = (ROOT / "docs" / "reference" / "python.md").read_text("utf-8")
    assert [n for n in deckfield.__all__ if not (getattr(deckfield, n) and f"`{n}" in manual)] == []
