import numpy as np
import pytest
from structuralcodes.codes import ec2_2004

from deckfield import physics
from deckfield.stages.cells import Cells
from deckfield.stages.published import load_cracks


@pytest.mark.parametrize("stress", [60, 160, 320])
@pytest.mark.parametrize(
    ("thickness", "cover", "bar", "spacing"),
    [(230, 50, 16, 150), (610, 63.5, 32, 159), (900, 30, 20, 120)],
)
@pytest.mark.parametrize(("bond", "duration"), [(0.8, 0.4), (1.6, 0.6)])
def test_crack_widths_agree_with_structuralcodes(
    stress, thickness, cover, bar, spacing, bond, duration
):
    area, depth, modular = np.pi * bar**2 / 4, thickness - cover - bar / 2, 200 / 34
    neutral_axis = np.roots([spacing / 2, modular * area, -modular * area * depth]).max()
    ratio = area / (spacing * ec2_2004.hc_eff(thickness, depth, neutral_axis))
    apart = ec2_2004.sr_max_close(cover, bar, ratio, bond, 0.5)
    strain = ec2_2004.eps_sm_eps_cm(stress, modular, ratio, duration, 3.0, 200_000)
    ours = load_cracks(
        cover, bar, spacing, thickness, stress, 200_000, 34_000, 3.0, bond, duration, 0.6
    )
    assert ours == pytest.approx((ec2_2004.wk(apart, strain), apart))


def test_gaos_bridge_has_the_reference_cracks(make_deck):
    deck = make_deck("gao")
    means = {name: variable.marginal.mean for name, variable in deck.variables.items()}
    width, spacing = Cells(deck.chain, means).load_cracks
    assert (round(width, 3), round(spacing)) == (0.246, 539)


def test_fine_cracks_let_nothing_in_and_wide_ones_level_off():
    widths = np.array([0.029, 0.05, 0.1, 0.3])
    inside = np.array([5e-10, 13e-10, 13e-10]) * 31.5576e12
    expected = [40, *(40 + widths[1:] / 300 * (inside - 40))]
    assert physics.cracked_diffusion(40, widths, 300) == pytest.approx(expected)
