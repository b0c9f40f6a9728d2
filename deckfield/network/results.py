"""A network's forecast, gathered from its decks."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import PurePath

import numpy as np
import pandas as pd
from pydantic import JsonValue

from deckfield._version import __version__
from deckfield.condition.agreement import Agreement, damage_by_rating, shares_today
from deckfield.condition.need import heaviest, need_rules_in_use
from deckfield.condition.scale import POOR
from deckfield.core.arrays import Booleans, Floats, Integers
from deckfield.core.errors import InputError
from deckfield.core.messages import Message
from deckfield.core.records import JsonObject
from deckfield.deck.condition import condition_from
from deckfield.network.calibration.model import Calibration
from deckfield.network.calibration.parameters import source_of
from deckfield.network.handover import handover
from deckfield.network.preparation import Prepared
from deckfield.network.priority import priority
from deckfield.network.ratings.columns import USUAL_OF
from deckfield.network.records import flag, message_column
from deckfield.network.rules import Rules
from deckfield.network.run_record import (
    FORMAT_VERSION,
    DamageRulesRecord,
    FairExtentRecord,
    MonteCarloError,
    NetworkRecord,
    UsualWorksRecord,
)
from deckfield.network.running.jobs import SurveyedJob
from deckfield.network.running.outcomes import COLUMNS, DeckForecasts
from deckfield.network.today import DeckOnlyMeasure, FederalRecord, SaltExposure
from deckfield.network.totals import Draws, totals, weights_of


@dataclass(frozen=True, eq=False)
class Network:
    """The tables that ``run_network`` writes."""

    priority: pd.DataFrame = field(repr=False)
    """A row for each deck, the one in most need first."""
    forecast: pd.DataFrame = field(repr=False)
    """A row for each deck and year."""
    totals: pd.DataFrame = field(repr=False)
    skipped: pd.DataFrame = field(repr=False)
    calibration: pd.DataFrame = field(repr=False)
    run: NetworkRecord = field(repr=False)
    """What it was made from, its notes and its Monte Carlo error."""
    decks: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    """What is known of each deck, from which ``init --from`` writes its file."""
    draws: Draws | None = field(default=None, repr=False)
    """What the intervals of the whole network's totals were read from."""

    @cached_property
    def record(self) -> JsonObject:
        """The same as plain data, as in ``run.json``."""
        return self.run.to_data()


def _stored_rules(rules: Rules) -> dict[str, JsonValue]:
    """The rules as plain data, with only the names of the files that they point to."""
    tables = rules.model_dump(mode="json", exclude_defaults=True)
    files = [("model", "preset"), ("condition", "rules")]
    files += [("deck_files", name) for name in rules.deck_files]
    for table, key in files:
        if key in tables[table]:
            tables[table][key] = PurePath(tables[table][key]).name
    return tables


def _usual_maintenance(prepared: Prepared) -> list[UsualWorksRecord]:
    if "p_usual_rebuilt" not in prepared.ratings:
        return []
    table = prepared.practice.table().round(4)
    table["source"] = source_of(table["share_from_data"])
    return [UsualWorksRecord(**row) for row in table.to_dict("records")]


def _series(prepared: Prepared, outcomes: DeckForecasts, kept: Booleans) -> dict[str, Floats]:
    """Each column of the forecast, by (deck, year), for the decks that did not fail."""
    simulated = dict(zip(COLUMNS, outcomes.series, strict=True))
    ratings = prepared.ratings
    for row, name in enumerate(prepared.decks["id"]):
        if "need" in outcomes.get(name, {}):  # a deck with its own file
            for column, chances in heaviest(outcomes[name]["need"]).items():
                ratings[column][row] = chances
    if not kept.all():
        ran = ["failure" not in outcomes[job.id] for job in prepared.jobs]
        simulated = {name: values[ran] for name, values in simulated.items()}
        ratings = {name: values[kept] for name, values in ratings.items()}
    series = simulated | ratings
    for name, unrepaired in USUAL_OF.items():
        if name in series:
            series[name] = series[name] * series[unrepaired]
    if prepared.defects is not None:
        with_defects = series["cs1_pct"] * prepared.defects[kept]
        series["cs1_pct"] = series["cs1_pct"] - with_defects
        series["cs2_pct"] = series["cs2_pct"] + with_defects
    return series


def _agreement(fit: Calibration, decks: pd.DataFrame, series: Mapping[str, Floats]) -> Agreement:
    """The forecast for the inventory's year beside the ratings."""
    ratings = decks["rating"].to_numpy(float)
    damage = damage_by_rating(fit.link.scale, ratings, series["damaged_pct_mean"][:, 0])
    if "p_rating_le4" not in series:
        return Agreement(damage=damage, shares=[])
    p_good = 1 - series["p_rating_le6"][:, 0]
    p_poor = series["p_rating_le4"][:, 0]
    return Agreement(damage=damage, shares=shares_today(ratings, weights_of(decks), p_good, p_poor))


def _flag_unexplained(fit: Calibration, decks: pd.DataFrame, damaged: Floats) -> list[Message]:
    """Flag the Poor decks whose damaged % today is too small to be why, and give a note of them.

    The run's check of means cannot see these, and they stand at the top of the list.
    """
    least = fit.link.scale.fair_extent  # where a rating of 5 begins
    is_unexplained = (decks["rating"] <= POOR) & (damaged < least)
    if not is_unexplained.any():
        return []
    flag(decks, is_unexplained, Message("network.poor_rating_unexplained"))
    worst_first = decks[is_unexplained].sort_values("rating", kind="stable")
    note = Message(
        "network.poor_ratings_unexplained",
        count=len(worst_first),
        least=least,
        examples=worst_first["id"].tolist(),
    )
    return [note]


