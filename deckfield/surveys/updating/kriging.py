"""Kriging on the whole raster with no dense matrix.

Sites come in groups, one to each thing that a survey reads. A group sees the deck through a level
that all its sites share, and through its loadings on independent, stationary sources. The system
is solved by conjugate gradients: products are FFTs, and local kriging is the preconditioner.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse

from deckfield.core.arrays import Floats, Integers
from deckfield.core.errors import ConvergenceError
from deckfield.deck.plan import Plan
from deckfield.surveys.updating.lattice import Covariance
from deckfield.surveys.updating.neighbours import (
    add_products,
    apply_inverse,
    krige_locally,
    lower_covariance,
    nearest_earlier,
    tiles,
)

WHOLE_DECK = -1
"""In place of a cell, for a site that reads the mean over the deck."""
_NEIGHBOURS = 24
_TILE, _HALO, _ONE_TILE = 128, 256, 600  # sites
_MOST_STEPS = 2000


class KrigingEffect(NamedTuple):
    """What some weights on the sites do, with a first axis of cases."""

    sums: Floats
    """The weights' sum in each group."""
    rasters: Floats
    """The change in each source, on the flattened raster."""


class Kriging:
    """The covariance of some sites. Call ``set_noise`` before solving."""

    def __init__(
        self,
        plan: Plan,
        cells: Sequence[Integers],
        loadings: Floats,
        levels: Floats,
        sources: Sequence[Covariance],
    ) -> None:
        self.plan = plan
        self.loadings = loadings
        self.levels = levels
        self.sources = sources
        sizes = [len(group) for group in cells]
        self.groups = np.repeat(np.arange(len(cells)), sizes)
        self.starts = np.cumsum([0, *sizes])
        every = np.concatenate(cells)
        self._whole = np.flatnonzero(every == WHOLE_DECK)
        picks = sparse.vstack(
            [
                sparse.kron(row[None], self._reading(group), "csr")
                for row, group in zip(loadings, cells, strict=True)
            ],
            "coo",
        )
        picks.eliminate_zeros()
        self._sites, self._pixels = (index.astype(np.uint32) for index in picks.coords)
        self._picked = picks.data.astype(np.float32)
        rows, columns = np.divmod(plan.index[every], plan.shape[1])
        places = np.column_stack([rows, columns, self.groups])
        self._tables = np.stack([source.table for source in sources], axis=-1)
        self._model = places, loadings, self._tables, levels
        self._located = np.flatnonzero(every != WHOLE_DECK)
        # Sites of unlike groups say less of each other, so they count as farther apart.
        apart = 4 * loadings / np.linalg.norm(loadings, axis=1, keepdims=True).clip(1e-9)
        self._points = np.column_stack([places[:, :2], apart[self.groups]])[self._located]
        self._earlier = np.full((every.size, _NEIGHBOURS), -1, np.int32)
        near = nearest_earlier(self._points, _NEIGHBOURS)
        self._earlier[self._located] = np.where(near < 0, -1, self._located[near])
        self._members = np.c_[self._earlier.clip(0), np.arange(every.size)].astype(np.uint32)
        self._whole_variances = np.array([self._variance_of(site) for site in self._whole.tolist()])

    def _reading(self, cells: Integers) -> sparse.csr_array:
        """The matrix that takes a flattened raster to what one group's sites read of it."""
        plan = self.plan
        if cells[0] == WHOLE_DECK:
            entries = plan.areas / plan.areas.sum(), (np.zeros_like(plan.index), plan.index)
        else:
            entries = np.ones(cells.size), (np.arange(cells.size), plan.index[cells])
        return sparse.csr_array(entries, shape=(cells.size, plan.shape[0] * plan.shape[1]))

    def _variance_of(self, site: int) -> float:
        weights = (np.arange(self.groups.size) == site).astype(float)[None]
        return float(self.at_sites(self.effect(weights))[0, site])

    @cached_property
    def _tiles(self) -> list[tuple[Integers, Integers]]:
        size = self._located.size if self._located.size <= _ONE_TILE else _TILE
        found = tiles(self._points, size, _HALO)
        return [(self._located[own], self._located[halo]) for own, halo in found]

    def left_out_variances(self, noise: Floats) -> Floats:
        """The variance at each located site given the readings round it, but not its own."""
        variances = np.full(noise.size, np.nan)
        for own, halo in self._tiles:
            sites = np.r_[halo, own]
            matrix = lower_covariance(sites, *self._model)
            matrix[np.diag_indices(sites.size)] += noise[sites]
            root = linalg.cholesky(matrix, lower=True, overwrite_a=True, check_finite=False)
            inverse = linalg.lapack.dtrtri(root[halo.size :, halo.size :], lower=True)[0]
            variances[own] = 1 / (inverse**2).sum(axis=0) - noise[own]
        return variances.clip(1e-9)

    def set_noise(self, noise: Floats) -> None:
        """Give each site its error variance."""
        self.noise = noise
        weights = np.zeros(self._earlier.shape)
        variances = np.empty(noise.size)
        krige_locally(self._earlier, *self._model, noise, weights, variances)
        variances[self._whole] = self._whole_variances
        entries = np.column_stack([-weights, np.ones(noise.size)])
        self._entries = (entries / np.sqrt(variances + noise)[:, None]).astype(np.float32)

    def _covary(self, loads: Floats) -> Floats:
        rasters = loads.reshape(len(loads), len(self.sources), *self.plan.shape)
        out = np.empty(rasters.shape, rasters.dtype)
        for index, source in enumerate(self.sources):
            out[:, index] = source.times(rasters[:, index])
        return out.reshape(len(loads), len(self.sources), -1)

    def effect(self, weights: Floats) -> KrigingEffect:
        """What weights by (case, site) do to the deck."""
        sums = np.add.reduceat(weights, self.starts[:-1], axis=1, dtype=float)
        loads = np.zeros((len(weights), self._tables.size), weights.dtype)
        add_products(self._sites, self._pixels, self._picked, weights, loads)
        return KrigingEffect(sums, self._covary(loads))

    def at_sites(self, effect: KrigingEffect) -> Floats:
        """What the sites would read of an effect, free of noise."""
        rasters = effect.rasters.reshape(len(effect.sums), -1)
        read = (effect.sums @ self.levels).astype(rasters.dtype).repeat(np.diff(self.starts), 1)
        add_products(self._pixels, self._sites, self._picked, rasters, read)
        return read

    def with_deck_means(self) -> Floats:
        """The covariance of the sites with the deck-wide mean of what each group reads."""
        whole = self._reading(np.array([WHOLE_DECK])).toarray()
        loads = self.loadings[:, :, None] * whole
        return self.at_sites(KrigingEffect(np.eye(len(loads)), self._covary(loads)))

    def solve(self, readings: Floats, tolerance: float) -> tuple[Floats, KrigingEffect, Floats]:
        """The weights that explain readings by (case, site), their effect, and what is left.

        It stops once what is left is under ``tolerance`` standard deviations, as a mean square.
        """
        left = readings.copy()
        weights = np.zeros(readings.shape, readings.dtype)
        noise = self.noise.astype(readings.dtype)
        shape = (len(left), len(self.sources), self.plan.shape[0] * self.plan.shape[1])
        total = KrigingEffect(np.zeros((len(left), len(self.levels))), np.zeros(shape, left.dtype))
        direction = np.zeros_like(left)
        before = np.ones((len(left), 1), left.dtype)
        for step in range(_MOST_STEPS):
            guess = apply_inverse(self._members, self._entries, left)
            size = np.einsum("ij,ij->i", guess, left)[:, None]
            if step and size.max() <= tolerance**2 * left.shape[1]:
                return weights, total, left
            direction = guess + _ratio(size, before) * direction
            effect = self.effect(direction)
            read = self.at_sites(effect) + noise * direction
            length = _ratio(size, np.einsum("ij,ij->i", direction, read)[:, None])
            weights += length * direction
            left -= length * read
            total.sums[...] += length * effect.sums
            effect.rasters[...] *= length[:, :, None]
            total.rasters[...] += effect.rasters
            before = size
        raise ConvergenceError.of("surveys.updating.kriging_not_converged")


def _ratio(top: Floats, bottom: Floats) -> Floats:
    return np.divide(top, bottom, out=np.zeros_like(top), where=bottom > 0)
