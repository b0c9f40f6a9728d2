"""The forecast as one xarray Dataset: series, maps, a few realisations and the inputs."""

from collections.abc import Iterable

import numpy as np
import shapely
import xarray as xr
from numpy.typing import ArrayLike

from deckfield._version import RESULT_FORMAT, __version__
from deckfield.core.account import account_attrs
from deckfield.core.messages import Message
from deckfield.core.records import list_to_json, note_attrs
from deckfield.deck.description import Deck
from deckfield.deck.plan import Plan
from deckfield.deck.records import DeckRecord, StationingRecord, ZoneRecord
from deckfield.forecast.events import DAMAGE, EVENTS, INITIATION, STATES, timeline_of
from deckfield.forecast.layout import part_totals
from deckfield.forecast.notes import empty_states, notes
from deckfield.forecast.probe import Probe, mapped_inputs
from deckfield.forecast.realisations import Realisations
from deckfield.forecast.series import by_state, first_reaching, labelled, series
from deckfield.forecast.tally import Tally

_ONE_SIMULATION = "in one simulation, which is no prediction of where"


def on_map(
    plan: Plan, dims: tuple[str, ...], values: ArrayLike, units: str, name: str
) -> xr.Variable:
    """A map of a result, from values by (*dims, deck cell)."""
    return labelled((*dims, "across", "along"), plan.to_raster(values), units, name)


def _maps(source: Realisations, tally: Tally, probe: Probe) -> dict[str, xr.Variable]:
    deck = source.deck
    plan = deck.plan
    ages = list(deck.run.map_ages)

    def tallied_map(dims: tuple[str, ...], values: ArrayLike, units: str, name: str) -> xr.Variable:
        """From values by region if the tally pools its cells, and by cell if not."""
        by_cell = np.asarray(values, np.float32)
        if tally.pooled:
            by_cell = by_cell.take(deck.region_of_cell, -1)
        return on_map(plan, dims, by_cell, units, name)

    maps = {}
    for event, what in ((DAMAGE, "is damaged"), (INITIATION, "has started to corrode")):
        chance = tally.probability(event)
        maps[f"{EVENTS[event]}_probability"] = tallied_map(
            ("age",), chance, "1", f"Chance that the cell {what}"
        )
        maps[f"median_{EVENTS[event]}_age"] = tallied_map(
            (),
            first_reaching(chance, 0.5),
            "year",
            f"Median age at which the cell {what}; infinite if not within the forecast",
        )
    if deck.layout:
        damage = plan.from_raster(maps["damage_probability"].values)
        maps |= part_totals(deck, damage, ("age",))
    reached = [tally.probability(event)[ages] for event in range(STATES.start, STATES.stop)]
    maps["state_probability"] = tallied_map(
        ("state", "map_age"), by_state(reached, 1), "1", "Chance of each condition state"
    )
    if deck.chain.gives_widths:
        maps["crack_width"] = on_map(
            plan, ("map_age",), probe.crack_width(), "mm", "Mean crack width, with no crack as 0"
        )
    for name in mapped_inputs(source):
        term = deck.variables[name].term
        maps[f"input_{name}"] = on_map(
            plan, (), probe.input_mean(name), term.unit or "1", f"{term.about}: mean"
        )
    return maps


def _realisations(source: Realisations, probe: Probe) -> dict[str, xr.Variable]:
    """The first few outcomes, whole."""
    deck = source.deck
    plan, run = deck.plan, deck.run
    names = [name for name in mapped_inputs(source) if name in source.fields.shares]
    if not probe.first:
        return {}
    states = []
    widths = []
    for count, values in probe.first:
        history = source.repairs.history(values, (count, plan.index.size))
        timeline = timeline_of(history, deck.condition, run.years)
        passed = [np.array(timeline.at(age)[STATES]) <= age for age in run.map_ages]
        states.append(np.stack([1 + each.sum(axis=0, dtype=np.uint8) for each in passed], axis=1))
        if deck.chain.gives_widths:
            widths.append(history.crack_width(run.map_ages).swapaxes(0, 1))

    dims = ("realisation", "map_age")
    about = f"Condition state {_ONE_SIMULATION}"
    maps = {"realisation_state": on_map(plan, dims, np.concatenate(states), "1", about)}
    if widths:
        about = f"Crack width {_ONE_SIMULATION}"
        maps["realisation_crack_width"] = on_map(plan, dims, np.concatenate(widths), "mm", about)
    for name in names:
        term = deck.variables[name].term
        drawn = np.concatenate([values[name] for _, values in probe.first])
        maps[f"realisation_{name}"] = on_map(
            plan, ("realisation",), drawn, term.unit or "1", f"{term.about} {_ONE_SIMULATION}"
        )
    return maps


