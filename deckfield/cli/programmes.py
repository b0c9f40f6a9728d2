"""``deckfield programme``, also spelt ``program``."""

from pathlib import Path
from typing import Annotated, Any

import typer

import deckfield
from deckfield.cli.network_options import InventoryFile, conclude, with_network_options
from deckfield.cli.terminal import Out, progress_bar

commands = typer.Typer()


@commands.command("program", hidden=True)
@commands.command()
@with_network_options
def programme(
    inventory: InventoryFile,
    budget: Annotated[
        str,
        typer.Option(
            metavar="AMOUNT",
            help='The yearly budget, such as 25M. For one amount a year write "20M,25M,…", and '
            'by district or state "1=10M;2=15M". Write hold to find the least budget that holds '
            "today's Poor share, or targets for the least that meets your targets.",
        ),
    ],
    years: Annotated[int, typer.Option(metavar="N", help="How many years to plan.")] = 10,
    out: Out = Path("results"),
    start: Annotated[
        int | None,
        typer.Option(
            metavar="YEAR", help="The first year. By default, the year after the inventory."
        ),
    ] = None,
    terms: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="A TOML file with prices, targets, limits and the discount rate."
        ),
    ] = None,
    committed: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="A table of committed projects: id, year, treatment and cost."
        ),
    ] = None,
    traffic: Annotated[
        bool, typer.Option("--traffic", help="Count the user cost of lane closures.")
    ] = False,
    **shared: Any,
) -> None:
    """Choose which decks to treat, how and when, under a budget.

    It forecasts every deck in the inventory, and picks the projects that give the lowest
    life-cycle cost. The report shows what the budget buys, the condition that results, and the
    needs that are left unfunded.
    """
    with progress_bar("Choosing projects") as progress:
        result = deckfield.programme(
            inventory,
            out,
            budget=budget,
            years=years,
            start=start,
            terms=terms,
            committed=committed,
            traffic=traffic,
            progress=progress,
            **shared,
        )

    from deckfield.report.programme.answer import answer

    words = answer(result)
    conclude(result.run, (words.buys, words.condition, words.needs, words.saves), out)
