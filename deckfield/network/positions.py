"""Which positions of an inventory cannot be right. None is ever guessed or moved."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from deckfield.core.arrays import Booleans, Floats
from deckfield.core.messages import Message
from deckfield.network.records import message_column

_EARTH_RADIUS = 6371.0  # km


class _OutlierTest(NamedTuple):
    """When a position is too far from the middle of its state's or its county's decks."""

    by_county: bool
    spreads: float
    """How far, as a multiple of the distance that holds three decks in four."""
    least_distance: float
    """How far at least, in km."""
    neighbourhood: float
    """A position with three others within this many km is spared; with 0, none is."""


_OUTLIER_TESTS = (
    _OutlierTest(by_county=False, spreads=8, least_distance=1500, neighbourhood=0),
    _OutlierTest(by_county=False, spreads=6, least_distance=100, neighbourhood=50),
    _OutlierTest(by_county=True, spreads=3, least_distance=30, neighbourhood=25),
)


def on_sphere(longitude: ArrayLike, latitude: ArrayLike) -> Floats:
    """Points in space, in km, whose distances hold across the date line."""
    east = np.radians(longitude)
    north = np.radians(latitude)
    return _EARTH_RADIUS * np.column_stack(
        [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    )


def _outliers(points: Floats, test: _OutlierTest) -> Booleans:
    """The points that lie far from the middle and have no neighbours.

    A remote road has several real bridges close together, which a mistyped digit seldom has.
    """
    distance = np.linalg.norm(points - np.median(points, axis=0), axis=1)
    spread = float(np.quantile(distance, 0.75, method="lower"))
    far: Booleans = distance > max(test.spreads * spread, test.least_distance)
    if far.any() and test.neighbourhood:
        from scipy.spatial import KDTree  # slow to import

        to_third_neighbour, _ = KDTree(np.unique(points, axis=0)).query(points[far], k=[4])
        far[far] = to_third_neighbour[:, 0] > max(test.neighbourhood, 2 * spread)
    return far


def off_the_map(fault: Message) -> Message:
    """The flag of a deck whose position is not used."""
    return Message("network.off_the_map", fault=fault)


def position_faults(decks: pd.DataFrame) -> pd.Series:
    """Why each deck is left off the map; blank for those that are not."""
    faults = np.array([""] * len(decks), object)
    x, y = decks["x"].to_numpy(float), decks["y"].to_numpy(float)
    on_the_earth = (np.abs(x) <= 180) & (np.abs(y) <= 90)
    faults[~on_the_earth] = off_the_map(Message("network.not_on_the_earth"))
    missing = np.isnan(x) | np.isnan(y) | (x == 0) | (y == 0)
    faults[missing] = off_the_map(Message("network.no_position"))
    for test in _OUTLIER_TESTS:
        tested = faults == ""
        if test.by_county:
            tested &= (decks["county"] != "").to_numpy(bool)
        rows = np.flatnonzero(tested)
        if not rows.size:
            continue
        points = on_sphere(x[rows], y[rows])
        places = ["state", "county"] if test.by_county else ["state"]
        groups = decks[places][tested].groupby(places)
        far = np.zeros(len(rows), bool)
        for members in groups.indices.values():
            far[members] = _outliers(points[members], test)
        fault = Message("network.far_from_county" if test.by_county else "network.far_from_others")
        faults[rows[far]] = off_the_map(fault)
    return message_column(faults, decks.index)
