"""The tables of an asset management plan, laid out with the years across."""

import pandas as pd

from deckfield.condition.need import NEEDS, NO_NEED
from deckfield.programmes.results.courses import NO_WORK, OPTIMISED
from deckfield.programmes.results.tables import Programme

_MEASURES = {
    "good_pct": "Good, %",
    "poor_pct": "Poor, %",
    "damaged_pct": "Damaged, %",
    "past_limit_pct": "Past the repair limit, %",
}
_AIMS = {
    "hold": "Hold today's Poor share of decks",
    "target": "Reach the target Poor share of decks",
    "targets": "Meet every target",
}


def _across(table: pd.DataFrame) -> pd.DataFrame:
    return table.rename(columns=str).rename_axis(columns=None).reset_index()


def inventory_and_need(programme: Programme) -> pd.DataFrame:
    """Decks and their area by today's need, with how many are in each list."""
    decks = programme.decks
    groups = decks.groupby("need")
    table = groups.agg(decks=("id", "size"), area_m2=("area_m2", "sum"))
    table["area_pct"] = 100 * table["area_m2"] / table["area_m2"].sum()
    lists = {
        "programme": "with_a_named_project",
        "unfunded": "unfunded",
        "bridge_replacements": "bridge_replacement_candidates",
    }
    for stem, heading in lists.items():
        table[heading] = decks["listed_in"].eq(stem).groupby(decks["need"]).sum()
    order = pd.Index([*NEEDS[::-1], NO_NEED], name="need")
    return table.reindex(order, fill_value=0).round(1).reset_index()


def _carried_over(table: pd.DataFrame) -> pd.Series:
    """Rounding may leave a year that spends everything a unit or two short."""
    return (table.loc["Budget"] - table.loc["Total"]).cumsum().clip(lower=0)


def investment(programme: Programme) -> pd.DataFrame:
    """Spending by work type and year, beside the budget and the backlog that it leaves."""
    run = programme.run
    years = pd.RangeIndex(run.first_year, run.last_year + 1)
    sums = programme.spending.groupby(["work_type", "funding", "year"])["cost"].sum().to_dict()
    rows = {
        f"{need.capitalize()}: {funding}": [sums.get((need, funding, year), 0.0) for year in years]
        for need in NEEDS
        for funding in ("named projects", "reserve")
    }
    table = pd.DataFrame.from_dict(rows, orient="index", columns=years)
    table.loc["Total"] = table.sum()
    table.loc["Budget"] = run.yearly_budgets.round()
    if run.terms.carry_over:
        table.loc["Carried over to the next year"] = _carried_over(table)
    own = programme.condition[programme.condition["system"] == "all"].set_index(
        ["scenario", "year"]
    )
    table.loc["Backlog at the year's end"] = own.loc[OPTIMISED, "backlog"]
    table.loc["Backlog with no work"] = own.loc[NO_WORK, "backlog"]
    return _across(table.rename_axis("item"))


def projected_condition(programme: Programme) -> pd.DataFrame:
    """Shares of area by system, measure and scenario."""
    table = programme.condition.rename(columns=_MEASURES)
    measures = [name for name in _MEASURES.values() if name in table]
    long = table.melt(["system", "scenario", "year"], measures, "measure").dropna()
    keys = ["system", "measure", "scenario"]
    return _across(long.pivot_table("value", keys, "year", sort=False).round(1))


def performance_gap(programme: Programme) -> pd.DataFrame:
    """Each aim beside what the programme reaches, and the least yearly budget that meets it."""
    run = programme.run
    given = programme.scenarios.query("times_budget == 1").set_index("scenario")
    rows = []
    for aim, found in run.budget_for.items():
        share = found.get("poor_pct")
        reached = None if share is None else given.at[OPTIMISED, "poor_pct"]
        gap = None if share is None or reached is None else max(reached - share, 0)
        rows.append((_AIMS[aim], run.last_year, share, reached, gap, found[OPTIMISED]))
    for target in run.targets:
        aim = f"{target.band}, {target.system}"
        rows.append((aim, target.year, target.share, target.reached, target.gap, None))
    columns = ["aim", "year", "target_pct", "projected_pct", "gap_pct", "budget"]
    table = pd.DataFrame(rows, columns=columns).astype(dict.fromkeys(columns[2:], float)).round(1)
    out_of_reach = [found[OPTIMISED] is None for found in run.budget_for.values()]
    if any(out_of_reach):
        why = (
            "No budget that was tried meets it."
            if run.states
            else "Deck work alone cannot meet it."
        )
        table["remark"] = [why if each else "" for each in out_of_reach] + [""] * len(run.targets)
    return table


def plan_tables(programme: Programme) -> dict[str, pd.DataFrame]:
    """By the name of each one's sheet."""
    return {
        "Inventory and need": inventory_and_need(programme),
        "Investment plan": investment(programme),
        "Projected condition": projected_condition(programme),
        "Performance gap": performance_gap(programme),
    }
