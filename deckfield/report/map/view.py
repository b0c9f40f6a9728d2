"""What the map, the chosen deck's panel and the list of decks show, as plain data."""

import base64
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TypedDict

import numpy as np
import pandas as pd
from shapely.geometry.base import BaseGeometry

from deckfield.condition.need import CHANCE_NAMES, NEEDS, NO_NEED, need_classes, or_heavier
from deckfield.core import palette
from deckfield.core.arrays import Floats
from deckfield.core.messages import Message
from deckfield.core.numerals import money
from deckfield.core.unit_systems import Units
from deckfield.core.wording import Audience
from deckfield.deck.works.treatments import KINDS
from deckfield.network.areas import OUTSIDE, Context, with_areas
from deckfield.network.records import BRIDGE_RATINGS
from deckfield.report.map import shapes
from deckfield.report.map.state_outlines import state_outlines
from deckfield.writers.gis.geopackage import CHANCE_BREAKS

_STEPS = 1000  # to the whole of a measure, as the page holds it
_EXTENT_BREAKS = (0.0, 0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 1.0)
_MAJOR_WORK = "p_major_work"
_MEASURES = (  # the columns with no repair and with the usual maintenance, and their words
    (_MAJOR_WORK, None, "Chance of needing major work", "Needs major work"),
    ("p_repair", "p_usual_past_repair", "Chance of passing the repair limit", "Past repair limit"),
    ("damaged_pct_mean", "usual_damaged_pct_mean", "Expected damaged area", "Damaged area"),
    ("p_rating_le5", "p_usual_rating_le5", "Chance of a rating of 5 or worse", "Rated 5 or worse"),
)
_KINDS = {"patch": "Patching", "seal": "Sealing", "overlay": "Overlay", "replace": "New deck"}
_COLUMNS = (
    *("rank", "id", "name", "district", "owner", "area_name", "year_built", "year_rebuilt"),
    *("rating", "ratings", "damaged_pct", "area", "longitude", "latitude"),
    *(*BRIDGE_RATINGS, "poor_elsewhere", "major_work_year"),
)


class MapMeasure(TypedDict):
    """Something by which the decks can be coloured."""

    title: str
    short: str
    chance: bool
    """Whether it is a chance, and not a share of the area."""
    listed: bool
    """Whether the list of decks has a column for it."""
    breaks: Sequence[float]
    values: list[str]
    """Every deck's years with no repair and, if it is known, with the usual maintenance."""


class MapWork(TypedDict):
    """A planned or an unfunded work on a deck."""

    year: int
    name: str
    kind: int
    """Its place in the view's ``kinds``."""
    cost: float | None
    price: str
    reason: str


class MapView(TypedDict):
    """All that the page's scripts are given. A deck is known by its row in ``decks``."""

    first: int
    last: int
    year: int
    steps: int
    us: bool
    area_unit: str
    currency: str
    colours: dict[str, Sequence[str]]
    kinds: list[tuple[str, str]]
    """The name and colour of each kind of work."""
    placed: int
    decks: dict[str, list[object]]
    """By column. A deck's ``flags`` is a place in the list of that name."""
    flags: list[str]
    measures: list[MapMeasure]
    need_names: list[str]
    need_classes: str
    """A digit for each year of each deck in turn, its place in those names; "" if unknown."""
    planned: bool
    works: dict[int, list[MapWork]]
    needs: dict[int, list[MapWork]]
    new_bridges: list[int]
    """The decks that a programme leaves to the replacement of their bridges."""
    outline_step: float
    outlines: dict[int, list[list[int]]]
    state: str
    """The name of the one state that the decks are in, or ""."""
    state_outline: shapes.DrawnOutline | None
    layers: list[shapes.DrawnLayer]
    layer_notes: list[str]


def _packed(shares: Floats) -> str:
    """Shares as 16-bit numbers of steps, in Base64."""
    steps = np.rint(np.nan_to_num(shares) * _STEPS).astype("<u2")
    return base64.b64encode(steps.tobytes()).decode()


def _measures(forecast: pd.DataFrame) -> Iterator[MapMeasure]:
    has_need = CHANCE_NAMES[0] in forecast
    if has_need:
        forecast = forecast.assign(**{_MAJOR_WORK: or_heavier(forecast, "rehabilitation")})
    for name, usual, title, short in _MEASURES:
        if name in forecast:
            chance = name.startswith("p_")
            yield {
                "title": title,
                "short": short,
                "chance": chance,
                # Beside the columns of need, there is room for the damaged area alone.
                "listed": not (has_need and chance),
                "breaks": CHANCE_BREAKS if chance else _EXTENT_BREAKS,
                "values": [
                    _packed(forecast[column].to_numpy(float) / (1 if chance else 100))
                    for column in (name, usual)
                    if column in forecast
                ],
            }


def _need_digits(forecast: pd.DataFrame) -> str:
    if CHANCE_NAMES[0] not in forecast:
        return ""
    return (need_classes(forecast) + np.uint8(ord("0"))).tobytes().decode()


