"""A block's cells from one work to the next, and what a work does to them."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from deckfield import physics
from deckfield.core.arrays import Array, Booleans, Floats, Integers, filling
from deckfield.core.caching import cached_property
from deckfield.deck.description import Deck
from deckfield.deck.works.schedule import new_levels
from deckfield.repairs.castings import AppliedTreatment, Casting, of_rows
from deckfield.repairs.chloride import AS_BUILT, BlockConcrete
from deckfield.repairs.rust import PowerLaw, Stepped
from deckfield.stages.cells import Cells, Threshold, widths_at

_ZERO, _NEVER = np.float32(0), np.float32(np.inf)
_ROUNDING = np.float32(1e-4)  # years; a survey puts one cell's damage exactly on its own age


def _start(cells: Cells) -> Array:
    return cells.initiation


def _rust_factor(cells: Cells) -> Array:
    """What a pace does to the penetration."""
    return cells.pace**cells.growth_power if np.ndim(cells.pace) else cells.pace


def _growth(cells: Cells) -> tuple[Array, Array]:
    return cells.growth


def _times(cells: Cells, thresholds: tuple[Threshold, ...], years: int) -> list[Array]:
    return cells.times(thresholds, years)


def _bar(cells: Cells) -> tuple[Array, Array]:
    return cells["bar_diameter"], cells["cover"] + cells["bar_diameter"]


@dataclass(frozen=True, eq=False)
class Stretch:
    """Each cell's state, and so its future if nothing more is done but ``site.jobs[done:]``.

    Ages are the deck's. Arrays broadcast to (realisation, cell).
    """

    site: BlockConcrete
    damage_width: float
    cast: Integers
    """The number of the job that cast each cell's concrete."""
    start: Floats
    """When its bar starts, or started, to corrode."""
    rust_factor: Array
    """Multiplies its penetration, so that it is damaged when surveys say."""
    done: int = 0
    """How many of the jobs have been carried out."""
    origin: Array = _ZERO
    """When its bar was last put in clean concrete."""
    earliest: Array = _ZERO
    """The same, unless a survey has since put off its start."""
    critical: Floats | None = None
    """A threshold that a survey has set; NaN elsewhere."""
    lost: Array = _ZERO
    """Penetration from before its origin, in mm."""
    debonds: Array = _NEVER
    """When its overlay or its patch comes loose."""
    top: Array = 0.0
    """The depth of its surface, in mm below the surface as built."""
    joint: Array = 0.0
    """Likewise, of the underside of its last overlay."""
    untouched: bool = False
    """Whether no work or survey has changed it, so that the cells as built give its times."""

    @classmethod
    def as_built(cls, deck: Deck, cells: Cells, years: int) -> Self:
        """Before any work."""
        casting = Casting(cells)
        site = BlockConcrete(casting, (), deck.variables["cover"].marginal.mean, years)
        cast = np.full(cells.shape, AS_BUILT, np.int16)
        start = casting(_start)
        rust_factor = casting(_rust_factor)
        return cls(site, deck.condition.damage_width, cast, start, rust_factor, untouched=True)

    @property
    def shape(self) -> tuple[int, ...]:
        """Realisations and cells."""
        return tuple(self.cast.shape)

    def narrowed(self, rows: Integers) -> Self:
        """On some of its realisations."""
        jobs = [job.narrowed(rows) for job in self.site.jobs]
        site = replace(self.site, casting=self.site.casting.narrowed(rows), jobs=jobs)
        own = [of_rows(getattr(self, name), rows) for name in _BY_CELL]
        return type(self)(site, self.damage_width, *own)

    def is_unchanged_from(self, earlier: object) -> bool:
        """Whether nothing has changed since an earlier stretch, as under a seal that was known."""
        names = ("start", "rust_factor", "lost", "debonds", "untouched")
        return all(getattr(self, name) is getattr(earlier, name, None) for name in names)

    def _of_castings(self, what: Callable[..., Array], *arguments: Hashable) -> list[Array]:
        """Some properties of the deck that each cell now belongs to."""
        new = [job for job in self.site.jobs[: self.done] if job.casting]
        whole = max((n for n, job in enumerate(new) if job.within is None), default=None)
        casting = self.site.casting if whole is None else new[whole].casting
        assert casting is not None
        values = casting(what, *arguments)
        for job in new if whole is None else new[whole + 1 :]:
            assert job.casting is not None
            pairs = zip(job.casting(what, *arguments), values, strict=True)
            values = [np.where(job.covers, inside, outside) for inside, outside in pairs]
        return list(values)

    def opening(self, widths: Sequence[float]) -> list[Array]:
        """The rust that opens each crack width."""
        return self._of_castings(Cells.opening, tuple(widths))

    @cached_property
    def rust(self) -> PowerLaw | Stepped:
        """The rust on each bar since its origin."""
        if self.site.casting.cells.chain.stepped:
            return Stepped(self.start, self.rust_factor, self.site, self.cast)
        first_year, power = self._of_castings(_growth)
        return PowerLaw(self.start, first_year * self.rust_factor, power)

    def _corroded(self, thresholds: Sequence[Threshold]) -> dict[Threshold, Array]:
        """The ages at which rust takes each cell past some widths and losses."""
        diameter, _ = self._of_castings(_bar)
        cracks = [each for each in thresholds if each.kind == "crack_width"]
        losses = [each for each in thresholds if each.kind == "section_loss"]
        openings = self.opening([each.value for each in cracks]) if cracks else []
        targets = [*openings]
        targets += [physics.penetration_at_loss(v, diameter) - self.lost for _, v in losses]
        times = dict(zip([*cracks, *losses], self.rust.times(targets, diameter), strict=True))
        for each, target in zip(losses, targets[len(cracks) :], strict=True):
            if np.any(target < 0):  # a patch keeps the steel that was lost
                times[each] = np.where(target < 0, _ZERO, times[each])
        return times

    @cached_property
    def cracks(self) -> Floats:
        """The age at which rust damages each cell."""
        damage = Threshold("crack_width", self.damage_width)
        if self.untouched:
            return self.site.casting(_times, (damage,), self.site.years)[0]
        return self._corroded([damage])[damage]

    @cached_property
    def damage(self) -> Floats:
        """The age at which each cell is damaged, by rust or by an overlay or patch coming loose."""
        return self.cracks if self.debonds is _NEVER else np.minimum(self.cracks, self.debonds)

    def times(self, thresholds: Sequence[Threshold], years: int) -> list[Floats]:
        """As ``Cells.times``. A loose overlay counts as a crack of the damage width."""
        if self.untouched:
            return list(self.site.casting(_times, tuple(thresholds), years))
        damage = Threshold("crack_width", self.damage_width)
        times = {Threshold("initiation"): self.start, damage: self.damage}
        defects = Threshold("defects")
        if defects in thresholds:
            times[defects] = self.origin + self._of_castings(_times, (defects,), years)[0]
        others = [each for each in dict.fromkeys(thresholds) if each not in times]
        if others:
            for each, time in self._corroded(others).items():
                loose = each.kind == "crack_width" and each.value < self.damage_width
                times[each] = np.minimum(time, self.debonds) if loose else time
        return [times[each] for each in thresholds]

    def section_loss(self, ages: Sequence[float]) -> Floats:
        """Share of the bar's area lost, by (age, realisation, cell)."""
        if self.untouched:
            return self.site.casting.cells.section_loss(ages)
        diameter, _ = self._of_castings(_bar)
        return physics.section_loss(self.lost + np.array(self.rust.penetration(ages)), diameter)

    def crack_width(self, ages: Sequence[float]) -> Floats:
        """Of corrosion cracks, in mm, by (age, realisation, cell)."""
        if self.untouched:
            return self.site.casting.cells.crack_width(ages)
        diameter, _ = self._of_castings(_bar)
        return widths_at(np.minimum(self.rust.penetration(ages), diameter / 2), self.opening)

    def _levels(self, job: AppliedTreatment) -> tuple[Array, Array]:
        if job.casting:
            return np.where(job.covers, 0.0, self.top), np.where(job.covers, 0.0, self.joint)
        if job.work.treatment.kind != "overlay":
            return self.top, self.joint
        top, joint = new_levels(self.top, self.joint, job.work.treatment)
        return np.where(job.covers, top, self.top), np.where(job.covers, joint, self.joint)

    def bars_exposed(self, job: AppliedTreatment) -> Array:
        """The cells in which an overlay's removal passes the bar."""
        if job.work.treatment.kind != "overlay":
            return np.False_
        return job.covers & (self._levels(job)[1] >= self._of_castings(_bar)[1])

    def _last_overlay(self) -> Array:
        """The number of the last job that overlaid each cell."""
        last: Array = AS_BUILT
        for number, job in enumerate(self.site.jobs[: self.done]):
            if job.work.treatment.kind == "overlay":
                last = np.where(job.covers, number, last)
        return last

    def to_patch(self, job: AppliedTreatment) -> Array:
        """The cells that a job cuts out and casts anew, before any margin."""
        treatment = job.work.treatment
        if job.patched is not None:
            return job.patched
        if not treatment.cuts_out:
            return np.False_
        if not job.work.damaged_only:
            return job.covers
        damage = self.damage
        if treatment.kind == "overlay" and self.debonds is not _NEVER:
            # An old overlay that comes off whole takes its loose places with it, but not patches.
            comes_off = (self._levels(job)[1] >= self.joint) & (self.cast <= self._last_overlay())
            damage = np.where(comes_off, self.cracks, damage)
        return (damage <= job.age + _ROUNDING) & job.covers

    def after(
        self,
        job: AppliedTreatment,
        ahead: Sequence[AppliedTreatment] | None = None,
        starts: Mapping[int, Floats] = {},
    ) -> "Stretch":
        """The cells once a job is done.

        Without ``ahead``, the job is the next of those already known. Knowing later jobs saves
        solving for the chloride again at each. ``starts`` holds the new ``start`` of any
        realisations for which that has been solved already.
        """
        treatment = job.work.treatment
        age = np.float32(job.age)
        site = self.site
        if ahead is not None:
            site = replace(site, jobs=[*site.jobs[: self.done], job, *ahead])
        recast = job.covers if job.casting else self.to_patch(job)
        cleaned = recast | self.bars_exposed(job)
        changes: dict[str, Array] = {}
        if cleaned.any():
            cleaned = filling(cleaned, self.shape)
            changes = self._with_clean_bars(job, cleaned, recast)
        if treatment.kind == "overlay" and (treatment.life or self.debonds is not _NEVER):
            changes["debonds"] = np.where(job.covers, job.fails, self.debonds)
        top, joint = self._levels(job)
        later = replace(
            self, site=site, done=self.done + 1, top=top, joint=joint, untouched=False, **changes
        )

        needs_new_start = cleaned
        never_starts: Array = np.False_
        if ahead is not None:
            for newly_known in (job, *ahead):
                if not newly_known.work.treatment.resurfaces:
                    continue
                waiting = newly_known.covers & (self.start > age)
                is_by_chloride = not site.casting.cells.chain.carbonation
                if newly_known.work.treatment.kind == "seal" and is_by_chloride:
                    # A seal can only put chloride off, so a start past the last year stays so.
                    is_late = waiting & (self.start > site.years)
                    never_starts = never_starts | is_late
                    waiting &= ~is_late
                needs_new_start = needs_new_start | waiting
        if needs_new_start.any() or never_starts.any():
            return later._restarted(needs_new_start, never_starts, age, starts)
        return later

    def _with_clean_bars(
        self, job: AppliedTreatment, cleaned: Booleans, recast: Array
    ) -> dict[str, Array]:
        """The fields that change when a job puts some bars in clean concrete."""
        age = np.float32(job.age)
        lost = _ZERO if job.casting else self.lost + self.rust.penetration([age])[0]
        changes: dict[str, Array] = {
            "cast": np.where(recast, np.int16(self.done), self.cast),
            "lost": np.where(cleaned, lost, self.lost),
            "origin": np.where(cleaned, age, self.origin),
            "earliest": np.where(cleaned, age, self.earliest),
        }
        rust_factor = job.casting(_rust_factor) if job.casting else np.float32(1)
        if np.ndim(rust_factor) or np.ndim(self.rust_factor):
            changes["rust_factor"] = np.where(cleaned, rust_factor, self.rust_factor)
        if self.critical is not None:
            changes["critical"] = np.where(cleaned, np.float32("nan"), self.critical)
        if job.work.treatment.has_failing_patches:
            changes["debonds"] = np.where(recast, job.fails, self.debonds)
        elif self.debonds is not _NEVER:
            changes["debonds"] = np.where(recast, _NEVER, self.debonds)
        return changes

    def _restarted(
        self, wanted: Array, never_starts: Array, age: Array, starts: Mapping[int, Floats]
    ) -> "Stretch":
        """With the start of corrosion in the wanted cells found again."""
        start = np.where(never_starts, _NEVER, self.start)
        wanted = np.array(filling(wanted, self.shape))
        for row, solved in starts.items():
            start[row], wanted[row] = solved, False
        for column in self.site.columns(self.cast, wanted):
            picks = column.picks
            earliest = np.maximum(picks.of(self.earliest), picks.of(age))
            critical = None if self.critical is None else picks.of(self.critical)
            start.put(picks.places, column.initiation(earliest, critical))
        return replace(self, start=start)


_BY_CELL = [each.name for each in fields(Stretch)[2:]]
