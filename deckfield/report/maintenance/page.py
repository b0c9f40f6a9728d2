"""The report and figure of a deck's maintenance advice."""

from collections.abc import Mapping
from functools import partial
from itertools import cycle
from pathlib import Path

import numpy as np
import xarray as xr

from deckfield.condition.need import NEEDS
from deckfield.core import palette
from deckfield.core.numerals import money
from deckfield.deck.records import inputs_of
from deckfield.maintenance.records import (
    AdviceTerms,
    advice_of,
    advice_terms_of,
)
from deckfield.report.maintenance.advice import PARTS, advice, limits_in_words
from deckfield.report.maintenance.firmness import assumption, changes_the_choice
from deckfield.report.shared.charts import Chart, Trace, chart, label, line, listed
from deckfield.report.shared.figures import (
    CHANCE,
    inlined,
    new_chart,
    plan_panels,
    save_figure,
    text,
)
from deckfield.report.shared.page import write_result_page
from deckfield.report.shared.titles import deck_name
from deckfield.writers.results.maintenance import strategy_table

_KEY_FILES = ("strategies.csv", "spending.csv", "strategies.png", "damage_map.png", "*.json")
_MOST_LINES = 8
_WORTH_A_ROW = 0.05
_NEGLIGIBLE = 0.001  # of a project's cost, which is shown to three figures
_COMPONENTS = {
    "owner_cost": "Agency cost",
    "associated_credit": "Minus work needed anyway",
    "delay_cost": "User cost",
    "condition_cost": "Cost of poor condition",
    "residual_value": "Minus residual value",
}


def _curves(by_strategy: xr.DataArray) -> list[Trace]:
    years, shown = by_strategy.year.values, by_strategy.values[:_MOST_LINES]
    return [
        line(years, values, f"Strategy {number}", colour, "solid" if number == 1 else "dot")
        for number, (values, colour) in enumerate(zip(shown, cycle(palette.SERIES)), 1)
    ]


def _charts(result: xr.Dataset, terms: AdviceTerms) -> dict[str, Chart]:
    years, advised = result.year.values, result.isel(strategy=0)
    bars = [
        {"type": "bar", "x": listed(years), "y": listed(spent), "name": label(name)}
        | {"marker": {"color": colour}}
        for name, spent, colour in zip(
            result.treatment.values, advised.spending.values.T, cycle(palette.SERIES)
        )
        if spent.any()
    ]
    spending = chart(bars, "Year", f"Expected spending, {label(terms.currency)}")
    spending["layout"] |= {"barmode": "stack", "showlegend": True}
    curves, limit = _curves(result.damaged_pct_mean), {"repair limit": terms.limit}
    span = (0, 1.15 * max(terms.limit, float(result.damaged_pct_mean.max())))
    damage = chart(curves, "Year", "Expected damaged area, %", y_range=span, y_marks=limit)
    charts = {"spending": spending, "damage": damage}
    if "rating_mean" in result:
        charts["rating"] = chart(
            _curves(result.rating_mean), "Year", "Expected deck rating", y_range=(3, 9)
        )
    return charts


def _write_plan(result: xr.Dataset, year: int, path: Path) -> str:
    title = f"Chance of damage on {deck_name(result)}, with no further work"
    panels = {str(year): 100 * result.damage_probability.values}
    figure, bar = plan_panels(result, title, panels, cmap=CHANCE, vmin=0, vmax=100)
    bar.set_label("Chance, %")
    save_figure(figure, path)
    return inlined(path)


def _write_figure(result: xr.Dataset, terms: AdviceTerms, path: Path) -> None:
    title = f"Life-cycle costs for {deck_name(result)}: expected, and 90 % range"
    figure, axes = new_chart(title, text(f"Present value, thousands of {terms.currency}"), "")
    shown = result.isel(strategy=slice(12))
    rows = -np.arange(shown.strategy.size)
    colours = [palette.SERIES[0], *[palette.SERIES[5]] * (rows.size - 1)]
    axes.hlines(rows, shown.cost_p05 / 1e3, shown.cost_p95 / 1e3, colours, linewidth=4, alpha=0.35)
    axes.scatter(shown.cost_mean / 1e3, rows, c=colours, zorder=3)
    place = axes.get_yaxis_transform()
    for row, name in zip(rows, shown.strategy.values, strict=True):
        axes.text(0.005, row + 0.2, text(name)[:120], transform=place, fontsize=8)
    axes.set(yticks=[], ylim=(rows[-1] - 0.5, 0.7), xlim=(0, None))
    save_figure(figure, path)


def priced_parts(parts: Mapping[str, float]) -> dict[str, float]:
    """The parts of an estimate, less any that is only the average of a rare simulation or two."""
    least = _NEGLIGIBLE * sum(parts.values())
    return {part: cost for part, cost in parts.items() if cost >= least}


def write_report(result: xr.Dataset, folder: Path) -> None:
    """``report.html``, ``strategies.png`` and ``damage_map.png``."""
    terms, record = advice_terms_of(result), advice_of(result)
    _write_figure(result, terms, folder / "strategies.png")
    year = record.mapped_year
    projects = [work for work in record.first_works if work.parts and work.chance >= _WORTH_A_ROW]
    shown = {part for work in projects for part in priced_parts(work.parts)}
    write_result_page(
        "maintenance/page.html",
        folder / "report.html",
        result,
        key_files=_KEY_FILES,
        terms=terms,
        inputs=inputs_of(result),
        record=record,
        advice=advice(result),
        limits=limits_in_words(terms),
        assumption=assumption,
        changes_the_choice=changes_the_choice,
        projects=projects,
        parts=[part for part in PARTS if part in shown],
        priced_parts=priced_parts,
        part_names=PARTS,
        categories=NEEDS,
        assumed_parts={
            each.name: [part.part for part in each.parts if part.basis == "assumed"]
            for each in record.treatments
        },
        entries={name.replace("-", " "): entry for name, entry in terms.treatments.items()},
        components={n: title for n, title in _COMPONENTS.items() if np.any(result.get(n, 0))},
        rows=strategy_table(result).astype(object).fillna("none").to_dict("records"),
        money=partial(money, currency=terms.currency),
        plan=_write_plan(result, year, folder / "damage_map.png") if year else None,
        charts=_charts(result, terms),
    )
