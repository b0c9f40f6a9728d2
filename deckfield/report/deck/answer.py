"""A forecast's answer in plain words, for the top of the report and the terminal."""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np
import xarray as xr

from deckfield.core.numerals import figure, percent, rounded
from deckfield.core.unit_systems import units_of
from deckfield.deck.records import DeckRecord, inputs_of
from deckfield.report.shared.wording import in_a_list

_WEAK_SOURCES = ("assumed", "recalled", "fitted")


class DeckAnswer(NamedTuple):
    """A few sentences on each thing that an engineer asks first."""

    now: str
    when: str
    sure: str


def damage_words(result: xr.Dataset) -> str:
    """What "damaged" means in a result."""
    width = inputs_of(result).condition.damage_width
    if not width:
        return "cracks"
    return f"cracks {units_of(result).amount(width, 'mm')} wide or more"


def year_at(result: xr.Dataset, age: float) -> str:
    """The first calendar year in which the deck has reached an age, or that it is past the end."""
    years = result.year.values
    return str(years[math.ceil(age)]) if math.isfinite(age) else f"after {years[-1]}"


def _chance(result: xr.Dataset, probability: xr.DataArray) -> str:
    """A chance in words. One seen in none of n simulations is under 3/n, at 95 % confidence."""
    bound = min(300 / result.attrs["samples"], 50)
    if probability == 0:
        return f"under {figure(bound, 2)} %"
    if probability == 1:
        return f"over {figure(rounded(100 - bound, 3, 'down'))} %"
    return percent(100 * float(probability))


def _now(result: xr.Dataset, inputs: DeckRecord) -> str:
    now = result.sel(age=result.attrs["assessment_age"])
    mean = float(now.damaged_pct_mean)
    area = units_of(result).amount(mean * inputs.deck.area / 100, "m²")
    if not mean:
        return f"In {int(now.year)}, at age {int(now.age)}, no corrosion cracking is expected."
    return (
        f"In {int(now.year)}, at age {int(now.age)}, {percent(mean)} of the deck ({area}) "
        "is expected to be delaminated, spalled or cracked by corrosion. The 90 % range of this "
        f"damaged area is {percent(float(now.damaged_pct_p05))} to "
        f"{percent(float(now.damaged_pct_p95))}."
    )


def _when(result: xr.Dataset, inputs: DeckRecord) -> str:
    limit = f"the repair limit of {inputs.condition.repair_limit:g} %"
    done = [work for work in inputs.works if work.year <= inputs.run.assessment_year]
    subject = "The damaged area"
    if done:
        subject = f"After the {done[-1].name} of {done[-1].year}, the damaged area"
    now = result.sel(age=result.attrs["assessment_age"])
    already = (
        f"The chance that it is already past the limit in {int(now.year)} is "
        f"{_chance(result, now.p_repair)}."
    )
    early, median, late = result.repair_age.sel(percentile=[5, 50, 95]).values
    if not np.isfinite(median):
        chance = _chance(result, result.p_repair[result.attrs["assessment_age"] :].max())
        return (
            f"{subject} will probably stay within {limit} until {int(result.year[-1])}: the chance "
            f"of passing it is {chance}. {already}"
        )
    return (
        f"{subject} has an even chance of passing {limit} by {year_at(result, median)}, at age "
        f"{math.ceil(median)} (90 % range {year_at(result, early)} to {year_at(result, late)}). "
        f"{already}"
    )


def _sure(result: xr.Dataset, inputs: DeckRecord) -> str:
    if result.attrs.get("updated"):
        sentences = ["This forecast is updated with the deck's own surveys."]
    else:
        sentences = [
            "No survey of this deck was used, so this is the forecast for any deck like it."
        ]
    sources = Counter(variable.source for variable in inputs.variables.values())
    weak = [f"{sources[source]} {source}" for source in _WEAK_SOURCES if sources[source]]
    if weak:
        sentences.append(
            f"Some of its inputs are neither measured nor published ({in_a_list(weak)})."
        )
    if inputs.works:
        sentences.append("It allows for the projects listed in the deck file, and no others.")
    else:
        sentences.append("It assumes that the deck is not repaired.")
    return " ".join(sentences)


def answer(result: xr.Dataset) -> DeckAnswer:
    """How much now, when the repair limit is passed, and how sure that is."""
    inputs = inputs_of(result)
    return DeckAnswer(_now(result, inputs), _when(result, inputs), _sure(result, inputs))
