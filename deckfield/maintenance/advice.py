"""The advice for one deck, with the strategies that it was chosen from, as one Dataset."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import xarray as xr

from deckfield.core.errors import InputError
from deckfield.core.memory import release_freed_memory
from deckfield.core.messages import Message
from deckfield.core.threads import Progress
from deckfield.deck.description import Deck
from deckfield.deck.works.schedule import Work
from deckfield.deck.works.treatments import USUAL
from deckfield.forecast.dataset import provenance
from deckfield.forecast.series import labelled
from deckfield.maintenance.findings import sensitivity, standing
from deckfield.maintenance.findings.acting_now import acting_now, meeting_it_now, need_today
from deckfield.maintenance.findings.next_project import first_works
from deckfield.maintenance.findings.outcomes import outcomes
from deckfield.maintenance.findings.survey_worth import survey_worth
from deckfield.maintenance.inspections import latest_rating
from deckfield.maintenance.ledger import Ledger
from deckfield.maintenance.records import AdviceRecord, AdviceTerms
from deckfield.maintenance.search import family, neglect
from deckfield.maintenance.strategies import Strategy
from deckfield.maintenance.study import Study, studies_of

_MOST_SHOWN = 7


def _shortlist(study: Study, ranked: Sequence[Strategy]) -> list[Strategy]:
    """All of a user's own; of a search, the best that leads with each treatment."""
    if study.stated:
        return list(ranked)
    leaders = {family(strategy): strategy for strategy in reversed(ranked)}
    shown = [strategy for strategy in ranked if strategy in leaders.values()][:_MOST_SHOWN]
    return list(dict.fromkeys([*shown, neglect(study.period)]))


def _notes_on_prices(study: Study, works: Sequence[Work]) -> Iterator[Message]:
    yield from study.valuation.prices.notes(works)
    for work in works:
        if lacking := study.valuation.lacking(work.treatment):
            yield Message(
                "maintenance.prices_of_the_usual_treatment",
                work=work.name,
                keys=lacking,
                usual=USUAL[work.treatment.kind],
            )


def _notes_on_condition(study: Study) -> Iterator[Message]:
    deck, start, terms = study.deck, study.period.start, study.terms
    rated = latest_rating(deck, study.past)
    cast = max(age for age in deck.cast_ages if age <= start)
    if rated is None and start - cast > terms.inspection_interval:
        yield Message("maintenance.no_rating")
    elif rated and start - rated.age > terms.inspection_interval:
        yield Message("maintenance.rating_is_old", year=deck.year_built + rated.age)
    if terms.upkeep and terms.condition_cost.by_rating.any():
        yield Message("maintenance.upkeep_and_condition_cost")
    for strategy in study.stated:
        for work in strategy.works[:1]:
            ruled_out = 1 - study.chance_eligible(work)
            if ruled_out > 0.5 and work.cells is None and not study.period.committed:
                yield Message(
                    "maintenance.against_the_matrix",
                    name=strategy.name,
                    work=work.name,
                    chance=ruled_out,
                )


def _notes(study: Study, shown: Sequence[Strategy]) -> Iterator[Message]:
    deck, period = study.deck, study.period
    yield from study.source.notes
    yield from _notes_on_condition(study)
    works = [*period.committed, *(w for each in shown for w in each.works), period.last_resort]
    yield from _notes_on_prices(study, works + [r.work for each in shown for r in each.rules])
    if period.committed:
        planned = [
            Message("maintenance.work_in_year", work=work.name, year=deck.year_built + work.age)
            for work in period.committed
        ]
        yield Message("maintenance.planned_works_are_included", works=planned)
    if late := [work for work in deck.works if work.age >= period.end]:
        yield Message("maintenance.works_past_the_period", year=deck.year_built + late[0].age)
    if study.terms.first_cost and period.start:
        yield Message("maintenance.first_cost_is_not_counted")


def _terms(study: Study) -> AdviceTerms:
    terms, stated = study.terms, {*study.deck.file.maintenance}
    if "repair_limit" in study.deck.file.condition:
        stated.add("limit")
    return AdviceTerms.from_data(
        terms.model_dump(exclude={"strategies"})
        | study.valuation.prices.catalogue.describe()
        | {
            "assumed": [key for key in type(terms).model_fields if key not in stated],
            "last_resort": study.period.last_resort.name,
        }
    )


def _price_bases(study: Study, ledger: Ledger) -> list[str]:
    works = {entry.work for entry in ledger.entries}
    sources = (each for work in works for each in study.valuation.prices.sources(work.treatment))
    return sorted({source.basis for source in sources})


def _with_plan(
    result: xr.Dataset, study: Study, damage_map: standing.DamageMap, year: int
) -> xr.Dataset:
    plan = study.deck.plan
    chances = plan.to_raster(damage_map.chances(year - study.deck.year_built))
    about = f"Chance of damage in {year}, with no more work"
    return result.assign(
        damage_probability=labelled(("across", "along"), chances, "1", about)
    ).assign_coords(
        along=labelled("along", plan.along, "m", "Distance along the deck"),
        across=labelled("across", plan.across, "m", "Distance across the deck, to the left"),
    )


def advise(deck: Deck, workers: int | None = None, progress: Progress | None = None) -> xr.Dataset:
    """The strategies worth showing, the advised one first, and how firm that choice is."""
    if deck.file.deck.year_built is None and deck.file.maintenance.get("strategies"):
        raise InputError.of("maintenance.strategies_need_an_age")
    study, others = studies_of(deck, sensitivity.with_other_crack_models(deck), workers)
    shown = _shortlist(study, study.ranked())
    crack_tests = sensitivity.on_crack_models(others, shown, workers)
    del others  # costing needs their memory
    release_freed_memory()
    searched = 0 if study.stated else len(study.tried)
    need = need_today(study, shown[0])
    now = meeting_it_now(study, shown[0], need) if need else None
    later = replace(shown[0], wait=sensitivity.WAIT)
    costed = list(dict.fromkeys([*shown, later, *([now] if now else [])]))
    damage_map = standing.DamageMap(study)
    by_strategy = dict(zip(costed, study.ledgers(costed, progress, damage_map.watch), strict=True))
    ledgers = [by_strategy[strategy] for strategy in shown]
    result = outcomes(study, shown, ledgers)
    mapped_year = int(min(result.first_year_p50[0], result.year[-1]))
    result = _with_plan(result, study, damage_map, mapped_year)
    today = standing.today(study, ledgers[0])
    advice = AdviceRecord(
        strategy=shown[0].name,
        searched=searched,
        chosen_on=len(study.tried[shown[0]].damage),
        first_works=first_works(study, ledgers[0]),
        waiting=sensitivity.waiting(study, ledgers[0], by_strategy[later]),
        tests=[*sensitivity.on_other_terms(study, shown, ledgers), *crack_tests],
        today=today,
        treatments=standing.treatments(study, today),
        bridge=standing.bridge(study),
        survey=survey_worth(study, shown, ledgers),
        price_bases=_price_bases(study, ledgers[0]),
        mapped_year=mapped_year,
        acting_now=acting_now(study, need, now, by_strategy) if need else None,
    )
    result.attrs = provenance(study.source, _notes(study, shown)) | {
        "kind": "maintenance",
        "samples": len(ledgers[0].damage),
        "updated": int(not study.source.uniform),
        "advice": advice.to_json(),
        "terms": _terms(study).to_json(),
    }
    return result
