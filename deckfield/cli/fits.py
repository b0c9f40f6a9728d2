"""``deckfield fit chloride`` and ``deckfield fit field``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import deckfield
from deckfield.cli.audience import audience, show_in, takes_options
from deckfield.cli.table_options import Decimal, HeaderRow, Sheet
from deckfield.cli.terminal import Overwrite, Units, close, in_unit, say, show_table
from deckfield.core.errors import InputError
from deckfield.core.unit_systems import shown_in, units_of

if TYPE_CHECKING:
    import xarray as xr

    from deckfield.core.account import Account, UnitUsed

commands = typer.Typer()
fit = typer.Typer(
    no_args_is_help=True, help="Estimate a deck's inputs from cores or from a survey."
)
commands.add_typer(fit, name="fit")


def _option(metavar: str, about: str, *names: str) -> object:
    return typer.Option(*names, metavar=metavar, help=about)


File = Annotated[Path, typer.Argument(metavar="FILE", help="The survey file.")]
Out = Annotated[
    Path | None,
    _option(
        "DIR",
        "The folder for the results. By default, the file's name followed by -fit.",
        "--out",
        "-o",
    ),
]
Columns = Annotated[
    list[str] | None,
    _option(
        "ROLE=HEADER",
        "Name a column that is not found by its header, such as value=Cl. May be repeated.",
        "--column",
    ),
]
ValueUnit = Annotated[
    str | None, _option("UNIT", "The unit of the readings, if the file does not say.")
]
Where = Annotated[
    list[str] | None,
    _option(
        "HEADER=VALUE",
        "Read only the rows that have this value, such as Bridge=A. May be repeated.",
    ),
]
NoReading = Annotated[
    list[str] | None,
    _option(
        "MARK",
        'A value that stands for no reading, such as -999, or "none". By default, the '
        "usual marks do. May be repeated.",
    ),
]
Unit = Annotated[
    str | None, _option("NAME", "The unit of the positions, such as ft, if the file does not say.")
]
Crs = Annotated[
    str | None,
    _option(
        "CODE",
        "The coordinate system of map positions, such as EPSG:26918, if the file does not say.",
    ),
]
Layers = Annotated[
    list[str] | None,
    _option("NAME", "The layer of a drawing or a GIS file to read. May be repeated."),
]
Spacing = Annotated[
    str | None,
    _option(
        "LENGTH",
        'The distance between the readings of a matrix, in m or with a unit: 0.5, "2 '
        'ft", or "1 x 0.5" for along and across.',
    ),
]

_MOST_ROWS = 12
_SHARED_KEYS = (
    *("unit", "crs", "spacing", "layer", "value_unit", "where", "no_reading", "header_row"),
    *("sheet", "decimal"),
)
_CHLORIDE_KEYS = ("age", "initial", "skip", "ageing", "depth_unit")
_FIELD_KEYS = (
    *("kind", "outline", "deck", "origin", "start_station", "swap_axes", "reverse", "labels"),
    *("band", "electrode"),
)


def _pairs(pairs: list[str] | None, option: str, example: str) -> dict[str, str]:
    """An option that is repeated as NAME=VALUE."""
    table = {}
    for pair in pairs or ():
        name, equals, value = pair.partition("=")
        if not equals:
            raise InputError.of("cli.no_equals_sign", option=option, pair=pair, example=example)
        table[name] = value
    return table


def _marks(no_reading: list[str] | None) -> list[str] | None:
    """With "none", nothing stands for no reading. Without the option, the usual marks do."""
    if no_reading == ["none"]:
        return []
    return no_reading or None


def _spacings(spacing: str | None) -> list[str] | str | None:
    return spacing.split("x") if spacing and "x" in spacing else spacing


def _unit_used(used: "UnitUsed") -> str:
    words = f"{used.field} {in_unit(used.unit)}"
    return words if used.stated else f"{words} (assumed)"


def _what_was_read(account: "Account") -> str:
    form = audience().word(account.form)
    parts = [audience().word(account.read), *map(_unit_used, account.units)]
    return f"Read {account.file} as {form}: {'; '.join(parts)}."


def _finish(result: "xr.Dataset", file: Path, out: Path | None, overwrite: bool) -> None:
    from deckfield.core.account import accounts_in
    from deckfield.report.fit.answer import pasted
    from deckfield.surveys.fitting.records import with_options

    show_in(units_of(result))
    (account,) = accounts_in(result.attrs)
    say(_what_was_read(account))
    typer.echo(f"\nTo paste into a deck file:\n\n{pasted(result)}")
    out = out or Path(f"{file.stem}-fit")
    deckfield.save(with_options(result, audience().options), out, overwrite=overwrite)
    close(result, out)


@fit.command()
def chloride(
    file: File,
    age: Annotated[
        str | None,
        _option(
            "YEARS",
            "How long the concrete had been exposed, in years or with a unit, such as "
            '"365 days". It is used for cores with no age in the file.',
        ),
    ] = None,
    initial: Annotated[
        str | None,
        _option(
            "CONTENT",
            "The background chloride content, in the unit of the file's contents. By "
            "default, it is fitted.",
        ),
    ] = None,
    skip: Annotated[
        str | None,
        _option(
            "DEPTH",
            "Leave out slices shallower than this depth, in mm or with a unit. With "
            '"peak", leave out those above the highest content.',
        ),
    ] = None,
    ageing: Annotated[
        str | None,
        _option(
            "EXPONENT",
            'The exponent by which the diffusion coefficient falls with age, or "fit" to '
            "find it from cores of several ages. By default, the coefficient is constant.",
        ),
    ] = None,
    depth_unit: Annotated[
        str | None,
        _option(
            "UNIT",
            "The unit of the depths, if the file does not say. By default, mm.",
        ),
    ] = None,
    unit: Unit = None,
    crs: Crs = None,
    spacing: Spacing = None,
    layer: Layers = None,
    column: Columns = None,
    value_unit: ValueUnit = None,
    where: Where = None,
    no_reading: NoReading = None,
    header_row: HeaderRow = None,
    sheet: Sheet = None,
    decimal: Decimal = None,
    out: Out = None,
    overwrite: Overwrite = False,
    units: Units = None,
) -> None:
    """Fit surface chloride and the diffusion coefficient to cores.

    The file is a table of chloride content by depth. Each core is fitted on its own, and the means
    and standard deviations are printed as tables to paste into a deck file.
    """
    takes_options(*_SHARED_KEYS, *_CHLORIDE_KEYS, columns="--column")
    result = deckfield.fit_chloride(
        file,
        age=age,
        ageing=ageing,
        initial=initial,
        skip=skip,
        depth_unit=depth_unit,
        unit=unit,
        crs=crs,
        layer=layer or None,
        value_unit=value_unit,
        header_row=header_row,
        sheet=sheet,
        decimal=decimal,
        columns=_pairs(column, "--column", "value"),
        where=_pairs(where, "--where", "Bridge") or None,
        no_reading=_marks(no_reading),
        spacing=_spacings(spacing),
    )
    from deckfield.report.fit.answer import core_answer, core_rows

    result = shown_in(result, units)
    show_table(core_rows(result)[: _MOST_ROWS + 1])
    if result.core.size > _MOST_ROWS:
        typer.echo(f"… and {result.core.size - _MOST_ROWS:,} more, in the report and fit.csv.")
    say(*core_answer(result))
    _finish(result, file, out, overwrite)


@fit.command()
def field(
    file: File,
    kind: Annotated[
        str | None,
        _option(
            "NAME",
            "What was surveyed: cover, strength, half_cell, sounding, damage or other. By "
            "default, this is found from the file.",
        ),
    ] = None,
    spacing: Spacing = None,
    unit: Unit = None,
    crs: Crs = None,
    layer: Layers = None,
    outline: Annotated[
        str | None,
        _option(
            "LAYER",
            "The layer of the same file that holds the deck's outline. Drawn damage needs "
            "this or --deck.",
        ),
    ] = None,
    deck: Annotated[
        Path | None,
        _option(
            "DECK.toml",
            "A deck file, which gives the outline and the directions along and across the deck.",
        ),
    ] = None,
    origin: Annotated[
        str | None,
        _option("ALONG,ACROSS", "Where the survey's zero lies on the deck, in m or with units."),
    ] = None,
    start_station: Annotated[
        str | None, _option("STATION", "The station at which the deck starts, such as 12+50.")
    ] = None,
    swap_axes: Annotated[
        bool,
        typer.Option("--swap-axes", help="The file's x runs across the deck, and its y along it."),
    ] = False,
    reverse: Annotated[
        list[str] | None,
        _option(
            "AXIS", "An axis that runs backwards in the file: along or across. May be repeated."
        ),
    ] = None,
    labels: Annotated[
        str | None,
        _option(
            "WHICH",
            "Which edges of a matrix hold labels and not readings: none, rows, columns or "
            "both. By default, this is found from the file.",
        ),
    ] = None,
    band: Annotated[
        int | None, _option("N", "The band to read, counted from 1, if a raster has several.")
    ] = None,
    electrode: Annotated[
        str | None,
        _option(
            "NAME",
            "The reference electrode of half-cell potentials, such as SCE. By default, "
            "the one that the file names, or else copper sulphate.",
        ),
    ] = None,
    column: Columns = None,
    value_unit: ValueUnit = None,
    where: Where = None,
    no_reading: NoReading = None,
    header_row: HeaderRow = None,
    sheet: Sheet = None,
    decimal: Decimal = None,
    out: Out = None,
    overwrite: Overwrite = False,
    units: Units = None,
) -> None:
    """Fit how readings or mapped damage vary over a deck.

    It gives their distribution, and the distances along and across the deck over which they stay
    alike (the scales of fluctuation). These are printed as tables to paste into a deck file. It
    needs readings at 20 places or more.
    """
    # This comes first, so that a fault in the deck file names its keys and not our options.
    loaded = deckfield.load_deck(deck) if deck else None
    takes_options(*_SHARED_KEYS, *_FIELD_KEYS, columns="--column")
    result = deckfield.fit_field(
        file,
        kind=kind,
        deck=loaded,
        outline=outline,
        unit=unit,
        crs=crs,
        layer=layer or None,
        origin=origin.split(",") if origin else None,
        start_station=start_station,
        swap_axes=swap_axes or None,
        reverse=reverse or None,
        labels=labels,
        band=band,
        electrode=electrode,
        value_unit=value_unit,
        header_row=header_row,
        sheet=sheet,
        decimal=decimal,
        columns=_pairs(column, "--column", "value"),
        where=_pairs(where, "--where", "Bridge") or None,
        no_reading=_marks(no_reading),
        spacing=_spacings(spacing),
    )
    from deckfield.report.fit.answer import field_rows

    result = shown_in(result, units)
    show_table(field_rows(result))
    _finish(result, file, out, overwrite)
