"""``[[surveys]]`` as users write it."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, StrictBool, model_validator

from deckfield.core.errors import InputError, suggest
from deckfield.core.messages import Message, Setting
from deckfield.core.schema import TomlTable, both_ways, check_plausible, listed, measured, whole
from deckfield.core.units import quantity, split_quantity
from deckfield.deck.file_schema import Crs, Text, Year
from deckfield.deck.zones import Coordinate
from deckfield.formats.electrodes import NAMES, electrode_in
from deckfield.formats.stations import read_station
from deckfield.formats.tables.headers import key
from deckfield.formats.tables.table import Table
from deckfield.readers.surveys.headers import ANY_VALUE_HEADERS, HEADERS, VALUE_HEADERS
from deckfield.surveys.survey import CRACKING, DATED, KINDS, MEASURED, MOST_TRUST, NDE, Worse

_ONLY_FOR = {
    "inspected": ("damage",),
    "skip": ("chloride",),
    "initial": ("chloride",),
    "depth_unit": ("chloride",),
    "electrode": ("half_cell",),
    "no_reading": tuple(kind for kind in KINDS if kind != "condition_states"),
    "states": ("condition_states",),
    "structure": ("condition_states",),
    "rating": ("rating",),
    "value": ("rating",),
    "value_unit": (*MEASURED, "chloride", "carbonation", "half_cell", *NDE, "other"),
    "worse": NDE,
    "trust": NDE,
    "threshold": NDE,
    "ceiling": NDE,
    "error": (*MEASURED, *DATED),
    "learn": (*MEASURED, *DATED),
}


def key_place(name: str, value: object = None) -> Message:
    """A survey's key, to put in front of an error. A command shows it as its option."""
    return Message("readers.surveys.setting", setting=Setting(name, value))


def _kind(value: object) -> str:
    spelt = {key(kind): kind for kind in KINDS}.get(key(str(value)))
    if spelt is None:
        raise InputError.of("readers.surveys.unknown_kind", advice=suggest(value, KINDS))
    return spelt


def _file(value: object) -> object:
    return str(value) if isinstance(value, Path) else value


def _skip(value: object) -> float | str:
    if value == "peak":
        return "peak"
    return check_plausible(quantity(value, "mm"), 0, 100, "mm")


def _electrode(value: object) -> object:
    if electrode_in(str(value)) is None:
        raise InputError.of("readers.surveys.unknown_electrode", advice=suggest(value, NAMES))
    return value


def _station(value: object) -> object:
    if not (isinstance(value, str) and read_station(value)):
        try:
            split_quantity(value)
        except InputError:
            raise InputError.of("readers.surveys.not_a_station") from None
    return value


Step = Annotated[float, measured("m", 0.001, 100)]
StateQuantity = Annotated[float, measured("", 0, 1e12)]
Reading = Annotated[float, measured("", -1e12, 1e12)]
Corners = Annotated[tuple[tuple[Coordinate, Coordinate], ...], Field(min_length=3)]


