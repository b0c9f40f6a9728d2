"""The charts of a forecast, and the maps of its plan."""

import numpy as np
import xarray as xr

from deckfield.core import palette
from deckfield.core.input_names import in_words
from deckfield.core.unit_systems import units_of
from deckfield.core.wording import Audience
from deckfield.deck.records import ConditionRecord
from deckfield.report.shared.charts import Chart, Trace, band, chart, line
from deckfield.report.shared.plan_view import INPUT_COLOURS, PlanLayer, chance_layer, layer

_BLUE = palette.SERIES[0]
_GREY = palette.SERIES[5]
_INPUT_PREFIX = "input_"
_ONE_SIMULATION = "This is one simulation. It shows how patchy the damage may be, not where it is."

RANGES = (("05", "95", "90 % range", 0.15), ("25", "75", "50 % range", 0.25))
"""The shaded ranges of the damaged area: two percentiles, a name and an opacity."""


def state_names(result: xr.Dataset, condition: ConditionRecord) -> list[str]:
    """Each condition state's number and meaning, in the reader's units."""
    audience = Audience(units_of(result))
    return [f"{state}: {audience.word(words)}" for state, words in enumerate(condition.labels, 1)]


def _extent(result: xr.Dataset) -> list[Trace]:
    years = result.year.values
    traces = []
    for low, high, name, opacity in RANGES:
        below = result[f"damaged_pct_p{low}"]
        above = result[f"damaged_pct_p{high}"]
        traces.append(band(years, below, above, name, _BLUE, opacity))
    traces.append(line(years, result.damaged_pct_mean, "Expected damaged area", _BLUE))
    traces.append(
        line(years, result.initiated_pct, "Expected area with corroding rebar", _GREY, "dash")
    )
    return traces


def _states(result: xr.Dataset, condition: ConditionRecord) -> list[Trace]:
    """Stacked, with the worst state at the bottom."""
    names = state_names(result, condition)
    traces = []
    for state, name, colour in zip(result.state.values, names, palette.STATES, strict=True):
        share = result.state_pct.sel(state=state)
        traces.append(line(result.year, share, name, colour, stackgroup="states", fillcolor=colour))
    return traces[::-1]


def _chances(result: xr.Dataset, repair_limit: float) -> list[Trace]:
    years = result.year.values
    limits = result.extent_limit.values
    shades = np.linspace(2, len(palette.PROBABILITY) - 1, limits.size).round().astype(int)
    traces = [
        line(years, 100 * result.p_any_damage, "Damage anywhere", _GREY, "dash"),
        line(years, 100 * result.p_cell_damage, "Damage at a given spot", _GREY, "dot"),
    ]
    for limit, shade in zip(limits, shades, strict=True):
        chance = 100 * result.p_extent_exceeds.sel(extent_limit=limit)
        if limit == repair_limit:
            traces.append(line(years, chance, f"Over {limit:g} % (repair limit)", _BLUE))
        else:
            traces.append(line(years, chance, f"Over {limit:g} %", palette.PROBABILITY[shade]))
    return traces


def forecast_charts(result: xr.Dataset, condition: ConditionRecord) -> dict[str, Chart]:
    """The damaged area, the condition states and the chance of passing each limit, by year."""
    now = {"now": int(result.year[result.attrs["assessment_age"]])}
    limit = {"repair limit": condition.repair_limit}
    area = "% of the deck's area"
    chances = _chances(result, condition.repair_limit)
    return {
        "extent": chart(
            _extent(result), "Year", area, y_range=(0, 100), x_marks=now, y_marks=limit
        ),
        "states": chart(_states(result, condition), "Year", area, y_range=(0, 100), x_marks=now),
        "chances": chart(chances, "Year", "Chance, %", y_range=(0, 101), x_marks=now),
    }


def _simulation_layers(result: xr.Dataset, number: int, inputs: list[str]) -> list[PlanLayer]:
    """The maps of one realisation."""
    simulation = result.sel(realisation=number)
    group = f"Simulation {number} (not a prediction)"
    units = units_of(result)
    states = [f"State {state}" for state in result.state.values]
    styles = [
        ("state", "condition state", (1, 4), palette.STATES, states),
        ("crack_width", "crack width", (0, 1), palette.PROBABILITY, []),
        *((name, in_words(name), None, INPUT_COLOURS, []) for name in inputs),
    ]
    return [
        layer(
            simulation[f"realisation_{name}"],
            f"Simulation {number}: {words}",
            group,
            limits=limits,
            colours=colours,
            classes=classes,
            warning=_ONE_SIMULATION,
            units=units,
        )
        for name, words, limits, colours, classes in styles
        if f"realisation_{name}" in simulation
    ]


def forecast_layers(result: xr.Dataset) -> list[PlanLayer]:
    """The maps that every forecast has."""
    ages = result.map_age.values
    units = units_of(result)
    chances = {
        "Chance of damage": result.damage_probability,
        "Chance that corrosion has started": result.initiation_probability,
    }
    for state in result.state.values:
        chances[f"Chance of condition state {state}"] = result.state_probability.sel(state=state)
    layers = [chance_layer(chance, name, "Forecast", ages) for name, chance in chances.items()]
    layers.append(
        layer(
            result.median_damage_age,
            "Median age at damage",
            "Forecast",
            limits=(0, float(result.age[-1])),
            colours=palette.PROBABILITY[::-1],
        )
    )
    if "crack_width" in result:
        layers.append(layer(result.crack_width, "Mean crack width", "Forecast", units=units))
    names = [str(name) for name in result]
    inputs = [name.removeprefix(_INPUT_PREFIX) for name in names if name.startswith(_INPUT_PREFIX)]
    for name in inputs:
        mean = result[_INPUT_PREFIX + name]
        layers.append(
            layer(mean, f"Mean {in_words(name)}", "Inputs", colours=INPUT_COLOURS, units=units)
        )
    for number in result.realisation.values:
        layers += _simulation_layers(result, number, inputs)
    return layers
