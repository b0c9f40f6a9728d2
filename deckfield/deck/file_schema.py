"""The tables of a deck file, as users write them."""

from dataclasses import replace
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PlainValidator, StrictBool, model_validator

from deckfield.core.errors import InputError
from deckfield.core.schema import TomlTable, listed, measured, whole
from deckfield.deck.backdrop import Backdrop
from deckfield.deck.layout.table import LayoutTable, none_if_false
from deckfield.deck.plan import Plan, rectangle
from deckfield.deck.zones import Skew, ZoneTable

MAX_SAMPLES = 1_000_000
MAX_YEARS = 500

Year = Annotated[int, whole(1800, 2300)]
Bearing = Annotated[float, measured("degree", -360, 360)]
Number = Annotated[float, measured("", -1e9, 1e9)]


def _text(value: object) -> object:
    return str(value) if type(value) is int else value


def _epsg(value: object) -> object:
    return f"EPSG:{value}" if type(value) is int else value


def _stage(value: object) -> object:
    if not (isinstance(value, str) or callable(value)):
        raise InputError.of("deck.not_a_stage")
    return value


Text = Annotated[str, BeforeValidator(_text)]
Crs = Annotated[str, BeforeValidator(_epsg)]
StageChoice = Annotated[Any, BeforeValidator(_stage)]


class DeckTable(TomlTable):
    """``[deck]``."""

    id: Annotated[Text, Field(min_length=1, max_length=200)] = "deck"
    """The deck's name or number. Together with the seed, it selects the random numbers."""
    name: Annotated[Text, Field(min_length=1, max_length=200)] | None = None
    """What reports and maps call the deck, if not by its ``id``. It changes no result."""
    length: Annotated[float, measured("m", 0.1, 10_000)] | None = None
    """The length of a rectangular deck."""
    width: Annotated[float, measured("m", 0.1, 500)] | None = None
    """The width of a rectangular deck, measured square to its sides."""
    skew: Skew = 0.0
    """The skew of a rectangular deck. A positive skew moves the left side ahead."""
    cell: Annotated[float, measured("m", 0.01, 50)] = 0.5
    """The side of the square cells into which the deck is divided."""
    year_built: Year | None = None
    """The year in which the deck was cast. By default it is the assessment year."""
    thickness: Annotated[float, measured("mm", 75, 3000)] | None = None
    """The thickness of the slab. It is used only to check that no project removes too much."""
    position: tuple[Number, Number] | None = None
    """The coordinates of the deck's centroid, x and then y. It places a rectangle or a drawing on
    the map, and needs ``bearing``."""
    crs: Crs | None = None
    """The coordinate system of ``position``, which is EPSG:4326 (longitude and latitude) by
    default, or that of an outline whose file states none. Layers are exported in it if it is
    projected and true to scale."""
    bearing: Bearing | None = None
    """The direction in which the deck runs, clockwise from true north."""
    outline: Any = None
    """A GIS or DXF file that holds the deck's shape, in place of ``length``, ``width`` and
    ``skew``."""

    @model_validator(mode="after")
    def _one_geometry(self) -> Self:
        sizes = sorted(self.model_fields_set & {"length", "width", "skew"})
        if self.outline is not None and sizes:
            raise InputError.of("deck.outline_and_size", keys=sizes)
        if self.outline is None and (self.length is None or self.width is None):
            raise InputError.of("deck.no_size")
        if self.position is not None and self.bearing is None:
            raise InputError.of("deck.position_without_bearing")
        return self

    def plan(self) -> Plan:
        """The plan, placed on the map if the table says where."""
        if self.length is not None and self.width is not None:
            plan = rectangle(self.length, self.width, self.cell, self.skew)
        elif isinstance(self.outline, Plan):
            plan = replace(self.outline, cell=self.cell)
        else:
            raise InputError.of("deck.outline_not_a_file")
        if plan.placement and (self.position is not None or self.bearing is not None):
            raise InputError.of("deck.outline_already_placed")
        if self.position is None or self.bearing is None:
            return plan
        return plan.placed(*self.position, self.crs or "EPSG:4326", self.bearing)


