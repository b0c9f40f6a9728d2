"""Compare the variants of a deck."""

from pathlib import Path

import xarray as xr

from deckfield.core.blas import serial_blas
from deckfield.core.threads import Progress
from deckfield.design import comparison
from deckfield.maintenance.life_cycle import with_costs
from deckfield.readers.deck_files import DeckSource, load_deck


@serial_blas()
def compare(
    deck: DeckSource, *, workers: int | None = None, progress: Progress | None = None
) -> xr.Dataset:
    """Compare a deck with its ``[variants]``: their lives, their costs and what drives them.

    Every variant uses the same random numbers, so the differences between them are more precise
    than the figures themselves.

    Parameters
    ----------
    deck
        A deck file, its tables as a mapping, or a ``Deck``. Its ``[design]`` table, if any,
        sets the design life and the axes of the design chart.
    workers
        The number of threads; all cores by default. It changes no number.
    progress
        Called with the steps done and their total.

    Returns
    -------
    xarray.Dataset
        The series of ``run`` by ``variant``, of which the first is ``"base"``. ``repair_gain`` is
        the years that each adds to the median age at repair, and ``cost_mean`` its life-cycle cost.
        ``driver_effect`` and ``design_probability`` are of the base deck. ``save`` writes it.

    Examples
    --------
    >>> import deckfield
    >>> deck = {
    ...     "deck": {"length": 12, "width": 10, "year_built": 2000},
    ...     "variants": {"deeper": {"variables": {"cover": 75}}},
    ...     "run": {"samples": 200},
    ... }
    >>> result = deckfield.compare(deck)  # doctest: +SKIP
    >>> result.variant.values.tolist()  # doctest: +SKIP
    ['base', 'deeper']
    >>> bool(result.repair_gain.sel(variant="deeper") > 0)  # doctest: +SKIP
    True
    """
    deck = load_deck(deck)
    result = comparison.compare(deck, workers, progress)
    return with_costs(result, comparison.variants(deck), workers)


def write_comparison(result: xr.Dataset, folder: Path) -> None:
    """Every file of a comparison."""
    from deckfield.report.comparison.page import write_comparison_report
    from deckfield.writers.netcdf import write_netcdf
    from deckfield.writers.results.comparison import write_comparison_tables

    write_comparison_tables(result, folder)
    write_netcdf(result, folder / "comparison.nc")
    write_comparison_report(result, folder)
