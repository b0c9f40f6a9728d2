"""Need in sentences, from the totals of one network or of several states."""

import pandas as pd

from deckfield.condition.need import NEEDS
from deckfield.core.numerals import percent
from deckfield.core.unit_systems import Units
from deckfield.network.run_record import ForecastRunRecord, InventoryRunRecord

HEAVIEST_FIRST = NEEDS[::-1]
_PLACES_NAMED = 3


def _decks(count: float) -> str:
    return "1 deck" if round(count) == 1 else f"{count:,.0f} decks"


def listed(words: list[str]) -> str:
    """As "a, b and c"."""
    *first, last = words
    return f"{', '.join(first)} and {last}" if first else last


def rated_decks(run: ForecastRunRecord) -> int:
    """How many of the decks have a rating."""
    measure = run.deck_only_measure
    return measure.all_roads.structures if measure and measure.all_roads else 0


def poor_words(whole: pd.DataFrame, run: ForecastRunRecord) -> str:
    """How many decks are Poor, and how many more will be. ``whole`` is indexed by year."""
    rated = rated_decks(run)
    if not rated:
        return (
            "The inventory has no deck ratings, so it cannot show which decks are Poor. "
            "The needs below are estimates, to be confirmed by inspection."
        )
    poor = int(whole.at[run.first_year, "poor_today_decks"])
    noun = "rated decks" if rated < run.decks else "decks"
    count = f"{poor:,}" if poor else "None"
    words = f"{count} of the {rated:,} {noun} {'are' if poor > 1 else 'is'} Poor today"
    if poor == rated:
        words = f"All {rated:,} {noun} are Poor today"
    if rated == 1:
        words = f"The one rated deck is {'' if poor else 'not '}Poor today"
    words += " (rated 4 or worse)."
    if run.priority_year == run.first_year or poor == run.decks:
        return words
    more = round(whole.at[run.priority_year, "poor_decks"] - poor)
    number = f"about {more:,}{' more' if poor else ''}"
    if not more:
        number = "no other" if poor else "none"
    verb = "are" if more > 1 else "is"
    return f"{words} With no repair, {number} {verb} expected to be Poor by {run.priority_year}."


def where_words(groups: pd.DataFrame, run: ForecastRunRecord) -> str:
    """The places with most need, from totals in the priority year that are indexed by name."""
    if len(groups) < 2:
        return ""
    has_ratings = rated_decks(run) > 0
    if has_ratings:
        counts = groups["poor_decks"]
        lead = "the most Poor decks"
    else:
        counts = groups["need_rehabilitation_decks"] + groups["need_replacement_decks"]
        lead = "the most decks that need rehabilitation or replacement"
    counts = counts[counts >= 0.5].nlargest(_PLACES_NAMED)
    if counts.empty:
        return ""
    places = []
    for name, count in counts.items():
        today = f"; {groups.at[name, 'poor_today_decks']:,.0f} today" if has_ratings else ""
        places.append(f"{name} (about {count:,.0f}{today})")
    return f"In {run.priority_year}, {lead} are expected in {listed(places)}."


def need_words(whole: pd.DataFrame, run: ForecastRunRecord, units: Units) -> str:
    """The decks and the area that are likely to be in each class today."""
    today = whole.loc[run.first_year]
    classes: list[str] = []
    for need in HEAVIEST_FIRST:
        count = int(today[f"likely_{need}_decks"])
        area = today[f"likely_{need}_area_m2"]
        if count:
            size = f" ({units.amount(area, 'm²')})" if area > 0 else ""
            subject = f"{count:,}" if classes else _decks(count)
            classes.append(f"{subject}{size} {'needs' if count == 1 else 'need'} {need}")
    if not classes:
        return "No deck is likely to need work today."
    lead = "Today" if rated_decks(run) else "By that estimate, today"
    return f"{lead} ({run.first_year}, the year of the inventory), {listed(classes)}."


