"""Chloride contents: five units and two bases, converted only with stated figures."""

import re
from typing import Annotated, Literal

from pydantic import BeforeValidator

from deckfield.core.errors import InputError
from deckfield.core.schema import TomlTable, measured
from deckfield.core.units import split_quantity

UNITS = ("kg/m3", "lb/yd3", "ppm", "% cement", "% concrete")
_POUND_PER_CUBIC_YARD = 0.45359237 / 0.9144**3
_SPELLINGS = {unit.replace(" ", ""): unit for unit in UNITS} | {
    "kgm3": "kg/m3",
    "lbyd3": "lb/yd3",
    "pcy": "lb/yd3",
    "lb/cy": "lb/yd3",
    "lbs/yd3": "lb/yd3",
    "%binder": "% cement",
    "mg/kg": "ppm",
    "ppmconcrete": "ppm",
}


def parse_unit(text: str) -> tuple[str, str | None]:
    """One of ``UNITS`` as people write it, and "free" or "total" if the text says which."""
    words = (
        str(text)
        .casefold()
        .replace("³", "3")
        .replace("^", "")
        .replace("percent", "%")
        .replace("pct", "%")
    )
    basis = None
    for name, pattern in (("free", r"free|water.soluble"), ("total", r"total|acid.soluble")):
        words, found = re.subn(pattern, "", words)
        if found:
            basis = name
    words = re.sub(
        r"\b(of|by|the|weight|mass|wt|cl|chloride)\b|[\s.,()_]", "", words.replace("_", " ")
    )
    if words == "%":
        raise InputError.of("deck.percent_of_what")
    if words not in _SPELLINGS:
        raise InputError.of("deck.not_a_chloride_unit", unit=text, units=UNITS)
    return _SPELLINGS[words], basis


def _unit_alone(text: str) -> str:
    unit, basis = parse_unit(text)
    if basis:
        raise InputError.of("deck.basis_within_unit", basis=basis)
    return unit


class Chloride(TomlTable):
    """``[chloride]``: what bare contents mean, and the figures that conversions rest on."""

    unit: Annotated[str, BeforeValidator(_unit_alone)] = "kg/m3"
    """The unit of a chloride content that is written as a bare number: ``kg/m3``, ``lb/yd3``,
    ``ppm``, ``% cement`` or ``% concrete``."""
    basis: Literal["total", "free"] = "total"
    """Whether such a content is total (acid-soluble) or free (water-soluble) chloride."""
    cement_content: Annotated[float, measured("kg/m^3", 150, 700)] | None = None
    """The cement in the mix. A conversion that needs it stops the run until it is given."""
    density: Annotated[float, measured("kg/m^3", 1400, 3200)] | None = None
    """The density of the concrete. A conversion that needs it stops the run until it is given."""
    total_over_free: Annotated[float, measured("", 1, 10)] = 1.23
    """The ratio of total to free chloride. The default is from Gao, Liang and Patnaik (2017), Eq.
    6."""

    def _kilograms(self, unit: str) -> float:
        """One of a unit, in kg/m³."""
        if unit == "kg/m3":
            return 1.0
        if unit == "lb/yd3":
            return _POUND_PER_CUBIC_YARD
        key, example = ("cement_content", 350) if unit == "% cement" else ("density", 2400)
        mass = getattr(self, key)
        if mass is None:
            raise InputError.of(
                "deck.no_figure_to_convert_chloride", unit=unit, key=key, example=example
            )
        return mass * (1e-6 if unit == "ppm" else 1e-2)

    def factor_from(self, unit: str, basis: str | None = None) -> float:
        """The factor that converts a content to this table's unit and basis from others."""
        ratio = {"total": 1.0, "free": self.total_over_free}
        bases = ratio[basis or self.basis] / ratio[self.basis]
        if unit == self.unit:
            return bases
        if {unit, self.unit} == {"ppm", "% concrete"}:
            return bases * (1e-4 if unit == "ppm" else 1e4)
        return bases * self._kilograms(unit) / self._kilograms(self.unit)

    def content(self, value: object) -> float:
        """A bare number, or text such as "0.4 % cement, free", in this table's unit and basis."""
        number, unit = split_quantity(value)
        return number * self.factor_from(*parse_unit(unit)) if unit else number

    def per_kilogram(self) -> float:
        """Roughly 1 kg/m³ in this unit; only to judge whether a content is plausible."""
        typical = {"cement_content": self.cement_content or 350, "density": self.density or 2400}
        return self.model_copy(update=typical).factor_from("kg/m3")

    @property
    def label(self) -> str:
        """The unit and basis, as results show them."""
        return f"{self.unit.replace('3', '³').replace('% ', '% of ')}, {self.basis}"
