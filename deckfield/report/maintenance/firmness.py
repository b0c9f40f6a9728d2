"""What would change the choice, in words."""

import numpy as np
import xarray as xr

from deckfield.core.numerals import money, percent
from deckfield.maintenance.records import AdviceRecord, AdviceTerms, SensitivityTestRecord
from deckfield.report.shared.wording import in_a_list

SAME = 0.02
"""Of the cost; a smaller saving is no reason to choose otherwise."""
_TRIFLE = 0.5  # of the currency
_ASSUMPTIONS = {
    ("crack model", "li"): "Li's crack model",
    ("crack model", "rodriguez-top"): "Rodriguez's crack model",
    ("crack model", "vidal"): "Vidal's crack model",
    ("repair prices", "half"): "repairs and overlays at half the price",
    ("repair prices", "double"): "repairs and overlays at twice the price",
    ("condition cost", "none"): "no yearly cost of poor condition",
    ("condition cost", "double"): "twice the yearly cost of poor condition",
    ("associated work", "charged"): "joints, railings and approaches charged to the deck",
}
_TESTED = {
    "condition cost": "cost of poor condition",
    "associated work": "cost of joints, railings and approaches",
}


def assumption(test: SensitivityTestRecord) -> str:
    """The other assumption of one test."""
    if test.kind == "discount rate":
        return f"a discount rate of {test.what}"
    return _ASSUMPTIONS[test.kind, test.what]


def changes_the_choice(test: SensitivityTestRecord) -> bool:
    """Whether another strategy is then clearly cheaper."""
    return test.cost - test.its_cost > SAME * test.cost


def cost_effect(extra: float, error: float, currency: str) -> str:
    """What a change does to the life-cycle cost, in words that follow "would"."""
    if abs(extra) <= max(2 * error, _TRIFLE):
        return "make no clear difference to the life-cycle cost"
    return (
        f"{'raise' if extra > 0 else 'lower'} the life-cycle cost by {money(abs(extra), currency)}"
    )


def waiting(record: AdviceRecord, terms: AdviceTerms) -> str:
    """What putting off the next project costs; nothing if none is likely."""
    if sum(work.chance for work in record.first_works) < 0.5:
        return ""
    waited = record.waiting
    effect = cost_effect(waited.extra_cost, waited.extra_cost_se, terms.currency)
    words = f"Deferring the project by {waited.years} years would {effect}."
    if chance := waited.p_past_limit:
        words += (
            f" The chance that the damaged area then passes the limit is {percent(100 * chance)}."
        )
    return words


def _runner_up(result: xr.Dataset) -> xr.Dataset | None:
    """A strategy that costs the same in every outcome is the advised one by another name."""
    differs = np.maximum(abs(result.extra_cost.values), result.extra_cost_se.values) >= _TRIFLE
    others = result.isel(strategy=differs)
    return others.isel(strategy=others.extra_cost.values.argmin()) if differs.any() else None


def firmness(result: xr.Dataset, record: AdviceRecord, terms: AdviceTerms) -> str:
    """The assumptions under which another strategy wins, those under which none does, and ties."""
    if result.strategy.size == 1:
        return "There is no other strategy to compare it with."
    changed = [test for test in record.tests if changes_the_choice(test)]
    sentences = []
    for name in dict.fromkeys(test.cheapest for test in changed):
        causes = [
            f"{assumption(test)} (by {percent(100 * (1 - test.its_cost / test.cost))})"
            for test in changed
            if test.cheapest == name
        ]
        sentences.append(f"The strategy “{name}” would be cheaper with {in_a_list(causes, 'or')}.")
    moved = {test.kind for test in changed}
    held = [kind for kind in dict.fromkeys(test.kind for test in record.tests) if kind not in moved]
    if held:
        kinds = in_a_list([f"the {_TESTED.get(kind, kind)}" for kind in held])
        sentences.append(
            f"The recommended strategy stays within 2 % of the cheapest in the tests of {kinds}."
        )
    runner_up = _runner_up(result)
    tie = SAME * result.cost_mean[0]
    if runner_up is not None and runner_up.extra_cost < max(2 * runner_up.extra_cost_se, tie):
        gap = float(runner_up.extra_cost)
        side = f"{money(abs(gap), terms.currency)} {'more' if gap >= 0 else 'less'}"
        sentences.append(
            f"The strategy “{runner_up.strategy.item()}” is as good a choice, at {side}."
        )
    return " ".join(sentences)
