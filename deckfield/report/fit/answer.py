"""A fit in words and rows, for its report and the terminal."""

import xarray as xr

from deckfield.core.input_names import in_words
from deckfield.core.numerals import figure, percent
from deckfield.core.unit_systems import Units, units_of
from deckfield.physics.diffusion import MM2_PER_YEAR
from deckfield.surveys.fitting.deck_tables import deck_tables
from deckfield.surveys.fitting.records import distributions_of

_SYMBOLS = {
    "surface_chloride": "Cs",
    "diffusion_coefficient": "D",
    "diffusion_28_days": "D at 28 days",
}


def fit_title(fit: xr.Dataset) -> str:
    """What was fitted, and to how many readings. A fit belongs to no named deck."""
    if fit.attrs["kind"] == "chloride_fit":
        count = fit.core.size
        if count == 1:
            return "Chloride profile fitted to one core"
        return f"Chloride profiles fitted to {count:,} cores"
    kind = fit.attrs["quantity"].replace("_", "-").replace("other", "survey")
    return f"Spatial variation of {fit.value.size:,} {kind} readings"


def _with_error(value: float, error: float, unit: str, units: Units) -> str:
    return f"{figure(units.value(value, unit), 3)} ± {figure(units.value(error, unit), 2)}"


def core_rows(fit: xr.Dataset) -> list[list[str]]:
    """A header, and a row for each core."""
    units = units_of(fit)
    unit_of = {name: fit[name].units for name in _SYMBOLS if name in fit}
    titles = [f"{_SYMBOLS[name]}, {units.unit(unit)}".strip(", ") for name, unit in unit_of.items()]
    rows = [["Core", "Age", *titles, f"D, {units.unit('m²/s')}", "Background"]]
    for label, core in fit.drop_dims("slice").to_dataframe().iterrows():
        estimates = [
            _with_error(core[name], core[f"{name}_se"], unit, units)
            for name, unit in unit_of.items()
        ]
        per_second = units.value(core["diffusion_coefficient"] / MM2_PER_YEAR, "m²/s")
        background = units.value(core["initial_chloride"], unit_of["surface_chloride"])
        rows.append(
            [
                str(label),
                figure(core["age"], 3),
                *estimates,
                f"{per_second:.2e}",
                figure(background, 3),
            ]
        )
    return rows


def field_rows(fit: xr.Dataset) -> list[list[str]]:
    """Each estimate beside its name."""
    units = units_of(fit)
    unit = fit.value.units
    distribution = fit.attrs["distribution"]
    mean = float(fit["mean"])
    mean_se = float(fit.mean_se)
    kind = fit.attrs["quantity"].replace("_", "-")
    rows = [["Readings", f"{fit.value.size:,} {kind} readings"]]
    if distribution == "share damaged":
        rows.append(["Damaged area", f"{100 * mean:.1f} ± {100 * mean_se:.1f} %"])
    else:
        rows.append(["Mean", f"{_with_error(mean, mean_se, unit, units)} {units.unit(unit)}"])
        rows.append(["Standard deviation", f"{units.amount(float(fit.sd), unit)}, {distribution}"])
    for axis in fit.axis.values:
        scale = float(fit.scale_of_fluctuation.loc[axis])
        error = float(fit.scale_of_fluctuation_se.loc[axis])
        estimate = f"{_with_error(scale, error, 'm', units)} {units.unit('m')}"
        rows.append([f"Scale of fluctuation {axis}", estimate])
    rows.append(
        [
            "Cell-level part of the variance",
            f"{float(fit.cell_share):.2f} ± {float(fit.cell_share_se):.2f}",
        ]
    )
    rows.append(["Correlation", f"{fit.attrs['model']}: {fit.attrs['formula']}"])
    return rows


def core_answer(fit: xr.Dataset) -> list[str]:
    """The mean of each quantity over the cores."""
    units = units_of(fit)
    sentences = []
    for name, distribution in distributions_of(fit).items():
        is_of_each_core = name in fit
        unit = fit[name].units if is_of_each_core else ""
        words = in_words(name)
        mean = units.amount(distribution.mean, unit)
        if distribution.mean_se is not None:
            error = figure(units.value(distribution.mean_se, unit), 2)
            sentence = f"The fitted mean {words} is {mean}, with a standard error of {error}."
            if distribution.cov is not None:
                scatter = percent(100 * distribution.cov)
                sentence += f" Its coefficient of variation between cores is {scatter}."
            sentences.append(sentence)
        elif is_of_each_core:
            sentences.append(f"The fitted {words} is {mean}.")
        else:
            sentences.append(f"The {words} is taken as {mean}.")
    return sentences


def field_answer(fit: xr.Dataset) -> list[str]:
    """The level of the readings, and how far they stay alike."""
    units = units_of(fit)
    count = f"{fit.value.size:,}"
    if fit.attrs["distribution"] == "share damaged":
        level = f"Of the {count} places read, {percent(100 * float(fit['mean']))} are damaged."
    else:
        mean, sd = (units.amount(float(fit[name]), fit.value.units) for name in ("mean", "sd"))
        level = f"The {count} readings have a mean of {mean} and a standard deviation of {sd}."
    along, across = (units.amount(scale, "m") for scale in fit.scale_of_fluctuation.values)
    reach = (
        f"Neighbouring readings are similar over about {along} along the deck and {across} across "
        "it. Those are the fitted scales of fluctuation."
    )
    return [level, reach]


def pasted(fit: xr.Dataset) -> str:
    """The fit as tables of a deck file, in the units in which it is shown."""
    return deck_tables(fit, units_of(fit))
