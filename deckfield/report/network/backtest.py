"""How well a backtest's forecasts did: a few sentences for the terminal, and a report."""

from pathlib import Path

import pandas as pd

from deckfield.core import palette
from deckfield.core.numerals import percent
from deckfield.core.unit_systems import SI, Units
from deckfield.network.ratings.backtest import PAST, Backtest
from deckfield.network.run_record import BacktestRecord
from deckfield.report.network.audience import command_user
from deckfield.report.shared.charts import Chart, chart, line
from deckfield.report.shared.files import folder_listing
from deckfield.report.shared.page import write_page

_SCORED = {
    "all": "All decks, as usually maintained",
    "not rebuilt": "Decks with no recorded rebuild, forecast with no repair",
}
_FILES = {
    "summary.csv": "The scores summed over the ratings.",
    "calibration.csv": "Forecast and observed shares, with decks grouped by forecast chance.",
}
_CLEAR = 2  # standard errors


def _verdict(row: pd.Series, score: str) -> str:
    gap = row[f"{score}_gap"]
    error = row[f"{score}_gap_se"]
    if not abs(gap) > _CLEAR * error:
        return "level with"
    return "worse than" if gap > 0 else "better than"


def _outcome(result: Backtest, row: pd.Series) -> str:
    scores = result.scores.set_index(["scored", "fitted_on", "rating"])
    fair = scores.loc[row["scored"], PAST, 5]
    brier = _verdict(row, "brier")
    log = _verdict(row, "log")
    by_log_score = "" if log == brier else f", and {log} it by the log score"
    return (
        f"{_SCORED[row['scored']]} ({row['decks']:,}): {percent(100 * fair['mean_deckfield'])} "
        f"were forecast to be rated 5 or worse, and {percent(100 * fair['observed'])} were. Deck "
        f"by deck the forecast is {brier} a Markov chain's (Brier score "
        f"{row['brier_deckfield']:.4f} against {row['brier_markov']:.4f}; lower is better)"
        f"{by_log_score}."
    )


def answer(result: Backtest) -> list[str]:
    """The test forward in time, for both kinds of forecast, and every loss among the rest."""
    forward = result.summary[result.summary["fitted_on"] == PAST]
    brier_losses = (result.scores["brier_gap"] > 0).sum()
    log_losses = (result.scores["log_gap"] > 0).sum()
    return [
        f"Ratings in {result.years[1]}, forecast from what was known in {result.years[0]}.",
        *(_outcome(result, row) for _, row in forward[::-1].iterrows()),
        f"Of the {len(result.scores)} comparisons in all, the chain has the lower Brier score in "
        f"{brier_losses} and the lower log score in {log_losses}.",
    ]


def _forecast_and_found(result: Backtest) -> Chart:
    bins = result.calibration.query("fitted_on == @PAST and rating == 5")
    curves = [line([0, 100], [0, 100], "A perfect forecast", palette.SERIES[5], "dot")]
    for model, name, colour in (
        ("deckfield_usual", "All decks, usual maintenance", palette.SERIES[0]),
        ("deckfield", "Not rebuilt, no repair", palette.SERIES[1]),
    ):
        rows = bins[bins["model"] == model]
        counts = [f"Decks: {count:,}" for count in rows["decks"]]
        shares = 100 * rows["forecast"], 100 * rows["observed"]
        curves.append(line(*shares, name, colour, mode="lines+markers", text=counts))
    return chart(curves, "Forecast chance of 5 or worse, %", "Observed to be 5 or worse, %")


def write_report(result: Backtest, path: Path, units: Units = SI) -> None:
    """One offline page, written after the folder's other files."""
    record = BacktestRecord.of(result)
    scores = result.scores.sort_values("fitted_on", ascending=False, kind="stable")
    write_page(
        "network/backtest.html",
        path,
        audience=command_user(units),
        title=f"{result.years[0]} to {result.years[1]}",
        notes=record.all_notes,
        accounts=record.accounts,
        answer=answer(result),
        found=_forecast_and_found(result),
        scores={
            title: scores[scores["scored"] == scored].to_dict("records")
            for scored, title in _SCORED.items()
        },
        folder=folder_listing(path, _FILES),
        key_files=("summary.csv", "scores.csv", "predictions.csv"),
        past=PAST,
        clear=_CLEAR,
    )
