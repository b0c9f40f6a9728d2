"""A deck file's ``[report]`` table: the backdrop that it names, and its stations."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import BeforeValidator

from deckfield.core.account import Account
from deckfield.core.errors import InputError, concerning
from deckfield.core.messages import Message
from deckfield.core.schema import TomlTable, listed, validated
from deckfield.deck.backdrop import Backdrop
from deckfield.deck.file_schema import Crs, DeckTable, Text
from deckfield.deck.plan import Plan
from deckfield.formats.settings import RawTables, beside
from deckfield.formats.stations import read_station

if TYPE_CHECKING:
    from deckfield.surveys.survey import Stationing

BackdropSource = str | Path | Mapping[str, Any] | Literal[False]


class _Report(TomlTable):
    units: object = "si"
    """The units of reports, figures and the terminal. ``--units`` overrides it."""
    backdrop: object = None
    """A drawing or an image to show beneath the plan, or ``false`` for none. By default it is the
    DXF drawing that gave the outline. ``--backdrop`` overrides it."""
    start_station: Text | None = None
    """The station at the start of the deck, as ``"112+35"``. The plan is then labelled in
    stations."""
    stations: Literal["rising", "falling"] | None = None
    """Whether stations rise along the deck, as they do by default, or fall."""


class _BackdropFile(TomlTable):
    file: Annotated[str, BeforeValidator(str)]
    """A DXF drawing; a GeoTIFF; or a TIFF, PNG or JPEG with its world file and any ``.prj``."""
    layer: Annotated[tuple[Text, ...], BeforeValidator(listed)] = ()
    """The layers of a drawing to show. By default they are all that are switched on. Text is not
    drawn."""
    unit: str | None = None
    """The unit of a file that is not on the map."""
    crs: Crs | None = None
    """The coordinate system of a file in map coordinates that states none. The deck must be on the
    map."""


def _as_table(source: object) -> object:
    return {"file": source} if isinstance(source, str | Path) else source


def load_backdrop(
    source: object, plan: Plan, folder: Path = Path(), key: str = "backdrop"
) -> tuple[Backdrop, Account]:
    """The backdrop of a file's name, or of a table with its ``layer``, ``unit`` and ``crs``."""
    from deckfield.readers.backdrops import read_backdrop

    named = validated(_BackdropFile, _as_table(source), key)
    with concerning(key):
        path = beside(folder, named.file)
        account = Account(path.name)
        backdrop = read_backdrop(
            path, plan, layers=named.layer, unit=named.unit, crs=named.crs, account=account
        )
    return backdrop, account


def _outline_drawing(outline: object, deck: DeckTable) -> RawTables:
    """The file, unit and CRS of the outline, as a backdrop's table; empty unless it is a DXF."""
    outline = _as_table(outline)
    if not isinstance(outline, Mapping) or not str(outline["file"]).lower().endswith(".dxf"):
        return {}
    is_in_drawing_units = isinstance(deck.outline, Plan) and deck.outline.drawing
    crs = None if is_in_drawing_units else outline.get("crs", deck.crs)
    return {"file": outline["file"], "unit": outline.get("unit"), "crs": crs}


def _stationing(report: _Report) -> "Stationing | None":
    if report.start_station is None:
        if report.stations:
            raise InputError.of("readers.stations_without_a_start")
        return None
    from deckfield.surveys.survey import Stationing

    written = report.start_station.strip().lower()
    station = read_station(written)
    if station is None:
        raise InputError.of("readers.not_a_start_station", text=report.start_station)
    if written.endswith(("ft", "'")):
        unit = "ft"
    elif written.endswith("m"):
        unit = "m"
    else:
        unit = station.usual_unit
    direction = -1 if report.stations == "falling" else 1
    return Stationing(station.value, unit, station.digits, direction)


def _outline_as_backdrop(
    drawing: RawTables, deck: DeckTable, folder: Path, outline_account: Account
) -> Backdrop | None:
    """The lines of the outline's own drawing, which are shown unless the user chooses others."""
    try:
        backdrop, account = load_backdrop(drawing, deck.plan(), folder)
    except InputError:  # nobody asked for it, so it may not stop the forecast
        outline_account.remarks.append(Message("readers.outline_not_a_backdrop"))
        return None
    outline_account.remarks.append(Message("readers.also_a_backdrop", backdrop=account.read))
    for left in account.left_out:
        what = Message("readers.of_the_backdrop", what=left.what)
        outline_account.left_out.append(left._replace(what=what))
    return backdrop


def read_report_table(
    table: object, deck: DeckTable, outline: object, folder: Path, accounts: list[Account]
) -> RawTables:
    """The table, with what it names in place. ``outline`` is as the deck file wrote it."""
    report = validated(_Report, table, "report")
    drawing = _outline_drawing(outline, deck)
    backdrop = None
    if report.backdrop is None and drawing:
        backdrop = _outline_as_backdrop(drawing, deck, folder, outline_account=accounts[0])
    elif report.backdrop is not None and report.backdrop is not False:
        source = _as_table(report.backdrop)
        if isinstance(source, Mapping) and drawing and source.get("file") == drawing["file"]:
            source = {**drawing, **source}
        with concerning("deck"):
            plan = deck.plan()
        backdrop, account = load_backdrop(source, plan, folder, "report.backdrop")
        accounts.append(account)
    return {"units": report.units, "backdrop": backdrop, "start_station": _stationing(report)}