def _notes(
    prepared: Prepared, decks: pd.DataFrame, failures: Mapping[str, Message]
) -> list[Message]:
    notes = list(prepared.notes)
    if failures:
        first = min(failures)
        notes.append(
            Message(
                "network.decks_failed",
                count=len(failures),
                deck=first,
                reason=failures[first],
            )
        )
    unsized = decks["area"].isna().sum()
    if 0 < unsized < len(decks):
        notes.append(Message("network.decks_without_size", count=unsized))
    return notes


def _record(
    prepared: Prepared,
    decks: pd.DataFrame,
    series: Mapping[str, Floats],
    priority_year: int,
    notes: list[Message],
    agreement: Agreement,
    resumed: int,
) -> NetworkRecord:
    fit = prepared.calibration
    condition = condition_from(fit.rules.condition)
    stored_condition = condition.model_dump()
    stored_condition["rules"] = PurePath(condition.rules).name
    return NetworkRecord(
        format_version=FORMAT_VERSION,
        deckfield_version=__version__,
        inventory=prepared.inventory.account.file,
        inventory_states=prepared.inventory.states,
        first_year=int(prepared.years[0]),
        last_year=int(prepared.years[-1]),
        priority_year=priority_year,
        decks=len(series["p_repair"]),
        fitted_on=fit.fitted_on,
        resumed=resumed,
        monte_carlo_error=MonteCarloError(
            damaged_pct_mean=float(series["damaged_pct_se"].max()),
            p_repair=float(series["p_repair_se"].max()),
        ),
        notes=notes,
        fair_extent=FairExtentRecord(**fit.fair_extent._asdict()),
        usual_maintenance=_usual_maintenance(prepared),
        accounts=prepared.accounts,
        condition=DamageRulesRecord(**stored_condition),
        rules=_stored_rules(fit.rules),
        need=need_rules_in_use(condition.need),
        federal_measure=FederalRecord.of(prepared.inventory.bridges),
        deck_only_measure=DeckOnlyMeasure.of(decks),
        exposure=SaltExposure.of(decks),
        agreement=agreement,
    )


def _forecast(ids: pd.Series, years: Integers, series: Mapping[str, Floats]) -> pd.DataFrame:
    """The arrays are rounded where they lie, and become the table without being copied."""
    columns = {"id": ids.repeat(len(years)).array, "year": np.tile(years, len(ids))}
    for name, values in series.items():
        values[:] = values.round(4) + 0.0  # adding 0 turns -0 into 0
        columns[name] = values.ravel()
    return pd.DataFrame(columns, copy=False)


def _skipped(prepared: Prepared, kept: Booleans, failures: Mapping[str, Message]) -> pd.DataFrame:
    failed = prepared.decks.loc[~kept, ["id", "line"]]
    reasons = (Message("network.forecast_failed", reason=failures[name]) for name in failed["id"])
    failed["reason"] = message_column(reasons, failed.index)
    return pd.concat([prepared.inventory.skipped, failed]).sort_values("line", ignore_index=True)


def gather(prepared: Prepared, outcomes: DeckForecasts, resumed: int) -> Network:
    """The tables of a run. A deck that failed joins the skipped rows.

    The yearly arrays of both arguments become the forecast, and are rounded where they lie.
    """
    rules = prepared.calibration.rules
    years = prepared.years
    failures = prepared.failures | outcomes.failures()
    kept = ~prepared.decks["id"].isin(list(failures)).to_numpy()
    if not kept.any():
        first = min(failures)
        raise InputError.of(
            "network.every_deck_failed",
            inventory=prepared.inventory.source,
            deck=first,
            reason=failures[first],
        )
    decks = prepared.decks[kept].reset_index(drop=True)
    jobs = [job for job in prepared.jobs if job.id not in failures]
    done = [outcomes[job.id] for job in jobs]
    without_zones = [bool(outcome.get("zones_left_out")) for outcome in done]
    flag(decks, without_zones, Message("network.zones_left_out"))
    with_own_file = [isinstance(job, SurveyedJob) for job in jobs]
    flag(decks, with_own_file, Message("network.own_deck_file"))
    decks["realisations"] = [int(outcome["samples"]) for outcome in done]

    series = _series(prepared, outcomes, kept)
    year_index = min(rules.run.priority_years, len(years) - 1)
    agreement = _agreement(prepared.calibration, decks, series)
    unexplained = _flag_unexplained(prepared.calibration, decks, series["damaged_pct_mean"][:, 0])
    notes = [*agreement.contradictions(), *unexplained, *_notes(prepared, decks, failures)]
    run = _record(prepared, decks, series, int(years[year_index]), notes, agreement, resumed)
    summed, draws = totals(decks, series, jobs, done, prepared.loadings[kept], rules.run.seed)
    ranked = priority(decks, series, years, year_index)
    forecast = _forecast(decks["id"], years, series)  # last, since it rounds the series
    return Network(
        priority=ranked,
        forecast=forecast,
        totals=summed,
        draws=draws,
        skipped=_skipped(prepared, kept, failures),
        calibration=prepared.parameters.reset_index(drop=True),
        run=run,
        decks=handover(prepared)[kept].reset_index(drop=True),
    )
