"""Figures of fitted cores and fields."""

import math

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from scipy import stats

from deckfield import physics
from deckfield.core import palette
from deckfield.core.arrays import Floats, Integers
from deckfield.core.unit_systems import units_of
from deckfield.report.shared.figures import text
from deckfield.surveys.fitting.records import distributions_of

_MOST_PROFILES = 12
_MOST_POINTS = 40_000
_BAR_COLOUR = "#a9cbe3"


def _without_frame(axes: Axes) -> Axes:
    axes.spines[["top", "right"]].set_visible(False)
    return axes


def _draw_profile(axes: Axes, fit: xr.Dataset, index: int) -> None:
    units = units_of(fit)
    unit = fit.surface_chloride.units
    core = fit.isel(core=index)
    slices = fit.isel(slice=fit.slice_core.values == index)
    steps = np.linspace(0, slices.slice_depth.values.max() * 1.05, 100)
    integral = float(core.diffusion_coefficient * core.age)
    curve = physics.chloride_profile(
        steps, integral, float(core.surface_chloride), float(core.initial_chloride)
    )
    axes.plot(units.value(steps, "mm"), units.value(curve, unit), color=palette.SERIES[0])
    depths = units.value(slices.slice_depth.values, "mm")
    contents = units.value(slices.slice_chloride.values, unit)
    used = slices.slice_used.values
    axes.plot(depths[used], contents[used], "o", color=palette.INK, markersize=4)
    axes.plot(
        depths[~used], contents[~used], "o", color=palette.INK, markersize=4, fillstyle="none"
    )
    axes.set_title(text(f"Core {core.core.item()[:24]}"), loc="left", fontsize=9)
    axes.set(xlim=(0, None), ylim=(0, None))


def _draw_cumulative(axes: Axes, values: Floats, median: float, cov: float, title: str) -> None:
    """The cores' values in order, beside the fitted lognormal."""
    ranks = 100 * (np.arange(values.size) + 0.5) / values.size
    axes.plot(np.sort(values), ranks, "o", color=palette.INK, markersize=3, label="Cores")
    log_sd = np.sqrt(np.log1p(cov**2))
    shares = np.linspace(0.003, 0.997, 200)
    curve = median * np.exp(log_sd * stats.norm.ppf(shares))
    axes.plot(curve, 100 * shares, color=palette.SERIES[0], label="Lognormal")
    axes.set(
        xlabel=text(title),
        ylabel="Cores below this value, %",
        xscale="log" if log_sd > 0.6 else "linear",
    )
    axes.legend(frameon=False)


def _draw_scatter_of_cores(part: SubFigure, fit: xr.Dataset) -> None:
    """A panel for the surface chloride and one for D."""
    units = units_of(fit)
    for axes, (name, distribution) in zip(
        part.subplots(1, 2), distributions_of(fit).items(), strict=False
    ):
        assert distribution.median is not None  # as there are several cores
        assert distribution.cov is not None
        unit = fit[name].units
        title = f"{fit[name].long_name}, {units.unit(unit)}".rstrip(", ")
        values = units.value(fit[name].values, unit)
        median = units.value(distribution.median, unit)
        _draw_cumulative(_without_frame(axes), values, median, distribution.cov, title)


def _cores_shown(fit: xr.Dataset) -> Integers:
    """Every core or, of many, some from the best fit to the worst."""
    count = fit.core.size
    if count <= _MOST_PROFILES:
        return np.arange(count)
    order = np.argsort((fit.residual / fit.surface_chloride).values)
    return order[np.linspace(0, count - 1, _MOST_PROFILES).round().astype(int)]


def core_figure(fit: xr.Dataset) -> Figure:
    """Profiles, from the best fit to the worst if they are many, and the spread over the cores."""
    units = units_of(fit)
    count = fit.core.size
    shown = _cores_shown(fit)
    columns = min(shown.size, 4)
    rows = math.ceil(shown.size / columns)
    height = 2 * rows + 2.5 + (1.2 if count > 1 else 0)
    figure = Figure(figsize=(9, height), layout="constrained")
    ratios = [rows + 0.4, 1.4] if count > 1 else [1]
    parts = figure.subfigures(len(ratios), height_ratios=ratios, squeeze=False).ravel()
    top = parts[0]
    for position, index in enumerate(shown, 1):
        _draw_profile(_without_frame(top.add_subplot(rows, columns, position)), fit, index)
    which = "Fitted chloride profiles"
    if shown.size < count:
        which = f"{shown.size} of {count} cores, from best fit to worst"
    title = f"{which}. Open marks are in the surface zone, and are not fitted."
    top.suptitle(text(title), fontsize=11)
    top.supxlabel(f"Depth, {units.unit('mm')}", fontsize=10)
    unit = units.unit(fit.surface_chloride.units)
    top.supylabel(text(f"Chloride, {unit}" if unit else "Chloride"), fontsize=10)
    if count > 1:
        _draw_scatter_of_cores(parts[1], fit)
    return figure


