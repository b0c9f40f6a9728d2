"""What a budget buys, in plain words, for the top of the report and the terminal."""

from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from deckfield.condition.federal import POOR_LIMIT
from deckfield.condition.scale import POOR
from deckfield.core.numerals import money, percent
from deckfield.programmes.optimiser.ranking import BENEFIT_COST, WORST_FIRST
from deckfield.programmes.results.courses import NO_WORK, OPTIMISED
from deckfield.programmes.results.spending import RESERVE
from deckfield.programmes.results.tables import Programme
from deckfield.programmes.terms import SYSTEMS
from deckfield.report.network.need import failed_words, listed
from deckfield.writers.results.places import span_of

_PROJECTS = {
    "replacement": "deck replacement",
    "rehabilitation": "rehabilitation",
    "preservation": "preservation treatment",
}
_LEFT_OVER = 0.1  # of the budget, from which the report says why it is not spent
_SAME_BACKLOG = 1.1  # times that of the largest budget, within which more money adds nothing


class ProgrammeAnswer(NamedTuple):
    """A few sentences on each thing that an asset manager asks."""

    buys: str
    needs: str
    condition: str
    saves: str
    budgets: str = ""
    """Those that hold today's condition and that meet the targets."""


def yearly_budget(programme: Programme) -> float:
    """The mean over the years, of all districts together."""
    return float(programme.run.yearly_budgets.mean())


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _tenths(share: float) -> str:
    """Ways of choosing often differ by less than a percentage point."""
    return f"{share:.1f} %" if share >= 0.1 else percent(share)


