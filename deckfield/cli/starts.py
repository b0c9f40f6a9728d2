"""``deckfield init``."""

from importlib.resources import files
from pathlib import Path
from typing import Annotated

import typer

from deckfield.cli.audience import takes_options
from deckfield.cli.terminal import say, write_new
from deckfield.core.errors import InputError, OutputError, concerning

commands = typer.Typer()


def _from_network(folder: Path, results: Path, name: str) -> None:
    from deckfield.readers.handover import read_handover
    from deckfield.writers.deck_file import assumptions, deck_files

    handed = read_handover(results, name)
    with concerning(results / "run.json"):
        texts = deck_files(handed)
    for path in (folder / each for each in texts):
        if path.exists():
            raise OutputError.of("cli.deck_file_exists", file=path)
    for each, text in reversed(texts.items()):  # the deck file last, so that it is never alone
        write_new(folder / each, text.encode())
    say(f"Deck {handed.record.id} of {handed.inventory}.", *assumptions(handed))


@commands.command()
def init(
    folder: Annotated[
        Path,
        typer.Argument(
            metavar="[DIR]", help="The folder to write it in. By default, the current one."
        ),
    ] = Path(),
    results: Annotated[
        Path | None,
        typer.Option(
            "--from",
            metavar="NETWORK_RESULTS",
            help="The results folder of `deckfield network`. The deck file then has that "
            "deck's plan, past projects, ratings and calibration.",
        ),
    ] = None,
    name: Annotated[
        str | None,
        typer.Option(
            "--id", metavar="ID", help="With --from, the deck's id, as priority.csv lists it."
        ),
    ] = None,
) -> None:
    """Write a deck file to start from.

    The file, deck.toml, has comments that explain it, and runs as it is. With --from and --id, it
    describes one deck of a network that you have already forecast.
    """
    takes_options("id", results="--from")
    path = folder / "deck.toml"
    if results is not None and name is not None:
        _from_network(folder, results, name)
    elif results is not None or name is not None:
        raise InputError.of("cli.from_without_id")
    else:
        write_new(path, files(__package__).joinpath("deck.toml").read_bytes())
    typer.echo(f'Wrote {path}. Edit it, then run: deckfield run "{path}" --out results')
