"""Gao, Liang and Patnaik's reliability profile."""

from collections.abc import Iterator

import numpy as np

from deckfield.core.arrays import Floats
from deckfield.reliability.methods.sampling import reliability_index
from deckfield.reliability.methods.single_section import SingleSection
from deckfield.reliability.performance import age_at
from deckfield.reliability.slab.description import read_slab
from deckfield.reliability.slab.modes import modes_of
from deckfield.validation.check import Check
from deckfield.validation.samples import case

_PAPER = "Gao, Liang and Patnaik"
_READINGS = {"gao-as-printed": "as printed", "gao": "+10.1 MPa, fitted to Table 8"}
_TABLE_10 = (("without", 20.5), ("with", 17.5))
_BETA_TOLERANCE = 0.05


def _profile(preset: str, cracks: str, rate: float = 1, precision: float = 0.1) -> Floats:
    model = {"load_cracks": cracks == "with"}
    variables = {"corrosion_factor": rate}
    slab = read_slab(
        case(preset, model=model, variables=variables, structure={"precision": precision})
    )
    return SingleSection(slab, modes_of(slab)).profile().pf[0]


def checks() -> Iterator[Check]:
    """β before corrosion, and Table 10 in both readings of the unit of cover in Eq. 17."""
    yield Check(
        f"{_PAPER}: Eqs. 20 to 24, beside a reference calculation",
        "β before corrosion",
        3.54,
        float(reliability_index(_profile("gao", "with", precision=0.05)[0])),
        _BETA_TOLERANCE,
        note="β is the reliability index, and higher is safer. The paper only plots it, so 3.54 "
        "is from a separate calculation with its equations and Table 5. Nothing is fitted.",
    )
    for preset, reading in _READINGS.items():
        profiles = {cracks: reliability_index(_profile(preset, cracks)) for cracks, _ in _TABLE_10}
        least = np.floor(10 * min(beta[-1] for beta in profiles.values())) / 10
        for cracks, age in _TABLE_10:
            beta = profiles[cracks]
            yield Check(
                f"{_PAPER}: Table 10, β at the age when the paper's is 2",
                f"at {age} years {cracks} load cracks, {reading}",
                2,
                float(np.interp(age, np.arange(beta.size), beta)),
                _BETA_TOLERANCE,
                note=f"With cover in mm, as deckfield has it, β is still {least:.1f} or more at "
                f"{beta.size - 1} years ({reading}).",
            )
    for preset, reading in _READINGS.items():
        for cracks, age in _TABLE_10:
            yield Check.of_time(
                f"{_PAPER}: Table 10, years until β = 2 if cover is read in cm",
                f"{cracks} load cracks, {reading}",
                age,
                age_at(_profile(preset, cracks, rate=10), 2),
                note="Entering the cover in cm in the paper's Eq. 17 makes corrosion ten times as "
                "fast. We tried it as an explanation of the difference, and no preset does it.",
            )
