"""The numbers of one sentence, rounded together so that rounding never makes it false."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Self, TypeVar

from deckfield.core.numerals import (
    Rounding,
    figure,
    is_exact,
    money,
    money_figures,
    rounded,
    usual_figures,
)

Key = TypeVar("Key")

_PRECISION = re.compile(r",?\.(\d+)([fg])")
_DIRECTIONS: Mapping[str, Rounding] = {"up": "up", "down": "down"}
_TYPED_FIGURES = 6
_MOST_EXTRA_DIGITS = 6


@dataclass(frozen=True)
class Number:
    """A value in the reader's units, and how it is to be rounded."""

    value: float
    unit: str
    """Only numbers of one unit, or of one currency, are compared."""
    digits: int
    are_decimals: bool = False
    """Whether ``digits`` counts places after the point, and not significant figures."""
    rounding: Rounding = "nearest"
    is_money: bool = False

    @classmethod
    def of(cls, value: float, unit: str, spec: str, is_money: bool = False) -> Self:
        """As the format of a wording's field asks."""
        if precision := _PRECISION.fullmatch(spec):
            return cls(value, unit, int(precision[1]), precision[2] == "f", is_money=is_money)
        digits = money_figures(value) if is_money else usual_figures(value)
        if spec == "g" and is_exact(value, _TYPED_FIGURES):
            digits = _TYPED_FIGURES
        if spec in _DIRECTIONS:
            digits = max(digits, 3)
        rounding = _DIRECTIONS.get(spec, "nearest")
        return cls(value, unit, digits, rounding=rounding, is_money=is_money)

    @property
    def shown(self) -> float:
        """The value that the reader sees."""
        if self.are_decimals or not math.isfinite(self.value):
            return round(self.value, self.digits) + 0.0
        return rounded(self.value, self.digits, self.rounding)

    @property
    def text(self) -> str:
        """With its currency, but with no unit."""
        if self.is_money:
            return money(self.shown, self.unit, self.digits)
        if self.are_decimals and self.unit:
            return f"{self.shown:,.12g}"
        if self.are_decimals:
            return f"{self.shown:,.{self.digits}f}"
        return figure(self.shown, self.digits)


def _is_misleading(first: Number, second: Number) -> bool:
    """Whether two numbers that differ would look equal, or in the wrong order."""
    if first.unit != second.unit or math.isclose(first.value, second.value, rel_tol=1e-9):
        return False
    return (first.value - second.value) * (first.shown - second.shown) <= 0


def kept_apart(numbers: Mapping[Key, Number]) -> dict[Key, Number]:
    """With more digits for those that need them: never "needs 2 m, but has 2 m"."""
    result = dict(numbers)
    for _ in range(_MOST_EXTRA_DIGITS):
        pairs = combinations(result, 2)
        unclear = {key for a, b in pairs if _is_misleading(result[a], result[b]) for key in (a, b)}
        if not unclear:
            break
        for key in unclear:
            result[key] = replace(result[key], digits=result[key].digits + 1)
    return result
