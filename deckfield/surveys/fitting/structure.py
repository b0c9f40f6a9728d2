"""Learn spatial structure from readings, or from soundings that say damaged or sound.

The likelihood is Gaussian, with each reading conditioned on near neighbours (Vecchia), and with
the mean and variance profiled out. Soundings are taken as a normal score cut at a level, which
gives their correlation; for them the Gaussian likelihood is a working one.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
from scipy import optimize, special
from scipy.spatial import KDTree

from deckfield.core.arrays import Floats
from deckfield.fields import Structure
from deckfield.fields.correlation import MODELS
from deckfield.kernels.whitening import Whitening
from deckfield.surveys.updating.neighbours import nearest_earlier

Correlation = Callable[[Floats, Floats], Floats]
"""Of two different points, by their distances along and across."""

_NEIGHBOURS = 12
_MOST_TERMS = 1200
_ANGLES = np.linspace(0, np.pi / 2, 257)
_STEP = 0.05  # in the parameters, for derivatives


@lru_cache(maxsize=8)
def _cut_table(share: float) -> tuple[Floats, Floats]:
    middles = (_ANGLES[1:] + _ANGLES[:-1]) / 2
    integrand = np.exp(-(special.ndtri(share) ** 2) / (1 + np.sin(middles)))
    integral = np.r_[0, integrand.cumsum()]
    return np.sin(_ANGLES), integral / integral[-1]


def cut_correlation(correlation: Floats, share: float) -> Floats:
    """The correlation of two soundings, from that of their scores and the share that is damaged."""
    return np.interp(correlation, *_cut_table(share))


def spacing_of(points: Floats) -> float:
    """The median distance from a point to the nearest other."""
    distances, _ = KDTree(points).query(points, 2)
    return float(np.median(distances[:, 1]))


class Profiled(NamedTuple):
    """The best mean and variance under a correlation, and each term of the misfit."""

    terms: Floats
    mean: float
    mean_se: float
    variance: float


class Likelihood:
    """Of values at distinct points. ``share`` is the share damaged, if they are soundings."""

    def __init__(self, points: Floats, values: Floats, share: float | None = None) -> None:
        self.share = share
        self.spacing = spacing_of(points)
        self.span = max(float(np.ptp(points, axis=0).max()), self.spacing)
        # Each term is of one point, which comes last in its row, given its neighbours.
        neighbours = nearest_earlier(points, _NEIGHBOURS)
        chosen = np.random.default_rng(1).permutation(len(points))[:_MOST_TERMS]
        members = np.column_stack([neighbours[chosen], chosen])
        absent = members < 0
        # On a grid few lags are distinct, so a correlation is worked out once for each and looked
        # up. Two more entries follow the lags: 0 for an absent neighbour, and 1 for the diagonal.
        gaps = np.abs(points[members][:, :, None] - points[members][:, None]).round(4)
        lags, index = np.unique(gaps[..., 0] + 1j * gaps[..., 1], return_inverse=True)
        self._lags = (lags.real, lags.imag)
        index = index.reshape(gaps.shape[:-1])
        index[absent[:, :, None] | absent[:, None]] = lags.size
        diagonal = np.arange(_NEIGHBOURS + 1)
        index[:, diagonal, diagonal] = lags.size + 1
        values_and_ones = np.stack([values[members], np.ones(members.shape)], -1)
        self._whitening = Whitening(index, values_and_ones * ~absent[..., None])

    def profiled(self, correlation: Correlation) -> Profiled:
        """Minus the log-likelihood, term by term."""
        between = correlation(*self._lags) * (1 - 1e-6)
        if self.share is not None:
            between = cut_correlation(between, self.share)
        deviations, (values, ones) = self._whitening.of_last_member(np.append(between, [0, 1]))
        mean = values @ ones / (ones @ ones)
        squares = (values - mean * ones) ** 2
        variance = max(squares.mean(), 1e-12)
        terms = np.log(deviations) + (np.log(variance) + squares / variance) / 2
        return Profiled(terms, mean, np.sqrt(variance / (ones @ ones)), variance)

    def misfit(self, correlation: Correlation) -> float:
        """Minus the log-likelihood."""
        return float(self.profiled(correlation).terms.sum())


def minimised(
    misfit: Callable[[Floats], float],
    starts: Sequence[Floats],
    bounds: Sequence[tuple[float, float]],
) -> Floats:
    """The parameters of least misfit, searched for from the best of some starts."""
    start = min(starts, key=misfit)
    options = {"ftol": 1e-6, "gtol": 0.05, "eps": 1e-5, "maxiter": 40}
    return optimize.minimize(misfit, start, bounds=bounds, options=options).x


class FittedStructure(NamedTuple):
    """One field and a cell-level part, as a deck file can state them."""

    structure: Structure
    scale_errors: tuple[float, float]
    """Standard errors of the logarithms of the two scales."""
    cell_share_se: float
    profiled: Profiled


def _structure(model: str, parameters: Floats) -> Structure:
    """From the logarithms of the scales along and across, and the logit of the cell share."""
    log_along, log_across, cell_logit = parameters
    scales = float(np.exp(log_along)), float(np.exp(log_across))
    return Structure(scales, model, 0.0, float(special.expit(cell_logit)))


def _parameter_errors(terms: Callable[[Floats], Floats], best: Floats) -> Floats:
    """Standard errors, from central differences of the misfit's terms about its least."""
    steps = _STEP * np.eye(best.size)

    def slopes(at: Floats) -> Floats:
        return np.array([terms(at + step) - terms(at - step) for step in steps]) / (2 * _STEP)

    changes = np.array([(slopes(best + step) - slopes(best - step)).sum(axis=1) for step in steps])
    hessian = (changes + changes.T) / (4 * _STEP)
    curvatures, axes = np.linalg.eigh(hessian)
    inverse = axes / curvatures.clip(0.05) @ axes.T
    # The sandwich allows for a working likelihood; it is never let under the plain error.
    sandwich = ((inverse @ slopes(best)) ** 2).sum(axis=1)
    return np.sqrt(np.maximum(sandwich, inverse.diagonal()))


def fit_structure(likelihood: Likelihood) -> FittedStructure:
    """The most likely scales and cell share, under the correlation model that fits best."""

    def terms(model: str, parameters: Floats) -> Floats:
        each = likelihood.profiled(_structure(model, parameters).between).terms
        log_along, log_across, cell_logit = parameters
        # A weak pull to equal scales settles the one that a single line of readings cannot see.
        penalty = ((log_along - log_across) ** 2 + cell_logit**2 / 2) / 8
        return each + penalty / each.size

    def misfit(model: str, parameters: Floats) -> float:
        return float(terms(model, parameters).sum())

    shortest, longest = np.log([likelihood.spacing / 4, likelihood.span])
    starts = [np.array([scale, scale, -1.0]) for scale in np.linspace(shortest, longest, 6)[1:-1]]
    bounds = [(shortest, longest), (shortest, longest), (-6, 6)]
    best_of = {model: minimised(partial(misfit, model), starts, bounds) for model in MODELS}
    model = min(best_of, key=lambda name: misfit(name, best_of[name]))
    structure = _structure(model, best_of[model])
    along_se, across_se, logit_se = _parameter_errors(partial(terms, model), best_of[model])
    cell_share_se = logit_se * structure.cell_share * (1 - structure.cell_share)
    profiled = likelihood.profiled(structure.between)
    return FittedStructure(structure, (along_se, across_se), cell_share_se, profiled)
