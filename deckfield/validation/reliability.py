"""Gao, Liang and Patnaik's reliability profile."""

from collections.abc import Iterator

from deckfield.reliability.modes import modes_of
from deckfield.reliability.performance import age_at
from deckfield.reliability.sampling import reliability_index
from deckfield.reliability.single_section import SingleSection
from deckfield.reliability.slab import read_slab
from deckfield.validation.check import Check
from deckfield.validation.samples import case

_READINGS = {"gao": "+10.1 MPa, fitted to Table 8", "gao-as-printed": "as printed"}
_TABLE_10 = {False: 20.5, True: 17.5}
_REFERENCE_BETA = 3.54


def checks() -> Iterator[Check]:
    """β before corrosion, and the ages of Table 10 at which it reaches 2."""
    for preset, reading in _READINGS.items():
        for cracked, published in _TABLE_10.items():
            slab = read_slab(case(preset, model={"load_cracks": cracked}))
            pf = SingleSection(slab, modes_of(slab)).profile().pf[0]
            beta = reliability_index(pf)
            if preset == "gao" and not cracked:
                yield Check(
                    "Gao, Liang and Patnaik: Eqs. 20 to 24",
                    "β before corrosion",
                    _REFERENCE_BETA,
                    float(beta[0]),
                    0.05,
                    note="The paper only plots β. The figure beside ours is from a separate, "
                    "plain implementation of its equations and Table 5. Nothing is fitted.",
                )
            yield Check.of_time(
                "Gao, Liang and Patnaik: Table 10, years until β = 2",
                f"{'with' if cracked else 'without'} load cracks, {reading}",
                published,
                age_at(pf, 2),
                note=f"Ours is {beta[round(published)]:.2f} at age {round(published)} and "
                f"{beta[-1]:.2f} at {beta.size - 1}. Cover is in mm in Vu and Stewart's current; "
                "the paper's ages need corrosion about ten times as fast.",
            )
