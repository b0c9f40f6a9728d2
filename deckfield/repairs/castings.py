"""A deck's concrete and the works done to it, on arrays by (realisation, cell)."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from deckfield.core.arrays import Array, Booleans, Integers, axes
from deckfield.core.caching import cached_property
from deckfield.deck.works.schedule import Work
from deckfield.stages.cells import Cells


def of_rows(value: Array, rows: Integers) -> Array:
    """Some realisations of a value that broadcasts to (realisation, cell)."""
    return value[rows] if axes(value) == 2 and len(value) > 1 else value


class Picks:
    """Some cells of a block, by their places in it when it is flattened."""

    def __init__(self, shape: tuple[int, ...], places: Integers) -> None:
        self.shape = shape
        self.places = places

    def __getitem__(self, which: Booleans | slice) -> "Picks":
        return Picks(self.shape, self.places[which])

    @cached_property
    def rows(self) -> Integers:
        """The realisation of each."""
        return self.places // self.shape[1]

    @cached_property
    def columns(self) -> Integers:
        """The deck cell of each."""
        return self.places - self.rows * self.shape[1]

    def among(self, rows: Integers, shape: tuple[int, ...]) -> "Picks":
        """The same cells in a larger block, of which this one is the given rows."""
        shifts = (rows - np.arange(rows.size)) * self.shape[1]
        return Picks(shape, self.places + shifts.take(self.rows))

    def of(self, value: Array) -> Array:
        """Their part of a value that broadcasts to the block. A lone number stays as it is."""
        if not axes(value):
            return value
        if value.ndim == 1:
            return value.take(self.columns)
        if value.shape == self.shape and value.flags.c_contiguous:
            return value.take(self.places)
        if value.shape == (self.shape[0], 1):
            return value.take(self.rows)
        return np.broadcast_to(value, self.shape)[self.rows, self.columns]


@dataclass(frozen=True, eq=False)
class Casting:
    """A deck's cells as cast. It caches what is computed for them, so strategies share it."""

    cells: Cells
    rows: Integers | None = None
    """The realisations that are followed, if not all."""
    _known: dict[Hashable, Array] = field(default_factory=dict)

    def __call__(self, what: Callable[..., Array], *arguments: Hashable) -> Array:
        """``what(cells, *arguments)``: an array, or a list or tuple of them."""
        value = self._of_every_row(what, *arguments)
        if self.rows is None:
            return value
        if isinstance(value, list | tuple):
            return [of_rows(each, self.rows) for each in value]
        return of_rows(value, self.rows)

    def _of_every_row(self, what: Callable[..., Array], *arguments: Hashable) -> Array:
        key = (what, arguments)
        if key not in self._known:
            self._known[key] = what(self.cells, *arguments)
        return self._known[key]

    def at(self, picks: Picks, what: Callable[[Cells], Array]) -> Array:
        """``what(cells)`` in some cells alone, without a copy of their whole realisations."""
        if self.rows is not None:
            picks = picks.among(self.rows, self.cells.shape)
        value = self._of_every_row(what)
        if isinstance(value, list | tuple):
            return [picks.of(each) for each in value]
        return picks.of(value)

    def narrowed(self, rows: Integers) -> Self:
        """On some of its realisations."""
        return type(self)(self.cells, rows if self.rows is None else self.rows[rows], self._known)

    def picked(self, picks: Picks) -> Cells:
        """The chain on some cells alone."""
        values = self.at(picks, _inputs)
        return Cells(self.cells.chain, dict(zip(self.cells.inputs, values, strict=True)))


def _inputs(cells: Cells) -> list[Array]:
    return list(cells.inputs.values())


@dataclass(frozen=True, eq=False)
class AppliedTreatment:
    """A work as it is carried out on a block."""

    work: Work
    age: Array
    """One age, or a column of one for each realisation."""
    within: Booleans | None = None
    """Which of the block's cells it covers; None for all."""
    score: Array = 0.0
    """The standard normal score of the life of each cell's barrier, bond or patch."""
    casting: Casting | None = None
    """The new deck, if it is one."""
    patched: Booleans | None = None
    """The cells that it cuts out, if a margin round the damage has already fixed them."""

    @property
    def covers(self) -> Array:
        """``within``, as something that broadcasts."""
        return np.True_ if self.within is None else self.within

    @cached_property
    def fails(self) -> Array:
        """The age at which each cell's barrier, bond or patch fails. Lives are lognormal."""
        treatment = self.work.treatment
        if treatment.life is None:
            return np.float32(np.inf)
        spread = np.float32(np.hypot(*treatment.life_spreads))
        scatter = np.exp(spread * np.float32(self.score)) if spread else np.float32(1)
        return np.float32(self.age) + np.float32(treatment.life) * scatter

    def narrowed(self, rows: Integers) -> "AppliedTreatment":
        """On some of its realisations."""
        age, score = of_rows(self.age, rows), of_rows(self.score, rows)
        return AppliedTreatment(
            self.work, age, self.within, score, self.casting and self.casting.narrowed(rows)
        )
