"""``[maintenance]``: the terms of the one valuation, and what one deck adds to them."""

from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field, StrictBool

from deckfield.condition.scale import POOR
from deckfield.core.errors import InputError
from deckfield.core.schema import validated, whole
from deckfield.deck.description import Deck
from deckfield.deck.works.rates import UnitCost
from deckfield.economics.eligibility import Rating
from deckfield.economics.terms import Percent, ValuationTerms
from deckfield.economics.timeline import Surface

MAX_STRATEGIES = 40


def _false_as_none(stated: object) -> object:
    return None if stated is False else stated


class Terms(ValuationTerms):
    """``[maintenance]``."""

    years: Annotated[int, whole(1, 200)] = 50
    """The analysis period in years, from the assessment year."""
    limit: Percent | None = None
    """The greatest damaged area that you accept. By default it is the deck's ``repair_limit``. 100
    turns off this limit and, unless you set it, ``rating_limit`` too."""
    rating_limit: Annotated[Rating | None, BeforeValidator(_false_as_none)] = POOR
    """A deck that is found at this rating or a lower one must be rehabilitated or replaced.
    ``false`` turns that off."""
    at_the_limit: str = "new-deck"
    """The treatment for a deck that reaches either limit when no rule fits it."""
    first_cost: UnitCost | None = None
    """The unit cost of building the deck, which counts if it is not yet built."""
    surface: Surface | None = None
    """The present surface; ``concrete`` means a concrete overlay. By default it is what the deck's
    past projects left, or else bare."""
    superstructure: Rating | None = None
    """The superstructure's rating. Without it, the superstructure is taken to be sound."""
    substructure: Rating | None = None
    """The substructure's rating. Without it, the substructure is taken to be sound."""
    nhs: StrictBool = False
    """Whether the bridge is on the National Highway System, which sets the price of a new
    bridge."""
    strategies: Annotated[dict[str, Any], Field(max_length=MAX_STRATEGIES)] = Field(
        default_factory=dict
    )
    """Your own strategies, by name. Without any, deckfield searches for the best."""

    @property
    def bridge_rating(self) -> float:
        """The lower of the superstructure's and the substructure's; NaN without either."""
        stated = [each for each in (self.superstructure, self.substructure) if each is not None]
        return min(stated, default=np.nan)


def terms_of(deck: Deck) -> Terms:
    """A deck's ``[maintenance]``, with its limits resolved."""
    terms = validated(Terms, deck.file.maintenance, "maintenance")
    if 0 < abs(terms.discount_rate) < 0.15:
        raise InputError.of(
            "maintenance.discount_rate_as_a_fraction",
            rate=terms.discount_rate,
            meant=100 * terms.discount_rate,
        )
    if terms.traffic and terms.traffic.vehicles_a_day is None:
        raise InputError.of("maintenance.traffic_without_a_count")
    last_resort = deck.catalogue.treatment(terms.at_the_limit, "maintenance.at_the_limit")
    if not last_resort.mends:
        raise InputError.of("maintenance.last_resort_repairs_nothing", treatment=terms.at_the_limit)
    resolved: dict[str, float | None] = {}
    if terms.limit is None:
        resolved["limit"] = deck.condition.repair_limit
    # An owner who accepts any damage has asked for no work to be forced.
    if terms.limit == 100 and "rating_limit" not in terms.model_fields_set:
        resolved["rating_limit"] = None
    return terms.model_copy(update=resolved)
