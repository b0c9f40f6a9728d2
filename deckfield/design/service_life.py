"""Service-life design: distributions of event times, and the cover and D that a life needs."""

from typing import Annotated, NamedTuple

import numpy as np
import xarray as xr
from pydantic import Field
from scipy import stats

from deckfield.core.arrays import Floats
from deckfield.core.errors import InputError
from deckfield.core.messages import Quantity
from deckfield.core.schema import TomlTable, measured, whole
from deckfield.deck.description import Deck
from deckfield.deck.file_schema import MAX_YEARS
from deckfield.design.outcomes import DesignOutcomes
from deckfield.forecast.series import labelled
from deckfield.stages.cells import Cells, Threshold

EVENTS = ("initiation", "first_crack", "damage", "repair")
# Both families are location-scale in the logarithm of time.
FAMILIES = {"lognormal": stats.norm, "weibull": stats.gumbel_l}
_LEAST_EVENTS = 20
_SOONEST = 1e-3  # years; an event at age 0 has no logarithm

_Axis = Field(min_length=2, max_length=30)


class DesignTable(TomlTable):
    """``[design]``."""

    life: Annotated[int, whole(1, MAX_YEARS)] | None = None
    """The design life in years. By default it is the whole forecast."""
    cover: Annotated[tuple[Annotated[float, measured("mm", 10, 250)], ...], _Axis] | None = None
    """The mean covers in the design chart. By default they run from 20 mm under the deck's own to
    60 mm over it."""
    diffusion: (
        Annotated[tuple[Annotated[float, measured("mm^2/year", 0.2, 5000)], ...], _Axis] | None
    ) = None
    """The diffusion coefficients in the design chart. By default they run from an eighth of the
    deck's own to twice it."""


class EventTimeFit(NamedTuple):
    """A distribution of time. The lognormal's scale is its median and its shape the SD of ln t."""

    scale: float = np.nan
    shape: float = np.nan
    gap: float = np.nan
    """Kolmogorov's distance within the forecast: the largest gap in probability."""


def fit_times(times: Floats, horizon: float, family: str) -> EventTimeFit:
    """Fit a family by maximum likelihood. Times past the horizon count as censored."""
    seen = np.log(np.sort(times[times <= horizon]).astype(float).clip(_SOONEST))
    if seen.size < _LEAST_EVENTS or np.ptp(seen) < 1e-6:
        return EventTimeFit()
    data = stats.CensoredData(seen, right=np.full(times.size - seen.size, np.log(horizon)))
    location, spread = FAMILIES[family].fit(data, loc=seen.mean(), scale=seen.std())
    fitted = FAMILIES[family].cdf(np.append(seen, np.log(horizon)), location, spread)
    below = np.arange(seen.size + 1) / times.size
    gap = max(np.abs(fitted - below).max(), np.abs(fitted[:-1] - below[1:]).max())
    return EventTimeFit(np.exp(location), spread if family == "lognormal" else 1 / spread, gap)


def event_fits(deck: Deck, outcomes: DesignOutcomes) -> xr.Dataset:
    """Both families for a cell's three events and for the deck's first repair."""
    years = deck.run.years
    widths = (Threshold("crack_width", width) for width in (0, deck.condition.damage_width))
    times = Cells(deck.chain, outcomes.sample).times([Threshold("initiation"), *widths], years)
    times.append(outcomes.repair_age)
    fits = np.array([[fit_times(time, years, family) for family in FAMILIES] for time in times])
    ages = np.arange(years + 1)
    chance = [np.searchsorted(np.sort(time), ages, side="right") / time.size for time in times]
    dims = ("event", "family")
    return xr.Dataset(
        {
            "fit_scale": labelled(dims, fits[..., 0], "year", "Lognormal median or Weibull scale"),
            "fit_shape": labelled(dims, fits[..., 1], "1", "Deviation of ln t, or Weibull shape"),
            "fit_gap": labelled(
                dims, fits[..., 2], "1", "Largest gap between fitted and simulated probability"
            ),
            "event_probability": labelled(
                ("event", "age"), chance, "1", "Simulated chance that the event has happened"
            ),
        },
        {"event": list(EVENTS), "family": list(FAMILIES)},
    )


def design_life(deck: Deck, design: DesignTable) -> int:
    """The life that is asked for, or else the length of the forecast."""
    if design.life and design.life > deck.run.years:
        raise InputError.of("design.life_past_forecast", life=design.life, years=deck.run.years)
    return design.life or deck.run.years


def _covers(design: DesignTable, mean: float) -> list[float]:
    """The mean covers to chart: those asked for, or steps of 10 mm round the deck's own."""
    steps = 10 * (round(mean / 10) + np.arange(-2, 7))
    return sorted(set(design.cover or np.clip(steps, 10, 250).tolist()))


def design_chart(deck: Deck, design: DesignTable, sample: dict[str, Floats]) -> xr.Dataset:
    """The chance that a cell starts to corrode within the design life, by mean cover and D."""
    life = design_life(deck, design)
    cover = deck.variables["cover"]
    mean = cover.marginal.mean
    covers = _covers(design, mean)

    def with_cover(target: float) -> Floats:
        if cover.keeps_sd:
            moved = sample["cover"] + (target - mean)
        else:
            moved = sample["cover"] * (target / mean)
        return moved.clip(*cover.term.limits)

    def scaled(factor: float) -> dict[str, Floats]:
        return sample | {"diffusion_factor": sample["diffusion_factor"] * factor}

    def apparent(factor: float) -> float:
        return float(np.mean(Cells(deck.chain, scaled(factor)).integral(life))) / life

    def chance_of_initiation(factor: float, target: float) -> float:
        cells = Cells(deck.chain, scaled(factor) | {"cover": with_cover(target)})
        return float(np.mean(cells.initiation <= life))

    # Load-induced cracks add to D, so it is a straight line in the factor but not in proportion.
    floor = apparent(0)
    own = apparent(1)
    factors = [0.125, 0.25, 0.5, 1.0, 2.0]
    if design.diffusion:
        if min(design.diffusion) <= floor:
            raise InputError.of(
                "design.diffusion_below_cracks", diffusion=Quantity(floor, "mm²/year")
            )
        factors = [(value - floor) / (own - floor) for value in sorted(set(design.diffusion))]
    chance = [[chance_of_initiation(factor, each) for each in covers] for factor in factors]
    dims = ("design_diffusion", "design_cover")
    return xr.Dataset(
        {
            "design_probability": labelled(
                dims, chance, "1", f"Chance that a cell starts to corrode within {life} years"
            )
        },
        {
            dims[0]: labelled(
                dims[0],
                [floor + f * (own - floor) for f in factors],
                "mm2/year",
                "Mean apparent D over the design life",
            ),
            dims[1]: labelled(dims[1], np.array(covers, float), "mm", "Mean cover"),
        },
    )
