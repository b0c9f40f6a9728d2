"""Numbers are rounded as an engineer would, and rounding never makes a sentence false."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from deckfield.core.messages import Message, Quantity
from deckfield.core.numerals import figure, money
from deckfield.core.unit_systems import SI, Units
from deckfield.core.wording import Audience

US = Units("us")


@pytest.mark.parametrize(
    ("value", "unit", "shown"),
    [
        (495_529.2, "m²", "5.3 million ft²"),
        (0.3, "mm", "0.012 in"),
        (63, "mm", "2.5 in"),
        (504, "m²", "5,430 ft²"),
        (92_903, "m²", "1 million ft²"),
        (15.875, "mm", "0.625 in"),
        (123.5 * 0.3048, "m", "123.5 ft"),
        (-0.0, "m", "0 ft"),
    ],
)
def test_a_quantity_has_two_or_three_figures_unless_it_was_typed(value, unit, shown):
    assert US.amount(value, unit) == shown
    assert Audience(US).word(Quantity(value, unit)) == shown


@pytest.mark.parametrize(
    ("amount", "shown"),
    [
        (1_203_456, "$1.2 million"),
        (999_700, "$1 million"),
        (20_250_000, "$20.25 million"),
        (3.456e9, "$3.456 billion"),
        (-45_678, "−$45,700"),
        (12.6, "$13"),
        (-0.2, "$0"),
    ],
)
def test_a_sum_has_three_figures_unless_it_was_typed(amount, shown):
    assert money(amount, "$") == shown


@settings(derandomize=True)
@given(st.floats(1e-14, 9e5))
def test_a_figure_is_within_a_twentieth_of_its_value(value):
    assert float(figure(value).replace(",", "")) == pytest.approx(value, rel=0.05, abs=0)


@pytest.mark.parametrize(
    ("units", "words"),
    [(SI, "30.51 m, but the deck is 30.48 m"), (US, "100.1 ft, but the deck is 100 ft")],
)
def test_two_lengths_that_differ_never_read_alike(units, words):
    total, length = Quantity(30.5123, "m"), Quantity(30.4812, "m")
    message = Message("deck.layout.spans_do_not_fit", total=total, length=length)
    assert words in Audience(units).word(message)


def test_two_bare_numbers_that_differ_never_read_alike():
    message = Message("deck.mix_outside_fib_table", least=0.4, most=0.6, ratio=0.398)
    assert "0.400" in message and "0.398" in message


def test_a_limit_is_rounded_to_a_value_that_is_allowed():
    least, most = Quantity(10, "L/m³"), Quantity(30, "L/m³")  # 2.0197 and 6.0592 gal/yd³
    message = Message("deck.give_a_dose", least=least, most=most, inhibitor="nitrite")
    assert "2.02 to 6.05 gal/yd³" in Audience(US).word(message)
