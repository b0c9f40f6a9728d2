"""What like decks share: the mean curves of their class, and the scatter of standard decks.

A deck's mean damage does not depend on its size, so it is read from the typical deck of its class,
with the regions weighed by the shares that they have of the deck itself. How far one realisation
strays from that mean depends on the deck's size, and at equal mean damage hardly on its class. So
that scatter is read from standard decks that classes share. Nothing here depends on which decks
ask, or in what order.
"""

import math
from contextlib import suppress
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from deckfield.core.arrays import Floats, Integers
from deckfield.core.errors import InputError
from deckfield.forecast.events import DAMAGE
from deckfield.network.calibration.curves import (
    CLASS_WIDTH,
    LOG_AGES,
    DeckTables,
    Region,
    WithinDeck,
    class_sample,
    described,
    forget_classes,
)
from deckfield.network.running.ensembles import (
    LEVELS,
    MOST_SAMPLES,
    REPAIR_RANKS,
    Ensemble,
    passing_places,
    passing_the_limit,
)

MEANS = np.r_[0, np.geomspace(1e-6, 10, 100), 11:101]
"""The mean damaged areas, in %, at which the scatter of a standard deck is held."""
_GROUPS = 16  # that are left out in turn, to find the error of a standard deck's sample
_TILE = 2048  # m²; the fields of a larger deck take long to set up
_TILE_SCALES = 5  # the least length of a tile, in scales of fluctuation
_BLOCK_LIMITS = (1 << 15, 512)
_FIRST_CELLS = 1 << 17
_FIRST_SAMPLES = (_GROUPS, 2048)  # the least and the most
_MOST_LAYERS = 3  # of a class, that are tried before it is given standard decks of its own
_ALIKE = 0.1  # the share by which a class's scatter may differ from that of the decks that it reads


def _places(means: Floats) -> Floats:
    return np.interp(means, MEANS, np.arange(MEANS.size))


class MeanCurves(NamedTuple):
    """The expected course of the decks of one class and one width, in % of their area."""

    curves: Floats
    """By (event, model age)."""
    batches: Floats
    """The damage in equal, independent parts of the sample, by (part, model age)."""
    batch_places: Floats
    """The same, flattened, as places among ``MEANS``."""
    log_ages: Floats
    """The log of the model age at which the damage reaches each of ``MEANS``; inf for never."""


@lru_cache(maxsize=64)
def mean_curves(
    layers: DeckTables,
    cell: float,
    shares: tuple[tuple[Region, float], ...],
    standard_width: float,
    count: int,
) -> MeanCurves | None:
    """From so many samples of a typical deck; None if none has all of the deck's regions."""
    own = dict(shares)
    for width in (CLASS_WIDTH, standard_width):
        try:
            samples = [class_sample(layers, cell, width, number) for number in range(count)]
        except InputError:  # its decks then run alone, and each says what is wrong with it
            return None
        regions = samples[0].regions
        if own.keys() <= set(regions):
            weights = np.array([own.get(region, 0.0) for region in regions])
            curves = np.mean([np.inner(each.by_region, weights) for each in samples], axis=0)
            batches = np.concatenate([np.inner(each.batches, weights) for each in samples])
            log_ages = np.interp(MEANS, curves[DAMAGE], LOG_AGES, right=np.inf)
            log_ages[[0, -1]] = -np.inf, np.inf
            return MeanCurves(curves, batches, _places(batches.ravel()), log_ages)
    return None


def _scatter_alike(layers: DeckTables, others: DeckTables, cell: float) -> bool:
    """Whether two classes have the same fields, and nearly one scatter at equal mean damage."""
    own, other = (class_sample(each, cell, CLASS_WIDTH, 0) for each in (layers, others))
    borrowed = np.interp(own.curves[DAMAGE], other.curves[DAMAGE], other.variances)
    own_sd, borrowed_sd = np.sqrt([own.variances.sum(), borrowed.sum()])
    return own.structures == other.structures and abs(own_sd - borrowed_sd) <= _ALIKE * own_sd


@lru_cache(maxsize=1024)
def standard_class(layers: DeckTables, cell: float) -> DeckTables:
    """The layers of a class's standard decks: the fewest of its own that scatter as it does."""
    rules_layer, *own = layers.tables
    fewer = (chosen for count in range(_MOST_LAYERS + 1) for chosen in combinations(own, count))
    for chosen in fewer:
        shared = DeckTables.of([rules_layer, *chosen])
        with suppress(InputError):  # the rules' own layer may make sense only with a class's
            if _scatter_alike(layers, shared, cell):
                return shared
    return layers


def _split(means: Floats) -> tuple[Integers, Floats]:
    """The one of ``MEANS`` below each of some values, and the part that goes to the next."""
    places = _places(means)
    lower = np.minimum(places.astype(np.intp), MEANS.size - 2)
    return lower, places - lower


