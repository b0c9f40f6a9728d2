"""``deckfield compare``."""

from pathlib import Path

import typer

import deckfield
from deckfield.cli.terminal import (
    DeckPath,
    Out,
    Overwrite,
    Units,
    Workers,
    close,
    compute_and_save,
)

commands = typer.Typer()


@commands.command()
def compare(
    deck_file: DeckPath,
    out: Out = Path("results"),
    overwrite: Overwrite = False,
    workers: Workers = None,
    units: Units = None,
) -> None:
    """Compare designs of a deck by service life and cost.

    Each design is one of the variants in the deck file, such as more cover or another kind of
    reinforcing steel. The report also ranks the inputs by how much they change the age at which
    repair is due.
    """
    result = compute_and_save(deckfield.compare, deck_file, out, overwrite, workers, units)

    from deckfield.report.comparison.verdict import verdict

    close(result, out, verdict(result))
