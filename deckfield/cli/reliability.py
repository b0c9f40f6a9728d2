"""``deckfield reliability``."""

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
def reliability(
    deck_file: DeckPath,
    out: Out = Path("results"),
    overwrite: Overwrite = False,
    workers: Workers = None,
    units: Units = None,
    backdrop: Backdrop = None,
) -> None:
    """Screen a slab bridge's structural reliability as it corrodes.

    It gives the reliability index and the probability of failure by age, for the slab that
    [structure] in the deck file describes. This is a screening tool, and does not replace a load
    rating.
    """
    result = compute_and_save(
        deckfield.assess_reliability, deck_file, out, overwrite, workers, units, backdrop
    )

    from deckfield.report.reliability.answer import SCREENING, answer

    words = answer(result)
    close(result, out, [words.now, words.when, SCREENING])
