"""``deckfield fit chloride`` and ``deckfield fit field``."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

import deckfield
from deckfield.cli.terminal import Overwrite, say, show_table
from deckfield.errors import InputError

commands = typer.Typer()
fit = typer.Typer(no_args_is_help=True, help="Fit cores or a field to a survey file.")
commands.add_typer(fit, name="fit")


def _option(metavar: str, about: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=about)


File = Annotated[Path, typer.Argument(metavar="FILE", help="The survey file.")]
Out = Annotated[
    Path | None, _option("DIR", "Folder for the fit; FILE-fit by default.", "--out", "-o")
]
Columns = Annotated[
    list[str] | None, _option("ROLE=HEADER", "Name a column, as value=Cl. Repeat it.", "--column")
]
ValueUnit = Annotated[str | None, _option("UNIT", "Of the readings, if the file does not say.")]
Sheet = Annotated[str | None, _option("NAME", "The sheet of a workbook.")]
Decimal = Annotated[str | None, _option("MARK", "The decimal mark, if it is ambiguous.")]

_MOST_ROWS = 200


def _columns(pairs: list[str] | None) -> dict[str, str]:
    for pair in pairs or ():
        if "=" not in pair:
            raise InputError(f"--column {pair}: write the role and the header, as value={pair}.")
    return dict(pair.split("=", 1) for pair in pairs or ())


def _with_error(value: float, error: float) -> str:
    return f"{value:.5g} ± {float(f'{error:.2g}'):g}"


def _finish(result: Any, file: Path, out: Path | None, overwrite: bool) -> None:
    say(*(f"Note: {note}" for note in json.loads(result.attrs["notes"])))
    typer.echo(f"\nTo paste into a deck file:\n\n{result.attrs['toml']}")
    out = out or Path(f"{file.stem}-fit")
    deckfield.save(result, out, overwrite=overwrite)
    typer.echo(f"Wrote fit.csv, fit.png and fit.toml in {out}")


def _show_cores(result: Any) -> None:
    from deckfield.physics.diffusion import MM2_PER_YEAR

    unit = result.surface_chloride.units
    rates = {"diffusion_coefficient": "D", "diffusion_28_days": "D at 28 days"}
    rates = {name: words for name, words in rates.items() if name in result}
    rows = [
        [
            "Core",
            "Age",
            f"Cs, {unit}".strip(", "),
            *(f"{w}, mm²/year" for w in rates.values()),
            "D, m²/s",
            "Background",
        ]
    ]
    for index in range(min(result.core.size, _MOST_ROWS)):
        core = {
            name: data.values[index]
            for name, data in result.variables.items()
            if data.dims == ("core",)
        }
        rows.append(
            [
                core["core"],
                f"{core['age']:.3g}",
                *(_with_error(core[n], core[f"{n}_se"]) for n in ("surface_chloride", *rates)),
                f"{core['diffusion_coefficient'] / MM2_PER_YEAR:.4e}",
                f"{core['initial_chloride']:.3g}",
            ]
        )
    show_table(rows)
    if result.core.size > _MOST_ROWS:
        typer.echo(f"… and {result.core.size - _MOST_ROWS:,} more, in fit.csv.")
    for name, over in json.loads(result.attrs["distributions"]).items():
        if "mean_se" in over:
            spread = (
                f", lognormal with median {over['median']:.4g} and cov {over['cov']:.2g}"
                if "cov" in over
                else ""
            )
            say(
                f"Over the cores, {name} has mean "
                f"{_with_error(over['mean'], over['mean_se'])}{spread}."
            )


@fit.command()
def chloride(
    file: File,
    age: Annotated[str | None, _option("YEARS", 'Of exposure, or as "365 days".')] = None,
    initial: Annotated[str | None, _option("CONTENT", "The background; else it is fitted.")] = None,
    skip: Annotated[
        str | None,
        _option("MM", 'Leave out slices shallower than this, or than the "peak".'),
    ] = None,
    ageing: Annotated[
        str | None, _option("M", 'The exponent by which D decays, or "fit"; else D is constant.')
    ] = None,
    column: Columns = None,
    value_unit: ValueUnit = None,
    sheet: Sheet = None,
    decimal: Decimal = None,
    out: Out = None,
    overwrite: Overwrite = False,
) -> None:
    """Surface chloride and diffusion for each core, and their distributions."""
    result = deckfield.fit_chloride(
        file,
        age=age,
        ageing=ageing,
        initial=initial,
        skip=skip,
        columns=_columns(column),
        value_unit=value_unit,
        sheet=sheet,
        decimal=decimal,
    )
    _show_cores(result)
    _finish(result, file, out, overwrite)


@fit.command()
def field(
    file: File,
    kind: Annotated[
        str | None, _option("NAME", "cover, strength, half_cell, sounding, damage or other.")
    ] = None,
    spacing: Annotated[
        str | None, _option("M", 'Of a matrix: 0.5, "2 ft", or "1 x 0.5" along and across.')
    ] = None,
    unit: Annotated[str | None, _option("NAME", "Of positions, if the file does not say.")] = None,
    crs: Annotated[str | None, _option("CODE", "Of map positions.")] = None,
    layer: Annotated[list[str] | None, _option("NAME", "A layer to read. Repeat it.")] = None,
    outline: Annotated[str | None, _option("LAYER", "The layer with the deck's outline.")] = None,
    deck: Annotated[Path | None, _option("DECK.toml", "A deck whose frame to fit in.")] = None,
    column: Columns = None,
    value_unit: ValueUnit = None,
    sheet: Sheet = None,
    decimal: Decimal = None,
    out: Out = None,
    overwrite: Overwrite = False,
) -> None:
    """The marginal and the spatial structure of readings or a damage map."""
    result = deckfield.fit_field(
        file,
        kind=kind,
        deck=deck,
        outline=outline,
        spacing=spacing.split("x") if spacing and "x" in spacing else spacing,
        unit=unit,
        crs=crs,
        layer=layer or None,
        columns=_columns(column),
        value_unit=value_unit,
        sheet=sheet,
        decimal=decimal,
    )
    attrs, mean = result.attrs, (float(result["mean"]), float(result.mean_se))
    rows = [("Readings", f"{result.value.size:,}, of kind {attrs['quantity']}")]
    if attrs["distribution"] == "share damaged":
        rows.append(("Damaged", f"{100 * mean[0]:.1f} ± {100 * mean[1]:.1f} %"))
    else:
        rows.append(("Mean", f"{_with_error(*mean)} {result.value.units}"))
        rows.append(
            ("Deviation", f"{float(result.sd):.3g} {result.value.units}, {attrs['distribution']}")
        )
    for axis in result.axis.values:
        one = result.sel(axis=axis)
        scale = (
            f"{float(one.scale_of_fluctuation):.3g} ± {float(one.scale_of_fluctuation_se):.2g} m"
        )
        rows.append((f"Scale of fluctuation {axis}", scale))
    rows.append(
        ("Cell-level part", f"{float(result.cell_share):.2f} ± {float(result.cell_share_se):.2f}")
    )
    rows.append(("Correlation", f"{attrs['model']}: {attrs['formula']}"))
    show_table(rows)
    _finish(result, file, out, overwrite)