class _Wording:
    def __init__(self, programme: Programme) -> None:
        self.programme = programme
        self.run = programme.run
        self.given = programme.scenarios.query("times_budget == 1").set_index("scenario")

    def cash(self, amount: float) -> str:
        return money(amount, self.run.terms.currency)

    def buys(self) -> Iterator[str]:
        run, works, spending = self.run, self.programme.works, self.programme.spending
        budget = f"{self.cash(yearly_budget(self.programme))} a year"
        if run.goal:
            aim = "holds today’s Poor share" if run.goal == "hold" else "meets the targets"
            yield f"The least budget that {aim} is about {budget}."
        reserve = spending.loc[spending["funding"] == RESERVE, "cost"].sum()
        counts = works["work_type"].value_counts()
        funds = "funds no project on a specific deck"
        if len(works):
            kinds = [
                _counted(counts[key], noun) for key, noun in _PROJECTS.items() if key in counts
            ]
            cost = self.cash(spending["cost"].sum() - reserve)
            funds = f"funds {listed(kinds)}, at a cost of {cost}"
        yield f"A budget of {budget} for {span_of(run)} {funds}."
        if reserve:
            yield (
                f"It also holds {self.cash(reserve)} in reserve for decks that will come to need "
                "work but cannot be identified yet."
            )
        if len(spending) and "preservation" not in set(spending["work_type"]):
            yield self._why_no_preservation()
        if run.bundling_saves:
            yield f"Bundling neighbouring decks saves {self.cash(run.bundling_saves)}."
        if run.failed:
            yield failed_words(run)

    def _why_no_preservation(self) -> str:
        unfunded = self.programme.unfunded
        if ((unfunded["work_type"] == "preservation") & (unfunded["benefit"] > 0)).any():
            return (
                "It buys no preservation, because other projects come first. To fund some, set a "
                "share of the budget aside for it, or set a target for Good decks."
            )
        return (
            "It buys no preservation, because at these prices the model finds none that pays for "
            "itself. To fund it anyway, commit the projects or set a target for Good decks."
        )

    def _poor_decks(self) -> Iterator[str]:
        programme = self.programme
        keys = [key for key in ("state", "id") if key in programme.works]

        def poor_in(table: pd.DataFrame) -> set[tuple[str, ...]]:
            poor = table[table["rating"].fillna(POOR + 1) <= POOR]
            return set(poor[keys].itertuples(index=False, name=None))

        works = programme.works
        funded = poor_in(works[works["work_type"] != "preservation"])
        elsewhere = poor_in(programme.bridge_replacements) - funded
        left = poor_in(programme.unfunded)
        if total := len(funded) + len(elsewhere) + len(left):
            groups = (
                (funded, "will be rehabilitated or replaced", "will be rehabilitated or replaced"),
                (left, "has no project", "have no project"),
                (
                    elsewhere,
                    "is on a bridge too poor for deck work",
                    "are on bridges too poor for deck work",
                ),
            )
            parts = [
                f"{len(decks):,} {one if len(decks) == 1 else many}"
                for decks, one, many in groups
                if decks
            ]
            if total == 1:
                yield f"The one Poor deck {parts[0].removeprefix('1 ')}."
            else:
                yield f"Of the {total:,} decks that are Poor today, {listed(parts)}."

    def _more_money_would_help(self) -> bool:
        """Decks that will become Poor may be too large for a budget that has money to spare."""
        scenarios = self.programme.scenarios
        at_the_largest = scenarios.loc[scenarios["scenario"] == OPTIMISED, "backlog"].iloc[-1]
        return bool(self.given.at[OPTIMISED, "backlog"] > _SAME_BACKLOG * at_the_largest)

    def needs(self) -> Iterator[str]:
        programme, run = self.programme, self.run
        yield from self._poor_decks()
        unfunded = programme.unfunded
        waiting = unfunded[~(unfunded["p_reserve"] >= 0.5)]
        worth_doing = waiting[waiting["benefit"] > 0]
        unmet = (waiting["need"] == "replacement").any() or len(worth_doing)
        poor = unfunded[unfunded["rating"].fillna(POOR + 1) <= POOR]
        if poor_cost := poor["cost"].sum():
            decks = "deck that has" if len(poor) == 1 else "decks that have"
            yield f"Treating the Poor {decks} no project would cost {self.cash(poor_cost)}."
        if (poor["p_reserve"] > 0).any():
            they, one = ("It competes", "it") if len(poor) == 1 else ("They compete", "one")
            yield (
                f"{they} for the reserve with the decks that will become Poor. The reserve goes "
                f"where it gives the most for the money. To be sure of {one}, commit its project."
            )
        backlog = self.given["backlog"]
        yield (
            f"In {run.last_year} the backlog of rehabilitation and replacement is "
            f"{self.cash(backlog[OPTIMISED])}, compared with {self.cash(backlog[NO_WORK])} if no "
            "work is done."
        )
        left_over = run.yearly_budgets.sum() - self.given.at[OPTIMISED, "spent"]
        if left_over > _LEFT_OVER * run.yearly_budgets.sum():
            why = "the needs are met, and no other project pays for itself"
            if unmet or self._more_money_would_help():
                why = "the remaining projects do not fit the budget, or cost more than they save"
            yield f"{self.cash(left_over)} is not spent: {why}."
            if run.goal:
                yield (
                    "The least budget must be enough for the largest projects and the busiest "
                    "years. Carrying money over, or paying over more years, may lower it."
                )
            if any(run.terms.set_aside.values()):
                yield "A set-aside is left unspent if no project of its type is worth doing."
        if bridges := len(programme.bridge_replacements):
            yield (
                f"{_counted(bridges, 'bridge')} with a Poor superstructure or substructure "
                f"{'is' if bridges == 1 else 'are'} listed for replacement, outside this budget "
                "and the backlog. The projected condition assumes that none is replaced."
            )

    def condition(self) -> Iterator[str]:
        yield from self._shares()
        run = self.run
        if run.first_year > run.inventory_year + 1:
            yield (
                f"No work is assumed between the {run.inventory_year} inventory and "
                f"{run.first_year}."
            )

    def _shares(self) -> Iterator[str]:
        run = self.run
        if not run.today:
            past = self.given["past_limit_pct"].map(percent)
            yield (
                f"By {run.last_year}, {past[OPTIMISED]} of the deck area is past the repair "
                f"limit, compared with {past[NO_WORK]} if no work is done."
            )
            return
        poor = self.given["poor_pct"].map(_tenths)
        yield (
            f"The share of deck area that is Poor goes from {_tenths(run.today['poor_pct'])} in "
            f"{run.inventory_year} to {poor[OPTIMISED]} in {run.last_year}. It would be "
            f"{poor[NO_WORK]} with no work, and {poor[WORST_FIRST]} if the same budget went to the "
            "worst decks first."
        )
        table = self.programme.condition
        rows = table[(table["system"] == SYSTEMS["federal"]) & (table["scenario"] == OPTIMISED)]
        if run.federal and len(rows):
            yield (
                f"On the federal measure, the Poor share goes from {run.federal.poor_pct:.1f} % to "
                f"{rows['poor_pct'].iloc[-1]:.1f} % if only these decks change; the limit "
                f"{'for each state ' if run.states else ''}is {POOR_LIMIT:g} %."
            )

    def saves(self) -> Iterator[str]:
        net = self.given["benefit"].map(self.cash)
        yield (
            f"Compared with deferring all work to {self.run.last_year + 1}, the model gives this "
            f"programme a net benefit of {net[OPTIMISED]} in present value. The same budget gives "
            f"{net[WORST_FIRST]} if the worst decks go first, and {net[BENEFIT_COST]} if each "
            "year’s projects are ranked by benefit-cost ratio."
        )
        if self.run.targets or self.run.goal:
            yield "Those two methods ignore your targets, and so do not bear their cost."
        if "catalogue" in self.run.terms.assumed:
            yield "These figures use default prices. Give your agency’s own in a terms file."

    def _budget_for(self, aim: str) -> str:
        found = self.run.budget_for[aim][OPTIMISED]
        if found is not None:
            return f"would take about {self.cash(found)} a year" if found else "needs no work"
        if self.run.states:
            return (
                f"would take more than {self.cash(self.programme.scenarios['budget'].max())} a year"
            )
        return "cannot be done by deck work alone"

    def budgets(self) -> Iterator[str]:
        run = self.run
        aims = {
            "hold": "Holding today’s Poor share of deck area",
            "target": f"Having no more than {run.terms.target_poor:g} % Poor in {run.last_year}",
            "targets": "Meeting your targets",
        }
        # The budget for the run's own goal has been given already, with whole projects.
        solved = "target" if run.goal == "targets" and not run.targets else run.goal
        others = [aim for aim in aims if aim in run.budget_for and aim != solved]
        for aim in others:
            yield f"{aims[aim]} {self._budget_for(aim)}."
        if any(run.budget_for[aim][OPTIMISED] for aim in others):
            yield (
                "Each of these amounts assumes that projects are chosen for that aim, even at a "
                "higher life-cycle cost."
            )


def answer(programme: Programme) -> ProgrammeAnswer:
    """What the money buys, the needs and the condition that it leaves, and what it saves."""
    words = _Wording(programme)
    parts = (words.buys(), words.needs(), words.condition(), words.saves(), words.budgets())
    return ProgrammeAnswer._make(map(" ".join, parts))
