"""The options that ``network`` and ``programme`` share, and how both commands end."""

import inspect
from collections.abc import Callable, Iterable
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from deckfield.cli.audience import audience, takes_options
from deckfield.cli.terminal import Overwrite, Units, Workers, point_to_results, say
from deckfield.core.messages import Message
from deckfield.report.shared.notes import split_notes

if TYPE_CHECKING:
    from deckfield.network.run_record import InventoryRunRecord

InventoryFile = Annotated[
    Path,
    typer.Argument(
        metavar="FILE",
        help="The inventory: an NBI or SNBI file, an InfoBridge export, a CSV, Excel or "
        "GIS table, or a folder with a file for each state.",
    ),
]
OutlinesFile = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE", help="A GIS layer of the decks' outlines, matched to the inventory by id."
    ),
]
Scheduler = Annotated[
    str | None,
    typer.Option(
        metavar="ADDRESS",
        help="The address of a Dask scheduler to run on. By default, the work runs on this "
        "computer.",
    ),
]
MappingFile = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE",
        help="A mapping file (TOML) that names the inventory's columns and their units. An "
        "NBI or SNBI file needs none.",
    ),
]
RulesFile = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE",
        help="A rules file (TOML) that changes the default rules by which an inventory's "
        "records become each deck's inputs.",
    ),
]
ContextFiles = Annotated[
    list[Path] | None,
    typer.Option(
        metavar="FILE",
        help="A GIS file of boundaries or roads to draw on the map. Totals are also given "
        "for each of its polygons. May be repeated.",
    ),
]
AreaColumn = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help="The column of the --context file that holds the names of the areas. By "
        "default, it is found from the file.",
    ),
]
AreaLayers = Annotated[
    list[str] | None,
    typer.Option(
        metavar="NAME",
        help="The layer or folder of the --context file that holds the areas. By default, "
        "it is found from the file. May be repeated.",
    ),
]
HistoryFiles = Annotated[
    list[Path] | None,
    typer.Option(
        metavar="FILE",
        help="An earlier inventory, a history of ratings or a file of element condition "
        "states, to calibrate on. May be repeated.",
    ),
]
ByState = Annotated[
    bool,
    typer.Option(
        "--by-state",
        help="Calibrate and report each state on its own. This is always done for a folder "
        "or the national file.",
    ),
]


def _shared_options(
    *,
    outlines: OutlinesFile = None,
    history: HistoryFiles = None,
    mapping: MappingFile = None,
    rules: RulesFile = None,
    by_state: ByState = False,
    context: ContextFiles = None,
    area_column: AreaColumn = None,
    area_layer: AreaLayers = None,
    units: Units = None,
    scheduler: Scheduler = None,
    workers: Workers = None,
    overwrite: Overwrite = False,
) -> None:
    """Only the signature is used. Each is a keyword of both public functions or ``Boundaries``."""


def with_network_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the shared options, which it gets in its ``**shared``."""
    *own, _ = inspect.signature(command).parameters.values()
    parameters = [*own, *inspect.signature(_shared_options).parameters.values()]

    @wraps(command)
    def with_options(**arguments: Any) -> None:
        from deckfield.readers.context.request import Boundaries

        takes_options(*(name for name in arguments if name != "inventory"))
        arguments["history"] = arguments["history"] or ()
        arguments["context"] = Boundaries(
            arguments["context"] or (),
            area_column=arguments.pop("area_column"),
            area_layer=arguments.pop("area_layer") or (),
        )
        command(**arguments)

    # Typer finds a command's options in these two.
    with_options.__dict__["__signature__"] = inspect.Signature(parameters)
    with_options.__annotations__ = {each.name: each.annotation for each in parameters}
    return with_options


def say_answer(answer: Iterable[str], notes: Iterable[Message]) -> None:
    """Print any contradictions, the answer, and the notes that call for action."""
    grouped = split_notes(notes, audience())
    say(*(f"Warning: {note}" for note in grouped.contradiction))
    say(*answer)
    say(*(f"Note: {note}" for note in grouped.action))


def conclude(run: "InventoryRunRecord", answer: Iterable[str], out: Path) -> None:
    """Print a run's answer and notes, and exit with 1 if a state failed."""
    if run.resumed:
        say(Message("cli.resumed", count=run.resumed))
    say_answer(answer, run.all_notes)
    point_to_results(out)
    if run.failed:
        say("Correct what failed, and repeat the command with --overwrite. Finished work is kept.")
        raise typer.Exit(1)
