"""The forecast of one deck, as a worker makes it. A job holds all that it needs and no path."""

import hashlib
import math
import pickle
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from deckfield._version import __version__
from deckfield.core.arrays import Floats, Integers
from deckfield.core.threads import serial_blas
from deckfield.deck.description import Deck
from deckfield.deck.zones import ZoneError
from deckfield.forecast.engine import simulate
from deckfield.forecast.events import DAMAGE, INITIATION, STATES
from deckfield.forecast.need import need_by_age, ratings_by_age
from deckfield.forecast.series import PERCENTILES, by_state
from deckfield.kernels.lookups import mixture_below, read_rows
from deckfield.network.calibration.curves import (
    CLASS_SAMPLES,
    LOG_AGES,
    STEP,
    DeckTables,
    WithinDeck,
    described,
)
from deckfield.network.running.ensembles import LEAST_SAMPLES, LEVELS, MOST_SAMPLES, Ensemble
from deckfield.network.running.outcomes import COLUMNS, Outcome, map_outcome, why_it_failed
from deckfield.network.running.rectangles import Rectangle, rectangle_of, standard_width
from deckfield.network.running.standards import (
    MEANS,
    MeanCurves,
    Scatter,
    between_sizes,
    mean_curves,
    standard_class,
    standard_scatter,
)

_PACES = 256  # at which the distribution of a deck's pace is worked out
_MOST_GROWTH = 8  # of a sample in one step
_MOST_CLASS_SAMPLES = MOST_SAMPLES // CLASS_SAMPLES
_BETWEEN_AGES = np.r_[-np.inf, LOG_AGES[:-1] + STEP / 2, np.inf]
_QUANTILES = np.array([[0.05], [0.95]])


def _extent_quantiles(at_most: Floats) -> Floats:
    """The damaged % that is not passed with each chance in ``_QUANTILES``, by (chance, year).

    ``at_most`` is the chance of not passing each of ``LEVELS``, by (year, level).
    """
    years = np.arange(len(at_most))
    levels_below = (at_most <= _QUANTILES[..., None]).sum(axis=2)
    upper = np.minimum(np.maximum(levels_below, 1), LEVELS.size - 1)
    low, high = at_most[years, upper - 1], at_most[years, upper]
    fraction = np.minimum((_QUANTILES - low) / np.maximum(high - low, 1e-300), 1)
    extent = LEVELS[upper - 1] + fraction * (LEVELS[upper] - LEVELS[upper - 1])
    return np.where(levels_below > 0, extent, 0)


def _series(
    mean: Floats, mean_square: Floats, at_most: Floats, p_repair: Floats, errors: Floats
) -> Floats:
    """``COLUMNS`` by year. ``mean`` is first by event, and ``mean_square`` is of the damage."""
    series = [
        mean[INITIATION],
        mean[DAMAGE],
        np.sqrt(np.maximum(mean_square - mean[DAMAGE] ** 2, 0)),
        *_extent_quantiles(at_most),
        1 - at_most[:, 0],
        *by_state(mean[STATES], 100),
        p_repair,
        *errors,
    ]
    return np.maximum(series, 0)


class _ModelAges:
    """The distribution of a deck's model age in each year, which follows from that of its pace."""

    def __init__(self, job: "DeckJob") -> None:
        low = job.log_paces[0] - 6 * job.blur
        high = job.log_paces[-1] + 6 * job.blur
        self._gap = (high - low) / (_PACES - 1)
        paces = low + self._gap * np.arange(_PACES)[None]
        self._slower = mixture_below(
            paces, job.log_paces[None], job.weights[None], np.array([job.blur])
        )
        self._slower[0, 0] = 0
        self._slower[0, -1] = 1
        self._starts = (-np.log(np.maximum(job.ages, 1e-6)) - low) / self._gap
        below = self.short_of(_BETWEEN_AGES)
        self.nearest = below[:, 1:] - below[:, :-1]
        """The chance of being nearest to each of ``LOG_AGES``, by (year, model age)."""

    def short_of(self, log_ages: Floats) -> Floats:
        """The chance of being short of each, by (year, age). The last stands for never."""
        rows = np.zeros(self._starts.size, np.intp)
        chances: Floats = read_rows(self._slower, rows, self._starts, log_ages / self._gap)
        chances[:, -1] = 1
        return chances


