"""What grew between two surveys, where, and how that compares with the forecast."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import xarray as xr
from matplotlib.figure import Figure

from deckfield.core.arrays import Floats
from deckfield.core.numerals import figure, percent
from deckfield.core.unit_systems import Units, units_of
from deckfield.deck.plan import Plan
from deckfield.report.shared.plan_view import PlanLayer
from deckfield.report.shared.sheet import Ruler, rulers_of
from deckfield.report.shared.titles import deck_name
from deckfield.report.shared.wording import fixed
from deckfield.report.surveys.class_maps import class_layer, class_panels, class_raster
from deckfield.surveys.growth.records import CHANGE_COLOURS, CHANGES, NEAR, GrowthRecord

_MOST_PANELS = 4
_WORTH_SAYING = 0.05  # per cent of the area
_MUCH_LOST = 0.25  # of the damage that the first survey found and no repair removed


class GrowthAccount(NamedTuple):
    """One pair of surveys, in sentences."""

    record: GrowthRecord
    grew: str
    against_forecast: str
    where: str
    """Empty if there is no new damage."""
    cautions: list[str]


def _grew(record: GrowthRecord, units: Units, deck_area: float) -> str:
    whole = record.whole

    def area(share: float) -> str:
        return units.amount(abs(share) / 100 * whole.area, "m²", 3)

    words = (
        f"On the {units.amount(whole.area, 'm²', 3)} that both surveys cover "
        f"({percent(min(100 * whole.area / deck_area, 100))} of the deck), the delaminated or "
        f"spalled area went from {whole.first:.1f} % in {record.first_year} to "
        f"{whole.second:.1f} % in {record.second_year}."
    )
    if whole.repaired:
        repairs = ", ".join(f"{name} in {year}" for name, year in dict.fromkeys(record.repairs))
        words += (
            f" Repairs ({repairs}) removed {area(whole.repaired)} of the first survey's damage, "
            f"which left {abs(whole.first - whole.repaired):.1f} %."
        )
    if whole.growth < _WORTH_SAYING:
        return f"{words} So no growth was found."
    return (
        f"{words} That is growth of {fixed(whole.growth, 1)} percentage points "
        f"({area(whole.growth)}), or {figure(whole.growth / record.years, 2)} points a year."
    )


def _against_forecast(record: GrowthRecord) -> str:
    whole = record.whole
    forecast = whole.forecast
    made = "from the surveys up to" if record.from_first else "without the survey of"
    words = (
        f"The forecast made {made} {record.first_year} gave growth of "
        f"{fixed(forecast.mean, 1)} points, with a 90 % range of "
        f"{fixed(forecast.p05, 1)} to {fixed(forecast.p95, 1)}."
    )
    if whole.verdict == "as forecast":
        return f"{words} The growth that was found lies within that range."
    if whole.verdict == "faster":
        return (
            f"{words} The deck deteriorated faster than forecast, so later years may also be worse "
            "than shown. Check the cover, the salt use, and that both surveys were made alike."
        )
    return (
        f"{words} The deck deteriorated more slowly than forecast, so later years may also be "
        "better than shown. Check for repairs that the deck file does not list."
    )


def _where(record: GrowthRecord, units: Units, along: Ruler) -> str:
    places = record.places
    if places is None:
        return ""
    start, end = (along.label(round(along.reading(metres), 1)) for metres in places.stretch)
    stretch = (
        f"stations {start} and {end}" if along.digits else f"{start} and {end} {along.unit} along"
    )
    words = (
        f"The worst fifth of the length, between {stretch}, has {percent(places.in_stretch)} of "
        "the new damage."
    )
    if places.near_old is not None and places.sound_near_old is not None:
        words += (
            f" The concrete within {units.amount(NEAR, 'm')} of earlier damage was "
            f"{percent(places.sound_near_old)} of the sound area, and has "
            f"{percent(places.near_old)} of the new damage."
        )
    return (
        f"{words} The fifth of the sound area that the forecast ranked worst has "
        f"{percent(places.in_likeliest)}, against 20 % for a random choice."
    )


def _cautions(record: GrowthRecord, units: Units) -> Iterator[str]:
    whole = record.whole
    if whole.not_found_again >= _WORTH_SAYING:
        lost = units.amount(whole.not_found_again / 100 * whole.area, "m²", 3)
        yield (
            f"The second survey did not find {lost} of the damage that the first did. That is "
            "subtracted from the new damage, since a survey can err in either direction."
        )
        is_much = whole.not_found_again > _MUCH_LOST * (whole.first - whole.repaired)
        if is_much and record.same_places:
            yield "If it was repaired, list the repair under [[works]]."
    if not record.same_places:
        yield (
            "The surveys were not read at the same points, so each reading of the coarser one is "
            "compared with the nearest of the other. These totals can therefore differ from each "
            "survey's own, and single cells are less certain than the totals."
        )
    if not record.from_first:
        yield (
            f"“{record.first}” is used for comparison only. For a fair test of growth, let it "
            "update the forecast."
        )


def growth_accounts(result: xr.Dataset, records: Sequence[GrowthRecord]) -> list[GrowthAccount]:
    """Each pair of surveys, oldest first."""
    units = units_of(result)
    along, _ = rulers_of(result)
    deck_area = Plan.from_json(result.attrs["plan"]).area
    return [
        GrowthAccount(
            record,
            grew=_grew(record, units, deck_area),
            against_forecast=_against_forecast(record),
            where=_where(record, units, along),
            cautions=list(_cautions(record, units)),
        )
        for record in records
    ]


def _rasters(result: xr.Dataset, records: Sequence[GrowthRecord]) -> dict[str, Floats]:
    """Each pair's changes, under its title."""
    plan = Plan.from_json(result.attrs["plan"])
    return {
        f"Growth from {record.first} to {record.second}": class_raster(
            plan, result[f"growth{number}_cell"].values, result[f"growth{number}_change"].values
        )
        for number, record in enumerate(records, 1)
    }


def growth_layers(result: xr.Dataset, records: Sequence[GrowthRecord]) -> list[PlanLayer]:
    """A choice of the plan's menu for each pair."""
    about = "“Not found” is damage that only the first survey shows, with no repair to explain it"
    return [
        class_layer(raster, title, about, CHANGES, CHANGE_COLOURS)
        for title, raster in _rasters(result, records).items()
    ]


def growth_figure(result: xr.Dataset, records: Sequence[GrowthRecord]) -> Figure:
    """A panel for each of the latest pairs."""
    panels = dict(list(_rasters(result, records).items())[-_MOST_PANELS:])
    title = f"Change between surveys of {deck_name(result)}"
    return class_panels(result, title, panels, CHANGES, CHANGE_COLOURS)
