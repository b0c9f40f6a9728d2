"""The forecast of a surveyed deck, with the surveys, their scores and the forecast before them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np
import shapely
import xarray as xr

from deckfield.core.messages import Message
from deckfield.core.records import note_attrs, notes_in
from deckfield.core.threads import Progress
from deckfield.deck.description import Deck
from deckfield.forecast.dataset import assemble, on_map
from deckfield.forecast.engine import Watcher, accumulate
from deckfield.forecast.events import DAMAGE
from deckfield.forecast.need import need_variables
from deckfield.forecast.probe import Probe
from deckfield.forecast.series import labelled, series
from deckfield.forecast.tally import Tally
from deckfield.surveys import cautions
from deckfield.surveys.growth.comparison import GrowthScorer
from deckfield.surveys.growth.pairs import LEAST_PLACES, is_surveyed_twice, survey_pairs
from deckfield.surveys.growth.records import growth_attrs
from deckfield.surveys.nde.findings import nde_findings
from deckfield.surveys.next_reading import SoundingValue, best_places
from deckfield.surveys.records import (
    FORMAT_VERSION,
    NextSoundings,
    SurveyedCore,
    SurveyRecord,
    SurveysRecord,
)
from deckfield.surveys.scoring import OUTCOMES, SurveyScorer, variable_of
from deckfield.surveys.survey import CRACKING, NDE, PASS_FAIL_KINDS, Survey
from deckfield.surveys.updating.conditioning import conditioned, updating, why_only_drawn

_Known: TypeAlias = tuple[Survey, ...]
"""The surveys that a forecast has taken in."""

_SCORING_SAMPLES = 300  # they add a third of a per cent to a Brier score
_WORTH_SOUNDING = 5.0  # % of the deck expected to be damaged
_MEAN_OF = {
    **dict.fromkeys(CRACKING, "% damaged"),
    "half_cell": "% corroding (observed: below −350 mV)",
    "condition_states": "% in states 2 to 4",
    "chloride": "surface chloride, {}",
}
_PRIOR_SERIES = ("damaged_pct_mean", "damaged_pct_p05", "damaged_pct_p95", "p_repair", "repair_age")


def _scorers(deck: Deck) -> dict[Survey, SurveyScorer]:
    """One for each survey that says anything which the deck's model forecasts."""
    forecast = {*PASS_FAIL_KINDS, "condition_states", "rating", *deck.variables}
    scorers = {
        survey: SurveyScorer(deck, survey)
        for survey in deck.surveys
        if variable_of(survey) in forecast or survey.threshold
    }
    return {survey: scorer for survey, scorer in scorers.items() if scorer.cells.size}


def _unscored_record(deck: Deck, survey: Survey, updates: bool) -> SurveyRecord:
    notes = list(survey.notes)
    if survey.updates and not updates:
        notes.append(Message("surveys.only_drawn", reason=why_only_drawn(deck, survey)))
    record = SurveyRecord(
        name=survey.name,
        kind=survey.kind,
        source=survey.source,
        year=survey.year,
        unit=survey.unit,
        located=survey.located,
        off_deck=survey.off_deck,
        blank=survey.blank,
        age=None if survey.year is None else survey.age(deck),
        use="update" if updates else "overlay",
        readings=survey.values.size,
        mean_of=_MEAN_OF.get(survey.kind, "{}").format(survey.unit),
        notes=notes,
    )
    if survey.kind != "other" and not survey.says_only_where:
        record.error = survey.error
        record.error_assumed = survey.stated_error is None
    if survey.kind in NDE:
        record.worse = survey.worse
    if survey.threshold:
        record.threshold = survey.threshold
        record.mean_of = "% damaged (observed: at or beyond the threshold)"
    if survey.stationing:
        record.stationing = survey.stationing
    if survey.area is not None:
        record.wkt = shapely.to_wkt(survey.area, rounding_precision=4)
    if survey.cores:
        record.cores = [
            SurveyedCore(
                name=core.profile.name,
                surface=core.surface,
                surface_se=core.surface_se,
                diffusion=core.diffusion,
                diffusion_se=core.diffusion_se,
            )
            for core in survey.cores
        ]
    return record


