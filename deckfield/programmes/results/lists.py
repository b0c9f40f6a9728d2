"""The lists of decks: named projects, unfunded needs, and candidates for a new bridge.

Every deck that is in need is in one of them.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from deckfield.condition import scale
from deckfield.condition.need import NEEDS, NO_NEED
from deckfield.core.arrays import Booleans, Floats, Integers, Objects
from deckfield.core.messages import Message
from deckfield.deck.works.treatments import USUAL
from deckfield.network.records import BRIDGE_RATINGS, message_column
from deckfield.programmes.model.decks import bridge_ratings
from deckfield.programmes.model.states import POOR_GRADE
from deckfield.programmes.optimiser.plans import LIKELY
from deckfield.programmes.problem import Problem
from deckfield.programmes.results.projects import ExpectedWork

_ABOUT = {name: name for name in ("name", "district", "owner", "nhs", "rating", "year_built")}
_ABOUT |= {"area": "area_m2", "x": "longitude", "y": "latitude"}
_REMEDIES = (USUAL["patch"], USUAL["overlay"], USUAL["replace"])  # by need
_IN_ITS_PLACE = 0.25  # of its cost; smaller projects only fill what is left of a year


def about(decks: pd.DataFrame) -> pd.DataFrame:
    """What a list says of each of some decks of an inventory."""
    table = decks[["id", *_ABOUT]].rename(columns=_ABOUT)
    return table.astype({"rating": "Int64", "year_built": "Int64"}).reset_index(drop=True)


def _need_names(levels: Integers) -> Objects:
    return np.array([NO_NEED, *NEEDS], object)[levels]


def needs_today(problem: Problem) -> Objects:
    """What each deck needs today, in words."""
    return _need_names(problem.need_levels)


def needs_new_bridge(problem: Problem, decks: pd.DataFrame) -> Booleans:
    """Which of some decks lie on a bridge that is too poor for a new deck."""
    new_deck = problem.works[problem.names.index(USUAL["replace"])]
    return problem.matrix.needs_new_bridge(new_deck, bridge_ratings(decks))


def _damage_met(problem: Problem, projects: pd.DataFrame) -> Floats:
    conditions = problem.chain.condition[projects["state"]]
    modelled = problem.decks.damage[conditions, projects["deck"]].astype(float)
    before = np.maximum(projects["year"] - 1, 0)
    own = problem.model.no_work.likely_damage[projects["deck"], before]
    return np.where(problem.follows_its_file[projects["deck"]], own, modelled).round(1)


def _ratings_met(problem: Problem, projects: pd.DataFrame) -> Integers:
    ratings = problem.chain.rating[problem.chain.condition[projects["state"]]]
    recorded = problem.table["rating"].to_numpy(float)[projects["deck"]]
    return np.where(ratings == scale.WORST, np.fmin(recorded, ratings), ratings).astype(int)


def _findings(problem: Problem, projects: pd.DataFrame) -> Iterator[Message]:
    """What each project is expected to meet."""
    recorded = problem.table["rating"].to_numpy(float)[projects["deck"]]
    met = zip(_ratings_met(problem, projects), _damage_met(problem, projects), strict=True)
    for (rating, damage), today, year in zip(met, recorded, projects["year"], strict=True):
        area = Message("programmes.under_1_pct")
        if damage >= 1:
            area = Message("programmes.about_pct", damage=damage)
        if rating == today:
            yield Message("programmes.rated", rating=rating, area=area)
        else:
            yield Message(
                "programmes.likely_rated", rating=rating, area=area, year=problem.years[year]
            )


def _listed(problem: Problem, projects: pd.DataFrame, reasons: list[Message]) -> pd.DataFrame:
    """Money is that of each project's own year."""
    projects = projects.reset_index(drop=True)
    treatments = projects["treatment"].to_numpy()
    levels = problem.price_levels
    spans = zip(projects["year"], projects["paid_over"].clip(lower=1), strict=True)
    level = np.array([levels[year : year + count].mean() for year, count in spans])
    told = zip(_findings(problem, projects), reasons, strict=True)
    decks = about(problem.table.iloc[projects["deck"]])
    first = {
        "id": decks.pop("id"),
        "year": problem.years[projects["year"]],
        "treatment": np.array(problem.names, object)[treatments],
        "cost": (projects["cost"] * level).round(),
        "benefit": (projects["benefit"] * level).round(),
        "reason": message_column(
            (Message("programmes.finding_and_why", finding=f, why=why) for f, why in told),
            projects.index,
        ),
        "kind": np.array([each.treatment.kind for each in problem.works], object)[treatments],
        "damaged_pct": _damage_met(problem, projects),
    }
    last = {
        "work_type": np.array(NEEDS, object)[problem.chain.category[treatments]],
        "benefit_cost_ratio": (1 + projects["benefit"] / projects["cost"].replace(0, np.nan)).round(
            2
        ),
        "rating_then": pd.array(_ratings_met(problem, projects), "Int64"),
    }
    return pd.DataFrame(first).join(decks).assign(**last)


