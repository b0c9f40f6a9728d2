"""The parts of a treatment's price, as a catalogue states them."""

import math
from collections.abc import Iterator
from typing import Annotated, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import BeforeValidator, Field, StrictBool

from deckfield.core.arrays import Floats
from deckfield.core.money import amount, unit_price
from deckfield.core.schema import TomlTable, measured, whole

Money = Annotated[float, BeforeValidator(amount)]
UnitCost = Annotated[float, BeforeValidator(unit_price)]
Area = Annotated[float, measured("m^2", 0.01, 1e7)]
Basis = Literal["fitted", "read", "assumed", "yours"]

PARTS = ("deck_items", "traffic", "mobilisation", "associated")
"""Of a treatment's own price."""


class Rate(TomlTable):
    """One part of a price: its expected cost against the area, and where that comes from."""

    per_area: UnitCost = 0.0
    """The unit price on a project whose size is ``at_area``."""
    at_area: Area = 1000.0
    """The size of project for which ``per_area`` holds."""
    fall: Annotated[float, measured("%", -50, 50)] = 0.0
    """How much the unit price falls each time that the area doubles."""
    level_from: Area | None = None
    """The area beyond which the unit price falls no further."""
    most_patched: Annotated[float, measured("%", 0.01, 100)] | None = None
    """For a patch's traffic control or mobilisation: the share of the deck beyond which more
    patching adds nothing to this part."""
    per_job: Money = 0.0
    """A lump sum for each project."""
    basis: Basis = "yours"
    """How the report labels the price."""
    source: Annotated[str, Field(max_length=500)] = ""
    """Where the price comes from, in words."""
    count: Annotated[int, whole(0, 10**9)] = 0
    """The number of contracts to which the price was fitted."""
    price_year: Annotated[int, whole(1900, 2300)] | None = None
    """The year of this price, if it is not the catalogue's."""
    currency: Annotated[str, Field(max_length=8)] | None = None
    """The currency of this price, if it is not the catalogue's."""

    @property
    def exponent(self) -> float:
        """The slope of the log unit price against the log area."""
        return math.log2(1 - self.fall / 100)

    def cost(self, area: ArrayLike) -> Floats:
        """Expected, for jobs of so many m². A job of no area costs only ``per_job``."""
        area = np.asarray(area, dtype=float)
        if not self.fall:
            return self.per_job + self.per_area * area
        size = np.clip(area, 1e-9, self.level_from or np.inf) / self.at_area
        return self.per_job + self.per_area * area * size**self.exponent

    def charged_area(self, area: Floats, covered: ArrayLike) -> Floats:
        """The m² of a job that count, on a deck of so many m²; all of them if that is zero."""
        if self.most_patched is None:
            return area
        most = np.asarray(covered, dtype=float) * self.most_patched / 100
        return np.where(most > 0, np.minimum(area, most), area)

    def times(self, factor: float) -> Self:
        """With every sum multiplied."""
        sums = {"per_area": self.per_area * factor, "per_job": self.per_job * factor}
        return self.model_copy(update=sums)


class Price(TomlTable):
    """``[treatments.NAME.price]``. A patch's parts go by the area patched, not that covered."""

    deck_items: Rate | None = None
    """The pay items for the work on the deck itself."""
    traffic: Rate | None = None
    """Traffic control."""
    mobilisation: Rate | None = None
    """Mobilisation."""
    associated: Rate | None = None
    """Joints, railings, approaches and whatever else the same contract buys."""
    scatter: Annotated[float, measured("", 0, 2)] = 0.0
    """The standard deviation of the logarithm of a contract's price."""
    lays_asphalt: StrictBool = False
    """Whether the treatment needs asphalt even on a bare deck."""

    def rates(self) -> Iterator[tuple[str, Rate]]:
        """The parts that it has, by name."""
        for part in PARTS:
            if (rate := getattr(self, part)) is not None:
                yield part, rate


class CommonPrices(TomlTable):
    """``[prices]``: what belongs to no one treatment."""

    patching: Rate = Rate()
    """The price of patching under an overlay or a seal."""
    asphalt: Rate = Rate()
    """The price of stripping asphalt and laying it again."""
    bridge: Rate = Rate()
    """The price of a whole new bridge, for comparison only."""
    bridge_on_nhs: Rate = Rate()
    """The same for a bridge on the National Highway System."""
