"""Kriging on the whole raster with no dense matrix.

Sites come in groups, one to each thing that a survey reads. A group sees the deck through a level
that all its sites share, and through its loadings on independent, stationary sources. The system
is solved by conjugate gradients: products are FFTs, and local kriging is the preconditioner.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from deckfield.arrays import Array
from deckfield.deck.plan import Plan
from deckfield.errors import ConvergenceError
from deckfield.surveys.lattice import Covariance
from deckfield.surveys.neighbours import krige_locally, nearest, nearest_earlier

WHOLE_DECK = -1
"""In place of a cell, for a site that reads the mean over the deck."""
_NEIGHBOURS = 24
_MOST_STEPS = 2000


class Effect(NamedTuple):
    """What some weights on the sites do, with a first axis of cases."""

    sums: Array
    """The weights' sum in each group."""
    rasters: Array
    """The change in each source, on the flattened raster."""


class Kriging:
    """The covariance of some sites. Call ``set_noise`` before solving."""

    def __init__(
        self,
        plan: Plan,
        cells: Sequence[Array],
        loadings: Array,
        levels: Array,
        sources: Sequence[Covariance],
    ) -> None:
        self.plan, self.loadings, self.levels, self.sources = plan, loadings, levels, sources
        sizes = [len(group) for group in cells]
        self.groups = np.repeat(np.arange(len(cells)), sizes)
        self.starts = np.cumsum([0, *sizes])
        every = np.concatenate(cells)
        self._whole = np.flatnonzero(every == WHOLE_DECK)
        self._picks = sparse.vstack(
            [
                sparse.kron(row[None], self._reading(group), "csr")
                for row, group in zip(loadings, cells, strict=True)
            ],
            "csr",
        ).astype(np.float32)
        self._picks.eliminate_zeros()
        self._spread = self._picks.T
        rows, columns = np.divmod(plan.index[every], plan.shape[1])
        self._places = np.column_stack([rows, columns, self.groups])
        self._tables = np.stack([source.table for source in sources], axis=-1)
        self._located = np.flatnonzero(every != WHOLE_DECK)
        self._earlier = self._neighbours(nearest_earlier)
        self._around: Array = None
        self._whole_variances = np.array([self._variance_of(site) for site in self._whole.tolist()])

    def _reading(self, cells: Array) -> sparse.csr_array:
        plan = self.plan
        if cells[0] == WHOLE_DECK:
            entries = plan.areas / plan.areas.sum(), (np.zeros_like(plan.index), plan.index)
        else:
            entries = np.ones(cells.size), (np.arange(cells.size), plan.index[cells])
        return sparse.csr_array(entries, shape=(cells.size, plan.shape[0] * plan.shape[1]))

    def _neighbours(self, search: Array) -> Array:
        found = np.full((self.groups.size, _NEIGHBOURS), -1, np.int32)
        if self._located.size:
            # Sites of unlike groups say less of each other, so they count as farther apart.
            lengths = np.linalg.norm(self.loadings, axis=1, keepdims=True).clip(1e-9)
            apart = 4 * (self.loadings / lengths)[self.groups]
            points = np.column_stack([self._places[:, :2], apart])[self._located]
            near = search(points, _NEIGHBOURS)
            found[self._located] = np.where(near < 0, -1, self._located[near])
        return found

    def _variance_of(self, site: int) -> float:
        weights = (np.arange(self.groups.size) == site).astype(float)[None]
        return float(self.at_sites(self.effect(weights))[0, site])

    def _locally(self, neighbours: Array, noise: Array) -> tuple[Array, Array]:
        weights, variances = np.zeros(neighbours.shape), np.empty(len(neighbours))
        shared = self._places, self.loadings, self._tables, self.levels
        krige_locally(neighbours, *shared, noise, weights, variances)
        variances[self._whole] = self._whole_variances
        return weights, variances

    def left_out_variances(self, noise: Array) -> Array:
        """The variance at each site given its neighbours' readings, but not its own."""
        if self._around is None:
            self._around = self._neighbours(nearest)[:, : 2 * _NEIGHBOURS // 3].copy()
        return self._locally(self._around, noise)[1]

    def set_noise(self, noise: Array) -> None:
        """Give each site its error variance."""
        self.noise = noise
        weights, variances = self._locally(self._earlier, noise)
        count = len(noise)
        columns = np.column_stack([self._earlier.clip(0), np.arange(count, dtype=np.int32)])
        entries = np.column_stack([-weights, np.ones(count)]) / np.sqrt(variances + noise)[:, None]
        starts = np.arange(count + 1, dtype=np.int32) * columns.shape[1]
        self._whiten = sparse.csr_array(
            (entries.astype(np.float32).ravel(), columns.ravel(), starts), (count, count)
        )
        self._colour = self._whiten.T

    def _covary(self, loads: Array) -> Array:
        rasters = loads.reshape(len(loads), len(self.sources), *self.plan.shape)
        out = np.empty(rasters.shape, rasters.dtype)
        for index, source in enumerate(self.sources):
            out[:, index] = source.times(rasters[:, index])
        return out.reshape(len(loads), len(self.sources), -1)

    def effect(self, weights: Array) -> Effect:
        """Of weights by (case, site)."""
        sums = np.add.reduceat(weights, self.starts[:-1], axis=1, dtype=float)
        return Effect(sums, self._covary((self._spread @ weights.T).T))

    def at_sites(self, effect: Effect) -> Array:
        """What the sites would read of an effect, free of noise."""
        rasters = effect.rasters.reshape(len(effect.sums), -1)
        shared = (effect.sums @ self.levels).astype(rasters.dtype)
        return (self._picks @ rasters.T).T + shared[:, self.groups]

    def with_deck_means(self) -> Array:
        """The covariance of the sites with the deck-wide mean of what each group reads."""
        whole = self._reading(np.array([WHOLE_DECK])).toarray()
        loads = self.loadings[:, :, None] * whole
        return self.at_sites(Effect(np.eye(len(loads)), self._covary(loads)))

    def solve(self, readings: Array, tolerance: float) -> tuple[Array, Effect, Array]:
        """The weights that explain readings by (case, site), their effect, and what is left.

        It stops once what is left is under ``tolerance`` standard deviations, as a mean square.
        """
        left, weights = readings.copy(), np.zeros_like(readings)
        noise = self.noise.astype(readings.dtype)
        shape = (len(left), len(self.sources), self.plan.shape[0] * self.plan.shape[1])
        total = Effect(np.zeros((len(left), len(self.levels))), np.zeros(shape, left.dtype))
        direction, before = np.zeros_like(left), np.ones((len(left), 1), left.dtype)
        for step in range(_MOST_STEPS):
            white = self._whiten @ left.T
            size = np.einsum("ij,ij->j", white, white)[:, None]
            if step and size.max() <= tolerance**2 * left.shape[1]:
                return weights, total, left
            direction = (self._colour @ white).T + _ratio(size, before) * direction
            effect = self.effect(direction)
            read = self.at_sites(effect) + noise * direction
            length = _ratio(size, np.einsum("ij,ij->i", direction, read)[:, None])
            weights += length * direction
            left -= length * read
            total.sums[...] += length * effect.sums
            total.rasters[...] += length[:, :, None] * effect.rasters
            before = size
        raise ConvergenceError(
            "The surveys could not be reconciled with the spatial structure. Raise their error, "
            "or give the surveyed variables a cell_share."
        )


def _ratio(top: Array, bottom: Array) -> Array:
    return np.divide(top, bottom, out=np.zeros_like(top), where=bottom > 0)
