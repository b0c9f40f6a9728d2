"""A mapping file: which of a table's columns are which of deckfield's fields."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from deckfield.core import schema
from deckfield.core.errors import concerning
from deckfield.core.schema import listed
from deckfield.core.units import factor
from deckfield.deck.file_schema import Crs, Text, Year
from deckfield.formats.settings import read_settings
from deckfield.network.records import BRIDGE_RATINGS, TEXTS, UNITS
from deckfield.network.rules import check_field
from deckfield.readers.inventories.forms.names import READ

_WIDTHS = ("roadway_width", "approach_width", "left_sidewalk", "right_sidewalk")
SIZES = UNITS | dict.fromkeys(_WIDTHS, "m")
_AND = " + "
_KINDS = ("deck_type", "structure_type")

Texts = Annotated[tuple[Text, ...], BeforeValidator(listed)]


def id_name(headers: Sequence[str]) -> str:
    """How a mapping or an account names an id of one column or several."""
    return _AND.join(headers)


def id_headers(name: str) -> list[str]:
    """The reverse of ``id_name``."""
    return name.split(_AND)


def _with_one_id(columns: object) -> object:
    """``[columns]`` may give the id as a list of columns."""
    if isinstance(columns, dict) and isinstance(columns.get("id"), list):
        return columns | {"id": id_name([str(header) for header in columns["id"]])}
    return columns


def in_feet(field: str) -> str:
    """The unit that a mapping gives a size that is in feet."""
    return "ft2" if field == "area" else "ft"


class OutlineSource(schema.TomlTable):
    """``[outlines]``: how to read the file of outlines, where that is not plain."""

    id: str | None = None
    """The field of the outlines that holds the deck's id."""
    layer: str | None = None
    """The layer that holds the outlines."""
    crs: Crs | None = None
    """The coordinate system of a file of outlines that states none."""


class ColumnMapping(schema.TomlTable):
    """A mapping file."""

    columns: Annotated[dict[str, Text], BeforeValidator(_with_one_id)] = Field(default_factory=dict)
    """For each field, the header of its column. ``""`` leaves a field unread, and ``id`` may be a
    list of headers."""
    units: dict[str, str] = Field(default_factory=dict)
    """For each size, its unit, as ``length = "ft"``."""
    codes: dict[str, dict[str, Text]] = Field(default_factory=dict)
    """For each field, your own codes with the values that they stand for."""
    constants: dict[str, Text] = Field(default_factory=dict)
    """For each field, the value that fills its blanks."""
    skip: dict[str, Texts] = Field(default_factory=dict)
    """For each header, the values whose rows are left out."""
    year: Year | None = None
    """The year that the table describes."""
    accept_loss: Annotated[float, schema.measured("%", 0, 100)] | None = None
    """The share of rows that may be lost before the run stops, in place of the usual limits."""
    crs: Crs | None = None
    """The coordinate system of the positions."""
    sheet: str | int | None = None
    """The sheet of a workbook."""
    header_row: Annotated[int, schema.whole(1, 10_000)] | None = None
    """The row that holds the headers, if it is not found."""
    layer: str | None = None
    """The layer of a GIS file, or a file within a zip."""
    decimal: str | None = None
    """The decimal mark, ``"."`` or ``","``, if the numbers leave it in doubt."""
    outlines: OutlineSource = Field(default_factory=lambda: OutlineSource.model_validate({}))
    """How to read the file of outlines."""
    format_version: Annotated[int, schema.whole(1, 1)] = 1
    """The version of the file's format."""

    @model_validator(mode="after")
    def _known_fields(self) -> Self:
        for key, known in (
            ("columns", READ),
            ("units", tuple(SIZES)),
            ("codes", (*TEXTS, *_KINDS, "rating", *BRIDGE_RATINGS)),
            ("constants", (*TEXTS, "deck_type")),
        ):
            for field in getattr(self, key):
                check_field(key, field, known)
        for field, unit in self.units.items():
            with concerning(f"units.{field}"):
                factor(unit or SIZES[field], SIZES[field])
        return self


def load_mapping(path: str | Path | None) -> ColumnMapping:
    """The mapping in a file; without one, columns are known by their usual names."""
    tables = {} if path is None else read_settings(path)
    with concerning(Path(path) if path else ""):
        return schema.validated(ColumnMapping, tables)
