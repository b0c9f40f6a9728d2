"""Options and output that commands share."""

import shutil
import textwrap
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

DeckPath = Annotated[Path, typer.Argument(metavar="DECK.toml", help="The deck file.")]
Out = Annotated[Path, typer.Option("--out", "-o", metavar="DIR", help="Folder for the results.")]
Overwrite = Annotated[
    bool, typer.Option("--overwrite", help="Replace what deckfield wrote there before.")
]
Workers = Annotated[
    int | None,
    typer.Option(min=1, max=256, help="Cores to use; all by default. Results are the same."),
]


@contextmanager
def progress_bar(doing: str) -> Iterator[Callable[[int, int], None]]:
    """A bar on a terminal, gone once done; in a log, a line every so often on long work."""
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task(doing, total=None)
        logged = bar.get_time()

        def advance(done: int, total: int) -> None:
            nonlocal logged
            bar.update(task, completed=done, total=total)
            if not console.is_terminal and bar.get_time() - logged > 10:
                logged = bar.get_time()
                typer.echo(f"{doing}: {100 * done // total} %", err=True)

        yield advance


def say(*paragraphs: str) -> None:
    """Print paragraphs, wrapped to the terminal."""
    width = min(shutil.get_terminal_size().columns, 100)
    for paragraph in paragraphs:
        typer.echo(textwrap.fill(paragraph, width, break_long_words=False, break_on_hyphens=False))


def show_table(rows: Iterable[Sequence[object]]) -> None:
    """Print rows in columns, the first row being the header."""
    cells = [[str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        typer.echo(
            "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip()
        )
