"""Deck rasters as north-up, cloud-optimised GeoTIFFs."""

import math
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import lru_cache
from itertools import product
from pathlib import Path

import numpy as np
import rasterio
import rasterio.shutil
import shapely
import xarray as xr
from numpy.typing import ArrayLike, NDArray
from rasterio.features import geometry_mask
from rasterio.io import MemoryFile
from rasterio.transform import Affine

from deckfield.core.palette import PROBABILITY, STATES
from deckfield.deck.plan import Plan
from deckfield.writers.folder import write_file
from deckfield.writers.gis.maps import REALISATION_PREFIX, age_label, exported_maps
from deckfield.writers.gis.styles import raster_qml

NOT_WITHIN_FORECAST = 9999.0
"""Stands for an infinite age, which GIS programs cannot stretch or tell from nodata."""
CLASS_NODATA = 255
MAX_PIXELS = 25_000_000
_FINE_PIXELS = 1_000_000  # pixels are made smaller than cells only while there are fewer
_AREA_TOLERANCE = 0.003
_BLOCK = 128  # small, so that the empty tiles around a slanting deck pack to almost nothing
_THREADS = 2
_NEVER_COLOUR = "#d9dee3"
_ROUNDING = 1e-6  # of a pixel


@dataclass(frozen=True, eq=False)
class _Pixels:
    """A north-up grid, and for each of its pixels on the deck the raster cell that it shows."""

    transform: Affine
    shape: tuple[int, int]
    on_deck: NDArray[np.intp]
    cells: NDArray[np.intp]


def _grid_over(outline: shapely.Geometry, size: float) -> tuple[Affine, NDArray[np.bool_]]:
    """A north-up grid with pixels of a size, and whether each lies inside the outline."""
    west, south, east, north = outline.bounds
    rows = max(1, math.ceil((north - south) / size - _ROUNDING))
    columns = max(1, math.ceil((east - west) / size - _ROUNDING))
    transform = Affine(size, 0, west, 0, -size, south + rows * size)
    return transform, geometry_mask([outline], (rows, columns), transform, invert=True)


@lru_cache(maxsize=2)
def _pixels(plan: Plan) -> _Pixels:
    outline = plan.to_export(shapely.segmentize(plan.outline, 50.0))
    box = outline.envelope.area
    # The scale covers a CRS in feet; rounding drops the projection's own slight scale.
    cell = plan.cell * float(f"{math.sqrt(outline.area / plan.area):.3g}")
    size = max(cell, math.sqrt(box / MAX_PIXELS))
    is_turned_or_cut = plan.placement or np.ptp(plan.areas)
    if is_turned_or_cut and box / (size / 2) ** 2 <= _FINE_PIXELS / 4:
        size /= 2  # pixels as large as the cells would skip turned ones and blunt corners
    transform, inside = _grid_over(outline, size)
    while (
        abs(inside.sum() * size**2 / outline.area - 1) > _AREA_TOLERANCE
        and 4 * inside.size <= _FINE_PIXELS
    ):
        size /= 2
        transform, inside = _grid_over(outline, size)
    row, column = np.nonzero(inside)
    x = transform.c + (column + 0.5) * size
    y = transform.f - (row + 0.5) * size
    along, across = plan.placement.from_map(x, y) if plan.placement else (x, y)
    cells = plan.locate(along, across)
    found = cells >= 0
    rows, columns = inside.shape
    return _Pixels(
        transform, (rows, columns), np.flatnonzero(inside)[found], plan.index[cells[found]]
    )


