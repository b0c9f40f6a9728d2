"""A user's prices laid over the shipped ones, and both brought to the catalogue's money.

A treatment has either a ``price`` in parts or a flat price. It is flat as soon as the user gives
it a ``unit_cost`` or a ``fixed_cost``, and then no shipped part is added to it.
"""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import Field, StrictBool

from deckfield.core.errors import InputError
from deckfield.core.money import DOLLAR, could_be, currency_in, currency_named
from deckfield.core.schema import TomlTable, measured, validated, whole
from deckfield.deck import shipped
from deckfield.deck.works.cost_index import escalation
from deckfield.deck.works.rates import CommonPrices, Price, Rate

FLAT_KEYS = ("unit_cost", "fixed_cost")
_ORIGIN = ("basis", "source", "count", "price_year", "currency")
_SUMS = (*FLAT_KEYS, "per_area", "per_job")

Table = Mapping[str, Any]


class PriceTerms(TomlTable):
    """The keys of a catalogue that bear on all of its prices."""

    currency: Annotated[str, Field(max_length=8)]
    """The symbol or code of your currency."""
    price_year: Annotated[int, whole(1900, 2300)]
    """The year to which the shipped prices are brought."""
    exchange_rate: Annotated[float, measured("", 1e-4, 1e6)] | None = None
    """How much of your currency a US dollar buys. Without it, a warning names the prices that are
    still in dollars."""
    associated_work: StrictBool = True
    """Whether prices include the joints, railings and approaches in the same contract."""
    prices: CommonPrices = CommonPrices()
    """The prices that belong to no one treatment."""

    @property
    def in_dollars(self) -> bool:
        """Whether the currency is that of the shipped prices and of the cost index."""
        return currency_named(self.currency) == DOLLAR

    @property
    def dollar(self) -> float:
        """A US dollar in the currency; one for one if no exchange rate is given."""
        return 1.0 if self.in_dollars else self.exchange_rate or 1.0

    def factor(self, rate: Rate) -> float:
        """What brings a part to the currency and the price year."""
        if currency_named(rate.currency or self.currency) != DOLLAR:
            return 1.0
        year = rate.price_year or self.price_year
        return self.dollar * float(escalation(year, self.price_year))

    def flat_default(self, name: str, key: str) -> float | None:
        """What completes the flat price of a shipped treatment."""
        dollars = shipped.read("works", "flat_prices").get(name, {}).get(key)
        return None if dollars is None else dollars * self.dollar

    def summary(self, price: Price) -> dict[str, float]:
        """A price in parts under the flat keys, for a job of the usual size."""
        items = price.deck_items or Rate()
        on_site = [rate for rate in (price.traffic, price.mobilisation) if rate]
        fixed = sum(self.factor(rate) * float(rate.cost(items.at_area)) for rate in on_site)
        return {"unit_cost": self.factor(items) * items.per_area, "fixed_cost": float(round(fixed))}


def is_flat(table: Table) -> bool:
    """Whether the keys of a treatment give it a flat price."""
    return any(key in table for key in FLAT_KEYS)


def shipped_price(name: str) -> Table:
    """A shipped treatment's ``price``; empty for any other name."""
    return shipped.read("works", "prices")["treatments"].get(name, {}).get("price", {})


def _numbers(part: Table) -> Table:
    return {key: value for key, value in part.items() if key not in _ORIGIN}


def laid_parts(below: Table, above: Any) -> Any:
    """Parts replace each other whole, so that a user's number never bears a shipped source."""
    if not isinstance(above, Mapping):
        return above
    laid = dict(below)
    for key, part in above.items():
        under = below.get(key)
        is_edited_copy = (
            isinstance(part, Mapping)
            and isinstance(under, Mapping)
            and "source" in under
            and part.get("source") == under["source"]
            and _numbers(part) != _numbers(under)
        )
        laid[key] = _numbers(part) if is_edited_copy else part
    return laid


def with_prices(name: str, entry: Table, changes: Table, terms: PriceTerms) -> dict[str, Any]:
    """The keys that price a catalogue's entry once a work's changes are made to it."""
    own = changes if "price" in changes and not is_flat(changes) else {**entry, **changes}
    if is_flat(own):
        flat = {key: own.get(key, terms.flat_default(name, key)) for key in FLAT_KEYS}
        return {key: value for key, value in flat.items() if value is not None}
    price = shipped_price(name)
    for table in (entry, changes):
        if "price" in table and isinstance(price, Mapping):
            price = laid_parts(price, table["price"])
    return {} if price == {} else {"price": price}


def assumed_prices(name: str, entry: Table) -> list[str]:
    """Which of the flat keys stand for shipped numbers, and not for the user's."""
    flat = shipped.read("works", "flat_prices").get(name, {})
    if is_flat(entry):
        return [key for key, value in flat.items() if entry.get(key, value) == value]
    usual = shipped_price(name)
    price = laid_parts(usual, entry.get("price", {}))
    parts = {"unit_cost": "deck_items", "fixed_cost": "traffic"}
    return [key for key, part in parts.items() if part in usual and price[part] == usual[part]]


def check_currency(table: Table, currency: str, where: str) -> None:
    """Refuse a sum that is written in another currency than the catalogue's."""
    for key, value in table.items():
        if isinstance(value, Mapping):
            check_currency(value, currency, f"{where}.{key}")
        elif key in _SUMS and isinstance(value, str):
            typed = currency_in(value)
            if typed and not could_be(typed, currency):
                raise InputError.of(
                    "deck.works.other_currency", value=value, typed=typed, currency=currency
                ).at(f"{where}.{key}")


def price_terms_from(table: Table) -> PriceTerms:
    """From a catalogue's keys, once the user's are laid over the shipped ones."""
    keys = {key: table[key] for key in PriceTerms.model_fields if key in table}
    keys["prices"] = laid_parts(shipped.read("works", "prices")["prices"], keys.get("prices", {}))
    terms = validated(PriceTerms, keys, "catalogue")
    if terms.in_dollars and terms.exchange_rate not in (None, 1):
        raise InputError.of("deck.works.exchange_rate_for_dollars")
    check_currency(keys["prices"], terms.currency, "catalogue.prices")
    return terms
