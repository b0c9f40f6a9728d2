"""The deck as it stands: its condition, the treatments that it may have, and their prices."""

import math
from collections.abc import Mapping
from dataclasses import asdict

import numpy as np

from deckfield.core.arrays import Array, Floats, filling
from deckfield.deck.works.schedule import Work
from deckfield.economics.eligibility import Candidate, usable_works
from deckfield.economics.timeline import ASPHALT, SURFACES
from deckfield.maintenance.inspections import latest_rating
from deckfield.maintenance.ledger import Ledger
from deckfield.maintenance.records import (
    BridgeRecord,
    PricePartRecord,
    TodayRecord,
    TreatmentRecord,
)
from deckfield.maintenance.study import Study

_MAPPED = 400  # realisations
_MOST_MAPPED_VALUES = 4_000_000


def today(study: Study, ledger: Ledger) -> TodayRecord:
    """Before any project of the analysis period."""
    recorded = latest_rating(study.deck, study.past)
    ratings = np.concatenate([seen.rating[:, 0] for seen in study.untreated])
    return TodayRecord(
        area=study.deck.plan.area,
        surface=SURFACES[study.surface],
        rating=int(np.percentile(ratings, 50, method="nearest")),
        recorded_rating=recorded.rating if recorded else None,
        recorded_in=study.deck.year_built + recorded.age if recorded else None,
        damage=np.percentile(ledger.damage_today, [5, 50, 95]).tolist(),
    )


def _treatment(study: Study, work: Work, deck: Candidate) -> TreatmentRecord:
    treatment, area, valuation = work.treatment, study.deck.plan.area, study.valuation
    limits = study.matrix.limits(work)
    # It is priced on a deck that could have it.
    damage = np.clip(deck.damage, limits.least_damage, limits.most_damage)
    under_the_bars = sum(study.deck.variables[n].marginal.mean for n in ("cover", "bar_diameter"))
    is_patched = treatment.cuts_out and treatment.remove < under_the_bars
    patched = area * damage / 100 * is_patched
    costs = valuation.owner_cost(treatment, area, patched, study.surface == ASPHALT).parts()
    return TreatmentRecord(
        name=work.name,
        category=study.matrix.effect(work).category,
        ruled_out=study.matrix.why_not(work, deck),
        limits=limits.model_dump(mode="json"),
        parts=[
            PricePartRecord(cost=float(costs[source.part]), **asdict(source))
            for source in valuation.prices.sources(treatment)
            if costs[source.part]
        ],
    )


def treatments(study: Study, standing: TodayRecord) -> list[TreatmentRecord]:
    """The catalogue's, for the deck's likely state today."""
    timeline = study.untreated[0].timeline[0, 0]
    start, bridge = study.period.start, study.terms.bridge_rating
    deck = Candidate(timeline, start, standing.rating, standing.damage[1], bridge)
    works = usable_works(study.deck, study.valuation.prices.catalogue)
    return [_treatment(study, work, deck) for work in works]


def bridge(study: Study) -> BridgeRecord:
    """A whole new bridge beside a new deck."""
    terms, area, valuation = study.terms, study.deck.plan.area, study.valuation
    new_deck = valuation.owner_cost(study.new_deck.treatment, area, 0, study.surface == ASPHALT)
    job = valuation.prices.of_bridge(area, terms.nhs)
    return BridgeRecord(
        is_candidate=bool(study.matrix.needs_new_bridge(study.new_deck, terms.bridge_rating)),
        new_deck=float(new_deck.total),
        price=float(job.total) if job else None,
        low=float(job.quantile(0.05)) if job else None,
        high=float(job.quantile(0.95)) if job else None,
    )


class DamageMap:
    """When each cell is damaged with the past works and no others, in the first blocks costed."""

    def __init__(self, study: Study) -> None:
        self._study = study
        wanted = min(_MAPPED, _MOST_MAPPED_VALUES // study.deck.plan.index.size)
        self._blocks = max(math.ceil(wanted / study.source.block_size), 1)
        self._ages: dict[int, Floats] = {}

    def watch(self, index: int, values: Mapping[str, Array]) -> None:
        """See a block as it is drawn, on any thread."""
        if index < self._blocks:
            source = self._study.source
            shape = (source.count(index), source.deck.plan.index.size)
            stretch = source.repairs.stretch(values, shape, self._study.past)
            self._ages[index] = filling(stretch.damage, shape)

    def chances(self, age: int) -> Floats:
        """That each cell is damaged at an age."""
        return np.concatenate([ages <= age for ages in self._ages.values()]).mean(axis=0)
