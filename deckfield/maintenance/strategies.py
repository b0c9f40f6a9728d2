"""Strategies: treatments in set years, and rules that act on what inspections find."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import Field

from deckfield.core.errors import InputError, concerning
from deckfield.core.messages import Message
from deckfield.core.schema import TomlTable, validated, whole
from deckfield.deck.description import Deck
from deckfield.deck.works.schedule import Work, from_catalogue
from deckfield.economics.eligibility import Rating
from deckfield.economics.terms import Percent
from deckfield.maintenance.terms import Terms


class _RuleTable(TomlTable):
    treatment: str
    """The name of a treatment in the catalogue."""
    at: Percent | None = None
    """The rule acts when an inspection reports this damaged area or more."""
    rating: Rating | None = None
    """It also acts when an inspection gives this rating or a lower one."""
    up_to: Percent | None = None
    """It does not act above this damaged area. By default that is the treatment's
    ``most_damage``."""
    every: Annotated[int, whole(1, 200)] = 1
    """The least number of years before the rule acts again."""
    times: Annotated[int, whole(1, 60)] | None = None
    """The most times that it acts on one deck. The count starts again with a new deck."""


class _StrategyTable(TomlTable):
    works: tuple[Any, ...] = ()
    """Projects in set years, each written as under ``[[works]]``."""
    rules: Annotated[tuple[_RuleTable, ...], Field(max_length=6)] = ()
    """Up to six rules that act on what inspections find."""


@dataclass(frozen=True)
class Rule:
    """A treatment for an inspection that finds ``at`` % damaged or more, or a low rating."""

    work: Work
    at: float | None
    """None if the rating alone sets it off."""
    up_to: float
    every: int = 1
    """The least years since this rule last acted."""
    times: int | None = None
    """The most that it acts on one deck."""
    rating: int | None = None
    """It also acts at this rating or a lower one."""

    @property
    def words(self) -> str:
        """As an engineer would say it."""
        triggers = []
        if self.at or (self.at == 0 and self.every == 1):
            triggers.append(f"at {self.at:g} %")
        if self.rating is not None:
            triggers.append(f"when rated {self.rating}")
        words = [self.work.name, " or ".join(triggers)]
        if self.every > 1:
            words.append(f"every {self.every} years")
        if self.every > 1 and self.up_to < 100:
            words.append(f"while under {self.up_to:g} %")
        most = {None: "", 1: ", once", 2: ", at most twice"}
        return " ".join(filter(None, words)) + most.get(self.times, f", at most {self.times} times")


@dataclass(frozen=True)
class Strategy:
    """Works in set years, and rules that act on what inspections find."""

    name: str
    works: tuple[Work, ...] = ()
    rules: tuple[Rule, ...] = ()
    by_matrix: bool = False
    """Whether it does only what the decision matrix allows, and follows no rule before its one
    set work. The search's strategies do; a user's own are followed as they are written."""
    wait: int = 0
    """Years for which nothing is done, from when its first work falls due."""

    def words(self, year_built: int) -> str:
        """What it does, short of the limits."""
        steps = [f"{work.name} in {year_built + work.age}" for work in self.works]
        return "; ".join(steps + [rule.words for rule in self.rules])


def _strategy(deck: Deck, name: str, table: Mapping[str, Any], start: int, end: int) -> Strategy:
    where = f"maintenance.strategies.{name}"
    stated = validated(_StrategyTable, table, where)
    works = deck.placed(stated.works, f"{where}.works")
    for number, work in enumerate(works, 1):
        if not start <= work.age < end:
            raise InputError.of(
                "maintenance.work_outside_the_period",
                year=deck.year_built + work.age,
                first=deck.year_built + start,
                last=deck.year_built + end - 1,
            ).at(f"{where}.works[{number}]")
    with concerning(Message("maintenance.with_the_decks_works", key=where)):
        deck.check_depths(sorted([*deck.works, *works], key=lambda work: work.age), "works")
    rules = []
    for number, rule in enumerate(stated.rules, 1):
        work = from_catalogue(deck.catalogue, rule.treatment, f"{where}.rules[{number}]")
        up_to = work.treatment.most_damage if rule.up_to is None else rule.up_to
        at = 0.0 if rule.at is None and rule.rating is None else rule.at
        if at is not None and at > up_to:
            raise InputError.of(
                "maintenance.rule_never_acts", at=at, up_to=up_to, treatment=rule.treatment
            ).at(f"{where}.rules[{number}]")
        deck.check_depths([work], f"{where}.rules[{number}], as works")
        rules.append(Rule(work, at, up_to, rule.every, rule.times, rule.rating))
    return Strategy(name, works, tuple(rules))


def stated_strategies(deck: Deck, terms: Terms, start: int) -> list[Strategy]:
    """The strategies in a deck file, to be followed from an age on."""
    return [
        _strategy(deck, name, table, start, start + terms.years)
        for name, table in terms.strategies.items()
    ]
