"""The states that a deck can be in, and where a year or a treatment takes it.

Without work a rating holds or falls, so a Poor deck stays Poor until it gets major work. A
treatment is then left for its rest, unless the deck turns Poor.
"""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from deckfield.condition import scale
from deckfield.core.arrays import Floats, Integers
from deckfield.programmes.model.arrays import FAIR, GOOD, POOR, StateChain

NONE = -1
"""As a treatment."""
POOR_GRADE = scale.BEST - scale.POOR
_MOST_OVERLAYS = 2  # that are told apart; a deck with so many is offered only a new deck


@dataclass(frozen=True, eq=False)
class TreatmentModel:
    """What a treatment does to a deck's state."""

    category: int
    """Its place in ``condition.need.NEEDS``."""
    renews: bool
    rest: int
    """The years for which it is left before the next."""
    remembered: int
    """The years for which a rule of eligibility asks how long ago it was."""
    changes_surface: bool

    # Of major work
    grade_after: Integers
    """By the grade before."""
    hazard: Floats
    """The yearly chance of a fall from each grade afterwards."""

    # Of preservation, each by the deck's grade
    slowing: Floats
    """The factor on hazards during its rest."""
    damage_left: Floats
    """The factor on the damaged area during its rest."""
    lifted_years: Integers
    """For how long inspectors rate the deck one higher."""

    @property
    def is_major(self) -> bool:
        """Whether it is a rehabilitation or a replacement."""
        return self.category > 0


class State(NamedTuple):
    """A deck at the start of a year. Treatments are those of the programme, by number."""

    grade: int
    """Of the deck beneath any preservation: 0 for a rating of 9."""
    major: int = NONE
    """Its last major work."""
    overlays: int = 0
    """Since it was last new, or since the programme began."""
    last: int = NONE
    """Its last treatment, for as long as that matters."""
    years_since: int = 0


class Condition(NamedTuple):
    """What an inspection would find."""

    rating: int
    grade: int
    is_original: bool
    damage_left: float


class Transitions:
    """Where a year or a treatment takes a state."""

    def __init__(self, treatments: Sequence[TreatmentModel]) -> None:
        self.treatments = treatments

    def _is_resting(self, state: State) -> bool:
        return state.last != NONE and state.years_since < self.treatments[state.last].rest

    def _preservation(self, state: State) -> TreatmentModel | None:
        """The preservation that is at work on a deck."""
        if self._is_resting(state) and not self.treatments[state.last].is_major:
            return self.treatments[state.last]
        return None

    def considered(self, state: State) -> Iterator[int]:
        """The treatments that could do some good, before any rule of eligibility."""
        is_poor = state.grade >= POOR_GRADE
        if self._is_resting(state) and not is_poor:
            return
        for number, treatment in enumerate(self.treatments):
            if is_poor and not treatment.is_major:
                continue
            if treatment.renews or state.overlays < _MOST_OVERLAYS:
                yield number

    def _settled(self, state: State) -> State:
        """With the last treatment forgotten, or its clock stopped, once that changes nothing."""
        if state.last == NONE:
            return state._replace(years_since=0)
        treatment = self.treatments[state.last]
        if state.grade >= POOR_GRADE and not treatment.is_major:
            return state._replace(last=NONE, years_since=0)
        longest = max(treatment.rest, treatment.remembered)
        if state.years_since < longest:
            return state
        if treatment.changes_surface and not treatment.is_major:
            return state._replace(years_since=longest)
        return state._replace(last=NONE, years_since=0)

    def aged(self, state: State, fall: int) -> State:
        """A year later, with its rating lower by so much."""
        grade = min(state.grade + fall, scale.GRADES - 1)
        return self._settled(state._replace(grade=grade, years_since=state.years_since + 1))

    def treated(self, state: State, number: int) -> State:
        """Just after a treatment."""
        treatment = self.treatments[number]
        if not treatment.is_major:
            return self._settled(state._replace(last=number, years_since=0))
        overlays = 0 if treatment.renews else min(state.overlays + 1, _MOST_OVERLAYS)
        grade = int(treatment.grade_after[state.grade])
        return self._settled(State(grade, number, overlays, number))

    def condition_of(self, state: State) -> Condition:
        """Its rating, and what its damaged area follows from."""
        rating = scale.BEST - state.grade
        damage_left = 1.0
        if preservation := self._preservation(state):
            damage_left = float(preservation.damage_left[state.grade])
            if state.years_since < preservation.lifted_years[state.grade]:
                rating = min(rating + 1, scale.BEST)
        return Condition(rating, state.grade, state.major == NONE, damage_left)

    def hazard(self, state: State, original: Floats) -> Floats:
        """By year, given the hazards of decks with no major work, by (year, grade)."""
        if state.major == NONE:
            hazard = original[:, state.grade]
        else:
            hazard = np.full(len(original), self.treatments[state.major].hazard[state.grade])
        preservation = self._preservation(state)
        return hazard * preservation.slowing[state.grade] if preservation else hazard


