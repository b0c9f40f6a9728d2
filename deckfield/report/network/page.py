"""The report of a network."""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
from shapely.geometry.base import BaseGeometry

from deckfield.condition.need import NEEDS, need_rules_in_use
from deckfield.core import palette
from deckfield.core.messages import VERBATIM, Message
from deckfield.core.unit_systems import SI, Units
from deckfield.network.areas import Context
from deckfield.network.records import flags_in
from deckfield.network.results import Network
from deckfield.network.run_record import ForecastRunRecord
from deckfield.report.map.leaflet import leaflet
from deckfield.report.map.view import map_view, map_warnings, unmatched_works
from deckfield.report.network.answer import answer, repair_limit_words, whole_network
from deckfield.report.network.audience import command_user
from deckfield.report.network.measures import federal_notes, measure_rows
from deckfield.report.network.need import rated_decks
from deckfield.report.shared.charts import Chart, Trace, band, chart, line
from deckfield.report.shared.need import need_chart, need_rows
from deckfield.report.shared.page import write_page
from deckfield.writers.results.places import forecast_title, one_state

_FORECASTS = {
    "": ("no repair", "solid"),
    "usual_": ("usual maintenance", "dash"),
    "markov_": ("Markov chain", "dot"),
}
_MOST_LISTED = 12


def _rating_curves(whole: pd.DataFrame, prefixes: tuple[str, ...]) -> list[Trace]:
    years = whole.index.to_numpy()
    curves = []
    for rating, colour in ((5, palette.STATES[2]), (4, palette.STATES[3])):
        for prefix in prefixes:
            name, dash = _FORECASTS[prefix]
            column = f"{prefix}rating_le{rating}_pct"
            if column in whole:
                curves.append(
                    line(years, whole[column], f"{rating} or worse: {name}", colour, dash)
                )
    return curves


def extent_chart(whole: pd.DataFrame, y_title: str) -> Chart:
    """Damage, and the share past the repair limit, from totals that are indexed by year."""
    years = whole.index.to_numpy()
    traces = []
    for stem, name, colour in (
        ("damaged_pct", "Damaged", palette.SERIES[0]),
        ("past_repair_pct", "In decks past the repair limit", palette.SERIES[1]),
    ):
        low, mean, high = (whole[f"{stem}_{end}"].to_numpy() for end in ("p05", "mean", "p95"))
        traces.append(band(years, low, high, name, colour, 0.15) | {"showlegend": False})
        traces.append(line(years, mean, name, colour))
        usual = f"usual_{stem}_mean"
        if usual in whole:
            traces.append(line(years, whole[usual], f"{name}, usual maintenance", colour, "dash"))
    return chart(traces, "Year", y_title)


def _share_title(whole: pd.DataFrame) -> str:
    return "% of deck area" if whole["area_m2"].notna().all() else "%, with decks weighted equally"


def need_contents(whole: pd.DataFrame, run: ForecastRunRecord) -> dict[str, Any]:
    """What the macros of ``need.html`` take, from totals that are indexed by year."""
    shares = {need: whole[f"need_{need}_pct"] for need in NEEDS}
    return {
        "whole": whole,
        "rated": rated_decks(run),
        "need_rules": need_rows(need_rules_in_use(run.need)),
        "need_chart": need_chart(whole.index, shares, _share_title(whole)),
        "measures": measure_rows(run),
        "federal_notes": federal_notes(run),
    }


def _charts(whole: pd.DataFrame) -> dict[str, Chart]:
    share = _share_title(whole)
    charts = {"extent": extent_chart(whole, share)}
    if "rating_le5_pct" in whole:
        charts["ratings"] = chart(_rating_curves(whole, ("", "usual_")), "Year", share)
    if "markov_rating_le5_pct" in whole:
        charts["chain"] = chart(_rating_curves(whole, ("", "markov_")), "Year", share)
    return charts


class LikeRemarks(NamedTuple):
    """Flags, or reasons to skip a row, that differ only in the values that they quote."""

    example: Message
    """The commonest of them."""
    varies: bool
    number: int
    """How many decks or rows have any of them."""


def _likeness(remark: Message) -> Hashable:
    """A remark's kind, the field or class that it is about, and the same of any within it."""
    if remark.kind == VERBATIM:
        return remark
    within = [_likeness(each) for each in remark.values.values() if isinstance(each, Message)]
    return remark.kind, remark.values.get("field"), remark.values.get("name"), *within


def commonest(cells: Iterable[str]) -> list[LikeRemarks]:
    """The remarks in a column of flags or of reasons, counted by kind."""
    groups: dict[Hashable, Counter[Message]] = {}
    cells_with: Counter[Hashable] = Counter()
    for cell, count in Counter(cells).items():
        remarks = flags_in(cell)
        for remark in remarks:
            groups.setdefault(_likeness(remark), Counter())[remark] += count
        cells_with.update(dict.fromkeys(map(_likeness, remarks), count))
    counted = [
        LikeRemarks(group.most_common(1)[0][0], len(group) > 1, cells_with[likeness])
        for likeness, group in groups.items()
    ]
    return sorted(counted, key=lambda each: -each.number)[:_MOST_LISTED]


def write_report(
    network: Network,
    outlines: Mapping[str, BaseGeometry],
    path: Path,
    *,
    context: Context | None = None,
    units: Units = SI,
    programme: pd.DataFrame | None = None,
) -> None:
    """One offline page. ``outlines`` are in degrees, by id; ``programme`` is a programme.csv."""
    run = network.run
    decks = network.priority
    totals = network.totals
    whole = whole_network(totals)
    year = run.priority_year
    if "ratings" in network.decks:
        decks = decks.assign(ratings=decks["id"].map(network.decks.set_index("id")["ratings"]))
    view = map_view(
        decks,
        network.forecast,
        year,
        outlines=outlines,
        context=context,
        units=units,
        works=programme,
        state=one_state(run),
    )
    write_page(
        "network/page.html",
        path,
        audience=command_user(units),
        title=forecast_title(run),
        key_files=("priority.csv", "network.qgs", "totals.csv"),
        record=run,
        answer=answer(network, units),
        past_limit=repair_limit_words(network, units),
        accounts=run.accounts,
        notes=[*map_warnings(view, context), *unmatched_works(programme, decks), *run.all_notes],
        view=view,
        leaflet=leaflet(),
        charts=_charts(whole),
        groups=totals[totals["year"] == year].to_dict("records"),
        parameters=network.calibration.to_dict("records"),
        flags=commonest(decks["flags"]),
        reasons=commonest(network.skipped["reason"]),
        realisations=decks["realisations"].quantile([0, 0.5, 1]).astype(int).tolist(),
        **need_contents(whole, run),
    )
