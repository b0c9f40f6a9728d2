"""Options and output that commands share."""

import os
import shutil
import sys
import textwrap
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NoReturn

import typer

import deckfield
from deckfield.cli.audience import audience, show_in
from deckfield.cli.symbols import printable
from deckfield.core.errors import InputError, OutputError, concerning
from deckfield.core.messages import Message
from deckfield.core.unit_systems import shown_in, units_named, units_of
from deckfield.report.shared.files import folder_listing, most_needed
from deckfield.report.shared.notes import split_notes

if TYPE_CHECKING:
    import xarray as xr


def _chosen_units(name: str | None) -> str | None:
    if name is None:
        return None
    units = units_named(name)
    show_in(units)
    return units.system


def use_deck_files_units(deck_file: Path) -> None:
    """Take up the units of a deck file's ``[report]``, so that its own errors are in them.

    A file that cannot be read is left for the command to refuse.
    """
    from deckfield.formats.settings import read_settings

    # A pipe can be read only once.
    if not os.path.isfile(deck_file):  # noqa: PTH113 (Path.is_file raises on a long name)
        return
    with suppress(InputError):
        report = read_settings(deck_file).get("report")
        if isinstance(report, dict):
            show_in(units_named(report.get("units")))


def _chosen_deck(context: typer.Context, deck_file: Path) -> Path:
    if context.params.get("units") is None:
        use_deck_files_units(deck_file)
    return deck_file


DeckPath = Annotated[
    Path,
    typer.Argument(
        metavar="DECK.toml",
        callback=_chosen_deck,
        help="The file that describes the deck. `deckfield init` writes one.",
    ),
]
Out = Annotated[
    Path,
    typer.Option(
        "--out",
        "-o",
        metavar="DIR",
        help="The folder for the results. It is made if it does not exist.",
    ),
]
Overwrite = Annotated[
    bool,
    typer.Option(
        "--overwrite",
        help="Replace the files that deckfield wrote there before. Your own files are "
        "never replaced.",
    ),
]
Workers = Annotated[
    int | None,
    typer.Option(
        min=1,
        max=256,
        help="How many processor cores to use. By default, all of them. The results are "
        "the same for any number.",
    ),
]
Units = Annotated[
    str | None,
    typer.Option(
        "--units",
        metavar="si|us",
        callback=_chosen_units,
        help="The units of reports and messages: si, or us for ft, in, psi and lb/yd³. By "
        "default, those of a deck file's [report], or else si. The columns of tables "
        "do not change.",
    ),
]
Backdrop = Annotated[
    str | None,
    typer.Option(
        "--backdrop",
        metavar="FILE",
        help='A DXF drawing or a georeferenced image to show beneath the plan, or "none". '
        "By default, the backdrop of the deck file.",
    ),
]
_MOST_NOTES = 5
_MOST_FILES = 3
_MOST_NEEDED = (
    *("programme.xlsx", "programme.csv", "states.csv", "priority.csv", "totals.csv", "scores.csv"),
    *("quantities.csv", "patches.csv", "patches.dxf", "strategies.csv", "spending.csv"),
    *("comparison.csv", "drivers.csv", "reliability.csv", "fit.toml", "fit.csv", "summary.csv"),
    *("*.qg[sz]", "damage_map.png"),
)
"""Of whichever of these a command has written, it names the first few."""


def _is_run_by_a_program() -> bool:
    """Whether a program, such as the QGIS plugin, reads what is printed on the error stream."""
    return os.environ.get("DECKFIELD_PROGRESS") == "1"


def fail(error: Message) -> NoReturn:
    """Print an error and exit with 2. A program that runs the command is also told its kind."""
    if _is_run_by_a_program():
        typer.echo(f"error-kind={error.kind}", err=True)
    typer.echo(f"Error: {audience().word(error)}", err=True)
    sys.exit(2)


def _every_step(doing: str) -> Callable[[int, int], None]:
    printed = None

    def advance(done: int, total: int) -> None:
        nonlocal printed
        percent = 100 * done // max(total, 1)
        if percent != printed:
            typer.echo(f"{doing}: {percent} %", err=True)
            printed = percent

    advance(0, 1)
    return advance


