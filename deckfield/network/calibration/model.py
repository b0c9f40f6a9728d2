"""A network's calibration: the pace of each class, and the few other numbers that ratings fit."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from deckfield.condition.elements import Tie
from deckfield.condition.scale import RatingScale, scale_in_use
from deckfield.core.arrays import Floats
from deckfield.deck.condition import condition_from
from deckfield.forecast.events import DAMAGE, STATES
from deckfield.network.calibration.cohort import Cohort, cohort
from deckfield.network.calibration.curves import LOG_AGES, class_curves
from deckfield.network.calibration.first_decks import RENEWAL, MajorRepairs
from deckfield.network.calibration.link import SCORES, SPREAD, Link
from deckfield.network.calibration.parameters import Estimate, Parameter, fixed, parameter_table
from deckfield.network.calibration.persistence import persistence_priors
from deckfield.network.rules import Rules

SHARED = ("carried", "carried_repair", "width_8", "width_7")
"""What is fitted together with the paces. Ratings of 9 and 8 go by age, and stand for no area."""
_CARRIED = (Estimate(float(np.log(0.2)), 0.6), Estimate(float(np.log(0.3)), 0.6))
_WIDTH_SD = 0.4
_PACE_SD = 0.35  # of the log pace of a whole network, before any rating is seen
_FACTOR_SD = 0.15  # of each log factor, which holds small classes near 1
_MOST_LEVELS = 60  # of one factor; the rarer ones share a level
_NUDGE = 1e-4
_ABOUT = {
    "spread": "Standard deviation of the logarithm of the rate of deterioration, within a class",
    "noise": "Standard deviation of an inspector's error, in the logarithm of the damaged area",
    "memory": "Years in which an inspector's error fades to 37 % of its size",
    "held": "Odds that an inspector carries the last rating forward",
    "floor": "Damaged area, in %, below which damage hardly moves a rating",
    "newness": "Credit that a new deck gets in its rating, in the logarithm of the damaged area",
    "settling": "Years in which a new deck's credit fades to 37 % of its size",
    "carried": "Share of its earlier age that a rebuilt deck keeps",
    "carried_repair": "Share of its earlier age that a repaired or overlaid deck keeps",
    "renewal": "Yearly rate at which Poor decks are rebuilt, overlaid or demolished",
    **{
        f"width_{rating}": f"Width of the band rated {rating}, in the logarithm of the damaged area"
        for rating in (8, 7, 6, 5, 4)
    },
}


@dataclass(frozen=True, eq=False)
class Calibration:
    """``estimate`` holds the logarithms of ``SHARED``, and then of the factors on pace."""

    rules: Rules
    given_scale: RatingScale
    """The rules' scale, before anything is fitted."""
    changes: pd.Index
    curves: Floats
    factors: pd.MultiIndex
    """Column and level. The first is the whole network's."""
    estimate: Floats
    root: Floats
    """Times its transpose, the covariance of the estimate."""
    persistence: list[Estimate]
    """The logarithms of ``memory`` and ``held``."""
    major_repairs: MajorRepairs = MajorRepairs(RENEWAL, 0.0)  # noqa: RUF009  # it is a tuple
    fitted_on: int = 0
    tie: Tie | None = None
    """Where element data have fitted it."""

    @cached_property
    def link(self) -> Link:
        """The link at the estimate."""
        carried, carried_repair, width_8, width_7 = np.exp(self.estimate[: len(SHARED)]).tolist()
        memory, held = (float(np.exp(each.mean)) for each in self.persistence)
        fitted = {"width_8": width_8, "width_7": width_7, "memory": memory, "held": held}
        tie = {"fair_extent": self.fair_extent.value}
        is_us_element = self.rules.calibration.states == "us-element"
        return Link(
            curves=self.curves,
            scale=self.given_scale.model_copy(update=fitted | tie),
            carried_by_rebuild=carried,
            carried_by_repair=carried_repair,
            renewal=float(np.exp(self.major_repairs.log_renewal.mean)),
            poor_event=DAMAGE if is_us_element else STATES.start + 1,
        )

    @property
    def fair_extent(self) -> Tie:
        """As fitted, or else as the rules assume it."""
        return self.tie or assumed_tie(self.rules)

    def cohort(self, spells: pd.DataFrame, rows: pd.DataFrame) -> Cohort:
        """One record from each of some spells, with their inspections among ``rows``."""
        levels = [np.zeros(len(spells), np.intp)]
        for column in self.factors.unique(0)[1:]:
            own = np.flatnonzero(self.factors.get_level_values(0) == column)
            # A level that is not listed is −1, and the last one listed is for the rest.
            levels.append(own[self.factors[own].get_level_values(1).get_indexer(spells[column])])
        curve = self.changes.get_indexer(spells["changes"])
        return cohort(spells, rows, curve, np.column_stack(levels))

    def log_pace(self, decks: Cohort) -> Floats:
        """The median of each deck's class."""
        return self.estimate[len(SHARED) :][decks.levels].sum(axis=1)

    def slopes(self, decks: Cohort, of: Callable[[Link, Floats], Floats]) -> Floats:
        """Derivatives by (deck, parameter) of a value that each deck has from its inspections."""
        pace = self.log_pace(decks)
        base = of(self.link, pace)
        slopes = np.zeros((len(decks), self.estimate.size))
        for index, nudge in enumerate(_NUDGE * np.eye(len(SHARED), self.estimate.size)):
            slopes[:, index] = of(replace(self, estimate=self.estimate + nudge).link, pace) - base
        # Every factor acts through the pace, so one more evaluation serves them all.
        by_pace = of(self.link, pace + _NUDGE) - base
        np.put_along_axis(slopes, len(SHARED) + decks.levels, by_pace[:, None], axis=1)
        return slopes / _NUDGE

    def loadings(self, decks: Cohort, year: int) -> Floats:
        """How each deck's log model age moves with independent, standard errors of the fit."""

        def log_age(link: Link, pace: Floats) -> Floats:
            own = SPREAD * (link.posterior(decks, pace) * SCORES).sum(axis=1)
            return pace + own + np.log1p(link.ages(decks, np.array([year]))[:, 0])

        return self.slopes(decks, log_age) @ self.root

    @property
    def tie_error(self) -> float:
        """The deviation of log pace that all decks share from the doubt in ``fair_extent``."""
        tie = self.fair_extent
        levels = tie.value * np.exp([-tie.log_sd, tie.log_sd])
        spans = [np.ptp(np.interp(levels, curve, LOG_AGES)) for curve in self.curves[:, DAMAGE]]
        return float(np.median(spans)) / 2

    def _parameters(self, decks: Cohort) -> Iterator[Parameter]:
        priors = _priors(self.rules, self.given_scale, len(self.factors))
        errors = np.linalg.norm(self.root, axis=1)
        estimates = [Estimate(*pair) for pair in zip(self.estimate, errors, strict=True)]
        beliefs = dict(zip(SHARED, zip(estimates, priors, strict=True), strict=False))
        lasting = zip(self.persistence, persistence_priors(self.given_scale), strict=True)
        beliefs |= dict(zip(("memory", "held"), lasting, strict=True))
        beliefs["renewal"] = self.major_repairs.log_renewal, RENEWAL
        beliefs["spread"] = fixed(SPREAD), fixed(SPREAD)
        for name, about in _ABOUT.items():
            estimate, prior = beliefs.get(name) or [fixed(getattr(self.given_scale, name))] * 2
            yield Parameter(name, about, estimate, prior, len(decks))

        counts = np.bincount(decks.levels.ravel(), minlength=len(self.factors))
        for number, (column, level) in enumerate(self.factors):
            name = f"{column.removeprefix('class_')}: {level or 'not given'}"
            about = "Factor on the rate of deterioration"
            if number == 0:
                name, about = "pace", "Rate of deterioration, as a multiple of the models' own"
            place = len(SHARED) + number
            yield Parameter(name, about, estimates[place], priors[place], counts[number])

        tie, assumed = self.fair_extent, assumed_tie(self.rules)
        yield Parameter(
            "fair_extent",
            "Damaged area, in %, at which a mature deck has an even chance of a 5 or worse",
            Estimate(np.log(tie.value), tie.log_sd),
            Estimate(np.log(assumed.value), assumed.log_sd),
            tie.decks or len(decks),
        )

    def table(self, decks: Cohort) -> pd.DataFrame:
        """The rows of ``calibration.csv``, less the factors that none of these decks has."""
        return parameter_table([each for each in self._parameters(decks) if each.decks])


