"""What a report or a figure calls its deck."""

import xarray as xr

from deckfield.core.unit_systems import units_of
from deckfield.deck.records import given_name, inputs_of

_NO_NAME = "deck"  # the id of a deck whose file gives none


def deck_name(result: xr.Dataset) -> str:
    """The deck, in words that follow "for" or "of": its name, its number, or its size and age."""
    if given := given_name(result):
        return given
    name = str(result.attrs["deck_id"])
    if name == _NO_NAME:
        deck = inputs_of(result).deck
        return f"the {units_of(result).amount(deck.area, 'm²')} deck built in {deck.year_built}"
    is_a_number = " " not in name and any(letter.isdigit() for letter in name)
    return f"deck {name}" if is_a_number else name
