"""Input variables: the glossary, and how presets, deck files and zones are laid over each other."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import BeforeValidator
from scipy import special

from deckfield.core.arrays import Array
from deckfield.core.errors import InputError, concerning
from deckfield.core.records import JsonObject, Text
from deckfield.core.schema import (
    RawTable,
    TomlTable,
    both_ways,
    check_plausible,
    measured,
    validated,
)
from deckfield.core.units import quantity
from deckfield.deck import shipped
from deckfield.deck.chloride import Chloride
from deckfield.deck.records import VariableRecord
from deckfield.deck.sources import joined_notes, partly_given
from deckfield.fields import Marginal, Structure

_MOST_CLIPPED = 1e-3  # of the probability, beyond a variable's physical limits


@dataclass(frozen=True)
class Term:
    """A glossary entry. The default describes a variable that only a user's own stage reads."""

    about: str = "A variable of the user's own stage"
    unit: str = ""
    plausible: tuple[float, float] = (-math.inf, math.inf)
    limits: tuple[float, float] = (-math.inf, math.inf)
    default: RawTable | None = None


@cache
def glossary() -> dict[str, Term]:
    """Every variable that a published stage reads."""
    return {name: Term(**entry) for name, entry in shipped.read("glossary").items()}


Scale = Annotated[float, measured("m", 0.01, 1e6)]
Share = Annotated[float, measured("", 0, 1)]


class MarginalTable(TomlTable):
    """The keys that state a distribution. Their unit depends on the variable."""

    mean: object = None
    """The mean. A new mean keeps whichever of ``cov`` and ``sd`` was stated before."""
    distribution: str | None = None
    """The shape of the distribution. A constant that is given a spread becomes lognormal."""
    cov: Annotated[float, measured("", 0, 3)] | None = None
    """The coefficient of variation, as a ratio: 20 % is 0.2."""
    sd: object = None
    """The standard deviation, in place of ``cov``."""
    lower: object = None
    """The lower end of a uniform or beta distribution, or where a normal one is cut off. The
    ``mean`` and ``sd`` of a normal one are those before the cut."""
    upper: object = None
    """The upper end, in the same way."""
    specified: object = None
    """The specified value, in place of ``mean``. The mean is then this plus ``allowance``."""
    allowance: object = None
    """How far the mean lies above the specified value."""
    scale: Annotated[float, measured("", 1e-3, 1e3)] | None = None
    """A factor on the whole distribution."""
    source: Literal["user", "measured", "published", "recalled", "assumed", "fitted", "neutral"] = (
        "user"
    )
    """How the report labels the value."""
    note: Text = ""
    """Any text, which the report shows beside the value."""


class VariableTable(MarginalTable):
    """``[variables.NAME]``."""

    scale_of_fluctuation: Annotated[tuple[Scale, Scale], BeforeValidator(both_ways)] | None = None
    """The distance over which values stay alike: one length, or ``[along, across]``."""
    correlation: str | None = None
    """How that likeness fades with distance. By default it is ``gaussian``."""
    deck_share: Share | None = None
    """The part of the variance that the whole deck shares."""
    cell_share: Share | None = None
    """The part of the variance that each cell has alone. What is left after both shares varies
    smoothly over the deck or, with no ``scale_of_fluctuation``, from cell to cell."""


class Material(NamedTuple):
    """The factor that a bar type or an admixture puts on a variable, and its source."""

    factor: float
    about: str
    source: str
    note: str = ""


