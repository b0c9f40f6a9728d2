"""``deckfield network`` and ``deckfield backtest``."""

from pathlib import Path
from typing import Annotated, Any

import typer

import deckfield
from deckfield.cli.audience import audience, takes_options
from deckfield.cli.network_options import (
    HistoryFiles,
    InventoryFile,
    MappingFile,
    RulesFile,
    conclude,
    say_answer,
    with_network_options,
)
from deckfield.cli.terminal import Out, Overwrite, Units, point_to_results, progress_bar

commands = typer.Typer()


@commands.command()
@with_network_options
def network(
    inventory: InventoryFile,
    out: Out = Path("results"),
    until: Annotated[
        int | None,
        typer.Option(
            metavar="YEAR",
            help="The last year to forecast. By default, 40 years after the inventory's year.",
        ),
    ] = None,
    programme: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="The results folder of `deckfield programme`, to show its projects on the map.",
        ),
    ] = None,
    **shared: Any,
) -> None:
    """Forecast every deck of an inventory.

    The rate of deterioration is calibrated on the inventory's own ratings. The results say which
    decks need preservation, rehabilitation or replacement and when, in a report with a map, tables
    and GIS layers. If a run is interrupted, give the same command again to resume it.
    """
    with progress_bar("Forecasting") as progress:
        result = deckfield.run_network(
            inventory, out, until=until, programme=programme, progress=progress, **shared
        )

    from deckfield.network.national import Nation
    from deckfield.report.national.page import answer as nation_answer
    from deckfield.report.network.answer import answer as network_answer

    if isinstance(result, Nation):
        answer = nation_answer(result, audience().units)
    else:
        answer = network_answer(result, audience().units)
    conclude(result.run, filter(None, answer), out)


@commands.command()
def backtest(
    earlier: Annotated[Path, typer.Argument(help="The inventory to forecast from.")],
    later: Annotated[Path, typer.Argument(help="A later inventory of the same bridges.")],
    out: Annotated[
        Path | None,
        typer.Option(
            "--out",
            "-o",
            metavar="DIR",
            help="A folder for a report and the tables of scores. By default, only a summary "
            "is printed.",
        ),
    ] = None,
    history: HistoryFiles = None,
    mapping: MappingFile = None,
    rules: RulesFile = None,
    units: Units = None,
    overwrite: Overwrite = False,
) -> None:
    """Test forecasts of ratings against a later inventory.

    It forecasts each deck's rating from the earlier inventory, and scores that against the later
    one. A Markov chain is scored beside it as the baseline. Each deck's later rating is held out of
    the fit that forecasts it.
    """
    from deckfield.network.run_record import BacktestRecord
    from deckfield.report.network.backtest import answer, write_report
    from deckfield.writers.folder import check_output, results_folder
    from deckfield.writers.results.backtest import write_backtest

    takes_options("out", "history", "mapping", "rules", "units", "overwrite")
    if out:
        check_output(out, overwrite)
    with progress_bar("Cross-validating") as progress:
        result = deckfield.backtest(
            earlier, later, mapping=mapping, rules=rules, history=history or (), progress=progress
        )
    if out:
        with results_folder(out, overwrite) as folder:
            write_backtest(result, folder)
            write_report(result, folder / "report.html", audience().units)

    say_answer(answer(result), BacktestRecord.of(result).all_notes)
    if out:
        point_to_results(out)
    else:
        typer.echo("For every score, add --out DIR.")
