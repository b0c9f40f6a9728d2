"""What every report shares: its frame, and templates that word things for one reader."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2
import xarray as xr
from markupsafe import Markup

from deckfield._version import __version__
from deckfield.core import palette
from deckfield.core.account import accounts_in
from deckfield.core.input_names import in_words
from deckfield.core.messages import Message, Quantity
from deckfield.core.numerals import figure, money, percent, price
from deckfield.core.records import notes_in
from deckfield.core.unit_systems import Units, units_of
from deckfield.core.wording import Audience
from deckfield.report.shared import wording
from deckfield.report.shared.files import FolderRow, folder_listing, most_needed
from deckfield.report.shared.notes import split_notes
from deckfield.report.shared.titles import deck_name
from deckfield.writers.folder import write_file


@cache
def _environment(units: Units, options: tuple[tuple[str, str], ...]) -> jinja2.Environment:
    """Templates for one audience. They may print a message or a quantity as it is."""
    audience = Audience(units, dict(options))

    def worded(value: object) -> object:
        return audience.word(value) if isinstance(value, Message | Quantity) else value

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("deckfield.report", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=worded,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        figure=figure,
        percent=percent,
        money=money,
        price=price,
        amount=units.amount,
        converted=units.value,
        unit=units.unit,
        worded=audience.word,
        in_words=in_words,
    )
    environment.globals.update(
        version=__version__, palette=palette, asset=_asset, units=units, wording=wording
    )
    return environment


def _asset(name: str) -> Markup:
    """A script or style sheet of ours, or Plotly's own, to inline as it is."""
    if name == "plotly.min.js":
        return Markup(files("plotly").joinpath("package_data", name).read_text("utf-8"))
    return Markup(files("deckfield.report").joinpath(name).read_text("utf-8"))


def write_page(
    template: str,
    path: Path,
    *,
    units: Units | None = None,
    audience: Audience | None = None,
    notes: Iterable[Message] = (),
    key_files: Iterable[str] = (),
    folder: list[FolderRow] | None = None,
    **context: Any,
) -> None:
    """Fill a template that extends ``base.html`` and write it as one self-contained file.

    The page lists the files beside it, or those of ``folder``, so write it last. ``key_files``
    names the few that follow the answer, the most needed first. ``notes`` reach the template as a
    ``Notes``, and any ``accounts`` go in its appendix. An ``audience`` lets messages name a
    command's options; ``units``, if given, take the place of its own.
    """
    audience = audience or Audience()
    if units is not None:
        audience = replace(audience, units=units)
    folder = folder or folder_listing(path)
    frame = {
        "accounts": (),
        "folder": folder,
        "key_files": most_needed(folder, key_files),
        "notes": split_notes(notes, audience),
    }
    environment = _environment(audience.units, tuple(audience.options.items()))
    page = environment.get_template(template).render(frame | context)
    write_file(path, page.encode("utf-8", "replace"))


def write_result_page(
    template: str,
    path: Path,
    result: xr.Dataset,
    *,
    audience: Audience | None = None,
    **context: Any,
) -> None:
    """As ``write_page``, for a Dataset: its deck, units, notes and accounts are filled in."""
    attrs = result.attrs
    if "title" not in context:
        context["title"] = deck_name(result)
    write_page(
        template,
        path,
        units=units_of(result),
        audience=audience,
        notes=notes_in(attrs),
        accounts=accounts_in(attrs),
        attrs=attrs,
        result=result,
        **context,
    )
