"""``deckfield maintain``."""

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
def maintain(
    deck_file: DeckPath,
    out: Out = Path("results"),
    overwrite: Overwrite = False,
    workers: Workers = None,
    units: Units = None,
) -> None:
    """Recommend a treatment for a deck, with its year and cost.

    It compares strategies of preservation, rehabilitation and replacement by the present value of
    their life-cycle costs. Set the analysis period and the discount rate under [maintenance] in the
    deck file, and your own prices under [catalogue].
    """
    result = compute_and_save(deckfield.maintain, deck_file, out, overwrite, workers, units)

    from deckfield.report.maintenance.advice import advice

    words = advice(result)
    answer = (words.recommendation, words.timing, words.next_project, words.strategy, words.cost)
    close(result, out, filter(None, answer))
