"""Tables as an Excel workbook, in which users' text stays text."""

import datetime
import io
import textwrap
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import xlsxwriter
from pandas.api.types import is_numeric_dtype

from deckfield.core.palette import SERIES
from deckfield.writers.folder import write_file

_AS_TYPED = {"strings_to_formulas": False, "strings_to_urls": False, "in_memory": True}
_CREATED = datetime.datetime(2000, 1, 1)  # fixed, so that the same run gives the same bytes
_WIDEST = 60  # characters; longer text wraps
_ROWS_MEASURED = 200
_HEADING = {"bold": True, "text_wrap": True, "valign": "bottom", "bottom": 1, "bg_color": "#f1f6fa"}
_LINE_HEIGHT = 15  # points


class Sheet(NamedTuple):
    """A table, and how its numbers are shown. The cells keep all their digits."""

    table: pd.DataFrame
    formats: Mapping[str, str]
    """Excel's number format, by heading."""
    is_list: bool = True
    """Whether its rows can be sorted and filtered."""
    is_marked: bool = False
    """Whether its tab is coloured, to be found among many."""


def _width(heading: str, cells: list[object], has_format: bool) -> int:
    """Enough for the cells, and for the heading on about three lines beside a filter's button."""
    shown = (
        f"{cell:,.1f}" if has_format and isinstance(cell, int | float) else str(cell)
        for cell in cells[:_ROWS_MEASURED]
    )
    longest_word = max(map(len, heading.split()))
    return min(max(longest_word + 1, len(heading) // 3 + 2, *map(len, shown)) + 3, _WIDEST)


def _write_sheet(book: xlsxwriter.Workbook, name: str, sheet: Sheet) -> None:
    page = book.add_worksheet(name)
    heading_lines = 1
    for place, (heading, column) in enumerate(sheet.table.items()):
        values = column.replace([np.inf, -np.inf], np.nan).astype(object)
        cells = values.where(values.notna(), None).tolist()
        width = _width(heading, cells, heading in sheet.formats)
        number_format = sheet.formats.get(heading, "General")
        style = {"num_format": number_format, "valign": "top", "text_wrap": width == _WIDEST}
        page.set_column(place, place, width, book.add_format(style))
        side = "right" if is_numeric_dtype(column) and not sheet.is_list else "left"
        page.write_string(0, place, heading, book.add_format(_HEADING | {"align": side}))
        heading_lines = max(heading_lines, len(textwrap.wrap(heading, width - 2)))
        for row, cell in enumerate(cells, 1):
            if isinstance(cell, str):
                page.write_string(row, place, cell)
            else:
                page.write(row, place, cell)
    page.set_row(0, _LINE_HEIGHT * heading_lines + 3)
    page.freeze_panes(1, 1)
    if sheet.is_list:
        page.autofilter(0, 0, len(sheet.table), len(sheet.table.columns) - 1)
    if sheet.is_marked:
        page.set_tab_color(SERIES[0])
    page.set_landscape()
    page.fit_to_pages(1, 0)
    page.repeat_rows(0)


def write_workbook(path: Path, sheets: Mapping[str, Sheet], title: str) -> None:
    """Each sheet has a fixed header, and prints one page wide."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, _AS_TYPED) as book:
        book.set_properties({"created": _CREATED, "title": title})
        for name, sheet in sheets.items():
            _write_sheet(book, name, sheet)
    write_file(path, content.getbuffer())
