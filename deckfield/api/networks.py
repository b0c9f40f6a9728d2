"""Forecast every deck of an inventory, and test such forecasts against a later one."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from deckfield.api.by_state import forecast_by_state
from deckfield.api.network_inputs import File, NetworkInputs, as_paths
from deckfield.api.network_outputs import write_network_folder
from deckfield.core.errors import InputError
from deckfield.core.threads import Progress, serial_blas
from deckfield.network.national import Nation
from deckfield.network.preparation import prepare
from deckfield.network.ratings.backtest import Backtest, cross_validate
from deckfield.network.results import Network, gather
from deckfield.network.running.cluster import run_jobs
from deckfield.readers.inventories.mapping import load_mapping
from deckfield.readers.inventories.programme_works import read_works
from deckfield.readers.inventories.reader import read_inventory
from deckfield.readers.inventories.rules import load_rules
from deckfield.readers.inventories.sources import read_sources
from deckfield.writers.checkpoints import Checkpoints
from deckfield.writers.folder import check_output, results_folder
from deckfield.writers.results.network import NAMES


def _planned_works(folder: File, inputs: NetworkInputs) -> pd.DataFrame:
    """A programme's works. They must name their states if, and only if, this run is by state."""
    works = read_works(folder)
    if inputs.by_state and "state" not in works:
        raise InputError.of(
            "api.programme_without_states",
            folder=Path(folder),
            inventory=inputs.inventory,
        )
    if not inputs.by_state and "state" in works and works["state"].nunique() > 1:
        raise InputError.of("api.programme_of_several_states", folder=Path(folder))
    return works


def run_network(
    inventory: File,
    out: File,
    *,
    mapping: File | None = None,
    rules: File | None = None,
    outlines: File | None = None,
    history: File | Sequence[File] = (),
    until: int | None = None,
    by_state: bool = False,
    context: File | Sequence[File] = (),
    programme: File | None = None,
    units: str | None = None,
    scheduler: str | None = None,
    workers: int | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> Network | Nation:
    """Calibrate on an inventory, forecast its decks, and write the results.

    The same call resumes one that was interrupted.

    Parameters
    ----------
    inventory
        An NBI file, an InfoBridge export, a CSV, Excel or GIS table, or a folder of states' files.
    out
        The folder for the results.
    mapping
        A TOML file that names the columns of a table that is not NBI.
    rules
        A TOML file that is laid over the rules from records to deck inputs.
    outlines
        A GIS file of deck polygons, which are joined by id.
    history
        Earlier inventories, and FHWA element files.
    until
        The last year. By default it is 40 years after the inventory's.
    by_state
        Calibrate each state on its own, and give each its own folder. A folder, or a file of
        several states with over 100,000 decks, is always run so.
    context
        GIS files of boundaries or roads for the map. Named polygons also group the totals.
        Give the files as ``Boundaries`` to choose those polygons, or the column that names them.
    programme
        The results folder of a programme, whose projects the map shows.
    units
        "si" or "us", for the report. The tables keep their columns.
    scheduler
        The address of a Dask scheduler to run on, in place of this computer.
    workers
        How many processes to use on this computer. Neither this nor ``scheduler`` changes a result.
    overwrite
        Replace what deckfield wrote in ``out`` before.
    progress
        Is called with the work that is done and the work in all.

    Returns
    -------
    Network or Nation
        The tables that were written, as DataFrames, and the ``record`` in ``run.json``. A run by
        state returns a ``Nation``, with the totals; each state's own tables stay on disk.

    Examples
    --------
    >>> network = run_network("inventory/synthetic_2024.csv", "results")  # doctest: +SKIP
    >>> network.record["decks"], network.record["priority_year"]  # doctest: +SKIP
    (120, 2034)
    """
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
    works = None if programme is None else _planned_works(programme, inputs)
    if inputs.by_state:
        return forecast_by_state(inputs, until, works, progress)
    check_output(out, overwrite, NAMES)
    checkpoints = Checkpoints(out)
    # The matrices are small, and one thread makes their sums the same on any number of cores.
    with serial_blas(), inputs.client() as client:
        prepared = prepare(inputs.sources(), inputs.rules, until, inputs.context, workers)
        outcomes, resumed = run_jobs(prepared.jobs, checkpoints, client, workers, progress)
        network = gather(prepared, outcomes, resumed)
    with results_folder(out, overwrite) as folder:
        write_network_folder(
            network,
            folder,
            outcomes=outcomes,
            plans=prepared.plans,
            unjoined=prepared.unjoined,
            context=inputs.context,
            units=inputs.units,
            works=works,
        )
    checkpoints.clear()
    return network


def backtest(
    earlier: File,
    later: File,
    *,
    mapping: File | None = None,
    rules: File | None = None,
    history: File | Sequence[File] = (),
    progress: Progress | None = None,
) -> Backtest:
    """Score deckfield and a Markov chain on a later inventory, which their fits have not seen.

    Parameters
    ----------
    earlier
        The inventory to forecast from.
    later
        A later inventory of the same bridges.
    mapping, rules, progress
        As for ``run_network``.
    history
        What else was known by the year of the ``earlier`` inventory.

    Returns
    -------
    Backtest
        The ``scores``, their ``summary``, the ``calibration`` of the chances and each deck's
        ``predictions``, as DataFrames. Nothing is written.

    Examples
    --------
    >>> files = "inventory/synthetic_2014.csv", "inventory/synthetic_2024.csv"
    >>> backtest(*files).years  # doctest: +SKIP
    (2014, 2024)
    """
    # A year in the mapping could be that of only one of the two inventories.
    columns = load_mapping(mapping).model_copy(update={"year": None})
    if (
        columns.accept_loss is None
    ):  # a score is of the decks in both files, and lost rows are noted
        columns = columns.model_copy(update={"accept_loss": 100})
    # No deck is simulated, so no deck's own file is wanted.
    settings = load_rules(rules).model_copy(update={"deck_files": {}})
    past = read_sources(earlier, columns, settings, None, as_paths(history))
    outcome = read_inventory(later, columns)
    with serial_blas():
        result = cross_validate(past.inventory, outcome, settings, progress, past.earlier)
    accounts = (*past.accounts, outcome.account)
    return replace(result, accounts=tuple(account.record() for account in accounts))
