"""How a network's decks go on with no work, as its calibrated forecast has it."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from deckfield.condition.scale import GRADES, grades
from deckfield.core.arrays import Floats, Integers
from deckfield.forecast.events import DAMAGE
from deckfield.forecast.series import PERCENTILES
from deckfield.network.calibration.link import SCORES
from deckfield.network.preparation import Prepared
from deckfield.network.ratings.outlook import outlook
from deckfield.network.running.outcomes import COLUMNS, Outcome
from deckfield.programmes.model.arrays import LOOK_AHEAD
from deckfield.programmes.model.hazards import TRENDS, Cohorts, a_year_on, fit_hazards
from deckfield.programmes.model.states import POOR_GRADE

_CHUNK = 2000
_COMPARED_AFTER = 12  # years, at which decks' chances of a lower rating set their speeds
_SPEEDS = np.geomspace(1 / 3, 3, 9)


class NoWork(NamedTuple):
    """Arrays with a row for each deck of a programme, whose years they count."""

    grade: Integers
    """Of its latest rating or, with none, of the forecast's median."""
    damage_thirds: Floats
    """The damaged % in the first year, in the best, middle and worst third of its outcomes."""
    start: Floats
    """The chance of each grade before the first year, by (deck, grade)."""
    speed: Floats
    hazard: Floats
    """The network's, by (year, grade), as in ``StateChain``."""
    likely_damage: Floats
    """The median damaged %, by (deck, year)."""
    mean_damage: Floats
    past_limit: Floats
    """The chance of being past the repair limit, by (deck, year)."""


def _quantile(values: Floats, weights: Floats, chance: float) -> Floats:
    """Of values by (deck, score) that rise with the score."""
    reached = weights.cumsum(axis=1) - weights / 2
    above = (reached < chance).sum(axis=1).clip(1, SCORES.size - 1)
    rows = np.arange(len(values))
    low, high = reached[rows, above - 1], reached[rows, above]
    share = ((chance - low) / np.maximum(high - low, 1e-12)).clip(0, 1)
    return (1 - share) * values[rows, above - 1] + share * values[rows, above]


def _grade_chances(prepared: Prepared, rows: Integers, years: Integers) -> Floats:
    """The network's own forecast with no repair, by (deck, year, grade)."""
    fit = prepared.calibration
    parts = []
    for first in range(0, rows.size, _CHUNK):
        decks = prepared.cohort[rows[first : first + _CHUNK]]
        now = prepared.inventory.year
        ahead = outlook(fit.link, prepared.practice, decks, fit.log_pace(decks), now, years[-1])
        parts.append(ahead.in_years(ahead.unrepaired, years).astype(np.float32))
    return np.concatenate(parts)


def _staying_poor(grade: Integers, chances: Floats) -> Floats:
    """Chances by (deck, year, grade), with no deck that is Poor today ever rated higher.

    The forecast lets some rise by themselves. The chain does not, and if it were fitted to that
    forecast it would make up for them by letting too few other decks become Poor.
    """
    is_higher = (np.arange(GRADES) < grade[:, None]) & (grade[:, None] >= POOR_GRADE)
    rising = chances * is_higher[:, None]
    held = chances - rising
    held[np.arange(grade.size), :, grade] += rising.sum(axis=2)
    return held


def _speeds(grade: Integers, later: Floats, area: Floats) -> Floats:
    """Each deck's rate of falling below its grade, over the mean of the decks in that grade."""
    lower = (later * (np.arange(GRADES) > grade[:, None])).sum(axis=1)
    rate = -np.log1p(-lower.clip(1e-4, 0.99))
    mean = np.bincount(grade, area * rate, GRADES)[grade] / np.bincount(grade, area, GRADES)[grade]
    return (rate / mean).clip(_SPEEDS[0], _SPEEDS[-1])