def write_raster(
    path: str | Path,
    plan: Plan,
    values: ArrayLike,
    names: Sequence[str],
    unit: str,
    classes: bool = False,
    tags: Mapping[str, str] | None = None,
) -> None:
    """Write ``values[band, across, along]``, a name to a band, in the plan's CRS.

    Each pixel, in overviews too, takes the value of one cell and never an average. ``classes``
    are whole numbers from 0 to 254, stored as bytes.
    """
    bands = np.asarray(values, dtype=np.float32)
    if bands.shape != (len(names), *plan.shape):
        raise ValueError(f"values have shape {bands.shape}, not {(len(names), *plan.shape)}")
    pixels = _pixels(plan)
    tags = dict(tags or {})
    if np.isposinf(bands).any():
        tags["not_within_forecast"] = f"{NOT_WITHIN_FORECAST:g}"
    nodata, dtype = (CLASS_NODATA, "uint8") if classes else (math.nan, "float32")
    rows, columns = pixels.shape
    block = min(_BLOCK, 16 * math.ceil(max(rows, columns) / 16))
    with (
        rasterio.Env(GDAL_PAM_ENABLED=False, GDAL_CACHEMAX=16 << 20),
        MemoryFile() as draft,
        MemoryFile() as final,
    ):
        with draft.open(
            driver="GTiff",
            height=rows,
            width=columns,
            count=len(names),
            dtype=dtype,
            nodata=nodata,
            crs=plan.crs,
            transform=pixels.transform,
            photometric="MINISBLACK",  # or three or four bands of bytes become a colour picture
            interleave="band",
            tiled=True,
            blockxsize=block,
            blockysize=block,
            sparse_ok=True,
        ) as raster:
            raster.descriptions = tuple(names)
            raster.units = (unit,) * len(names)
            raster.update_tags(**tags)
            image = np.full(rows * columns, nodata, dtype=dtype)
            for number, band in enumerate(bands, 1):
                cells = band.ravel()[pixels.cells]
                image[pixels.on_deck] = np.nan_to_num(cells, nan=nodata, posinf=NOT_WITHIN_FORECAST)
                raster.write(image.reshape(rows, columns), number)
        rasterio.shutil.copy(
            draft.name,
            final.name,
            driver="COG",
            compress="DEFLATE",
            level=1,
            blocksize=_BLOCK,
            sparse_ok=False,  # libtiff refuses a file whose empty tiles are left out
            overview_resampling="NEAREST",
        )
        write_file(path, final.read())


def _band_names(result: xr.Dataset, name: str, variable: xr.DataArray) -> list[str]:
    labels = [
        [
            age_label(result, value) if axis == "map_age" else f"{axis} {value}"
            for value in variable[axis].values
        ]
        for axis in variable.dims[:-2]
    ]
    return [", ".join(parts) or name for parts in product(*labels)]


def _stops(low: float, high: float, colours: Sequence[str]) -> list[tuple[float, str, str]]:
    """The value, colour and label of each step of a colour ramp."""
    if not high > low:
        high = low + (abs(low) or 1)
    levels = np.linspace(low, high, len(colours))
    return [(float(v), colour, f"{v:.3g}") for v, colour in zip(levels, colours, strict=True)]


def write_chance_style(raster: Path, band: int) -> None:
    """Have QGIS open a raster of chances on one of its bands, counted from 1."""
    write_file(raster.with_suffix(".qml"), raster_qml(band, _stops(0, 1, PROBABILITY)).encode())


def _style(result: xr.Dataset, name: str, variable: xr.DataArray, classes: bool) -> str:
    """A map's QML. Without one, QGIS shows the first three ages as red, green and blue."""
    now = result.attrs["assessment_age"]
    ages = variable["map_age"].values.tolist() if "map_age" in variable.dims else [now]
    band = 1 + ages.index(now)
    if classes:
        return raster_qml(band, [(n, colour, str(n)) for n, colour in enumerate(STATES, 1)])
    values = variable.values[np.isfinite(variable.values)]
    low, high = (values.min(), values.max()) if values.size else (0, 1)
    if name.endswith("_probability"):
        low, high = 0, 1
    elif not name.startswith(REALISATION_PREFIX):
        low = min(low, 0)  # a tight stretch would show sampling noise as a pattern
    colours = PROBABILITY[::-1] if name.endswith("_age") else PROBABILITY  # early is dark
    stops = _stops(low, high, colours)
    if np.isposinf(variable.values).any():
        stops.append((NOT_WITHIN_FORECAST, _NEVER_COLOUR, "not within the forecast"))
    return raster_qml(band, stops)


def write_rasters(result: xr.Dataset, folder: str | Path) -> list[Path]:
    """Write each map of a forecast as a GeoTIFF with a QGIS style, and return the GeoTIFFs."""
    plan = Plan.from_json(result.attrs["plan"])
    _pixels(plan)  # once, before the threads ask for it
    common = {key: str(result.attrs[key]) for key in ("deck_id", "deckfield_version", "seed")}

    def write(name: str, variable: xr.DataArray) -> Path:
        tags = common | {"long_name": variable.attrs["long_name"]}
        if name.startswith(REALISATION_PREFIX):
            tags["warning"] = "Each band is one simulation, and no prediction of where."
        path = Path(folder) / f"{name}.tif"
        classes = name.endswith("_state")
        values = variable.values.reshape(-1, *plan.shape)
        names = _band_names(result, name, variable)
        write_raster(path, plan, values, names, variable.attrs["units"], classes, tags)
        write_file(path.with_suffix(".qml"), _style(result, name, variable, classes).encode())
        return path

    with ThreadPoolExecutor(_THREADS) as pool:
        return list(pool.map(write, *zip(*exported_maps(result), strict=True)))
