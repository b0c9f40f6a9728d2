"""Forecast chloride-induced cracking of concrete bridge decks, on a map.

::

    import deckfield

    result = deckfield.run("deck.toml")  # an xarray Dataset
    deckfield.save(result, "results")

The public interface is the names in ``__all__``, with ``deckfield.physics`` and
``deckfield.fields``. Each is imported on first use, so that the command starts at once.
"""

from importlib import import_module
from typing import Any

from deckfield._version import __version__
from deckfield.errors import ConvergenceError, DeckfieldError, InputError, OutputError

_HOMES = {
    "Deck": "deck.description",
    "assess_reliability": "api.reliability",
    "backtest": "api.networks",
    "compare": "api.comparisons",
    "fit_chloride": "api.fits",
    "fit_field": "api.fits",
    "run_network": "api.networks",
    "load_deck": "io.deckfile",
    "open_forecast": "io.netcdf",
    "run": "api.forecasts",
    "save": "api.results",
}

__all__ = ["ConvergenceError", "DeckfieldError", "InputError", "OutputError", "__version__"]
__all__ += sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name in ("physics", "fields"):
        return import_module(f"deckfield.{name}")
    if name in _HOMES:
        return getattr(import_module(f"deckfield.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'deckfield' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "fields", "physics"]
