"""The report and figure of a fit."""

from pathlib import Path

import xarray as xr

from deckfield.core.unit_systems import units_of
from deckfield.core.wording import Audience
from deckfield.report.fit.answer import (
    core_answer,
    core_rows,
    field_answer,
    field_rows,
    fit_title,
    pasted,
)
from deckfield.report.fit.figures import core_figure, field_figure
from deckfield.report.shared.figures import inlined, save_figure
from deckfield.report.shared.page import write_result_page
from deckfield.surveys.fitting.records import options_of

_KEY_FILES = ("fit.toml", "fit.csv", "fit.png")


def write_report(fit: xr.Dataset, folder: Path) -> None:
    """``fit.png`` and ``report.html``."""
    is_of_cores = fit.attrs["kind"] == "chloride_fit"
    save_figure(core_figure(fit) if is_of_cores else field_figure(fit), folder / "fit.png")
    write_result_page(
        "fit/page.html",
        folder / "report.html",
        fit,
        audience=Audience(units_of(fit), options_of(fit)),
        title=fit_title(fit),
        key_files=_KEY_FILES,
        cores=is_of_cores,
        answer=core_answer(fit) if is_of_cores else field_answer(fit),
        rows=core_rows(fit) if is_of_cores else field_rows(fit),
        picture=inlined(folder / "fit.png"),
        toml=pasted(fit),
    )
