"""What a programme must do: committed projects, and decks that are kept within a limit."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from deckfield.core.arrays import Booleans, Floats, Integers
from deckfield.core.errors import InputError, suggest
from deckfield.deck.description import Deck
from deckfield.deck.works.treatments import KINDS, USUAL
from deckfield.network.calibration.inspections import matching
from deckfield.programmes.model.arrays import CLOSED, NEVER, DeckArrays, StateChain
from deckfield.programmes.model.decks import DeckModel
from deckfield.programmes.optimiser.policies import Policy, batches, follow
from deckfield.programmes.optimiser.ranking import option_states
from deckfield.programmes.terms import Committed, ProgrammeTerms


class CommittedProject(NamedTuple):
    """By the numbers of its deck, year and treatment."""

    deck: int
    year: int
    treatment: int
    cost: float
    """In the catalogue's prices. NaN until it is priced, if none was stated."""
    paid_over: int
    state: int = 0
    """The likeliest one that it meets."""
    valued_cost: float = 0.0
    """As in ``DeckArrays``."""


def rows_of(ids: Sequence[str], table: pd.DataFrame, where: str) -> Integers:
    """Where some ids, however they are padded, are among the programme's decks."""
    known = table["id"].tolist()
    matched = matching(ids, known)
    for given, found in zip(ids, matched, strict=True):
        if not found:
            raise InputError.of(
                "programmes.unknown_deck", key=where, deck=given, suggestion=suggest(given, known)
            )
    return pd.Index(known).get_indexer(matched)


def works_in_files(own_decks: Mapping[str, Deck]) -> pd.DataFrame:
    """The ``id``, ``year``, ``kind`` and ``treatment`` of every work in the decks' own files."""
    rows = []
    for name, deck in own_decks.items():
        for work in deck.works:
            kind = work.treatment.kind if work.cells is None else "patch"
            entry = work.entry if work.cells is None else None
            rows.append((name, deck.year_built + work.age, kind, entry or USUAL[kind]))
    return pd.DataFrame(rows, columns=["id", "year", "kind", "treatment"]).astype({"year": int})


def planned_in_files(works: pd.DataFrame, names: Sequence[str], years: Integers) -> list[Committed]:
    """Those in the programme's years. A file's own treatment counts as its kind's usual one."""
    return [
        Committed(
            id=work.id,
            year=work.year,
            treatment=work.treatment if work.treatment in names else USUAL[work.kind],
        )
        for work in works[works["year"].isin(years)].itertuples()
    ]


def numbered(
    committed: Sequence[Committed],
    table: pd.DataFrame,
    names: Sequence[str],
    years: Integers,
    price_levels: Floats,
) -> list[CommittedProject]:
    """By deck and then by year. Stated costs are divided by their years' ``price_levels``."""
    decks = rows_of([each.id for each in committed], table, "committed")
    found = []
    for deck, each in zip(decks, committed, strict=True):
        if each.treatment not in names:
            raise InputError.of(
                "programmes.unknown_treatment",
                deck=each.id,
                treatment=each.treatment,
                suggestion=suggest(each.treatment, names),
            )
        if each.year not in years:
            raise InputError.of(
                "programmes.project_outside_the_years",
                deck=each.id,
                year=each.year,
                first=years[0],
                last=years[-1],
            )
        year = int(each.year - years[0])
        cost = np.nan if each.cost is None else each.cost / price_levels[year]
        treatment = names.index(each.treatment)
        found.append(CommittedProject(int(deck), year, treatment, cost, each.paid_over))
    seen = set()
    for project in found:
        if project[:3] in seen:
            raise InputError.of(
                "programmes.project_listed_twice",
                deck=table["id"][project.deck],
                treatment=names[project.treatment],
                year=years[project.year],
            )
        seen.add(project[:3])
    return sorted(found, key=lambda project: project[:2])


def with_commitments(
    decks: DeckArrays, model: DeckModel, projects: Sequence[CommittedProject]
) -> DeckArrays:
    """Nothing is chosen for a deck before its last project. Of two in a year, the heavier acts."""
    committed = decks.committed.copy()
    for project in projects:
        committed[: project.year, project.deck] = CLOSED
    weights = [KINDS.index(work.treatment.kind) for work in model.works]
    for project in sorted(projects, key=lambda project: weights[project.treatment]):
        committed[project.year, project.deck] = project.treatment
    return decks._replace(committed=committed)


def priced(
    projects: Sequence[CommittedProject],
    model: DeckModel,
    chain: StateChain,
    decks: DeckArrays,
    years: int,
) -> list[CommittedProject]:
    """Each with the state that earlier ones leave and, if it had none, the catalogue's price."""
    rows = np.unique([project.deck for project in projects]).astype(int)
    likeliest = np.zeros((years, decks.size), int)
    for batch in batches(decks.take(rows)):
        waiting = Policy.of_waiting(chain, batch.decks, years)
        before = follow(chain, batch.decks, np.ones(years), waiting, with_history=True).before
        likeliest[:, rows[batch.rows]] = before.argmax(axis=1)
    jobs = cache(model.job)
    found = []
    for project in projects:
        state = int(likeliest[project.year, project.deck])
        job = jobs(model.space.states[state], project.treatment)
        usual, valued = job.cost[project.deck], job.valued_cost[project.deck]
        cost = usual if np.isnan(project.cost) else project.cost
        valued = valued * cost / usual if usual else cost
        found.append(project._replace(cost=float(cost), state=state, valued_cost=float(valued)))
    return found


def kept_decks(terms: ProgrammeTerms, table: pd.DataFrame) -> Booleans:
    """Which decks may not be left past a limit."""
    kept = np.zeros(len(table), bool)
    asked = terms.keep_within
    if asked is None:
        return kept
    if not (asked.ids or asked.nhs):
        raise InputError.of("programmes.nothing_to_keep")
    if asked.nhs:
        kept |= table["nhs"].eq("yes").to_numpy(bool)
        if not kept.any():
            raise InputError.of("programmes.no_nhs_decks")
    kept[rows_of(asked.ids, table, "keep_within.ids")] = True
    return kept


def with_limit(
    decks: DeckArrays, model: DeckModel, chain: StateChain, kept: Booleans, limit: float, first: int
) -> DeckArrays:
    """From the year ``first``, a kept deck is repaired in any year that would find it past a limit.

    That is when its own forecast passes the limit, or when it falls to a rating that does.
    """
    is_past = model.no_work.likely_damage > limit
    is_past[:, :first] = False
    deadline = np.where(is_past.any(axis=1), is_past.argmax(axis=1), NEVER)
    is_unrepaired = np.array([c.is_original and c.damage_left == 1 for c in model.space.conditions])
    due = np.where(decks.damage > limit, min(first, NEVER), NEVER)
    due = np.minimum(due, np.where(is_unrepaired[:, None], deadline, NEVER))
    due = np.where(kept, due, NEVER).astype(np.int8)

    mends = np.array([work.treatment.mends for work in model.works])[chain.option_treatment]
    is_due = due[chain.condition[option_states(chain)]] < NEVER
    opens = np.where(is_due & ~mends[:, None], NEVER, decks.opens).astype(np.int8)
    return decks._replace(due=due, opens=opens)
