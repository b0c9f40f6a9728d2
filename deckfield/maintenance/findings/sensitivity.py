"""What would change the choice: other rates, prices, condition costs and crack models."""

from collections.abc import Iterator, Sequence

import numpy as np

from deckfield.core.threads import in_order
from deckfield.deck.description import Deck
from deckfield.economics.valuation import Valuation
from deckfield.maintenance.findings.price_scatter import job_of
from deckfield.maintenance.ledger import Ledger
from deckfield.maintenance.records import SensitivityTestRecord, TestKind, WaitingRecord
from deckfield.maintenance.strategies import Strategy
from deckfield.maintenance.study import Study, first_cost

WAIT = 5
OTHER_RATES = (2.0, 7.0)
"""The US Office of Management and Budget's real rate, and the Department of Transportation's."""
CRACK_MODELS = ("li", "rodriguez-top", "vidal")
_REPAIR_PRICES = {"half": 0.5, "double": 2.0}  # states' prices differ by about this much
_CONDITION_COSTS = {"none": 0.0, "double": 2.0}


def _test(
    kind: TestKind, what: str, strategies: Sequence[Strategy], costs: Sequence[float]
) -> SensitivityTestRecord:
    best = int(np.argmin(costs))
    return SensitivityTestRecord(
        what=what, cheapest=strategies[best].name, its_cost=costs[best], cost=costs[0], kind=kind
    )


def _other_terms(
    study: Study, ledgers: Sequence[Ledger]
) -> Iterator[tuple[TestKind, str, dict[str, object]]]:
    terms = study.terms
    for rate in OTHER_RATES:
        if rate != terms.discount_rate:
            yield "discount rate", f"{rate:g} %", {"discount_rate": rate}
    if terms.condition_cost.by_rating.any():
        for what, factor in _CONDITION_COSTS.items():
            yield "condition cost", what, {"condition_cost": terms.condition_cost.times(factor)}
    entries = (entry for ledger in ledgers for entry in ledger.entries)
    if terms.associated_credit and any(job_of(study, e).associated.any() for e in entries):
        yield "associated work", "charged", {"associated_credit": 0}


def on_other_terms(
    study: Study, strategies: Sequence[Strategy], ledgers: Sequence[Ledger]
) -> Iterator[SensitivityTestRecord]:
    """The same outcomes valued in other ways. The first strategy is the advised one."""
    building = first_cost(study)
    for kind, what, changes in _other_terms(study, ledgers):
        other = Valuation(study.terms.model_copy(update=changes), study.valuation.prices.catalogue)
        costs = [building + float(study.value(each, other).total.mean()) for each in ledgers]
        yield _test(kind, what, strategies, costs)
    # The condition cost follows a new deck's price, so only prices beside that one can matter.
    for what, factor in _REPAIR_PRICES.items():
        costs = []
        for ledger in ledgers:
            factors = [1 if entry.work.renews else factor for entry in ledger.entries]
            costs.append(building + float(study.value(ledger, None, factors).total.mean()))
        yield _test("repair prices", what, strategies, costs)


def with_other_crack_models(deck: Deck) -> list[Deck]:
    """The deck under each crack model but its own."""
    own = deck.chain.name("cracking").split("-")[0]
    models = [each for each in CRACK_MODELS if each.split("-")[0] != own]
    return [deck.changed(model={"cracking": model}) for model in models]


def on_crack_models(
    others: Sequence[Study], strategies: Sequence[Strategy], workers: int | None
) -> list[SensitivityTestRecord]:
    """Under the crack model of each other study, on its realisations for choosing."""

    def test(number: int) -> SensitivityTestRecord:
        other = others[number]
        costs = [first_cost(other) + cost for cost in other.trial_costs(strategies)]
        return _test("crack model", other.deck.chain.name("cracking"), strategies, costs)

    return list(in_order(test, len(others), workers))


def waiting(study: Study, advised: Ledger, waited: Ledger) -> WaitingRecord:
    """What putting off the first project adds."""
    extra = study.value(waited).total - study.value(advised).total
    return WaitingRecord(
        years=WAIT,
        extra_cost=float(extra.mean()),
        extra_cost_se=float(extra.std(ddof=1) / extra.size**0.5),
        p_past_limit=float(np.mean(waited.damage.max(axis=1) > study.period.limit + 1e-3)),
    )
