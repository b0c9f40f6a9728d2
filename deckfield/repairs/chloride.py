"""The chloride at the bar of cells, through every work since their concrete was cast."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from deckfield.core.arrays import Array, Booleans, Floats, Integers
from deckfield.core.caching import cached_property
from deckfield.deck.works.schedule import new_levels
from deckfield.kernels import layers
from deckfield.kernels.compiler import F
from deckfield.repairs.castings import AppliedTreatment, Casting, Picks
from deckfield.repairs.mesh import Surface, column_mesh
from deckfield.stages.cells import Cells
from deckfield.stages.chain import Chain
from deckfield.stages.published import Ingress

AS_BUILT = -1
"""In place of a job's number, for concrete that no work has cast."""
_LEAST_DEPTH = 0.5  # mm; a bar that an overlay leaves bare is taken to lie this deep


def _as_given(first_year: Array, power: Array, ageing_ends: float) -> Ingress:
    return Ingress(first_year, power, ageing_ends)


_GIVEN = Chain(diffusion=_as_given)


class _Concrete(NamedTuple):
    """What decides the chloride at a bar. ``Cells.ageing`` gives the second to the fourth."""

    depth: Array
    first_year: Array
    power: Array
    ageing_ends: Array
    pace: Array
    surface: Array
    initial: Array
    critical: Array
    build_up: Array


def _concrete_of(cells: Cells) -> _Concrete:
    return _Concrete(
        cells.ingress_depth,
        *cells.ageing,
        pace=cells.pace,
        surface=cells["surface_chloride"],
        initial=cells["initial_chloride"],
        critical=cells["critical_chloride"],
        build_up=cells["build_up"],
    )


def _initiation(cells: Cells) -> Array:
    return cells.initiation


def _carbonation_age(cells: Cells) -> Array:
    return cells.carbonation_age


def _patterns(masks: Sequence[Booleans]) -> Integers:
    """A number for each cell, the same for cells that lie in the same masks."""
    numbers = np.zeros(masks[0].size, np.intp)
    for mask in masks:
        numbers = np.unique(2 * numbers + mask, return_inverse=True)[1]
    return numbers


