"""Find the ways that a single section most likely fails, at every age.

Until corrosion starts, nothing tells a gradient that it could: the limit state has one design
point for sound bars and may have another for each face's corroded bars. So FORM starts from the
origin, and again from the nearest failure on a fan of rays that turn towards heavy corrosion.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from deckfield.arrays import Array
from deckfield.errors import ConvergenceError
from deckfield.reliability.form import (
    FARTHEST,
    DesignPoints,
    Margin,
    design_points,
    distance_along,
    unit,
)
from deckfield.reliability.sampling import Mixture

NEGLIGIBLE = 8.0
"""The β beyond which nothing needs resolving."""
_CLEARLY_NEARER = 0.5  # a failure on a ray, than what passes for the design point
_ANGLES = np.radians([30, 50, 70, 90])

Margins = Callable[[Array, Array, Array], Array]
"""From points, with the index of each one's mode and age."""


class Failures(NamedTuple):
    """Points on the limit states."""

    searches: DesignPoints
    """By (start, mode, age)."""
    rays: Array
    """By (ray, mode, age, axis)."""
    design: DesignPoints
    """The nearest of the searches, by (mode, age)."""

    def mixture(self) -> Mixture:
        """To sample round. The rays cover a curved limit state between its design points."""
        found, design = self.searches, self.design
        betas = np.where(found.converged, found.beta, np.maximum(found.beta, design.beta))
        return Mixture.around(
            np.concatenate([design.point[None], found.point, self.rays]),
            np.concatenate([design.beta[None], betas, np.linalg.norm(self.rays, axis=-1)]),
        )


def _margin_of(margins: Margins, modes: Array, ages: Array) -> Margin:
    return lambda points, problems: margins(points, modes[problems], ages[problems])


def _flat(margins: Margins, points: Array) -> tuple[Margin, Array]:
    """Points by (..., mode, age, axis) as a list of problems."""
    modes, ages = (index.ravel() for index in np.indices(points.shape[:-1])[-2:])
    return _margin_of(margins, modes, ages), points.reshape(modes.size, -1)


def _margins_at(margins: Margins, points: Array) -> Array:
    margin, flat = _flat(margins, points)
    return margin(flat, np.arange(len(flat))).reshape(points.shape[:-1])


def _search(margins: Margins, starts: Array) -> DesignPoints:
    found = design_points(*_flat(margins, starts))
    found = found._replace(beta=found.beta.clip(-FARTHEST, FARTHEST))
    return found.take(np.arange(found.beta.size).reshape(starts.shape[:-1]))


def _nearest(margins: Margins, found: DesignPoints, safe: Array) -> DesignPoints:
    # A search that stopped short counts only if it stopped past a nearer limit.
    crossed = (_margins_at(margins, found.point) < 0) == safe
    distance = np.linalg.norm(found.point, axis=-1)
    distance += np.where(found.converged, 0, np.where(crossed, 0.02, 2 * FARTHEST))
    return found.take((distance.argmin(axis=0), *np.indices(safe.shape)))


def _never_rising(margins: Margins, design: DesignPoints) -> DesignPoints:
    """A failure at one age is one at the next, so where β rises a search stopped on a corner."""
    for age in range(1, design.beta.shape[1]):
        earlier, found = design.take(np.s_[:, age - 1]), design.take(np.s_[:, age])
        doubtful = ~found.converged | (found.beta > earlier.beta + 0.01)
        modes = np.flatnonzero(doubtful & earlier.converged & (earlier.beta > 0))
        if modes.size:
            margin = _margin_of(margins, modes, np.full(modes.size, age))
            again = design_points(margin, earlier.point[modes])
            better = again.converged & (~found.converged[modes] | (again.beta < found.beta[modes]))
            for part, new in zip(design, again, strict=True):
                part[modes[better], age] = new[better]
    return design


def find_failures(
    margins: Margins, modes: tuple[str, ...], ages: Array, corroding: Array
) -> Failures:
    """``corroding`` points towards heavy corrosion, by (face, age, axis).

    A design point may be left unconverged only where failure is negligible or more likely than not.
    """
    origin = np.zeros((len(modes), *corroding.shape[1:]))
    safe = _margins_at(margins, origin) > 0
    # Where the median slab has failed it may have no bars left, and so no slope to follow.
    first = _search(margins, np.where(safe[..., None], 0, -2 * unit(corroding.sum(axis=0)))[None])

    sound = -first.alpha[0, :, :1]
    turn = _ANGLES[:, None, None, None]
    directions = unit(np.cos(turn) * sound + np.sin(turn) * corroding[:, None, None])
    distances = distance_along(*_flat(margins, directions)).reshape(directions.shape[:-1])
    distances[..., ~safe] = 0
    rays = distances[..., None] * directions
    # The ray closest to the sound failure would only lead back to it.
    closest = 1 + distances[:, 1:].argmin(axis=1, keepdims=True)
    others = _search(margins, np.take_along_axis(rays, closest[..., None], 1)[:, 0])

    found = DesignPoints(*map(np.concatenate, zip(first, others, strict=True)))
    design = _never_rising(margins, _nearest(margins, found, safe))
    seen = distances.min(axis=(0, 1))
    missed = ~design.converged | (design.beta > seen + _CLEARLY_NEARER)
    for mode, age in np.argwhere(missed & safe & (np.minimum(design.beta, seen) < NEGLIGIBLE)):
        raise ConvergenceError(
            f"FORM found no design point for {modes[mode]} at age {ages[age]}. A stage of your "
            "own may jump, or a variable may often sit at its bound. Smooth the stage, or give "
            "that variable a lognormal or beta distribution."
        )
    # At an age when a face cannot have corroded, its rays say nothing new.
    rays = np.where(corroding.any(axis=-1)[:, None, None, :, None], rays, design.point)
    return Failures(found, rays.reshape(-1, *origin.shape), design)
