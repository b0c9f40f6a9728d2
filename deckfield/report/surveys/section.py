"""What surveys add to a deck's report."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple, TypedDict

import xarray as xr

from deckfield.condition.scale import RatingScale, scale_in_use
from deckfield.core.numerals import percent
from deckfield.report.deck.answer import year_at
from deckfield.report.shared.charts import Chart, Trace
from deckfield.report.shared.plan_view import PlanLayer
from deckfield.report.shared.sheet import Ruler, rulers_of
from deckfield.report.surveys.charts import calibration_chart, extent_chart
from deckfield.report.surveys.figures import comparison_pictures
from deckfield.report.surveys.growth import GrowthAccount, growth_accounts
from deckfield.report.surveys.methods import MethodsSection, methods_section
from deckfield.report.surveys.plan_layers import plan_layers
from deckfield.surveys.growth.records import growth_of
from deckfield.surveys.records import (
    NextSoundings,
    StoredSurvey,
    agreement_in,
    next_soundings_of,
    surveys_of,
)
from deckfield.surveys.survey import NDE


class InspectionRatings(NamedTuple):
    """A deck's condition ratings, and the scale that they were read on."""

    by_year: list[tuple[int, int]]
    """Each year with its rating, oldest first."""
    scale: RatingScale
    error_factor: float
    """An inspector's error, as a factor on the damaged area."""
    fair_extent_is_assumed: bool


class SurveySection(TypedDict):
    """What the templates here show, with the ``layers`` and ``overlays`` for the plan."""

    surveys: list[StoredSurvey]
    scored: list[StoredSurvey]
    scans: list[StoredSurvey]
    """The nondestructive ones."""
    methods: MethodsSection | None
    growth: list[GrowthAccount]
    pictures: dict[str, str]
    ratings: InspectionRatings | None
    next: NextSoundings | None
    rulers: Sequence[Ruler]
    layers: list[PlanLayer]
    overlays: list[Trace]
    change: str
    """Empty if the surveys do not update the forecast."""
    extent: Chart
    calibration: Chart


def _change(result: xr.Dataset) -> str:
    """The answer without the surveys and with them."""
    now = result.sel(age=result.attrs["assessment_age"])

    def words(prefix: str) -> str:
        mean = percent(float(now[f"{prefix}damaged_pct_mean"]))
        low = percent(float(now[f"{prefix}damaged_pct_p05"]))
        high = percent(float(now[f"{prefix}damaged_pct_p95"]))
        repair = year_at(result, float(result[f"{prefix}repair_age"].sel(percentile=50)))
        when = f"only {repair}" if repair.startswith("after") else f"by {repair}"
        outlook = f"with an even chance of passing the repair limit {when}"
        return f"{mean} (90 % range {low} to {high}), {outlook}"

    return (
        f"Without the surveys, the damaged area in {int(now.year)} is {words('prior_')}. With "
        f"the surveys it is {words('')}."
    )


def _ratings(surveys: Sequence[StoredSurvey]) -> InspectionRatings | None:
    rated = [survey for survey in surveys if survey.kind == "rating"]
    if not rated:
        return None
    by_year: list[tuple[int, int]] = []
    for survey in rated:
        by_year += zip(survey.years, survey.values.astype(int).tolist(), strict=True)
    scale = scale_in_use(rated[0].scale)
    return InspectionRatings(
        by_year=sorted(by_year),
        scale=scale,
        error_factor=math.exp(scale.noise),
        fair_extent_is_assumed=scale.fair_extent == scale_in_use(None).fair_extent,
    )


def survey_section(result: xr.Dataset, repair_limit: float, folder: Path) -> SurveySection:
    """Everything that a report shows of a forecast's surveys, whose figures are in a folder."""
    surveys = surveys_of(result)
    soundings = next_soundings_of(result)
    scored = [survey for survey in surveys if survey.brier is not None]
    layers, overlays = plan_layers(result, surveys, soundings.places if soundings else ())
    agreement = agreement_in(result)
    return SurveySection(
        surveys=surveys,
        scored=scored,
        scans=[survey for survey in surveys if survey.kind in NDE],
        methods=methods_section(result, surveys, agreement) if agreement else None,
        growth=growth_accounts(result, growth_of(result)),
        pictures=comparison_pictures(result, folder),
        ratings=_ratings(surveys),
        next=soundings,
        rulers=rulers_of(result),
        layers=layers,
        overlays=overlays,
        change=_change(result) if result.attrs["updated"] else "",
        extent=extent_chart(result, surveys, repair_limit),
        calibration=calibration_chart(scored),
    )