def _works(deck: Deck, tally: Tally, probe: Probe) -> dict[str, xr.Variable]:
    """What each work does, and where patches lie."""
    if not probe.quantities:
        return {}
    chances = np.vstack([np.zeros(deck.plan.index.size), probe.quantities.in_patch(tally.pooled)])
    done = np.searchsorted([work.age for work in deck.works], deck.run.map_ages, side="right")
    about = "Chance that the cell lies in a patch"
    patches = on_map(deck.plan, ("map_age",), chances[done], "1", about)
    return probe.quantities.variables() | {"patch_probability": patches}


def _carbonation(deck: Deck, probe: Probe) -> dict[str, xr.Variable]:
    """The front in the concrete as it was cast."""
    if not deck.chain.carbonation:
        return {}
    depth, chance = (np.average(each, 1, deck.plan.areas) for each in probe.carbonation())
    return {
        "carbonation_depth": labelled("map_age", depth, "mm", "Mean depth of carbonation"),
        "carbonated_pct": labelled(
            "map_age", 100 * chance, "%", "Mean area where carbonation has reached the bars"
        ),
    }


def _how_shown(deck: Deck) -> dict[str, str]:
    """Stored so that a result's report can be written again as it was."""
    report = deck.file.report
    shown: dict[str, str] = {"report_units": report.units}
    stated = (report.start_station, *(survey.stationing for survey in deck.surveys))
    stationing = next(filter(None, stated), None)
    if stationing:
        shown["stationing"] = StationingRecord(**stationing._asdict()).to_json()
    if report.backdrop:
        shown["backdrop"] = report.backdrop.to_json()
    return shown


def inputs_record(source: Realisations) -> DeckRecord:
    """The deck's inputs, with how closely each random field is represented."""
    record = source.deck.record()
    variables = dict(record.variables)
    for name, expansion in source.fields.expansions.items():
        accuracy = {
            "modes": int(expansion.variances.size),
            "variance_retained": float(expansion.retained),
            "correlation_error": float(expansion.error),
        }
        variables[name] = variables[name].model_copy(update=accuracy)
    return record.model_copy(update={"variables": variables})


def provenance(source: Realisations, cautions: Iterable[Message] = ()) -> dict[str, str | int]:
    """The attributes that say what a result was made from. NetCDF takes only text and numbers."""
    deck = source.deck
    zones = [ZoneRecord(name=zone.name, wkt=shapely.to_wkt(zone.geometry)) for zone in deck.zones]
    warnings = [warning for account in deck.accounts for warning in account.notes()]
    return {
        "kind": "forecast",
        "format_version": RESULT_FORMAT,
        "deckfield_version": __version__,
        "deck_id": deck.id,
        "seed": deck.run.seed,
        "samples": deck.run.samples,
        "assessment_age": deck.assessment_age,
        "plan": deck.plan.to_json(),
        "zones": list_to_json(zones),
        "inputs": inputs_record(source).to_json(),
        **account_attrs(deck.accounts),
        **note_attrs([*warnings, *notes(source), *cautions]),
        **_how_shown(deck),
    }


def assemble(source: Realisations, tally: Tally, probe: Probe) -> xr.Dataset:
    """Everything that a run found."""
    deck = source.deck
    plan, run = deck.plan, deck.run
    ages = np.array(run.map_ages)
    coords = {
        "along": labelled("along", plan.along, "m", "Distance along the deck"),
        "across": labelled("across", plan.across, "m", "Distance across the deck, to the left"),
        "map_age": labelled("map_age", ages, "year", "Age of the deck on a map"),
        "map_year": labelled("map_age", deck.year_built + ages, "1", "Calendar year on a map"),
        "realisation": labelled(
            "realisation", np.arange(1, run.realisations + 1), "1", "Random outcome"
        ),
    }
    area = on_map(plan, (), plan.areas, "m2", "Deck area in the cell")
    whole = series(deck, tally)
    return xr.Dataset(
        {
            **whole.data_vars.variables,
            **_maps(source, tally, probe),
            **_realisations(source, probe),
            **_works(deck, tally, probe),
            **_carbonation(deck, probe),
            "cell_area": area,
        },
        {**whole.coords.variables, **coords},
        provenance(source, empty_states(whole)),
    )
