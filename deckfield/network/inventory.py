"""Open an inventory of any kind."""

from dataclasses import replace
from pathlib import Path

import geopandas
import shapely

from deckfield.io import vector
from deckfield.io.table import Table
from deckfield.io.tables import read_table
from deckfield.io.text import read_bytes
from deckfield.network import nbi
from deckfield.network.mapping import USUAL_NAMES, ColumnMapping, read_mapped
from deckfield.network.records import Inventory


def _quotes_protect(path: Path) -> bool:
    """FHWA puts text in single quotes, and leaves inch marks and apostrophes in it as they are."""
    start = read_bytes(path, 20_000).replace(b"\0", b"").upper()
    return not (b"STRUCTURE_NUMBER_008" in start and b",'" in start and b",\"'" not in start)


def read_inventory(path: str | Path, mapping: ColumnMapping) -> Inventory:
    """The decks in a delimited file, a workbook or a GIS layer."""
    path, points = Path(path), None
    if path.suffix.lower() in vector.SUFFIXES:
        features = vector.read_features(path, mapping.layer, crs=mapping.crs)
        table = Table.from_frame(features, str(path), mapping.decimal)
        points = geopandas.GeoSeries(
            shapely.point_on_surface(features.geometry.values), crs=features.crs
        )
    else:
        usual = (name for names in USUAL_NAMES.values() for name in names)
        table = read_table(
            path,
            expect=[*filter(None, mapping.columns.values())] or [*nbi.HEADERS, *usual],
            sheet=mapping.sheet,
            header_row=mapping.header_row,
            decimal=mapping.decimal,
            quoted=_quotes_protect(path),
            keep_ragged=True,
        )
    if "id" not in mapping.columns and nbi.item_columns(table.headers):
        # Without the quotes' protection, the table strips single quotes from cells.
        return nbi.read_nbi(replace(table, quoted=False), mapping)
    return read_mapped(table, mapping, points)
