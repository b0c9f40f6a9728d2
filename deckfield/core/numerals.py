"""Numbers as an engineer would write them. Whatever is rounded for people is rounded here."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_UP, Decimal
from typing import Literal, TypeAlias

Rounding: TypeAlias = Literal["nearest", "up", "down"]

_MODES = {"nearest": ROUND_HALF_UP, "up": ROUND_CEILING, "down": ROUND_FLOOR}
_SCALES = ((1e9, "billion"), (1e6, "million"))
_TYPED_FIGURES = 4
"""A number that is exact to so few figures was typed or counted, and not worked out."""


def is_exact(value: float, figures: int) -> bool:
    """Whether a number has no more figures than these, but for the error of converting its unit."""
    return math.isclose(value, float(f"{value:.{figures}g}"), rel_tol=1e-10)


def usual_figures(value: float) -> int:
    """Two where one digit stands before the point, as in 2.5 or 5.3 million, and otherwise three.

    A number such as 0.625 or 1,255 keeps the figures with which it was typed.
    """
    if is_exact(value, _TYPED_FIGURES):
        return _TYPED_FIGURES
    scale = next((scale for scale, _ in _SCALES if abs(value) >= scale), 1.0)
    return 2 if abs(value) / scale < 10 else 3


def rounded(value: float, figures: int, rounding: Rounding = "nearest") -> float:
    """To some significant figures. Round a least value up, and a greatest value down."""
    digits = Decimal(f"{value:.12g}")
    step = Decimal(1).scaleb(digits.adjusted() - figures + 1)
    return float(digits.quantize(step, _MODES[rounding])) + 0.0  # adding 0 turns −0 into 0


def figure(value: float, figures: int | None = None) -> str:
    """A number to two or three significant figures, or to as many as are asked for.

    Examples
    --------
    >>> [figure(each) for each in (0.011811, 2.4803, 39.3701, 5425.3, 5333832, 0.625)]
    ['0.012', '2.5', '39.4', '5,430', '5.3 million', '0.625']
    >>> figure(0.41237, figures=3)
    '0.412'
    """
    if not math.isfinite(value):
        return "–"
    number = rounded(value, figures or usual_figures(value))
    for scale, name in _SCALES:
        if scale <= abs(number) < 1e15:
            return f"{number / scale:,.12g} {name}"
    return f"{number:,.12g}"


def percent(value: float) -> str:
    """A percentage that never rounds something to nothing, nor nearly all to all."""
    if 0 < value < 0.1 or 99.5 <= value < 100 - 1e-9:
        return "under 0.1 %" if value < 1 else "over 99 %"
    return f"{value:.0f} %" if value >= 9.95 or value == 0 else f"{value:.1f} %"


def money_figures(amount: float) -> int:
    """Three, since sums are added and compared. A budget of 20.25 million stays as it was typed."""
    return _TYPED_FIGURES if abs(amount) >= 1e6 and is_exact(amount, _TYPED_FIGURES) else 3


def money(amount: float, currency: str, figures: int | None = None) -> str:
    """A sum without cents, with a symbol in front or a code behind.

    Examples
    --------
    >>> money(1_203_456, "$"), money(45_678.9, "CAD")
    ('$1.2 million', '45,700 CAD')
    """
    if not math.isfinite(amount):
        return "–"
    size = abs(amount) if abs(amount) >= 100 else round(abs(amount))
    digits = figure(size, figures or money_figures(size))
    sign = "−" if amount < 0 and size else ""
    return f"{sign}{digits} {currency}" if currency.isalpha() else f"{sign}{currency}{digits}"


def price(amount: float, currency: str) -> str:
    """As ``money``, but a small one keeps its cents, as a price by the square foot must."""
    if amount >= 100 or amount == round(amount):
        return money(amount, currency)
    return f"{amount:.2f} {currency}" if currency.isalpha() else f"{currency}{amount:.2f}"