@contextmanager
def progress_bar(doing: str) -> Iterator[Callable[[int, int], None]]:
    """A bar on a terminal, gone once done; in a log, a line every so often on long work.

    A program that shows its own bar sets ``DECKFIELD_PROGRESS=1``, and gets each per cent.
    """
    if _is_run_by_a_program():
        yield _every_step(doing)
        return
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    bar = Progress(console=console, transient=True)
    with bar if console.is_terminal else nullcontext():
        task = bar.add_task(doing, total=None)
        logged = bar.get_time()

        def advance(done: int, total: int) -> None:
            nonlocal logged
            bar.update(task, completed=done, total=total)
            if not console.is_terminal and bar.get_time() - logged > 10:
                logged = bar.get_time()
                typer.echo(f"{doing}: {100 * done // total} %", err=True)

        yield advance


def compute_and_save(
    compute: Callable[..., "xr.Dataset"],
    deck_file: Path,
    out: Path,
    overwrite: bool,
    workers: int | None,
    units: str | None = None,
    backdrop: str | None = None,
) -> "xr.Dataset":
    """Check the deck and the folder before long work, then do it and write its result."""
    from deckfield.api.results import with_backdrop
    from deckfield.readers.report_table import load_backdrop
    from deckfield.writers.folder import check_output

    deck = deckfield.load_deck(deck_file)
    new_backdrop = None
    if backdrop is not None and backdrop.lower() != "none":
        new_backdrop = load_backdrop(backdrop, deck.plan, key="--backdrop")
    check_output(out, overwrite)
    with concerning(deck_file), progress_bar("Simulating") as progress:
        result = shown_in(compute(deck, workers=workers, progress=progress), units)
    if backdrop is not None:
        result = with_backdrop(result, new_backdrop)
    with progress_bar("Writing"):
        deckfield.save(result, out, overwrite=overwrite)
    return result


def write_new(path: Path, content: bytes) -> None:
    """Write a file for the user to edit, never over one that is there."""
    try:
        if path.exists():
            raise OutputError.of("cli.file_exists", file=path)
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            path.write_bytes(content)
        except OSError:
            path.unlink(missing_ok=True)
            raise
    except OSError as error:
        raise OutputError.of("cli.cannot_write", file=path, reason=error.strerror) from error


def close(result: "xr.Dataset", out: Path, answer: Iterable[str] = ()) -> None:
    """End a command: any contradictions, the answer, what to check, and where the report is."""
    from deckfield.core.records import notes_in

    show_in(units_of(result))
    notes = split_notes(notes_in(result.attrs), audience())
    say(*(f"Warning: {note}" for note in notes.contradiction))
    say(*answer)
    say(*(f"Note: {note}" for note in notes.action[:_MOST_NOTES]))
    if len(notes.action) > _MOST_NOTES:
        say(f"The report has {len(notes.action) - _MOST_NOTES:,} more to check.")
    point_to_results(out)


def point_to_results(out: Path) -> None:
    """Name the few files that most people need, and last of all the report."""
    report = out / "report.html"
    needed = most_needed(folder_listing(report), _MOST_NEEDED)[:_MOST_FILES]
    if needed:
        typer.echo("\nBeside the report, most people need:")
        show_table((f"  {file.name}", file.purpose) for file in needed)
    typer.echo(f"Open {report}")


def in_unit(unit: str) -> str:
    """Such as "in mm" or "in inches"."""
    return audience().word(Message("cli.in_unit", unit=unit))


def _as_printed(thing: object) -> str:
    """Symbols are spelt out before text is measured, so that lines and columns still fit."""
    return printable(audience().word(thing), getattr(sys.stdout, "encoding", None))


def say(*paragraphs: object) -> None:
    """Print text or messages as paragraphs, wrapped to the terminal."""
    width = min(shutil.get_terminal_size().columns, 100)
    for paragraph in map(_as_printed, paragraphs):
        typer.echo(textwrap.fill(paragraph, width, break_long_words=False, break_on_hyphens=False))


def show_table(rows: Iterable[Sequence[object]]) -> None:
    """Print rows in columns, the first row being the header."""
    cells = [[_as_printed(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        typer.echo(
            "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip()
        )
