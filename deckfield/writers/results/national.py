"""The files of a network that is run by state, beside each state's folder."""

from pathlib import Path

from deckfield.network.national import PLACES, Nation, StateSummary
from deckfield.network.totals import Draws
from deckfield.writers.parquet import write_parquet
from deckfield.writers.plain_text import write_csv, write_json
from deckfield.writers.results.state_archives import arrays_in, record_in, table_in

_TABLES = ("states", "totals")
NAMES = (
    *(f"{table}.{form}" for table in _TABLES for form in ("csv", "parquet")),
    *("run.json", "report.html"),
)


def summary_in(archive: Path) -> StateSummary:
    """What the nation needs of a state."""
    totals, stored = table_in(archive, "totals").drop(columns="state"), arrays_in(archive)
    return StateSummary(
        record_in(archive),
        totals[totals["group"] == "network"],
        Draws(float(stored["weight"]), stored["sums"]),
        int(stored["skipped"]),
        table_in(archive, "priority", PLACES),
    )


def write_nation(nation: Nation, folder: Path) -> None:
    """Every file but the report."""
    for name in _TABLES:
        table = getattr(nation, name)
        write_csv(table.round(4), folder / f"{name}.csv")
        write_parquet(table, folder / f"{name}.parquet")
    write_json(nation.record, folder / "run.json")
