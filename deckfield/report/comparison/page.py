"""The report and figures of a comparison."""

from itertools import cycle
from pathlib import Path
from typing import NamedTuple

import numpy as np
import xarray as xr

from deckfield.core import palette
from deckfield.core.arrays import Floats
from deckfield.core.input_names import in_words
from deckfield.core.numerals import money
from deckfield.core.unit_systems import units_of
from deckfield.deck.records import DeckRecord, VariableRecord, inputs_of
from deckfield.design.records import variants_of
from deckfield.design.service_life import FAMILIES
from deckfield.maintenance.records import comparison_terms_of
from deckfield.report.comparison.verdict import age_words, verdict
from deckfield.report.shared.charts import Chart, chart, label, line, listed
from deckfield.report.shared.figures import new_chart, save_figure, text
from deckfield.report.shared.page import write_result_page
from deckfield.report.shared.titles import deck_name
from deckfield.writers.results.comparison import comparison_table

_KEY_FILES = ("comparison.csv", "comparison.png", "repair.png", "design.png", "drivers.csv")
_MOST_BARS = 10


class _VariantChanges(NamedTuple):
    """How a variant differs from the base deck, after the presets are resolved."""

    variables: dict[str, VariableRecord]
    model: dict[str, object]
    other: list[str]
    """The names of other tables that differ."""
    zones: list[str]


class _CurveSet(NamedTuple):
    """A chart that is also saved as a still figure."""

    title: str
    """Of the figure, before the deck's name."""
    x_title: str
    y_title: str
    x: Floats
    curves: dict[str, Floats]


def _differs(variable: VariableRecord, base: VariableRecord | None) -> bool:
    """Whether its numbers differ. Where they came from does not count."""
    numbers = {"distribution", "mean", "sd", "deck_share", "field_share", "formula"}
    return base is None or variable.model_dump(include=numbers) != base.model_dump(include=numbers)


def _changes(variant: DeckRecord, base: DeckRecord) -> _VariantChanges:
    variables = {
        name: variable
        for name, variable in variant.variables.items()
        if _differs(variable, base.variables.get(name))
    }
    base_model = dict(base.model)
    model = {key: value for key, value in variant.model if value != base_model.get(key)}
    model.pop("about", None)
    tables = ("condition", "correlations", "chloride")
    other = [table for table in tables if getattr(variant, table) != getattr(base, table)]
    zones = [zone.name for zone in variant.zones if zone not in base.zones]
    return _VariantChanges(variables, model, other, zones)


def _bars(data: xr.DataArray, title: str) -> Chart:
    order = np.argsort(-np.nan_to_num(np.abs(data.values)), kind="stable")[:_MOST_BARS][::-1]
    shown = data[order][data.values[order] != 0]
    colours = [palette.SERIES[int(value < 0)] for value in shown.values]
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": listed(shown),
        "y": [label(in_words(n)) for n in shown.driver.values],
        "marker": {"color": colours},
    }
    spec = chart([bars], title, "")
    spec["layout"]["hovermode"] = "closest"
    return spec


def _fits(result: xr.Dataset) -> Chart:
    base = result.isel(variant=0)
    ages = result.age.values[1:]
    traces = []
    for event, colour in zip(result.event.values, palette.SERIES, strict=False):
        words = event.replace("_", " ")
        traces.append(
            line(
                ages,
                100 * base.event_probability.sel(event=event)[1:],
                words,
                colour,
                legendgroup=words,
            )
        )
        for (name, family), dash in zip(FAMILIES.items(), ("dash", "dot"), strict=True):
            fit = base.sel(event=event, family=name)
            spread = float(fit.fit_shape if name == "lognormal" else 1 / fit.fit_shape)
            curve = 100 * family.cdf(np.log(ages), np.log(float(fit.fit_scale)), spread)
            traces.append(
                line(
                    ages,
                    curve,
                    f"{words}, {name}",
                    colour,
                    dash,
                    legendgroup=words,
                    showlegend=False,
                )
            )
    return chart(traces, "Age, years", "Chance, %", y_range=(0, 100))


def _curves(result: xr.Dataset) -> dict[str, _CurveSet]:
    """Each chart that is also a still figure, by the name of its file."""

    def by_variant(data: xr.DataArray) -> dict[str, Floats]:
        return dict(zip(result.variant.values.tolist(), data.values, strict=True))

    units = units_of(result)
    design = {
        f"Diffusion coefficient {units.amount(row.design_diffusion, 'mm²/year')}": 100 * row.values
        for row in result.design_probability
    }
    life = result.attrs["design_life"]
    return {
        "comparison": _CurveSet(
            "Damaged area of each design",
            "Age, years",
            "Expected damaged area, %",
            result.age.values,
            by_variant(result.damaged_pct_mean),
        ),
        "repair": _CurveSet(
            "When each design needs repair",
            "Age, years",
            "Chance that repair is due, %",
            result.age.values,
            by_variant(100 * result.p_repair),
        ),
        "design": _CurveSet(
            "Cover needed",
            f"Mean cover, {units.unit('mm')}",
            f"Chance of corrosion within {life} years, %",
            units.value(result.design_cover.values, "mm"),
            design,
        ),
    }


def write_comparison_report(result: xr.Dataset, folder: Path) -> None:
    """``report.html`` and the figures."""
    charts = {
        "effects": _bars(result.driver_effect, "Years gained if the input is 10 % larger"),
        "ranks": _bars(
            result.driver_correlation, "Rank correlation with the age at the repair limit"
        ),
        "fits": _fits(result),
    }
    for name, (title, x_title, y_title, x, curves) in _curves(result).items():
        coloured = list(zip(curves.items(), cycle(palette.SERIES)))
        charts[name] = chart(
            [line(x, y, words, colour) for (words, y), colour in coloured],
            x_title,
            y_title,
            y_range=(0, 101),
        )
        figure, axes = new_chart(f"{title} for {deck_name(result)}", x_title, y_title)
        drawn = [axes.plot(x, y, color=colour)[0] for (_, y), colour in coloured]
        axes.set(xlim=(x[0], x[-1]), ylim=(0, 101))
        axes.legend(drawn, [text(words) for words in curves], frameon=False)
        save_figure(figure, folder / f"{name}.png")
    (_, base), *others = variants_of(result).items()
    write_result_page(
        "comparison/page.html",
        folder / "report.html",
        result,
        key_files=_KEY_FILES,
        inputs=inputs_of(result),
        verdict=verdict(result),
        terms=comparison_terms_of(result),
        money=money,
        rows=list(comparison_table(result).itertuples()),
        age=lambda age: age_words(result, age),
        differences={name: _changes(variant, base) for name, variant in others},
        fits=result[["fit_scale", "fit_shape", "fit_gap"]].isel(variant=0),
        charts=charts,
    )
