"""Follow a strategy on each realisation: which works it leads to, and when.

Realisations that have had the same works, in whatever years, are worked on together.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from deckfield.condition.scale import BEST, POOR
from deckfield.core.arrays import Booleans, Floats, Integers, filling
from deckfield.deck.works.schedule import Work
from deckfield.economics.eligibility import Candidate, DecisionMatrix
from deckfield.economics.timeline import TreatmentTimeline
from deckfield.forecast.tally import extent_curves
from deckfield.maintenance.inspections import Inspections
from deckfield.maintenance.ledger import Entry, Ledger
from deckfield.maintenance.samples import CellSample
from deckfield.maintenance.shared_starts import SharedStarts
from deckfield.maintenance.strategies import Rule, Strategy
from deckfield.repairs.castings import AppliedTreatment
from deckfield.repairs.draws import with_margin
from deckfield.repairs.stretch import Stretch

AWAITED = 5
"""Years ahead within which a scheduled major work is awaited, though a limit has been passed."""
_ROUNDING = 1e-4  # % of the deck
_COMMITTED, _OWN, _FIRST_RULE = range(3)
_LONG_AGO = -1000


class Period(NamedTuple):
    """What holds for every strategy. Ages are the deck's."""

    start: int
    end: int
    limit: float
    last_resort: Work
    """What is done to a deck that passes the limit, if no rule takes it."""
    rating_limit: int | None
    when_poor: Work
    """Likewise, to one that is found at the rating limit."""
    interval: int
    matrix: DecisionMatrix
    committed: tuple[Work, ...] = ()


class InspectedSample(NamedTuple):
    """Some realisations, and their inspectors."""

    sample: CellSample
    inspections: Inspections


@dataclass(frozen=True, eq=False)
class _Branch:
    """Realisations that have had the same works. Arrays have a row for each."""

    stretch: Stretch
    timeline: TreatmentTimeline
    errors: Floats
    rows: Integers
    latest: Integers
    """The age at the last work, or a year before the start."""
    held: Integers
    """The age before which the strategy does nothing of its own accord."""
    acted: Integers
    """The age at which each rule last acted."""
    counts: tuple[int, ...]
    committed: tuple[Work, ...]
    own: tuple[Work, ...]
    """Like ``committed``, the scheduled works that are still to come."""
    steps: int = 0
    lives: int = 0
    majors: int = 0
    decks: int = 0


class _Outlook(NamedTuple):
    """A branch with no more work, by (realisation, year of the period)."""

    damage: Floats
    seen: Candidate