def expected_words(whole: pd.DataFrame, run: ForecastRunRecord) -> str:
    """The sums of the decks' chances, which also count decks that cannot be named."""

    def counts(year: int) -> str:
        expected = {need: round(whole.at[year, f"need_{need}_decks"]) for need in HEAVIEST_FIRST}
        named = [f"{count:,} to need {need}" for need, count in expected.items() if count]
        return f"about {listed(named)}" if named else "none to need work"

    words = (
        "Any deck may prove better or worse than it is listed. For budgeting, expect "
        f"{counts(run.first_year)} today"
    )
    if run.priority_year == run.first_year:
        return f"{words}."
    return f"{words}. With no repair, expect {counts(run.priority_year)} by {run.priority_year}."


def poor_bridge_words(whole: pd.DataFrame, run: ForecastRunRecord) -> str:
    """The decks on bridges that are Poor in another component."""
    if not (run.deck_only_measure and run.deck_only_measure.decks_with_other_ratings):
        return "The inventory does not rate the rest of each bridge, so only decks are considered."
    count = int(whole.at[run.first_year, "poor_elsewhere_decks"])
    components = "superstructure, substructure or culvert"
    if not count:
        return f"No deck is on a bridge whose {components} is Poor."
    if count == 1:
        subject, which = "1 deck is on a bridge", "That bridge is a candidate"
    else:
        subject, which = f"{count:,} decks are on bridges", "Those bridges are candidates"
    return f"{subject} whose {components} is Poor. {which} for full replacement."


def failed_words(run: InventoryRunRecord) -> str:
    """The states that are missing from a run by state."""
    if not run.failed:
        return ""
    verb = "is" if len(run.failed) == 1 else "are"
    return f"{listed(run.failed)} could not be run, and {verb} left out of every figure."


def cause_words(run: ForecastRunRecord) -> str:
    """Why the forecast is not called one of corrosion, where it is not."""
    exposure = run.exposure
    if exposure is None or exposure.is_corrosion:
        return ""
    if exposure.little_salt >= exposure.unknown:
        reason = "Little salt is used on most of these decks"
    else:
        reason = "The inventory does not say where salt is used"
    return f"{reason}, so read this as a forecast of deterioration from any cause."


def range_words(totals: pd.Series, stem: str) -> str:
    """The 90 % range of a share, from one year's totals."""
    return f"{percent(totals[f'{stem}_p05'])} to {percent(totals[f'{stem}_p95'])}"


def damage_words(whole: pd.DataFrame, run: ForecastRunRecord) -> str:
    """The damaged share today and in the priority year, with no repair and as maintained."""
    first = run.first_year
    ahead = run.priority_year
    now = whole.loc[first]
    then = whole.loc[ahead]
    of = "the average deck" if pd.isna(now["area_m2"]) else "the deck area"
    today_words = f"About {percent(now['damaged_pct_mean'])} of {of} is damaged"
    words = f"{today_words} (delaminated, spalled or cracked) in {first}."
    if ahead > first:
        words += f" With no repair, that becomes {percent(then['damaged_pct_mean'])} in {ahead}."
    words += f" The 90 % range is {range_words(then, 'damaged_pct')}."
    if "usual_damaged_pct_mean" in whole and ahead > first:
        damaged = percent(then["usual_damaged_pct_mean"])
        usual = percent(then["usual_rating_le4_pct"])
        unrepaired = percent(then["rating_le4_pct"])
        words += (
            f" If repairs and replacements continue at the usual rate, it is {damaged}, and Poor "
            f"decks make up {usual} of the area"
        )
        words += " either way." if usual == unrepaired else f" rather than {unrepaired}."
        today = run.deck_only_measure and run.deck_only_measure.all_roads
        if today and then["rating_le4_pct"] < today.poor_pct:
            words += (
                " Even with no repair that is less than today, because inspectors sometimes raise "
                "a rating. Such a deck still needs the work."
            )
    return words
