"""A deck file for one deck of a network. Run alone, it gives the network's forecast of it."""

import math
from collections.abc import Iterator

import shapely
from scipy.special import ndtri

from deckfield.core.errors import InputError
from deckfield.core.messages import Message, Quantity
from deckfield.core.records import JsonObject
from deckfield.deck import shipped
from deckfield.deck.description import Deck, build_deck
from deckfield.deck.file_schema import MAX_YEARS
from deckfield.deck.pace import paced_variables, rounded, stated
from deckfield.deck.plan import from_map
from deckfield.deck.works.treatments import USUAL
from deckfield.deck.zones import is_about_a_zone
from deckfield.readers.handover import DeckFromNetwork, StoredDeck
from deckfield.stages.cells import PACE
from deckfield.writers.recorded_layout import recorded_layout
from deckfield.writers.toml_text import comment, switched_off, table

PRESET = "us-calibrated"
"""It stands in for the preset that it extends, which it differs from only by a calibration."""
_OUTLINE, _RATINGS = "outline.geojson", "ratings.csv"
_LONGEST = 4000  # m, as in the network
_TREATMENTS = USUAL | {"rehabilitate": "deep-overlay"}
_OF_STRUCTURE = ("scale_of_fluctuation", "correlation", "deck_share", "cell_share")
_SURFACES = {"asphalt": "asphalt", "sealing": "concrete"}  # by the shipped rules' overlay classes
_SOUNDING = {"kind": "sounding", "file": "sounding.csv"}


def _size(handed: DeckFromNetwork) -> dict[str, float]:
    """The deck's length and width in m, with the rules' assumption for any that is not recorded."""
    record = handed.record
    assume = handed.rules.assume
    width = record.width or assume.width
    length = record.length or (record.area_m2 / width if record.area_m2 else assume.length)
    return {"length": round(min(max(length, 1), _LONGEST), 2), "width": round(width, 2)}


def _as_in_network(handed: DeckFromNetwork) -> Deck:
    """The deck that the network forecast, which is plain if the rules' pattern does not fit it."""
    rules = handed.rules
    plan: dict[str, object] = {**_size(handed)}
    if handed.outline is not None:
        plan = {"outline": from_map(handed.outline, "EPSG:4326", rules.run.cell)}
    own = [{"variables": rules.classes[k][level].variables} for k, level in handed.classes.items()]
    layers = [{"deck": plan | {"cell": rules.run.cell}}, *rules.layers(), *own]
    try:
        return build_deck(*layers)
    except InputError as error:
        if not is_about_a_zone(error):
            raise
    return build_deck(*layers, {"zones": [], "layout": None})


def as_new_in(record: StoredDeck) -> int:
    """The year from which the network counts the deck's age."""
    return max(round(record.renewed - record.carried), record.year_built)


def _counted(record: StoredDeck) -> list[tuple[int, int]]:
    """The ratings of the deck as it stands."""
    first = max(record.rated_from or math.inf, as_new_in(record) + 1)
    return sorted((year, rating) for year, rating in record.ratings if year >= first)


def assumptions(handed: DeckFromNetwork) -> Iterator[Message]:
    """What a user should look at before relying on the file."""
    record = handed.record
    if handed.outline is None:
        if not (record.length and record.width):
            yield Message("writers.size_is_assumed")
        if (record.length or 0) > _LONGEST:
            yield Message("writers.length_is_cut_short", length=Quantity(_LONGEST, "m"))
        if record.longitude is not None:
            yield Message("writers.bearing_is_assumed")
    if record.renewed > record.year_built:
        yield Message(
            "writers.repaired_deck_counts_as_new"
            if record.repaired
            else "writers.rebuilt_deck_counts_as_new",
            year=record.renewed,
            new_in=as_new_in(record),
        )


def _plan(handed: DeckFromNetwork) -> str:
    record = handed.record
    keys: dict[str, object] = {"id": record.id[:200]}
    if record.name:  # twin bridges often share a name, so the id follows it
        keys["name"] = f"{record.name} ({record.id.lstrip('0') or record.id})"[:200]
    keys |= _size(handed) if handed.outline is None else {"outline": {"file": _OUTLINE}}
    keys |= {"cell": handed.rules.run.cell, "year_built": record.year_built}
    if handed.outline is None and record.longitude is not None and record.latitude is not None:
        keys |= {"position": [record.longitude, record.latitude], "bearing": 90}
    return table(
        "[deck]",
        keys,
        length="m" if record.length else "m; ASSUMED",
        width="m" if record.width else "m; ASSUMED",
        cell="m; use 0.5 or less for a dense survey",
        position="longitude and latitude",
        bearing="ASSUMED; degrees clockwise from true north",
    )


