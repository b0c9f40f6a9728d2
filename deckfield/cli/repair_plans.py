"""``deckfield repair-plan``."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from deckfield.cli.terminal import (
    Backdrop,
    DeckPath,
    Out,
    Overwrite,
    Units,
    Workers,
    close,
    compute_and_save,
)

commands = typer.Typer()


def _length(about: str, default: float) -> Any:
    """An option that takes a length."""
    units = 'in m or with a unit, such as "6 in"'
    return typer.Option(metavar="LENGTH", help=f"{about}, {units}. By default, {default} m.")


@commands.command("repair-plan")
def repair_plan(
    deck_file: DeckPath,
    year: Annotated[
        int,
        typer.Option(metavar="YEAR", help="The calendar year in which the patching will be done."),
    ],
    out: Out = Path("results"),
    margin: Annotated[
        str | None, _length("The distance from the damage to the saw cut", 0.1)
    ] = None,
    least_size: Annotated[
        str | None, _length("The shortest side that a patch may have", 0.3)
    ] = None,
    gap: Annotated[
        str | None, _length("The distance within which two patches are joined", 0.3)
    ] = None,
    least_saving: Annotated[
        str | None,
        typer.Option(
            metavar="AREA",
            help="A patch is split into more rectangles only if each saves this much sound "
            'concrete, in m² or with a unit, such as "3 ft2". By default, 0.25 m².',
        ),
    ] = None,
    chance: Annotated[
        str | None,
        typer.Option(
            metavar="PERCENT",
            help="A spot is included in a patch if its chance of damage is at least this, in "
            "%. By default, 50.",
        ),
    ] = None,
    overwrite: Overwrite = False,
    workers: Workers = None,
    units: Units = None,
    backdrop: Backdrop = None,
) -> None:
    """Estimate the area to patch, and lay out the patches.

    It gives the area to budget for, with its range. If the deck file has soundings, a map of damage
    or a half-cell survey, it also draws the patches to saw-cut. The defaults for their sizes are
    assumed, so give those of your agency's specification.
    """
    from deckfield.api import repair_plans
    from deckfield.report.repair_plan.answer import answer

    compute = partial(
        repair_plans.repair_plan,
        year=year,
        margin=margin,
        least_size=least_size,
        gap=gap,
        least_saving=least_saving,
        chance=chance,
    )
    result = compute_and_save(compute, deck_file, out, overwrite, workers, units, backdrop)
    close(result, out, answer(result))
