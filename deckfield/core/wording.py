"""Messages as sentences, for one reader.

A wording is a ``str.format`` template. Besides the usual ``{share:.0%}`` and ``{name!r}``, it has:

=========================  ==========================================================
``{count:deck|decks}``     "1 deck" or "1,200 decks". A list counts as its length.
``{count!w:is|are}``       The word alone.
``{cover}``                A ``Quantity`` in the reader's units, to two or three figures.
``{cell:g}``               A ``Quantity`` that the user typed, with the figures that it had.
``{station:.1f}``          A position, to so many decimals of the reader's unit.
``{least:up}``             A limit, rounded so that it is allowed; likewise ``{most:down}``.
``{low!n} to {high}``      A ``Quantity`` without its unit. ``!u`` gives the unit alone.
``{names}``                A list with commas. ``{names!r}`` quotes each.
``{names:and}``            "a, b and c"; likewise ``or``. ``and 5`` lists five and counts the rest.
``{names:sentences}``      Messages, one after another.
``{name!q}``               A user's name in “curly quotes”.
``{name!i}``               An input's key in words: "water-cement ratio".
``{part!c}``               With a capital first.
``{@sheet}``               A key, which a command shows as its option ``--sheet``.
``{@unit="ft"}``           The same with a TOML value. Pass a ``Setting`` for one that varies.
=========================  ==========================================================

A value may be another message. None is worded as nothing, so an optional sentence can be left out.
Two numbers of one sentence that differ are given as many digits as it takes to show it.
"""

import json
import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from string import Formatter
from typing import Any, NamedTuple

from deckfield.core.input_names import in_words
from deckfield.core.messages import Message, Money, Place, Quantity, Setting, wording_of
from deckfield.core.sentence_numbers import Number, kept_apart
from deckfield.core.unit_systems import SI, Units

_LIST_FORMS = ("and", "or", "sentences")
_ROUNDS = re.compile(r"up|down|,?\.\d+f|\.[1-4]g")
_INCHES = {"in": "inches", "in.": "inches", '"': "inches", "in²": "square inches"}
"""Spelt out wherever they follow the word "in"."""
_NO_LENGTH = 1e-9  # m: what is left of 0 when a position has been moved and turned


class _Piece(NamedTuple):
    """Some fixed text of a template, and the field that follows it."""

    text: str
    name: str | None
    spec: str
    conversion: str | None


@cache
def _pieces(kind: str) -> tuple[_Piece, ...]:
    parsed = Formatter().parse(wording_of(kind).template)
    return tuple(_Piece(text, name, spec or "", how) for text, name, spec, how in parsed)


@cache
def _fixed_setting(name: str) -> Setting:
    """From a field such as ``@unit="ft"``."""
    key, has_value, written = name.removeprefix("@").partition("=")
    return Setting(key, tomllib.loads(f"value = {written}")["value"] if has_value else None)


def fields_of(kind: str) -> set[str]:
    """The names of the values that a kind's wording takes."""
    return {each.name for each in _pieces(kind) if each.name and not each.name.startswith("@")}


def sentence_case(words: str) -> str:
    """With a capital first, and the others as they are."""
    return words[:1].upper() + words[1:]


