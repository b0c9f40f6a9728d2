"""Forecast one deck, and write the results."""

from pathlib import Path

import xarray as xr

from deckfield.forecast.engine import simulate
from deckfield.forecast.threads import Progress
from deckfield.io.deckfile import DeckSource, load_deck
from deckfield.io.folder import results_folder


def run(
    deck: DeckSource, *, workers: int | None = None, progress: Progress | None = None
) -> xr.Dataset:
    """The forecast of a deck, a deck file or a dictionary of its tables.

    ``workers`` is the number of threads, which never changes the result. ``progress`` is called
    with the work done and the work in all.
    """
    return simulate(load_deck(deck), workers=workers, progress=progress)


def save(result: xr.Dataset, out: str | Path, *, overwrite: bool = False) -> None:
    """Write a forecast's tables, GIS layers, figures and report, whole or not at all."""
    from deckfield.io.geopackage import write_deck
    from deckfield.io.geotiff import write_rasters
    from deckfield.io.netcdf import write_forecast
    from deckfield.io.summary import write_summary
    from deckfield.report.deck_report import write_report
    from deckfield.report.figures import write_figures

    with results_folder(out, overwrite) as folder:
        write_summary(result, folder)
        write_forecast(result, folder / "forecast.nc")
        write_rasters(result, folder)
        write_deck(result, folder / "deck.gpkg")
        write_figures(result, folder)
        write_report(result, folder / "report.html")
