"""Kriging from a few near neighbours: the local part of every solve that has to scale."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.spatial import KDTree

from deckfield.core.arrays import Floats, Integers
from deckfield.kernels.compiler import inline, kernel
from deckfield.kernels.lanes import WIDTH, filled, load, store


def tiles(points: Floats, size: int, halo: int) -> Iterator[tuple[Integers, Integers]]:
    """Compact sets of at most ``size`` points, each with the ``halo`` points nearest to it."""
    tree = KDTree(points)
    waiting = [np.arange(len(points))]
    while waiting:
        own = waiting.pop()
        if own.size > size:
            longest = np.ptp(points[own], axis=0).argmax()
            waiting += np.array_split(own[points[own, longest].argsort(kind="stable")], 2)
            continue
        low, high = points[own].min(axis=0), points[own].max(axis=0)
        near = np.setdiff1d(tree.query((low + high) / 2, 2 * (size + halo))[1], [*own, len(points)])
        gaps = np.linalg.norm(points[near] - points[near].clip(low, high), axis=1)
        yield own, near[gaps.argsort(kind="stable")[:halo]]


def nearest_earlier(points: Floats, count: int) -> Integers:
    """Each point's nearest among those before it in a fixed, scattered order, padded with -1.

    Early points are far apart, so conditioning on these neighbours sees every scale (Vecchia).
    """
    order = np.random.default_rng(0).permutation(len(points))
    neighbours = np.full((len(points), count), -1, np.int32)
    start = 0
    while start < len(points):
        stop = min(max(start + start // 2, 2 * count), len(points))
        found = KDTree(points[order[:stop]]).query(points[order[start:stop]], 2 * count)[1]
        earlier = found < np.arange(start, stop)[:, None]
        first = np.argsort(~earlier, axis=1, kind="stable")[:, :count]
        chosen = np.take_along_axis(np.where(earlier, found, -1), first, 1)
        neighbours[order[start:stop]] = np.where(chosen < 0, -1, order[chosen])
        start = stop
    return neighbours


@inline
def _covariance(
    i: int, j: int, places: Integers, loadings: Floats, tables: Floats, levels: Floats
) -> float:
    """The covariance of two sites. ``places`` holds each site's row, column and group.

    They share ``levels`` by their groups, and ``tables[row lag, column lag]`` through their
    groups' ``loadings`` on each source.
    """
    rows, columns = abs(places[i, 0] - places[j, 0]), abs(places[i, 1] - places[j, 1])
    first, second = places[i, 2], places[j, 2]
    total = levels[first, second]
    for source in range(tables.shape[2]):
        total += loadings[first, source] * loadings[second, source] * tables[rows, columns, source]
    return total


@kernel
def lower_covariance(
    sites: Integers, places: Integers, loadings: Floats, tables: Floats, levels: Floats
) -> Floats:
    """The lower triangle of some sites' covariance matrix, in Fortran's order."""
    upper = np.zeros((sites.size, sites.size))
    for i in range(sites.size):
        for j in range(i, sites.size):
            upper[i, j] = _covariance(sites[i], sites[j], places, loadings, tables, levels)
    return upper.T


@kernel
def krige_locally(
    neighbours: Integers,
    places: Integers,
    loadings: Floats,
    tables: Floats,
    levels: Floats,
    noise: Floats,
    weights: Floats,
    variances: Floats,
) -> None:
    """Fill in each site's weights on its noisy neighbours, and the variance that they leave."""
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
            for j in range(i + 1):
                total = _covariance(members[i], members[j], places, loadings, tables, levels)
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


@kernel
def _inverse_of_each(members: Integers, entries: Floats, vectors: Floats, out: Floats) -> None:
    for case in range(vectors.shape[0]):
        vector, total = vectors[case], out[case]
        for site in range(members.shape[0]):
            white = entries[site, 0] * vector[members[site, 0]]
            for i in range(1, members.shape[1]):
                white += entries[site, i] * vector[members[site, i]]
            for i in range(members.shape[1]):
                total[members[site, i]] += entries[site, i] * white


@kernel
def _inverse_in_lanes(members: Integers, entries: Floats, columns: Floats, out: Floats) -> None:
    for first in range(0, columns.shape[1], WIDTH):
        for site in range(members.shape[0]):
            white = filled(0)
            for i in range(members.shape[1]):
                white = white + entries[site, i] * load(columns, members[site, i], first)
            for i in range(members.shape[1]):
                row = members[site, i]
                store(out, row, first, load(out, row, first) + entries[site, i] * white)


def apply_inverse(members: Integers, entries: Floats, vectors: Floats) -> Floats:
    """UᵀU times each vector; row i of U has ``entries[i]`` at ``members[i]``."""
    cases, sites = vectors.shape
    if vectors.dtype != np.float32 or cases < WIDTH // 4:
        products = np.zeros_like(vectors)
        _inverse_of_each(members, entries, vectors, products)
        return products
    columns, products = np.zeros((2, sites, math.ceil(cases / WIDTH) * WIDTH), np.float32)
    columns[:, :cases] = vectors.T
    _inverse_in_lanes(members, entries, columns, products)
    return products[:, :cases].T.copy()


@kernel
def add_products(
    sources: Integers, targets: Integers, entries: Floats, vectors: Floats, out: Floats
) -> None:
    """Add a sparse matrix times each vector to ``out``. SciPy's is slow on so few vectors."""
    for case in range(vectors.shape[0]):
        for i in range(entries.size):
            out[case, targets[i]] += entries[i] * vectors[case, sources[i]]
