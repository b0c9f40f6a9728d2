"""A deck's resolved inputs as a result stores them, and the accessors that read them back."""

from typing import TYPE_CHECKING, TypeAlias

import shapely
from pydantic import Field
from shapely.geometry.base import BaseGeometry

from deckfield.core.messages import Message
from deckfield.core.records import JsonObject, Record, Text, list_from_json
from deckfield.deck.layout.records import LayoutRecord
from deckfield.deck.sources import with_keys_in_words

if TYPE_CHECKING:
    import xarray as xr

_Number: TypeAlias = int | float
"""A whole number is stored and shown as one."""


class DeckSizeRecord(Record):
    """Which deck it is, and its size. The area is in m² and the cell in m."""

    id: str
    year_built: int
    area: float
    cell: float
    cells: int
    name: str = ""


class ModelRecord(Record):
    """The preset, and the name of the model used for each stage."""

    preset: str
    about: Text
    diffusion: str
    rate: str
    cracking: str
    load_cracks: bool
    temperature: tuple[float, ...] | None = None
    """In °C."""
    carbonation: bool = False


class ChlorideRecord(Record):
    """The unit of chloride contents, and the figures that convert them."""

    unit: str
    basis: str
    cement_content: float | None = None
    density: float | None = None
    total_over_free: float


class MaterialRecord(Record):
    """The factor that a bar type or an admixture puts on a variable."""

    factor: _Number
    about: Text
    source: str
    note: Text = ""


class VariableRecord(Record):
    """An input's distribution, its variation over the deck, and where its numbers come from."""

    distribution: str
    mean: _Number
    sd: _Number
    lower: _Number | None = None
    upper: _Number | None = None
    deck_share: _Number | None = None
    """The three shares of the variance are None for a constant."""
    field_share: _Number | None = None
    cell_share: _Number | None = None
    scale_of_fluctuation: tuple[float, float] | None = None
    """Along and across, in m. This and the next two are None unless it is a random field."""
    correlation: str | None = None
    formula: Text | None = None
    material: MaterialRecord | None = None
    unit: str
    about: Text
    source: str
    note: Text = ""
    """It names keys as a deck file has them. Show ``source_note`` to a reader."""
    modes: int | None = None
    """This and the next two describe the expansion of a field, and only a result has them."""
    variance_retained: float | None = None
    correlation_error: float | None = None

    @property
    def source_note(self) -> Message:
        """Where its numbers come from, with the keys that the user gave in words."""
        return with_keys_in_words(self.note)


class ZoneInputsRecord(Record):
    """A zone's area in m², and the variables that it changes."""

    name: str
    area: float
    variables: dict[str, VariableRecord]


class CorrelationRecord(Record):
    """The correlation of two variables at one point."""

    between: tuple[str, str]
    value: float


class StateLimitsRecord(Record):
    """The limits of one condition state: a crack width in mm, and a section loss in %."""

    crack_width: float | None = None
    section_loss: float | None = None
    initiation: bool = False
    damage: bool = False
    defects: bool = False


class DefectsRecord(Record):
    """When defects that are not corrosion appear."""

    median_age: _Number
    spread: _Number
    deck_share: _Number


class ConditionRecord(Record):
    """What counts as damage and as each state. Limits of extent are in % of the deck's area."""

    rules: str
    about: Text
    state2: StateLimitsRecord
    state3: StateLimitsRecord
    state4: StateLimitsRecord
    damage_width: _Number
    """In mm."""
    repair_limit: _Number
    extent_limits: tuple[_Number, ...]
    other_defects: DefectsRecord | None = None
    ratings: dict[str, _Number | str] | None = None
    """The keys of ``[condition.ratings]``, if the deck file has that table."""
    need: dict[str, dict[str, _Number]] | None = None
    """Likewise those of ``[condition.need]``."""
    labels: list[Message]
    """Of states 1 to 4."""


class RunRecord(Record):
    """The length of the forecast and its sampling."""

    years: int
    samples: int
    seed: int
    assessment_year: int
    map_ages: tuple[int, ...]
    realisations: int


class WorkRecord(Record):
    """A treatment in its year. The keys and units are those of ``[[works]]``."""

    name: str
    year: int
    treatment: str | None = None
    """Its name in the catalogue."""
    kind: str
    about: str = ""
    margin: float = 0.0
    remove: float = 0.0
    thickness: float | None = None
    diffusion_coefficient: float | None = None
    life: float | None = None
    life_cov: float = 0.0
    patches: bool = False
    strips: bool = False
    variables: JsonObject = Field(default_factory=dict)
    """This and ``model`` are the user's own tables for a new deck."""
    model: JsonObject = Field(default_factory=dict)
    unit_cost: float | None = None
    fixed_cost: float | None = None
    days: float | None = None
    m2_a_day: float | None = None
    service_life: float | None = None
    most_damage: float = 100.0
    assumed: list[str] = Field(default_factory=list)
    """The keys whose numbers are the shipped catalogue's."""
    damaged_only: bool = True
    wkt: str | None = None
    """Its outline in the deck frame. None is the whole deck."""


class DeckRecord(Record):
    """Every resolved input of a deck: a result's ``inputs`` attribute."""

    deck: DeckSizeRecord
    model: ModelRecord
    chloride: ChlorideRecord
    variables: dict[str, VariableRecord]
    zones: list[ZoneInputsRecord]
    correlations: list[CorrelationRecord]
    condition: ConditionRecord
    run: RunRecord
    works: list[WorkRecord] = Field(default_factory=list)
    layout: LayoutRecord | None = None


class ZoneRecord(Record):
    """A zone's outline: an entry of a result's ``zones`` attribute."""

    name: str
    wkt: str

    @property
    def geometry(self) -> BaseGeometry:
        """In the deck frame, in m."""
        return shapely.from_wkt(self.wkt)


class StationingRecord(Record):
    """How road stations lie on the deck: a result's ``stationing`` attribute."""

    start: _Number
    """The station at along = 0, in ``unit``: 1250 for 12+50."""
    unit: str
    digits: int
    """After the plus sign: 2 for 12+50, and 3 for 1+250."""
    direction: int
    """1 if stations rise along the deck, and -1 if they fall."""


def inputs_of(result: "xr.Dataset") -> DeckRecord:
    """The inputs that a result was made from."""
    return DeckRecord.from_json(result.attrs["inputs"])


def given_name(result: "xr.Dataset") -> str:
    """The ``name`` in a result's deck file, or "" if it has none or stores no inputs."""
    return inputs_of(result).deck.name if "inputs" in result.attrs else ""


def zones_of(result: "xr.Dataset") -> list[ZoneRecord]:
    """The outlines of a result's zones."""
    return list_from_json(ZoneRecord, result.attrs["zones"])


def stationing_of(result: "xr.Dataset") -> StationingRecord | None:
    """The road stations of a result's deck, if it was given any."""
    if "stationing" not in result.attrs:
        return None
    return StationingRecord.from_json(result.attrs["stationing"])
