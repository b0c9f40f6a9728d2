"""A network's forecast in plain words, for the top of the report and the terminal."""

from typing import NamedTuple

import pandas as pd

from deckfield.condition.need import NO_NEED
from deckfield.core.unit_systems import SI, Units
from deckfield.network.results import Network
from deckfield.report.network import need
from deckfield.report.network.measures import measure_words

_DECKS_NAMED = 3
_NOT_PLACES = ("not given", "the rest")


class InventoryAnswer(NamedTuple):
    """What an asset manager asks first, in order. A part with nothing to say is empty."""

    poor: str
    where: str
    need: str
    expected: str
    poor_bridges: str
    first_decks: str
    measures: str
    damage: str
    basis: str


def whole_network(totals: pd.DataFrame) -> pd.DataFrame:
    """The totals of all decks, by year."""
    return totals[totals["group"] == "network"].set_index("year")


def _places(network: Network) -> pd.DataFrame:
    """The priority year's totals by named area, or else by district, or else by owner."""
    totals = network.totals[network.totals["year"] == network.run.priority_year]
    for kind in ("area", "district", "owner"):
        groups = totals[(totals["group"] == kind) & ~totals["name"].isin(_NOT_PLACES)]
        if len(groups) > 1:
            break
    names = [f"{kind} {name}" if len(name) <= 3 else name for name in groups["name"]]
    return groups.set_axis(names)


def _about_deck(deck: pd.Series) -> str:
    facts = [" ".join(deck["name"].split())]
    if pd.notna(deck["rating"]):
        facts.append(f"rated {deck['rating']}")
    else:
        facts.append(f"built {deck['year_built']}")
    if deck["poor_elsewhere"]:
        facts.append("on a Poor bridge")
    return f"{deck['id']} ({', '.join(filter(None, facts))})"


def _first_decks(network: Network) -> str:
    first = network.priority.head(_DECKS_NAMED)
    first = first[first["need_in_year"] != NO_NEED]
    if first.empty:
        return ""
    decks = need.listed([_about_deck(deck) for _, deck in first.iterrows()])
    if len(first) == 1:
        return f"The deck in greatest need is {decks}."
    return f"The decks in greatest need are {decks}."


def _scale(network: Network) -> str:
    fair = network.run.fair_extent
    if not network.run.fitted_on:
        return "These figures rest on the decks' ages and on assumed inputs alone."
    if fair.decks:
        return (
            f"A rating of 5 is taken to begin at {fair.value:.2g} % damaged area, as fitted to the "
            f"element condition states of {fair.decks:,} decks."
        )
    return (
        "Damaged areas are estimated from ratings, assuming that a rating of 5 begins at "
        f"{fair.value:g} % damaged."
    )


def _basis(network: Network) -> str:
    sentences = [_scale(network), need.cause_words(network.run)]
    if skipped := len(network.skipped):
        rows = "row of the inventory is" if skipped == 1 else "rows of the inventory are"
        sentences.append(f"{skipped:,} {rows} left out, and skipped.csv says why.")
    if unplaced := network.priority["longitude"].isna().sum():
        decks = "deck has" if unplaced == 1 else "decks have"
        sentences.append(f"{unplaced:,} {decks} no usable coordinates for the map.")
    return " ".join(filter(None, sentences))


def repair_limit_words(network: Network, units: Units) -> str:
    """The decks that are likely to be past the repair limit in the priority year."""
    run = network.run
    likely = network.priority[network.priority["p_repair"] >= 0.5]
    area = likely["area_m2"].sum()
    size = f" ({units.amount(area, 'm²')})" if area else ""
    noun, verb = ("deck", "is") if len(likely) == 1 else ("decks", "are")
    return (
        f"With no repair, {len(likely):,} {noun}{size} {verb} likely to be past the repair limit "
        f"of {run.condition.repair_limit:g} % damaged by {run.priority_year}."
    )


def answer(network: Network, units: Units = SI) -> InventoryAnswer:
    """Which decks are Poor, what work they need, and what that covers and rests on."""
    run = network.run
    whole = whole_network(network.totals)
    return InventoryAnswer(
        poor=need.poor_words(whole, run),
        where=need.where_words(_places(network), run),
        need=need.need_words(whole, run, units),
        expected=need.expected_words(whole, run),
        poor_bridges=need.poor_bridge_words(whole, run),
        first_decks=_first_decks(network),
        measures=measure_words(run),
        damage=need.damage_words(whole, run),
        basis=_basis(network),
    )