def _shares_at(means: Floats) -> Floats:
    """The share of some values at each of ``MEANS``, with each split between the nearest two."""
    lower, upper_part = _split(means)
    below = np.bincount(lower, 1 - upper_part, MEANS.size)
    above = np.bincount(lower + 1, upper_part, MEANS.size)
    return (below + above) / means.size


def _by_mean(shares: Floats, means: Floats) -> Floats:
    """Shares by (age, level), moved from each age to the nearest two of ``MEANS``."""
    # The first damage in a sample comes somewhere between no mean and the least one.
    lower, upper_part = _split(np.maximum(means, means[means > 0][0] / 2))
    moves = np.zeros((MEANS.size, means.size))
    moves[lower, np.arange(means.size)] = 1 - upper_part
    moves[lower + 1, np.arange(means.size)] = upper_part
    return moves @ shares


class Scatter(NamedTuple):
    """How the damage of a standard deck strays from its mean. Arrays are first by ``MEANS``."""

    samples: int
    variances: Floats
    passing: Floats
    """The share of the realisations that pass each of ``LEVELS`` at that mean."""
    repairs: Floats
    """The share that pass the repair limit at that mean."""
    errors: Floats
    """Changes in ``repairs``, in columns. The squares of their effects add up to a variance."""
    repair_means: Floats
    """Quantiles of the mean at which a realisation passes the repair limit."""


def scatter_of(damaged: Floats, repair_limit: float) -> Scatter:
    """That of a deck's damaged % by (realisation, model age)."""
    # Another class may go beyond these ages' means, so each curve runs straight on to 0 and 100 %.
    curves = np.pad(damaged, ((0, 0), (1, 1)), constant_values=((0, 0), (0, 100)))
    ages = np.arange(curves.shape[1])
    repair_ages = passing_the_limit(curves, repair_limit)[1]
    total = curves.sum(axis=0)
    means = total / len(curves)
    repair_means = np.interp(repair_ages, ages, means)
    # The jackknife gives the error, since the realisations are measured from their own mean.
    without = np.empty((MEANS.size, _GROUPS))
    for group in range(_GROUPS):
        left_out = slice(group, None, _GROUPS)
        kept = np.delete(repair_ages, left_out)
        mean = (total - curves[left_out].sum(axis=0)) / kept.size
        without[:, group] = _shares_at(np.interp(kept, ages, mean))
    return Scatter(
        samples=len(curves),
        variances=np.interp(MEANS, means, curves.std(axis=0, ddof=1)) ** 2,
        passing=_by_mean(passing_places(curves, LEVELS)[0], means),
        repairs=_shares_at(repair_means),
        errors=(without - without.mean(axis=1, keepdims=True)) * math.sqrt(1 - 1 / _GROUPS),
        repair_means=np.quantile(repair_means, REPAIR_RANKS),
    )


def between_sizes(small: Scatter, large: Scatter, weight: float) -> Scatter:
    """That of a deck between two standard ones, where the larger counts by ``weight``."""
    pairs = zip(small[1:], large[1:], strict=True)
    blends = ((1 - weight) * first + weight * second for first, second in pairs)
    return Scatter(small.samples + large.samples, *blends)


@lru_cache(maxsize=32)
def _standard_deck(layers: DeckTables, cell: float, width: float, area: float) -> Ensemble:
    table = {"id": f"{area:g} by {width:g}", "length": area / width, "width": width, "cell": cell}
    return Ensemble(WithinDeck(described(table, layers.tables, MOST_SAMPLES), _BLOCK_LIMITS))


@lru_cache(maxsize=256)
def standard_scatter(
    layers: DeckTables, cell: float, width: float, area: float, growth: int
) -> Scatter | None:
    """That of a standard deck, from ``growth`` times its first sample; None if there can be none.

    A large one is so many independent tiles, laid end to end.
    """
    tiles = math.ceil(area / _TILE)
    try:
        ensemble = _standard_deck(layers, cell, width, area / tiles)
    except InputError:  # its decks then run alone, and each says what is wrong with it
        return None
    deck = ensemble.deck
    length = area / tiles / width
    scales = (each.structure.scale_of_fluctuation for each in deck.variables.values())
    if tiles > 1 and any(scale and _TILE_SCALES * scale[0] > length for scale in scales):
        return None
    first = int(np.clip(_FIRST_CELLS * cell**2 / area, *_FIRST_SAMPLES))
    count = min(first * growth, MOST_SAMPLES)
    by_tile = ensemble.damaged(count * tiles)[: count * tiles]
    damaged = by_tile.reshape(count, tiles, LOG_AGES.size).mean(axis=1)
    return scatter_of(damaged, deck.condition.repair_limit)


def forget_standards() -> None:
    """Free the standard decks and the classes' samples."""
    for cached in (mean_curves, standard_class, _standard_deck, standard_scatter):
        cached.cache_clear()
    forget_classes()
