"""Fit the shipped prices: ``python -m benchmarks.prices DATA``.

DATA holds prices/deck_bid_items.csv, indiana_contracts.csv and nhcci.csv. Half of Indiana's
contracts, chosen by a hash of their numbers, are set aside with their bid items. The rest are read
and fitted as ``deckfield catalogue --from`` would. It prints the prices by size of deck, and
``--write`` replaces the shipped files. ``benchmarks.price_check`` scores the half set aside.
"""

import argparse
import hashlib
import tempfile
import tomllib
from pathlib import Path

import pandas as pd

import deckfield.deck.works
from deckfield.deck.works import cost_index
from deckfield.deck.works.rates import Price, Rate
from deckfield.deck.works.treatments import Catalogue, catalogue_from
from deckfield.economics.bids.fitting import PriceFit, fit_prices
from deckfield.economics.prices import PriceList
from deckfield.readers.bids.reader import BidOptions, read_bids
from deckfield.writers.catalogue import prices_text
from deckfield.writers.toml_text import comment, table

WORKS = Path(deckfield.deck.works.__file__).parent
PRICE_YEAR = 2025
SINCE = "2021"
SQUARE_FOOT = 0.3048**2
SIZES = (100, 500, 2000, 20_000)
PATCHED = {"patch": 0.02, "seal": 0.01, "overlay": 0.07, "replace": 0}

# These two items do not say that they are for a deck, and most are too small to be one.
NOT_OF_A_DECK = {"_Silane Treatment": "none", "515-00400": "none"}
# Assumed: the area of polymer overlay that closes a lane for as long as one m² of these.
LANE_TIME = {"patch": 20.0, "sealer": 0.2}
BARS = 150.0
"""Assumed, in dollars for each m² of a new deck: some 35 kg of coated bar."""


def is_set_aside(contract: str) -> bool:
    """Whatever the spaces in its number."""
    return hashlib.sha256("".join(contract.split()).encode()).digest()[0] % 2 == 1


def dollars(rate: Rate, source: str, **changes: object) -> Rate:
    """A part with the source that users will see."""
    origin = {"source": source, "currency": "$", "price_year": rate.price_year or PRICE_YEAR}
    return rate.model_copy(update=origin | changes)


def borrowed(rate: Rate, source: str, times_the_area: float = 1.0) -> Rate:
    """Another treatment's part, taken to hold for some multiple of this one's area."""
    sizes = {name: getattr(rate, name) / times_the_area for name in ("at_area", "level_from")}
    return dollars(rate.times(times_the_area), source, basis="assumed", count=0, **sizes)


def fitted(rows: pd.DataFrame, patching: Rate | None = None, **items: str) -> PriceFit:
    """Through the reader and the fit that an agency's own file goes through."""
    own = {"prices": {"patching": patching.model_dump(exclude_none=True)}} if patching else {}
    with tempfile.TemporaryDirectory() as folder:
        rows.to_csv(path := Path(folder) / "rows.csv", index=False)
        jobs = read_bids(path, BidOptions({}, items)).jobs
    return fit_prices(jobs, catalogue_from({"price_year": PRICE_YEAR, **own}), source="")


def overlays(contracts: pd.DataFrame, patching: Rate) -> dict[str, Price]:
    """The two treatments that have whole contracts to fit."""
    fit, prices = fitted(contracts, patching), {}
    for name in ("polymer-overlay", "latex-overlay"):
        price = fit.prices[name]
        rates = {part: dollars(rate, "Indiana DOT contracts") for part, rate in price.rates()}
        prices[name] = Price(**rates, scatter=price.scatter)
    return prices


def like(other: Price, name: str, deck_items: Rate, **own: bool) -> Price:
    """Its own pay items, with the rest of another treatment's contract."""
    rest = {part: borrowed(rate, f"As for {name}") for part, rate in other.rates()}
    return Price(**rest | {"deck_items": deck_items}, scatter=other.scatter, **own)


def by_lane_time(polymer: Price, name: str, deck_items: Rate) -> Price:
    """Its own pay items, and traffic control and mobilisation in step with the time it takes."""
    source = "As for a polymer overlay that closes a lane for as long"
    rest = {
        part: borrowed(getattr(polymer, part), source, LANE_TIME[name])
        for part in ("traffic", "mobilisation")
    }
    if name == "patch":
        # Once every lane has been closed, as for an overlay of the whole deck, there is no more.
        whole_deck = {"most_patched": 100 / LANE_TIME[name]}
        rest = {part: rate.model_copy(update=whole_deck) for part, rate in rest.items()}
    return Price(deck_items=deck_items, **rest, scatter=polymer.scatter)


def common_prices(patching: Rate) -> dict[str, Rate]:
    """What belongs to no one treatment."""
    asphalt = "Pennsylvania's $4/ft2 to lay it, from a test scenario, and $20/m2 to strip it"
    bridge = "FHWA's bridge replacement unit cost, read second-hand"
    off, on = (
        Rate(per_area=each / SQUARE_FOOT, basis="read", price_year=2024) for each in (382, 429)
    )
    return {
        "patching": patching,
        "asphalt": dollars(Rate(per_area=4 / SQUARE_FOOT + 20, basis="assumed"), asphalt),
        "bridge": dollars(off, bridge),
        "bridge_on_nhs": dollars(on, bridge),
    }


