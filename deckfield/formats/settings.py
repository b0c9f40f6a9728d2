"""TOML files as people type them, and the paths inside them."""

import re
import tomllib
from pathlib import Path
from typing import Any, TypeAlias

from deckfield.core.errors import InputError
from deckfield.core.messages import Message
from deckfield.formats.text import read_text

MAX_SETTINGS_BYTES = 10_000_000

RawTables: TypeAlias = dict[str, Any]
"""Tables as a user wrote them, which may hold anything until a schema has checked them."""

_ADVICE = (
    (r"^\s*\[[\w.]+\]\s*\S+\s*=", Message("formats.toml_table_name")),
    (r"[“”‘’]", Message("formats.toml_curly_quotes")),
    (r"=\s*[-+]?\d+,\d", Message("formats.toml_decimal_comma")),
    (r'"[^"]*\\', Message("formats.toml_backslash")),
    (r"=\s*[-+]?\.\d|=\s*[-+]?\d+\.\s*(#|$)", Message("formats.toml_bare_point")),
    (r"=\s*[-+]?[\d.]+\s*[A-Za-z%°]", Message("formats.toml_bare_unit")),
    (r"=\s*(True|False|TRUE|FALSE)", Message("formats.toml_capital_boolean")),
    (r"=\s*[A-Za-z$€£]", Message("formats.toml_bare_text")),
    (r"^\s*```", Message("formats.toml_backticks")),
    (r"^\s*(;|//)", Message("formats.toml_comment")),
    (r"^\s*\w+\s*:", Message("formats.toml_colon")),
)
"""For a line that cannot be parsed. The first pattern that it matches decides."""


def _not_toml(path: Path, text: str, reason: str) -> InputError:
    """``reason`` is tomllib's. Before Python 3.14, only that text gives the line and the fault."""
    lines = text.rstrip("\n").split("\n")
    numbered = re.search(r"line (\d+)", reason)
    line = lines[min(int(numbered[1]), len(lines)) - 1] if numbered else lines[-1]
    if re.search("twice|overwrite", reason):
        advice = Message("formats.toml_repeated")
    else:
        fitting = (advice for pattern, advice in _ADVICE if re.search(pattern, line))
        advice = next(fitting, Message("formats.toml_other"))
    return InputError.of(
        "formats.not_toml", file=path, reason=reason, line=line.strip()[:80], advice=advice
    )


def read_settings(path: str | Path) -> RawTables:
    """The tables of a TOML file."""
    text = read_text(path, MAX_SETTINGS_BYTES)
    # Text pasted from a page or a word processor brings no-break spaces, which TOML refuses.
    text = re.sub(r"(?m)^[\xa0 \t]+|[\xa0 ]*=[\xa0 ]*", lambda m: m[0].replace("\xa0", " "), text)
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError.of("formats.nested_too_deeply", file=Path(path)) from None
    except ValueError as error:
        raise _not_toml(Path(path), text, str(error)) from None


def beside(folder: Path, name: str) -> Path:
    """A path that a settings file gives, counted from that file's folder on any system."""
    if re.search(r"[\x00-\x1f]", name):
        raise InputError.of("formats.escape_in_a_path", name=name)
    return folder / Path(name.replace("\\", "/")).expanduser()
