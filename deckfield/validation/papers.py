"""The VicRoads study, Gao's and Thoft-Christensen's initiation times, Life-365 and JCSS."""

from collections.abc import Iterator

import numpy as np

from deckfield.forecast.engine import accumulate
from deckfield.forecast.realisations import Realisations
from deckfield.forecast.series import series
from deckfield.validation.check import Check
from deckfield.validation.samples import CHANCE_TOLERANCE, STATE_TOLERANCE, case, sampled_sections

_VICROADS_TABLE_5 = {
    10: (99, 0.5, 0.5, 0),
    20: (94, 3, 3, 0),
    30: (84, 7, 7, 2),
    40: (72, 12, 13, 3),
    50: (60, 16, 19, 5),
    60: (47, 21, 25, 7),
    70: (36, 24, 31, 9),
}
_MONTHLY_CELSIUS = (-0.4, 0.7, 5.3, 10.8, 16.6, 21.7, 24.7, 24.1, 20.1, 14.1, 8.6, 2.6)


def vicroads() -> Iterator[Check]:
    """Table 5, from chloride profiles."""
    deck = case("vicroads", run={"years": 70})
    states = series(deck, accumulate(Realisations(deck))).state_pct
    note = "Nothing is fitted. The study gives no bar size, so 16 mm is assumed."
    for age, published in _VICROADS_TABLE_5.items():
        for state, share in enumerate(published, 1):
            ours = float(states.sel(age=age, state=state))
            yield Check(
                "VicRoads study: Table 5, area in each condition state",
                f"% in state {state} at age {age}",
                share,
                ours,
                STATE_TOLERANCE,
                note=note,
            )


def gao() -> Iterator[Check]:
    """Table 8, in three readings of Bolomey's formula."""
    name = "Gao, Liang and Patnaik: Table 8, years to initiation"
    readings = (
        (
            "as printed",
            0,
            "With the paper's equations as printed, corrosion starts about four times sooner than "
            "the paper reports.",
        ),
        (
            "+7.5 MPa",
            7.5,
            "Bolomey's formula gives the water-cement ratio from the strength. Adding Vu and "
            "Stewart's 7.5 MPa (recalled, not fitted) to that strength reproduces both standard "
            "deviations, but neither mean.",
        ),
        (
            "+10.1 MPa",
            10.1,
            "The gao preset adds 10.1 MPa instead, which is fitted to the mean of 27 years.",
        ),
    )
    for reading, shift, note in readings:
        for cracked, mean, sd in ((False, 27, 18.9), (True, 20, 12.6)):
            deck = case(
                "gao-as-printed", model={"load_cracks": cracked}, variables={"bolomey_shift": shift}
            )
            times = sampled_sections(deck).initiation.astype(float)
            what = f"{reading}, {'cracked' if cracked else 'uncracked'}"
            yield Check.of_time(
                name,
                f"{what}: mean",
                mean,
                times.mean(),
                fitted=shift == 10.1 and not cracked,
                note=note,
            )
            yield Check.of_time(name, f"{what}: standard deviation", sd, times.std(), note=note)


def thoft_christensen() -> Iterator[Check]:
    """Section 4, the service life."""
    name = "Thoft-Christensen: section 4, years to initiation"
    deck = case("thoft-christensen-medium", variables={"cover": {"sd": 8}})
    times = sampled_sections(deck).initiation
    yield Check(
        name,
        "chance of initiation within 100 years",
        0.9,
        float(np.mean(times < 100)),
        CHANCE_TOLERANCE,
    )
    note = (
        "We take the paper's Weibull distribution to have a location of 4.79, a scale of "
        "63.67 − 4.79 and a shape of 1.81. Nothing is fitted."
    )
    for chance in (0.1, 0.5, 0.9):
        published = 4.79 + (63.67 - 4.79) * (-np.log(1 - chance)) ** (1 / 1.81)
        yield Check.of_time(
            name,
            f"{100 * chance:.0f}th percentile",
            published,
            float(np.quantile(times, chance)),
            note=note,
        )


def life365() -> Iterator[Check]:
    """Two mixes of a saved Life-365 run."""
    exposure = {"cover": 60, "surface_chloride": 1.0, "critical_chloride": 0.05, "build_up": 10}
    for water_cement, fly_ash, silica_fume, published in ((0.31, 16, 6, 72.5), (0.36, 15, 0, 19.6)):
        mix = {
            "water_cement": water_cement,
            "fly_ash": fly_ash,
            "silica_fume": silica_fume,
        }
        deck = case(
            "firouzi-rahai",
            model={"diffusion": "life-365", "temperature": _MONTHLY_CELSIUS},
            chloride={"unit": "% concrete", "density": 2400},
            variables={
                k: {"distribution": "constant", "mean": v} for k, v in (exposure | mix).items()
            },
        )
        yield Check(
            "Life-365: a saved run, years to initiation",
            f"w/cm {water_cement}, {fly_ash} % fly ash, {silica_fume} % silica fume",
            published,
            float(sampled_sections(deck, 1).initiation[0]),
            0.03 * published,
            note="The effect of each month's temperature on D is averaged over the year.",
        )


def jcss() -> Iterator[Check]:
    """The model code's statements, against samples of the default preset."""
    source = Realisations(case("de-iced", run={"samples": 4000}))
    blocks = [source.values(index) for index in range(source.blocks)]
    strength, cover = (
        np.concatenate([block[name] for block in blocks]) for name in ("strength", "cover")
    )
    logs = np.log(strength).reshape(len(strength), *source.deck.plan.shape)
    name = "JCSS Probabilistic Model Code (recalled): the de-iced preset"
    note = (
        "The preset was set from these figures, so this shows only that the simulation keeps them. "
        "For the standard deviation of cover, the code gives a range of 10 to 15 mm."
    )
    for metres in (2, 5, 10):
        lag = round(metres / source.deck.plan.cell)
        ours = np.corrcoef(logs[..., lag:].ravel(), logs[..., :-lag].ravel())[0, 1]
        published = 0.5 + 0.5 * np.exp(-((metres / 5) ** 2))
        yield Check(
            name,
            f"correlation of log strength at {metres} m",
            published,
            ours,
            CHANCE_TOLERANCE,
            fitted=True,
            note=note,
        )
    yield Check(
        name,
        "standard deviation of top cover, mm",
        12.5,
        float(cover.std()),
        2.5,
        fitted=True,
        note=note,
    )
