"""Whether the decks of a network that share their simulation stay within Monte Carlo error.

    python -m benchmarks.network_errors INVENTORY [--before CHECKOUT]

The first table sets some decks beside the same decks simulated alone. The second runs the whole
command with several seeds, in this version and in any CHECKOUT that has the same calibration.
"""

import argparse
import tempfile
from collections.abc import Iterator, Sequence
from itertools import combinations, permutations
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import table
from benchmarks.network import timed
from deckfield.core.arrays import Floats
from deckfield.network.preparation import prepare
from deckfield.network.running.jobs import DeckJob, SharedJob, run_batch
from deckfield.network.running.outcomes import COLUMNS
from deckfield.readers.inventories.mapping import load_mapping
from deckfield.readers.inventories.rules import load_rules
from deckfield.readers.inventories.sources import read_sources

COMPARED = 200  # decks
YEARS_ON = [10, 40]
ERRORS = {"damaged_pct_mean": "damaged_pct_se", "p_repair": "p_repair_se"}
SHOWN = {
    "forecast.csv": [*COLUMNS[1:6], "cs3_pct", "p_repair"],
    "totals.csv": ["damaged_pct_mean", "damaged_pct_p95", "past_repair_pct_mean"],
}


def rms(gaps: Floats) -> float:
    """The root mean square."""
    return float(np.sqrt(np.mean(np.square(gaps))))


def series_of(jobs: Sequence[DeckJob]) -> dict[str, Floats]:
    """Each column by (deck, year compared)."""
    series = np.stack([outcome["series"][:, YEARS_ON] for outcome in run_batch(jobs)], axis=1)
    return dict(zip(COLUMNS, series, strict=True))


def beside_decks_alone(inventory: Path) -> Iterator[tuple]:
    """A z is a gap over the joint standard error; chance alone gives a root mean square near 1."""
    rules = load_rules()
    jobs = prepare(read_sources(inventory, load_mapping(None), rules, None, []), rules, None).jobs
    jobs = [job for job in jobs if isinstance(job, SharedJob)]
    jobs = jobs[:: -(-len(jobs) // COMPARED)]
    shared = series_of(jobs)
    alone = series_of([DeckJob(**vars(job)) for job in jobs])
    for name in SHOWN["forecast.csv"]:
        gaps = shared[name] - alone[name]
        in_errors = ["", ""]
        if name in ERRORS:  # the tables are written to 1e-4
            z = gaps / np.maximum(np.hypot(shared[ERRORS[name]], alone[ERRORS[name]]), 1e-4)
            in_errors = [rms(z), np.abs(z).max()]
        yield f"`{name}`", gaps.mean(), rms(gaps), np.abs(gaps).max(), *in_errors


def results(inventory: Path, seed: int, checkout: Path | None) -> dict[tuple[str, str], Floats]:
    """The shown columns of one run: of every deck and of the whole network, in every year."""
    with tempfile.TemporaryDirectory() as folder:
        rules, out = Path(folder) / "rules.toml", Path(folder) / "out"
        rules.write_text(f"run.seed = {seed}", "utf-8")
        timed(inventory, out, "--rules", str(rules), checkout=checkout)
        tables = {
            "forecast.csv": pd.read_csv(out / "forecast.csv", usecols=SHOWN["forecast.csv"]),
            "totals.csv": pd.read_csv(out / "totals.csv").query("group == 'network'"),
        }
    return {(file, name): tables[file][name].to_numpy() for file in SHOWN for name in SHOWN[file]}


def between_seeds(inventory: Path, seeds: range, checkout: Path | None) -> Iterator[tuple]:
    """Root mean square gaps between runs with different seeds."""
    now = [results(inventory, seed, None) for seed in seeds]
    before = [results(inventory, seed, checkout) for seed in seeds] if checkout else []
    for file, name in now[0]:
        ours, theirs = ([run[file, name] for run in runs] for runs in (now, before))
        row = [f"{file}: `{name}`", rms([one - other for one, other in combinations(ours, 2)])]
        if before:
            across = [ours[i] - theirs[j] for i, j in permutations(range(len(seeds)), 2)]
            row += [rms([one - other for one, other in combinations(theirs, 2)]), rms(across)]
            row.append(float(np.mean(across)))
        yield tuple(row)


def main() -> None:
    """Print both tables."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("inventory", type=lambda text: Path(text).resolve())
    parser.add_argument("--before", type=lambda text: Path(text).resolve(), metavar="CHECKOUT")
    parser.add_argument("--seeds", type=int, default=4)
    asked = parser.parse_args()
    header = ["Shared less alone", "Mean gap", "RMS gap", "Largest", "RMS z", "Largest z"]
    table(header, beside_decks_alone(asked.inventory))
    header = ["RMS gap between seeds", "Now"]
    if asked.before:
        header += ["Before", "Now less before", "Its mean"]
    table(header, between_seeds(asked.inventory, range(1, asked.seeds + 1), asked.before))


if __name__ == "__main__":
    main()
