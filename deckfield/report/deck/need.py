"""The work that a deck with a rating needs, in words and as a chart."""

from typing import NamedTuple

import xarray as xr

from deckfield.condition.need import (
    CHANCE_NAMES,
    NEEDS,
    NO_NEED,
    NeedRules,
    likely_need,
    or_heavier,
)
from deckfield.core.numerals import percent
from deckfield.deck.records import inputs_of
from deckfield.report.shared.charts import Chart
from deckfield.report.shared.need import NeedRow, need_chart, need_rows
from deckfield.report.shared.wording import in_a_list
from deckfield.surveys.records import surveys_of


class NeedSection(NamedTuple):
    """What the page shows of need."""

    words: str
    chart: Chart
    rules: list[NeedRow]


def _latest_rating(result: xr.Dataset, year: int) -> str:
    """A sentence on the last rating up to a year, or nothing."""
    ratings = [
        (rated, rating)
        for survey in surveys_of(result)
        if survey.kind == "rating"
        for rated, rating in zip(survey.years, survey.values, strict=True)
        if rated <= year
    ]
    if not ratings:
        return ""
    rated, rating = max(ratings)
    return f"The deck was rated {rating:.0f} in {rated}. "


def _heavier_work(ahead: xr.Dataset, need: str) -> str:
    """When a need that the deck does not yet have becomes likely, or else its chance in the end."""
    chances = or_heavier({name: ahead[name].values for name in CHANCE_NAMES}, need)
    years = ahead.year.values
    if (chances < 0.5).all():
        return f"the chance of needing {need} by {years[-1]} is {percent(100 * float(chances[-1]))}"
    return f"{need} is likely to be needed from {years[(chances >= 0.5).argmax()]}"


def need_words(result: xr.Dataset) -> str:
    """The need today, and when heavier work becomes likely. A deck with no rating has none."""
    if CHANCE_NAMES[0] not in result:
        return ""
    ahead = result[list(CHANCE_NAMES)].sel(age=slice(result.attrs["assessment_age"], None))
    year = int(ahead.year[0])
    today = {name: float(ahead[name][0]) for name in CHANCE_NAMES}
    need = str(likely_need(today))
    heavier = NEEDS if need == NO_NEED else NEEDS[NEEDS.index(need) + 1 :]
    category = "calls for no work" if need == NO_NEED else f"puts it in the {need} category"
    words = f"{_latest_rating(result, year)}In {year} its condition {category}"
    if not heavier:
        return f"{words}."
    chance = percent(100 * float(or_heavier(today, heavier[0])))
    words += f"; the chance that it already needs {in_a_list(heavier, 'or')} is {chance}."
    repairs = "only the listed projects" if inputs_of(result).works else "no repair"
    later = ", and ".join(_heavier_work(ahead, each) for each in heavier)
    return f"{words} With {repairs}, {later}."


def need_section(result: xr.Dataset) -> NeedSection | None:
    """None for a deck with no rating, and for a result of 0.2.0 or earlier."""
    words = need_words(result)
    if not words:
        return None
    ahead = result.sel(age=slice(result.attrs["assessment_age"], None))
    chances = {
        need: 100 * ahead[name].values for need, name in zip(NEEDS, CHANCE_NAMES, strict=True)
    }
    rules = NeedRules.model_validate(inputs_of(result).condition.need or {})
    return NeedSection(words, need_chart(ahead.year.values, chances, "Chance, %"), need_rows(rules))
