"""Kriging from a few near neighbours: the local part of every solve that has to scale."""

import numpy as np
from scipy.spatial import KDTree

from deckfield.arrays import Array
from deckfield.kernels.compiler import kernel


def nearest(points: Array, count: int) -> Array:
    """Each point's nearest others, a row a point, padded with -1."""
    found = KDTree(points).query(points, range(1, count + 2))[1]
    return _first(found, (found != np.arange(len(points))[:, None]) & (found < len(points)), count)


def nearest_earlier(points: Array, count: int) -> Array:
    """As ``nearest``, but among the points that come before each in a fixed, scattered order.

    Early points are far apart, so conditioning on these neighbours sees every scale (Vecchia).
    """
    order = np.random.default_rng(0).permutation(len(points))
    neighbours = np.full((len(points), count), -1, np.int32)
    start = 0
    while start < len(points):
        stop = min(max(start + start // 2, 2 * count), len(points))
        found = KDTree(points[order[:stop]]).query(points[order[start:stop]], 2 * count)[1]
        chosen = _first(found, found < np.arange(start, stop)[:, None], count)
        neighbours[order[start:stop]] = np.where(chosen < 0, -1, order[chosen])
        start = stop
    return neighbours


def _first(found: Array, allowed: Array, count: int) -> Array:
    places = np.argsort(~allowed, axis=1, kind="stable")[:, :count]
    return np.take_along_axis(np.where(allowed, found, -1), places, 1).astype(np.int32)


@kernel
def krige_locally(
    neighbours: Array,
    places: Array,
    loadings: Array,
    tables: Array,
    levels: Array,
    noise: Array,
    weights: Array,
    variances: Array,
) -> None:
    """Fill in each site's weights on its noisy neighbours, and the variance that they leave.

    ``places`` holds a site's row, column and group. Two sites share ``levels`` by their groups,
    and ``tables[row lag, column lag]`` through their groups' ``loadings`` on each source.
    """
    most = neighbours.shape[1]
    root = np.empty((most + 1, most + 1))
    members = np.empty(most + 1, np.int64)
    for site in range(neighbours.shape[0]):
        count = 0
        while count < most and neighbours[site, count] >= 0:
            members[count] = neighbours[site, count]
            count += 1
        members[count] = site
        for i in range(count + 1):
            row, column, group = places[members[i], 0], places[members[i], 1], places[members[i], 2]
            for j in range(i + 1):
                rows, columns = (
                    abs(row - places[members[j], 0]),
                    abs(column - places[members[j], 1]),
                )
                other = places[members[j], 2]
                total = levels[group, other]
                for source in range(tables.shape[2]):
                    shared = loadings[group, source] * loadings[other, source]
                    total += shared * tables[rows, columns, source]
                for k in range(j):
                    total -= root[i, k] * root[j, k]
                if j < i:
                    root[i, j] = total * root[j, j]
                elif i < count:  # the diagonal is kept inverted
                    root[i, i] = 1 / np.sqrt(max(total, 0.0) + noise[members[i]])
                else:
                    variances[site] = max(total, 1e-9)
        for i in range(count - 1, -1, -1):
            total = root[count, i]
            for k in range(i + 1, count):
                total -= root[k, i] * weights[site, k]
            weights[site, i] = total * root[i, i]
