"""Chloride under seals and overlays, and Life-365's life-cycle costs."""

from collections.abc import Iterator

import numpy as np

from deckfield.forecast.realisations import Realisations
from deckfield.maintenance.study import first_cost, study_of
from deckfield.validation.check import Check
from deckfield.validation.samples import case

_YEARS_AFTER = (5, 10, 20, 40, 60)
_OVERLAY: dict[str, object] = {"kind": "overlay", "thickness": 40, "diffusion_coefficient": 10}
_AT_THE_BAR: dict[str, tuple[dict[str, object], tuple[float, ...]]] = {
    "no treatment": ({}, (0.521, 0.688, 0.963, 1.344, 1.596)),
    "a seal that lasts": ({"kind": "seal"}, (0.519, 0.656, 0.778, 0.803, 0.766)),
    "a seal that fails at 20": ({"kind": "seal", "life": 20}, (0.519, 0.656, 0.778, 1.111, 1.454)),
    "overlay, nothing removed": (_OVERLAY, (0.515, 0.615, 0.657, 0.646, 0.670)),
    "overlay, 25 mm removed": (_OVERLAY | {"remove": 25}, (0.392, 0.349, 0.302, 0.360, 0.482)),
    "overlay, 40 mm removed": (_OVERLAY | {"remove": 40}, (0.205, 0.162, 0.177, 0.358, 0.549)),
}


def _constants(**means: float) -> dict[str, object]:
    return {name: {"distribution": "constant", "mean": mean} for name, mean in means.items()}


def chloride_under_works() -> Iterator[Check]:
    """The kernel that forecasts use, against a separate fine calculation."""
    note = (
        "The reference figures are not measurements. They come from a finer calculation, with "
        "finite volumes of 0.25 mm and steps of 0.02 year. D is 30 mm²/year, the surface chloride "
        "is 3.5 kg/m³ and the cover is 50 mm. The treatment is at age 15, and the overlay is "
        "40 mm thick with D = 10 mm²/year."
    )
    inputs = _constants(
        cover=50, diffusion_coefficient=30, surface_chloride=3.5, diffusion_factor=1
    )
    for name, (work, contents) in _AT_THE_BAR.items():
        deck = case(
            "firouzi-rahai",
            deck={"length": 0.5, "width": 0.5, "year_built": 2000},
            model={"diffusion": "given"},
            variables=inputs | _constants(critical_chloride=5),
            works=[work | {"year": 2015}] if work else [],
            run={"samples": 2},
        )
        source = Realisations(deck)
        stretch = source.repairs.stretch(source.values(0), (2, 1), len(deck.works))
        (column,) = stretch.site.columns(stretch.cast, np.ones((2, 1), bool))
        for years, content in zip(_YEARS_AFTER, contents, strict=True):
            ours = float(column.follow(0.0, until=15 + years).last[0])
            quantity = f"{name}, {years} years later"
            title = "Chloride at the rebar after a treatment, kg/m³"
            yield Check(title, quantity, content, ours, 0.02 * content, note=note)


def life365_costs() -> Iterator[Check]:
    """The same saved run as for initiation, through the costing of ``maintain``."""
    note = (
        "The slab costs 38.648 $/m² to build. A tenth of it is repaired at 400 $/m² every 10 years "
        "up to year 150, with 1.8 % inflation and a 2 % discount rate. The year of the first "
        "repair is taken from the saved run, so this checks only the costing."
    )
    tenth = {"kind": "patch", "polygon": [[0, 0], [1, 0], [1, 1], [0, 1]]}
    for first, published in ((78, 295.255), (25, 479.934)):
        works = [
            tenth | {"year": 2000 + age, "unit_cost": 400, "fixed_cost": 0}
            for age in range(first, 150, 10)
        ]
        terms = {"years": 150, "discount_rate": 100 * (1.02 / 1.018 - 1), "first_cost": 38.648}
        terms["condition_cost"] = 0  # Life-365 has none
        deck = case(
            "firouzi-rahai",
            deck={"length": 10, "width": 1, "cell": 1, "year_built": 2000},
            maintenance=terms
            | {"limit": 100, "residual_value": False, "strategies": {"repair": {"works": works}}},
            run={"samples": 2, "assessment_year": 2000},
        )
        study = study_of(deck, 1)
        (ledger,) = study.ledgers(study.stated)
        total = first_cost(study) + study.value(ledger).total.mean()
        title = "Life-365: a saved run, life-cycle cost in $/m²"
        yield Check(
            title, f"first repair in year {first}", published, float(total) / 10, 0.005, note=note
        )
