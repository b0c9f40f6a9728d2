"""The input variables, from the glossaries that the code reads."""

from collections.abc import Mapping

from deckfield.deck.variables import Term, glossary
from deckfield.reliability.slab.description import _slab_glossary
from deckfield.stages.carbonation import fib34_carbonation
from deckfield.stages.chain import ALWAYS, IF_GIVEN, parameters
from deckfield.stages.published import DERIVED, STAGES, Stage, load_cracks
from manual.markdown import number, table, unit

_HEADERS = ("Variable", "Unit", "Default", "Meaning")


def _inputs(stage: Stage) -> set[str]:
    """What a stage takes, and what those are derived from if the deck does not give them."""
    names = set(parameters(stage))
    for derived in names & DERIVED.keys():
        names |= _inputs(DERIVED[derived])
    return names


def _read_by(name: str) -> str:
    if name in (*ALWAYS, *IF_GIVEN):
        return "all"
    stages = {label: stage for choices in STAGES.values() for label, stage in choices.items()}
    stages |= {"load_cracks": load_cracks, "carbonation": fib34_carbonation}
    return ", ".join(f"`{label}`" for label, stage in stages.items() if name in _inputs(stage))


def _default(term: Term) -> str:
    stated = term.default
    if stated is None:
        return ""
    if "mean" not in stated:
        value = f"{number(stated['lower'])} to {number(stated['upper'])}"
    elif "sd" in stated:
        value = f"{number(stated['mean'])} ± {number(stated['sd'])}"
    elif "cov" in stated:
        value = f"{number(stated['mean'])} ± {number(100 * stated['cov'])} %"
    else:
        value = number(stated["mean"])
    if stated.get("distribution", "normal") != "normal":
        value += f", {stated['distribution']}"
    if stated["source"] == "neutral":
        return value
    if "note" in stated:
        return f"{value} ({stated['source']}: {stated['note']})"
    return f"{value} ({stated['source']})"


def _rows(terms: Mapping[str, Term]) -> list[tuple[str, ...]]:
    return [
        (f"`{name}`", unit(term.unit), _default(term), term.about) for name, term in terms.items()
    ]


def of_the_deck() -> str:
    """Those of ``[variables]``, each with the equations that read it."""
    rows = zip(glossary(), _rows(glossary()), strict=True)
    return table((*_HEADERS, "Read by"), [(*row, _read_by(name)) for name, row in rows])


def of_the_structure() -> str:
    """Those that only ``[structure]`` has."""
    return table(_HEADERS, _rows({name: entry.term for name, entry in _slab_glossary().items()}))