@dataclass(frozen=True)
class Variable:
    """An input with its distribution, its spatial structure and where its numbers come from."""

    marginal: Marginal
    structure: Structure = field(default_factory=Structure)
    term: Term = Term()
    source: str = "user"
    note: str = ""
    keeps_sd: bool = False
    """Whether a new mean keeps the deviation rather than the coefficient of variation."""
    allowance: float = 0.0
    """What the mean exceeds a specified value by."""
    material: Material | None = None
    """Its factor is already in the marginal; ``source`` and ``note`` are of the value before it."""

    def made_of(self, material: Material) -> "Variable":
        """This variable times a material's factor."""
        return replace(self, marginal=self.marginal.scaled(material.factor), material=material)

    def without_material(self) -> "Variable":
        """This variable as it was stated."""
        if self.material is None:
            return self
        return replace(self, marginal=self.marginal.scaled(1 / self.material.factor), material=None)

    def from_normal(self, score: Array) -> Array:
        """The value at a standard normal score, held within the physical limits."""
        return np.clip(self.marginal.from_normal(score), *self.term.limits)

    def record(self) -> VariableRecord:
        """The resolved numbers, as a result stores them."""
        structure = self.structure
        fields = {key: value for key, value in vars(self.marginal).items() if value is not None}
        if not self.marginal.is_constant:
            fields["deck_share"], fields["field_share"], fields["cell_share"] = structure.shares
            if structure.formula:
                fields["scale_of_fluctuation"] = structure.scale_of_fluctuation
                fields["correlation"] = structure.correlation
                fields["formula"] = structure.formula
        if self.material:
            fields["material"] = self.material._asdict()
        return VariableRecord(
            **fields, unit=self.term.unit, about=self.term.about, source=self.source, note=self.note
        )

    def describe(self) -> JsonObject:
        """The resolved numbers, as plain data."""
        return self.record().model_dump(exclude_unset=True)


def _support(marginal: Marginal) -> tuple[float | None, float | None]:
    if marginal.distribution == "uniform":
        return marginal.mean - 3**0.5 * marginal.sd, marginal.mean + 3**0.5 * marginal.sd
    return marginal.lower, marginal.upper


def _standard_deviation(given: Mapping[str, float], mean: float, base: Variable | None) -> float:
    """As given, or else inherited: a new mean keeps the base's coefficient of variation."""
    if "sd" in given and "cov" in given:
        raise InputError.of("deck.cov_and_sd")
    if "sd" in given:
        return given["sd"]
    if "cov" in given:
        return given["cov"] * abs(mean)
    if base is None or not mean:
        return 0.0
    old = base.marginal
    if base.keeps_sd or not old.mean:
        return old.sd
    return old.sd * abs(mean / old.mean)


def _distribution_name(written: str) -> str:
    """From any usual spelling, such as "Log-normal"."""
    name = written.strip().casefold().replace(" ", "_").replace("-", "_")
    return name.replace("log_", "log")


def _inherited_bounds(name: str | None, old: Marginal | None) -> tuple[float | None, float | None]:
    """The old bounds, unless the user names another family of distribution or a plain normal."""
    if old is None or name == "normal":
        return None, None
    if name and name.removeprefix("truncated_") != old.distribution.removeprefix("truncated_"):
        return None, None
    return _support(old)


def _marginal(written: str | None, given: Mapping[str, float], base: Variable | None) -> Marginal:
    """The distribution that results from laying some keys over a variable."""
    old = base.marginal if base else None
    named = written and _distribution_name(written)
    name = named or (old.distribution if old else "constant")
    lower, upper = _inherited_bounds(named, old)
    lower = given.get("lower", lower)
    upper = given.get("upper", upper)
    if name == "uniform" and given.keys() & {"lower", "upper"}:
        if lower is None or upper is None or lower > upper or given.keys() & {"mean", "sd", "cov"}:
            raise InputError.of("deck.bad_uniform_bounds")
        return Marginal(name, (lower + upper) / 2, (upper - lower) / 12**0.5)

    if "mean" in given:
        mean = given["mean"]
    elif old is not None:
        mean = old.mean
    else:
        raise InputError.of("deck.no_mean")
    sd = _standard_deviation(given, mean, None if named == "constant" else base)
    is_bounded = lower is not None or upper is not None
    if name == "constant" and sd and not named:
        name = "lognormal" if mean > 0 and not is_bounded else "normal"
    if name == "normal" and is_bounded:
        name = "truncated_normal"
    if named not in (None, "constant") and not sd and not given.keys() & {"sd", "cov"}:
        raise InputError.of("deck.no_spread", distribution=named)
    if name == "uniform":
        return Marginal(name, mean, sd)
    return Marginal(name, mean, sd, lower, upper)


def _structure(table: MarginalTable, old: Structure) -> Structure:
    given = {key: value for key, value in table if key in vars(old) and value is not None}
    # A share that is stated alone wins over the one that is inherited.
    for stated, other in (("deck_share", "cell_share"), ("cell_share", "deck_share")):
        if stated in given:
            given.setdefault(other, min(getattr(old, other), 1 - given[stated]))
    if "scale_of_fluctuation" in given and old.deck_share == 1:
        given.setdefault("deck_share", 0.0)  # else there would be no field to take the scale
    return replace(old, **given)


