"""Forecast one deck, and write the results."""

from functools import partial
from pathlib import Path

import xarray as xr

from deckfield.core.blas import serial_blas
from deckfield.core.memory import release_freed_memory
from deckfield.core.threads import Progress
from deckfield.forecast.engine import simulate
from deckfield.readers.deck_files import DeckSource, load_deck


@serial_blas()
def run(
    deck: DeckSource, *, workers: int | None = None, progress: Progress | None = None
) -> xr.Dataset:
    """Forecast where, how much and when a deck cracks, given any surveys and projects.

    Parameters
    ----------
    deck
        A deck file's path, a dictionary of the same tables, or a ``Deck``.
    workers
        The number of threads, which never changes the result. By default, one for each core.
    progress
        Called with the work done and the work in all, for each pass that the surveys need.

    Returns
    -------
    xarray.Dataset
        Series by ``age``, such as ``damaged_pct_mean``, and maps by ``across`` and ``along``, such
        as ``damage_probability``. Each has its ``units`` and ``long_name``. ``save`` writes it.

    Examples
    --------
    >>> import deckfield
    >>> deck = {
    ...     "deck": {"length": 12, "width": 10, "year_built": 1990},
    ...     "run": {"samples": 200, "assessment_year": 2025},
    ... }
    >>> result = deckfield.run(deck)  # doctest: +SKIP
    >>> result.damage_probability.dims  # doctest: +SKIP
    ('age', 'across', 'along')
    """
    deck = load_deck(deck)
    if not deck.surveys:
        return simulate(deck, workers=workers, progress=progress)
    from deckfield.surveys.result import forecast_with_surveys

    return forecast_with_surveys(deck, workers, progress)


def write_forecast_files(result: xr.Dataset, folder: Path) -> None:
    """A forecast's tables, GIS layers, figures and report."""
    from deckfield.core.unit_systems import units_of
    from deckfield.report.deck.figures import write_figures
    from deckfield.report.deck.page import write_report
    from deckfield.writers.gis.deck_layers import write_deck
    from deckfield.writers.gis.geotiff import write_rasters
    from deckfield.writers.gis.project.deck import write_deck_project
    from deckfield.writers.netcdf import write_netcdf
    from deckfield.writers.results.forecast import write_summary
    from deckfield.writers.results.layout import write_parts

    layers = []
    if "surveys" in result.attrs:
        from deckfield.report.surveys.figures import write_survey_figures
        from deckfield.writers.results.surveys import survey_layers, write_scores

        layers = list(survey_layers(result))
        write_scores(result, folder / "surveys.csv")
        write_survey_figures(result, folder)
    if "work" in result.dims:
        from deckfield.writers.plain_text import write_csv
        from deckfield.writers.results.works import works_layer, works_table

        layers.append(works_layer(result))
        write_csv(works_table(result), folder / "works.csv")
    write_summary(result, folder)
    write_parts(result, folder / "layout.csv")
    in_feet = units_of(result).is_us
    for write in (
        partial(write_rasters, result, folder),
        partial(write_netcdf, result, folder / "forecast.nc"),
        partial(write_deck, result, folder / "deck.gpkg", layers),
        partial(write_deck_project, result, folder / "deck.qgs", layers, feet=in_feet),
        partial(write_figures, result, folder),
        partial(write_report, result, folder / "report.html"),
    ):
        release_freed_memory()
        write()