def _converted(fit: xr.Dataset) -> xr.Dataset:
    """With the places and readings that are drawn in the reader's units."""
    units = units_of(fit)
    for name in ("along", "across", "lag", "value", "mean", "sd"):
        held = fit[name].variable
        shown = units.value(held.values, held.attrs["units"])
        fit = fit.assign({name: (held.dims, shown, {"units": units.unit(held.attrs["units"])})})
    return fit


def _draw_plan(figure: Figure, axes: Axes, fit: xr.Dataset, label: str) -> None:
    some = fit.isel(reading=slice(None, None, math.ceil(fit.value.size / _MOST_POINTS)))
    # The panel is about 520 × 170 printer's points, and a mark should fill one spacing.
    length_per_point = max(
        float(np.ptp(some.along.values)) / 520, float(np.ptp(some.across.values)) / 170
    )
    size = np.clip(float(fit.lag[0]) / length_per_point, 1, 14) ** 2
    marks = axes.scatter(
        some.along, some.across, size, some.value, marker="s", cmap="Blues", linewidths=0
    )
    figure.colorbar(marks, label=label, shrink=0.8)
    axes.set(
        aspect="equal", xlabel=f"Along, {fit.along.units}", ylabel=f"Across, {fit.across.units}"
    )
    axes.set_title("The readings on the plan", loc="left", fontsize=11)


def _draw_histogram(axes: Axes, fit: xr.Dataset, label: str) -> None:
    distribution = fit.attrs["distribution"]
    mean = float(fit["mean"])
    if distribution == "share damaged":
        axes.bar(["sound", "damaged"], [100 * (1 - mean), 100 * mean], color=_BAR_COLOUR)
        axes.set(ylabel="% of readings")
        return
    values = fit.value.values
    sd = float(fit.sd)
    axes.hist(values, min(int(np.sqrt(values.size)), 40), density=True, color=_BAR_COLOUR)
    steps = np.linspace(values.min(), values.max(), 200)
    if distribution == "lognormal":
        variance = np.log1p((sd / mean) ** 2)
        density = stats.lognorm.pdf(steps, variance**0.5, scale=mean * np.exp(-variance / 2))
    else:
        density = stats.norm.pdf(steps, mean, sd)
    axes.plot(steps, density, color=palette.SERIES[0], label=distribution)
    axes.set(xlabel=label, ylabel="Density")
    axes.legend(frameon=False)


def _draw_correlation(axes: Axes, fit: xr.Dataset) -> None:
    for axis, colour in zip(fit.axis.values, palette.SERIES, strict=False):
        one = fit.sel(axis=axis)
        axes.plot(fit.lag, one.correlation, "o", color=colour, label=f"{axis}, measured")
        axes.plot(fit.lag, one.correlation_fitted, color=colour, label=f"{axis}, fitted")
    axes.axhline(0, color=palette.INK, linewidth=0.5)
    axes.set(
        xlabel=f"Distance, {fit.lag.units}", ylabel="Correlation", xlim=(0, None), ylim=(None, 1)
    )
    axes.legend(frameon=False)


def field_figure(fit: xr.Dataset) -> Figure:
    """The readings, their distribution, and their correlation beside the fitted one."""
    fit = _converted(fit)
    figure = Figure(figsize=(9, 6.5), layout="constrained")
    panels = figure.subplot_mosaic([["map", "map"], ["values", "correlation"]])
    words = fit.attrs["quantity"].replace("other", "value").replace("_", " ")
    label = text(f"{words}, {fit.value.units}".rstrip(", "))
    _draw_plan(figure, _without_frame(panels["map"]), fit, label)
    _draw_histogram(_without_frame(panels["values"]), fit, label)
    _draw_correlation(_without_frame(panels["correlation"]), fit)
    return figure