def _variables_of_the_rules(
    handed: DeckFromNetwork, deck: Deck, paced: dict[str, JsonObject], has_preset: bool
) -> Iterator[str]:
    """The variables that the network's rules set, or that its calibration changes."""
    rules = handed.rules
    named = {*rules.variables}
    for name, level in handed.classes.items():
        named |= {*rules.classes[name][level].variables}
    usual = build_deck({"deck": {"length": 1, "width": 1}, "model": {"preset": PRESET}}).variables
    levels = "; ".join(f"{name}: {level}" for name, level in handed.classes.items())
    about = f"What the network's rules give this deck's classes ({levels or 'none'})."
    for name, variable in deck.variables.items():
        keys = paced.get(name, stated(variable))
        if name == PACE or (name not in named and name not in paced):
            continue
        is_the_presets = has_preset and name in usual and name not in named
        if is_the_presets and keys.get("deck_share", 0) == usual[name].structure.deck_share:
            continue
        if name in rules.variables and keys["distribution"] != "constant":
            for key in _OF_STRUCTURE:
                value = getattr(variable.structure, key)
                if value is not None:
                    keys.setdefault(key, value)
        origin = {"source": "assumed", "note": "from the network's rules"}
        yield table(f"[variables.{name}]", keys | origin, about, mean=variable.term.unit)
        about = ""


def _variables(handed: DeckFromNetwork, deck: Deck, has_preset: bool) -> Iterator[str]:
    """The tables of the rules' variables, and of the rates of deterioration now and once new."""
    record = handed.record
    paced = paced_variables(deck, math.log(record.pace), record.pace_log_sd)
    yield from _variables_of_the_rules(handed, deck, paced, has_preset)
    seen = f", for its element states of {record.states_year}" if record.states_year else ""
    note = f"to {handed.inventory}" if record.fitted_on else "the network had no ratings"
    yield table(
        f"[variables.{PACE}]",
        paced[PACE] | {"source": record.source, "note": note},
        "The rate of deterioration, as a multiple of the models' own. It allows for how long this "
        f"deck has lasted{seen}, and for its class. It does not include the deck's own ratings, "
        "which are surveys below.",
    )
    new = paced_variables(deck, math.log(record.new_pace), record.new_pace_log_sd)[PACE]
    yield table(
        f"[catalogue.treatments.new-deck.variables.{PACE}]",
        {"mean": new["mean"], "cov": new["cov"], "source": record.source},
        "A new deck, under `deckfield maintain`, deteriorates at the rate of its class.",
    )


def _layout(handed: DeckFromNetwork, deck: Deck) -> str:
    """The rules' layout, with the widths and spans of the inventory where they fit the deck."""
    keys = dict(handed.rules.layout or {})
    recorded = recorded_layout(handed.record)
    remarks = dict.fromkeys(keys, "ASSUMED by the network's rules")
    for key, value in recorded.items():
        try:
            deck.changed(layout=keys | {key: value})
        except InputError:
            continue
        keys[key] = value
        remarks[key] = "from the inventory"
    about = (
        "The deck as it is built; pairs are left and right, looking along it. Add "
        'low_side = "left", "right" or "both", and any joints.'
    )
    if left_out := [key for key in recorded if keys.get(key) != recorded[key]]:
        about += f" The inventory's {' and '.join(left_out)} do not fit the deck, and are left out."
    return table("[layout]", keys, about, **remarks)


def _works(record: StoredDeck) -> Iterator[str]:
    year = as_new_in(record)
    if year > record.year_built:
        what = "repair" if record.repaired else "rebuild"
        yield table(
            "[[works]]",
            {
                "year": year,
                "kind": "replace",
                "name": f"{what} of {record.renewed}, counted as a new deck",
            },
            f"The {what} of {record.renewed}. The inventory does not say what was done, and such "
            f"decks behave as if they were already {record.renewed - year} years old, so it is "
            f"entered as a new deck in {year}. If you know the work, put that in its place.",
        )
    about = (
        "The recorded works. The network reads an overlay, rehabilitation or new deck as a "
        "restart, and patches and seals as no change. Each treatment here is an assumed example."
    )
    for year, kind in record.works:
        keys = {"year": year, "treatment": _TREATMENTS.get(kind, kind), "name": kind}
        yield switched_off(table("[[works]]", keys, about))
        about = ""