def fit_all(bids: pd.DataFrame, contracts: pd.DataFrame) -> str:
    """The text of the shipped prices."""
    recent = bids[bids["date"] >= SINCE]
    # Michigan's patching concrete also goes into other repairs, which swamp a few m² of deck.
    patching = fitted(recent[recent["state"].isin(["IN", "MN"])]).patching
    patching = dollars(patching, "Indiana and Minnesota DOT bids, less token prices")
    whole = overlays(contracts, patching)
    polymer, latex = whole.values()
    pooled = fitted(recent, **NOT_OF_A_DECK).prices
    michigan = fitted(recent[recent["state"] == "MI"]).prices
    deep, shallow = (michigan[name].deck_items for name in ("deep-overlay", "latex-overlay"))
    deeper = deep.per_area / shallow.per_area
    slab = fitted(bids[bids["state"] == "MN"]).prices["new-deck"].deck_items
    items = {
        "patch": dollars(pooled["patch"].deck_items, "Indiana, Michigan and Minnesota DOT bids"),
        "sealer": dollars(pooled["sealer"].deck_items, "Michigan and Minnesota DOT bids"),
        "membrane": dollars(pooled["membrane"].deck_items, "Colorado and Michigan DOT bids"),
        "deep-overlay": borrowed(
            latex.deck_items.times(deeper),
            f"A latex overlay's times {deeper:.2f}, as in {deep.count} deep and {shallow.count} "
            "shallow overlays in Michigan",
        ),
        "new-deck": dollars(
            slab,
            f"Minnesota DOT bids for removal and slab, with ${BARS:.0f}/m2 assumed for rebar",
            per_area=slab.per_area + BARS,
        ),
    }
    prices = {
        "patch": by_lane_time(polymer, "patch", items["patch"]),
        "sealer": by_lane_time(polymer, "sealer", items["sealer"]),
        "polymer-overlay": polymer,
        "membrane": like(polymer, "a polymer overlay", items["membrane"], lays_asphalt=True),
        "latex-overlay": latex,
        "deep-overlay": like(latex, "a latex overlay", items["deep-overlay"]),
        "new-deck": like(latex, "a latex overlay", items["new-deck"]),
    }
    heading = comment(
        "Prices from the low bids of US state DOTs, escalated by FHWA's cost index. Only the "
        "scatter of the polymer and the latex overlay is fitted; the others borrow it. The shipped "
        "copy is written by benchmarks/prices.py."
    )
    return prices_text(heading, common_prices(patching), prices)


def index_text(quarters: pd.DataFrame) -> str:
    """The text of the shipped cost index."""
    yearly = quarters.groupby("year")["nhcci"].mean().round(3)
    about = (
        "The National Highway Construction Cost Index of the US Federal Highway Administration: "
        "the mean of each year's quarters. Written by benchmarks/prices.py."
    )
    return table("[index]", {str(year): value for year, value in yearly.items()}, about) + "\n"


def by_size(catalogue: Catalogue) -> pd.DataFrame:
    """The expected cost of each m² of a bare deck, with the usual patching."""
    prices, areas, rows = PriceList(catalogue), pd.Series(SIZES, SIZES), {}
    for name in catalogue.entries:
        treatment = catalogue.treatment(name, "catalogue")
        patched = areas * PATCHED[treatment.kind] * treatment.cuts_out
        rows[name] = prices.of_job(treatment, areas, patched).total / areas
    rows["new bridge"] = prices.of_bridge(areas).total / areas
    return pd.DataFrame(rows).T.round().astype(int)


def main() -> None:
    """Fit, print and perhaps write."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--write", action="store_true")
    arguments = parser.parse_args()
    folder = arguments.data / "prices"
    index = index_text(pd.read_csv(folder / "nhcci.csv"))
    if index != (WORKS / "cost_index.toml").read_text("utf-8"):
        if not arguments.write:
            parser.error("the cost index has changed; add --write")
        (WORKS / "cost_index.toml").write_text(index, "utf-8")
    print("The cost index covers {} to {}.".format(*cost_index.index_years()))
    bids = pd.read_csv(folder / "deck_bid_items.csv", dtype={"contract": str})
    bids = bids[~((bids["state"] == "IN") & bids["contract"].map(is_set_aside))]
    contracts = pd.read_csv(folder / "indiana_contracts.csv")
    text = fit_all(bids, contracts[~contracts["contract"].map(is_set_aside)])
    if arguments.write:
        (WORKS / "prices.toml").write_text(text, "utf-8")
    is_shipped = text == (WORKS / "prices.toml").read_text("utf-8")
    print(f"These {'are' if is_shipped else 'are not'} the shipped prices.")
    for associated_work in (True, False):
        catalogue = catalogue_from(tomllib.loads(text) | {"associated_work": associated_work})
        print(f"\nDollars a m² by m² of deck, with {associated_work = }\n{by_size(catalogue)}")


if __name__ == "__main__":
    main()
