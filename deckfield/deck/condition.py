"""What counts as damage, as each condition state, and as time for repair."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import StrictBool, model_validator

from deckfield.deck import shipped
from deckfield.deck.schema import Table, measured, validated
from deckfield.errors import InputError
from deckfield.stages.cells import Threshold

Width = Annotated[float, measured("mm", 0, 10)]
Extent = Annotated[float, measured("%", 0, 99.99)]


class State(Table):
    """A cell is in a state, or a higher one, once it passes any one of these limits."""

    crack_width: Width | None = None
    section_loss: Annotated[float, measured("%", 1, 100)] | None = None
    initiation: StrictBool = False

    @model_validator(mode="after")
    def _has_a_limit(self) -> Self:
        if not self.thresholds:
            raise InputError("Give a crack_width, a section_loss or initiation = true.")
        return self

    @property
    def thresholds(self) -> list[Threshold]:
        """The limits, as the chain takes them."""
        limits = [Threshold("initiation")] if self.initiation else []
        if self.crack_width is not None:
            limits.append(Threshold("crack_width", self.crack_width))
        if self.section_loss is not None:
            limits.append(Threshold("section_loss", self.section_loss / 100))
        return limits

    @property
    def label(self) -> str:
        """The limits in words."""
        words = {
            "initiation": "corroding",
            "crack_width": f"crack over {self.crack_width:g} mm" if self.crack_width else "cracked",
            "section_loss": f"over {self.section_loss or 0:g} % of the bar lost",
        }
        return " or ".join(words[threshold.kind] for threshold in self.thresholds)


class Condition(Table):
    """``[condition]``. Extents are in % of the deck's area."""

    rules: str = "vicroads"
    about: str = ""
    state2: State
    state3: State
    state4: State
    damage_width: Width = 0.3
    repair_limit: Extent = 30
    """The default is Firouzi and Rahai's example."""
    extent_limits: tuple[Extent, ...] = (2, 5, 10, 20, 30, 50)

    @model_validator(mode="after")
    def _states_rise(self) -> Self:
        for key in ("crack_width", "section_loss"):
            limits = [limit for state in self.states if (limit := getattr(state, key)) is not None]
            if limits != sorted(set(limits)):
                raise InputError(f"The {key} limits {limits} must rise from state 2 to state 4.")
        return self

    @property
    def states(self) -> tuple[State, State, State]:
        """States 2, 3 and 4."""
        return self.state2, self.state3, self.state4

    @property
    def limits(self) -> list[float]:
        """The extent limits with the repair limit among them."""
        return sorted({*self.extent_limits, self.repair_limit})

    @property
    def widest(self) -> float:
        """The largest crack width that any rule asks about."""
        return max(self.damage_width, *(state.crack_width or 0 for state in self.states))


def condition_from(table: Mapping[str, Any]) -> Condition:
    """The named rules with a deck's own keys laid over them; a state is replaced whole."""
    rules = shipped.named("rules", str(table.get("rules", "vicroads")), "condition.rules")
    if edited := [key for key in table if key.startswith("state")]:
        about = "The user's own rules" if len(edited) == 3 else f"{rules['about']}; edited"
        rules = {**rules, "about": about}
    return validated(Condition, {**rules, **table}, "condition")
