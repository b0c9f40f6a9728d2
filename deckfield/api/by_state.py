"""A forecast or a programme by state: what a worker does for each, and what the client does."""

import tempfile
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd

from deckfield.api.network_inputs import NetworkInputs
from deckfield.api.network_outputs import write_network_folder, write_programme_folder
from deckfield.core.account import Account
from deckfield.core.memory import release_freed_memory
from deckfield.core.threads import Progress
from deckfield.core.unit_systems import Units
from deckfield.network import results as forecasts
from deckfield.network.areas import Context
from deckfield.network.national import Nation, nation_of, succeeded
from deckfield.network.preparation import prepare
from deckfield.network.rules import Rules
from deckfield.network.running.cluster import run_jobs
from deckfield.network.running.standards import forget_standards
from deckfield.network.running.states import StateScheduler, half_of
from deckfield.network.sources import Sources
from deckfield.programmes.budget import WHOLE, Budget
from deckfield.programmes.national.pooling import Offer, Pool
from deckfield.programmes.national.requests import state_requests, with_shares
from deckfield.programmes.national.totals import together
from deckfield.programmes.request import ProgrammeRequest, pose
from deckfield.programmes.results import scenarios
from deckfield.programmes.results.gathering import gather
from deckfield.programmes.results.tables import Programme
from deckfield.programmes.terms import ProgrammeTerms
from deckfield.readers.state_archives import offer_in, programme_in, summary_in
from deckfield.readers.states import StateFiles
from deckfield.report.national import page as nation_page
from deckfield.report.national import programme as programme_page
from deckfield.writers.checkpoints import Checkpoints
from deckfield.writers.folder import check_output
from deckfield.writers.results import national as nation_files
from deckfield.writers.results import programme as programme_files
from deckfield.writers.results.state_archives import folder_of_states, packed


@contextmanager
def _states(
    inputs: NetworkInputs, names: Collection[str]
) -> Iterator[tuple[StateFiles, StateScheduler]]:
    """The states, once it is sure that files of these names and their folders can be written."""
    with inputs.client() as client, tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as room:
        states = StateFiles(
            inputs.inventory, inputs.history, inputs.mapping, inputs.rules, Path(room)
        )
        reports = [f"{state}/report.html" for state in states.codes]
        check_output(inputs.out, inputs.overwrite, [*names, *reports])
        yield states, StateScheduler(states, Checkpoints(inputs.out), client, inputs.workers)


def _forecast_state(
    state: str,
    sources: Sources,
    rules: Rules,
    until: int | None,
    context: Context,
    units: Units,
    works: pd.DataFrame | None,
) -> bytes:
    """A state's results folder, with the draws for the national intervals."""
    prepared = prepare(sources, rules, until, context)
    release_freed_memory()
    outcomes, _ = run_jobs(prepared.jobs, None, workers=1)
    forget_standards()
    release_freed_memory()
    network = forecasts.gather(prepared, outcomes, resumed=0)
    network = replace(network, run=network.run.of_state(state))
    write = partial(
        write_network_folder,
        network,
        outcomes={name: outcomes[name] for name in prepared.plans if name in outcomes},
        plans=prepared.plans,
        unjoined=None,
        context=context,
        units=units,
        works=works,
    )
    del prepared, outcomes
    release_freed_memory()
    assert network.draws is not None
    return packed(write, skipped=len(network.skipped), **network.draws._asdict())


def forecast_by_state(
    inputs: NetworkInputs, until: int | None, works: pd.DataFrame | None, progress: Progress | None
) -> Nation:
    """Each state as ``run_network`` would run it alone, in a folder of its own, and the totals."""
    with _states(inputs, nation_files.NAMES) as (states, scheduler):
        arguments = {}
        for state in states.codes:
            own_works = None if works is None else works[works["state"] == state]
            arguments[state] = (until, inputs.context, inputs.units, own_works)
        scheduler.run(_forecast_state, arguments, progress)
    nation = nation_of(
        scheduler.outcomes(summary_in),
        source=states.source,
        priority_years=inputs.rules.run.priority_years,
        notes=states.notes(),
        resumed=scheduler.resumed,
    )
    with folder_of_states(scheduler, inputs.out, inputs.overwrite) as folder:
        nation_files.write_nation(nation, folder)
        nation_page.write_report(nation, folder / "report.html", inputs.units, inputs.context)
    return nation


def _offer_state(state: str, sources: Sources, rules: Rules, request: ProgrammeRequest) -> bytes:
    """What a state could do with a share of the budget."""
    return packed(None, **Offer.of(pose(sources, rules, request).problem).to_arrays())


def _programme_state(
    state: str,
    sources: Sources,
    rules: Rules,
    request: ProgrammeRequest,
    context: Context,
    units: Units,
) -> bytes:
    """A state's results folder."""
    posed = pose(sources, rules, request)
    release_freed_memory()
    programme = gather(posed)
    programme = replace(programme, run=programme.run.of_state(state))
    release_freed_memory()
    return packed(
        partial(
            write_programme_folder, programme, problem=posed.problem, context=context, units=units
        )
    )


def programme_by_state(
    inputs: NetworkInputs,
    *,
    budget: Budget,
    terms: ProgrammeTerms,
    accounts: Sequence[Account],
    start: int | None,
    year_count: int,
    progress: Progress | None,
) -> Programme:
    """Each state's programme in a folder of its own, and all of them together."""
    with _states(inputs, programme_files.NATIONAL_NAMES) as (states, scheduler):
        requests = state_requests(states, budget, terms, accounts, start, year_count)
        pool = None
        if not isinstance(budget, str) and list(budget) == [WHOLE]:
            asked = {state: (request,) for state, request in requests.items()}
            scheduler.run(_offer_state, asked, half_of(progress, second=False))
            years = requests[states.codes[0]].years
            pool = Pool(
                succeeded(scheduler.outcomes(offer_in)),
                budget[WHOLE],
                years,
                terms,
                scenarios.SCALES,
            )
            requests = with_shares(requests, pool)
            progress = half_of(progress, second=True)
        arguments = {
            state: (request, inputs.context, inputs.units) for state, request in requests.items()
        }
        scheduler.run(_programme_state, arguments, progress)
    programme = together(
        scheduler.outcomes(programme_in),
        pool,
        source=states.source,
        terms=terms,
        notes=states.notes(),
        accounts=accounts,
        resumed=scheduler.resumed,
    )
    with folder_of_states(scheduler, inputs.out, inputs.overwrite) as folder:
        programme_files.write_programme(programme, folder, inputs.units.is_us)
        programme_page.write_report(programme, folder / "report.html", inputs.units, inputs.context)
    return programme
