"""FHWA's element-level XML: the area of each deck in condition states 1 to 4."""

import io
import math
import re
from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import ParseError

import pandas as pd
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from deckfield.errors import InputError
from deckfield.io.text import read_bytes, read_text
from deckfield.network.inspections import matching
from deckfield.network.records import STATE_COLUMNS, Inventory

_CONCRETE_DECKS = ("12", "13", "15", "16", "38")  # decks, top flanges and slabs
_YEAR_IN_NAME = re.compile(r"(?<!\d)20[1-9]\d(?!\d)")


def is_element_file(path: str | Path) -> bool:
    """Whether a file is XML of FHWA's element records, whatever its name."""
    return b"FHWAE" in read_bytes(path, 8192).replace(b"\0", b"").upper()


def _quantities(fields: dict[str, str], where: str) -> list[float]:
    quantities = []
    for name in STATE_COLUMNS:
        text = fields.get(name.upper()) or "0"
        try:
            quantities.append(float(text))
        except ValueError:
            quantities.append(math.nan)
        if not 0 <= quantities[-1] < math.inf:
            raise InputError(f"{where}: {name.upper()} = {text[:40]!r} is not an area. Correct it.")
    return quantities


def read_elements(path: str | Path) -> pd.DataFrame:
    """``state``, ``id`` and the % in each state, over a bridge's concrete deck elements."""
    text = re.sub(r"^\s*(<\?xml[^>]*\?>)?", "", read_text(path))
    rows = []
    try:
        for _, element in iterparse(io.StringIO(text), forbid_dtd=True):
            if element.tag.rpartition("}")[2].upper() != "FHWAED":
                continue
            fields = {e.tag.rpartition("}")[2].upper(): (e.text or "").strip() for e in element}
            element.clear()
            if fields.get("EN", "").lstrip("0") in _CONCRETE_DECKS:
                bridge = fields.get("STRUCNUM", "")
                areas = _quantities(fields, f"{path}, bridge {bridge!r}, element {fields['EN']}")
                rows.append([fields.get("STATE", "").zfill(2), bridge, *areas])
    except DefusedXmlException as error:
        raise InputError(
            f"{path} declares a document type or entities, which are not read. Remove them."
        ) from error
    except ParseError as error:
        raise InputError(f"{path} is not valid XML ({error}). Download it again.") from error
    areas = (
        pd.DataFrame(rows, columns=["state", "id", *STATE_COLUMNS]).groupby(["state", "id"]).sum()
    )
    areas = areas[areas.sum(axis=1) > 0]
    if areas.empty:
        raise InputError(
            f"{path} has no area of a concrete deck (elements {', '.join(_CONCRETE_DECKS)}). "
            "Give FHWA's element file for these bridges."
        )
    return (100 * areas.div(areas.sum(axis=1), axis=0)).reset_index()


def with_elements(inventory: Inventory, path: str | Path) -> Inventory:
    """The inventory with a file's states, where they are the latest. The file's name dates them."""
    seen, decks = read_elements(path), inventory.decks.set_index("id")
    named = _YEAR_IN_NAME.findall(Path(path).stem)
    year = int(named[-1]) if named else inventory.year
    prefixed = seen["state"] + "-" + seen["id"]
    ids = prefixed.where(prefixed.isin(decks.index), seen["id"])
    seen.index = pd.Index(matching(ids.tolist(), decks.index.tolist()))
    states = decks["state"].reindex(seen.index)
    elsewhere = states.str.isdigit() & (seen["state"] != "00") & (states != seen["state"])
    joined = seen[states.notna() & ~elsewhere]
    joined = joined[~joined.index.duplicated()]
    if joined.empty:
        raise InputError(
            f"{path} shares no bridge with {inventory.source}: it has {seen['id'].iloc[0]!r} in "
            f"state {seen['state'].iloc[0]}. Give the element file of the same bridges."
        )
    known = decks.loc[joined.index]
    newer = joined.index[known["cs1"].isna() | (known["states_year"] <= year)]
    decks.loc[newer, STATE_COLUMNS] = joined.loc[newer, STATE_COLUMNS]
    decks.loc[newer, "states_year"] = year
    note = (
        f"{path}: {len(joined):,} of its {len(seen):,} concrete decks join the inventory. Its "
        f"states are assumed to be of {year}, the year "
        + ("in its name." if named else "of the inventory; put another in its name to change that.")
    )
    return replace(inventory, decks=decks.reset_index(), notes=(*inventory.notes, note))