def _why_funded(problem: Problem, projects: pd.DataFrame, has_targets: bool) -> Iterator[Message]:
    aims = {
        "patch": Message("programmes.aim_of_patching"),
        "seal": Message("programmes.aim_of_sealing"),
        "overlay": Message("programmes.aim_of_an_overlay"),
        "replace": Message("programmes.aim_of_a_new_deck"),
    }
    ratings = _ratings_met(problem, projects)
    for project, rating in zip(projects.itertuples(), ratings, strict=True):
        work = problem.works[project.treatment]
        if project.is_committed:
            yield Message("programmes.is_committed")
        elif project.is_required:
            yield Message("programmes.is_required", limit=problem.kept_limit)
        elif project.benefit < 0 and has_targets:
            yield Message("programmes.is_for_the_targets")
        elif work.renews and rating > scale.POOR:
            yield Message("programmes.aim_of_an_early_new_deck")
        else:
            yield aims[work.treatment.kind]


def named_projects(problem: Problem, projects: pd.DataFrame, has_targets: bool) -> pd.DataFrame:
    """By year and then by net benefit."""
    projects = projects.reset_index(drop=True)
    reasons = list(_why_funded(problem, projects, has_targets))
    table = _listed(problem, projects, reasons).assign(
        p_needed=projects["chance"].round(2),
        paid_over=projects["paid_over"],
        committed=projects["is_committed"],
        contract=projects["contract"],
    )
    order = ["year", "benefit", "id"]
    return table.sort_values(order, ascending=[True, False, True], ignore_index=True)


def is_funded(problem: Problem, projects: pd.DataFrame) -> Booleans:
    """Which decks have a named project that meets their need: major work, for a Poor one."""
    is_major = problem.chain.category[projects["treatment"]] > 0
    is_poor = problem.model.no_work.grade[projects["deck"]] >= POOR_GRADE
    return np.isin(np.arange(problem.decks.size), projects["deck"][is_major | ~is_poor])


def _funded_at_less_return(work: ExpectedWork, unfunded: pd.DataFrame) -> Floats:
    """For each of some projects, the cost of the first year's that give less for the money."""
    chosen = work.projects.query("year == 0 and cost > 0 and not (is_committed or is_required)")
    chosen = chosen.assign(gain=chosen["benefit"] / chosen["cost"]).sort_values("gain")
    lesser = chosen["gain"].searchsorted(unfunded["benefit"] / unfunded["cost"].clip(lower=1))
    return np.r_[0, chosen["cost"].cumsum()][lesser]


def _why_unfunded(
    problem: Problem, work: ExpectedWork, best: pd.DataFrame, reserved: Floats
) -> Iterator[Message]:
    for project, lesser in zip(best.itertuples(), _funded_at_less_return(work, best), strict=True):
        if problem.follows_its_file[project.deck]:
            yield Message("programmes.planned_in_its_file")
        elif reserved[project.deck] >= LIKELY:
            yield Message("programmes.left_to_the_reserve")
        elif project.benefit <= 0:
            yield Message("programmes.cheaper_to_wait")
        elif project.paid_over == 0:
            yield Message("programmes.beyond_the_budget", years=problem.terms.most_payment_years)
        elif work.has_targets:
            yield Message("programmes.targets_come_first")
        elif lesser > _IN_ITS_PLACE * project.cost:
            yield Message("programmes.does_not_fit")
        else:
            yield Message("programmes.others_gain_more")


