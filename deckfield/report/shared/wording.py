"""Words for lists, signed numbers, and the names that deck files and results use."""

import math
from collections.abc import Sequence

from deckfield.core.wording import sentence_case as sentence_case

_STAGES = {
    "given": "a given coefficient",
    "papadakis": "Papadakis's formula",
    "duracrete": "the DuraCrete model",
    "life-365": "the Life-365 model",
    "fib-34": "the model of fib Bulletin 34",
    "vu-stewart": "Vu and Stewart's formula",
    "constant": "a constant current",
    "li": "Li's model",
    "rodriguez-top": "Rodriguez's model for top-cast bars",
    "rodriguez-bottom": "Rodriguez's model for bottom-cast bars",
    "liu-weyers": "Liu and Weyers's model",
    "vidal": "Vidal's model",
}


def in_a_list(items: Sequence[str], word: str = "and") -> str:
    """As "a, b and c". There must be at least one."""
    *others, last = items
    return f"{', '.join(others)} {word} {last}" if others else last


def fixed(value: float, places: int) -> str:
    """To so many decimals, for a difference or an index, with a true minus sign and never −0."""
    if not math.isfinite(value):
        return "–"
    return f"{round(value, places) + 0.0:.{places}f}".replace("-", "−")


def stage_words(name: str) -> str:
    """A stage of the model. A user's own function keeps its name."""
    if name.startswith("bamforth-"):
        return f"Bamforth's law ({name.removeprefix('bamforth-').replace('-', ' ')})"
    return _STAGES.get(name, f"“{name}”")
