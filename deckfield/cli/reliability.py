"""``deckfield reliability``."""

import json
from pathlib import Path

import typer

import deckfield
from deckfield.cli.terminal import DeckPath, Out, Overwrite, Workers, progress_bar, say

commands = typer.Typer()


@commands.command()
def reliability(
    deck_file: DeckPath,
    out: Out = Path("reliability"),
    overwrite: Overwrite = False,
    workers: Workers = None,
) -> None:
    """Screen a slab bridge's safety by age. It is no load rating."""
    from deckfield.api.reliability import write_reliability
    from deckfield.deck.schema import concerning
    from deckfield.io.folder import check_output, results_folder
    from deckfield.report.reliability_answer import SCREENING, answer

    deck = deckfield.load_deck(deck_file)
    check_output(out, overwrite)
    with concerning(deck_file), progress_bar("Assessing") as progress:
        result = deckfield.assess_reliability(deck, workers=workers, progress=progress)
    with progress_bar("Writing"), results_folder(out, overwrite) as folder:
        write_reliability(result, folder)
    notes = (f"Note: {note}" for note in json.loads(result.attrs["notes"]))
    say(*answer(result), *notes, SCREENING)
    typer.echo(f"Open {out / 'report.html'}")
