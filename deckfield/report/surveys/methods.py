"""Nondestructive surveys in a report: each one's readings, and all the methods on one plan."""

from collections.abc import Iterator, Sequence
from itertools import cycle
from typing import NamedTuple

import numpy as np
import shapely
import xarray as xr
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from rasterio import Affine, features
from scipy import stats

from deckfield.core import palette
from deckfield.core.arrays import Booleans, Floats
from deckfield.core.numerals import percent
from deckfield.core.unit_systems import units_of
from deckfield.deck.plan import Plan
from deckfield.report.shared.charts import Trace
from deckfield.report.shared.figures import patch, plan_panels, text
from deckfield.report.shared.plan_view import INPUT_COLOURS, PlanLayer, layer, outline_trace
from deckfield.report.shared.titles import deck_name
from deckfield.report.surveys.class_maps import GROUP, class_layer, class_panels, numbered_places
from deckfield.surveys.coverage import NOT_COVERED, nearest_read
from deckfield.surveys.nde.agreement import AGREEMENT, AGREEMENT_COLOURS, CORE_PURPOSES
from deckfield.surveys.records import AgreementRecord, MethodRecord, StoredSurvey
from deckfield.surveys.survey import CRACKING, NDE

ALL_METHODS = "All methods, and where to core"
_METHOD_COLOURS = [palette.SERIES[index] for index in (0, 2, 3, 5, 6, 7)]
_MOST_PANELS = 6


class MethodRow(NamedTuple):
    """A line of the table of methods."""

    survey: StoredSurvey
    record: MethodRecord
    flags: str
    """What it takes for this method to flag a place."""


class CoreRow(NamedTuple):
    """A line of the table of cores."""

    place: tuple[float, float]
    purpose: str
    flagged_by: list[str]


class MethodsSection(NamedTuple):
    """What ``methods.html`` shows."""

    summary: str
    rows: list[MethodRow]
    cores: list[CoreRow]


def _readings_by_cell(plan: Plan, survey: StoredSurvey) -> Floats:
    """The mean reading in the nearest cell that has any; NaN far from them all."""
    cells, which = np.unique(plan.locate(survey.along, survey.across), return_inverse=True)
    means = np.bincount(which, survey.values) / np.bincount(which)
    nearest = nearest_read(plan, cells)
    return np.where(nearest == NOT_COVERED, np.nan, means[nearest])


def readings_layer(plan: Plan, survey: StoredSurvey) -> PlanLayer:
    """In the survey's own unit, since a temperature may be a difference. Darker is worse."""
    readings = _readings_by_cell(plan, survey)
    low, high = np.nanpercentile(readings, [0.5, 99.5])
    if low == high:
        low, high = np.nanmin(readings), np.nanmax(readings)
    about = f"The nearest reading. A {survey.worse} one is worse, and is drawn darker"
    data = xr.DataArray(plan.to_raster(readings), attrs={"long_name": about})
    colours = INPUT_COLOURS if survey.worse == "high" else INPUT_COLOURS[::-1]
    limits = float(low), float(high)
    name = f"{survey.name}: readings"
    return layer(data, name, GROUP, limits=limits, colours=colours, unit=survey.unit)


def _area_of(plan: Plan, members: Booleans) -> shapely.Geometry:
    """Some deck cells, joined into patches."""
    raster = np.nan_to_num(plan.to_raster(members)).astype(np.uint8)
    shapes = features.shapes(raster, raster == 1, transform=Affine.scale(plan.cell))
    return shapely.MultiPolygon([shapely.geometry.shape(shape) for shape, _ in shapes])


def _flagged_areas(
    result: xr.Dataset, plan: Plan, surveys: Sequence[StoredSurvey], agreement: AgreementRecord
) -> Iterator[tuple[StoredSurvey, shapely.Geometry]]:
    for method in agreement.methods:
        flags = result[f"survey{method.survey}_flag"].values
        yield surveys[method.survey - 1], _area_of(plan, flags == 1)


def _agreement_raster(result: xr.Dataset, plan: Plan) -> Floats:
    codes = result.method_agreement.values
    return plan.to_raster(np.where(codes == NOT_COVERED, np.nan, codes))


def agreement_layer(
    result: xr.Dataset, plan: Plan, surveys: Sequence[StoredSurvey], agreement: AgreementRecord
) -> tuple[PlanLayer, list[Trace]]:
    """Where the methods agree, with the outline of what each flags and the places to core."""
    about = "Each line outlines what one method flags. Click its name to hide it"
    raster = _agreement_raster(result, plan)
    view = class_layer(raster, ALL_METHODS, about, AGREEMENT, AGREEMENT_COLOURS)
    flagged = _flagged_areas(result, plan, surveys, agreement)
    traces = [
        outline_trace(area, survey.name, colour)
        for (survey, area), colour in zip(flagged, cycle(_METHOD_COLOURS))
    ]
    for trace, method in zip(traces, agreement.methods, strict=True):
        trace["visible"] = True if method.counted else "legendonly"
    if agreement.cores:
        places = [(core.along, core.across) for core in agreement.cores]
        traces.append(numbered_places(places, "Cores to take", palette.INK))
    return view, traces