@dataclass(frozen=True, eq=False)
class DeckJob:
    """A deck that is described by the rules, with what calibration found of its pace."""

    id: str
    years: Integers
    ages: Floats
    table: Mapping[str, Any]
    """The ``[deck]`` table of its deck file."""
    layers: Sequence[Mapping[str, Any]]
    """The rest of its deck file, as tables to lay over each other."""
    log_paces: Floats
    weights: Floats
    """The chance of each of ``log_paces``."""
    blur: float
    """The standard deviation of log pace that the deck shares with others."""
    errors: tuple[float, float]
    """The standard errors to reach, of the mean extent and of the chance of repair."""

    def fingerprint(self) -> bytes:
        """All that the outcome depends on."""
        outline = self.table.get("outline")
        table = {**self.table, "outline": outline and outline.to_json()}
        numbers = np.concatenate(
            [self.years, self.ages, self.log_paces, self.weights, [self.blur, *self.errors]]
        )
        return repr((self.id, table, self.layers)).encode() + numbers.tobytes()

    def _source(self) -> tuple[WithinDeck, bool]:
        """The deck's realisations, and whether its zones had to be left out."""
        try:
            return WithinDeck(described(self.table, self.layers, MOST_SAMPLES)), False
        except ZoneError:
            plain: dict[str, object] = {"zones": [], "layout": None}
            deck = described(self.table, [*self.layers, plain], MOST_SAMPLES)
            return WithinDeck(deck), True

    def run(self) -> Outcome:
        """Add realisations until the answer is sure enough. A large deck needs few."""
        source, zones_left_out = self._source()
        ensemble = Ensemble(source)
        ages = _ModelAges(self)
        nearest, short_of = ages.nearest, ages.short_of(LOG_AGES)
        count = LEAST_SAMPLES
        while True:
            sample = ensemble.sample(count)
            errors = np.sqrt(sample.variances(nearest, short_of))
            excess = (errors.max(axis=1) / self.errors).max()
            if excess <= 1 or count >= MOST_SAMPLES:
                break
            count = math.ceil(sample.count * min(1.1 * excess**2, _MOST_GROWTH))

        outcome: Outcome = {
            "series": _series(
                mean=sample.means @ nearest.T,
                mean_square=nearest @ sample.squares,
                at_most=short_of @ sample.passing,
                p_repair=1 - short_of @ sample.repairs,
                errors=errors,
            ),
            "samples": sample.count,
            "zones_left_out": zones_left_out,
            "curve": sample.means[DAMAGE].copy(),
            "repair_log_ages": sample.repair_log_ages,
        }
        if source.deck.plan.placement:
            chances = nearest @ ensemble.damage_by_region() / 100
            outcome.update(map_outcome(chances, source.deck.region_of_cell, self.years))
        return outcome


class _Reading(NamedTuple):
    """What a deck reads from the samples that it shares."""

    mean: MeanCurves
    scatter: Scatter

    def variances(self, nearest: Floats, short_of: Floats) -> tuple[Floats, Floats]:
        """The squared standard errors that come from its class's sample, and from the standards'.

        The first are of the mean extent and of the chance of repair, the others of the chance.
        """
        batches = self.mean.batches
        past_by_mean = self.scatter.repairs.cumsum()[None]
        past = read_rows(past_by_mean, np.zeros(1, np.intp), np.zeros(1), self.mean.batch_places)
        by_batch = np.array([batches @ nearest.T, past.reshape(batches.shape) @ nearest.T])
        of_standards = ((short_of @ self.scatter.errors) ** 2).sum(axis=1)
        return by_batch.var(axis=1, ddof=1) / len(batches), of_standards


