"""What the engine says of a deck by *model age*: its real age times its pace.

Inspections cannot tell thin cover from permeable concrete or heavy salt. So all that a whole deck
shares is gathered into its pace, which is fitted and integrated over, and the engine samples only
what varies within the deck. With the default stages, a pace k is exactly a factor k on the
diffusion coefficient and k^0.71 on the corrosion rate.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np

from deckfield.core.arrays import Floats, Integers
from deckfield.core.errors import InputError
from deckfield.deck.description import Deck, build_deck
from deckfield.deck.file_schema import MAX_YEARS
from deckfield.fields.correlation import Structure
from deckfield.fields.marginals import Marginal
from deckfield.fields.nataf import gaussian_correlation
from deckfield.forecast.events import DAMAGE, event_times
from deckfield.forecast.realisations import Realisations
from deckfield.forecast.tally import extent_curves, extents_by_region
from deckfield.network.rules import Rules

STEP = 0.05
LOG_AGES = np.arange(np.log(0.25), np.log(MAX_YEARS), STEP)
"""The natural logarithms of the model ages at which curves are held."""

CLASS_WIDTH, CLASS_SAMPLES = 12, 256
_CLASS_AREA = 480  # m²
_BATCHES = 32

Region: TypeAlias = tuple[tuple[bool, ...], frozenset[tuple[str, float]]]
"""Whether some cells lie in each zone, and the weights of the layout's effects there."""


def _class_table(cell: float, width: float = CLASS_WIDTH) -> dict[str, Any]:
    return {"id": "class", "length": _CLASS_AREA / width, "width": width, "cell": cell}


def described(deck: Mapping[str, Any], layers: Sequence[Mapping[str, Any]], samples: int) -> Deck:
    """The deck of a ``[deck]`` table under the rules' layers, with corrosion alone.

    Other defects do not follow a deck's pace, so they are added to its states afterwards.
    """
    whole = build_deck({"deck": deck}, *layers, {"run": {"years": 1, "samples": samples}})
    variables, *regions = (
        {name: each for name, each in region.items() if name not in whole.condition.variables}
        for region in (whole.variables, *whole.regions)
    )
    condition = whole.condition.of_corrosion
    return replace(whole, variables=variables, regions=tuple(regions), condition=condition)


class WithinDeck(Realisations):
    """Realisations with each variable's deck-wide part held at its median."""

    block_limits = (1 << 14, 64)  # a large deck may need only a dozen realisations

    def scores(self, index: int) -> dict[str, Floats]:
        deck, count = self.deck, self.count(index)
        zero = np.zeros((self.block_size, deck.plan.index.size), np.float32)
        parts = self.fields.parts(self.block_size, deck.run.seed, deck.id, index)
        return {name: (zero + part.field + part.cell)[:count] for name, part in parts.items()}

    def steps(self, index: int) -> list[Floats]:
        """A block's event times, as places among ``LOG_AGES``."""
        first, step = np.float32(np.exp(LOG_AGES[0])), np.float32(STEP)
        times = event_times(self.block(index), self.deck.condition, MAX_YEARS)
        return [np.log(np.maximum(time / first, 1)) / step for time in times]


@dataclass(frozen=True)
class DeckTables:
    """Tables of a deck file as a key, equal to any that read the same."""

    text: str
    tables: Any = field(compare=False)

    @classmethod
    def of(cls, tables: Any) -> Self:
        """The key of a table, or of a list of them."""
        return cls(repr(tables), tables)


@lru_cache(maxsize=1024)
def _shape(marginal: Marginal) -> tuple[float, ...]:
    """All that normal scores owe to a marginal: how it bends their correlation."""
    return tuple(gaussian_correlation(marginal, marginal, [0.2, 0.5, 0.8]).round(8))


def _randomness(deck: Deck) -> Any:
    return deck.correlations, [
        {
            name: (each.structure, _shape(each.marginal))
            for name, each in region.items()
            if not each.marginal.is_constant
        }
        for region in (deck.variables, *deck.regions)
    ]


@lru_cache(maxsize=256)
def _randomness_under(layers: DeckTables) -> Any:
    try:
        return _randomness(described(_class_table(1), layers.tables, CLASS_SAMPLES))
    except InputError:  # a layer may make sense only beside another
        return None


@lru_cache(maxsize=16)
def _lender(shared: DeckTables, samples: int) -> WithinDeck:
    table, layers = shared.tables
    return WithinDeck(described(table, layers, samples))


@lru_cache(maxsize=160)  # about 200 MB
def _lent(lender: WithinDeck, index: int) -> dict[str, Floats]:
    return lender.scores(index)