def _darkness(result: xr.Dataset, plan: Plan, survey: StoredSurvey) -> Floats:
    """From 0 for the best readings to 1 for the worst, by rank."""
    if survey.kind not in NDE:
        flags = result[f"survey{survey.number}_flag"].values
        return np.where(flags == NOT_COVERED, np.nan, flags)
    readings = _readings_by_cell(plan, survey) * (1 if survey.worse == "high" else -1)
    ranks = stats.rankdata(readings.astype(np.float32), "min", nan_policy="omit") - 1
    return ranks / np.isfinite(ranks).sum()


def readings_figure(
    result: xr.Dataset, surveys: Sequence[StoredSurvey], agreement: AgreementRecord
) -> Figure:
    """A panel for each method."""
    plan = Plan.from_json(result.attrs["plan"])
    flagged = list(_flagged_areas(result, plan, surveys, agreement))[-_MOST_PANELS:]
    panels = {}
    for survey, _ in flagged:
        title = f"{survey.name}; outlined: {_flags_in_words(survey)}"
        panels[title] = plan.to_raster(_darkness(result, plan, survey))
    title = f"Each method's readings on {deck_name(result)}, from best to worst"
    blues = LinearSegmentedColormap.from_list("readings", INPUT_COLOURS)
    figure, bar = plan_panels(result, title, panels, len(panels), cmap=blues, vmin=0, vmax=1)
    bar.set_ticks([0, 1], labels=["best", "worst"])
    for axes, (_, area) in zip(figure.axes, flagged, strict=False):
        if not area.is_empty:
            axes.add_patch(patch(area, color=palette.SERIES[4], linewidth=0.9))
    return figure


def methods_figure(
    result: xr.Dataset, surveys: Sequence[StoredSurvey], agreement: AgreementRecord
) -> Figure:
    """Where the methods agree, with what each flags and the places to core."""
    plan = Plan.from_json(result.attrs["plan"])
    title = f"Where the methods agree on {deck_name(result)}, and the cores to take"
    panels = {"": _agreement_raster(result, plan)}
    figure = class_panels(result, title, panels, AGREEMENT, AGREEMENT_COLOURS)
    axes = figure.axes[0]
    flagged = zip(_flagged_areas(result, plan, surveys, agreement), cycle(_METHOD_COLOURS))
    keys = []
    for method, ((survey, area), colour) in zip(agreement.methods, flagged, strict=True):
        if not method.counted:
            continue
        keys.append(Line2D([], [], color=colour, label=text(survey.name)))
        if not area.is_empty:
            axes.add_patch(patch(area, color=colour, linewidth=1))
    axes.legend(handles=keys, loc=(0, 1.01), ncols=5, frameon=False, fontsize=8)
    badge = {"boxstyle": "circle,pad=0.2", "facecolor": palette.INK, "edgecolor": "white"}
    style = {"color": "white", "ha": "center", "va": "center", "fontsize": 8, "bbox": badge}
    for number, core in enumerate(agreement.cores, 1):
        axes.text(core.along, core.across, str(number), style)
    return figure


def _flags_in_words(survey: StoredSurvey) -> str:
    if survey.kind in CRACKING:
        return "the damage found"
    if survey.kind == "half_cell":
        return "below −350 mV"
    if survey.threshold:
        side = "more" if survey.worse == "high" else "less"
        return f"{survey.threshold.value:g} {survey.unit}".strip() + f" or {side}"
    return "its worst fifth at most"


def _summary(result: xr.Dataset, agreement: AgreementRecord) -> str:
    counted = [method for method in agreement.methods if method.counted]
    if len(counted) < 2:
        return "There is no second method that counts, so nothing confirms what is flagged."
    units = units_of(result)
    read = sum(agreement.areas)
    none, differ, one_only, every = (
        f"{units.amount(area, 'm²', 3)} ({percent(100 * area / read)})" for area in agreement.areas
    )
    agreed = f"every method flags {every}" if agreement.areas[-1] else "no place is flagged by all"
    summary = (
        f"Of the {units.amount(read, 'm²', 3)} that was surveyed, {agreed}. The methods differ on "
        f"{differ}, and none flags {none}."
    )
    if agreement.areas[AGREEMENT.index("one method only")]:
        summary += f" Another {one_only} is flagged by the only method that read it."
    return summary


def methods_section(
    result: xr.Dataset, surveys: Sequence[StoredSurvey], agreement: AgreementRecord
) -> MethodsSection:
    """The methods side by side, in words and tables."""
    rows = []
    for method in agreement.methods:
        survey = surveys[method.survey - 1]
        rows.append(MethodRow(survey, method, _flags_in_words(survey)))
    cores = [
        CoreRow(
            place=(core.along, core.across),
            purpose=CORE_PURPOSES[core.purpose],
            flagged_by=[surveys[number - 1].name for number in core.flagged_by],
        )
        for core in agreement.cores
    ]
    return MethodsSection(_summary(result, agreement), rows, cores)
