"""The terms on which a deck is valued: the same keys in ``[maintenance]`` and in a terms file.

Each of the two adds keys of its own to ``ValuationTerms``, and changes none of its defaults.
"""

from collections.abc import Mapping
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, StrictBool, model_validator

from deckfield.condition.scale import BEST, WORST
from deckfield.core.arrays import Array, Floats
from deckfield.core.errors import InputError
from deckfield.core.schema import TomlTable, measured, whole
from deckfield.deck.works.treatments import Money, UnitCost

Percent = Annotated[float, measured("%", 0, 100)]
_MOST_FACTOR = 5


class Traffic(TomlTable):
    """``[traffic]``: the delay that a closed lane causes. With it, user costs are counted."""

    vehicles_a_day: Annotated[float, measured("", 0, 1e6)] | None = None
    """The average daily traffic. A deck file must give it. In a programme each deck has its own
    count."""
    delay: Annotated[float, measured("minute", 0, 240)] = 2.0
    """The delay to each vehicle while a lane is closed. The default is assumed."""
    trucks: Percent = 10.0
    """The share of trucks in the traffic. The default is assumed."""
    car_hour: Money = 33.14
    """The value of an hour's delay to a car. The default is $21.80 a person and 1.52 people a car,
    which are US values for 2024, read second-hand."""
    truck_hour: Money = 37.20
    """The value of an hour's delay to a truck, from the same source."""

    @property
    def cost_a_vehicle(self) -> float:
        """Of one vehicle's delay."""
        hour = self.car_hour + (self.truck_hour - self.car_hour) * self.trucks / 100
        return self.delay / 60 * hour


class ConditionCost(TomlTable):
    """``[condition_cost]``: a year at each rating, in % of the price of a new deck.

    It stands for risk, rough riding and routine maintenance, and comes out of no budget.
    ``benchmarks/condition_cost.py`` infers the defaults from how often owners act at each rating.
    ``condition_cost = 0`` leaves it out, and any other lone number multiplies the defaults.
    """

    rated_6: Percent = 1.0
    """The cost of a year at a rating of 6, as a share of the price of a new deck."""
    rated_5: Percent = 2.0
    """The same at a rating of 5."""
    rated_4: Percent = 10.0
    """The same at a rating of 4."""
    rated_3: Percent = 20.0
    """The same at a rating of 3 or worse. It is assumed to be twice that of a 4, since owners'
    records put the two together."""

    @model_validator(mode="after")
    def _rises_as_the_rating_falls(self) -> Self:
        if np.any(np.diff(self.by_rating) > 0):
            raise InputError.of(
                "economics.condition_cost_falls", shares=[f"{share:g}" for _, share in self]
            )
        return self

    @property
    def by_rating(self) -> Floats:
        """The shares, not in per cent, indexed by the rating from 0 to 9."""
        worst = [self.rated_3] * (WORST + 1)
        return np.array([*worst, self.rated_4, self.rated_5, self.rated_6, *[0] * (BEST - 6)]) / 100

    @property
    def by_grade(self) -> Floats:
        """The same by ``condition.scale.grades``, to weigh chances of each grade with."""
        return self.by_rating[: WORST - 1 : -1]

    def times(self, factor: float) -> Self:
        """With every share multiplied."""
        return self.model_copy(update={key: factor * share for key, share in self})


def _from_a_factor(stated: object) -> object:
    if isinstance(stated, bool) or not isinstance(stated, int | float):
        return stated
    if not 0 <= stated <= _MOST_FACTOR:
        raise InputError.of("economics.condition_cost_factor", most=_MOST_FACTOR)
    return ConditionCost().times(stated).model_dump()


class ValuationTerms(TomlTable):
    """Every default is assumed, but for ``condition_cost``, which is inferred."""

    discount_rate: Annotated[float, measured("%", -5, 25)] = 3.0
    """The real discount rate for present values."""
    condition_cost: Annotated[ConditionCost, BeforeValidator(_from_a_factor)] = Field(
        default_factory=ConditionCost
    )
    """The yearly cost of poor condition, which stands for risk, rough riding and routine
    maintenance. A single number multiplies the defaults, so 0 leaves it out."""
    associated_credit: Percent = 100.0
    """The share of a contract's joints, railings and approaches that would be needed whatever is
    done to the deck. A budget pays for it, but it is left out of the deck's life-cycle cost."""
    upkeep: Percent = 0.0
    """The share of the damaged area that maintenance crews patch each year, to no lasting
    effect."""
    traffic: Traffic | None = None
    """The delay that lane closures cause. Giving it adds user costs."""
    inspection_interval: Annotated[int, whole(1, 20)] = 2
    """The years between inspections."""
    inspection_error: Annotated[float, measured("%", 0, 200)] = 30.0
    """The coefficient of variation of the damaged area that an inspection reports."""
    least_gap: Annotated[int, whole(0, 100)] = 5
    """The least number of years between two projects on a deck, unless the deck is Poor."""
    survey_cost: Money = 3000.0
    """The lump sum for sounding a deck."""
    survey_unit_cost: UnitCost = 3.0
    """The unit price of sounding, on top of that sum."""
    eligibility: dict[str, Mapping[str, Any]] = Field(default_factory=dict)
    """Changes to the decision matrix, by treatment."""
    effects: dict[str, Mapping[str, Any]] = Field(default_factory=dict)
    """Changes to what each treatment does to the surface and the rating."""
    residual_value: StrictBool = True
    """Whether the remaining life of projects is credited at the end of the analysis period."""

    def area_reported(self, damage: Array, scores: Array) -> Floats:
        """The damaged % that inspections report, for standard normal scores. It is unbiased."""
        spread = float(np.sqrt(np.log1p((self.inspection_error / 100) ** 2)))
        return np.minimum(damage * np.exp(spread * scores - spread**2 / 2), 100)

    def cost_of_survey(self, area: Array) -> Array:
        """Of sounding so many m²."""
        return self.survey_cost + self.survey_unit_cost * area
