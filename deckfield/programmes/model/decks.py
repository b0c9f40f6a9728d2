"""Each deck's damage, prices and eligibility in every state, by the one valuation."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from deckfield.condition.scale import BEST, GRADES, WORST
from deckfield.core.arrays import Floats, Integers
from deckfield.deck.works.schedule import Work
from deckfield.economics.eligibility import Candidate, DecisionMatrix
from deckfield.economics.timeline import ASPHALT, BARE, CONCRETE, POLYMER, TreatmentTimeline
from deckfield.economics.valuation import Valuation
from deckfield.network.records import BRIDGE_RATINGS
from deckfield.programmes.model.arrays import FREE, LOOK_AHEAD, NEVER, DeckArrays
from deckfield.programmes.model.deterioration import NoWork
from deckfield.programmes.model.states import NONE, Condition, State, StateSpace, Transitions
from deckfield.programmes.model.treatments import Effects

_SURFACES = {"asphalt": ASPHALT, "polymer": POLYMER, "concrete": CONCRETE}
_KINDS = {"rehabilitate": "overlay"}  # of a work history, where they are not the catalogue's
_LONG_AGO = 500


def bridge_ratings(table: pd.DataFrame) -> Floats:
    """The lowest rating of the other components of each deck's bridge; NaN where there is none."""
    return table.reindex(columns=list(BRIDGE_RATINGS)).astype(float).min(axis=1).to_numpy()


def timelines(table: pd.DataFrame, past_works: pd.DataFrame, first_year: int) -> TreatmentTimeline:
    """What an inventory and its history say of each deck, in years from the programme's first."""
    works = past_works.assign(kind=past_works["kind"].replace(_KINDS))
    works = works[works["year"] < first_year]

    def last(kind: str, inferred: pd.Series | float = np.nan) -> Floats:
        recorded = table["id"].map(works[works["kind"] == kind].groupby("id")["year"].max())
        return np.nan_to_num(np.fmax(recorded, inferred).to_numpy(float), nan=-np.inf) - first_year

    cast = table["deck_year"]
    surface = table["overlay"].map(_SURFACES).fillna(BARE).to_numpy(int)
    overlays = works[works["kind"] == "overlay"].merge(table[["id", "deck_year"]], on="id")
    counts = table["id"].map(overlays.query("year > deck_year").groupby("id")["year"].nunique())
    return TreatmentTimeline(
        cast=cast.to_numpy(float) - first_year,
        surface=surface,
        last_patch=last("patch", table["renewed"].where(table["renewed"] > cast)),
        last_seal=last("seal"),
        last_overlay=last("overlay"),
        last_replace=last("replace", cast.where(cast > table["year_built"])),
        overlays=np.maximum(counts.fillna(0).to_numpy(int), surface == CONCRETE),
    )


class Job(NamedTuple):
    """As in ``DeckArrays``, in whole units of money."""

    cost: Floats
    valued_cost: Floats


