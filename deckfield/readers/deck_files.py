"""Deck files: read the tables, fetch the files that they name, and build the deck."""

import copy
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import StrictBool

from deckfield.core.account import Account, UnitUsed
from deckfield.core.errors import InputError, concerning
from deckfield.core.messages import Message, Quantity, Setting
from deckfield.core.schema import TomlTable, merged, validated
from deckfield.core.units import split_quantity
from deckfield.deck.description import Deck, build_deck
from deckfield.deck.file_schema import Bearing, Crs, DeckTable
from deckfield.deck.layout.table import DRAWN_AS_AREAS, DRAWN_AS_LINES
from deckfield.deck.plan import Plan
from deckfield.formats.settings import RawTables, beside, read_settings
from deckfield.readers.report_table import read_report_table

DeckSource = Deck | str | Path | Mapping[str, Any]


class _NamedFile(TomlTable):
    file: str
    """The path of a GIS or DXF file."""
    where: dict[str, object] | None = None
    """The features to take from a GIS layer, by the values of their fields, as ``{ BRIDGE = "1006"
    }``."""
    unit: str | None = None
    """The unit of a drawing's coordinates, or of a file that is not on the map."""
    crs: Crs | None = None
    """The coordinate system of a file that states none."""


class _Outline(_NamedFile):
    layer: str | None = None
    """The layer that holds the outline. It is needed if more than one layer could."""
    axis: Bearing | None = None
    """The direction of ``along``, clockwise from north or from the drawing's y axis. By default it
    is the outline's longest direction, pointing east or towards larger x."""
    sheet_border: StrictBool | None = None
    """Whether a rectangle round the deck in a drawing is the border of the sheet. By default that
    is judged from its proportions."""


class _Area(_NamedFile):
    layer: Any = None
    """The layer that holds the shapes or, in a drawing, a list of layers."""

    def shapes(
        self, read: Callable[..., object], path: Path, deck: DeckTable, account: Account
    ) -> object:
        """What a reader of areas or of lines makes of the file, in the deck's frame."""
        return read(
            path,
            deck.plan(),
            layer=self.layer,
            where=self.where,
            unit=self.unit,
            crs=self.crs,
            account=account,
        )


def _as_table(value: object) -> object:
    return {"file": str(value)} if isinstance(value, str | Path) else value


def _new_account(accounts: list[Account], path: Path) -> Account:
    accounts.append(Account(path.name))
    return accounts[-1]


def _read_plan(deck: DeckTable, folder: Path, accounts: list[Account]) -> Plan:
    from deckfield.readers.outlines import read_plan

    source = validated(_Outline, _as_table(deck.outline), "deck.outline")
    with concerning("deck.outline"):
        path = beside(folder, source.file)
        return read_plan(
            path,
            cell=deck.cell,
            layer=source.layer,
            where=source.where,
            unit=source.unit,
            crs=source.crs,
            # With a position, the deck's crs is that position's and says nothing of the file.
            default_crs=deck.crs if deck.position is None else None,
            axis=source.axis,
            sheet_border=source.sheet_border,
            account=_new_account(accounts, path),
        )


def _read_areas(
    part: RawTables, key: str, deck: DeckTable, folder: Path, accounts: list[Account]
) -> None:
    """Put geometry in place of the files that a list of zones or works names."""
    entries = part.get(key)
    if not isinstance(entries, list):
        return
    for number, entry in enumerate(entries, 1):
        if not (isinstance(entry, dict) and isinstance(entry.get("area"), Mapping | str | Path)):
            continue
        from deckfield.readers.outlines import read_areas

        place = f"{key}[{number}].area"
        source = validated(_Area, _as_table(entry["area"]), place)
        with concerning(place):
            path = beside(folder, source.file)
            account = _new_account(accounts, path)
            entry["area"] = source.shapes(read_areas, path, deck, account)
        account.read = Message(
            "readers.read_a_zone" if key == "zones" else "readers.read_a_work",
            name=entry.get("name", number),
            areas=account.read,
        )


def _read_layout(
    layout: object, deck: DeckTable, outline: object, folder: Path, accounts: list[Account]
) -> None:
    """Put geometry in place of the layers that it names. With no file, they are the outline's."""
    if not isinstance(layout, dict):
        return
    for key in (*DRAWN_AS_AREAS, *DRAWN_AS_LINES):
        named = layout.get(key)
        if not isinstance(named, Mapping):
            continue
        from deckfield.readers.layouts import read_lines
        from deckfield.readers.outlines import read_areas

        own = _as_table(outline)
        if "file" not in named and isinstance(own, Mapping):
            named = {name: own[name] for name in ("file", "unit", "crs") if name in own} | {**named}
        source = validated(_Area, named, f"layout.{key}")
        with concerning(f"layout.{key}"):
            path = beside(folder, source.file)
            account = _new_account(accounts, path)
            read = read_areas if key in DRAWN_AS_AREAS else read_lines
            layout[key] = source.shapes(read, path, deck, account)
        account.read = Message("readers.read_for_the_layout", key=key, shapes=account.read)


def _read_catalogue(tables: RawTables, folder: Path, accounts: list[Account]) -> None:
    own = tables.get("catalogue")
    if isinstance(own, dict) and "file" in own:
        with concerning("catalogue.file"):
            path = beside(folder, str(own.pop("file")))
            catalogue = read_settings(path)
        account = _new_account(accounts, path)
        account.form = Message("readers.a_catalogue")
        account.read = Message("readers.read_names", names=list(catalogue.get("treatments", ())))
        tables["catalogue"] = merged(catalogue, own)


