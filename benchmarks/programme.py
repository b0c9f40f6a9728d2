"""Whether programmes are sensible on each public inventory, and whether they beat their rivals.

    python -m benchmarks.programme DATA [--states NAME ...] [--cache FOLDER] [--massachusetts]

DATA is as for ``benchmarks.states``. A usual budget is what unlimited money would spend in a mean
year of the first ten. A tight one is 0.4 of that, and an ample one four times.
"""

import argparse
import pickle
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import machine, table
from benchmarks.states import FITTED, LEFT_OUT, RULES
from deckfield.core.threads import serial_blas
from deckfield.network.preparation import Prepared, prepare
from deckfield.programmes.goals import solved_for
from deckfield.programmes.optimiser.ranking import BENEFIT_COST, WORST_FIRST
from deckfield.programmes.problem import Problem
from deckfield.programmes.results import lists
from deckfield.programmes.results.bundles import bundled
from deckfield.programmes.results.courses import Courses
from deckfield.programmes.results.projects import expected_work
from deckfield.programmes.results.spending import spending, within_the_budget
from deckfield.programmes.simulation.choosers import by_fixed_list, by_shadow_prices
from deckfield.programmes.simulation.draws import DrawnNetwork
from deckfield.programmes.solving import Solver
from deckfield.programmes.terms import ProgrammeTerms, Target
from deckfield.readers.inventories.mapping import ColumnMapping
from deckfield.readers.inventories.sources import read_sources

BUDGETS = {"tight": 0.4, "usual": 1.0, "ample": 4.0}
SIMULATED_DECKS = 6000  # in all the draws of one state, with at least three draws
CUT, TARGET = 2008, 2016
STATES = {name: files for name, files in (FITTED | LEFT_OUT).items() if name != "Massachusetts"}


def calibrated(files: list[Path], cache: Path | None) -> Prepared:
    kept = cache / f"{files[0].stem}.pickle" if cache else None
    if kept and kept.exists():
        return pickle.loads(kept.read_bytes())
    sources = read_sources(files[0], ColumnMapping(), RULES, None, files[1:])
    prepared = prepare(sources, RULES, sources.inventory.year + 1)
    if kept:
        kept.write_bytes(pickle.dumps(prepared))
    return prepared


def posed(prepared: Prepared, years: int) -> Problem:
    return Problem(prepared, ProgrammeTerms(), prepared.inventory.year + 1 + np.arange(years))


class Run:
    """One problem on one level budget."""

    def __init__(self, problem: Problem, budget: float) -> None:
        self.problem, self.budget = problem, budget
        self.solver = Solver(problem, [""])
        self.solution = solved_for(self.solver, np.full((1, problem.years.size), budget))
        self.work = expected_work(problem, self.solution)
        self.projects = bundled(problem, within_the_budget(problem, self.solution, self.work))
        self.spending = spending(problem, self.solution, self.work, self.projects)
        self.by_year = self.spending.groupby("year")["cost"].sum()

    def first_money(self) -> pd.Series:
        """By deck, for the projects named in the first four years."""
        return self.projects.query("year < 4").groupby("deck")["cost"].sum()

    def poor_decks_treated(self) -> str:
        problem = self.problem
        is_sound = ~lists.needs_new_bridge(problem, problem.table)
        poor = np.flatnonzero((problem.table["rating"] <= 4) & is_sound)
        is_major = problem.chain.category[self.projects["treatment"]] > 0
        treated = self.projects["deck"][is_major & (self.projects["year"] < 5)]
        return f"{np.isin(poor, treated).sum()}/{poor.size}"

    def poor_decks_unlisted(self) -> int:
        problem = self.problem
        unfunded = lists.unfunded(problem, self.work, lists.is_funded(problem, self.projects))
        listed = {*problem.table["id"][self.projects["deck"]], *unfunded["id"]}
        listed |= set(lists.bridge_replacements(problem)["id"])
        return len(set(problem.prepared.decks.query("rating <= 4")["id"]) - listed)

    def ineligible(self) -> int:
        """Named projects that the decision matrix, asked afresh, rules out."""
        problem, count = self.problem, 0
        for (state, treatment, year), alike in self.projects.groupby(
            ["state", "treatment", "year"]
        ):
            candidate = problem.model.candidate(problem.model.space.states[state], year)
            count += (
                ~problem.matrix.allows(problem.works[treatment], candidate)[alike["deck"]]
            ).sum()
        return int(count)


