"""The files beside a report, each with what it is for."""

import tomllib
from collections.abc import Iterable, Mapping
from fnmatch import fnmatchcase
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

_MOST_NAMES = 6  # in one row
_MOST_KEY_FILES = 5
_OPENED_WITH = {
    ".csv": "Excel",
    ".xlsx": "Excel",
    ".qgs": "QGIS",
    ".qgz": "QGIS",
    ".gpkg": "QGIS or ArcGIS",
    ".tif": "QGIS or ArcGIS",
    ".dxf": "MicroStation or AutoCAD",
    ".png": "any image viewer",
    ".html": "a web browser",
    ".toml": "a text editor",
    ".json": "a text editor",
    ".nc": "Python",
}


class FolderRow(NamedTuple):
    """Files that have one purpose."""

    links: dict[str, str]
    """Each name, with its address from the report."""
    more: int
    """How many others there are, beyond those with links."""
    purpose: str
    empty: tuple[str, ...] = ()
    """Those of the names that are tables with no rows."""


class KeyFile(NamedTuple):
    """One of the few files that most readers of a report need."""

    name: str
    address: str
    purpose: str
    opened_with: str


@cache
def _purposes() -> dict[str, str]:
    return tomllib.loads(files(__package__).joinpath("files.toml").read_text("utf-8"))


def _is_empty_table(path: Path) -> bool:
    if path.suffix != ".csv" or not path.is_file():
        return False
    with path.open("rb") as table:
        heading, first_row = table.readline(), table.readline()
    return bool(heading) and not first_row


def folder_listing(report: Path, own: Mapping[str, str] | None = None) -> list[FolderRow]:
    """What lies beside a report, and the report itself, in the order of ``files.toml``.

    ``own`` holds the purposes of names that mean something else in other folders.
    """
    beside = (path for path in report.parent.glob("*") if not path.name.startswith("."))
    present = {f"{path.name}/" if path.is_dir() else path.name for path in beside}
    unlisted = sorted({report.name, *present})
    purposes = _purposes() | dict(own or {}) | {"*": ""}
    rows = []
    for pattern, purpose in purposes.items():
        names = [name for name in unlisted if fnmatchcase(name, pattern)]
        if names:
            unlisted = [name for name in unlisted if name not in names]
            shown = names[:_MOST_NAMES]
            links = {name: quote(name, errors="replace") for name in shown}
            empty = tuple(name for name in shown if _is_empty_table(report.parent / name))
            rows.append(FolderRow(links, len(names) - len(shown), purpose, empty))
    return rows


def most_needed(listing: Iterable[FolderRow], patterns: Iterable[str]) -> list[KeyFile]:
    """The first five files of a listing that fit some names or patterns, in their order.

    A name that is not in the folder is passed over, so those of optional files may be given.
    So is a table with no rows.
    """
    listed = [(name, row) for row in listing for name in row.links if name not in row.empty]
    chosen = [
        KeyFile(name, row.links[name], row.purpose, _OPENED_WITH[Path(name).suffix])
        for pattern in patterns
        for name, row in listed
        if fnmatchcase(name, pattern)
    ]
    return chosen[:_MOST_KEY_FILES]
