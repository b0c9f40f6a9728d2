"""The units that a reader sees. Results hold SI, and only what is shown is converted."""

import re
from dataclasses import dataclass
from typing import Any

from deckfield.core.errors import InputError
from deckfield.core.numerals import figure

SYSTEMS = ("si", "us")
STORED = "report_units"
"""The attribute of a result that holds the choice. Without it, SI is meant."""

_FOOT, _INCH, _YARD, _POUND = 0.3048, 25.4, 0.9144, 0.45359237
_POUND_FORCE = 9.80665 * _POUND
_PSI = _POUND_FORCE / _INCH**2  # in MPa
_US = {  # each SI unit's counterpart, and the size of that in the SI unit
    "km": ("mi", 1.609344),
    "m": ("ft", _FOOT),
    "cm": ("in", _INCH / 10),
    "mm": ("in", _INCH),
    "µm": ("mil", _INCH),
    "km²": ("mi²", 1.609344**2),
    "m²": ("ft²", _FOOT**2),
    "m³": ("yd³", _YARD**3),
    "/m²": ("/ft²", _FOOT**-2),
    "MPa": ("psi", _PSI),
    "kPa": ("lb/ft²", _POUND_FORCE / _FOOT**2 / 1000),
    "kN": ("kip", _POUND_FORCE),
    "kN/m³": ("lb/ft³", _POUND_FORCE / _FOOT**3 / 1000),
    "kN·m/m": ("kip·ft/ft", _POUND_FORCE),
    "N/mm": ("lb/in", _POUND_FORCE / _INCH),
    "kg/m³": ("lb/yd³", _POUND / _YARD**3),
    "L/m³": ("gal/yd³", 3.785411784 / _YARD**3),
    "mm²/m": ("in²/ft", _INCH**2 / _FOOT),
    "mm²/year": ("in²/year", _INCH**2),
    "m²/s": ("in²/s", (_INCH / 1000) ** 2),
    "mm/µm": ("in/mil", 1.0),
    "µm/MPa": ("mil/psi", _INCH / _PSI),
    "µA/cm²": ("mA/ft²", 0.1 / _FOOT**2),
    "°C": ("°F", 5 / 9),
}
_FREEZING = 32.0  # °F


def _spelt(unit: str) -> str:
    """As print has it: mm^2/year is mm²/year, and uA is µA."""
    unit = re.sub(r"(?<=m|d|t|n)\^?([23])\b", lambda found: "²³"[int(found[1]) - 2], unit)
    return re.sub(r"\bu(?=m\b|A\b)", "µ", unit.replace("*", "·"))


@dataclass(frozen=True)
class Units:
    """SI or US customary units. Each method takes the SI unit that the number is held in."""

    system: str = "si"

    def __post_init__(self) -> None:
        if self.system not in SYSTEMS:
            raise InputError.of("core.unknown_unit_system", name=self.system)

    @property
    def is_us(self) -> bool:
        """Whether feet are shown."""
        return self.system == "us"

    def _counterpart(self, unit: str) -> tuple[str, float]:
        name, comma, basis = _spelt(unit).partition(",")  # as in "kg/m³, total"
        shown, size = _US.get(name, (name, 1.0)) if self.is_us else (name, 1.0)
        return shown + comma + basis, size

    def unit(self, unit: str) -> str:
        """The unit to show. One that is in neither system, such as "%", stays."""
        return self._counterpart(unit)[0]

    def value(self, value: Any, unit: str, *, difference: bool = False) -> Any:
        """A number or an array in the unit shown. A price by area has the unit "/m²".

        A ``difference``, such as a deviation, of temperatures takes no offset.
        """
        shown, size = self._counterpart(unit)
        if shown == "°F" and not difference:
            return value / size + _FREEZING
        return value if size == 1 else value / size

    def amount(self, value: float, unit: str, figures: int | None = None) -> str:
        """A number to two or three figures with its unit, as "5,430 ft²" or "0.012 in"."""
        return f"{figure(self.value(float(value), unit), figures)} {self.unit(unit)}".rstrip()


SI = Units()


def units_named(name: str | None, otherwise: Units = SI) -> Units:
    """The units of an option or an argument, which may not have been given."""
    return otherwise if name is None else Units(str(name).lower())


def units_of(result: Any) -> Units:
    """The units stored with a result."""
    return units_named(result.attrs.get(STORED))


def shown_in(result: Any, name: str | None) -> Any:
    """A result that will be shown in some units or, for None, in those that it has."""
    return result if name is None else result.assign_attrs({STORED: units_named(name).system})
