"""Assess the structural reliability of one slab bridge, and write the results."""

from pathlib import Path

import xarray as xr

from deckfield.core.blas import serial_blas
from deckfield.core.threads import Progress
from deckfield.readers.deck_files import DeckSource, load_deck
from deckfield.reliability.assessment import assess
from deckfield.reliability.slab.description import read_slab
from deckfield.surveys.updating.conditioning import conditioned


@serial_blas()
def assess_reliability(
    deck: DeckSource, *, workers: int | None = None, progress: Progress | None = None
) -> xr.Dataset:
    """Find the probability of failure, by age, of the slab in a deck's ``[structure]`` table.

    It is a screening tool and no load rating.

    Parameters
    ----------
    deck
        A deck file, its tables as a mapping, or a ``Deck``. Its surveys and projects count.
    workers
        The number of threads; all cores by default. It changes no number.
    progress
        Called with the steps done and their total.

    Returns
    -------
    xarray.Dataset
        The probability of failure ``pf`` and the reliability index ``beta`` by ``age``, with their
        95 % bounds, for the slab and for each ``mode``. It also holds the age at which β reaches
        its target, the sensitivities and maps of ``section_loss``. ``save`` writes it.

    Examples
    --------
    The ``gao`` preset brings the bridge of its paper, so it needs no ``[structure]``.

    >>> import deckfield
    >>> deck = {"deck": {"length": 12, "width": 10}, "model": {"preset": "gao"}}
    >>> result = deckfield.assess_reliability(deck)  # doctest: +SKIP
    >>> result.level.sel(age=0).item()  # doctest: +SKIP
    'above average'
    """
    deck = load_deck(deck)
    slab = read_slab(deck)
    return assess(slab, conditioned(deck), workers, progress)


def write_reliability(result: xr.Dataset, folder: Path) -> None:
    """Write the tables, GIS layers, figures and report into a folder that exists."""
    from deckfield.report.reliability.figures import write_figures
    from deckfield.report.reliability.page import write_report
    from deckfield.writers.gis.geotiff import write_rasters
    from deckfield.writers.netcdf import write_netcdf
    from deckfield.writers.results.reliability import write_lines, write_tables

    write_tables(result, folder)
    write_netcdf(result, folder / "reliability.nc")
    write_rasters(result, folder)
    write_lines(result, folder / "reliability.gpkg")
    write_figures(result, folder)
    write_report(result, folder / "report.html")
