"""Time and memory of ``deckfield network``, and how they grow with area and with decks.

    python -m benchmarks.network FOLDER [CASE ...]

FOLDER, or a folder in it, holds FHWA's delimited RI22.txt and NJ22.txt.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import psutil

CASES = {  # the file, how many copies of each deck, and the factor on each deck's length
    "RI": ("RI22.txt", 1, 1),
    "RI-10x-area": ("RI22.txt", 1, 10),
    "RI-10x-decks": ("RI22.txt", 10, 1),
    "NJ": ("NJ22.txt", 1, 1),
}


class Measured(NamedTuple):
    """One run of the whole command."""

    rows: int
    decks: int
    km2: float
    seconds: float
    cpu_seconds: float
    peak_gb: float
    realisations: int
    extent_error: float
    chance_error: float


def enlarged(source: Path, target: Path, copies: int, stretch: int) -> int:
    """Write an inventory with more or longer decks, and return its number of rows."""
    header, *lines = source.read_text("latin-1").splitlines()
    number, length = map(header.split(",").index, ("STRUCTURE_NUMBER_008", "STRUCTURE_LEN_MT_049"))
    rows = []
    for copy in range(copies):
        for line in lines:
            cells = line.split(",")
            cells[number] = cells[number].strip() + f"-{copy}" * bool(copy)
            cells[length] = f"{float(cells[length] or 0) * stretch:g}"
            rows.append(",".join(cells))
    target.write_text("\n".join([header, *rows]), "latin-1")
    return len(rows)


class Cost(NamedTuple):
    """Memory is the peak of the resident sizes of the command and its workers, summed."""

    seconds: float
    cpu_seconds: float
    peak_gb: float


def _within(checkout: Path | None) -> dict:
    return {"cwd": checkout, "env": os.environ | {"PYTHONPATH": str(checkout)}} if checkout else {}


def _cpu_of_children() -> float:
    """The seconds of every process below this one that has ended."""
    times = os.times()
    return times.children_user + times.children_system


def timed(
    inventory: Path, out: Path, *options: str, name: str = "network", checkout: Path | None = None
) -> Cost:
    """Run a command of this deckfield, or of another checkout."""
    start, peak, cpu_before = time.perf_counter(), 0, _cpu_of_children()
    command = [sys.executable, "-m", "deckfield", name, str(inventory), "--out", str(out), *options]
    with tempfile.TemporaryFile() as said:
        child = subprocess.Popen(command, stdout=said, stderr=said, **_within(checkout))
        process = psutil.Process(child.pid)
        while child.poll() is None:
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(each.memory_info().rss for each in family))
            with suppress(subprocess.TimeoutExpired):
                child.wait(0.1)
        if child.returncode:
            said.seek(0)
            sys.exit(said.read().decode())
    return Cost(time.perf_counter() - start, _cpu_of_children() - cpu_before, peak / 1e9)


def measure(inventory: Path, rows: int, out: Path) -> Measured:
    """One run, with what it achieved."""
    cost = timed(inventory, out)
    decks = pd.read_csv(out / "priority.csv")
    errors = json.loads((out / "run.json").read_bytes())["monte_carlo_error"]
    size = rows, len(decks), decks["area_m2"].sum() / 1e6
    return Measured(*size, *cost, int(decks["realisations"].median()), *errors.values())


def main() -> None:
    """Run the cases, and print a table and the growth."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("cases", nargs="*", help=f"any of {', '.join(CASES)}; all by default")
    arguments = parser.parse_args()
    results = {}
    for case in arguments.cases or CASES:
        if case not in CASES:
            parser.error(f"{case} is not one of {', '.join(CASES)}")
        name, copies, stretch = CASES[case]
        source = next(arguments.folder.rglob(name), None)
        if source is None:
            parser.error(f"{arguments.folder} has no {name}")
        with tempfile.TemporaryDirectory() as folder:
            inventory = Path(folder) / name
            rows = enlarged(source, inventory, copies, stretch)
            results[case] = measure(inventory, rows, Path(folder) / "out")
    print(f"{os.cpu_count()} cores")
    print(pd.DataFrame(results.values(), list(results)).round(3).to_string())
    for case, result in results.items():
        if case != "RI" and (base := results.get("RI")):
            print(
                f"{case}: {result.km2 / base.km2:.1f} times RI's area takes "
                f"{result.seconds / base.seconds:.1f} times as long"
            )


if __name__ == "__main__":
    main()
