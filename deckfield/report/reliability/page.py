"""The report of one slab's reliability."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely
import xarray as xr

from deckfield.core import palette
from deckfield.core.input_names import in_words
from deckfield.deck.records import inputs_of
from deckfield.reliability.performance import LEVELS
from deckfield.reliability.records import structure_of
from deckfield.report.deck.answer import year_at
from deckfield.report.reliability import answer as words
from deckfield.report.shared.charts import Chart, Trace, band, chart, line, listed
from deckfield.report.shared.page import write_result_page
from deckfield.report.shared.plan_view import PlanView, layer, plan_view
from deckfield.writers.gis.maps import exported_maps
from deckfield.writers.results.reliability import LINE_COLOURS, critical_lines

_KEY_FILES = (
    "reliability.csv",
    "reliability.png",
    "critical_lines.png",
    "*.qg[sz]",
    "reliability.gpkg",
    "sensitivities.csv",
)
_LEAST_ALPHA = 0.15  # at some age, to be drawn
_LEAST_ELASTICITY = 0.02  # at some age, to be listed
_LAYERS = {"section_loss": "Top bars", "bottom_section_loss": "Bottom bars"}
_MOST_CURVES = len(palette.SERIES)


class _ModeSensitivity(NamedTuple):
    """What the appendix shows of one failure mode."""

    groups: Chart
    alphas: Chart
    ages: dict[int, float]
    """The first-order β at each age that the table shows."""
    rows: list[xr.Dataset]
    """The figures of each input that is listed."""
    signs: list[str]


def beta_range(result: xr.Dataset, target: float) -> tuple[float, float]:
    """An axis that holds every profile and the target, down to where failure is all but sure."""
    beta = result.profile_beta.values
    return max(min(beta.min(), target) - 0.4, -2), max(beta.max(), target) + 0.4


def loss_range(result: xr.Dataset) -> tuple[float, float]:
    """In per cent. It stops short of the darkest colours, on which lines could not be seen."""
    most = max(float(maps.max()) for _, maps in exported_maps(result))
    return 0, min(max(140 * most, 20), 100)


def _beta_chart(result: xr.Dataset, target: float) -> Chart:
    """Every profile, with the Corps of Engineers' levels on a second axis."""
    years = result.year.values
    now = {"now": int(years[result.attrs["assessment_age"]])}
    low, high = beta_range(result, target)
    below = result.beta_lower.fillna(low - 1).values
    above = result.beta_upper.fillna(high + 1).values
    profiles = [band(years, below, above, "Sampling error (95 %)", palette.SERIES[0], 0.25)]
    for order, name in enumerate(result.profile.values):
        curve = result.profile_beta.loc[name].where(~result.profile_is_bound.loc[name])
        dash = "dash" if order else "solid"
        profiles.append(line(years, curve, name.capitalize(), palette.SERIES[order], dash))
    # Plotly draws an axis only if some trace uses it.
    profiles.append({"x": [], "y": [], "yaxis": "y2", "showlegend": False})
    spec = chart(
        profiles,
        "Year",
        "Reliability index β",
        y_range=(low, high),
        x_marks=now,
        y_marks={"target": target},
    )
    spec["layout"]["yaxis2"] = {
        "overlaying": "y",
        "matches": "y",
        "side": "right",
        "tickvals": list(LEVELS.values()),
        "ticktext": list(LEVELS),
        "automargin": True,
        "showgrid": False,
        "zeroline": False,
    }
    return spec


def _probability_chart(result: xr.Dataset) -> Chart:
    years = result.year.values
    now = {"now": int(years[result.attrs["assessment_age"]])}
    modes = [line(years, result.pf.where(~result.is_bound), "Any mode", palette.INK)]
    for colour, name in zip(palette.SERIES, result["mode"].values, strict=False):
        curve = result.mode_pf.loc[name].where(~result.mode_is_bound.loc[name])
        modes.append(line(years, curve, name.capitalize(), colour, "dash"))
    spec = chart(modes, "Year", "Probability of failure", x_marks=now)
    spec["layout"]["yaxis"] |= {"type": "log", "exponentformat": "power", "dtick": 1}
    return spec


