import numpy as np
import pytest

from deckfield.core.errors import InputError
from deckfield.core.unit_systems import SI, Units, units_named
from deckfield.core.units import factor

US = Units("us")


@pytest.mark.parametrize(
    ("si", "shown", "in_pint"),
    [
        ("km", "mi", "mile"),
        ("m", "ft", "foot"),
        ("mm", "in", "inch"),
        ("um", "mil", "thou"),
        ("m2", "ft²", "foot^2"),
        ("m^3", "yd³", "yard^3"),
        ("MPa", "psi", "psi"),
        ("kPa", "lb/ft²", "lbf/ft^2"),
        ("kN/m³", "lb/ft³", "lbf/ft^3"),
        ("kN·m/m", "kip·ft/ft", "kip"),
        ("N/mm", "lb/in", "lbf/in"),
        ("kg/m3", "lb/yd³", "lb/yd^3"),
        ("L/m³", "gal/yd³", "gallon/yd^3"),
        ("mm^2/m", "in²/ft", "in^2/ft"),
        ("mm^2/year", "in²/year", "in^2/year"),
        ("m²/s", "in²/s", "in^2/s"),
        ("mm/um", "in/mil", "in/thou"),
        ("um/MPa", "mil/psi", "thou/psi"),
        ("uA/cm^2", "mA/ft²", "mA/ft^2"),
    ],
)
def test_factors_agree_with_pint(si, shown, in_pint):
    assert US.unit(si) == shown
    assert US.value(1.0, si) == pytest.approx(factor(si, in_pint), rel=1e-9)
    assert SI.value(1.0, si) == 1


def test_prices_temperatures_and_contents():
    assert US.value(100, "/m²") == pytest.approx(9.290304)
    assert US.value(np.array([0, 100]), "°C") == pytest.approx([32, 212])
    assert US.value(5, "°C", difference=True) == pytest.approx(9)
    assert US.amount(1, "kg/m³, total") == "1.7 lb/yd³, total"
    assert US.amount(0.4, "% of cement, total") == "0.4 % of cement, total"


def test_an_unknown_system_is_refused():
    assert units_named("US") == US
    with pytest.raises(InputError, match=r'\'feet\'.*Use "si" or "us"'):
        units_named("feet")