def _readings(surveys: Sequence[Survey]) -> dict[str, xr.Variable]:
    """All surveys' readings in one list. A drawn map keeps its outline instead."""
    listed = [(n, survey) for n, survey in enumerate(surveys, 1) if survey.area is None]
    if not listed:
        return {}
    numbers = np.concatenate([np.full(s.values.size, n, np.int16) for n, s in listed])
    along, across = np.concatenate([survey.points for _, survey in listed]).T
    values = np.concatenate([survey.values for _, survey in listed])
    return {
        "reading_survey": labelled("reading", numbers, "1", "Survey, in the deck file's order"),
        "reading_along": labelled("reading", along, "m", "Distance along the deck"),
        "reading_across": labelled("reading", across, "m", "Distance across the deck"),
        "reading_value": labelled("reading", values, "1", "Reading, in its survey's unit"),
    }


def _maps(deck: Deck, scorer: SurveyScorer, tally: Tally) -> dict[str, xr.Variable]:
    """The forecast that a survey was scored on, and its hits and misses."""
    survey = scorer.survey
    plan = deck.plan
    number = deck.surveys.index(survey) + 1
    what = "has started to corrode" if survey.kind == "half_cell" else "is damaged"
    chance = f"Chance that the cell {what} in {survey.year}, before survey {number} was taken in"
    return {
        f"survey{number}_probability": on_map(plan, (), scorer.chances(tally), "1", chance),
        f"survey{number}_cell": labelled(
            f"survey{number}", scorer.called.astype(np.int32), "1", "Surveyed deck cell, row by row"
        ),
        f"survey{number}_outcome": labelled(
            f"survey{number}",
            scorer.outcomes(tally).astype(np.int8),
            "1",
            ", ".join(f"{code}: {words}" for code, words in enumerate(OUTCOMES)),
        ),
    }


def _prior(deck: Deck, tally: Tally) -> dict[str, xr.Variable]:
    """The main results again, without the surveys."""
    whole = series(deck, tally)
    variables = {name: whole[name].variable for name in _PRIOR_SERIES}
    chances = tally.probability(DAMAGE)[list(deck.run.map_ages)][:, deck.region_of_cell]
    about = "Chance that the cell is damaged"
    variables["damage_probability"] = on_map(deck.plan, ("map_age",), chances, "1", about)
    for variable in variables.values():
        variable.attrs["long_name"] += ", without the surveys"
    return {f"prior_{name}": variable for name, variable in variables.items()}


class _EarlierForecasts:
    """Scores each survey, in its record, on the forecast from the surveys of earlier years.

    Growth is watched on the forecast from the surveys up to the year of its first one.
    """

    def __init__(
        self,
        deck: Deck,
        used: Sequence[Survey],
        records: Mapping[Survey, SurveyRecord],
        growth: Sequence[GrowthScorer],
    ) -> None:
        def up_to(age: int) -> _Known:
            return tuple(survey for survey in used if survey.age(deck) <= age)

        self._deck, self._records = deck, records
        self._watchers: dict[_Known, list[Watcher]] = {(): []}
        for compared in growth:
            known = up_to(compared.pair.first.survey.age(deck))
            self._watchers.setdefault(known, []).append(compared)
        for survey, scorer in _scorers(deck).items():
            self._watchers.setdefault(up_to(survey.age(deck) - 1), []).append(scorer)
        self.of_the_last = self._watchers.pop(tuple(used), []) if used else []
        """Those that come after every update, and so watch the final forecast itself."""
        self.maps: dict[str, xr.Variable] = {}
        self.surprising: set[Survey] = set()

    def run(self, workers: int | None, progress: Progress | None) -> Tally:
        """Make every forecast but the final one, and return that with no survey."""
        deck = self._deck
        for known, watchers in self._watchers.items():
            samples = min(deck.run.samples, _SCORING_SAMPLES) if known else deck.run.samples
            before = replace(deck, surveys=known, run=replace(deck.run, samples=samples))
            tally = accumulate(conditioned(before), watchers, workers, progress)
            if not known:
                prior = tally
            self.enter(watchers, tally)
        return prior

    def enter(self, watchers: Sequence[Watcher], tally: Tally) -> None:
        """Take the scores of those that have watched a forecast."""
        for scorer in (each for each in watchers if isinstance(each, SurveyScorer)):
            record = self._records[scorer.survey]
            scorer.enter_before(record, tally)
            if scorer.is_surprising():
                self.surprising.add(scorer.survey)
            if record.brier is not None:
                self.maps |= _maps(self._deck, scorer, tally)


