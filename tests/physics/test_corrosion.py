import numpy as np
import pytest
from scipy import integrate

from deckfield import physics


def test_the_charge_is_the_integral_of_vu_and_stewarts_current():
    expected = integrate.quad(lambda elapsed: 0.85 * 2.2 * elapsed**-0.29, 0, 12)[0]
    assert physics.vu_stewart_charge(2.2, 12) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("exposure", "microns"),
    [
        ("moderate", 0.84 * np.e**0.64),
        ("severe", 0.54 * np.e**1.56),
        ("very-severe", 0.46 * np.e**1.84),
    ],
)
def test_bamforth_at_one_per_cent(exposure, microns):
    assert physics.bamforth_rate(1.0, exposure) == pytest.approx(microns / 1000)


def test_section_loss_stops_at_the_whole_bar():
    assert physics.section_loss(np.array([0, 4, 8, 20]), 16) == pytest.approx([0, 0.75, 1, 1])
    assert physics.penetration_at_loss(0.75, 16) == pytest.approx(4)