def sensible(run: Run, longer: Run, courses: Courses) -> tuple:
    selection, horizon = run.solution.selection, run.solution.horizon
    bound = selection.book.bound
    costs = (selection.cost, courses.rival(BENEFIT_COST, run.solution).cost)
    first, spent = run.first_money(), run.by_year
    poor = courses.totals(courses.optimised(run.solution).measures).query("system == 'all'")
    return (
        run.budget / 1e6,
        run.poor_decks_treated(),
        run.poor_decks_unlisted() + run.ineligible(),
        round(100 * run.spending.query("kind == 'patch'")["cost"].sum() / spent.sum()),
        round(spent.iloc[-1] / spent.iloc[-5:-1].mean(), 2),
        round(100 * spent.reindex(run.problem.years, fill_value=0).min() / run.budget),
        round(
            100 * first[first.index.isin(longer.first_money().index)].sum() / max(first.sum(), 1)
        ),
        round(poor["poor_pct"].iloc[-1], 2),
        *(round(100 * (cost - bound) / (horizon.deferred - bound), 2) for cost in costs),
    )


def simulated(run: Run, courses: Courses, draws: list[DrawnNetwork], with_target: bool) -> tuple:
    """Leads in millions, each with its standard error over the draws."""
    problem, solution = run.problem, run.solution

    def tried(choose: object, on: object = solution) -> np.ndarray:
        return np.array([draw.run(on, choose) for draw in draws])

    def lead(differences: np.ndarray) -> str:
        error = differences.std(ddof=1) / np.sqrt(len(draws))
        return f"{differences.mean() / 1e6:.1f} ± {error / 1e6:.1f}"

    best = tried(by_shadow_prices(problem, solution))
    worst, ranked = (
        tried(by_fixed_list(problem, problem.rivals[name])) for name in (WORST_FIRST, BENEFIT_COST)
    )
    leads = (lead(rival[:, 0] - best[:, 0]) for rival in (worst, ranked))
    row = (round(best[:, 2].mean(), 1), *leads)
    if not with_target:
        return (*row, "", "", "")
    measures = courses.rival(WORST_FIRST, solution).measures
    share = courses.totals(measures).query("system == 'all'")["poor_pct"].iloc[-1]
    held = run.solver.solve(solution.funding, problem.condition_targets([Target(poor=share)]))
    met = tried(by_shadow_prices(problem, held), held)
    shares = f"{met[:, 2].mean():.1f} / {worst[:, 2].mean():.1f}"
    return (*row, shares, lead(worst[:, 0] - met[:, 0]), lead(worst[:, 1] - met[:, 1]))


