"""The Monte Carlo loop."""

import xarray as xr

from deckfield.arrays import Array
from deckfield.deck.description import Deck
from deckfield.forecast.dataset import assemble
from deckfield.forecast.events import event_times
from deckfield.forecast.probe import Probe
from deckfield.forecast.realisations import Realisations
from deckfield.forecast.tally import Reduced, Tally
from deckfield.forecast.threads import Progress, in_order


def accumulate(
    source: Realisations,
    probe: Probe | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Tally:
    """Sample every block, find its event times and reduce them at once."""
    deck = source.deck
    tally = Tally(deck, source.uniform)

    def work(index: int) -> tuple[list[Array], Reduced, dict[str, Array] | None]:
        values = source.values(index)
        cells = source.cells(values, (source.count(index), deck.plan.index.size))
        times = event_times(cells, deck.condition, deck.run.years)
        picked = probe.pick(values) if probe and index < probe.blocks else None
        return times, tally.reduce(times), picked

    for times, reduced, picked in in_order(work, source.blocks, workers, progress):
        tally.add(times, reduced)
        if probe and picked:
            probe.add(len(times[0]), picked)
    return tally


def simulate(
    deck: Deck,
    source: Realisations | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
) -> xr.Dataset:
    """The forecast of a deck, from its own realisations unless conditioned ones are given."""
    source = source or Realisations(deck)
    probe = Probe(source)
    return assemble(source, accumulate(source, probe, workers, progress), probe)
