"""A network's decks, treatments and commitments, posed for the optimiser."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from deckfield.condition.need import (
    CHANCE_NAMES,
    NeedRules,
    heaviest,
    need_classes,
    need_rules_in_use,
)
from deckfield.condition.scale import GOOD, POOR
from deckfield.core.arrays import Booleans, Floats, Integers
from deckfield.core.errors import InputError
from deckfield.deck.description import Deck
from deckfield.deck.works.treatments import catalogue_from
from deckfield.economics.eligibility import DecisionMatrix, usable_works
from deckfield.economics.valuation import Valuation
from deckfield.network.calibration.curves import class_deck
from deckfield.network.preparation import Prepared
from deckfield.network.running.outcomes import Outcome
from deckfield.programmes import commitments
from deckfield.programmes.model import arrays
from deckfield.programmes.model.cells import TypicalDeck
from deckfield.programmes.model.decks import DeckModel, timelines
from deckfield.programmes.model.deterioration import no_work
from deckfield.programmes.model.systems import systems_of
from deckfield.programmes.model.treatments import effects_of
from deckfield.programmes.optimiser import ranking
from deckfield.programmes.optimiser.limits import ConditionTarget
from deckfield.programmes.optimiser.policies import PAYING_YEARS
from deckfield.programmes.optimiser.shadow_prices import Sample, sample_of
from deckfield.programmes.terms import SYSTEMS, Committed, ProgrammeTerms, Target


class Problem:
    """Arrays have a place for each deck of ``table``: those with a size and a forecast."""

    def __init__(
        self,
        prepared: Prepared,
        terms: ProgrammeTerms,
        years: Integers,
        *,
        budget_group: Integers | None = None,
        own_decks: Mapping[str, Deck] = {},
        own_forecasts: Mapping[str, Outcome] = {},
    ) -> None:
        """``budget_group`` says which budget each of ``priced_rows`` draws on."""
        self.prepared = prepared
        self.terms = terms
        self.years = years
        self.rows = priced_rows(prepared, own_forecasts)
        self.table = prepared.decks.iloc[self.rows].reset_index(drop=True)
        self.systems = systems_of(self.table, prepared.inventory.bridges)
        self.catalogue = catalogue_from(terms.catalogue)
        self.valuation = Valuation(terms, self.catalogue)
        self.matrix = DecisionMatrix(terms, self.catalogue)
        self.factor = float(self.valuation.discount(1))
        ahead = years[0] + np.arange(PAYING_YEARS) - self.catalogue.price_year
        self.price_levels = (1 + terms.inflation / 100) ** ahead.astype(float)
        """Each year's money for one unit at the catalogue's prices."""

        fit = prepared.calibration
        commonest = fit.changes[np.bincount(prepared.cohort.curve).argmax()]
        self.typical = TypicalDeck(class_deck(fit.rules, commonest))
        self.limit = self.typical.deck.condition.repair_limit
        self.works = usable_works(self.typical.deck, self.catalogue)
        self.names = [str(work.entry) for work in self.works]

        ids = set(self.table["id"])
        own_forecasts = {name: own for name, own in own_forecasts.items() if name in ids}
        self.has_own_file = self.table["id"].isin(list(own_forecasts)).to_numpy(bool)
        self.need_levels = _need_levels(prepared, own_forecasts)[self.rows]
        """What each deck needs today, as the network's forecast has it: 0 for nothing."""
        self._filed = commitments.works_in_files({name: own_decks[name] for name in own_forecasts})
        planned = commitments.planned_in_files(self._filed, self.names, years)
        listed = self._numbered(terms.committed)
        projects = {each[:3]: each for each in (*self._numbered(planned), *listed)}

        self.model = self._model(own_forecasts, {each.treatment for each in projects.values()})
        self.chain = self.model.space.chain(self.model.no_work.hazard)
        if budget_group is None:
            budget_group = np.zeros(self.rows.size, np.intp)
        self.uncommitted = self.model.arrays(self.model.space, budget_group, self.systems.shares)
        """The decks with no commitment and no limit."""
        self.follows_its_file = self._with_work_in_its_file()
        """Decks whose own file plans work, and so gives their damage whatever is chosen."""
        self.decks = self._constrained(list(projects.values()))
        self.projects = commitments.priced(
            sorted(projects.values()), self.model, self.chain, self.decks, years.size
        )
        in_files = {each[:3] for each in self._numbered(planned)}
        self.follows_its_file[[each.deck for each in listed if each[:3] not in in_files]] = False

    def _numbered(self, committed: Sequence[Committed]) -> list[commitments.CommittedProject]:
        return commitments.numbered(
            committed, self.table, self.names, self.years, self.price_levels
        )

    def _model(self, own_forecasts: Mapping[str, Outcome], committed: set[int]) -> DeckModel:
        prepared = self.prepared
        effects = effects_of(
            prepared, self.typical, self.works, self.matrix, self.terms.least_gap, self.factor
        )
        past_works = pd.concat([prepared.inventory.works, self._filed[["id", "year", "kind"]]])
        return DeckModel(
            table=self.table,
            timeline=timelines(self.table, past_works, int(self.years[0])),
            no_work=no_work(prepared, self.rows, self.years, own_forecasts, self.limit),
            works=self.works,
            effects=effects,
            committed=sorted(committed),
            valuation=self.valuation,
            matrix=self.matrix,
        )

    def _with_work_in_its_file(self) -> Booleans:
        planned = self._filed.loc[self._filed["year"] >= self.years[0], "id"]
        return self.table["id"].isin(planned).to_numpy(bool, copy=True)

    def _constrained(self, projects: list[commitments.CommittedProject]) -> arrays.DeckArrays:
        committed = self.uncommitted.committed.copy()
        committed[: self.years.size, self.follows_its_file] = arrays.CLOSED
        decks = self.uncommitted._replace(committed=committed)
        decks = commitments.with_commitments(decks, self.model, projects)
        asked = self.terms.keep_within
        kept = commitments.kept_decks(self.terms, self.table)
        if asked is None:
            return decks
        first = max((asked.from_year or 0) - int(self.years[0]), 0)
        return commitments.with_limit(decks, self.model, self.chain, kept, self.kept_limit, first)

    @property
    def kept_limit(self) -> float:
        """The damaged % that the decks of ``keep_within`` may not pass."""
        asked = self.terms.keep_within
        return self.limit if asked is None or asked.limit is None else asked.limit

    @cached_property
    def deadlines(self) -> Integers:
        """The year by which each deck must be repaired as it stands; ``NEVER`` for most."""
        as_it_stands = self.chain.condition[self.chain.untouched[self.model.no_work.grade]]
        due = self.decks.due[as_it_stands, np.arange(self.decks.size)]
        is_free = (self.decks.committed == arrays.FREE).all(axis=0)
        return np.where(is_free & (due < self.years.size), due, arrays.NEVER)

    @property
    def decks_that_must(self) -> int:
        """How many have a committed project, or must be repaired to stay within a limit."""
        return len({each.deck for each in self.projects}) + int(
            (self.deadlines < arrays.NEVER).sum()
        )

    def first_options(self, deck: int) -> Integers:
        """The options of a deck as it stands."""
        state = self.chain.untouched[self.model.no_work.grade[deck]]
        return np.flatnonzero(ranking.option_states(self.chain) == state)

    @cached_property
    def _sampled(self) -> tuple[Sample, Integers]:
        return sample_of(self.chain, self.decks, self.factor)

    @property
    def sample(self) -> Sample:
        """The decks on which money is first priced."""
        return self._sampled[0]

    def later_values(
        self, rows: Integers, prices: int | slice, states: Integers | slice = slice(None)
    ) -> Floats:
        """Of some decks, at some of ``LATER_PRICES``: those of the like deck, scaled by price."""
        sample, like = self._sampled
        values = sample.later_values[prices][..., states, :][..., like[rows]]
        values *= (self.decks.price[rows] + 1) / (sample.decks.price[like[rows]] + 1)
        return values

    @cached_property
    def need_rules(self) -> NeedRules:
        """The network's."""
        return need_rules_in_use(self.typical.deck.condition.need)

    @cached_property
    def rivals(self) -> dict[str, ranking.Ranking]:
        """The lists that other ways of choosing go down."""
        chain, decks, everyone = self.chain, self.decks, np.arange(self.decks.size)
        needs_major = self.need_rules.rehabilitation.rating
        worst = ranking.worst_first(chain, decks, self.later_values(everyone, 0), needs_major)
        by_ratio = ranking.benefit_cost(chain, decks, self.later_values(everyone, -1))
        return {ranking.WORST_FIRST: worst, ranking.BENEFIT_COST: by_ratio}

    @cached_property
    def today(self) -> dict[str, float]:
        """% Good and Poor of the rated decks' area, as in the inventory; empty with no ratings."""
        rated = self.table.dropna(subset="rating")
        if rated.empty:
            return {}
        shares = {"good_pct": rated["rating"] >= GOOD, "poor_pct": rated["rating"] <= POOR}
        return {
            name: float(100 * np.average(chosen, weights=rated["area"]))
            for name, chosen in shares.items()
        }

    def condition_targets(self, targets: Sequence[Target]) -> list[ConditionTarget]:
        """A row for each share and each year from a target's on."""
        found = []
        for target in targets:
            if not self.today:
                raise InputError.of("programmes.target_without_ratings")
            year = self.years[-1] if target.year is None else target.year
            if year not in self.years:
                first, last = self.years[[0, -1]]
                raise InputError.of(
                    "programmes.target_outside_the_years", year=year, first=first, last=last
                )
            system = list(SYSTEMS).index(target.system)
            if not self.systems.areas[system]:
                reason = self.systems.federal.reason if target.system == "federal" else None
                raise InputError.of(
                    "programmes.target_for_no_deck", system=target.system, reason=reason
                )
            price = self.decks.price.sum() * self.systems.areas[system] / self.systems.areas[0]
            fixed = self.systems.fixed[system]
            shares = {arrays.POOR: target.poor, arrays.GOOD: target.good}
            found += [
                ConditionTarget(later, band, share, system, fixed[band], price)
                for band, share in shares.items()
                if share is not None
                for later in range(year - self.years[0], self.years.size)
            ]
        return found


def _need_levels(prepared: Prepared, own_forecasts: Mapping[str, Outcome]) -> Integers:
    levels = need_classes({name: prepared.ratings[name][:, 0] for name in CHANCE_NAMES})
    rows = pd.Index(prepared.decks["id"]).get_indexer(list(own_forecasts))
    for row, own in zip(rows, own_forecasts.values(), strict=True):
        levels[row] = need_classes(heaviest(own["need"][0]))
    return levels.astype(np.intp)


def priced_rows(prepared: Prepared, own_forecasts: Mapping[str, Outcome]) -> Integers:
    """The decks that have a size and a forecast."""
    failed = [
        *prepared.failures,
        *(name for name, own in own_forecasts.items() if "failure" in own),
    ]
    rows = np.flatnonzero((prepared.decks["area"] > 0) & ~prepared.decks["id"].isin(failed))
    if not rows.size:
        raise InputError.of("programmes.no_sizes", inventory=prepared.inventory.source)
    return rows
