"""A result stored whole, as NetCDF that follows the CF conventions."""

import io
from pathlib import Path

import xarray as xr

from deckfield.writers.folder import write_file
from deckfield.writers.gis.conventions import GRID, with_conventions

_CHUNK_VALUES = 250_000


def _encoding(variable: xr.DataArray) -> dict[str, object]:
    if variable.dims[-2:] != GRID or not variable.size:
        return {}
    # Whole maps to a chunk, so that reading one age unpacks little else.
    chunks = [1] * (variable.ndim - 2) + list(variable.shape[-2:])
    if variable.ndim > 2:
        maps = _CHUNK_VALUES // (chunks[-1] * chunks[-2])
        chunks[-3] = min(variable.shape[-3], max(1, maps))
    return {"zlib": True, "complevel": 1, "shuffle": False, "chunksizes": tuple(chunks)}


def write_netcdf(result: xr.Dataset, path: str | Path) -> None:
    """Store a result so that ``open_forecast`` gives it back unchanged."""
    buffer = io.BytesIO()
    stored = with_conventions(result.drop_encoding()).compute()
    encoding = {name: _encoding(variable) for name, variable in stored.data_vars.items()}
    encoding |= {name: {"_FillValue": None} for name in stored.coords}  # which CF forbids them
    # ``to_netcdf`` would import Dask's scheduler to choose a lock, and this buffer needs none.
    with xr.backends.H5NetCDFStore.open(buffer, mode="w", lock=False) as store:
        stored.dump_to_store(store, encoding=encoding)
    write_file(path, buffer.getbuffer())
