"""Finds the marked blocks in the manual's pages, and fills them."""

import re
from collections.abc import Callable
from pathlib import Path

from manual import commands, python, variables
from manual.key_tables import KEY_TABLES

DOCS = Path(__file__).parents[1] / "docs"
BLOCK = re.compile(r"^(<!-- generated: (?P<name>.+?) -->\n).*?^(<!-- end -->)", re.M | re.S)

WRITERS: dict[str, Callable[[], str]] = {
    "commands": commands.markdown,
    "python": python.interface,
    "python physics": python.physics,
    "python fields": python.fields,
    "deck variables": variables.of_the_deck,
    "structure variables": variables.of_the_structure,
    **{f"keys of {name}": table.markdown for name, table in KEY_TABLES.items()},
}


def _filled(block: re.Match[str]) -> str:
    write = WRITERS[block["name"]]
    return f"{block[1]}\n{write()}\n\n{block[3]}"


def stale_pages(docs: Path = DOCS) -> dict[Path, str]:
    """The new text of each page that no longer agrees with the code."""
    stale = {}
    for page in sorted(docs.rglob("*.md")):
        text = page.read_text("utf-8")
        fresh = BLOCK.sub(_filled, text)
        if fresh != text:
            stale[page] = fresh
    return stale
