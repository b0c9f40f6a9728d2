"""Docstrings and rows as Markdown."""

import re
from collections.abc import Iterable, Sequence


def prose(docstring: str) -> str:
    """With Markdown's marks for code."""
    return docstring.replace("``", "`")


def code_list(names: Iterable[object], conjunction: str = "or") -> str:
    """As "`a`, `b` or `c`"."""
    *others, last = (f"`{name}`" for name in names)
    if not others:
        return last
    return f"{', '.join(others)} {conjunction} {last}"


def _cell(text: str) -> str:
    one_line = " ".join(prose(text).split())
    # Inside a code span a forge needs the backslash, and the site would show it.
    return one_line.replace("|", "&#124;")


def table(headers: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """A table without the columns that no row fills."""
    filled = [column for column in range(len(headers)) if any(row[column] for row in rows)]
    lines = [
        "| " + " | ".join(_cell(row[column]) for column in filled) + " |"
        for row in (headers, *rows)
    ]
    lines.insert(1, "|" + "---|" * len(filled))
    return "\n".join(lines)


def number(value: float) -> str:
    """For reading, with commas from 10,000 so that years have none."""
    if abs(value) >= 10_000:
        return f"{value:,.0f}"
    return f"{value:.10f}".rstrip("0").rstrip(".")


def unit(written: str) -> str:
    """A unit as it is printed, from the way that Pint reads it."""
    if written in ("degree", "year", "day", "minute"):
        return f"{written}s"
    with_powers = written.replace("^2", "²").replace("^3", "³")
    return re.sub(r"\bu(?=[mA])", "µ", with_powers)
