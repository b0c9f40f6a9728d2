"""The depth of carbonation under fib Bulletin 34's model."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from deckfield import physics
from deckfield.validation.check import Check
from deckfield.validation.samples import case, sampled_sections

_CASE = "fib Bulletin 34: carbonation of sheltered concrete at 50 years"
_SECTIONS = 200_000
_COVER, _COVER_SD = 50.0, 5.0  # mm
_NOTE = (
    "The figures are those of another program that restates the Bulletin, for 8 mm in the "
    "accelerated test, 60 % humidity, 28 days of curing and 50 ± 5 mm of cover. A separate "
    "calculation from the same equations gave 24.02 mm and 2.7 in 10,000. The tolerances are "
    "three standard errors of our samples, plus the gap between those two."
)


def checks() -> Iterator[Check]:
    """The mean depth, and the chance that it has reached the bar."""
    variables = {
        "inverse_carbonation_resistance": physics.accelerated_inverse_resistance(8),
        "relative_humidity": 60,
        "curing_days": 28,
        "driving_rain": 0,
    }
    deck = case("firouzi-rahai", model={"carbonation": True}, variables=variables)
    depths = sampled_sections(deck, _SECTIONS).carbonation_depth(50).astype(float)
    # The cover is integrated out, since so few samples would reach it.
    in_10_000 = 1e4 * special.ndtr((depths - _COVER) / _COVER_SD)
    for quantity, reference, gap, values in (
        ("mean depth, mm", 23.98, 0.04, depths),
        ("spots in 10,000 where it has reached the rebar", 3.0, 0.3, in_10_000),
    ):
        tolerance = gap + 3 * float(np.std(values)) / _SECTIONS**0.5
        yield Check(_CASE, quantity, reference, float(np.mean(values)), tolerance, note=_NOTE)