class ConcreteColumn:
    """Cells that were cast by the same job, and whose surface the same jobs have changed."""

    def __init__(self, picks: Picks, cast: int, site: "BlockConcrete") -> None:
        self.picks = picks
        self.casting = site.casting
        self._site = site
        self._cast_by = None if cast == AS_BUILT else site.jobs[cast]
        self._until = F(site.years)
        # For each period between changes of the surface: the surface, the age at which the period
        # begins, and the age at which that surface was laid.
        self._surfaces = [Surface(0.0)]
        self._begins = [picks.of(self._cast_by.age) if self._cast_by else F(0)]
        self._laid = self._begins.copy()
        self._overlaid: list[Array] = []
        self._is_cast_in_overlay = False
        self._find_periods(cast)

    def _find_periods(self, cast: int) -> None:
        """Go through the jobs that cover these cells, up to any new deck that replaces them."""
        picks = self.picks
        first_cell = picks.places[0] % picks.shape[1]
        top = joint = 0.0
        seal_fails = F(0)
        for number, job in enumerate(self._site.jobs):
            if job.within is not None and not job.within[first_cell]:
                continue
            treatment = job.work.treatment
            is_after_casting = number > cast
            if job.casting and is_after_casting:
                self._until = picks.of(job.age)
                break
            if job.casting:
                self.casting = job.casting
                top = joint = 0.0
                self._is_cast_in_overlay = False
            if treatment.kind == "overlay":
                self._is_cast_in_overlay |= not is_after_casting
                top, joint = map(float, new_levels(top, joint, treatment))
            if not is_after_casting:
                self._surfaces = [Surface(top)]
            if treatment.kind == "overlay" and is_after_casting:
                age = picks.of(job.age)
                seal_fails = F(0)
                overlay = Surface(top, joint=joint, diffusion=treatment.diffusion_coefficient or 0)
                self._add_period(overlay, begins=age, laid=age)
                self._overlaid.append(age)
            if treatment.kind == "seal" and number >= cast:
                seal_fails = np.maximum(seal_fails, picks.of(job.fails))
                self._add_period(Surface(top, sealed=True), picks.of(job.age), self._laid[-1])
                self._add_period(Surface(top), seal_fails, self._laid[-1])

    def _add_period(self, surface: Surface, begins: Array, laid: Array) -> None:
        self._surfaces.append(surface)
        self._begins.append(begins)
        self._laid.append(laid)

    @property
    def _is_patch(self) -> bool:
        return self._cast_by is not None and self._cast_by.casting is None

    @cached_property
    def _concrete(self) -> _Concrete:
        """That of the deck as cast, or of a patch in it."""
        concrete = _Concrete._make(self.casting.at(self.picks, _concrete_of))
        if self._cast_by and self._is_patch:
            concrete = concrete._replace(pace=F(1), initial=F(0))
            own = self._cast_by.work.treatment.diffusion_coefficient
            if own:
                concrete = concrete._replace(first_year=F(own), power=F(1), ageing_ends=np.inf)
        lowest_surface = max(surface.top for surface in self._surfaces)
        depth = np.maximum(concrete.depth, F(lowest_surface + _LEAST_DEPTH))
        return concrete._replace(depth=depth)

    def follow(
        self, earliest: Array, critical: Array = None, until: Array = None, record: int = 0
    ) -> layers.AtTheBar:
        """Solve for the content at the bar. ``critical`` is NaN where the cell's own holds."""
        depth, first_year, power, ends, pace, surface, initial, own, build_up = self._concrete
        if np.ndim(pace):
            first_year = first_year * pace**power
            ends = ends / pace
            build_up = build_up / pace
        critical = own if critical is None else np.where(np.isnan(critical), own, critical)
        cells = layers.Columns(
            depth, first_year, power, ends, surface, initial, build_up, critical, earliest
        )
        end = self._until if until is None else np.minimum(until, self._until)
        mesh = column_mesh(tuple(self._surfaces), self._site.cover)
        return layers.follow(mesh, cells, [*self._begins, end], self._laid, record)

    def initiation(self, earliest: Array, critical: Array = None) -> Floats:
        """The first age from ``earliest`` on at which the bar starts to corrode."""
        by_chloride = self._by_chloride(earliest, critical)
        if not self.casting.cells.chain.carbonation or self._is_cast_in_overlay:
            return by_chloride
        # A patch carbonates as the deck did. An overlay is taken to stop the front, and a seal not.
        carbonated = self._begins[0] + self.casting.at(self.picks, _carbonation_age)
        if self._overlaid:
            in_time = (earliest <= carbonated) & (carbonated <= self._overlaid[0])
            carbonated = np.where(in_time, carbonated, F(np.inf))
        return np.minimum(by_chloride, np.maximum(carbonated, earliest))

    def _by_chloride(self, earliest: Array, critical: Array) -> Floats:
        if len(self._surfaces) == 1:
            return np.maximum(self._begins[0] + self._years_if_bare(), earliest)
        # The closed form holds until the surface first changes, so a later work alters no past.
        first_change = self._begins[1]
        has_own_threshold = True if critical is None else np.isnan(critical)
        solved_from = np.where(has_own_threshold, np.maximum(earliest, first_change), earliest)
        solved = self.follow(solved_from, critical).crossing
        if np.all(earliest > first_change):
            return solved
        bare = self._begins[0] + self._years_if_bare()
        starts_while_bare = has_own_threshold & (earliest <= bare) & (bare <= first_change)
        return np.where(starts_while_bare, bare, solved)

    def _years_if_bare(self) -> Array:
        if not self._is_patch:
            return self.casting.at(self.picks, _initiation)
        concrete = self._concrete
        values = {
            "cover": concrete.depth - F(self._surfaces[0].top),
            "first_year": concrete.first_year,
            "power": concrete.power,
            "ageing_ends": concrete.ageing_ends,
            "surface_chloride": concrete.surface,
            "initial_chloride": concrete.initial,
            "build_up": concrete.build_up,
            "critical_chloride": concrete.critical,
            "diffusion_factor": F(1),
        }
        return Cells(_GIVEN, values).initiation


@dataclass(frozen=True, eq=False)
class BlockConcrete:
    """A block's concrete as built, and the jobs on it: those done, and those known to follow."""

    casting: Casting
    jobs: Sequence[AppliedTreatment]
    cover: float
    """The deck's mean, which sets the mesh."""
    years: int
    """How far chloride is followed."""

    def columns(
        self, cast: Integers, wanted: Booleans, most: int | None = None
    ) -> Iterator[ConcreteColumn]:
        """The wanted cells in groups that share a history, with at most so many in a group."""
        picks = Picks(cast.shape, np.flatnonzero(wanted))
        keys = picks.of(cast).astype(np.intp) - AS_BUILT
        scoped = [
            job.within
            for job in self.jobs
            if job.within is not None and (job.casting or job.work.treatment.resurfaces)
        ]
        if scoped:  # a patch changes no surface, so it does not part the cells round it
            keys += (len(self.jobs) + 1) * picks.of(_patterns(scoped))
        for key in np.flatnonzero(np.bincount(keys)):
            alike = picks[keys == key]
            step = most or alike.places.size
            for first in range(0, alike.places.size, step):
                number = int(key) % (len(self.jobs) + 1) + AS_BUILT
                yield ConcreteColumn(alike[first : first + step], number, self)
