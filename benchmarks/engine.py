"""The engine against the usual method, and against the cost of its random numbers alone.

python -m benchmarks.engine
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

import deckfield
from benchmarks import baseline
from benchmarks.measure import best_seconds, machine, table
from deckfield.forecast.events import event_times
from deckfield.forecast.realisations import Realisations
from deckfield.kernels.sampling import normals
from deckfield.stages.cells import Cells

HEADER = ("Method", "Realisations", "ns a cell and realisation", "Times the baseline")


def reference(preset: str, samples: int) -> deckfield.Deck:
    """480 cells for 100 years."""
    deck = {"length": 12, "width": 10, "year_built": 2000}
    return deckfield.load_deck(
        {"deck": deck, "model": {"preset": preset}, "run": {"samples": samples, "years": 100}}
    )


def each(seconds: float, samples: int) -> float:
    return seconds / (480 * samples) * 1e9


def tuned(preset: str, usual: float, runs: list[tuple[int, int | None]]) -> Iterator[tuple]:
    """Whole calls of ``deckfield.run``: set-up, sampling, event times, summaries and maps."""
    for samples, workers in runs:
        work = partial(deckfield.run, reference(preset, samples), workers=workers)
        ours = each(best_seconds(work, 7), samples)
        yield (
            f"`deckfield.run`, {'one core' if workers else 'all cores'}",
            f"{samples:,}",
            ours,
            usual / ours,
        )


def closed_forms() -> Iterator[tuple]:
    centres, random = reference("firouzi-rahai", 2).plan.centres, np.random.default_rng(1)

    def plain(samples: int) -> float:
        def work() -> None:
            drawn = baseline.draw_reference(centres, samples, random)
            baseline.summarise(baseline.step_li(drawn, 100))

        return each(best_seconds(work, 2), samples)

    usual = plain(1000)
    yield "Baseline", "1,000", usual, 1.0
    yield from tuned("firouzi-rahai", usual, [(1000, None), (20_000, 1), (20_000, None)])
    # One normal number for each of the six random variables of each cell.
    shape, stream = (6, 64, 480), np.random.SFC64(1)
    for name, draw in (
        ("NumPy's `standard_normal`", lambda: random.standard_normal(shape)),
        ("our own kernel", lambda: normals(stream, shape)),
    ):
        cost = each(best_seconds(draw, 200), 64)
        yield f"Six normal numbers alone, by {name}, 1 core", "", cost, usual / cost


def stepped() -> Iterator[tuple]:
    source = Realisations(reference("vicroads", 1000))
    blocks = [source.values(index) for index in range(source.blocks)]
    drawn = {
        name: np.concatenate([block[name] for block in blocks]).astype(float)
        for name in source.fields.shares
    } | {"bar_diameter": 16.0}
    usual = each(
        best_seconds(lambda: baseline.summarise(baseline.step_bamforth(drawn, 100)), 2), 1000
    )
    yield "Baseline, with its sampling not counted", "1,000", usual, 1.0
    yield from tuned("vicroads", usual, [(1000, None), (5000, 1), (5000, None)])


def building_up() -> Iterator[tuple]:
    """Event times alone on one core, by our own plain path and by the kernels."""
    for rate in ("constant", "bamforth-moderate"):
        deck = reference("vicroads", 100).changed(model={"rate": rate}, variables={"build_up": 10})
        singles = Realisations(deck).values(0)
        doubles = {name: np.asarray(value, float) for name, value in singles.items()}

        def work(values: dict, deck: deckfield.Deck = deck) -> None:
            event_times(Cells(deck.chain, values), deck.condition, 100)

        plain, ours = (each(best_seconds(partial(work, v), 3), 100) for v in (doubles, singles))
        yield f"`{rate}`", plain, ours, plain / ours


if __name__ == "__main__":
    print(machine())
    table(HEADER, closed_forms())
    table(HEADER, stepped())
    table(("Rate", "Plain float64, ns", "Tuned, ns", "Times as fast"), building_up())
