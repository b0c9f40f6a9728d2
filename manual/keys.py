"""A table of keys with their types, units, defaults and meanings, from the class that checks it."""

import inspect
import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Literal, NamedTuple, Union, get_args, get_origin

import griffe
from pydantic import BaseModel

from deckfield.core.money import amount, unit_price
from deckfield.core.schema import Measurement, WholeNumber, both_ways, listed
from manual.markdown import code_list, number, table, unit

_HIGHEST_SHOWN = 10_000
"""A limit above this only guards against nonsense, and would tell a reader nothing."""


class Takes(NamedTuple):
    """What a key may hold."""

    kind: str
    unit: str = ""


def one_of(names: Sequence[object] | Mapping[str, object]) -> Takes:
    """A choice among names."""
    return Takes(code_list(names))


def _within(kind: str, low: float, high: float) -> str:
    if high <= _HIGHEST_SHOWN:
        return f"{kind}, {number(low)} to {number(high)}"
    return kind


def _from_its_reader(readers: Sequence[object]) -> Takes | None:
    for reader in readers:
        if isinstance(reader, Measurement):
            return Takes(_within("number", reader.low, reader.high), unit(reader.unit))
        if isinstance(reader, WholeNumber):
            return Takes(_within("whole number", reader.low, reader.high))
        if reader is amount:
            return Takes("money")
        if reader is unit_price:
            return Takes("money", "per m²")
    return None


def _several(members: Sequence[object], readers: Sequence[object]) -> Takes:
    each = takes(members[0])
    if each.kind == "table":
        return Takes("list of tables")
    if members[-1] is Ellipsis:
        shape = "one or a list" if listed in readers else "list"
    elif len(members) == 2:
        shape = "one or a pair" if both_ways in readers else "pair"
    else:
        shape = "list"
    plural = re.sub(r"^(whole number|number|pair)(?=,| of|$)", r"\1s", each.kind)
    if plural == each.kind:
        return Takes(f"{shape}: {each.kind}", each.unit)
    return Takes(f"{shape} of {plural}", each.unit)


def takes(annotation: object, metadata: Sequence[object] = ()) -> Takes:
    """What a field's annotation allows, in the words of someone who writes the file."""
    origin, members = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return takes(members[0], (*metadata, *members[1:]))
    readers = [getattr(each, "func", None) for each in metadata]
    if found := _from_its_reader(readers):
        return found
    if origin in (Union, UnionType):
        options = [takes(member, metadata) for member in members if member is not NoneType]
        return Takes(" or ".join(option.kind for option in options), options[0].unit)
    if origin is Literal:
        return one_of(members)
    if origin is tuple:
        return _several(members, readers)
    if origin in (dict, Mapping):
        return Takes("table")
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return Takes("table")
    plain: dict[object, str] = {
        bool: "`true` or `false`",
        str: "text",
        int: "whole number",
        float: "number",
    }
    if annotation not in plain:
        raise TypeError(f"{annotation} does not say what a key holds. Give it in `stated`.")
    return Takes(plain[annotation])


def _as_toml(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.10g}"
    if isinstance(value, tuple | list):
        return f"[{', '.join(map(_as_toml, value))}]"
    if isinstance(value, BaseModel):
        pairs = (f"{key} = {_as_toml(each)}" for key, each in value)
        return f"{{ {', '.join(pairs)} }}"
    return json.dumps(value, ensure_ascii=False)


@cache
def _source_of(path: str) -> griffe.Module:
    # Python keeps no docstring of a field, so it has to be read from the source.
    return griffe.visit(Path(path).stem, Path(path), Path(path).read_text("utf-8"))


def _meaning(model: type[BaseModel], key: str) -> str:
    docstring = _source_of(inspect.getfile(model))[model.__name__][key].docstring
    if docstring is None:
        raise ValueError(f"{model.__name__}.{key} needs a docstring, for the manual.")
    return str(docstring.value)


def own_keys(model: type[BaseModel]) -> list[str]:
    """The keys that a class defines itself, without those that it inherits."""
    return [key for key in inspect.get_annotations(model) if key in model.model_fields]


@dataclass(frozen=True)
class KeyTable:
    """One table of the manual. Inherited keys appear only if their class is listed too."""

    models: Sequence[type[BaseModel]]
    stated: Mapping[str, Takes] = field(default_factory=dict)
    """What keys hold, where they are checked later and their annotation cannot say."""
    defaults: Mapping[str, object] = field(default_factory=dict)
    """Those that come from a shipped file. None is for one that depends on other keys."""
    shown_whole: Sequence[str] = ()
    """Keys whose default is a table that is small enough to print."""

    def _default(self, model: type[BaseModel], key: str) -> str:
        info = model.model_fields[key]
        if key in self.defaults:
            value = self.defaults[key]
        elif info.is_required():
            return "required"
        else:
            value = info.get_default(call_default_factory=True)
        is_table = isinstance(value, Mapping | BaseModel)
        if value is None or value in ("", ()) or (is_table and key not in self.shown_whole):
            return ""
        return f"`{_as_toml(value)}`"

    def _row(self, model: type[BaseModel], key: str) -> tuple[str, ...]:
        info = model.model_fields[key]
        if key in self.stated:
            held = self.stated[key]
        elif key == "format_version":
            held = Takes("whole number")
        else:
            held = takes(info.annotation, info.metadata)
        return f"`{key}`", held.kind, held.unit, self._default(model, key), _meaning(model, key)

    def markdown(self) -> str:
        """A row for each key."""
        rows = [self._row(model, key) for model in self.models for key in own_keys(model)]
        return table(("Key", "Type", "Unit", "Default", "Meaning"), rows)
