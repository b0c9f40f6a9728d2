"""A repair plan's answer in plain words, for the top of the report and the terminal."""

import xarray as xr

from deckfield.core.numerals import percent
from deckfield.core.unit_systems import Units, units_of
from deckfield.core.wording import Audience
from deckfield.deck.records import inputs_of
from deckfield.maintenance.patches.records import repair_plan_of


def area_words(result: xr.Dataset, area: float) -> str:
    """An area, given in m². Patching is often bid in ft², so SI has those beside it."""
    units = units_of(result)
    in_feet = Units("us").amount(area, "m²", 3)
    return in_feet if units.is_us else f"{units.amount(area, 'm²', 3)} ({in_feet})"


def _places(result: xr.Dataset) -> str:
    record = repair_plan_of(result)
    if record.no_places:
        return Audience(units_of(result)).word(record.no_places)
    likely = f"chance of damage of {record.rules['chance']:g} % or more"
    count = result.patch.size
    if not count:
        return f"No patches are drawn, because no surveyed place has a {likely}."
    drawn = float(result.patch_area.sum())
    held = float(result.patch_area @ result.patch_damaged_pct) / float(result.damaged_area_mean)
    patches = "1 patch" if count == 1 else f"{count:,} patches"
    sentences = [
        f"The plan draws {patches}, {area_words(result, drawn)} in all, over the places with a "
        f"{likely}. Those cuts are expected to remove {percent(min(held, 100))} of the damage."
    ]
    not_drawn = float(result.cut_area.loc[50]) - drawn
    if not_drawn > 0.02 * drawn:
        sentences.append(f"Allow {area_words(result, not_drawn)} more for what is found on site.")
    sentences.append("Sound the deck and mark it before cutting.")
    return " ".join(sentences)


def answer(result: xr.Dataset) -> list[str]:
    """How much to budget, how much of that is damage, and where."""
    inputs = inputs_of(result)
    year = result.attrs["year"]
    cut, most_cut = result.cut_area.loc[[50, 90]].values
    damaged, most_damaged = result.damaged_area.loc[[50, 90]].values
    if not most_cut:
        nothing = f"There is at least a 90 % chance that nothing needs patching in {year}."
        return [nothing, _places(result)]
    sentences = [
        f"For {year}, budget {area_words(result, cut)} of patching, "
        f"{percent(100 * cut / inputs.deck.area)} of the deck. That is the median estimate. To be "
        f"90 % sure of covering the quantity, budget {area_words(result, most_cut)}.",
        f"The delaminated, spalled or cracked area itself is {area_words(result, damaged)}, with a "
        f"90 % chance of being no more than {area_words(result, most_damaged)}. The rest of the "
        "quantity is sound concrete that is removed to give margins and square cuts.",
        _places(result),
    ]
    limit = inputs.condition.repair_limit
    if 100 * damaged / inputs.deck.area > limit:
        sentences.append(
            f"The damage is past the repair limit of {limit:g} % of the area, so consider "
            "rehabilitation or replacement instead of patching."
        )
    return sentences
