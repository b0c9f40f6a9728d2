"""Choose the works on a network's decks under a budget."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import TypeAlias

from deckfield.api.by_state import programme_by_state
from deckfield.api.network_inputs import File, NetworkInputs
from deckfield.api.network_outputs import write_programme_folder
from deckfield.core.arrays import Floats
from deckfield.core.threads import Progress, serial_blas
from deckfield.deck.works.treatments import catalogue_from
from deckfield.network.running.cluster import run_jobs
from deckfield.programmes.budget import budgets, check_currency, goal_in
from deckfield.programmes.request import (
    ProgrammeRequest,
    check_year_count,
    pose,
    programme_years,
)
from deckfield.programmes.results.gathering import gather
from deckfield.programmes.results.tables import Programme
from deckfield.readers.inventories.programme_terms import load_terms
from deckfield.writers.checkpoints import Checkpoints
from deckfield.writers.folder import check_output, results_folder
from deckfield.writers.results.programme import NAMES

_Amounts: TypeAlias = float | str | Sequence[float | str] | Floats


@serial_blas()
def programme(
    inventory: File,
    out: File,
    *,
    budget: _Amounts | Mapping[str, _Amounts],
    years: int = 10,
    start: int | None = None,
    terms: File | None = None,
    committed: File | None = None,
    traffic: bool = False,
    mapping: File | None = None,
    rules: File | None = None,
    outlines: File | None = None,
    history: File | Sequence[File] = (),
    by_state: bool = False,
    context: File | Sequence[File] = (),
    scheduler: str | None = None,
    workers: int | None = None,
    units: str | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> Programme:
    """Choose the projects of least life-cycle cost within a budget, and write the results.

    Parameters
    ----------
    inventory, out
        As for ``run_network``.
    budget
        An amount a year, as 25e6 or "25M"; a list with one for each year; or a dictionary of
        either, by district or, in a run by state, by state. In its place, "hold" finds the least
        budget that holds today's Poor share, and "targets" the least that meets the terms'.
    years
        How many years to plan, up to 20.
    start
        The first year. By default it is the one after the inventory's.
    terms
        A TOML file with prices, targets, limits and the discount rate.
    committed
        A table of the projects that are already decided: id, year, treatment and cost.
    traffic
        Count the cost of delay to road users.
    mapping, rules, outlines, history, by_state, context
        As for ``run_network``.
    scheduler, workers, units, overwrite, progress
        As for ``run_network``.

    Returns
    -------
    Programme
        The named projects in ``works``, the ``unfunded`` needs, the ``scenarios`` and the rest of
        the tables that were written, as DataFrames, and the ``record`` in ``run.json``.

    Examples
    --------
    >>> plan = programme("inventory/synthetic_2024.csv", "results", budget="1M")  # doctest: +SKIP
    >>> bool(plan.spending.groupby("year")["cost"].sum().max() <= 1e6)  # doctest: +SKIP
    True
    """
    check_year_count(years)
    yearly_budgets = goal_in(budget) or budgets(budget, years)
    inputs = NetworkInputs(
        inventory,
        out,
        mapping=mapping,
        rules=rules,
        outlines=outlines,
        history=history,
        by_state=by_state,
        context=context,
        units=units,
        scheduler=scheduler,
        workers=workers,
        overwrite=overwrite,
    )
    stated_terms, accounts = load_terms(terms, committed, traffic, inputs.by_state)
    check_currency(budget, catalogue_from(stated_terms.catalogue).currency)
    accounts += inputs.context.accounts
    if inputs.by_state:
        return programme_by_state(
            inputs,
            budget=yearly_budgets,
            terms=stated_terms,
            accounts=accounts,
            start=start,
            year_count=years,
            progress=progress,
        )
    check_output(out, overwrite, NAMES)
    checkpoints = Checkpoints(out)
    with inputs.client() as client:
        sources = inputs.sources()
        calendar_years, notes = programme_years(sources.inventory.year, start, years)
        request = ProgrammeRequest(yearly_budgets, stated_terms, calendar_years, notes, accounts)
        simulate = partial(run_jobs, checkpoints=checkpoints, client=client, workers=workers)
        posed = pose(sources, inputs.rules, request, simulate)
    result = gather(posed, progress, workers)
    with results_folder(out, overwrite) as folder:
        result = write_programme_folder(
            result, folder, problem=posed.problem, context=inputs.context, units=inputs.units
        )
    checkpoints.clear()
    return result