class StateSpace:
    """Every state that some deck can reach, numbered."""

    def __init__(
        self,
        transitions: Transitions,
        is_eligible: Callable[[State, int], bool],
        committed: Collection[int] = (),
    ) -> None:
        """A treatment is an option where any deck ``is_eligible``, and a committed one anywhere."""
        self._transitions = transitions
        self._committed = committed
        self.states = [State(grade) for grade in range(scale.GRADES)]
        self.options: list[tuple[State, int]] = []
        self._numbers = {state: number for number, state in enumerate(self.states)}
        for state in self.states:  # which grows as more are found
            offered = [each for each in transitions.considered(state) if is_eligible(state, each)]
            self.options += [(state, each) for each in offered]
            following = [transitions.aged(state, fall) for fall in (0, 1)]
            following += [transitions.treated(state, each) for each in (*offered, *committed)]
            for found in following:
                if found not in self._numbers:
                    self._numbers[found] = len(self.states)
                    self.states.append(found)
        self.conditions = list(dict.fromkeys(map(transitions.condition_of, self.states)))

    def chain(self, original_hazard: Floats) -> StateChain:
        """As arrays, given the hazards of decks with no major work, by (year, grade)."""
        states, moves = self.states, self._transitions
        conditions = {condition: number for number, condition in enumerate(self.conditions)}
        decisions = list(dict.fromkeys(state for state, _ in self.options))
        decision_of = {state: number for number, state in enumerate(decisions)}
        ratings = _integers([each.rating for each in self.conditions])
        bands = np.select([ratings >= scale.GOOD, ratings > scale.POOR], [GOOD, FAIR], POOR)
        after = np.tile(_integers(range(len(states))), (len(moves.treatments), 1))
        for treatment in self._committed:
            after[treatment] = self._numbered([moves.treated(each, treatment) for each in states])
        hazard = np.column_stack([moves.hazard(each, original_hazard) for each in states])
        return StateChain(
            stays=self._numbered([moves.aged(each, 0) for each in states]),
            falls=self._numbered([moves.aged(each, 1) for each in states]),
            hazard=np.ascontiguousarray(hazard, np.float32),
            is_original=np.array([each.major == NONE for each in states]),
            condition=_integers([conditions[moves.condition_of(each)] for each in states]),
            rating=ratings,
            band=bands.astype(np.int32),
            after=after,
            category=_integers([each.category for each in moves.treatments]),
            decisions=self._numbered(decisions),
            untouched=_integers(range(scale.GRADES)),
            option_decision=_integers([decision_of[state] for state, _ in self.options]),
            option_treatment=_integers([treatment for _, treatment in self.options]),
            option_result=self._numbered([moves.treated(*option) for option in self.options]),
        )

    def regraded(self) -> Integers:
        """By (state, grade): the state of a deck that an inspector finds at another grade.

        Preservation may lift the rating above the deck's own grade, so of the states with the same
        treatments this takes the one that is rated so, and then the one whose grade moves least.
        """
        moves = self._transitions
        found = np.empty((len(self.states), scale.GRADES), np.int32)
        for number, state in enumerate(self.states):
            earlier = state._replace(years_since=state.years_since - 1)
            others = (moves.aged(earlier._replace(grade=grade), 0) for grade in range(scale.GRADES))
            known = [each for each in others if each in self._numbers]
            known.sort(key=lambda each: abs(each.grade - state.grade))
            seen = scale.grades([moves.condition_of(each).rating for each in known])
            nearest = np.abs(seen - np.arange(scale.GRADES)[:, None]).argmin(axis=1)
            found[number] = self._numbered(known)[nearest]
        return found

    def _numbered(self, states: Sequence[State]) -> Integers:
        return _integers([self._numbers[state] for state in states])


def _integers(values: Sequence[int]) -> Integers:
    return np.array(values, np.int32)