def _network_hazards(grade: Integers, speed: Floats, area: Floats, chances: Floats) -> Floats:
    """By (year, grade), from chances by (deck, year, grade) in the years after the inventory's."""
    weights = area / area.sum()
    band = np.abs(np.log(speed[:, None] / _SPEEDS)).argmin(axis=1)
    start = np.zeros((GRADES, _SPEEDS.size))
    np.add.at(start, (grade, band), weights)
    shares = np.einsum("d,dyg->yg", weights, chances)
    return fit_hazards(Cohorts(start, _SPEEDS), shares, np.ones(len(shares)), TRENDS)


class _Damage(NamedTuple):
    likely: Floats
    mean: Floats
    past_limit: Floats
    thirds: Floats


def _damage(prepared: Prepared, rows: Integers, years: Integers, limit: float) -> _Damage:
    """From each deck's class curve and the posterior of its pace."""
    link = prepared.calibration.link
    decks = prepared.cohort[rows]
    log_pace = prepared.calibration.log_pace(decks)
    weights = link.posterior(decks, log_pace)
    likely, mean, past_limit = np.empty((3, rows.size, years.size))
    for column, year in enumerate(years):
        extents = link.extents(DAMAGE, decks, log_pace, np.full(rows.size, float(year)))
        likely[:, column] = _quantile(extents, weights, 0.5)
        mean[:, column] = (weights * extents).sum(axis=1)
        # Each score stands for the paces round it, so it passes the limit by degrees.
        step = np.maximum(np.gradient(extents, axis=1), 1e-9)
        past_limit[:, column] = (weights * (0.5 + (extents - limit) / step).clip(0, 1)).sum(axis=1)
    first = link.extents(DAMAGE, decks, log_pace, np.full(rows.size, float(years[0])))
    thirds = [_quantile(first, weights, chance) for chance in (1 / 6, 1 / 2, 5 / 6)]
    return _Damage(likely, mean, past_limit, np.column_stack(thirds))


def no_work(
    prepared: Prepared, rows: Integers, years: Integers, own: Mapping[str, Outcome], limit: float
) -> NoWork:
    """For some of a network's decks. ``own`` has the forecasts of those with their own files."""
    now = prepared.inventory.year
    table = prepared.decks.iloc[rows]
    area = table["area"].to_numpy(float)
    decks = prepared.cohort[rows]
    before = max(int(years[0]) - now - 1, 0)
    chances = _grade_chances(prepared, rows, now + np.arange(before + LOOK_AHEAD + 2))
    median = (chances[:, 0].cumsum(axis=1) < 0.5).sum(axis=1)
    grade = np.where(decks.is_rated, decks.grade, median)
    chances = _staying_poor(grade, chances)
    speed = _speeds(grade, chances[:, _COMPARED_AFTER], area)
    hazard = _network_hazards(grade, speed, area, chances[:, 1:])
    if years[0] == now:  # the ratings are already those of the first year's end
        hazard = np.vstack([np.zeros(GRADES), hazard[:-1]])

    damage = _damage(prepared, rows, years, limit)
    columns = years - now
    for name, row in zip(own, pd.Index(table["id"]).get_indexer(list(own)), strict=True):
        series = dict(zip(COLUMNS, own[name]["series"], strict=True))
        likely = own[name]["percentiles"][PERCENTILES.index(50)]
        damage.likely[row] = likely[columns]
        damage.mean[row] = series["damaged_pct_mean"][columns]
        damage.past_limit[row] = series["p_repair"][columns]
        if not decks.is_rated[row]:
            scale = prepared.calibration.link.scale
            age = max(now - decks.renewed[row], 0)
            grade[row] = grades(scale.rating_of(scale.reading(likely[0], age)))

    start: Floats = np.eye(GRADES)[:, grade]
    for year in range(before):
        start = a_year_on(start, hazard[year], speed)
    return NoWork(
        grade=grade,
        damage_thirds=damage.thirds,
        start=start.T,
        speed=speed,
        hazard=hazard[before:],
        likely_damage=damage.likely,
        mean_damage=damage.mean,
        past_limit=damage.past_limit,
    )
