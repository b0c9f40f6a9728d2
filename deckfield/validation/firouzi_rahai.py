"""Firouzi and Rahai's five designs."""

from collections.abc import Iterator

import numpy as np

from deckfield.forecast.engine import accumulate
from deckfield.forecast.realisations import Realisations
from deckfield.forecast.series import first_reaching, series
from deckfield.stages.cells import Threshold
from deckfield.validation.check import Check
from deckfield.validation.samples import CHANCE_TOLERANCE, case, sampled_sections

_CASE = "Firouzi and Rahai: a 12 × 10 m deck"
# Strength and cover; years to 30 % damaged, from first crack to 0.3 mm, and to initiation.
_DESIGNS = (
    (35, 50, 32, 7.14, 56),
    (35, 75, 80, 17.6, 132),
    (35, 25, 10, 1.18, 13.2),
    (42, 50, 57, 9.56, 109),
    (28, 50, 20, 4, 31.3),
)
_FACTOR = (
    "Each design is named by its concrete strength and cover. We multiply D by 0.64, which is "
    "fitted to the first design's 32 years and then used for the other four. The paper's text "
    "gives its 57 and 20 years the wrong way round."
)
_MARGIN = (
    "We add 7.5 MPa to the strength. That interpretation of the paper was chosen from several "
    "because it matches the growth of cracks, so agreement on that growth counts as fitted."
)
_NO_MEAN = (
    "There is no mean time to initiation, since some cells never corrode. We give the median."
)
_CONTRADICTION = (
    "The paper's chance of 0.95 at age 30 contradicts its own mean damaged area, which does not "
    "reach 30 % until age 32."
)


def checks() -> Iterator[Check]:
    """Times for each design, and the first design's probabilities."""
    for strength, cover, to_extent, growth, initiation in _DESIGNS:
        variables = {"strength": strength, "cover": cover}
        deck = case("firouzi-rahai", variables=variables, run={"samples": 4000})
        result = series(deck, accumulate(Realisations(deck)))
        first_design = (strength, cover) == (35, 50)
        name = f"{strength} MPa, {cover} mm"
        reached = float(first_reaching(result.damaged_pct_mean.values, 30))
        quantity = f"{name}: years to a mean damage of 30 %"
        if cover == 25:
            yield Check(_CASE, quantity, to_extent, reached, 0, note=_FACTOR, bound="under")
        else:
            yield Check.of_time(
                _CASE, quantity, to_extent, reached, fitted=first_design, note=_FACTOR
            )

        widths = [Threshold("crack_width", width) for width in (0, 0.3)]
        start = sampled_sections(deck).initiation
        # Growth does not depend on chloride, so it is timed on cells that corrode from age 0.
        corroding = sampled_sections(deck.changed(variables={"initial_chloride": 1.5}))
        crack, damage = corroding.times(widths, 100)
        yield Check.of_time(
            _CASE,
            f"{name}: mean years from first crack to 0.3 mm",
            growth,
            (damage - crack).mean(),
            fitted=True,
            note=_MARGIN,
        )
        yield Check.of_time(
            _CASE,
            f"{name}: mean years to initiation",
            initiation,
            float(np.median(start)),
            note=_NO_MEAN,
        )
        if first_design:
            yield Check.of_time(
                _CASE, f"{name}: mean years from initiation to first crack", 2.79, crack.mean()
            )
            at_20, at_30 = result.sel(age=20), result.sel(age=30)
            yield Check(
                _CASE,
                f"{name}: chance of damage in one cell at age 20",
                0.1,
                float(at_20.p_cell_damage),
                0,
                bound="under",
            )
            yield Check(
                _CASE,
                f"{name}: chance of any damage at age 20",
                0.9,
                float(at_20.p_any_damage),
                0,
                bound="over",
            )
            yield Check(
                _CASE,
                f"{name}: chance of over 30 % damage at age 30",
                0.95,
                float(at_30.p_repair),
                CHANCE_TOLERANCE,
                note=_CONTRADICTION,
            )