def _tables_in(table: object) -> list[RawTables]:
    values = table.values() if isinstance(table, dict) else ()
    return [each for each in values if isinstance(each, dict)]


def _read_rules(condition: object, folder: Path, accounts: list[Account]) -> None:
    if isinstance(condition, dict) and str(condition.get("rules", "")).endswith(".toml"):
        with concerning("condition.rules"):
            path = beside(folder, condition.pop("rules"))
            rules = read_settings(path)
        account = _new_account(accounts, path)
        account.form = Message("readers.condition_rules")
        account.read = Message("readers.read_names", names=list(rules))
        account.remarks += [
            Message("readers.rule_replaced", key=key) for key in rules if key in condition
        ]
        condition.update({**rules, **condition})


def _note_sizes(deck_table: RawTables, account: Account) -> None:
    """Enter the unit of each size, and warn of a bare number beside one that is not in metres."""
    for key in ("length", "width", "cell"):
        value = deck_table.get(key)
        if isinstance(value, str | int | float):
            _, unit = split_quantity(value)
            account.units.append(UnitUsed(key, unit or "m", bool(unit)))
    sides = [used for used in account.units if used.field != "cell"]
    bare = [used.field for used in sides if not used.stated]
    not_metres = [used for used in sides if used.unit != "m"]
    if bare and not_metres:
        key = bare[0]
        other = not_metres[0]
        setting = Setting(key, f"{deck_table[key]} {other.unit}")
        account.warnings.append(
            Message(
                "readers.size_without_a_unit",
                other_key=other.field,
                unit=other.unit,
                key=key,
                setting=setting,
            )
        )


def _account_of(name: str, deck: Deck, tables: RawTables) -> Account:
    """A deck file's account. Every key is used or refused, so it lists only what was assumed."""
    _, _, length, width = deck.plan.outline.bounds
    read = Message(
        "readers.read_a_deck",
        area=Quantity(deck.plan.area, "m²"),
        length=Quantity(length, "m"),
        width=Quantity(width, "m"),
    )
    account = Account(name, Message("readers.a_deck_file"), read)
    _note_sizes(tables["deck"], account)
    if deck.file.deck.year_built is None:
        account.remarks.append(Message("readers.no_year_built", year=deck.year_built))
    if "preset" not in tables.get("model", {}):
        account.remarks.append(Message("readers.no_preset", preset=deck.file.model.preset))
    return account


def _build(tables: RawTables, folder: Path, name: str = "") -> Deck:
    if "deck" not in tables:
        raise InputError.of("readers.no_deck_table")
    deck = validated(DeckTable, tables["deck"], "deck")
    accounts: list[Account] = []
    outline = deck.outline
    if deck.outline is not None and not isinstance(deck.outline, Plan):
        tables["deck"]["outline"] = _read_plan(deck, folder, accounts)
        deck = validated(DeckTable, tables["deck"], "deck")
    for part in (tables, *_tables_in(tables.get("variants"))):
        _read_areas(part, "zones", deck, folder, accounts)
        _read_layout(part.get("layout"), deck, outline, folder, accounts)
        _read_rules(part.get("condition"), folder, accounts)
        maintenance = part.get("maintenance")
        strategies = maintenance.get("strategies") if isinstance(maintenance, dict) else None
        for each in (part, *_tables_in(strategies)):
            _read_areas(each, "works", deck, folder, accounts)
    _read_catalogue(tables, folder, accounts)
    if "report" in tables or outline is not None:
        tables["report"] = read_report_table(
            tables.get("report", {}), deck, outline, folder, accounts
        )
    built = build_deck(tables)
    own = [_account_of(name, built, tables)] if name else []
    return _with_surveys(replace(built, accounts=(*own, *accounts)), folder)


def _with_surveys(deck: Deck, folder: Path) -> Deck:
    if deck.surveys or not deck.file.surveys:
        return deck
    from deckfield.readers.surveys.reader import read_surveys

    surveys = read_surveys(deck, folder)
    accounts = (survey.account for survey in surveys if survey.account)
    return replace(deck, surveys=surveys, accounts=(*deck.accounts, *accounts))


def load_deck(source: DeckSource) -> Deck:
    """The deck in a TOML file, or in a dictionary of the same tables.

    Parameters
    ----------
    source
        The path of a deck file, a dictionary of its tables, or a ``Deck``. Outlines, surveys and
        other files that it names are found from the deck file's folder, or else from the current
        one.

    Returns
    -------
    Deck
        Checked and frozen, with those files read into it. Its ``accounts`` say what was used,
        assumed and left out of each.

    Raises
    ------
    InputError
        If a file cannot be read, or a key is unknown, missing or implausible.

    Examples
    --------
    >>> deck = load_deck({"deck": {"length": 30, "width": "40 ft", "year_built": 1995}})
    >>> round(deck.plan.area, 2)
    365.76
    """
    if isinstance(source, Deck):
        return _with_surveys(source, Path())  # ``Deck.changed`` may have listed new ones
    if isinstance(source, Mapping):
        return _build(copy.deepcopy(dict(source)), Path())
    path = Path(source)
    tables = read_settings(path)
    with concerning(path):
        return _build(tables, path.parent, path.name)