class ModelTable(TomlTable):
    """``[model]``."""

    preset: str = "de-iced"
    """The set of equations and inputs to start from."""
    diffusion: StageChoice = None
    """The equation for how fast chloride enters the concrete. By default it is the preset's."""
    rate: StageChoice = None
    """The equation for the rate of corrosion. By default it is the preset's."""
    cracking: StageChoice = None
    """The equation for the width of cracks. By default it is the preset's."""
    load_cracks: StrictBool | None = None
    """Whether cracks from loading let chloride in faster. Giving ``steel_stress`` anywhere turns
    this on."""
    carbonation: StrictBool = False
    """Whether carbonation is a second cause of corrosion."""
    temperature: (
        Annotated[
            tuple[Annotated[float, measured("°C", -40, 45)], ...],
            BeforeValidator(listed),
            Field(min_length=1),
        ]
        | None
    ) = None
    """For ``life-365`` and ``fib-34``: one temperature, or a list such as the monthly means.
    Without it, ``life-365`` makes no correction for temperature."""
    bar_type: Text = "black"
    """The reinforcing steel: ``black``, ``epoxy``, ``galvanised``, ``A1035`` or ``stainless``."""
    bar_threshold_factor: Annotated[float, measured("", 0.2, 50)] | None = None
    """Your own factor on the chloride threshold, in place of the bar type's."""
    bar_propagation_factor: Annotated[float, measured("", 0.2, 50)] | None = None
    """Your own factor on the time from the start of corrosion to cracking, in place of the bar
    type's."""
    inhibitor: str | None = None
    """A corrosion inhibitor in the mix: ``calcium-nitrite`` or ``none``."""
    inhibitor_dose: Annotated[float, measured("L/m^3", 0, 100)] | None = None
    """The dose of the inhibitor. Calcium nitrite takes 10 to 30 L/m³."""
    binder: str | None = None
    """For ``fib-34``: ``portland``, ``fly-ash`` or ``slag``."""


class RunTable(TomlTable):
    """``[run]``."""

    years: Annotated[int, whole(1, MAX_YEARS)] | None = None
    """The last age of the forecast. By default it is 100, or 30 years past the assessment year if
    that is later."""
    samples: Annotated[int, whole(2, MAX_SAMPLES)] = 1000
    """The number of simulations."""
    seed: Annotated[int, whole(0, 2**63 - 1)] = 1
    """The seed of the random numbers. The same seed gives the same results."""
    assessment_year: Year | None = None
    """The year that the report calls now. By default it is this year."""
    map_ages: (
        Annotated[
            tuple[Annotated[int, whole(0, MAX_YEARS)], ...],
            BeforeValidator(listed),
            Field(max_length=60),
        ]
        | None
    ) = None
    """The ages for which maps are exported. By default there are about ten, evenly spaced. The age
    in the assessment year is always added."""
    realisations: Annotated[int, whole(0, 10)] = 3
    """How many single simulations to keep and export whole."""


def _read_already(value: object) -> object:
    if isinstance(value, str | dict | int | float):
        raise InputError.of("deck.read_with_the_deck")
    return value


class ReportTable(TomlTable):
    """``[report]``: how results are shown. It changes no number."""

    units: Annotated[Literal["si", "us"], BeforeValidator(lambda name: str(name).lower())] = "si"
    backdrop: Annotated[Backdrop | None, PlainValidator(_read_already)] = None
    """The reader puts it in place of the file that is named."""
    start_station: Annotated[Any, BeforeValidator(_read_already)] = None
    """The reader puts a ``Stationing`` in place of the text."""


class CorrelationTable(TomlTable):
    """``[[correlations]]``."""

    between: tuple[str, str]
    """The names of the two variables."""
    value: Annotated[float, measured("", -1, 1)]
    """Their correlation within one cell, outside any zone."""


class DeckFile(TomlTable):
    """The whole file. Tables that are plain here are checked by the code that reads them."""

    deck: DeckTable
    """The deck's size or outline, its place on the map and its age."""
    model: ModelTable = Field(default_factory=lambda: ModelTable.model_validate({}))
    """The preset, the equations and the materials."""
    chloride: dict[str, Any] = Field(default_factory=dict)
    """The unit and basis of chloride contents."""
    variables: dict[str, Any] = Field(default_factory=dict)
    """The inputs, such as cover, strength and surface chloride."""
    correlations: tuple[CorrelationTable, ...] = ()
    """Inputs that vary together."""
    layout: Annotated[LayoutTable | None, BeforeValidator(none_if_false)] = None
    """Barriers, sidewalks, lanes, the low side, spans and joints. ``layout = false`` means none."""
    zones: Annotated[tuple[ZoneTable, ...], Field(max_length=200)] = ()
    """Other parts of the deck in which the inputs differ."""
    condition: dict[str, Any] = Field(default_factory=dict)
    """What counts as damage, the condition states and the repair limit."""
    surveys: tuple[Any, ...] = ()
    """Inspections and tests that update the forecast."""
    works: tuple[Any, ...] = ()
    """Past and planned projects, oldest first."""
    catalogue: dict[str, Any] = Field(default_factory=dict)
    """Your own treatments and prices."""
    maintenance: dict[str, Any] = Field(default_factory=dict)
    """The terms of the life-cycle cost analysis, and your own strategies."""
    structure: dict[str, Any] | None = None
    """The slab and its loads, for ``reliability``."""
    variants: dict[str, dict[str, Any]] = Field(default_factory=dict)
    """Alternative designs, for ``compare``."""
    design: dict[str, Any] = Field(default_factory=dict)
    """The design life and the design chart, for ``compare``."""
    run: RunTable = Field(default_factory=lambda: RunTable.model_validate({}))
    """The length of the forecast, the number of simulations and the seed."""
    report: ReportTable = Field(default_factory=lambda: ReportTable.model_validate({}))
    """The report's units, backdrop and stations."""
    format_version: Annotated[int, whole(1, 1)] = 1
    """The version of the file's format."""
