"""The need category that a rated deck is in today, and what meeting it at once would cost.

A forecast gives that category by condition alone, and the advised strategy may well wait.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from deckfield.condition.need import NEEDS, need_rules_in_use
from deckfield.economics.eligibility import usable_works
from deckfield.maintenance.findings import standing
from deckfield.maintenance.ledger import Ledger
from deckfield.maintenance.records import ActingNowRecord
from deckfield.maintenance.strategies import Strategy
from deckfield.maintenance.study import Study


def need_today(study: Study, advised: Strategy) -> str | None:
    """The heaviest for which the deck's rating or median damage qualifies; None with no rating."""
    today = standing.today(study, study.tried[advised])
    if today.recorded_rating is None or today.recorded_in is None:
        return None
    rated_at = today.recorded_in - study.deck.year_built
    since = (work for work in study.deck.works[: study.past] if work.age >= rated_at)
    rating = today.rating
    if not any(work.treatment.mends for work in since):
        rating = min(rating, today.recorded_rating)
    rules = need_rules_in_use(study.deck.condition.need)
    reached = [
        need
        for need, threshold in zip(NEEDS, rules.thresholds, strict=True)
        if rating <= threshold.rating or today.damage[1] > threshold.damage
    ]
    return reached[-1] if reached else None


def meeting_it_now(study: Study, advised: Strategy, need: str) -> Strategy | None:
    """The advised rules, opened at once by the cheapest eligible treatment of a category."""
    deck = study.deck
    works = [replace(work, age=study.period.start) for work in usable_works(deck, deck.catalogue)]
    strategies = []
    for work in works:
        if study.matrix.effect(work).category == need and study.chance_eligible(work) >= 0.5:
            strategy = replace(advised, works=(work,))
            strategies.append(replace(strategy, name=strategy.words(deck.year_built)))
    return strategies[int(np.argmin(study.trial_costs(strategies)))] if strategies else None


def acting_now(
    study: Study, need: str, now: Strategy | None, ledgers: Mapping[Strategy, Ledger]
) -> ActingNowRecord:
    """What ``now`` adds to the life-cycle cost of the advised strategy, whose ledger is first."""
    if now is None:
        return ActingNowRecord(need=need)
    advised = next(iter(ledgers.values()))
    extra = study.value(ledgers[now]).total - study.value(advised).total
    return ActingNowRecord(
        need=need,
        treatment=now.works[0].name,
        extra_cost=float(extra.mean()),
        extra_cost_se=float(extra.std(ddof=1) / extra.size**0.5),
    )
