"""Forecast one deck, and write the results."""

from functools import partial
from pathlib import Path

import xarray as xr

from deckfield.forecast.engine import simulate
from deckfield.forecast.threads import Progress
from deckfield.io.deckfile import DeckSource, load_deck
from deckfield.memory import release_freed_memory


def run(
    deck: DeckSource, *, workers: int | None = None, progress: Progress | None = None
) -> xr.Dataset:
    """The forecast of a deck, a deck file or a dictionary of its tables, given its surveys.

    ``workers`` is the number of threads, which never changes the result. ``progress`` is called
    with the work done and the work in all, for each pass that the surveys need.
    """
    deck = load_deck(deck)
    if not deck.surveys:
        return simulate(deck, workers=workers, progress=progress)
    from deckfield.surveys.result import forecast_with_surveys

    return forecast_with_surveys(deck, workers, progress)


def write_forecast_files(result: xr.Dataset, folder: Path) -> None:
    """A forecast's tables, GIS layers, figures and report."""
    from deckfield.io.geopackage import write_deck
    from deckfield.io.geotiff import write_rasters
    from deckfield.io.netcdf import write_netcdf
    from deckfield.io.summary import write_summary
    from deckfield.report.deck_report import write_report
    from deckfield.report.figures import write_figures

    layers = []
    if "surveys" in result.attrs:
        from deckfield.io.survey_layers import survey_layers, write_scores
        from deckfield.report.survey_figures import write_survey_figures

        layers = list(survey_layers(result))
        write_scores(result, folder / "surveys.csv")
        write_survey_figures(result, folder)
    write_summary(result, folder)
    for write, name in (
        (write_rasters, ""),
        (write_netcdf, "forecast.nc"),
        (partial(write_deck, extra_layers=layers), "deck.gpkg"),
        (write_figures, ""),
        (write_report, "report.html"),
    ):
        release_freed_memory()
        write(result, folder / name)
