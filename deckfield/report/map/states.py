"""What the map of a run by state shows. It holds no deck, so its size does not grow with them."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Self, TypedDict

import numpy as np
import pandas as pd
import shapely

from deckfield.core import palette
from deckfield.core.numerals import percent
from deckfield.core.unit_systems import Units
from deckfield.network.areas import Context
from deckfield.report.map import shapes
from deckfield.report.map.state_outlines import state_outlines

_OUTLYING = frozenset({"AK", "HI", "PR", "VI", "GU", "MP", "AS"})
_MIDDLE_OF_THE_STATES = -98.0  # degrees of longitude


class StateMeasure(NamedTuple):
    """Something by which the states can be shaded."""

    title: str
    values: pd.Series
    """For each row of the table of states."""
    worded: Callable[[float], str]
    unit: str
    """At the head of the legend."""

    @classmethod
    def of_deck_area(cls, title: str, shares: pd.Series) -> Self:
        """From shares in %."""
        return cls(title, shares, lambda share: f"{percent(share)} of deck area", "% of deck area")


class DrawnState(TypedDict):
    """A state that has an outline."""

    name: str
    code: str
    report: str
    """Its address, or "" if the state failed."""
    outlying: bool
    """Whether it is far from the 48 adjoining states."""
    outline: shapes.DrawnOutline
    values: list[float | None]
    says: list[str]
    """For each measure."""


class StatesView(TypedDict):
    """All that the page's scripts are given."""

    us: bool
    colours: Sequence[str]
    measures: list[tuple[str, str]]
    """The title and the unit of each."""
    states: list[DrawnState]
    layers: list[shapes.DrawnLayer]
    layer_notes: list[str]
    from_decks: list[str]
    """The states whose outlines are drawn around their decks."""
    unplaced: list[str]
    """The states that ran, and have no outline."""
    failed: list[str]
    """Those that failed, and have none."""


def _says(state: pd.Series, measure: StateMeasure) -> str:
    if state["failure"]:
        return "Its run failed, so it has no report."
    value = measure.values[state.name]
    figure = measure.worded(value) if pd.notna(value) else "not known"
    return f"{measure.title}: {figure}\nDecks: {state['decks']:,}"


def states_view(
    states: pd.DataFrame,
    decks: pd.DataFrame,
    measures: Sequence[StateMeasure],
    context: Context | None,
    units: Units,
) -> StatesView:
    """For the macros of ``section.html``. ``states`` is as in states.csv.

    ``decks`` has the ``state``, ``longitude`` and ``latitude`` of each.
    """
    states = states[states["state"] != ""]  # the others are files that could not be read
    measures = [measure for measure in measures if measure.values.notna().any()]
    placed = decks.loc[decks["longitude"].notna(), ["state", "longitude", "latitude"]]
    coordinates = placed[["longitude", "latitude"]].to_numpy(float)
    rows_of = placed.groupby("state").indices
    positions = {
        each.name: coordinates[rows_of.get(each.state, [])] for each in states.itertuples()
    }
    outlines = state_outlines(positions, context, _MIDDLE_OF_THE_STATES)
    is_drawn = states["name"].isin(list(outlines))
    has_failed = states["failure"] != ""
    drawn: list[DrawnState] = [
        {
            "name": state["name"],
            "code": state["state"],
            "report": "" if state["failure"] else f"{state['state']}/report.html",
            "outlying": state["state"] in _OUTLYING,
            "outline": shapes.drawn_outline(*outlines[state["name"]]),
            "values": [
                float(each.values[row]) if pd.notna(each.values[row]) else None for each in measures
            ],
            "says": [_says(state, each) for each in measures],
        }
        for row, state in states[is_drawn].iterrows()
    ]
    layers = []
    if context and outlines:
        view = shapely.total_bounds(np.array([each.shape for each in outlines.values()]))
        layers = shapes.context_layers(context, view)
    return {
        "us": units.is_us,
        "colours": palette.PROBABILITY[:5],  # names cannot be read over the darkest
        "measures": [(measure.title, measure.unit) for measure in measures],
        "states": drawn,
        "layers": layers,
        "layer_notes": shapes.layer_notes(layers, units),
        "from_decks": [name for name, outline in outlines.items() if outline.from_decks],
        "unplaced": states.loc[~is_drawn & ~has_failed, "name"].tolist(),
        "failed": states.loc[~is_drawn & has_failed, "name"].tolist(),
    }