@dataclass(frozen=True)
class Audience:
    """Who a message is worded for.

    Parameters
    ----------
    units
        The system in which quantities are shown.
    options
        The flag for each key that the reader gives on a command line, and not in a file.

    Examples
    --------
    >>> Audience(Units("us")).word(Quantity(9.144, "m"))
    '30 ft'
    >>> Audience(options={"value_unit": "--value-unit"}).word(Setting("value_unit", "V"))
    '--value-unit "V"'
    """

    units: Units = SI
    options: Mapping[str, str] = field(default_factory=dict)

    def word(self, value: object) -> str:
        """A message, or any value that one may hold, as text."""
        return self._value(value, "", None)

    def sentence(self, kind: str, values: Mapping[str, Any], places: Sequence[Place]) -> str:
        """The wording of a kind, filled in, after its places."""
        text = ""
        numbers = self._numbers(kind, values)
        for piece in _pieces(kind):
            text += piece.text
            if piece.name is None:
                continue
            if piece.name.startswith("@"):
                text += self._setting(_fixed_setting(piece.name))
                continue
            value = values[piece.name]
            words = self._value(value, piece.spec, piece.conversion, numbers.get(piece))
            if not words and value in (None, ()):
                text = text.removesuffix(" ")
            if words in _INCHES and re.search(r"\b[Ii]n $", text):
                words = _INCHES[words]
            text += words
        return ": ".join([*map(self.word, places), text])

    def _number(self, value: object, spec: str) -> Number | None:
        """A value that is rounded for the reader, or None for any other."""
        if isinstance(value, Quantity):
            is_nothing = value.unit == "m" and abs(value.value) < _NO_LENGTH
            shown = self.units.value(0.0 if is_nothing else value.value, value.unit)
            return Number.of(shown, self.units.unit(value.unit), spec)
        if isinstance(value, Money):
            return Number.of(value.amount, value.currency, spec, is_money=True)
        if isinstance(value, int | float) and _ROUNDS.fullmatch(spec):
            return Number.of(value, "", spec)
        return None

    def _numbers(self, kind: str, values: Mapping[str, Any]) -> dict[_Piece, Number]:
        """The numbers of a sentence. Those that are shown as typed keep the others honest."""
        numbers = {}
        for piece in _pieces(kind):
            value = values.get(piece.name or "")
            if number := self._number(value, piece.spec):
                numbers[piece] = number
            elif isinstance(value, int | float) and piece.spec == "g":
                numbers[piece] = Number(value, "", digits=6)
        return kept_apart(numbers)

    def _value(
        self, value: Any, spec: str, conversion: str | None, number: Number | None = None
    ) -> str:
        if "|" in spec:
            return _counted(value, spec, with_number=conversion != "w")
        if value is None:
            return ""
        if conversion == "c":
            return sentence_case(self._value(value, spec, None))
        if isinstance(value, tuple | list):
            return self._list(value, spec, conversion)
        if spec == "g" and isinstance(value, int | float):
            return f"{value:.{number.digits if number else 6}g}"
        if number := number or self._number(value, spec):
            return _with_unit(number, conversion)
        if isinstance(value, Setting):
            return self._setting(value)
        if isinstance(value, Message):
            value = self.sentence(value.kind, value.values, value.places)
        if conversion == "r":
            return repr(value if isinstance(value, int | float) else str(value))
        if conversion == "q":
            return f"“{value}”"
        if conversion == "i":
            return in_words(value)
        return format(value, spec) if spec else str(value)

    def _list(self, values: Any, spec: str, conversion: str | None) -> str:
        form, _, most = spec.partition(" ")
        if form not in _LIST_FORMS:
            return ", ".join(self._value(each, spec, conversion) for each in values)
        words = [self._value(each, "", conversion) for each in values]
        if form == "sentences":
            return " ".join(filter(None, words))
        if most and len(words) > int(most):
            words = [*words[: int(most)], f"{len(words) - int(most):,} more"]
        if len(words) < 2:
            return "".join(words)
        return f"{', '.join(words[:-1])} {form} {words[-1]}"

    def _setting(self, setting: Setting) -> str:
        flag = self.options.get(setting.key)
        if setting.value is None:
            return flag or setting.key
        if flag is None:
            return f"{setting.key} = {_as_toml(setting.value)}"
        return " ".join(_as_flags(flag, setting.value))


def _with_unit(number: Number, conversion: str | None) -> str:
    if conversion == "u":
        return number.unit
    if conversion == "n" or number.is_money:
        return number.text
    return f"{number.text} {number.unit}".rstrip()


def _counted(value: Any, spec: str, with_number: bool) -> str:
    count = len(value) if isinstance(value, tuple | list) else value
    one, _, many = spec.partition("|")
    noun = one if count == 1 else many
    return f"{count:,.12g} {noun}" if with_number else noun


def _as_toml(value: Any) -> str:
    if isinstance(value, Mapping):
        pairs = (f"{_as_key(key)} = {_as_toml(each)}" for key, each in value.items())
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, tuple | list):
        return f"[{', '.join(map(_as_toml, value))}]"
    if isinstance(value, float):
        return f"{value:.12g}"
    return json.dumps(value, ensure_ascii=False)


def _as_key(key: str) -> str:
    is_bare = key.isascii() and key.replace("_", "").replace("-", "").isalnum()
    return key if is_bare else _as_toml(key)


def _as_flags(flag: str, value: Any) -> Iterator[str]:
    """A table or a list of names repeats its flag; a list of numbers is joined by commas."""
    if value is True:
        yield flag
    elif isinstance(value, Mapping):
        yield from (f'{flag} "{key}={each}"' for key, each in value.items())
    elif not isinstance(value, tuple | list):
        yield f"{flag} {_as_toml(value)}"
    elif not value:
        yield f"{flag} none"
    elif isinstance(value[0], str):
        yield from (f"{flag} {_as_toml(each)}" for each in value)
    else:
        yield f"{flag} {','.join(map(_as_toml, value))}"