def _next_sounding_age(deck: Deck, prior: Tally) -> int:
    """Now or after the last survey, but not before there is some damage for a sounding to find."""
    first_damage = int(np.argmax(prior.mean[DAMAGE] >= _WORTH_SOUNDING))
    return max(deck.assessment_age, first_damage, *(survey.age(deck) for survey in deck.surveys))


def _not_matched(scorer: SurveyScorer) -> Message:
    return Message(
        "surveys.not_matched",
        survey=scorer.survey.name,
        forecast=scorer.expected().mean,
        observed=scorer.observed(),
    )


def forecast_with_surveys(
    deck: Deck, workers: int | None = None, progress: Progress | None = None
) -> xr.Dataset:
    """The updated forecast. Each survey is scored on the forecast from those of earlier years."""
    used = updating(deck)
    source = conditioned(deck)
    records = {survey: _unscored_record(deck, survey, survey in used) for survey in deck.surveys}
    growth = [GrowthScorer(deck, pair) for pair in survey_pairs(deck)]
    earlier = _EarlierForecasts(deck, used, records, growth)
    prior = earlier.run(workers, progress)

    sounding_value = SoundingValue(deck.plan, _next_sounding_age(deck, prior))
    scorers = _scorers(deck)
    probe = Probe(source)
    watchers: list[Watcher] = [probe, *earlier.of_the_last]
    if used:
        watchers += [*scorers.values(), sounding_value]
    tally = accumulate(source, watchers, workers, progress)
    earlier.enter(earlier.of_the_last, tally)
    result = assemble(source, tally, probe)

    scans = nde_findings(deck, records)
    variables = _readings(deck.surveys) | earlier.maps | scans.variables
    for number, compared in enumerate(growth, 1):
        variables |= compared.variables(number)
    notes = list(scans.notes)
    growth_records = [compared.record() for compared in growth]
    notes += [note for record in growth_records for note in cautions.about_growth(record)]
    if is_surveyed_twice(deck) and not growth:
        notes.append(Message("surveys.no_common_area", least=LEAST_PLACES))
    if used:
        notes += source.notes
        for survey, scorer in scorers.items():
            scorer.enter_after(records[survey], tally)
            if survey in used and survey.kind in CRACKING and scorer.is_surprising():
                notes.append(_not_matched(scorer))
        variables |= _prior(deck, prior)
    for survey, record in records.items():
        reason = why_only_drawn(deck, survey)
        if survey.updates and reason and (deck.works or survey.kind in NDE):
            notes.append(Message("surveys.does_not_update", survey=survey.name, reason=reason))
        notes += cautions.about_the_readings(record)
        if survey in earlier.surprising:
            notes += cautions.about_a_surprise(record, notes)

    stored = SurveysRecord(format_version=FORMAT_VERSION, surveys=list(records.values()))
    if scans.record:
        stored = stored.model_copy(update={"agreement": scans.record})
    if any(survey.kind != "rating" for survey in used):  # a rating makes no place better to sound
        year = deck.year_built + sounding_value.age
        by_cell = sounding_value.by_cell()
        about = f"Squared error that one more sounding in {year} would remove from the map"
        variables["sounding_worth"] = on_map(deck.plan, (), by_cell, "m2", about)
        soundings = NextSoundings(year=year, places=best_places(deck.plan, by_cell))
        stored = stored.model_copy(update={"next": soundings})
    variables |= need_variables(deck, result)
    return result.assign(variables).assign_attrs(
        note_attrs([*notes, *notes_in(result.attrs)]),
        updated=int(bool(used)),
        surveys=stored.to_json(),
        **growth_attrs(growth_records),
    )
