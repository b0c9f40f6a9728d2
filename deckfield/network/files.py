"""A network's tables, GeoPackage and rasters."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import geopandas
import numpy as np
import pandas as pd
import shapely

from deckfield.deck.placement import WGS84
from deckfield.deck.plan import Plan
from deckfield.io import styles
from deckfield.io.folder import write_file
from deckfield.io.geopackage import CHANCE_BREAKS, CHANCE_LABELS, Layer, write_layers
from deckfield.io.names import safe_name
from deckfield.io.summary import write_json
from deckfield.io.tables import write_csv
from deckfield.network.jobs import Outcome
from deckfield.network.results import Network
from deckfield.palette import PROBABILITY

TABLES = ("forecast", "priority", "totals", "skipped", "calibration")
NAMES = (*(f"{table}.csv" for table in TABLES), "network.gpkg", "run.json", "report.html")


def outlines_in_degrees(plans: Mapping[str, Plan]) -> dict[str, Any]:
    """The outline of each plan that is on the map."""
    return {
        name: plan.placement.geometry_to_map(plan.outline, WGS84)
        for name, plan in plans.items()
        if plan.placement
    }


def _layers(
    network: Network, outlines: Mapping[str, Any], rasters: Mapping[str, str]
) -> list[Layer]:
    """Points for all decks, as an inventory gives no bearing, and any known outlines."""
    table = network.priority.assign(
        raster=[rasters.get(name, "") for name in network.priority["id"]]
    )
    record = network.record
    for year in sorted(
        {*range(record["first_year"], record["last_year"], 10), record["last_year"]}
    ):
        rows = network.forecast[network.forecast["year"] == year].set_index("id")
        for name in ("damaged_pct_mean", "p_repair"):
            table[f"{name}_{year}"] = table["id"].map(rows[name])
    table = table[::-1]  # the likeliest are drawn last, on top
    points = shapely.points(table[["longitude", "latitude"]].to_numpy())
    points[table["longitude"].isna().to_numpy()] = None
    style = styles.graduated("p_repair", CHANCE_BREAKS, PROBABILITY, CHANCE_LABELS)
    layers = [Layer("decks", geopandas.GeoDataFrame(table, geometry=points, crs=WGS84), style)]
    if len(drawn := table[table["id"].isin(list(outlines))]):
        shapes = [shapely.multipolygons(shapely.get_parts(outlines[name])) for name in drawn["id"]]
        features = geopandas.GeoDataFrame(drawn, geometry=np.array(shapes), crs=WGS84)
        layers.append(Layer("outlines", features, style))
    return layers


def write_network(
    network: Network,
    outcomes: Mapping[str, Outcome],
    outlines: Mapping[str, Any],
    unjoined: pd.DataFrame | None,
    folder: Path,
) -> None:
    """Every file but the report."""
    for name in TABLES:
        table = getattr(network, name)
        write_csv(table.round(4 + 2 * (name == "priority")), folder / f"{name}.csv")
    if unjoined is not None:
        write_csv(unjoined, folder / "unjoined.csv")
    write_json(network.record, folder / "run.json")
    rasters = {i: f"rasters/{safe_name(i)}.tif" for i, each in outcomes.items() if "raster" in each}
    for name, path in rasters.items():
        (folder / path).parent.mkdir(exist_ok=True)
        write_file(folder / path, outcomes[name]["raster"].data)
    write_layers(folder / "network.gpkg", _layers(network, outlines, rasters))
