"""The ``deckfield`` command. Commands import their work when called, so that help is instant."""

import atexit
import gc
from contextvars import copy_context
from typing import Annotated

import typer

from deckfield._version import __version__
from deckfield.cli import (
    catalogues,
    checks,
    comparisons,
    fits,
    forecasts,
    maintenance,
    networks,
    programmes,
    qgis,
    reliability,
    repair_plans,
    starts,
    validation,
)
from deckfield.cli.symbols import spell_out_symbols
from deckfield.cli.terminal import fail
from deckfield.core.errors import DeckfieldError
from deckfield.core.messages import Message

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for module in (
    starts,
    forecasts,
    checks,
    maintenance,
    catalogues,
    repair_plans,
    comparisons,
    fits,
    networks,
    programmes,
    reliability,
    validation,
    qgis,
):
    app.add_typer(module.commands)


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"deckfield {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    _version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Forecast where, how much and when a concrete bridge deck cracks from chloride corrosion.

    For one deck, start with `deckfield init` and `deckfield run`. For an inventory of bridges,
    start with `deckfield network`. Add --help to any command to see its options.
    """


def main() -> None:
    """Run a command. What a user can put right ends in one message and exit status 2."""
    spell_out_symbols()
    # The libraries make a million lasting objects, which the collector would go through again and
    # again as they load, and once more at exit.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    copy_context().run(_run_command)  # so that a command's audience ends with it


def _run_command() -> None:
    try:
        app(prog_name="deckfield")
    except DeckfieldError as error:
        fail(error.message)
    except MemoryError:
        fail(Message("cli.out_of_memory"))
