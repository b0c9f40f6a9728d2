"""Why the advice may wait, though the deck's forecast puts it in a need category today."""

from deckfield.condition.need import NEEDS
from deckfield.maintenance.records import AdviceRecord, AdviceTerms
from deckfield.report.maintenance.firmness import cost_effect


def _is_met_at_once(record: AdviceRecord, need: str, year: int) -> bool:
    """Whether the advice is likely to open the period with that category, or a heavier one."""
    enough = NEEDS[NEEDS.index(need) :]
    at_once = [
        work.chance
        for work in record.first_works
        if work.category in enough and work.years[1] == year
    ]
    return sum(at_once) >= 0.5


def need_and_timing(record: AdviceRecord, terms: AdviceTerms, year: int) -> str:
    """The two questions told apart, and the cost of acting in ``year``; nothing if they agree."""
    now = record.acting_now
    if now is None or (record.bridge and record.bridge.is_candidate):
        return ""
    if _is_met_at_once(record, now.need, year):
        return ""
    among = "" if record.searched else ", among the strategies in the deck file"
    words = (
        f"By the rules for need categories, this deck's condition already calls for {now.need}. "
        "That is the need which its forecast reports, and it takes no account of cost. This "
        f"analysis finds the timing with the lowest life-cycle cost{among}."
    )
    if now.treatment is None:
        return f"{words} The decision matrix allows no {now.need} treatment on it in {year}."
    effect = cost_effect(now.extra_cost, now.extra_cost_se, terms.currency)
    return f"{words} Doing the {now.treatment} now, in {year}, would {effect}."
