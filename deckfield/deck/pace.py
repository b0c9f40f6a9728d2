"""Gather what a whole deck shares into its pace, which is all that inspections can fit.

Cover and surface chloride keep their deck-wide doubt, so that a survey of either has something to
update. Their effect on the deck's life is taken out of the pace, so the whole spread is as fitted.
"""

from typing import TypeAlias

import numpy as np
import scipy  # which loads ``stats``, slow to import, only when it is used
from scipy import special

from deckfield.deck.description import Deck
from deckfield.deck.file_schema import MAX_YEARS
from deckfield.deck.variables import Variable
from deckfield.fields import gaussian_correlation
from deckfield.stages.cells import PACE, Cells, Threshold

_SURVEYED = ("cover", "surface_chloride")
_MOST_KEPT = 0.75  # of the variance of log pace
_DAMAGED = (0.05, 0.1, 0.2)  # shares of a deck, at which its life is measured
_CELLS = 8192
_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(21)

VariableKeys: TypeAlias = dict[str, str | float]
"""A ``[variables.NAME]`` table, ready to be written to a deck file."""


def rounded(number: float) -> float:
    """To the four figures that a deck file shows."""
    return float(f"{number:.4g}")


def _deck_share(variable: Variable) -> float:
    """Of the variance of its normal score."""
    marginal, share = variable.marginal, variable.structure.deck_share
    if marginal.is_constant or not share:
        return 0.0
    return 1.0 if share == 1 else float(gaussian_correlation(marginal, marginal, share))


def stated(variable: Variable) -> VariableKeys:
    """The table that gives a variable its distribution, whatever it is laid over."""
    marginal = variable.without_material().marginal
    table: VariableKeys = {"distribution": marginal.distribution, "mean": rounded(marginal.mean)}
    if not marginal.is_constant and (variable.keeps_sd or not marginal.mean):
        table["sd"] = rounded(marginal.sd)
    elif not marginal.is_constant:
        table["cov"] = rounded(marginal.sd / abs(marginal.mean))
    bounds = {"lower": marginal.lower, "upper": marginal.upper}
    return table | {key: rounded(bound) for key, bound in bounds.items() if bound is not None}


def _within_deck(variable: Variable) -> VariableKeys:
    """The table of a variable whose deck-wide part is held at its median."""
    marginal, structure = variable.without_material().marginal, variable.structure
    left = (1 - _deck_share(variable)) ** 0.5
    values = marginal.from_normal(left * _NODES)
    mean = np.average(values, weights=_WEIGHTS)
    if not left:
        return {"distribution": "constant", "mean": rounded(mean)}
    sd = np.average((values - mean) ** 2, weights=_WEIGHTS) ** 0.5
    table = stated(variable) | {"mean": rounded(mean)}
    table |= {"sd": rounded(sd)} if "sd" in table else {"cov": rounded(sd / abs(mean))}
    cell_share = min(structure.cell_share / (1 - structure.deck_share), 1)
    return table | {"deck_share": 0} | ({"cell_share": rounded(cell_share)} if cell_share else {})


def _effects(deck: Deck, names: list[str]) -> tuple[float, float]:
    """The mean and variance that some variables' deck-wide parts add to the log of its life."""
    variables = deck.variables
    points = scipy.stats.qmc.Sobol(len(variables), seed=0).random(_CELLS)
    uniform = points.clip(1e-9, 1 - 1e-9)
    shares = {name: _deck_share(variable) for name, variable in variables.items()}
    scores = dict(zip(variables, special.ndtri(uniform).T, strict=True))

    def log_life(moved: str, by: float) -> float:
        values = {
            name: variables[name].from_normal(
                (1 - share) ** 0.5 * scores[name] + share**0.5 * by * (name == moved)
            )
            for name, share in shares.items()
        }
        damage = Threshold("crack_width", deck.condition.damage_width)
        (times,) = Cells(deck.chain, values).times([damage], MAX_YEARS)
        return float(np.log(np.quantile(times.clip(1e-3, MAX_YEARS), _DAMAGED)).mean())

    usual = log_life("", 0)
    low, high = (np.array([log_life(name, by) - usual for name in names]) for by in (-1, 1))
    return float(np.sum(high + low) / 2), float(np.sum((high - low) ** 2) / 4)


def paced_variables(deck: Deck, log_pace: float, spread: float) -> dict[str, VariableKeys]:
    """The ``[variables]`` under which a deck differs from others as by a lognormal pace alone.

    ``log_pace`` and ``spread`` are the mean and deviation of its logarithm. Any pace that the deck
    already has is held at its median, as in a network, and multiplies it.
    """
    shared = [name for name, variable in deck.variables.items() if _deck_share(variable)]
    shared = [name for name in shared if name not in deck.condition.variables]
    kept = [name for name in _SURVEYED if name in shared]
    while (effects := _effects(deck, kept))[1] > _MOST_KEPT * spread**2:
        kept.pop()
    if PACE in deck.variables:
        log_pace += float(np.log(deck.variables[PACE].from_normal(0.0)))
    variance = spread**2 - effects[1]
    tables = {name: _within_deck(deck.variables[name]) for name in shared if name not in kept}
    tables |= {
        name: stated(deck.variables[name])
        | {
            key: getattr(deck.variables[name].structure, key)
            for key in ("deck_share", "cell_share")
        }
        for name in kept
    }
    return tables | {
        PACE: {
            "distribution": "lognormal",
            "mean": rounded(np.exp(log_pace + effects[0] + variance / 2)),
            "cov": rounded(np.expm1(variance) ** 0.5),
            "deck_share": 1,
        }
    }
