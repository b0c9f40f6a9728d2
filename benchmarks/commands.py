"""Whole commands, each in a fresh process: start-up, and time and memory at ten times the size.

    python -m benchmarks.commands
    python -m benchmarks.commands --released CHECKOUT --inventory NJ22.txt

With a CHECKOUT of release 0.2.0, it times instead the demo's two commands and ``network`` on the
inventory, in both versions by turns. ``programme`` is set beside that release's ``network``.
"""

import argparse
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.measure import machine, process, table
from benchmarks.network import timed

COMMAND = (sys.executable, "-m", "deckfield")
# What a run imports of other people's code.
LIBRARIES = (
    "numpy, scipy.special, scipy.stats, numba, pandas, xarray, h5netcdf, shapely, pyproj, "
    "rasterio, "
    "geopandas, pyogrio, matplotlib.figure, matplotlib.backends.backend_agg, jinja2, "
    "pydantic.main, "
    "typer, rich.progress"
)
DECK = """
deck = {{ length = {}, width = {}, year_built = 2000, position = [-77, 39], bearing = 30 }}
model.preset = "firouzi-rahai"
run.samples = {}
"""


def start_up(scratch: Path) -> Iterator[tuple]:
    lines = {
        "Importing the libraries": (sys.executable, "-c", f"import {LIBRARIES}"),
        "The reference deck, with every file": (
            *COMMAND,
            "run",
            "grids/reference.toml",
            "--out",
            scratch / "out",
            "--overwrite",
        ),
        "`deckfield --help`": (*COMMAND, "--help"),
        "Python doing nothing": (sys.executable, "-c", "pass"),
    }
    rounds = [[process(line) for line in lines.values()] for _ in range(7)]
    best = [min(measured) for measured in zip(*rounds, strict=True)]
    for name, (seconds, megabytes) in zip(lines, best, strict=True):
        yield name, seconds, seconds / best[0][0], megabytes


def sizes(scratch: Path) -> Iterator[tuple]:
    first = 0.0
    for length, width, samples in ((125, 20, 1000), (125, 20, 10_000), (500, 50, 1000)):
        (scratch / "deck.toml").write_text(DECK.format(length, width, samples), "utf-8")
        line = (*COMMAND, "run", scratch / "deck.toml", "--out", scratch / "out", "--overwrite")
        seconds, megabytes = min(process(line) for _ in range(2))
        first = first or seconds
        yield (
            f"{4 * length * width:,} cells, {samples:,} realisations",
            seconds,
            seconds / first,
            megabytes,
        )


def beside_release(
    checkout: Path, inventory: Path | None, rounds: int, scratch: Path
) -> Iterator[tuple]:
    """The median of some rounds, after one that compiles the kernels and is not counted."""
    demo = Path("grids/surveyed/deck.toml").resolve()
    cases = [("run", "run", demo, ()), ("maintain", "maintain", demo, ())]
    if inventory:
        cases += [
            ("network", "network", inventory, ()),
            ("network", "programme", inventory, ("--budget", "40M")),
        ]
    for released, name, file, options in cases:
        old_out, new_out = scratch / f"{name}-released", scratch / name
        costs = [
            (
                timed(file, old_out, "--overwrite", name=released, checkout=checkout),
                timed(file, new_out, "--overwrite", *options, name=name),
            )
            for _ in range(rounds + 1)
        ]
        then, now = np.median(costs[1:], axis=0)
        for measure, old, new in zip(("seconds", "CPU seconds", "peak GB"), then, now, strict=True):
            yield f"`{name}`, {measure}", old, new, new / old


def main() -> None:
    """Print the tables."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--released", type=lambda text: Path(text).resolve(), metavar="CHECKOUT")
    parser.add_argument("--inventory", type=lambda text: Path(text).resolve())
    parser.add_argument("--rounds", type=int, default=3)
    asked = parser.parse_args()
    print(machine())
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        if asked.released:
            rows = beside_release(asked.released, asked.inventory, asked.rounds, scratch)
            table(("Command", "0.2.0", "Now", "Ratio"), rows)
            return
        table(("Command", "Seconds", "Times the imports", "Peak MB"), start_up(scratch))
        table(("`deckfield run`", "Seconds", "Times the first", "Peak MB"), sizes(scratch))


if __name__ == "__main__":
    main()