@dataclass(frozen=True, eq=False)
class SharedJob(DeckJob):
    """A rectangular deck that is read from its class and from standard decks, where it can be."""

    def fingerprint(self) -> bytes:
        """All that the outcome depends on."""
        return b"class and standards" + super().fingerprint()

    def order(self) -> tuple[str, float, float, float, str]:
        """A key that sorts decks that share their work next to each other."""
        width = self.table["width"]
        return repr(self.layers[1:]), standard_width(width), width, self.table["length"], self.id

    def _read(self, rectangle: Rectangle, count: int, growth: int) -> _Reading | None:
        """From so many samples of its class, and with a factor on those of the standard decks."""
        layers, cell = DeckTables.of(self.layers), self.table["cell"]
        mean = mean_curves(layers, cell, rectangle.shares, rectangle.width, count)
        if mean is None:
            return None
        standard = standard_class(layers, cell)
        small, large = (
            standard_scatter(standard, cell, rectangle.width, area, growth)
            for area in rectangle.areas
        )
        if small is None or large is None:
            return None
        return _Reading(mean, between_sizes(small, large, rectangle.weight))

    def run(self) -> Outcome:
        """Add samples until the answer is sure enough."""
        rectangle = rectangle_of(self.table, self.layers[0])
        ages = _ModelAges(self)
        count = growth = 1
        while True:
            reading = self._read(rectangle, count, growth) if rectangle else None
            if reading is None:
                return super().run()
            short_of = ages.short_of(reading.mean.log_ages)
            variances, of_standards = reading.variances(ages.nearest, short_of)
            variances[1] += of_standards
            errors = np.sqrt(variances)
            excess = (errors.max(axis=1) / self.errors).max()
            if excess <= 1 or count == _MOST_CLASS_SAMPLES:
                break
            count = min(math.ceil(count * min(excess**2, _MOST_GROWTH)), _MOST_CLASS_SAMPLES)
            if math.sqrt(of_standards.max()) > self.errors[1] / 2:
                growth *= 4

        mean, scatter = reading
        curve = mean.curves[DAMAGE]
        squares = curve**2 + np.interp(curve, MEANS, scatter.variances)
        return {
            "series": _series(
                mean=mean.curves @ ages.nearest.T,
                mean_square=ages.nearest @ squares,
                at_most=short_of @ scatter.passing,
                p_repair=1 - short_of @ scatter.repairs,
                errors=errors,
            ),
            "samples": count * CLASS_SAMPLES + scatter.samples,
            "zones_left_out": False,
            "curve": curve.copy(),
            "repair_log_ages": np.interp(scatter.repair_means, curve, LOG_AGES),
        }


@dataclass(frozen=True, eq=False)
class SurveyedJob:
    """A deck with its own deck file, which is run as ``deckfield run`` would, surveys and all."""

    id: str
    years: Integers
    deck: Deck
    ratings: Mapping[int, float] = field(default_factory=dict)
    """The inventory's latest, by the deck's age. It sets the deck's need, and not its damage."""

    def fingerprint(self) -> bytes:
        """All that the outcome depends on."""
        deck = self.deck
        inputs = repr((self.id, self.years.tolist(), deck.describe(), deck.plan.to_json()))
        return inputs.encode() + pickle.dumps((deck.region_of_cell, deck.surveys, self.ratings))

    def run(self) -> Outcome:
        """The deck's own forecast, in the network's years."""
        from deckfield.surveys.updating.conditioning import conditioned

        deck = self.deck
        result = simulate(deck, conditioned(deck), workers=1)
        need = need_by_age(deck, result, {**self.ratings, **ratings_by_age(deck)})
        ages = np.maximum(self.years - deck.year_built, 0)
        result = result.isel(age=ages)
        states = {f"cs{state}_pct": result["state_pct"].sel(state=state) for state in (1, 2, 3, 4)}
        series = [states[name] if name in states else result[name] for name in COLUMNS]
        outcome: Outcome = {
            "series": np.array(series),
            "samples": deck.run.samples,
            "need": need[ages],
            "percentiles": np.array([result[f"damaged_pct_p{p:02}"] for p in PERCENTILES]),
        }
        if deck.plan.placement:
            chances = deck.plan.from_raster(result["damage_probability"].values)
            outcome.update(map_outcome(chances, np.arange(chances.shape[1]), self.years))
        return outcome


AnyJob = DeckJob | SurveyedJob


def digest(jobs: Sequence[AnyJob]) -> str:
    """A name that only the same work by the same version has."""
    fingerprints = [job.fingerprint() for job in jobs]
    return hashlib.sha256(b"".join([__version__.encode(), *fingerprints])).hexdigest()


def run_batch(jobs: Sequence[AnyJob]) -> list[Outcome]:
    """The outcome of each job. One that fails says why, and the rest go on."""
    outcomes: list[Outcome] = []
    with serial_blas():
        for job in jobs:
            try:
                outcomes.append(job.run())
            except Exception as error:
                outcomes.append({"failure": why_it_failed(error)})
    return outcomes
