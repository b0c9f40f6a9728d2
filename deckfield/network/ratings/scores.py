"""How good some forecasts of ratings were, beside a Markov chain's."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from deckfield.core.arrays import Booleans, Floats

MODELS = ("deckfield", "markov")
USUAL = tuple(f"{model}_usual" for model in MODELS)
"""The columns of the same models' forecasts under the usual maintenance."""
_BINS = (0, 0.02, 0.05, 0.1, 0.2, 0.4, 0.6, 0.8, 1)
_LEAST_CHANCE = 1e-6  # in the log score, so that one impossible outcome leaves it finite


def area_under_curve(chances: Floats, happened: Booleans) -> float:
    """The chance that a deck where it happened is ranked above one where it did not."""
    hits, misses = int(happened.sum()), int((~happened).sum())
    if not (hits and misses):
        return np.nan
    ranks = pd.Series(chances).rank().to_numpy()
    return float((ranks[happened].sum() - hits * (hits + 1) / 2) / (hits * misses))


def log_loss(chances: Floats, happened: Booleans) -> Floats:
    """Minus the natural logarithm of the chance that was given to each outcome."""
    return -np.log(np.maximum(np.where(happened, chances, 1 - chances), _LEAST_CHANCE))


def _losses(predictions: pd.DataFrame) -> pd.DataFrame:
    """Decks not rebuilt under the no-repair forecasts, then all decks under the usual ones."""
    kept = predictions[~predictions["rebuilt"]].assign(scored="not rebuilt")
    usual = {model: predictions[name] for model, name in zip(MODELS, USUAL, strict=True)}
    rows = pd.concat([kept, predictions.assign(scored="all", **usual)], ignore_index=True)
    for model in MODELS:
        rows[f"brier_{model}"] = (rows[model] - rows["happened"]) ** 2
        rows[f"log_{model}"] = log_loss(rows[model], rows["happened"])
    return rows


def _compared(rows: pd.DataFrame, score: str) -> dict[str, float]:
    gap = rows[f"{score}_deckfield"] - rows[f"{score}_markov"]
    means = {f"{score}_{model}": rows[f"{score}_{model}"].mean() for model in MODELS}
    return means | {f"{score}_gap": gap.mean(), f"{score}_gap_se": gap.sem()}


def _score(rows: pd.DataFrame) -> dict[str, float]:
    happened, brier = rows["happened"].to_numpy(bool), _compared(rows, "brier")
    return {
        "decks": len(rows),
        "observed": happened.mean(),
        **{f"mean_{model}": rows[model].mean() for model in MODELS},
        **{f"brier_{model}": brier.pop(f"brier_{model}") for model in MODELS},
        "brier_no_change": (rows["already"] != happened).mean(),
        **brier,
        **{f"auc_{model}": area_under_curve(rows[model], happened) for model in MODELS},
        **_compared(rows, "log"),
    }


def _summed(rows: pd.DataFrame) -> dict[str, float]:
    losses = [f"{score}_{model}" for score in ("brier", "log") for model in MODELS]
    decks = rows.groupby("id")[losses].sum()
    return {"decks": len(decks), **_compared(decks, "brier"), **_compared(decks, "log")}


def _by(predictions: pd.DataFrame, keys: Sequence[str], score: Callable) -> pd.DataFrame:
    groups = _losses(predictions).groupby(list(keys), sort=False)
    return pd.DataFrame([dict(zip(keys, key, strict=True)) | score(rows) for key, rows in groups])


def scores(predictions: pd.DataFrame) -> pd.DataFrame:
    """A row for each choice of decks, fit and rating."""
    return _by(predictions, ("scored", "fitted_on", "rating"), _score)


def summary(predictions: pd.DataFrame) -> pd.DataFrame:
    """A row for each choice of decks and fit, with the scores of the ratings added up."""
    return _by(predictions, ("scored", "fitted_on"), _summed)


def calibration_bins(predictions: pd.DataFrame) -> pd.DataFrame:
    """Forecast against observed shares, in bins of the forecast."""
    keys = ["fitted_on", "rating"]
    long = pd.concat(
        rows.melt([*keys, "happened"], list(models), "model", "chance")
        for rows, models in ((predictions[~predictions["rebuilt"]], MODELS), (predictions, USUAL))
    )
    long["bin_to"] = pd.cut(long["chance"].clip(0, 1), _BINS, labels=_BINS[1:], include_lowest=True)
    bins = long.groupby([*keys, "model", "bin_to"], observed=True).agg(
        decks=("chance", "size"), forecast=("chance", "mean"), observed=("happened", "mean")
    )
    return bins.reset_index()