def _sensitivity(result: xr.Dataset, mode: str) -> _ModeSensitivity:
    """One mode's charts and table."""
    one = result.sel(mode=mode)
    ages = one.form_age.values
    groups = [
        line(ages, 100 * share, name.capitalize(), colour, stackgroup="groups", fillcolor=colour)
        for name, share, colour in zip(
            one.group.values, one.group_share.values.T, palette.SERIES, strict=False
        )
        if (share > 0).any()
    ]
    largest = abs(one.alpha).max("form_age").to_series().sort_values(ascending=False)
    drawn = largest[largest > _LEAST_ALPHA].index[:_MOST_CURVES]
    alphas = [
        line(ages, one.alpha.sel(variable=name), in_words(name), colour)
        for name, colour in zip(drawn, palette.SERIES, strict=False)
    ]
    known = ages[np.isfinite(one.form_beta.values)]
    # An elasticity divides by β, so it says little once β is near 0.
    telling = ages[one.form_beta.values > 1]
    wanted = {*known[:1], result.attrs["assessment_age"], *telling[-1:]}
    shown = one.sel(form_age=sorted(wanted & set(known)))
    rows = [
        shown.sel(variable=name)
        for name in largest.index
        if largest[name] > _LEAST_ALPHA / 3
        or (abs(shown.elasticity_mean.sel(variable=name)) > _LEAST_ELASTICITY).any()
    ]
    return _ModeSensitivity(
        groups=chart(
            groups, "Age, years", "Share of the variance (sum of α²), %", y_range=(0, 100)
        ),
        alphas=chart(alphas, "Age, years", "Sensitivity factor α"),
        ages=dict(zip(shown.form_age.values, shown.form_beta.values, strict=True)),
        rows=rows,
        signs=list(words.cover_signs(result, mode)),
    )


def _line_traces(result: xr.Dataset) -> Iterator[Trace]:
    lines = critical_lines(result)
    groups = lines[lines.critical].groupby(["age", "mode", "line", "face"])
    for (age, mode, kind, face), group in groups:
        gap = np.full((1, 2), np.nan)
        points = np.vstack(
            [part for each in group["geometry"] for part in (shapely.get_coordinates(each), gap)]
        )
        style = {"color": LINE_COLOURS[kind], "width": 3}
        name = f"{kind} yield line" if mode == "yield-line" else mode
        yield {
            "x": listed(points[:, 0]),
            "y": listed(points[:, 1]),
            "mode": "lines",
            "line": style | {"dash": "dot" if mode == "flexure" else "solid"},
            "name": f"{name}, {face} bars",
            "hoverinfo": "skip",
            "meta": dict.fromkeys(_LAYERS.values(), int(age)),
        }


def _view(result: xr.Dataset) -> PlanView:
    limits = loss_range(result)
    layers = [
        layer(maps, _LAYERS[name], "Expected section loss", limits=limits, scale=100, unit="%")
        for name, maps in sorted(exported_maps(result), key=lambda each: -each[1].mean())
    ]
    return plan_view(result, layers, _line_traces(result))


def write_report(result: xr.Dataset, path: Path) -> None:
    """One HTML file that opens with no network."""
    structure = structure_of(result)
    now = result.attrs["assessment_age"]
    lines = critical_lines(result)
    members = lines[lines.age == now].groupby(["mode", "member"], sort=False)
    write_result_page(
        "reliability/page.html",
        path,
        result,
        key_files=_KEY_FILES,
        inputs=inputs_of(result),
        structure=structure,
        answer=words.answer(result),
        words=words,
        year_at=lambda age: year_at(result, float(age)),
        charts={
            "beta": _beta_chart(result, structure.target_beta),
            "pf": _probability_chart(result),
        },
        view=_view(result),
        members=members.first().assign(loss=members.section_loss.max()).reset_index().itertuples(),
        sensitivities={mode: _sensitivity(result, mode) for mode in result["mode"].values},
    )
