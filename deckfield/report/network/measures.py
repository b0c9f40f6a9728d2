"""The federal measure beside the deck-only one, each under its own name."""

from typing import NamedTuple

from deckfield.condition.federal import POOR_LIMIT
from deckfield.core.messages import Message
from deckfield.core.wording import Audience
from deckfield.network.run_record import ForecastRunRecord


class MeasureRow(NamedTuple):
    """Shares in % of deck area."""

    name: str
    structures: int
    good: float
    poor: float

    @property
    def fair(self) -> float:
        """The rest."""
        return max(100 - self.good - self.poor, 0)


def measure_rows(run: ForecastRunRecord) -> list[MeasureRow]:
    """Those that are known."""
    federal = run.federal_measure
    decks = run.deck_only_measure
    shares = {
        "Federal measure: NHS bridges and culverts, by worst component": federal and federal.nhs,
        "Deck-only measure: concrete decks on the NHS": decks and decks.nhs,
        "Deck-only measure: concrete decks on all roads": decks and decks.all_roads,
    }
    return [
        MeasureRow(name, each.structures, each.good_pct, each.poor_pct)
        for name, each in shares.items()
        if each
    ]


def federal_notes(run: ForecastRunRecord) -> list[Message]:
    """Why there is no federal measure, or what it leaves out."""
    federal = run.federal_measure
    if federal is None:
        return []
    return [federal.reason] if federal.reason else federal.notes


def _federal_words(run: ForecastRunRecord) -> str:
    federal = run.federal_measure
    if federal is None or federal.nhs is None:
        return " ".join(map(Audience().word, federal_notes(run)))
    poor = round(federal.nhs.poor_pct, 1)
    words = (
        "By the federal measure, which rates National Highway System bridges by their worst "
        f"component, {poor:.1f} % of deck area is Poor today"
    )
    if run.states:  # the limit binds each state, and not their total
        without = ", ".join(federal.states_left_out)
        return f"{words}; it cannot be given for {without}." if without else f"{words}."
    return f"{words}, {'over' if poor > POOR_LIMIT else 'within'} the limit of {POOR_LIMIT:g} %."


def measure_words(run: ForecastRunRecord) -> str:
    """The Poor share today by each measure, or why there is no federal one."""
    decks = run.deck_only_measure and run.deck_only_measure.all_roads
    if not decks:
        return "Without ratings, neither the federal measure nor the deck-only one can be given."
    return (
        f"{_federal_words(run)} By deck rating alone, {decks.poor_pct:.1f} % of the concrete deck "
        "area on all roads is Poor."
    )
