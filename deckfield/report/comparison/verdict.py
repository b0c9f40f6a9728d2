"""A comparison in plain words, for the top of the report and the terminal."""

import math

import xarray as xr

from deckfield.core.input_names import in_words
from deckfield.core.numerals import figure, money, percent
from deckfield.deck.records import inputs_of
from deckfield.maintenance.records import ComparisonTerms, comparison_terms_of
from deckfield.writers.results.comparison import comparison_table


def age_words(result: xr.Dataset, age: float) -> str:
    """An age at repair, which may lie past the forecast."""
    return f"{age:.0f}" if math.isfinite(age) else f"over {int(result.age[-1])}"


def _shift(years: float) -> str:
    """As "12 years later"."""
    size = round(abs(years))
    if not size:
        return "at about the same time"
    return f"{size} {'year' if size == 1 else 'years'} {'later' if years > 0 else 'sooner'}"


def _repair_ages(result: xr.Dataset) -> list[str]:
    base, *others = comparison_table(result).itertuples()
    limit = inputs_of(result).condition.repair_limit
    sentences = [
        f"The base design reaches its repair limit, {limit:g} % of the area delaminated, spalled "
        f"or cracked, at a median age of {age_words(result, base.repair_age_p50)} years."
    ]
    for row in others:
        opening = f"With “{row.variant}”, that age is {age_words(result, row.repair_age_p50)} years"
        if math.isfinite(row.repair_gain):
            gain = round(row.repair_age_p50) - round(base.repair_age_p50)  # as the ages are shown
            sentences.append(f"{opening}: the limit is reached {_shift(gain)}.")
        else:
            sentences.append(
                f"{opening}. The chance of reaching the limit within {row.design_life} years is "
                f"{percent(100 * row.p_repair)}, against {percent(100 * base.p_repair)} for the "
                "base design."
            )
    return sentences


def _cheapest(result: xr.Dataset, terms: ComparisonTerms) -> str:
    costs = result.cost_mean.values
    cheapest = int(costs.argmin())
    base_cost = money(costs[0], terms.currency)
    opening = (
        f"Over an analysis period from {terms.first_year} to {terms.last_year}, at a discount rate "
        f"of {figure(terms.discount_rate)} %,"
    )
    if cheapest:
        name = result.variant.values[cheapest]
        least_cost = money(costs[cheapest], terms.currency)
        finding = (
            f"“{name}” has the lowest life-cycle cost: a present value of {least_cost}, against "
            f"{base_cost} for the base design"
        )
    else:
        which = "the lowest" if costs.size > 1 else "a"
        finding = (
            f"the base design has {which} life-cycle cost, with a present value of {base_cost}"
        )
    return f"{opening} {finding}. Prices are fitted or assumed, unless you gave your own."


def verdict(result: xr.Dataset) -> list[str]:
    """The cheapest design, each variant against the base deck, and the input that matters most."""
    terms = comparison_terms_of(result)
    sentences = [_cheapest(result, terms)] if terms else []
    sentences += _repair_ages(result)
    effect = float(result.driver_effect[0])
    if math.isfinite(effect):
        sentences.append(
            f"The input that matters most is the {in_words(result.driver.values[0])}: with 10 % "
            f"more, the base design reaches the limit {_shift(effect)}."
        )
    return sentences
