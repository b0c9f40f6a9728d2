"""Histograms of event times. They hold whole numbers, so the order of adding changes nothing."""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from deckfield.core.arrays import Floats, Integers
from deckfield.deck.description import Deck
from deckfield.forecast.events import DAMAGE, EVENTS, Timeline
from deckfield.kernels import tally as kernels

_FULL_CELL = 1 << 20  # the whole-number weight of the largest cell
_WAITING_VALUES = 1 << 20
EXTENT_STEP = 0.01
"""Width of a bin of damaged area, in % of the deck."""


class Reduced(NamedTuple):
    """One block, summed over its cells."""

    by_group: Integers
    """Weight that is gained, less any that is repaired, by (event, group, age)."""
    millionths: Integers
    """Share of the deck by (event, realisation, age); the last age stands for never."""


class Tally:
    """Running totals over realisations. ``pooled`` keeps one map value a region, not a cell."""

    def __init__(self, deck: Deck, pooled: bool) -> None:
        areas = deck.plan.areas
        ages = deck.run.years + 2  # from 0 to the last year, and one for never
        self.pooled = pooled
        self.samples = 0
        self._weights = _whole_weights(areas)
        self._groups = np.zeros(areas.size, np.uint32)
        if pooled:
            self._groups[:] = deck.region_of_cell
        self._group_weights = np.bincount(self._groups, self._weights)
        self._by_group = np.zeros((len(EVENTS), self._group_weights.size, ages), np.int64)
        self._by_cell = np.zeros((len(EVENTS), 0 if pooled else areas.size, ages), np.uint32)
        self._waiting: list[Timeline] = []
        self._sums = np.zeros((len(EVENTS), 2, ages), np.int64)
        self._extents = np.zeros((ages - 1, round(100 / EXTENT_STEP) + 1), np.int32)

    def reduce(self, timeline: Timeline) -> Reduced:
        """Sum a block of event times by (realisation, deck cell). Any thread may call it."""
        parts = []
        for first, end, times in timeline.spans(self._by_group.shape[2]):
            by_group = np.zeros_like(self._by_group)
            millionths = _millionths(times, self._weights, self._groups, by_group)
            if not timeline.changes:
                return Reduced(by_group, millionths)
            parts.append((by_group.cumsum(axis=2)[..., first:end], millionths[..., first:end]))
        reached, shares = (np.concatenate(each, axis=2) for each in zip(*parts, strict=True))
        return Reduced(np.diff(reached, axis=2, prepend=0), shares)

    def add(self, timeline: Timeline, reduced: Reduced) -> None:
        """Count a block in. One thread at a time."""
        self.samples += timeline.samples
        self._by_group += reduced.by_group
        kernels.histogram(reduced.millionths[DAMAGE], round(1e4 * EXTENT_STEP), self._extents)
        kernels.moments(reduced.millionths, self._sums)
        if not self.pooled:
            self._waiting.append(timeline._replace(works=()))
            values = len(timeline.times) * timeline.times[0][0].size
            if len(self._waiting) * values >= _WAITING_VALUES:
                self._count_cells()

    def _count_cells(self) -> None:
        """Many realisations at once, since the counts are too large to stay in the cache."""
        last = self._by_cell.shape[2] - 1
        for _, alike in groupby(self._waiting, lambda timeline: timeline.changes):
            for spans in zip(*(timeline.spans(last) for timeline in alike), strict=True):
                first, end, _ = spans[0]
                by_block = [times for _, _, times in spans]
                events = [np.concatenate(blocks) for blocks in zip(*by_block, strict=True)]
                kernels.by_cell(_for_kernels(events), first, end, self._by_cell)
                if end < last:  # the next span counts them again; whole numbers wrap round
                    self._by_cell[..., end] -= np.uint32(len(events[0]))
        self._waiting.clear()

    def probability(self, event: int) -> Floats:
        """Chance that an event has happened, by (age, region) if pooled and else (age, cell)."""
        self._count_cells()
        counts = (self._by_group if self.pooled else self._by_cell)[event, :, :-1]
        totals = self.samples * (self._group_weights if self.pooled else 1.0)
        reached = counts.cumsum(axis=1, dtype=counts.dtype).T
        return np.divide(reached, totals, dtype=np.float64 if self.pooled else np.float32)

    @property
    def mean(self) -> Floats:
        """Mean % of the deck's area, by (event, age)."""
        reached = self._by_group.sum(axis=1).cumsum(axis=1)
        return 100 * (reached[:, :-1] / reached[:, -1:])

    @property
    def sd(self) -> Floats:
        """Its standard deviation between realisations."""
        first, second = (self._sums[:, power, :-1].astype(object) for power in (0, 1))
        variance = (self.samples * second - first * first) / (self.samples * (self.samples - 1))
        return 1e-4 * np.sqrt(variance.astype(float))

    def extent_distribution(self) -> Integers:
        """Realisations whose damaged area is at most each multiple of ``EXTENT_STEP``, by age."""
        return self._extents.cumsum(axis=1, dtype=np.int32)


def extent_curves(times: Sequence[Floats], areas: Floats, years: int) -> Floats:
    """The % of the deck that each event has reached, by (event, realisation, age)."""
    one_group = np.zeros(areas.size, np.uint32)
    totals = np.zeros((len(times), 1, years + 2), np.int64)
    return 1e-4 * _millionths(times, _whole_weights(areas), one_group, totals)[..., :-1]


def extents_by_region(times: Sequence[Floats], deck: Deck, last_age: int) -> tuple[Floats, Floats]:
    """``extent_curves`` of a whole deck, and the mean % of each region by (event, age, region)."""
    weights = _whole_weights(deck.plan.areas)
    regions = deck.region_of_cell.astype(np.uint32)
    gained = np.zeros((len(times), len(deck.regions), last_age + 2), np.int64)
    curves = 1e-4 * _millionths(times, weights, regions, gained)[..., :-1]
    reached = gained.cumsum(axis=2)
    return curves, 100 * (reached[..., :-1] / reached[..., -1:]).swapaxes(1, 2)


def _whole_weights(areas: Floats) -> Integers:
    return np.maximum(np.rint(areas / areas.max() * _FULL_CELL), 1).astype(np.int64)


def _millionths(
    times: Sequence[Floats], weights: Integers, groups: Integers, by_group: Integers
) -> Integers:
    millionths = np.empty((len(times), len(times[0]), by_group.shape[2]), np.int32)
    kernels.extents(_for_kernels(times), weights, groups, by_group, millionths)
    return millionths


def _for_kernels(times: Sequence[Floats]) -> tuple[Floats, ...]:
    """As the one array type that the kernels are compiled for."""
    return tuple(np.require(time, np.float32, ["C", "W"]) for time in times)
