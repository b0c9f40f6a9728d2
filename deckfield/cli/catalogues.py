"""``deckfield catalogue``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import deckfield
from deckfield.cli.audience import audience, takes_options
from deckfield.cli.table_options import Decimal, HeaderRow, Sheet
from deckfield.cli.terminal import Units, in_unit, say, show_table, write_new
from deckfield.core.errors import InputError, OutputError
from deckfield.core.messages import Setting, Urgency
from deckfield.core.numerals import figure, price

if TYPE_CHECKING:
    from deckfield.api.catalogues import CatalogueFit

commands = typer.Typer()

_KEYS = ("area_unit", "currency", "exchange_rate", "price_year", "sheet", "header_row", "decimal")


def _option(metavar: str, about: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=about)


def _pairs(pairs: list[str] | None, key: str, example: dict[str, str]) -> dict[str, str] | None:
    for pair in pairs or ():
        if "=" not in pair:
            raise InputError.of("readers.bids.not_a_pair", pair=pair, example=Setting(key, example))
    split = [
        pair.rpartition("=") if key == "items" else pair.partition("=") for pair in pairs or ()
    ]
    return {name.strip(): value.strip() for name, _, value in split} or None


def _show_parts(fit: "CatalogueFit") -> None:
    units = audience().units
    area = units.unit("m²")
    header = ("Treatment", "Part", "Contracts", f"Job, {area}", f"Per {area}", "Default")
    rows = [(*header, "If doubled", "Error")]
    for part in fit.parts.itertuples():
        own, shipped = (units.value(each, "/m²") for each in (part.price, part.shipped_price))
        rows.append(
            (
                part.treatment,
                part.part.replace("_", " "),
                f"{part.contracts:,}",
                figure(units.value(part.typical_m2, "m²")),
                price(own, fit.currency),
                price(shipped, fit.currency),
                f"-{part.fall_pct:.0f} %" if round(part.fall_pct) else "0 %",
                f"{part.typical_miss_pct:.0f} %",
            )
        )
    typer.echo()
    show_table(rows)
    typer.echo()
    say(
        f"These are expected prices of {fit.price_year}, for a job of the median area. "
        '"If doubled" is the change in the unit price for a job of twice that area. Half of the '
        "contracts differ from the fitted price by less than the error."
    )


def _show(fit: "CatalogueFit") -> None:
    account, word = fit.account, audience().word
    say(f"Read {account.file} as {word(account.form)}: {word(account.read)}.")
    units = {used.field: f" {in_unit(used.unit)}" for used in account.units}
    found = (f"{role} = {head}{units.get(role, '')}" for role, head in account.columns.items())
    say(f"Columns: {'; '.join(found)}.")
    if account.unused:
        say(f"Not used: {'; '.join(account.unused)}.")
    if len(fit.parts):
        _show_parts(fit)
    typer.echo()
    for left in account.left_out:
        say(f"Left out, {left.number:,}: {word(left.why)} The first is {word(left.example)}.")
    for note in fit.notes:
        say(f"{'Warning' if note.urgency is Urgency.CONTRADICTION else 'Note'}: {word(note)}")


def _write_fit(fit: "CatalogueFit", file: Path) -> Path:
    from deckfield.writers.plain_text import write_csv

    rows_file = file.with_name(f"{file.stem}-rows.csv")
    rows = fit.rows.assign(left_out=[audience().word(why) for why in fit.rows["left_out"]])
    write_new(file, fit.toml.encode())
    try:
        write_new(rows_file, b"")  # which refuses to write over another file
    except OutputError:
        file.unlink()
        raise
    write_csv(rows, rows_file)
    return rows_file


@commands.command()
def catalogue(
    file: Annotated[Path, typer.Argument(help="The catalogue file to write.")] = Path(
        "catalogue.toml"
    ),
    bids: Annotated[
        Path | None,
        _option(
            "BIDS",
            "A bid tabulation or a list of project costs, in CSV or Excel, to fit the prices to.",
            "--from",
        ),
    ] = None,
    column: Annotated[
        list[str] | None,
        _option(
            "ROLE=HEADER",
            "Name a column that is not found by its header, such as quantity=Qty. May be repeated.",
        ),
    ] = None,
    item: Annotated[
        list[str] | None,
        _option(
            "WORDS=WHAT",
            "Say which treatment a bid item belongs to, by words of its name, such as "
            '"Class 2 removal=patch". May be repeated.',
        ),
    ] = None,
    area_unit: Annotated[
        str | None, _option("SF|SY|m2", "The unit of the areas, if the file does not say.")
    ] = None,
    currency: Annotated[
        str | None,
        _option(
            "CODE",
            "The currency of the file, such as CAD. By default, the one that the file "
            "names, or else the US dollar.",
        ),
    ] = None,
    exchange_rate: Annotated[
        float | None,
        _option(
            "RATE",
            "How much of that currency one US dollar buys. It converts the default prices "
            "that remain.",
        ),
    ] = None,
    price_year: Annotated[
        int | None,
        _option(
            "YEAR", "The year to escalate prices to. By default, the year of the default prices."
        ),
    ] = None,
    sheet: Sheet = None,
    header_row: HeaderRow = None,
    decimal: Decimal = None,
    units: Units = None,
) -> None:
    """Write a catalogue of prices, or fit one to your bids.

    Without --from, it writes the default treatments and prices for you to edit. With --from, it
    fits the prices to your bid tabulations or project costs, and says what became of each row. The
    options that describe that file apply only with --from.
    """
    takes_options(*_KEYS, columns="--column", items="--item")
    options: dict[str, Any] = {
        "columns": _pairs(column, "columns", {"quantity": "Qty"}),
        "items": _pairs(item, "items", {"Class 2 removal": "patch"}),
        "area_unit": area_unit,
        "currency": currency,
        "exchange_rate": exchange_rate,
        "price_year": price_year,
        "sheet": sheet,
        "header_row": header_row,
        "decimal": decimal,
    }
    if bids is not None:
        fit = deckfield.fit_catalogue(bids, **options)
        rows_file = _write_fit(fit, file)
        _show(fit)
        say(f"{rows_file} says what became of each row.")
    elif idle := [key for key, value in options.items() if value is not None]:
        raise InputError.of("readers.bids.option_without_bids", setting=Setting(idle[0]))
    else:
        from deckfield.writers.catalogue import shipped_text

        write_new(file, shipped_text().encode())
    typer.echo(f'Wrote {file}. Use it in a deck file with: [catalogue] file = "{file.name}"')
