"""Where a run's decks are, by name, for its title and its map."""

from deckfield.network.run_record import ForecastRunRecord, InventoryRunRecord
from deckfield.programmes.run_record import ProgrammeRecord
from deckfield.readers.inventories.cells.states import state_code, state_names

_MOST_NAMED = 2


def _states(run: InventoryRunRecord) -> list[str]:
    """Their names. Other countries' stay as they are written, unless they are mere codes."""
    if postal_codes := [run.state] if run.state else run.states:
        return [state_names(state_code(each))[1] for each in postal_codes]
    return [
        state_names(each)[1] if state_code(each) == each else each
        for each in run.inventory_states
        if state_code(each) == each or not each.isdigit()
    ]


def one_state(run: InventoryRunRecord) -> str:
    """The name of the state that all the decks are in, or "" if there is none."""
    states = _states(run)
    return states[0] if len(states) == 1 else ""


def _title(run: InventoryRunRecord, subject: str, years: object) -> str:
    states = _states(run)
    if not states:
        return f"{subject}, {years}"
    place = " and ".join(states) if len(states) <= _MOST_NAMED else f"{len(states)} states"
    return f"{subject}: {place}, {years}"


def forecast_title(run: ForecastRunRecord) -> str:
    """As "Bridge deck needs: Rhode Island, 2022"."""
    return _title(run, "Bridge deck needs", run.first_year)


def programme_title(run: ProgrammeRecord) -> str:
    """As "Bridge deck programme: Rhode Island, 2023 to 2032"."""
    return _title(run, "Bridge deck programme", span_of(run))


def span_of(run: InventoryRunRecord) -> str:
    """As "2023 to 2032", or the one year."""
    if run.first_year == run.last_year:
        return str(run.first_year)
    return f"{run.first_year} to {run.last_year}"