class SurveyTable(TomlTable):
    """``[[surveys]]``. The fit commands describe their one file with it too.

    A key of type ``object`` is checked where it is used, since its unit depends on the file.
    """

    kind: Annotated[str, BeforeValidator(_kind)]
    """What was surveyed."""
    file: Annotated[str, BeforeValidator(_file)] = ""
    """The file of readings."""
    name: Annotated[Text, Field(max_length=200)] = ""
    """What the report calls the survey."""
    year: Year | None = None
    """The year of the survey. Cover, strength and ``other`` need none."""
    use: Literal["update", "overlay"] | None = None
    """``update``, the default, corrects the forecast. ``overlay`` only draws and scores the
    survey."""
    error: object = None
    """The error of a reading. Its meaning, its unit and its assumed default depend on ``kind``."""
    learn: StrictBool = True
    """Whether the survey may also adjust how inputs vary over the deck, and how far a
    nondestructive method is trusted. ``false`` keeps those as stated."""

    columns: dict[str, Text] = Field(default_factory=dict)
    """The headers of columns that are not recognised, as ``{ along = "Sta", value = "Depth" }``."""
    value_unit: str | None = None
    """The unit of the readings, where no header gives one."""
    no_reading: Annotated[tuple[float | str, ...], BeforeValidator(listed)] | None = None
    """The numbers or words that stand for no reading, as ``[0, ">100"]``."""
    electrode: Annotated[str, BeforeValidator(_electrode)] | None = None
    """The reference electrode of half-cell potentials, if the file does not name it. By default it
    is copper sulphate."""
    sheet: str | int | None = None
    """The sheet of a workbook."""
    header_row: Annotated[int, whole(1, 10_000)] | None = None
    """The row that holds the headers, if it is not found."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark, if the numbers leave it in doubt."""
    labels: Literal["rows", "columns", "both", "none"] | None = None
    """Which edges of a grid of readings hold labels."""
    layer: Annotated[tuple[Text, ...], BeforeValidator(listed), Field(min_length=1)] | None = None
    """The layer of a GIS file or a drawing. For soundings in a drawing, give ``[damaged points,
    sound points]``."""
    where: dict[str, object] | None = None
    """The rows or features to take, by their values, as ``{ Span = "2" }``."""
    band: Annotated[int, whole(1, 10_000)] | None = None
    """The band of a raster."""

    unit: str | None = None
    """The unit of the positions, where no header gives one."""
    crs: Crs | None = None
    """The coordinate system of the positions, where the file states none."""
    spacing: Annotated[tuple[Step, Step], BeforeValidator(both_ways)] | None = None
    """The spacing of a grid of readings: one length, or ``[along, across]``."""
    origin: tuple[Coordinate, Coordinate] | None = None
    """Where the survey's zero lies on the deck, as ``[along, across]``. A grid with none starts
    half a spacing from the corner."""
    start_station: Annotated[object, BeforeValidator(_station)] = None
    """The survey's station at the start of the deck, as ``"12+50"``."""
    swap_axes: StrictBool = False
    """Whether the survey's x runs across the deck."""
    reverse: Annotated[tuple[Literal["along", "across"], ...], BeforeValidator(listed)] = ()
    """The axes that run backwards. They count from the far side unless ``origin`` is given."""

    inspected: Corners | None = None
    """For a damage map: the corners of the polygon that was inspected, if it is not the whole
    deck."""
    skip: Annotated[float | str | None, BeforeValidator(_skip)] = None
    """For cores: slices shallower than this depth are left out, or those outside the ``"peak"``."""
    initial: object = None
    """For cores: the background chloride content. By default it is fitted."""
    depth_unit: str | None = None
    """For cores: the unit of the depths, where no header gives one."""
    states: tuple[StateQuantity, StateQuantity, StateQuantity, StateQuantity] | None = None
    """For condition states: the quantities in states 1 to 4, in place of a file."""
    structure: Text | None = None
    """For condition states: the bridge's number in a file of elements."""
    rating: object = None
    """For a rating: the deck's NBI rating, in place of a file."""
    value: object = None
    """Another name for ``rating``."""
    worse: Worse | None = None
    """For a nondestructive survey: whether high or low readings mean damage. For resistivity it is
    ``low`` by default."""
    trust: Annotated[float, measured("", 0, MOST_TRUST)] | None = None
    """For a nondestructive survey: the correlation with damage that you expect. Soundings still
    update it, unless ``learn`` is ``false``."""
    threshold: Reading | None = None
    """For a nondestructive survey: the reading, in the file's unit, from which you take a place to
    be damaged. The area that reads so then updates the deck's total."""
    ceiling: Reading | None = None
    """For a nondestructive survey: the top of the instrument's range. It is needed only for cells
    such as ``OL``, or for a ceiling such as 999 that would be taken for no reading."""

    @model_validator(mode="after")
    def _keys_suit_the_kind(self) -> Self:
        for name, kinds in _ONLY_FOR.items():
            if name in self.model_fields_set and self.kind not in kinds:
                raise InputError.of(
                    "readers.surveys.key_not_for_kind", key=Setting(name), kind=self.kind
                )
        self._check_one_source()
        if self.kind == "other" and self.use == "update":
            raise InputError.of("readers.surveys.other_cannot_update")
        if self.kind in NDE and self.error is not None and self.threshold is None:
            raise InputError.of("readers.surveys.error_without_threshold")
        roles = [*HEADERS, "value", self.value_name]
        for role in self.columns:
            if role not in roles:
                raise InputError.of(
                    "readers.surveys.unknown_role", role=role, advice=suggest(role, roles)
                )
        return self

    def _check_one_source(self) -> None:
        """The readings are in a file or in the deck file, and not in both."""
        if self.kind == "rating":
            given = [bool(self.file), self.rating is not None, self.value is not None]
            if given.count(True) != 1:
                raise InputError.of("readers.surveys.rating_or_file")
        elif self.file and self.states is not None:
            raise InputError.of("readers.surveys.file_and_states")
        elif not self.file and self.states is None:
            raise InputError.of(
                "readers.surveys.no_file_or_states"
                if self.kind == "condition_states"
                else "readers.surveys.no_file"
            )

    @property
    def value_name(self) -> str:
        """What the column of readings is usually called."""
        usual = VALUE_HEADERS[self.kind]
        return usual[0] if usual else "value"

    @property
    def is_damaged_or_sound(self) -> bool:
        """Whether a reading says only that a place is damaged or sound."""
        return self.kind in CRACKING

    @property
    def swaps_coordinates(self) -> bool:
        """Whether x and y have yet to be swapped. With a spacing, the indices already were."""
        return self.swap_axes and not self.spacing

    @property
    def contents(self) -> Message:
        """What the file holds, as its account names it."""
        if self.kind == "half_cell":
            return Message("readers.surveys.half_cell_potentials")
        if self.kind == "sounding":
            return Message("readers.surveys.soundings")
        if self.kind == "other":
            return Message("readers.surveys.readings")
        if self.kind in NDE:
            return Message("readers.surveys.readings_of_kind", kind=self.kind)
        return Message("readers.surveys.kind_in_words", kind=self.kind)

    def headers(self, role: str) -> tuple[str, ...]:
        """What a column may be called: the user's name for it, or the usual ones."""
        if role == "value":
            own = self.columns.get("value") or self.columns.get(self.value_name)
            return (own,) if own else (*VALUE_HEADERS[self.kind], *ANY_VALUE_HEADERS)
        return (self.columns[role],) if role in self.columns else HEADERS[role]

    def expected(self) -> list[str]:
        """Every header that helps to find the header row."""
        roles = [role for role in (*HEADERS, "value") if role != "year" or self.kind == "rating"]
        return [name for role in roles for name in self.headers(role)]

    def column(self, table: Table, role: str) -> str | None:
        """The header that plays a role. One that the user named must be there."""
        named = role in self.columns or (role == "value" and self.value_name in self.columns)
        if named:
            return table.require(*self.headers(role))
        found = table.find(*self.headers(role))
        given_other_roles = {table.find(name) for name in self.columns.values()}
        return None if found in given_other_roles else found

    def required(self, table: Table, role: str) -> str:
        """As ``column``, but a missing one is an error that says how to name it."""
        found = self.column(table, role)
        if found is None:
            raise InputError.of(
                "readers.surveys.no_column",
                file=table.source,
                name=self.headers(role)[0],
                headers=table.headers[:20],
                setting=Setting("columns", {role: "…"}),
            )
        return found
