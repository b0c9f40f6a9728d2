"""Choose a strategy on one set of realisations, and cost it on another."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from deckfield.core.arrays import Array
from deckfield.core.threads import Progress, in_order
from deckfield.deck.description import Deck
from deckfield.deck.works.schedule import Work, from_catalogue
from deckfield.deck.works.treatments import USUAL
from deckfield.economics.eligibility import Candidate, DecisionMatrix
from deckfield.economics.timeline import ASPHALT, SURFACES
from deckfield.economics.valuation import LifeCycleCost, Valuation
from deckfield.forecast.realisations import FIRST_SPARE_BLOCK, Realisations
from deckfield.maintenance.inspections import Inspections
from deckfield.maintenance.ledger import Ledger, joined, share_with
from deckfield.maintenance.paths import InspectedSample, Period, follow, untreated
from deckfield.maintenance.samples import BlockWatcher, CellSample
from deckfield.maintenance.search import search
from deckfield.maintenance.shared_starts import SharedStarts
from deckfield.maintenance.strategies import Strategy, stated_strategies
from deckfield.maintenance.terms import terms_of
from deckfield.surveys.updating.conditioning import conditioned

CHOOSING = (256, 300)
COSTING = (5000, 800)
"""The most realisations, and the most cells of each that are followed."""
_SAMPLE_VALUES = 1 << 17
_LEAST_LIMIT = 1e-3  # % of the deck


class Study:
    """A deck's realisations and prices over the years that are costed, from an age on."""

    def __init__(self, deck: Deck, start: int, past: int, workers: int | None = None) -> None:
        """``past`` is how many of the deck's works are done by then; the rest are committed."""
        self.terms = terms = terms_of(deck)
        end = start + terms.years
        years = max([end, *(work.age for work in deck.works), *(s.age(deck) for s in deck.surveys)])
        self.deck = deck = replace(deck, run=replace(deck.run, years=years))
        self.stated = stated_strategies(deck, terms, start)
        self.valuation = Valuation(terms, deck.catalogue)
        self.matrix = DecisionMatrix(terms, deck.catalogue, "maintenance")
        self.new_deck = from_catalogue(deck.catalogue, USUAL["replace"], "maintenance")
        last_resort = from_catalogue(deck.catalogue, terms.at_the_limit, "maintenance")
        assert terms.limit is not None
        self.period = Period(
            start,
            end,
            terms.limit,
            last_resort,
            terms.rating_limit,
            when_poor=last_resort if self.matrix.effect(last_resort).is_major else self.new_deck,
            interval=terms.inspection_interval,
            matrix=self.matrix,
            committed=tuple(work for work in deck.works[past:] if work.age < end),
        )
        self.past, self.workers = past, workers
        self.source: Realisations = conditioned(deck)
        self.tried: dict[Strategy, Ledger] = {}
        """On the realisations for choosing."""
        self._samples: dict[int, list[InspectedSample]] = {}

    def _parts(self, first: int, count: int, cells: int) -> list[range]:
        """Blocks for so many realisations, in runs that make a sample each."""
        size = self.source.block_size
        cells = min(cells, self.deck.plan.index.size)
        blocks, step = (
            range(first, first + -(-count // size)),
            max(_SAMPLE_VALUES // (size * cells), 1),
        )
        return [blocks[at : at + step] for at in range(0, len(blocks), step)]

    def _cells(self, strategies: Sequence[Strategy], most: int) -> int:
        """A margin needs every cell's neighbours."""
        works = [*self.period.committed, self.period.last_resort]
        for strategy in strategies:
            works += [*strategy.works, *(rule.work for rule in strategy.rules)]
        return self.deck.plan.index.size if any(w.treatment.margin for w in works) else most

    def _decks(
        self, blocks: range, cells: int, watch: BlockWatcher | None = None
    ) -> InspectedSample:
        sample = CellSample(self.source, blocks, cells, self.past, watch)
        inspections = Inspections(sample, self.terms, self.matrix, self.period.start, self.past)
        return InspectedSample(sample, inspections)

    def _for_choosing(self, cells: int) -> list[InspectedSample]:
        if cells not in self._samples:
            parts = self._parts(FIRST_SPARE_BLOCK, CHOOSING[0], cells)
            drawn = in_order(lambda n: self._decks(parts[n], cells), len(parts), self.workers)
            self._samples[cells] = list(drawn)
        return self._samples[cells]

    @cached_property
    def untreated(self) -> list[Candidate]:
        """The realisations for choosing, as inspectors would see them if nothing were done."""
        samples = self._for_choosing(self._cells((), CHOOSING[1]))
        return [untreated(decks, self.period) for decks in samples]

    @property
    def surface(self) -> int:
        """Today's, as its place in ``SURFACES``."""
        return int(self.untreated[0].timeline.surface)

    def value(
        self,
        ledger: Ledger,
        valuation: Valuation | None = None,
        price_factors: Iterable[Array] | None = None,
    ) -> LifeCycleCost:
        """A ledger's present values, on the study's terms or on others."""
        period = self.period
        return (valuation or self.valuation).life_cycle(
            [entry.project(period.start) for entry in ledger.entries],
            self.deck.plan.area,
            ledger.ratings[:, :-1],
            ledger.damage[:, :-1],
            worn=ledger.damage[:, -1] / max(period.limit, _LEAST_LIMIT),
            price_factors=price_factors,
        )

    def trial_costs(self, strategies: Sequence[Strategy]) -> list[float]:
        """Mean life-cycle costs on the realisations for choosing, which are in no run."""
        new = [strategy for strategy in strategies if strategy not in self.tried]
        samples = self._for_choosing(self._cells(new, CHOOSING[1])) if new else []

        def work(number: int) -> Ledger:
            return joined([follow(new[number], each, self.period) for each in samples])

        self.tried.update(zip(new, in_order(work, len(new), self.workers), strict=True))
        return [float(self.value(self.tried[each]).total.mean()) for each in strategies]

    def chance_of(self, strategy: Strategy, work: Work) -> float:
        """How often a strategy that has been tried comes to one of its works."""
        ledger = self.tried[strategy]
        return share_with(ledger, (entry for entry in ledger.entries if entry.work is work))

    def chance_eligible(self, work: Work) -> float:
        """How often the deck, left alone until a work's age, may have it."""
        year = work.age - self.period.start
        allowed = [self.matrix.allows(work, seen)[:, year] for seen in self.untreated]
        return float(np.concatenate(allowed).mean())

    def ranked(self, brief: bool = False) -> list[Strategy]:
        """The deck file's strategies or, failing any, those of a search; the cheapest first."""
        if not self.stated:
            paved = {SURFACES[ASPHALT]}
            return search(self, paved if self.surface == ASPHALT else {*SURFACES} - paved, brief)
        order = np.argsort(self.trial_costs(self.stated), kind="stable")
        return [self.stated[number] for number in order]

    def ledgers(
        self,
        strategies: Sequence[Strategy],
        progress: Progress | None = None,
        watch: BlockWatcher | None = None,
    ) -> list[Ledger]:
        """What strategies lead to in the run's own realisations."""
        count, cells = min(self.deck.run.samples, COSTING[0]), self._cells(strategies, COSTING[1])
        parts = self._parts(0, count, cells)

        def work(number: int) -> list[Ledger]:
            decks = self._decks(parts[number], cells, watch)
            shared = SharedStarts()
            return [follow(strategy, decks, self.period, shared) for strategy in strategies]

        by_part = in_order(work, len(parts), self.workers, progress)
        return [joined(each) for each in zip(*by_part, strict=True)]


def study_of(deck: Deck, workers: int | None) -> Study:
    """From the assessment year on. Works up to that year are done."""
    start = max(deck.run.assessment_year - deck.year_built, 0)
    return Study(deck, start, sum(work.age <= start for work in deck.works) * (start > 0), workers)


def studies_of(
    deck: Deck, others: Sequence[Deck], workers: int | None
) -> tuple[Study, list[Study]]:
    """A deck's study, and some with one thread each. Preparing one keeps only one core busy."""
    decks = [deck, *others]

    def prepared(number: int) -> Study:
        study = study_of(decks[number], workers=1)
        study._for_choosing(study._cells(study.stated, CHOOSING[1]))
        return study

    own, *rest = in_order(prepared, len(decks), workers)
    own.workers = workers
    return own, rest


def first_cost(study: Study) -> float:
    """Of building the deck, where that is stated and still to come."""
    return (study.terms.first_cost or 0) * study.deck.plan.area * (study.period.start == 0)
