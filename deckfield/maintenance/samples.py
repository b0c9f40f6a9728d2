"""Realisations of a deck as it stands today, on which strategies are tried.

Every strategy meets the same decks, the same barrier lives and the same new decks.
"""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from deckfield.core.arrays import Array, Floats
from deckfield.core.caching import cached_property
from deckfield.deck.plan import Plan
from deckfield.deck.works.schedule import Work
from deckfield.fields.streams import stream
from deckfield.forecast.realisations import Realisations
from deckfield.forecast.tally import extent_curves
from deckfield.kernels.sampling import normals
from deckfield.repairs.castings import AppliedTreatment, Casting, of_rows
from deckfield.repairs.draws import own_values, treatment_scores
from deckfield.repairs.stretch import Stretch

BlockWatcher = Callable[[int, Mapping[str, Array]], None]
"""Called with a block's number and its values in every cell, which are costly to draw again."""

_GOLDEN = (5**0.5 - 1) / 2


def scattered(plan: Plan, most: int) -> tuple[Array, Array]:
    """At most so many cells, spread over the deck by area, and the area that each stands for."""
    if plan.areas.size <= most:
        return np.arange(plan.areas.size), plan.areas
    places = (np.arange(most) + np.arange(most) * _GOLDEN % 1) / most
    picked = np.searchsorted(plan.areas.cumsum(), places * plan.areas.sum())
    cells, counts = np.unique(picked, return_counts=True)
    return cells, counts * plan.area / most


def _joined(blocks: Sequence[Mapping[str, Array]]) -> dict[str, Array]:
    return {
        name: np.concatenate([block[name] for block in blocks]) if np.ndim(first) == 2 else first
        for name, first in blocks[0].items()
    }


class CellSample:
    """Some of a source's blocks as one, on some of its cells, after the works up to an age."""

    def __init__(
        self,
        source: Realisations,
        blocks: range,
        most_cells: int,
        done: int,
        watch: BlockWatcher | None = None,
    ) -> None:
        self._source, self._blocks, self._done, self.deck = source, blocks, done, source.deck
        self._cells, self.areas = scattered(self.deck.plan, most_cells)
        self.shape = (sum(map(source.count, blocks)), self._cells.size)
        self._values = _joined([self._drawn(index, watch) for index in blocks])
        self._lives: dict[tuple[int, tuple[float, float]], Array] = {}
        self._new: dict[str, tuple[Realisations, dict[str, Array]]] = {}
        self._castings: dict[tuple[str, int], Casting] = {}

    def _drawn(self, index: int, watch: BlockWatcher | None) -> dict[str, Array]:
        values = self._source.values(index)
        if watch:
            watch(index, values)
        return self._picked(values)

    def _picked(self, values: Mapping[str, Array]) -> dict[str, Array]:
        return {n: v.take(self._cells, -1) if np.ndim(v) else v for n, v in values.items()}

    @cached_property
    def today(self) -> Stretch:
        """The cells once the past works are done."""
        return self._after(self._done)

    def _after(self, works: int) -> Stretch:
        return self._source.repairs.stretch(self._values, self.shape, works)

    def damage_at(self, age: int, works: int) -> Floats:
        """The damaged % of each realisation at an age, once the first so many works are done."""
        stretch = self.today if works == self._done else self._after(works)
        return extent_curves([stretch.damage], self.areas, age)[0, :, age]

    def scores(self, count: int, *names: str | int) -> Floats:
        """So many standard normal scores for each realisation, the same for every strategy."""
        own = stream(self.deck.run.seed, self.deck.id, "strategies", self._blocks.start, *names)
        return normals(own, (count, self.shape[0])).T

    def _casting(self, work: Work, turn: int) -> Casting:
        deck, source = self.deck, self._source
        kind = repr((work.treatment.variables, work.treatment.model))
        cast = max((n for n in range(self._done) if deck.works[n].renews), default=None)
        if kind not in self._new:
            standing = deck if cast is None else deck.new_decks[cast]
            new = Realisations(standing.renewed(work.treatment, deck.run), source.block_limits)
            self._new[kind] = new, _joined([self._picked(new.inputs(i)) for i in self._blocks])
        if (kind, turn) not in self._castings:
            new, inputs = self._new[kind]
            old = self._values if cast is None else own_values(self._values, cast)
            turns = turn + len(deck.new_decks)
            inputs = source.repairs.in_place(new, work, inputs, old, self.shape[0], turns)
            self._castings[kind, turn] = Casting(new.cells(inputs, self.shape))
        return self._castings[kind, turn]

    def covered(self, work: Work) -> Array:
        """Which of the sample's cells a work covers; None for all."""
        return None if work.cells is None else work.cells[self._cells]

    def job(self, work: Work, rows: Array, ages: Array, lives: int, decks: int) -> AppliedTreatment:
        """A work on some realisations, after so many works with a life and so many new decks."""
        score, casting = 0.0, None
        if any(work.treatment.life_spreads):
            key = (lives, work.treatment.life_spreads)
            if key not in self._lives:
                names = ("strategies", self._blocks.start, lives)
                self._lives[key] = treatment_scores(work.treatment, self.deck, self.shape, *names)
            score = of_rows(self._lives[key], rows)
        if work.treatment.kind == "replace":
            casting = self._casting(work, decks + 1).narrowed(rows)
        return AppliedTreatment(
            work, ages.astype(np.float32)[:, None], self.covered(work), score, casting
        )
