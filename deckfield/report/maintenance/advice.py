"""The advice in an engineer's words, for the top of the report and the terminal."""

from typing import NamedTuple

import xarray as xr

from deckfield.condition.scale import GOOD, POOR
from deckfield.core.numerals import figure, money, percent
from deckfield.core.unit_systems import units_of
from deckfield.maintenance.records import (
    SOON,
    AdviceRecord,
    AdviceTerms,
    FirstWorkRecord,
    TodayRecord,
    advice_of,
    advice_terms_of,
)
from deckfield.report.maintenance.firmness import SAME, firmness, waiting
from deckfield.report.maintenance.timing import need_and_timing

PARTS = {
    "deck_items": "deck pay items",
    "patching": "patching",
    "traffic": "traffic control",
    "mobilisation": "mobilisation",
    "associated": "joints, railings and approaches",
    "asphalt": "asphalt",
}
_SURFACES = {
    "bare": "no wearing surface",
    "asphalt": "an asphalt wearing surface",
    "polymer": "a polymer overlay",
    "concrete": "a concrete overlay",
}
_CRITICAL = 2  # the rating
_NEARLY_ALL = 0.95
_WORTH_NAMING = 0.1


class Advice(NamedTuple):
    """A few sentences on each thing that an owner asks. Some are empty for the advice of 0.2.0."""

    recommendation: str
    next_project: str
    strategy: str
    deck: str
    cost: str
    firm: str
    timing: str = ""
    """Why the deck's need category is not met at once, if it is not."""


def limits_in_words(terms: AdviceTerms) -> str:
    """When work is forced, to follow "when"."""
    damage = f"its damaged area passes {terms.limit:g} %"
    if terms.rating_limit is None:
        return damage
    return f"it is rated {terms.rating_limit} or worse, or {damage}"


def _is_critical(today: TodayRecord | None) -> bool:
    """Whether it was recorded so, and has had no major work since."""
    if today is None or today.recorded_rating is None:
        return False
    return max(today.recorded_rating, today.rating) <= _CRITICAL


def _is_at_a_limit(today: TodayRecord | None, terms: AdviceTerms) -> bool:
    if today is None:
        return False
    is_poor = terms.rating_limit is not None and today.rating <= terms.rating_limit
    return is_poor or today.damage[1] > terms.limit


def _deck(today: TodayRecord, terms: AdviceTerms) -> str:
    rating = today.rating if today.recorded_rating is None else today.recorded_rating
    grade = "Good" if rating >= GOOD else "Poor" if rating <= POOR else "Fair"
    rated = f"It was rated {rating} ({grade}) in {today.recorded_in}"
    if today.recorded_rating is None:
        rated = f"It has no recorded rating, and is forecast to be rated about {rating} ({grade})"
    surface = _SURFACES[today.surface]
    has = "is taken to have" if "surface" in terms.assumed else "has"
    low, middle, high = today.damage
    area = f"About {middle:.0f} % of it is delaminated, spalled or cracked"
    area += f" (the median; 90 % range {low:.0f} to {high:.0f} %)."
    if high < 1:
        area = "Less than 1 % of it is delaminated, spalled or cracked."
    elif middle < 1:
        area = "Probably less than 1 % of it is delaminated, spalled or cracked"
        area += f" (90 % range up to {high:.0f} %)."
    return f"{rated}, and {has} {surface}. {area}"


def _bridge_first(record: AdviceRecord, terms: AdviceTerms) -> str:
    assert record.bridge
    rated = {"superstructure": terms.superstructure, "substructure": terms.substructure}
    rating, part = min((rating, part) for part, rating in rated.items() if rating is not None)
    words = (
        f"This is a candidate for bridge replacement, not deck work: its {part} is rated {rating}."
    )
    if record.bridge.price is not None:
        words += f" A new bridge would cost about {money(record.bridge.price, terms.currency)}."
    return f"{words} The rest of this analysis holds only if the {part} is repaired as well."


def _action(record: AdviceRecord, first_year: int) -> str:
    """What to programme in the next five years."""
    soon = sorted(record.first_works, key=lambda work: -(work.chance_soon or 0))
    chance = sum(work.chance_soon or 0 for work in soon)
    if chance < 0.5:
        words = f"Programme no new project before {first_year + SOON}, and keep inspecting."
        if chance >= _WORTH_NAMING:
            words += f" The chance that one falls due by then is {percent(100 * chance)}."
        return words
    likely = [work for work in soon if (work.chance_soon or 0) >= _WORTH_NAMING] or soon[:1]
    years = {int(year) for work in likely for year in work.years}
    when = f"for {min(years)}" if len(years) == 1 else f"by {first_year + SOON - 1}"
    if len(likely) == 1:
        return f"Programme the {likely[0].name} ({likely[0].category}) {when}."
    choices = " or ".join(f"the {work.name} ({work.category})" for work in likely)
    return f"Programme a project {when}: {choices}, depending on the damaged area."


def _survey_first(record: AdviceRecord, terms: AdviceTerms) -> str:
    survey = record.survey
    if not survey or not survey.pays:
        return ""
    cost, worth = (money(each, terms.currency) for each in (survey.cost, survey.worth))
    words = f"Survey first: sounding the deck costs about {cost}, and is expected to save {worth}"
    if survey.otherwise == record.strategy:
        return f"{words} by fitting the strategy to what it finds."
    return f"{words} against the best strategy that needs no survey, “{survey.otherwise}”."