@dataclass(frozen=True, eq=False)
class DeckModel:
    """All that a programme knows of its decks, from which ``arrays`` makes the optimiser's."""

    table: pd.DataFrame
    timeline: TreatmentTimeline
    no_work: NoWork
    works: Sequence[Work]
    effects: Effects
    committed: Sequence[int]
    """The treatments of any committed projects."""
    valuation: Valuation
    matrix: DecisionMatrix

    @cached_property
    def area(self) -> Floats:
        """In m²."""
        return self.table["area"].to_numpy(float)

    @cached_property
    def bridge_rating(self) -> Floats:
        """Of each deck's bridge."""
        return bridge_ratings(self.table)

    @cached_property
    def _vehicles(self) -> Floats:
        return self.table["traffic"].fillna(0).to_numpy(float)

    @cached_property
    def _original_damage(self) -> Floats:
        """By (grade, deck): its own at its present grade, and at least the usual at lower ones."""
        own = self.no_work.likely_damage[:, 0]
        is_lower = np.arange(GRADES)[:, None] > self.no_work.grade
        return np.where(is_lower, np.maximum(own, self.effects.typical_damage[:, None]), own)

    @cached_property
    def transitions(self) -> Transitions:
        """Between states."""
        return Transitions(self.effects.treatments)

    @cached_property
    def space(self) -> StateSpace:
        """With only the options for which some deck is eligible."""

        def is_eligible(state: State, treatment: int) -> bool:
            _, in_the_end = self._first_and_last(state)
            return bool(self.matrix.allows(self.works[treatment], in_the_end).any())

        return StateSpace(self.transitions, is_eligible, self.committed)

    def _damage_of(self, condition: Condition) -> Floats:
        if condition.is_original:
            return condition.damage_left * self._original_damage[condition.grade]
        typical = self.effects.typical_damage[condition.grade]
        return np.full(self.area.size, condition.damage_left * typical)

    def _damage_in(self, state: State) -> Floats:
        return self._damage_of(self.transitions.condition_of(state))

    def _timeline_in(self, state: State, year: Integers | int) -> TreatmentTimeline:
        timeline = self.timeline
        if state.major != NONE:
            before = 0 if self.works[state.major].renews else self.timeline.overlays
            timeline = self.matrix.after(timeline, self.works[state.major], -_LONG_AGO, 0.0)
            timeline = replace(timeline, overlays=before + state.overlays)
        if state.last != NONE:
            done = self.matrix.after(
                timeline, self.works[state.last], year - state.years_since, 0.0
            )
            timeline = replace(done, overlays=timeline.overlays)
        return timeline

    def candidate(self, state: State, year: Integers | int) -> Candidate:
        """Every deck as its owner would see it in a state."""
        rating = BEST - state.grade
        if rating == WORST:
            rating = np.fmin(self.table["rating"].to_numpy(float), WORST)
        timeline = self._timeline_in(state, year)
        return Candidate(timeline, year, rating, self._damage_in(state), self.bridge_rating)

    def job(self, state: State, treatment: int, share: Floats | float = 1.0) -> Job:
        """A treatment on every deck. ``share`` is each one's share of its contract."""
        done = self.works[treatment].treatment
        patched = (
            self.area * self.effects.billed[treatment, state.grade] * self._damage_in(state) / 100
        )
        asphalt = self._timeline_in(state, 0).under_asphalt
        cost = self.valuation.prices.of_job(done, self.area, patched, asphalt=asphalt, share=share)
        user_cost = self.valuation.user_cost(done, self.area, patched, self._vehicles)
        return Job(np.round(cost.total), np.round(self.valuation.deck_cost(cost) + user_cost))

    def take(self, rows: Integers) -> Self:
        """Of some of its decks."""
        hazard = self.no_work.hazard
        no_work = NoWork._make(each if each is hazard else each[rows] for each in self.no_work)
        table = self.table.iloc[rows].reset_index(drop=True)
        return replace(self, table=table, timeline=self.timeline[rows], no_work=no_work)

    @cached_property
    def _first_and_last(self) -> Callable[[State], tuple[Candidate, Candidate]]:
        """The decks in a state, in the first year and after the look-ahead."""

        @lru_cache(maxsize=1)  # a state's treatments are asked about one after another
        def candidates(state: State) -> tuple[Candidate, Candidate]:
            return self.candidate(state, 0), self.candidate(state, LOOK_AHEAD)

        return candidates

    def _opens(self, state: State, treatment: int) -> Integers:
        """The first year of eligibility, found by halving, since time only lifts bars."""
        work = self.works[treatment]
        at_once, ever = (self.matrix.allows(work, each) for each in self._first_and_last(state))
        low = np.zeros(self.area.size, int)
        high = np.where(ever & ~at_once, LOOK_AHEAD, low)
        while (low < high).any():
            middle = (low + high) // 2
            allowed = self.matrix.allows(work, self.candidate(state, middle))
            low, high = np.where(allowed, low, middle + 1), np.where(allowed, middle, high)
        return np.where(ever, high, NEVER)

    def arrays(self, space: StateSpace, budget_group: Integers, shares: Floats) -> DeckArrays:
        """With no commitments or limits yet, and every project paid in its year."""
        valuation, area = self.valuation, self.area
        price = valuation.new_deck_price(area)
        by_rating = valuation.terms.condition_cost.by_rating[[c.rating for c in space.conditions]]
        damage = np.array([self._damage_of(each) for each in space.conditions], np.float32)
        charge = by_rating[:, None] * price + sum(valuation.upkeep(area, damage, self._vehicles))
        shape = (len(space.options), area.size)
        cost, valued_cost = np.empty((2, *shape), np.float32)
        opens = np.empty(shape, np.int8)
        priced_in: dict[tuple[int, Condition, int, int], int] = {}
        for row, (state, treatment) in enumerate(space.options):
            opens[row] = self._opens(state, treatment)
            # Many states differ only in the years since a treatment, which change no price.
            alike = (treatment, self.transitions.condition_of(state), state.major, state.last)
            first = priced_in.setdefault(alike, row)
            if first == row:
                cost[row], valued_cost[row] = self.job(state, treatment)
            else:
                cost[row], valued_cost[row] = cost[first], valued_cost[first]
        return DeckArrays(
            area=area,
            price=np.array(price),
            budget_group=budget_group,
            shares=shares,
            speed=self.no_work.speed.astype(np.float32),
            start=self.no_work.start.T.astype(np.float32),
            damage=damage,
            charge=charge.astype(np.float32),
            due=np.full(damage.shape, NEVER, np.int8),
            cost=cost,
            valued_cost=valued_cost,
            opens=opens,
            committed=np.full((LOOK_AHEAD + 1, area.size), FREE, np.int8),
            payments=np.ones((len(self.works), area.size), np.int8),
        )
