"""``deckfield run``."""

from pathlib import Path

import typer

import deckfield
from deckfield.cli.terminal import (
    Backdrop,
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
def run(
    deck_file: DeckPath,
    out: Out = Path("results"),
    overwrite: Overwrite = False,
    workers: Workers = None,
    units: Units = None,
    backdrop: Backdrop = None,
) -> None:
    """Forecast a deck's damaged area and condition, year by year.

    The damaged area is the area that is delaminated, spalled or cracked by corrosion of the
    reinforcing steel. Any ratings and surveys in the deck file update the forecast. The results are
    a report, tables, figures and GIS layers.
    """
    result = compute_and_save(deckfield.run, deck_file, out, overwrite, workers, units, backdrop)

    from deckfield.report.deck.answer import answer
    from deckfield.report.deck.need import need_words

    close(result, out, filter(None, [need_words(result), *answer(result)]))
