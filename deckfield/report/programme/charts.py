"""The charts of a programme: condition at each budget that was solved, and spending."""

from typing import TypedDict

import numpy as np
import pandas as pd

from deckfield.condition.federal import POOR_LIMIT
from deckfield.condition.need import NEEDS
from deckfield.core import palette
from deckfield.core.numerals import money, percent
from deckfield.programmes.optimiser.ranking import BENEFIT_COST, WORST_FIRST
from deckfield.programmes.results.courses import NO_WORK, OPTIMISED
from deckfield.programmes.results.spending import RESERVE
from deckfield.programmes.results.tables import Programme
from deckfield.programmes.terms import SYSTEMS
from deckfield.report.programme.answer import yearly_budget
from deckfield.report.shared.charts import Chart, chart, label, line, listed
from deckfield.writers.results.programme_sheets import SYSTEM_NAMES

_STYLES = {
    OPTIMISED: (palette.SERIES[0], "solid"),
    WORST_FIRST: (palette.SERIES[4], "dash"),
    BENEFIT_COST: (palette.SERIES[2], "dashdot"),
    NO_WORK: (palette.SERIES[5], "dot"),
}
_WORK_COLOURS = dict(zip(NEEDS, palette.WORKS[1:], strict=True))


class BudgetStop(TypedDict):
    """One place on the budget slider."""

    budget: str
    says: str
    charts: list[list[Chart]]
    """For each system."""


class ProgrammeCharts(TypedDict):
    """The charts of ``frame.html``."""

    systems: list[str]
    stops: list[BudgetStop]
    given: int
    """The stop of the given budget."""
    spending: Chart
    budgets: list[Chart]


def _measures(programme: Programme) -> dict[str, str]:
    backlog = {"backlog": f"Backlog, {label(programme.run.terms.currency)}"}
    if programme.run.today:
        return {"poor_pct": "Poor, % of area", "good_pct": "Good, % of area"} | backlog
    return {"past_limit_pct": "Past the repair limit, % of area"} | backlog


def _marks(programme: Programme, system: str, column: str) -> dict[str, float]:
    marks = {
        f"target from {target.year}": target.share
        for target in programme.run.targets
        if (target.system, f"{target.band.lower()}_pct") == (system, column)
    }
    if (system, column) == (SYSTEMS["federal"], "poor_pct"):
        marks["federal limit"] = POOR_LIMIT
    return marks


def _by_year(programme: Programme, system: str, scale: float) -> list[Chart]:
    """Every budget has the same axes, so that the slider moves only the curves."""
    table = programme.condition_by_budget
    table = table[table["system"] == system]
    ways = dict(list(table[table["times_budget"] == scale].groupby("scenario")))
    charts = []
    for column, title in _measures(programme).items():
        curves = [
            line(ways[name]["year"], ways[name][column], name.capitalize(), *style)
            for name, style in _STYLES.items()
        ]
        marks = _marks(programme, system, column)
        top = 1.15 * max([table[column].max(), *marks.values(), 1])
        top = top if column == "backlog" else min(top, 100)
        charts.append(chart(curves, "Year", title, y_range=(0, top), y_marks=marks))
    return charts


def _stop(programme: Programme, row: pd.Series, systems: list[str]) -> BudgetStop:
    run, currency = programme.run, programme.run.terms.currency
    column, name = (
        ("poor_pct", "Poor") if run.today else ("past_limit_pct", "past the repair limit")
    )
    spent = row["spent"] / run.yearly_budgets.size
    says = (
        f"At this budget the programme spends {money(spent, currency)} a year. "
        f"In {run.last_year} it leaves "
        f"{percent(row[column])} of all deck area {name}, and a backlog of "
        f"{money(row['backlog'], currency)}."
    )
    budget = money(row["budget"], currency) + (" (yours)" if row["times_budget"] == 1 else "")
    charts = [_by_year(programme, system, row["times_budget"]) for system in systems]
    return {"budget": budget, "says": says, "charts": charts}


def _by_budget(programme: Programme, column: str, title: str) -> Chart:
    curves = []
    for name in (OPTIMISED, WORST_FIRST, BENEFIT_COST):
        rows = programme.scenarios[programme.scenarios["scenario"] == name]
        style = _STYLES[name]
        curves.append(
            line(rows["budget"], rows[column], name.capitalize(), *style, mode="lines+markers")
        )
    across = f"Budget a year, {label(programme.run.terms.currency)}"
    return chart(curves, across, title, x_marks={"your budget": yearly_budget(programme)})


def _spending(programme: Programme) -> Chart:
    run = programme.run
    sums = programme.spending.groupby(["funding", "work_type", "year"])["cost"].sum()
    bars = []
    for (funding, work_type), costs in sums.groupby(level=[0, 1]):
        is_reserve = funding == RESERVE
        marker = {"color": _WORK_COLOURS[work_type], "pattern": {"shape": "/" * is_reserve}}
        name = work_type.capitalize() + ", reserve" * is_reserve
        years = listed(costs.index.get_level_values("year"))
        bars.append({"type": "bar", "x": years, "y": listed(costs), "marker": marker, "name": name})
    every_year = np.arange(run.first_year, run.last_year + 1)
    budget = line(every_year, run.yearly_budgets, "Budget", palette.INK, "dot")
    spending = chart([*bars, budget], "Year", f"Spending, {label(run.terms.currency)}")
    spending["layout"]["barmode"] = "stack"
    return spending


def charts_of(programme: Programme) -> ProgrammeCharts:
    """All that the report draws but its map."""
    run = programme.run
    systems = list(programme.condition["system"].unique())
    best = programme.scenarios[programme.scenarios["scenario"] == OPTIMISED]
    column, title = next(iter(_measures(programme).items()))
    return {
        "systems": [SYSTEM_NAMES[system] for system in systems],
        "stops": [_stop(programme, row, systems) for _, row in best.iterrows()],
        "given": best["times_budget"].tolist().index(1),
        "spending": _spending(programme),
        "budgets": [
            _by_budget(programme, column, f"{title}, in {run.last_year}"),
            _by_budget(
                programme, "life_cycle_cost", f"Life-cycle cost, {label(run.terms.currency)}"
            ),
        ],
    }
