"""What counts as damage, as each condition state, and as time for repair."""

from collections.abc import Callable
from functools import reduce
from typing import Annotated, Self

from pydantic import StrictBool, model_serializer, model_validator

from deckfield.condition.need import NeedRules
from deckfield.condition.scale import RatingScale
from deckfield.core.errors import InputError
from deckfield.core.messages import Message, Quantity
from deckfield.core.records import JsonObject, Text
from deckfield.core.schema import RawTable, TomlTable, measured, validated
from deckfield.deck import shipped
from deckfield.deck.defects import Defects
from deckfield.deck.records import ConditionRecord
from deckfield.deck.variables import Variable
from deckfield.stages.cells import Threshold

Width = Annotated[float, measured("mm", 0, 10)]
Extent = Annotated[float, measured("%", 0, 99.99)]


class StateLimits(TomlTable):
    """A cell is in a state, or a higher one, once it passes any one of these limits."""

    crack_width: Width | None = None
    """A cell is in this state, or a worse one, once its crack is wider than this."""
    section_loss: Annotated[float, measured("%", 1, 100)] | None = None
    """It is also in this state once its reinforcing steel has more section loss than this."""
    initiation: StrictBool = False
    """Whether a cell is in this state as soon as corrosion has started."""
    damage: StrictBool = False
    """Whether a damaged cell is in this state, whatever ``damage_width`` is."""
    defects: StrictBool = False
    """Whether defects that corrosion did not cause also count. Only ``state2`` takes this."""

    @model_validator(mode="after")
    def _has_a_limit(self) -> Self:
        if not self.damage and set(self.thresholds) <= {Threshold("defects")}:
            raise InputError.of("deck.state_without_limit")
        return self

    @property
    def thresholds(self) -> list[Threshold]:
        """The limits as thresholds of the chain. ``damage`` is left for the caller to add."""
        limits = [Threshold("initiation")] if self.initiation else []
        if self.crack_width is not None:
            limits.append(Threshold("crack_width", self.crack_width))
        if self.section_loss is not None:
            limits.append(Threshold("section_loss", self.section_loss / 100))
        if self.defects:
            limits.append(Threshold("defects"))
        return limits

    @property
    def label(self) -> Message:
        """The limits in words."""
        limits = []
        if self.damage:
            limits.append(Message("deck.damaged"))
        if self.initiation:
            limits.append(Message("deck.corroding"))
        if self.crack_width:
            limits.append(Message("deck.crack_over", width=Quantity(self.crack_width, "mm")))
        elif self.crack_width == 0:
            limits.append(Message("deck.cracked"))
        if self.section_loss is not None:
            limits.append(Message("deck.section_lost", percent=self.section_loss))
        if self.defects:
            limits.append(Message("deck.other_defects"))
        return reduce(_either, limits)


def _either(first: Message, second: Message) -> Message:
    return Message("deck.either_limit", first=first, second=second)


class ConditionRules(TomlTable):
    """``[condition]``. Extents are in % of the deck's area."""

    rules: str = "vicroads"
    """The set of condition states to start from: a shipped one, or a ``.toml`` file of your own
    that has the keys of this table."""
    about: Text = ""
    """A description of your own states, for the report."""
    state2: StateLimits
    """The limits of condition state 2."""
    state3: StateLimits
    """The limits of condition state 3."""
    state4: StateLimits
    """The limits of condition state 4."""
    damage_width: Width = 0.3
    """A cell counts as damaged once its crack is this wide. 0 means the first crack."""
    repair_limit: Extent = 30
    """The damaged share of the deck at which it is due for repair. The default is Firouzi and
    Rahai's example, so set your agency's own."""
    extent_limits: tuple[Extent, ...] = (2, 5, 10, 20, 30, 50)
    """Further damaged shares, for each of which the results give the chance of passing it."""
    other_defects: Defects = Defects()
    """When defects that corrosion did not cause appear."""
    ratings: RatingScale | None = None
    """The damaged area at each NBI rating."""
    need: NeedRules | None = None
    """The ratings and damaged areas at which a deck needs preservation, rehabilitation or
    replacement."""

    @model_serializer(mode="wrap")
    def _only_what_is_stated(self, dump: Callable[[Self], JsonObject]) -> JsonObject:
        optional = ("ratings", "need")
        return {key: value for key, value in dump(self).items() if key not in optional or value}

    @model_validator(mode="after")
    def _states_rise(self) -> Self:
        for key in ("crack_width", "section_loss"):
            stated = [getattr(state, key) for state in self.states]
            limits = [limit for limit in stated if limit is not None]
            if limits != sorted(set(limits)):
                raise InputError.of("deck.limits_do_not_rise", key=key, limits=limits)
        return self

    @model_validator(mode="after")
    def _defects_are_mild(self) -> Self:
        if self.state3.defects or self.state4.defects:
            raise InputError.of("deck.defects_beyond_state_2")
        if self.other_defects != Defects() and not self.state2.defects:
            raise InputError.of("deck.other_defects_unused")
        return self

    def record(self) -> ConditionRecord:
        """As a result stores them."""
        labels = [Message("deck.sound"), *(state.label for state in self.states)]
        return ConditionRecord(**self.model_dump(), labels=labels)

    @property
    def variables(self) -> dict[str, Variable]:
        """The random inputs that the states need, beyond those of corrosion."""
        return self.other_defects.variables() if self.state2.defects else {}

    @property
    def of_corrosion(self) -> Self:
        """These rules with other defects left out of state 2."""
        return self.model_copy(update={"state2": self.state2.model_copy(update={"defects": False})})

    @property
    def states(self) -> tuple[StateLimits, StateLimits, StateLimits]:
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


def condition_from(table: RawTable) -> ConditionRules:
    """The named rules with a deck's own keys laid over them; a state is replaced whole."""
    rules = shipped.named("rules", str(table.get("rules", "vicroads")), "condition.rules")
    edited = [key for key in table if key.startswith("state")]
    if len(edited) == 3:
        rules = {**rules, "about": Message("deck.own_rules")}
    elif edited:
        rules = {**rules, "about": Message("deck.edited_rules", rules=rules["about"])}
    return validated(ConditionRules, {**rules, **table}, "condition")
