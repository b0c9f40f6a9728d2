"""A reliability profile in plain words, for the top of the report and the terminal."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import xarray as xr

from deckfield.core.input_names import in_words
from deckfield.deck.records import inputs_of
from deckfield.reliability.records import structure_of
from deckfield.report.deck.answer import year_at
from deckfield.report.shared.wording import fixed, in_a_list

SCREENING = "This is a screening tool, not a load rating. It cannot show that a bridge is safe."
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_LEAST_ALPHA = 1e-4  # below this, α is the search's own rounding


class ReliabilityAnswer(NamedTuple):
    """A few sentences on each thing that an engineer asks first."""

    now: str
    when: str
    why: str


def beta_words(beta: float, is_bound: bool) -> str:
    """An index, or the side of a bound that it lies on."""
    number = fixed(beta, 2)
    if not is_bound:
        return number
    return f"over {number}" if beta > 0 else f"under {number}"


def chance_words(pf: float, is_bound: bool) -> str:
    """A probability to two figures, or the side of a bound that it lies on."""
    if pf >= 0.99:
        return "over 0.99"
    if pf >= 0.001:
        number = f"{pf:.2g}"
    else:
        digits, power = f"{pf:.1e}".split("e")
        number = f"{digits} × 10{str(int(power)).translate(_SUPERSCRIPTS)}"
    if not is_bound:
        return number
    return f"under {number}" if pf < 0.5 else f"over {number}"


def governing_mode(result: xr.Dataset, age: int) -> str:
    """The mode most likely to fail by an age."""
    return str(result.mode_pf_lower.sel(age=age).idxmax("mode").item())


def _now(result: xr.Dataset) -> str:
    now = result.sel(age=result.attrs["assessment_age"])
    new = result.sel(age=0)
    bound = bool(now.is_bound)
    text = (
        f"In {int(now.year)}, at age {int(now.age)}, the reliability index β is "
        f"{beta_words(float(now.beta), bound)} and the probability of failure is "
        f"{chance_words(float(now.pf), bound)}"
    )
    least = "at least " if bound and now.beta > 0 else ""
    text += f". That is {least}“{now.level.item()}” on the Army Corps of Engineers' scale."
    if now.age:
        text += f" When the slab was new, β was {beta_words(float(new.beta), bool(new.is_bound))}."
    return text


def _when(result: xr.Dataset) -> str:
    target = structure_of(result).target_beta
    lead = result.isel(profile=0)
    last = result.isel(age=-1)
    age = float(lead.target_age)
    earliest = float(lead.target_age_lower)
    end = f"{beta_words(float(last.beta), bool(last.is_bound))} in {int(last.year)}"
    if age == 0:
        return f"β is below the target of {target:g} from the start, and is {end}."
    if math.isfinite(age):
        repairs = "only the listed projects" if inputs_of(result).works else "no repair"
        return (
            f"β falls to the target of {target:g} at age {age:.0f}, by {year_at(result, age)}, "
            f"and is {end}. That assumes {repairs}."
        )
    if math.isfinite(earliest):
        return (
            f"After {year_at(result, earliest)}, β is within sampling error of the target of "
            f"{target:g}. It is {end}."
        )
    return f"β stays above the target of {target:g} throughout, and is {end}."


def _why(result: xr.Dataset) -> str:
    sentences = []
    for age in dict.fromkeys((result.attrs["assessment_age"], int(result.age[-1]))):
        if result.is_bound[age]:
            continue
        mode = governing_mode(result, age)
        shares = (result.alpha.sel(mode=mode, form_age=age) ** 2).to_series().dropna().nlargest(3)
        names = [f"the {in_words(name)}" for name in shares.index]
        most = f", and most of the uncertainty comes from {in_a_list(names)}" if names else ""
        sentences.append(f"In {int(result.year[age])} the {mode} mode governs{most}.")
    return " ".join(sentences) or "There are too few simulations to show which mode governs."


def answer(result: xr.Dataset) -> ReliabilityAnswer:
    """How safe now, when the target is reached, and what decides it."""
    return ReliabilityAnswer(_now(result), _when(result), _why(result))


def cover_signs(result: xr.Dataset, mode: str) -> Iterator[str]:
    """Whether deeper bars go from harming to helping, as Thoft-Christensen describes."""
    for name, face in (("cover", "top"), ("bottom_cover", "bottom")):
        if name not in result["variable"]:
            continue
        alpha = result.alpha.sel(mode=mode, variable=name).to_series()
        alpha = alpha[abs(alpha) > _LEAST_ALPHA]
        if alpha.empty:
            continue
        first, last = (f"{alpha.iloc[i]:+#.2g} at age {alpha.index[i]}" for i in (0, -1))
        values = f"α of the {face} cover is {first} and {last}.".replace("-", "−")
        turns = np.flatnonzero(np.diff(np.sign(alpha.to_numpy())) > 0)
        if turns.size:
            before, after = alpha.index[turns[0] : turns[0] + 2]
            yield (
                f"{values} Its sign changes between ages {before} and {after}: until then deeper "
                "bars lose lever arm, and afterwards they gain more by corroding later."
            )
        elif alpha.iloc[0] < 0:
            yield f"{values} Its sign does not change: the lever arm matters more throughout."
        else:
            yield f"{values} Deeper bars help from the first age at which they matter."