class _Follower:
    def __init__(
        self,
        strategy: Strategy,
        decks: InspectedSample,
        period: Period,
        shared: SharedStarts | None = None,
    ) -> None:
        self.shared = shared
        self.strategy, self.period, self.matrix = strategy, period, period.matrix
        self.sample, self.inspections = decks
        self.ages = np.arange(period.start, period.end + 1)
        self.is_inspection = (self.ages - period.start) % period.interval == 0
        shape = (self.sample.shape[0], self.ages.size)
        self.entries: list[Entry] = []
        self.damage = np.zeros(shape, np.float32)
        self.ratings = np.zeros(shape, np.int8)
        self.rules = sorted(strategy.rules, key=self._precedence)
        self.last_resorts = (period.when_poor, period.last_resort)

    def _precedence(self, rule: Rule) -> tuple[float, float]:
        """The rule for the worst deck has the first say."""
        if self.strategy.by_matrix:
            return self.matrix.effect(rule.work).still_counts, 0
        return BEST + 1 if rule.rating is None else rule.rating, -(rule.at or 0)

    def outlook(self, branch: _Branch) -> _Outlook:
        curves = extent_curves([branch.stretch.damage], self.sample.areas, self.period.end)
        damage = curves[0, :, self.period.start :]
        ratings = self.inspections.ratings(branch.timeline, branch.errors, damage, branch.latest)
        reported = self.inspections.areas(damage, branch.rows)
        return _Outlook(damage, Candidate(branch.timeline, self.ages, ratings, reported))

    def _limits_passed(self, branch: _Branch, outlook: _Outlook) -> tuple[Booleans, Booleans]:
        """Where the rating, and where the damage, calls for work."""
        ages, period, latest = self.ages, self.period, branch.latest[:, None]
        is_poor = outlook.seen.rating <= (
            -1 if period.rating_limit is None else period.rating_limit
        )
        is_free = ages >= (
            np.maximum(latest, branch.held[:, None]) if self.strategy.wait else latest
        )
        for work in branch.committed + (() if self.strategy.by_matrix else branch.own):
            if work.cells is None and self.matrix.effect(work).is_major:
                is_free = is_free & ((ages < work.age - AWAITED) | (ages > work.age))
        is_poor &= is_free & self._inspected(branch) & (ages > latest)
        return is_poor, is_free & (outlook.damage > period.limit + _ROUNDING)

    def _inspected(self, branch: _Branch) -> Booleans:
        if self.strategy.wait:  # the work that was put off needs no new inspection
            return self.is_inspection | (self.ages == branch.held[:, None])
        return self.is_inspection

    def _rule_due(
        self, branch: _Branch, number: int, seen: Candidate, is_poor: Booleans, is_past: Booleans
    ) -> Booleans:
        rule, ages = self.rules[number], self.ages
        called = np.zeros(is_past.shape, bool)
        if rule.at is not None:
            called |= seen.damage >= rule.at - _ROUNDING
        if rule.rating is not None:
            called |= seen.rating <= rule.rating
        is_major = self.matrix.effect(rule.work).is_major
        if self.strategy.by_matrix:
            called |= is_past
        soonest = np.maximum(branch.latest + 1, branch.acted[:, number] + rule.every)
        called &= (seen.damage <= rule.up_to) & (ages >= soonest[:, None])
        if not called.any():
            return called
        if self.strategy.by_matrix:
            called &= self.matrix.allows(rule.work, seen)
        looked = (self._inspected(branch) | (rule.every > 1)) & (ages >= branch.held[:, None])
        answers = np.where(is_poor, is_major, np.where(is_past, rule.work.treatment.mends, looked))
        return called & answers

    def choices(self, branch: _Branch, outlook: _Outlook) -> tuple[Integers, Integers]:
        """Each realisation's next work and its age, or −1 for none within the period.

        Works are numbered: the committed one, the strategy's own, each rule's, the last resorts.
        """
        ages = self.ages
        due = np.zeros((_FIRST_RULE + len(self.rules) + 2, *outlook.damage.shape), bool)
        if branch.committed:
            due[_COMMITTED] = ages == branch.committed[0].age
        if branch.own:
            due[_OWN] = ages == np.maximum(branch.own[0].age, branch.held)[:, None]
            if self.strategy.by_matrix:
                due[_OWN] &= self.matrix.allows(branch.own[0], outlook.seen)
                due[_OWN] &= ages >= branch.latest[:, None]
        due[-2], due[-1] = self._limits_passed(branch, outlook)
        for number, rule in enumerate(self.rules):
            if rule.times is None or branch.counts[number] < rule.times:
                due[_FIRST_RULE + number] = self._rule_due(branch, number, outlook.seen, *due[-2:])
        due[..., -1] = False
        column = due.any(axis=0).argmax(axis=1)
        chosen = due[:, np.arange(column.size), column]
        return np.where(chosen.any(axis=0), chosen.argmax(axis=0), -1), ages[column]

    def first(self) -> _Branch:
        strategy, period, count = self.strategy, self.period, self.sample.shape[0]
        opening = strategy.works[0].age if strategy.by_matrix and strategy.works else period.start
        branch = _Branch(
            self.sample.today,
            *self.inspections.today,
            rows=np.arange(count),
            latest=np.full(count, period.start - 1),
            held=np.full(count, opening),
            acted=np.full((count, len(self.rules)), _LONG_AGO),
            counts=(0,) * len(self.rules),
            committed=period.committed,
            own=strategy.works,
        )
        if not strategy.wait:
            return branch
        due = self._first_due(branch)
        return replace(branch, held=np.where(due < 0, opening, due + strategy.wait))

    def _first_due(self, branch: _Branch) -> Integers:
        """The age at each realisation's first work but the committed ones, with no wait; or −1."""
        prompt = replace(self.strategy, wait=0)
        follower = _Follower(prompt, InspectedSample(self.sample, self.inspections), self.period)
        follower.follow(branch, to_first_work=True)
        due = np.full(branch.rows.size, -1)
        for entry in follower.entries:
            if not entry.committed:
                due[entry.rows] = entry.ages
        return due

    def _job(
        self, branch: _Branch, work: Work, ages: Integers
    ) -> tuple[AppliedTreatment, float, Floats]:
        """A work on a branch, with the m² that it covers and that it must pay to patch."""
        sample, stretch = self.sample, branch.stretch
        job = sample.job(work, branch.rows, ages, branch.lives, branch.decks)
        cut = filling(stretch.to_patch(job), stretch.shape)
        if work.treatment.margin:
            cut = with_margin(sample.deck.plan, cut, work.treatment.margin)
        job = replace(job, patched=cut)
        covered = float(sample.areas @ np.broadcast_to(job.covers, sample.areas.shape))
        if not cut.any():
            return job, covered, np.zeros(ages.size)
        # Removal that passes the bars takes the damage with it, at no further cost.
        return job, covered, (cut & ~stretch.bars_exposed(job)) @ sample.areas

    def _taken(self, branch: _Branch, choice: int, ages: Integers) -> tuple[Work, _Branch]:
        """The work that a choice stands for, and the branch with it struck off."""
        if choice == _COMMITTED:
            return branch.committed[0], replace(branch, committed=branch.committed[1:])
        if choice == _OWN:
            return branch.own[0], replace(branch, own=branch.own[1:])
        number = choice - _FIRST_RULE
        if number >= len(self.rules):
            work = self.last_resorts[number - len(self.rules)]
        else:
            work, acted, counts = self.rules[number].work, branch.acted.copy(), [*branch.counts]
            acted[:, number] = ages
            counts[number] += 1
            branch = replace(branch, acted=acted, counts=tuple(counts))
        # What was planned was for a deck that is gone.
        own = () if work.renews or self.strategy.by_matrix else branch.own
        return work, replace(branch, own=own, held=np.minimum(branch.held, ages))

    def carry_out(
        self, branch: _Branch, choice: int, ages: Integers, damage: Floats, rating: Integers
    ) -> tuple[_Branch, AppliedTreatment]:
        """Record one work on a whole branch, which it finds with a damage and a rating."""
        work, branch = self._taken(branch, choice, ages)
        job, covered, patched = self._job(branch, work, ages)
        forced = choice >= _FIRST_RULE + len(self.rules)
        asphalt = np.broadcast_to(branch.timeline.under_asphalt, (ages.size, 1))[:, 0]
        kind = (branch.steps, work, forced, choice == _COMMITTED, covered)
        self.entries.append(Entry(*kind, branch.rows, ages, patched, asphalt))

        timeline = branch.timeline.rated(np.where(rating <= POOR, rating, BEST)[:, None])
        timeline = self.matrix.after(timeline, work, ages[:, None], damage[:, None])
        effect = self.matrix.effect(work)
        if work.cells is None and effect.is_major:
            errors = self.inspections.errors_after(
                effect, branch.errors, branch.rows, branch.majors
            )
            branch = replace(branch, errors=errors, majors=branch.majors + 1)
        if work.renews:
            never = np.full_like(branch.acted, _LONG_AGO)
            branch = replace(branch, acted=never, counts=(0,) * len(self.rules))
        later = replace(
            branch,
            timeline=timeline,
            latest=ages,
            steps=branch.steps + 1,
            lives=branch.lives + any(work.treatment.life_spreads),
            decks=branch.decks + bool(job.casting),
        )
        return later, job

    def follow(self, branch: _Branch, to_first_work: bool = False) -> None:
        outlook, rows = self.outlook(branch), branch.rows
        is_new = self.ages >= branch.latest[:, None]
        self.damage[rows] = np.where(is_new, outlook.damage, self.damage[rows])
        self.ratings[rows] = np.where(is_new, outlook.seen.rating, self.ratings[rows])
        choices, ages = self.choices(branch, outlook)
        for choice in sorted({*choices.tolist()} - {-1}):
            which = np.flatnonzero(choices == choice)
            met = (which, ages[which] - self.period.start)
            found = outlook.damage[met], outlook.seen.rating[met]
            later, job = self.carry_out(_narrowed(branch, which), choice, ages[which], *found)
            if choice == _COMMITTED or not to_first_work:
                self.follow(replace(later, stretch=self._after(later, job)), to_first_work)

    def _after(self, branch: _Branch, job: AppliedTreatment) -> Stretch:
        if self.shared:
            return self.shared.after(branch.stretch, job, branch.rows, branch.steps)
        return branch.stretch.after(job, ())


def _narrowed(branch: _Branch, which: Integers) -> _Branch:
    if which.size == branch.rows.size:
        return branch
    return replace(
        branch,
        stretch=branch.stretch.narrowed(which),
        timeline=branch.timeline[which],
        errors=branch.errors[which],
        rows=branch.rows[which],
        latest=branch.latest[which],
        held=branch.held[which],
        acted=branch.acted[which],
    )


def untreated(decks: InspectedSample, period: Period) -> Candidate:
    """The realisations as inspectors would see them in each year, if nothing were done."""
    follower = _Follower(Strategy(""), decks, period)
    return follower.outlook(follower.first()).seen


def follow(
    strategy: Strategy, decks: InspectedSample, period: Period, shared: SharedStarts | None = None
) -> Ledger:
    """The works that a strategy leads to in each realisation of a sample."""
    follower = _Follower(strategy, decks, period, shared)
    first = follower.first()
    follower.follow(first)
    today = (first.stretch.damage <= period.start) @ decks.sample.areas
    return Ledger(
        follower.entries, follower.damage, follower.ratings, 100 * today / decks.sample.areas.sum()
    )
