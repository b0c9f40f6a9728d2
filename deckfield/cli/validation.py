"""``deckfield validate``."""

from typing import Annotated

import typer

from deckfield.cli.terminal import progress_bar, say, show_table

commands = typer.Typer()


@commands.command()
def validate(
    markdown: Annotated[
        bool,
        typer.Option(
            "--markdown", help="Print the comparison in Markdown, as a page of the manual."
        ),
    ] = False,
) -> None:
    """Check deckfield against published results.

    It computes each published case, and prints deckfield's figure beside the paper's. It needs no
    input and writes no files.
    """
    from deckfield.validation import page

    with progress_bar("Computing") as progress:
        checks = page.all_checks(progress)
    if markdown:
        typer.echo(page.markdown(checks), nl=False)
        return
    say(*page.PREAMBLE, page.score(checks))
    for case, rows, notes in page.sections(checks):
        typer.echo(f"\n{case}")
        show_table(rows)
        say(*notes)