def _surveys(handed: DeckFromNetwork) -> Iterator[str]:
    counted = _counted(handed.record)
    ratings = handed.record.ratings
    unused = [f"{rating} in {year}" for year, rating in ratings if (year, rating) not in counted]
    if unused:
        yield comment(f"Ratings that do not count for the deck as it stands: {', '.join(unused)}.")
    if counted[:-1]:
        yield table("[[surveys]]", {"kind": "rating", "file": _RATINGS}, "The earlier ratings.")
    for year, rating in counted[-1:]:
        keys = {"kind": "rating", "year": year, "rating": rating}
        yield table("[[surveys]]", keys, "The latest rating. Add newer ones likewise.")
    about = "Any other survey refines the forecast: cover, chloride, half_cell, damage and so on."
    yield switched_off(table("[[surveys]]", _SOUNDING | {"year": handed.years[0]}, about))


def _condition(handed: DeckFromNetwork, deck: Deck) -> Iterator[str]:
    record = handed.record
    keys = dict(handed.rules.condition)
    if record.other_defects is not None:
        age = max(handed.years[0] - as_new_in(record), 0.5)
        score = ndtri(min(max(record.other_defects, 1e-4), 1 - 1e-4))
        median = min(max(age * math.exp(-deck.condition.other_defects.spread * score), 1e-6), 1e12)
        keys["other_defects"] = keys.get("other_defects", {}) | {"median_age": rounded(median)}
    keys.pop("ratings", None)
    yield table("[condition]", keys, repair_limit="% of the deck's area")
    factor = {"fair_extent_factor": min(rounded(record.fair_extent_factor), 10)}
    yield table(
        "[condition.ratings]",
        record.rating_scale | factor | {"source": record.source},
        "How this network's inspectors rate. Its calibration.csv says what each number means, and "
        "which are fitted and which assumed.",
    )


def _maintenance(handed: DeckFromNetwork) -> str:
    record, level = handed.record, handed.classes.get("overlay", "")
    keys = {
        "surface": _SURFACES.get(level, "bare"),
        "superstructure": record.superstructure,
        "substructure": record.substructure,
        "nhs": record.nhs == "yes" or None,
    }
    is_known = level in ("none", "asphalt")
    return table(
        "[maintenance]",
        {key: value for key, value in keys.items() if value is not None},
        "Which treatments `deckfield maintain` may choose, and what they cost, depends on these.",
        surface=f"{'' if is_known else 'ASSUMED; '}bare, asphalt, polymer or concrete (an overlay)",
    )


def _text(handed: DeckFromNetwork) -> str:
    record = handed.record
    rules = handed.rules
    deck = _as_in_network(handed)
    has_preset = rules.model == {"preset": "de-iced"} and not rules.chloride
    title = f"Deck {record.id} ({record.name})" if record.name else f"Deck {record.id}"
    heading = comment(f"{title}, from the network's forecast of {handed.inventory}.")
    parts = [
        f"{heading}\n# Run it with:  deckfield run deck.toml --out results\nformat_version = 1",
        _plan(handed),
        table("[model]", {"preset": PRESET} if has_preset else rules.model),
    ]
    if rules.chloride:
        parts.append(table("[chloride]", rules.chloride))
    parts += _variables(handed, deck, has_preset)
    if not has_preset and "growth_error" not in deck.variables:
        keys = {"mean": _growth_error(), "source": "assumed", "note": f"as in {PRESET}"}
        parts.append(table("[variables.growth_error]", keys))
    if deck.layout:
        parts.append(_layout(handed, deck))
    if deck.zones:
        parts += [table("[[zones]]", zone) for zone in rules.zones]
    parts += _works(record)
    parts += _surveys(handed)
    parts += _condition(handed, deck)
    parts.append(_maintenance(handed))
    years = min(max(deck.run.years, handed.years[-1] - record.year_built), MAX_YEARS)
    parts.append(table("[run]", {"years": years, "samples": 1000, "seed": rules.run.seed}))
    return "\n\n".join(parts) + "\n"


def _growth_error() -> float:
    return float(shipped.named("presets", PRESET, "")["variables"]["growth_error"]["mean"])


def deck_files(handed: DeckFromNetwork) -> dict[str, str]:
    """The text of ``deck.toml`` and of the files that it names, by their names."""
    files = {"deck.toml": _text(handed)}
    if handed.outline is not None:
        files[_OUTLINE] = shapely.to_geojson(handed.outline) + "\n"
    earlier = _counted(handed.record)[:-1]
    if earlier:
        rows = "".join(f"{year},{rating}\n" for year, rating in earlier)
        files[_RATINGS] = f"year,rating\n{rows}"
    return files
