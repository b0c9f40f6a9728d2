"""``deckfield check``."""

import shutil
import textwrap
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import deckfield
from deckfield.cli.audience import audience, show_in, takes_options
from deckfield.cli.terminal import Units, in_unit, say
from deckfield.core.unit_systems import units_named
from deckfield.formats.settings import read_settings

if TYPE_CHECKING:  # it loads pydantic, which help should not wait for
    from deckfield.core.account import Account, LeftOut, UnitUsed

commands = typer.Typer()


def _section(title: str, entries: Iterable[str]) -> None:
    width = min(shutil.get_terminal_size().columns, 100)
    wrap = textwrap.TextWrapper(width, "  ", "    ", break_long_words=False, break_on_hyphens=False)
    # A file's own text may hold codes that a terminal would obey.
    shown = ["".join(c if c.isprintable() else " " for c in entry) for entry in entries]
    if shown:
        typer.echo("\n".join(["", title, *map(wrap.fill, shown)]))


def _unit_words(used: "UnitUsed") -> str:
    return f"{in_unit(used.unit)} ({'stated' if used.stated else 'assumed'})"


def _fields_read(account: "Account") -> list[str]:
    """A line for each field, with its column and its unit."""
    word = audience().word
    sources = {word(field): [word(column)] for field, column in account.columns.items()}
    units = {word(used.field): used for used in account.units}
    for field, used in units.items():
        sources.setdefault(field, []).append(_unit_words(used))
    width = max(map(len, sources), default=0)
    return [
        f"{field:<{width}}  {', '.join(filter(None, parts))}" for field, parts in sources.items()
    ]


def _left_out_words(left: "LeftOut") -> str:
    word = audience().word
    words = f"{word(left.how_many)}. {word(left.why)}"
    return f"{words} The first: {word(left.example)}" if left.example else words


def _show(account: "Account") -> None:
    word = audience().word
    heading = ", ".join(filter(None, (account.file, word(account.form))))
    say(f"{heading}: {word(account.read) or 'read'}.")
    _section("Check these, which could change the answer", map(word, account.warnings))
    _section("Read", _fields_read(account))
    _section("Left out", map(_left_out_words, account.left_out))
    _section("Also", map(word, account.remarks))
    if account.unused:
        _section("Not used", [", ".join(account.unused)])


@commands.command()
def check(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE",
            help="A deck file, an inventory, an element file, a survey, a drawing or a GIS layer.",
        ),
    ],
    kind: Annotated[
        str | None,
        typer.Option(
            "--kind",
            metavar="KIND",
            help="What the file is: deck, drawing, inventory, history, elements, outlines, "
            "survey, or a kind of survey such as cover. By default, this is found from "
            "the file.",
        ),
    ] = None,
    mapping: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="A mapping file (TOML) that names an inventory's columns and their units.",
        ),
    ] = None,
    write_mapping: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Write a mapping file for this inventory, for you to check and edit.",
        ),
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace the file of --write-mapping if it exists.")
    ] = False,
    units: Units = None,
) -> None:
    """Show how a file is read, without forecasting.

    It lists the columns and units that are found, what is assumed, and what is left out and why.
    Run it on a new inventory, survey or drawing before you rely on a forecast.
    """
    takes_options("kind", "overwrite")
    accounts = deckfield.check(
        file, kind=kind, mapping=mapping, write_mapping=write_mapping, overwrite=overwrite
    )
    if units is None and accounts[0].form.kind == "readers.a_deck_file":
        show_in(units_named(read_settings(file).get("report", {}).get("units")))
    for number, account in enumerate(accounts):
        if number:
            typer.echo()
        _show(account)
    if write_mapping:
        typer.echo(
            f'\nWrote {write_mapping}. Check it, then: deckfield network "{file}" --mapping '
            f'"{write_mapping}"'
        )
