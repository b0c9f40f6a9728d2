"""CSV and JSON, as both spreadsheets and scripts read them."""

import csv
import io
import json
import math
from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from deckfield.formats.tables.numerals import is_numeral
from deckfield.writers.decimals import PLACES, spelt_rows
from deckfield.writers.folder import write_file


def _as_text(value: object) -> object:
    """An apostrophe stops a spreadsheet from running a cell as a formula."""
    if not isinstance(value, str) or not value.lstrip().startswith(("=", "+", "-", "@")):
        return value
    return value if is_numeral(value) or value == "-" else f"'{value}"


def write_csv(frame: pd.DataFrame, path: str | Path) -> None:
    """A DataFrame, without its index, as UTF-8 that both Excel and scripts read."""
    frame = frame.rename(columns=_as_text)
    for position, dtype in enumerate(frame.dtypes):
        if dtype.kind == "O":
            cells = frame.iloc[:, position].tolist()
            frame.isetitem(position, [_as_text(cell) for cell in cells])
    _write_text(frame.to_csv(index=False, lineterminator="\r\n"), path)


def write_yearly_csv(frame: pd.DataFrame, path: str | Path) -> None:
    """As ``write_csv`` to four decimals, but quickly, for an id, a year and then only floats."""
    numbers = spelt_rows(frame.iloc[:, 2:].to_numpy(float))
    if numbers is None:
        write_csv(frame.round(PLACES), path)
        return
    rows, ids = frame.iloc[:, 0].factorize()
    starts = [_line([name, ""]) for name in ids.tolist()]
    cells = zip(rows.tolist(), frame.iloc[:, 1].tolist(), numbers, strict=True)
    lines = [f"{starts[row]}{year}{rest}" for row, year, rest in cells]
    _write_text("\r\n".join([_line(frame.columns), *lines, ""]), path)


def _line(cells: Iterable[object]) -> str:
    text = io.StringIO()
    csv.writer(text).writerow(map(_as_text, cells))
    return text.getvalue().removesuffix("\r\n")


def _write_text(text: str, path: str | Path) -> None:
    # Excel needs the mark to see UTF-8, but it spoils the first header for a plain reader.
    write_file(path, text.encode("utf-8" if text.isascii() else "utf-8-sig", "replace"))


def _plain(value: object) -> object:
    """JSON has no infinity, so "not within the forecast" is null."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def write_json(record: Mapping[str, object], path: Path) -> None:
    """A record of plain and NumPy values as strict JSON."""
    write_file(path, (json.dumps(_plain(record), indent=1, allow_nan=False) + "\n").encode())