def _why_ineligible(problem: Problem, deck: int, level: int) -> Message:
    name = next(n for n in _REMEDIES[max(level - 1, 0) :] if n in problem.names)
    model = problem.model.take(np.array([deck]))
    candidate = model.candidate(problem.model.space.states[model.no_work.grade[0]], 0)
    alone = candidate._replace(
        timeline=candidate.timeline[0],
        rating=np.ravel(candidate.rating)[0],
        damage=candidate.damage[0],
        bridge_rating=candidate.bridge_rating[0],
    )
    reasons = problem.matrix.why_not(problem.works[problem.names.index(name)], alone)
    return Message("programmes.nothing_eligible", treatment=name, reasons=reasons)


def _without_a_project(decks: pd.DataFrame, year: int, reasons: list[Message]) -> pd.DataFrame:
    table = about(decks)
    return table.assign(year=year, treatment="", kind="", work_type="").assign(
        reason=message_column(reasons, table.index)
    )


def unfunded(problem: Problem, work: ExpectedWork, funded: Booleans) -> pd.DataFrame:
    """Decks that are in need, pass the limit or would gain by a project, and have none named."""
    levels = problem.need_levels
    in_need = (levels > 0) | (problem.model.no_work.likely_damage[:, -1] > problem.limit)
    is_open = ~funded & ~needs_new_bridge(problem, problem.table)
    reserved = work.chances.sum(axis=(0, 1)).clip(max=1).astype(float)
    best = work.best_first
    best = best[is_open[best["deck"]] & (in_need[best["deck"]] | (best["benefit"] > 0))]
    reasons = list(_why_unfunded(problem, work, best, reserved))
    priced = _listed(problem, best, reasons)
    priced["need"] = _need_names(levels[best["deck"]])
    priced["p_reserve"] = reserved[best["deck"]].round(2)

    first = int(problem.years[0])
    barred = np.setdiff1d(np.flatnonzero(is_open & in_need), best["deck"])
    reasons = [_why_ineligible(problem, deck, levels[deck]) for deck in barred]
    ineligible = _without_a_project(problem.table.iloc[barred], first, reasons)
    ineligible["need"] = _need_names(levels[barred])

    left_out = problem.prepared.decks.drop(index=problem.rows)
    left_out = left_out[~needs_new_bridge(problem, left_out)]
    rules = problem.need_rules
    rated = np.sum([left_out["rating"] <= each.rating for each in rules.thresholds], axis=0)
    reasons = [Message("programmes.cannot_be_priced")] * int((rated > 0).sum())
    unpriced = _without_a_project(left_out[rated > 0], first, reasons)
    unpriced["need"] = _need_names(rated[rated > 0])

    others = [each for each in (ineligible, unpriced) if len(each)]
    return in_order_of_need(pd.concat([priced, *others], ignore_index=True))


def in_order_of_need(table: pd.DataFrame) -> pd.DataFrame:
    """The heaviest need first, and then the greatest net benefit."""
    weight = table["need"].map({need: -level for level, need in enumerate((NO_NEED, *NEEDS))})
    order = np.lexsort((-table["benefit"].fillna(-np.inf), weight.to_numpy(int)))
    return table.iloc[order].reset_index(drop=True)


def bridge_replacements(problem: Problem) -> pd.DataFrame:
    """Bridges whose other components are too poor for deck work, the worst first."""
    decks = problem.prepared.decks
    decks = decks[needs_new_bridge(problem, decks)]
    table = about(decks)
    on_nhs = decks["nhs"].eq("yes").to_numpy(bool)
    job = problem.valuation.prices.of_bridge(table["area_m2"].to_numpy(float), on_nhs)
    cost = np.nan if job is None else np.round(job.total * problem.price_levels[0])
    table.insert(1, "cost", cost)
    components = decks.reindex(columns=list(BRIDGE_RATINGS))
    for place, name in enumerate(components, 2):
        table.insert(place, name, pd.array(components[name].to_numpy(float), "Int64"))
    order = np.lexsort((table["rating"].fillna(scale.BEST), bridge_ratings(decks)))
    return table.iloc[order].reset_index(drop=True)