class _Borrower(WithinDeck):
    """A deck that takes its scores from another, and so needs no fields of its own."""

    def __init__(self, deck: Deck, lender: WithinDeck) -> None:
        plain = {name: replace(v, structure=Structure()) for name, v in deck.variables.items()}
        super().__init__(replace(deck, variables=plain, correlations={}), lender.block_limits)
        self.deck, self._lender = deck, lender

    def scores(self, index: int) -> dict[str, Floats]:
        return _lent(self._lender, index)


def lender_for(
    table: Mapping[str, Any], layers: Sequence[Mapping[str, Any]], samples: int
) -> WithinDeck:
    """A deck without the layers that only scale its variables, and so one for many classes."""
    base = _randomness_under(DeckTables.of(layers[:1]))
    shaping = [
        layer
        for layer in layers[1:]
        if _randomness_under(DeckTables.of([layers[0], layer])) not in (base, None)
    ]
    return _lender(DeckTables.of((table, [layers[0], *shaping])), samples)


def borrowing(deck: Deck, lender: WithinDeck) -> WithinDeck:
    """A deck's realisations, on the lender's scores if they are those that it would draw."""
    alike = _randomness(deck) == _randomness(lender.deck)
    return _Borrower(deck, lender) if alike else WithinDeck(deck, lender.block_limits)


def extents(steps: Sequence[Floats], areas: Floats) -> Floats:
    """% of some cells' area that each event has reached, by (event, realisation, model age)."""
    return extent_curves(steps, areas, LOG_AGES.size - 1)


def regions_of(deck: Deck) -> list[Region]:
    """What sets each region apart, by which it is known again in a deck of another size."""
    regions = []
    for cell in deck.first_cells:
        weights = deck.layout.weights_at(cell) if deck.layout else {}
        zones = tuple(bool(zone.cells[cell]) for zone in deck.zones)
        regions.append((zones, frozenset(weights.items())))
    return regions


def class_deck(rules: Rules, changes: str) -> Deck:
    """The typical deck of a class."""
    return described(_class_table(rules.run.cell), rules.layers(changes), CLASS_SAMPLES)


class ClassSample(NamedTuple):
    """What some realisations of a class's typical deck came to, in % of an area."""

    curves: Floats
    """The mean of the whole deck, by (event, model age)."""
    variances: Floats
    """Of the whole deck's damage between realisations, by model age."""
    structures: dict[str, Structure]
    regions: list[Region]
    by_region: Floats
    """The mean of each region, by (event, model age, region)."""
    batches: Floats
    """The mean damage in equal, independent parts of the sample, by (part, model age, region)."""


@lru_cache(maxsize=128)  # about 60 MB
def _class_source(layers: DeckTables, cell: float, width: float) -> WithinDeck:
    table = _class_table(cell, width)
    deck = described(table, layers.tables, CLASS_SAMPLES)
    return borrowing(deck, lender_for(table, layers.tables, CLASS_SAMPLES))


@lru_cache(maxsize=1024)
def class_sample(layers: DeckTables, cell: float, width: float, number: int) -> ClassSample:
    """One of many independent samples of ``CLASS_SAMPLES``. Classes share random numbers."""
    source = _class_source(layers, cell, width)
    deck = source.deck
    blocks = range(number * source.blocks, (number + 1) * source.blocks)
    steps = np.concatenate([source.steps(index) for index in blocks], axis=1)[:, :CLASS_SAMPLES]
    batches = [
        extents_by_region(list(batch), deck, LOG_AGES.size - 1)
        for batch in np.split(steps, _BATCHES, axis=1)
    ]
    curves = np.concatenate([whole for whole, _ in batches], axis=1)
    by_region = np.array([means for _, means in batches])
    return ClassSample(
        curves=curves.mean(axis=1),
        variances=curves[DAMAGE].var(axis=0, ddof=1),
        structures={name: each.structure for name, each in deck.variables.items()},
        regions=regions_of(deck),
        by_region=by_region.mean(axis=0),
        batches=by_region[:, DAMAGE].copy(),
    )


def forget_classes() -> None:
    """Free their samples, and the fields and scores that those were drawn from."""
    for cached in (class_sample, _class_source, _lent, _lender):
        cached.cache_clear()


def class_curves(rules: Rules, changes: Iterable[str]) -> Floats:
    """Expected % of a typical deck by (class, event, model age)."""
    keys = [DeckTables.of(rules.layers(change)) for change in changes]
    samples = [class_sample(key, rules.run.cell, CLASS_WIDTH, 0) for key in keys]
    return np.array([sample.curves for sample in samples])


def read_curves(curves: Floats, rows: Integers, log_ages: Floats) -> Floats:
    """Some rows of curves by (row, model age), each at its own ages; level beyond the ends."""
    place = np.clip((log_ages - LOG_AGES[0]) / STEP, 0, LOG_AGES.size - 1.000001)
    below = place.astype(np.intp)
    index = rows * LOG_AGES.size + below
    low = curves.take(index)
    return low + (place - below) * (curves.take(index + 1) - low)
