"""Latitudes and longitudes that are not plain decimal degrees."""

import re
from typing import NamedTuple

import numpy as np

from deckfield.core.arrays import Floats

_PART = r"(\d{1,2}(?:[.,]\d+)?)"
_ANGLE = re.compile(
    r"(?i)([NSEW])?\s*([-−+])?(\d{1,3}(?:[.,]\d+)?)"
    rf"(?:\s*(?:deg|[°º˚d:\s-])\s*(?:{_PART}"
    rf"(?:\s*['′’m:\s-]\s*(?:{_PART}\s*(?:[\"″”]|''|′′|’’|(?-i:s))?)?)?)?)?"
    r"\s*([NSEW])?"
)


class Angle(NamedTuple):
    """Degrees east or north."""

    degrees: float
    signed: bool
    """Whether a sign or a letter gave its side."""


def read_angle(cell: str, sides: str) -> Angle | None:
    """From degrees, minutes and seconds. ``sides`` is "NS" or "EW"."""
    if len(cell) > 40 or not (match := _ANGLE.fullmatch(cell)):
        return None
    before, sign, *written, after = match.groups()
    parts = [float(part.replace(",", ".")) for part in written if part]
    side = (before or after or "").upper()
    has_inner_fraction = any(part % 1 for part in parts[:-1])
    if side not in sides or has_inner_fraction or any(part >= 60 for part in parts[1:]):
        return None
    if cell.endswith("-"):  # as ledgers write a minus; after minutes it may be a cut-off cell
        if len(parts) > 1 or side or sign:
            return None
        sign = "-"
    size = sum(part / 60**place for place, part in enumerate(parts))
    negative = side == sides[1] or sign in ("-", "−")
    return Angle(-size if negative else size, bool(side or sign))


def unpacked(digits: Floats, hundredths: bool) -> Floats:
    """From DDDMMSSss, or else DDDMMSS.ss; NaN where the minutes or seconds cannot be."""
    packed = digits if hundredths else np.round(100 * digits)
    whole, rest = np.divmod(packed, 1e6)
    minutes, seconds = np.divmod(rest, 1e4)
    sound = (minutes < 60) & (seconds < 6000) & (packed % 1 == 0)
    return np.where(sound, whole + minutes / 60 + seconds / 360_000, np.nan)
