"""Where a deck lies on the Earth. The only module that makes coordinate transformers."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray
from pyproj import CRS, Transformer
from pyproj.exceptions import CRSError, ProjError

from deckfield.errors import InputError

Pair = tuple[NDArray[np.float64], NDArray[np.float64]]

WGS84 = "EPSG:4326"
# An unplaced deck says so; left blank, GIS programs would read its metres as degrees.
LOCAL_CRS = (
    'LOCAL_CS["Deck frame (not placed on the map)",LOCAL_DATUM["Deck",32767],'
    'UNIT["metre",1],AXIS["Easting",EAST],AXIS["Northing",NORTH]]'
)
_AREA_OF_USE_SLACK = 3.0  # degrees; agencies stretch a zone over its neighbours


@lru_cache(maxsize=64)
def parse_crs(crs: str) -> CRS:
    """The horizontal map CRS that a code, WKT or PROJ string names."""
    try:
        parsed = CRS.from_user_input(crs).to_2d()
    except CRSError as error:
        raise InputError(f'crs {crs[:60]!r} is not known. Give a code like "EPSG:4326".') from error
    if not (parsed.is_geographic or parsed.is_projected):
        raise InputError(
            f"crs {parsed.name!r} is not a map CRS. Give a geographic or projected one."
        )
    return parsed


@lru_cache(maxsize=256)
def _transformer(source: str, target: str) -> Transformer:
    try:
        return Transformer.from_crs(parse_crs(source), parse_crs(target), always_xy=True)
    except ProjError as error:
        raise InputError(f"There is no transformation from {source[:60]} to {target}.") from error


def transform(x: ArrayLike, y: ArrayLike, source: str, target: str) -> Pair:
    """Coordinates in another CRS, x (easting or longitude) first on both sides."""
    new_x, new_y = _transformer(source, target).transform(
        np.asarray(x, dtype=float), np.asarray(y, dtype=float)
    )
    return np.asarray(new_x), np.asarray(new_y)


def longitude_latitude(x: float, y: float, crs: str) -> tuple[float, float]:
    """A map position in WGS 84, refused if it lies outside the area its CRS is made for."""
    longitude, latitude = (float(value) for value in transform(x, y, crs, WGS84))
    parsed = parse_crs(crs)
    inside = abs(longitude) <= 180 and abs(latitude) <= 90
    if parsed.is_projected and abs(x) <= 180 and abs(y) <= 90 and (x, y) != (0, 0):
        inside = False  # degrees, which a false origin on the equator would let through
    if inside and (area := parsed.area_of_use):
        slack = _AREA_OF_USE_SLACK
        span = (area.east - area.west) % 360 or 360
        inside = area.south - slack <= latitude <= area.north + slack
        inside &= (longitude - area.west + slack) % 360 <= span + 2 * slack
    if not inside:
        raise InputError(
            f"The position ({x:.10g}, {y:.10g}) lies outside the area of {parsed.name}. Give x "
            "(easting or longitude) first, in the unit of the CRS, and check the crs."
        )
    return longitude, latitude


def map_crs_for(crs: str, longitude: float, latitude: float) -> str:
    """The CRS to export in: the user's if it is projected and true to scale here, else UTM."""
    parsed = parse_crs(crs)
    if parsed.is_projected:
        ground = Placement(longitude, latitude, 90.0, (0.0, 0.0), crs)
        area = ground.geometry_to_map(shapely.box(0, 0, 10, 10)).area
        if abs(area * parsed.axis_info[0].unit_conversion_factor ** 2 / 100 - 1) < 0.005:
            return crs
    zone = int((longitude + 180) // 6) % 60 + 1
    return f"EPSG:{(32600 if latitude >= 0 else 32700) + zone}"


@dataclass(frozen=True)
class Placement:
    """Ties the deck frame to the map through a true-scale projection centred on the deck."""

    longitude: float
    latitude: float
    bearing: float
    """Of the along axis, in degrees clockwise from true north."""
    anchor: tuple[float, float]
    """The point of the deck frame that lies at the longitude and latitude."""
    crs: str
    """The projected CRS of exported layers."""

    @cached_property
    def _ground(self) -> str:
        return f"+proj=tmerc +lat_0={self.latitude!r} +lon_0={self.longitude!r} +k=1 +datum=WGS84"

    @property
    def _axis(self) -> tuple[float, float]:
        return math.sin(math.radians(self.bearing)), math.cos(math.radians(self.bearing))

    def to_map(self, along: ArrayLike, across: ArrayLike, crs: str | None = None) -> Pair:
        """Map x and y of points of the deck frame, in ``crs`` or the export CRS."""
        east, north = self._axis
        ahead, left = np.subtract(along, self.anchor[0]), np.subtract(across, self.anchor[1])
        return transform(
            ahead * east - left * north, ahead * north + left * east, self._ground, crs or self.crs
        )

    def from_map(self, x: ArrayLike, y: ArrayLike, crs: str | None = None) -> Pair:
        """Along and across of map points given in ``crs`` or the export CRS."""
        east, north = self._axis
        x, y = transform(x, y, crs or self.crs, self._ground)
        with np.errstate(invalid="ignore"):  # points that no projection reaches are infinite
            return x * east + y * north + self.anchor[0], y * east - x * north + self.anchor[1]

    def geometry_to_map(self, geometry: Any, crs: str | None = None) -> Any:
        """A geometry, or an array of them, moved from the deck frame to the map."""
        return shapely.transform(geometry, lambda x, y: self.to_map(x, y, crs), interleaved=False)

    def geometry_from_map(self, geometry: Any, crs: str | None = None) -> Any:
        """A geometry, or an array of them, moved from the map to the deck frame."""
        return shapely.transform(geometry, lambda x, y: self.from_map(x, y, crs), interleaved=False)