def state_rows(name: str, prepared: Prepared) -> Iterator[tuple]:
    problem, longer = posed(prepared, 10), posed(prepared, 20)
    courses = Courses(problem)
    usual = Run(problem, float(problem.decks.price.sum())).by_year.sum() / 10
    count = max(SIMULATED_DECKS // problem.decks.size, 3)
    draws = [DrawnNetwork(problem, seed) for seed in range(min(count, 8))]
    for label, times in BUDGETS.items():
        run = Run(problem, float(f"{times * usual:.2g}"))
        found = sensible(run, Run(longer, run.budget), courses)
        yield f"{name}, {label}", *found, *simulated(run, courses, draws, label == "usual")


def massachusetts(path: Path, cache: Path | None) -> Iterator[tuple]:
    """The shares of decks with major work, and that turn Poor, by 2016, by their 2008 rating."""
    history = pd.read_csv(path, dtype={"id": str})
    then, later = (history[history["inspected"] == year].set_index("id") for year in (CUT, TARGET))
    cast = ["year_built", "year_rebuilt"]
    both = then.index.intersection(later.index)
    rebuilt = later.loc[both, cast].max(axis=1) > then.loc[both, cast].max(axis=1)
    with tempfile.TemporaryDirectory() as folder:
        past = Path(folder) / f"massachusetts_{CUT}.csv"
        history[history["inspected"] <= CUT].to_csv(past, index=False)
        problem = posed(calibrated([past], cache), TARGET - CUT)
    decks = problem.table.assign(state=problem.table["id"].map(rebuilt).astype(float))
    decks["bridge"] = lists.needs_new_bridge(problem, decks)
    as_new_decks = problem.valuation.owner_cost(
        problem.works[-1].treatment, problem.decks.area, 0.0
    )
    own = as_new_decks.total[(decks["state"] == 1) & ~decks["bridge"]].sum() / problem.years.size
    print(f"The state's rebuilds on sound bridges, as new decks: {own / 1e6:.0f} million a year.")
    for label, budget in (("same", own), ("ample", 4 * own)):
        chances = Run(problem, budget).work.chances[:, problem.chain.category > 0]
        decks[label] = chances.sum(axis=(0, 1)).clip(max=1)
    after = history[history["inspected"].between(CUT + 1, TARGET)]
    turned_poor = after.groupby("id")["rating"].min() <= 4
    decks["turned_poor"] = decks["id"].map(turned_poor).astype(float)
    decks["or_rebuilt"] = decks[["turned_poor", "state"]].max(axis=1)
    decks["expected"] = Courses(problem).no_work.poor[-1]
    drawn = [DrawnNetwork(problem, seed).ratings_with_no_work() <= 4 for seed in range(8)]
    decks["simulated"] = np.mean(drawn, axis=0)
    known = decks.dropna(subset=["state", "rating"])
    for rating, alike in known.groupby(known["rating"].clip(4, 8)):
        sound, others = alike[~alike["bridge"]], alike[alike["bridge"]]
        shares = (round(100 * sound[name].mean()) for name in ("state", "same", "ample"))
        bridges = (len(others), int(others["state"].sum()))
        poor = 100 * alike[["turned_poor", "or_rebuilt", "expected", "simulated"]].mean()
        yield int(rating), len(sound), *shares, *bridges, *poor.round(1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--states", nargs="*", default=list(STATES), choices=list(STATES))
    parser.add_argument("--cache", type=Path, help="where to keep each state's calibration")
    parser.add_argument("--massachusetts", action="store_true")
    given = parser.parse_args()
    print(machine())
    if given.massachusetts:
        header = ("Rated in 2008", "On sound bridges", "The state, %", "Same money, %", "Ample, %")
        rows = massachusetts(given.data / FITTED["Massachusetts"][0], given.cache)
        poor = ("Ever Poor, %", "Or rebuilt", "Expected with no work", "Simulated")
        table((*header, "On Poor bridges", "Of those, rebuilt", *poor), rows)
    header = (
        *("Budget", "Million", "Poor treated", "Unlisted or ineligible", "Patching, %"),
        *("Last year", "Emptiest year, %", "Same decks, %", "Poor, %"),
        *("Gap, % of benefit", "Ranking's gap", "Simulated Poor, %"),
        *("Lead over worst first", "Over ranking"),
        *("With its target: Poor, %", "Lead", "Spent less"),
    )
    files = {name: [given.data / each for each in STATES[name]] for name in given.states}
    states = (state_rows(name, calibrated(own, given.cache)) for name, own in files.items())
    table(header, (row for rows in states for row in rows))


if __name__ == "__main__":
    with serial_blas():
        main()
