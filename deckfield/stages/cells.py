"""What happens to cells with known inputs: initiation, corrosion, cracks and section loss."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Literal, NamedTuple

import numpy as np

from deckfield import physics
from deckfield.core.arrays import Array, Floats, filling
from deckfield.core.caching import cached_property
from deckfield.core.errors import InputError
from deckfield.kernels import ingress as tuned_ingress
from deckfield.kernels import propagation as tuned_propagation
from deckfield.kernels import stepping
from deckfield.kernels.build_up import share_reached
from deckfield.kernels.compiler import is_single
from deckfield.physics.corrosion import BAMFORTH, FARADAY
from deckfield.stages.carbonation import CarbonationFront, fib34_carbonation
from deckfield.stages.chain import SETTINGS, Chain, parameters
from deckfield.stages.published import DERIVED, Current, Ingress, Stage, load_cracks

# Crack widths at an age are read between these, within 1 % or 0.002 mm; the last is the cap.
_WIDTH_LADDER = (0.0, *np.geomspace(0.05, 12.8, 25).tolist())
DEFECT_AGE = "log_defect_age"
"""The input that says when a cell shows a defect that is not corrosion."""
PACE = "pace"
"""An input that multiplies diffusion and corrosion so that the whole chain runs so much faster."""
_LEAST_DEPTH = 1e-3  # mm; of a bar within the convection zone, where 0 would give 0/0 at age 0


class Threshold(NamedTuple):
    """Something that a cell passes once: a crack width in mm, or a share of the bar's section.

    ``defects`` are those that are not corrosion, and take no value.
    """

    kind: Literal["initiation", "crack_width", "section_loss", "defects"]
    value: float = 0.0


def widths_at(penetrations: Floats, opening: Callable[[Sequence[float]], list[Array]]) -> Floats:
    """Crack widths, given what finds the penetration that opens any width."""
    return tuned_propagation.read_ladder(penetrations, opening(_WIDTH_LADDER), _WIDTH_LADDER)


class Cells:
    """Any array of cells. Inputs in single precision take the tuned kernels."""

    pace: Array = np.float32(1)
    """The factor that surveys put on each cell's rate of deterioration, beyond any ``PACE``."""

    def __init__(self, chain: Chain, values: Mapping[str, Array]) -> None:
        self.chain = chain
        self.inputs = values
        self._openings: dict[float, Array] = {}
        self._values = {name: getattr(chain, name) for name in SETTINGS} | dict(values)
        self.shape = np.broadcast_shapes(*(np.shape(value) for value in values.values()))
        self._uses_kernels = is_single(values["cover"])

    def __getitem__(self, name: str) -> Array:
        """An input, or a quantity derived from the inputs."""
        if name not in self._values:
            self._values[name] = self._call(DERIVED[name])
        return self._values[name]

    def _call(self, stage: Stage, **supplied: Array) -> Array:
        known = (name for name in parameters(stage) if name in self._values or name in DERIVED)
        return stage(**{name: self[name] for name in known}, **supplied)

    def _run(self, kind: str, **supplied: Array) -> Array:
        answer = self._call(self.chain.stage(kind), **supplied)
        if callable(getattr(self.chain, kind)):
            self._check(kind, answer[0] if isinstance(answer, tuple) else answer)
        return answer

    def _check(self, kind: str, answer: Array) -> None:
        try:
            valid = np.asarray(answer, float) >= 0
            np.broadcast_to(valid, (*np.shape(answer)[: -len(self.shape) or None], *self.shape))
        except (ValueError, TypeError):
            valid = np.array(False)
        if not valid.all():
            raise InputError.of("stages.bad_answer", stage=kind, name=self.chain.name(kind))

    def _paced(self, factor: str, power: Array) -> Array:
        """A model's factor, with the effect of any pace on what grows as a power of time."""
        if PACE not in self._values:
            return self[factor]
        return self[factor] * self[PACE] ** power

    @cached_property
    def load_cracks(self) -> tuple[Array, Array]:
        """Width and spacing of load-induced cracks, in mm, for a chain that has them."""
        return self._call(load_cracks)

    @cached_property
    def _ingress(self) -> Ingress:
        answer = self._run("diffusion")
        return Ingress(*answer) if isinstance(answer, tuple) else Ingress(answer)

    def _below_convection(self, depth: Array) -> Array:
        convection = self._ingress.convection_depth
        return depth if convection is None else np.maximum(depth - convection, _LEAST_DEPTH)

    @cached_property
    def ingress_depth(self) -> Array:
        """How far chloride must diffuse to the bar: the cover, less any convection depth."""
        return self._below_convection(self["cover"])

    @cached_property
    def ageing(self) -> tuple[Array, Array, float]:
        """The arguments of ``physics.ageing_integral`` that follow the age."""
        ingress = self._ingress
        if not np.all(ingress.power > 0):
            raise InputError.of("stages.bad_power_of_age")
        coefficient = ingress.coefficient * self._paced("diffusion_factor", ingress.power)
        if self.chain.load_cracks:
            coefficient = physics.cracked_diffusion(coefficient, *self.load_cracks)
        first_year = coefficient if ingress.factor is None else coefficient * ingress.factor
        return first_year, ingress.power, ingress.ageing_ends

    def integral(self, age: Array) -> Array:
        """∫ D dt up to an age, in mm²."""
        return physics.ageing_integral(age, *self.ageing)

    @cached_property
    def _builds_up(self) -> bool:
        return bool(np.any(self["build_up"] > 0))

    @cached_property
    def _diffusion_length(self) -> Array:
        """2√I at one year, in which the kernels measure depth."""
        return 2 * np.sqrt(np.maximum(self.ageing[0], 1e-12))

    def chloride(self, age: Array, depth: Array = None) -> Array:
        """Chloride content at an age, at the bar unless a depth below the surface is given."""
        depth = self.ingress_depth if depth is None else self._below_convection(depth)
        surface, initial = self["surface_chloride"], self["initial_chloride"]
        if self._builds_up and self._uses_kernels:
            _, power, ends = self.ageing
            share = share_reached(
                depth / self._diffusion_length, age, power, self["build_up"], ends
            )
            return initial + (surface - initial) * share
        if self._builds_up:
            return physics.build_up_profile(
                depth, age, self.integral, surface, self["build_up"], initial
            )
        return physics.chloride_profile(depth, self.integral(age), surface, initial)

    @cached_property
    def initiation(self) -> Floats:
        """Age at which corrosion starts; infinite if it never does."""
        surface, critical = self["surface_chloride"], self["critical_chloride"]
        front = (self.ingress_depth, surface, critical, self["initial_chloride"])
        if self._builds_up:
            age = self._delayed_by_build_up(physics.initiation_integral(*front))
        elif self._uses_kernels:
            age = tuned_ingress.initiation_age(*front, *self.ageing)
        else:
            age = physics.ageing_time(physics.initiation_integral(*front), *self.ageing)
        if self.chain.carbonation:
            age = np.minimum(age, self.carbonation_age)
        return filling(age, self.shape)

    @cached_property
    def _carbonation(self) -> CarbonationFront:
        # ``PACE`` is left out: it is fitted to damage, and would contradict measured depths.
        return CarbonationFront(*self._call(fib34_carbonation))

    def carbonation_depth(self, age: float) -> Floats:
        """In mm, for a chain that has carbonation."""
        return filling(physics.carbonation_depth(age * self.pace, *self._carbonation), self.shape)

    @cached_property
    def carbonation_age(self) -> Array:
        """Age at which carbonation reaches the bar, for a chain that has it."""
        return physics.carbonation_time(self["cover"], *self._carbonation) / self.pace

    def _delayed_by_build_up(self, integral: Array) -> Floats:
        """Bisect between a surface that is full from the start and one empty until it is full."""
        earliest = physics.ageing_time(integral, *self.ageing)
        latest = physics.ageing_time(integral + self.integral(self["build_up"]), *self.ageing)
        found = np.isfinite(latest) & (earliest > 0)
        low = np.where(found, earliest, 1)
        high = np.where(found, latest, 1)
        for _ in range(14 if self._uses_kernels else 40):
            middle = (low + high) / 2
            early = self.chloride(middle) < self["critical_chloride"]
            low, high = np.where(early, middle, low), np.where(early, high, middle)
        return np.where(found, (low + high) / 2, earliest)

    @cached_property
    def growth(self) -> tuple[Array, Array]:
        """Penetration in the first year of corrosion, and the power of time that it grows with."""
        answer = self._run("rate")
        current = Current(*answer) if isinstance(answer, tuple) else Current(answer)
        power = 1 + current.exponent
        if not np.all(power > 0):
            raise InputError.of("stages.bad_exponent_of_time")
        per_unit_current = self._paced("corrosion_factor", power) * (FARADAY / power)
        return current.density * per_unit_current, power

    @property
    def growth_power(self) -> Array:
        """The power of time that penetration grows with; 1 for a rate that follows chloride."""
        return 1.0 if self.chain.stepped else self.growth[1]

    def yearly_gain(self, chloride: Array) -> Array:
        """Penetration in a year of corrosion, for a rate that follows the chloride at the bar."""
        return FARADAY * self._paced("corrosion_factor", 1) * self._run("rate", chloride=chloride)

    def yearly_penetration(self, years: int) -> Iterator[tuple[int, Floats, Floats]]:
        """Each age with the penetration a year before and then, for a rate that follows chloride.

        As in the VicRoads study, a year counts in full, at the chloride of its end, if corrosion
        has started by then.
        """
        after = np.zeros_like(self.initiation)
        for age in range(1, years + 1):
            gain = self.yearly_gain(self.chloride(after.dtype.type(age)))
            gain = np.where(self.initiation < age, gain, 0)
            before, after = after, after + gain
            yield age, before, after

    def stepped_penetration(self, ages: Sequence[Array], years: int) -> Floats:
        """As ``penetration``, for a stepped rate that is followed for ``years`` and no further."""
        lost = np.zeros((len(ages), *self.shape), self.initiation.dtype)
        limits = [(min(np.min(age), years), np.max(age)) for age in ages]
        for year, before, after in self.yearly_penetration(years):
            for total, age, (least, most) in zip(lost, ages, limits, strict=True):
                if least <= year < most + 1:
                    span = np.clip(year - self.initiation, 1e-9, 1)
                    reached = after - np.clip((year - age) / span, 0, 1) * (after - before)
                    np.copyto(total, reached, where=age > year - 1)
        return np.minimum(lost, self["bar_diameter"] / 2)

    def penetration(self, ages: Sequence[float]) -> Floats:
        """Radius of steel lost, in mm, by (age, *cells). It stops at the whole bar."""
        if self.chain.stepped:
            return self.stepped_penetration(ages, int(np.ceil(max(ages))))
        lost = np.empty((len(ages), *self.shape), self.initiation.dtype)
        first_year, power = self.growth
        for index, age in enumerate(ages):
            if self._uses_kernels:
                lost[index] = tuned_propagation.power_law_penetration(
                    age, self.initiation, first_year, power
                )
            else:
                lost[index] = first_year * np.maximum(age - self.initiation, 0) ** power
        return np.minimum(lost, self["bar_diameter"] / 2)

    def section_loss(self, ages: Sequence[float]) -> Floats:
        """Share of the bar's area lost, by (age, *cells)."""
        return physics.section_loss(self.penetration(ages), self["bar_diameter"])

    def opening(self, widths: Sequence[float]) -> list[Array]:
        """Penetration that opens each crack width."""
        new = [width for width in widths if width not in self._openings]
        if new:
            self._openings |= zip(new, self._opening(new), strict=True)
        return [self._openings[width] for width in widths]

    def _opening(self, widths: Sequence[float]) -> list[Array]:
        takes = parameters(self.chain.stage("cracking"))
        if "widths" in takes:
            return list(self._run("cracking", widths=widths))
        if "width" in takes:
            return [self._run("cracking", width=width) for width in widths]
        return [self._run("cracking")] * len(widths)

    def crack_width(self, ages: Sequence[float]) -> Floats:
        """Surface crack width in mm, by (age, *cells), for a crack model that gives widths."""
        return widths_at(self.penetration(ages), self.opening)

    def times(self, thresholds: Sequence[Threshold], years: int) -> list[Floats]:
        """The age at which each threshold is passed; infinite for never.

        A stepped rate is followed for ``years``, and anything later counts as never.
        """
        widths = sorted({value for kind, value in thresholds if kind == "crack_width"})
        cracks = [Threshold("crack_width", width) for width in widths]
        targets = dict(zip(cracks, self.opening(widths), strict=True))
        for threshold in thresholds:
            if threshold.kind == "section_loss":
                targets[threshold] = physics.penetration_at_loss(
                    threshold.value, self["bar_diameter"]
                )
        times_to = self._stepped_times if self.chain.stepped else self._power_law_times
        times = {Threshold("initiation"): self.initiation}
        if targets:
            times |= zip(targets, times_to(list(targets.values()), years), strict=True)
        if Threshold("defects") in thresholds:
            times[Threshold("defects")] = filling(np.exp(self[DEFECT_AGE]), self.shape)
        return [times[threshold] for threshold in thresholds]

    def _within_bar(self, target: Array) -> Floats:
        return np.where(target <= self["bar_diameter"] / 2, target, np.inf)

    def _power_law_times(self, targets: list[Array], _years: int) -> list[Floats]:
        first_year, power = self.growth
        if self._uses_kernels:
            return tuned_propagation.power_law_times(
                targets, self.initiation, first_year, power, self["bar_diameter"]
            )
        with np.errstate(divide="ignore", invalid="ignore"):
            spans = [np.fmax(self._within_bar(target) / first_year, 0) for target in targets]
        return [self.initiation + span ** (1 / power) for span in spans]

    def _stepped_times(self, targets: list[Array], years: int) -> list[Floats]:
        targets = [self._within_bar(target) for target in targets]
        law = BAMFORTH.get(self.chain.name("rate").removeprefix("bamforth-"))
        if law and self._uses_kernels and not self._builds_up:
            _, power, ageing_ends = self.ageing
            microns_a_year, exponent = law
            return stepping.exponential_rate_times(
                targets,
                depth=self.ingress_depth / self._diffusion_length,
                power=power,
                ageing_ends=ageing_ends,
                surface=self["surface_chloride"],
                initial=self["initial_chloride"],
                start=self.initiation,
                rate=1e-3 * microns_a_year * self._paced("corrosion_factor", 1),
                exponent=exponent * self.chain.cement_percent,
                years=years,
            )
        times = [np.full_like(self.initiation, np.inf) for _ in targets]
        for age, before, after in self.yearly_penetration(years):
            span = np.clip(age - self.initiation, 0, 1)
            for time, target in zip(times, targets, strict=True):
                with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
                    passed = age - span * (after - target) / (after - before)
                np.copyto(time, passed, where=(before <= target) & (target < after))
        return times