def _recommendation(result: xr.Dataset, record: AdviceRecord, terms: AdviceTerms) -> str:
    if record.today is None:
        return ""
    if record.bridge and record.bridge.is_candidate:
        words = _bridge_first(record, terms)
    else:
        words = f"{_action(record, int(result.year[0]))} {_survey_first(record, terms)}".strip()
    if _is_critical(record.today):
        words = (
            f"A rating of {record.today.recorded_rating} is a critical finding: first consider "
            f"closure, shoring or load posting, which this analysis does not cover. {words}"
        )
    return words


def _no_preservation(record: AdviceRecord) -> str:
    """Why a Good deck is left alone, which is against most owners' practice."""
    if not record.searched or record.today is None or record.today.rating < GOOD:
        return ""
    if any(work.category == "preservation" for work in record.first_works):
        return ""
    return (
        "No preservation treatment is cost-effective at these prices. Only chloride damage is "
        "counted, so this is not a reason to skip crack sealing, friction treatment or resurfacing."
    )


def _strategy(result: xr.Dataset, record: AdviceRecord, terms: AdviceTerms) -> str:
    steps = str(result.description.values[0])
    last = f"a {terms.last_resort} whenever {limits_in_words(terms)}"
    start = (
        f"Over a {terms.years}-year analysis period, the strategy with the lowest life-cycle cost"
    )
    if steps == "nothing":
        return f"{start} is {last}, and no other project."
    named = "" if steps == record.strategy else f", “{record.strategy}”,"
    allowed = ", where the decision matrix allows" if record.searched and record.today else ""
    return f"{start}{named} is “{steps}”{allowed}. Otherwise the deck gets {last}."


def _project(result: xr.Dataset, work: FirstWorkRecord, currency: str) -> str:
    early, usual, late = map(int, work.years)
    when = f"in {usual}" if early == late else f"in about {usual} (90 % range {early} to {late})"
    low, middle, high = work.costs
    words = f"{work.name} ({work.category}) {when}" if work.category else f"{work.name} {when}"
    words += f", for about {money(sum(work.parts.values()) or middle, currency)}"
    if high > (1 + SAME) * low:
        words += f" (90 % range {money(low, currency)} to {money(high, currency)})"
    if work.patched[1] > 0:
        words += f", with {units_of(result).amount(work.patched[1], 'm²')} of damage to patch"
    return words


def _next_project(result: xr.Dataset, record: AdviceRecord, terms: AdviceTerms) -> str:
    works = record.first_works
    needed = sum(work.chance for work in works)
    if needed < 0.5:
        return (
            f"No further project is likely before {int(result.year[-1])}: the chance of any is "
            f"{percent(100 * needed)}."
        )
    first = f"the {_project(result, works[0], terms.currency)}"
    caveat = ", if the bridge is kept," if record.bridge and record.bridge.is_candidate else ""
    if works[0].chance > _NEARLY_ALL:
        return f"The next project{caveat} is {first}."
    words = (
        f"With a chance of {percent(100 * works[0].chance)}, the next project{caveat} is {first}."
    )
    for work in works[1:2]:
        if work.chance >= _WORTH_NAMING:
            other = _project(result, work, terms.currency)
            words += f" With a chance of {percent(100 * work.chance)}, it is the {other}."
    if 1 - needed >= _WORTH_NAMING:
        none = percent(100 * (1 - needed))
        words += f" The chance that no project is needed before {int(result.year[-1])} is {none}."
    return words


def _whose_prices(record: AdviceRecord, terms: AdviceTerms) -> str:
    bases = set(record.price_bases)
    if record.today is None and any("unit_cost" in e.assumed for e in terms.treatments.values()):
        bases = {"assumed"}
    if bases == {"assumed"}:
        return " The prices are assumed; replace them with your own."
    if bases & {"fitted", "read"}:
        some = ", and some parts are assumed" if "assumed" in bases else ""
        return f" Prices are fitted to past bids{some}; check them against your own."
    return (
        " Some of the prices are assumed; replace them with your own." if "assumed" in bases else ""
    )


def _cost(result: xr.Dataset, record: AdviceRecord, terms: AdviceTerms) -> str:
    advised, currency = result.isel(strategy=0), terms.currency
    mean, low, high = (money(float(advised[f"cost_{n}"]), currency) for n in ("mean", "p05", "p95"))
    users = ", including user costs," if terms.traffic else ""
    words = (
        f"At a discount rate of {figure(terms.discount_rate)} %, the strategy's present "
        f"value{users} is {mean} (90 % range {low} to {high})"
    )
    if "equivalent_annual_cost" in advised:
        words += f", equivalent to {money(float(advised.equivalent_annual_cost), currency)} a year"
    words += "."
    if credit := float(advised.get("associated_credit", 0)):
        words += (
            f" That leaves out {money(credit, currency)} of joints, railings and approaches, which "
            "would be needed anyway."
        )
    idle = result.extra_cost.values[1:][result.description.values[1:] == "nothing"]
    if idle.size and idle[0] > 0 and not _is_at_a_limit(record.today, terms):
        words += (
            f" Doing nothing until a limit is passed would cost {money(idle[0], currency)} more."
        )
    return words + _whose_prices(record, terms)


def advice(result: xr.Dataset) -> Advice:
    """What to do, the next project, the deck's state, the cost, and whether the choice is firm."""
    record = advice_of(result)
    terms = advice_terms_of(result)
    delay = "" if _is_critical(record.today) else waiting(record, terms)
    return Advice(
        f"{_recommendation(result, record, terms)} {_no_preservation(record)}".strip(),
        f"{_next_project(result, record, terms)} {delay}".strip(),
        _strategy(result, record, terms),
        _deck(record.today, terms) if record.today else "",
        _cost(result, record, terms),
        firmness(result, record, terms),
        "" if _is_critical(record.today) else need_and_timing(record, terms, int(result.year[0])),
    )