def assumed_tie(rules: Rules) -> Tie:
    """The tie before any element data."""
    return Tie(rules.calibration.fair_extent, float(np.log(rules.calibration.fair_extent_factor)))


def _priors(rules: Rules, scale: RatingScale, factors: int) -> list[Estimate]:
    widths = [Estimate(float(np.log(width)), _WIDTH_SD) for width in (scale.width_8, scale.width_7)]
    pace = Estimate(float(np.log(rules.calibration.pace)), _PACE_SD)
    return [*_CARRIED, *widths, pace, *[Estimate(0.0, _FACTOR_SD)] * (factors - 1)]


def uncalibrated(rows: pd.DataFrame, rules: Rules) -> Calibration:
    """The prior for the classes among some records. No rating is read."""
    columns = [f"class_{name}" for name in rules.classes] + list(rules.calibration.factors)
    levels = [("network", "all")]
    for column in dict.fromkeys(columns):
        counts = rows[column].value_counts().sort_index()
        commonest = counts.sort_values(ascending=False, kind="stable").index[:_MOST_LEVELS]
        if len(counts) > 1:  # a lone level is the network itself
            named = sorted(set(commonest) - {"the rest"})
            levels += [(column, level) for level in (*named, "the rest")]
    changes = pd.Index(sorted(set(rows["changes"])))
    scale = scale_in_use(condition_from(rules.condition).ratings)
    means, sds = np.array(_priors(rules, scale, len(levels))).T
    return Calibration(
        rules=rules,
        given_scale=scale,
        changes=changes,
        curves=class_curves(rules, changes),
        factors=pd.MultiIndex.from_tuples(levels),
        estimate=means,
        root=np.diag(sds),
        persistence=persistence_priors(scale),
    )