def _source_and_note(
    table: MarginalTable, base: Variable | None, marginal: Marginal
) -> tuple[str, str]:
    """Where a variable's numbers come from, once a table is laid over its base."""
    if base is None or base.source in ("user", "neutral") or "source" in table.model_fields_set:
        return table.source, table.note
    gives_mean = table.mean is not None or table.specified is not None
    if marginal.is_constant and gives_mean and table.scale is None:  # nothing of the base is left
        return table.source, table.note
    keys = sorted(table.model_fields_set - {"note"})
    note = joined_notes([table.note, partly_given(keys, base.source, base.note)])
    gives_level = gives_mean or table.lower is not None or table.upper is not None
    if gives_level and not table.scale:
        return table.source, note
    return base.source, note


def check_variable(variable: Variable) -> None:
    """Refuse an implausible mean, and a spread that often passes the physical limits."""
    term = variable.term
    marginal = variable.without_material().marginal
    with concerning("mean"):
        check_plausible(marginal.mean, *term.plausible, term.unit)
    if marginal.is_constant:
        return
    low_score, high_score = marginal.to_normal(np.array(term.limits, dtype=float))
    outside = special.ndtr(low_score) + special.ndtr(-high_score)
    if outside > _MOST_CLIPPED:
        raise InputError.of(
            "deck.spread_past_limits",
            percent=100 * outside,
            distribution=marginal.distribution,
            low=term.limits[0],
            high=term.limits[1],
        )


def overlaid(
    base: Variable | None,
    entry: object,
    term: Term,
    where: str,
    *,
    convert: Callable[[object], float] | None = None,
    model: type[MarginalTable] = VariableTable,
) -> Variable:
    """A variable with the keys of a table laid over it. A lone value stands for the mean."""
    if base and base.material:  # a zone's numbers are stated as the deck's are, for black bars
        stated = overlaid(base.without_material(), entry, term, where, convert=convert, model=model)
        return stated.made_of(base.material)
    table = validated(model, entry if isinstance(entry, Mapping) else {"mean": entry}, where)
    given = {} if table.cov is None else {"cov": table.cov}
    for key in ("mean", "sd", "lower", "upper", "specified", "allowance"):
        value = getattr(table, key)
        if value is not None:
            with concerning(f"{where}.{key}"):
                given[key] = convert(value) if convert else quantity(value, term.unit)
    allowance = given.get("allowance", base.allowance if base else 0.0)
    with concerning(where):
        if "specified" in given:
            if "mean" in given:
                raise InputError.of("deck.mean_and_specified")
            given["mean"] = given["specified"] + allowance
        if "mean" in given:
            with concerning("mean"):  # before the bounds, which a wrong unit would also break
                check_plausible(given["mean"], *term.plausible, term.unit)
        marginal = _marginal(table.distribution, given, base).scaled(table.scale or 1.0)
        structure = _structure(table, base.structure if base else Structure())
    source, note = _source_and_note(table, base, marginal)
    keeps_sd = "sd" in given or ("cov" not in given and bool(base and base.keeps_sd))
    return Variable(marginal, structure, term, source, note, keeps_sd, allowance)


def overlaid_input(
    base: Variable | None,
    name: str,
    entry: object,
    where: str,
    chloride: Chloride,
    *,
    written_in: Chloride | None = None,
    model: type[MarginalTable] = VariableTable,
) -> Variable:
    """As ``overlaid``, for a variable of the glossary.

    Chloride contents end in the deck's ``chloride`` unit, from another if ``written_in`` one.
    """
    term = glossary().get(name, Term())
    if term.unit != "chloride":
        return overlaid(base, entry, term, where, model=model)
    source = written_in or chloride

    def convert(value: object) -> float:
        return source.content(value) * chloride.factor_from(source.unit, source.basis)

    low, high = (bound * chloride.per_kilogram() for bound in term.plausible)
    term = replace(term, unit=chloride.label, plausible=(low, high))
    return overlaid(base, entry, term, where, convert=convert, model=model)