def _works(
    works: pd.DataFrame | None, rows: Mapping[str, int], currency: str
) -> dict[int, list[MapWork]]:
    """Each deck's works, in order. A table may give no more than their ids, years and names."""
    found: dict[int, list[MapWork]] = {}
    if works is None:
        return found
    table = works.reindex(columns=["id", "year", "treatment", "kind", "cost", "reason"])
    table["cost"] = pd.to_numeric(table["cost"], errors="coerce")
    for work in table.astype({"id": str}).sort_values("year", kind="stable").itertuples():
        if work.id in rows:
            priced = not np.isnan(work.cost)
            found.setdefault(rows[work.id], []).append(
                {
                    "year": int(work.year),
                    "name": str(work.treatment).replace("-", " "),
                    "kind": KINDS.index(work.kind) if work.kind in KINDS else len(KINDS),
                    "cost": float(work.cost) if priced else None,
                    "price": money(work.cost, currency) if priced else "",
                    "reason": work.reason if isinstance(work.reason, str) else "",
                }
            )
    return found


def map_view(
    decks: pd.DataFrame,
    forecast: pd.DataFrame,
    year: int,
    *,
    outlines: Mapping[str, BaseGeometry],
    context: Context | None,
    units: Units,
    works: pd.DataFrame | None = None,
    needs: pd.DataFrame | None = None,
    new_bridges: Iterable[str] = (),
    currency: str = "",
    state: str = "",
) -> MapView:
    """For the macros of ``section.html``, which open on ``year``.

    ``decks`` has columns as in priority.csv, with ``ratings``; ``forecast`` has every year of
    each deck in turn. ``works`` and the unfunded ``needs`` are as in programme.csv.
    ``new_bridges`` are the ids of the candidates for bridge replacement. A ``state`` is named on
    the map, and outlined.
    """
    decks = decks.set_index("id").loc[forecast["id"].unique()].reset_index()
    decks = with_areas(decks.assign(x=decks["longitude"], y=decks["latitude"]), context)
    placed = decks["longitude"].notna()
    middle = decks["longitude"].quantile(interpolation="lower") if placed.any() else 0.0
    state_outline = None
    if state and placed.any():
        own = {state: decks.loc[placed, ["longitude", "latitude"]].to_numpy(float)}
        state_outline = shapes.drawn_outline(*state_outlines(own, context, middle)[state])
    decks["longitude"] += shapes.turns_to(middle, decks["longitude"])
    decks["area"] = units.value(decks["area_m2"], "m²")
    decks = decks.round({"area": 1, "longitude": 5, "latitude": 5})
    columns = decks.reindex(columns=_COLUMNS).astype(object)
    flags = list(decks["flags"]) if "flags" in decks else [""] * len(decks)
    flag_numbers = {each: number for number, each in enumerate(dict.fromkeys(flags))}
    deck_columns = columns.where(columns.notna(), None).to_dict("list")
    deck_columns["flags"] = [flag_numbers[each] for each in flags]
    rows = {name: row for row, name in enumerate(decks["id"])}
    layers = []
    if context and placed.any():
        positions = decks.loc[placed, ["longitude", "latitude"]]
        layers = shapes.context_layers(context, np.r_[positions.min(), positions.max()])
    return {
        "first": int(forecast["year"].min()),
        "last": int(forecast["year"].max()),
        "year": year,
        "steps": _STEPS,
        "us": units.is_us,
        "area_unit": units.unit("m²"),
        "currency": currency,
        "colours": {"chance": palette.PROBABILITY, "rating": palette.STATES},
        "kinds": [
            *zip((_KINDS[kind] for kind in KINDS), palette.WORKS, strict=True),
            ("Other work", palette.SERIES[6]),
        ],
        "placed": int(placed.sum()),
        "decks": deck_columns,
        "flags": [Audience(units).word(each) for each in flag_numbers],
        "measures": list(_measures(forecast)),
        "need_names": [NO_NEED, *NEEDS],
        "need_classes": _need_digits(forecast),
        "planned": works is not None,
        "works": _works(works, rows, currency),
        "needs": _works(needs, rows, currency),
        "new_bridges": [rows[name] for name in new_bridges if name in rows],
        "outline_step": shapes.OUTLINE_STEP,
        "outlines": {
            rows[name]: shapes.packed_outline(outline, middle)
            for name, outline in outlines.items()
            if name in rows
        },
        "state": state,
        "state_outline": state_outline,
        "layers": layers,
        "layer_notes": shapes.layer_notes(layers, units),
    }


def map_warnings(view: MapView, context: Context | None) -> list[Message]:
    """What to say if the context and the decks are not of one place."""
    if context is None or not context.layers or not view["placed"]:
        return []
    if not view["layers"]:
        files = [account.file for account in context.accounts]
        return [Message("report.map.context_elsewhere", files=files)]
    outside = view["decks"]["area_name"].count(OUTSIDE)
    if context.areas and outside > view["placed"] / 10:
        return [Message("report.map.decks_outside_areas", layer=context.areas.title, count=outside)]
    return []


def unmatched_works(works: pd.DataFrame | None, decks: pd.DataFrame) -> list[Message]:
    """What to say if some planned works are on none of the decks."""
    if works is None:
        return []
    ids = works["id"].astype(str)
    unknown = ids[~ids.isin(decks["id"])]
    if unknown.empty:
        return []
    return [Message("report.map.works_on_unknown_decks", count=len(unknown), first=unknown.iloc[0])]
