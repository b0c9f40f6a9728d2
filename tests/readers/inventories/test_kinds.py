"""The kinds of flag, reason and fault that the readers branch on."""

import pytest

from deckfield import InputError
from deckfield.core.unit_systems import Units
from deckfield.core.wording import Audience
from deckfield.network.records import flags_in

IN_FEET = Audience(Units("us"))


@pytest.fixture
def lengths(write, read_decks):
    """The first deck of a table that has some cells in its column of lengths."""

    def read(*cells, header="length (m)", **mapping):
        rows = [f"B{number};1970;{cell}" for number, cell in enumerate(cells)]
        path = write("list.csv", "\n".join([f"id;built;{header}", *rows]))
        return read_decks(path, **mapping).decks.iloc[0]

    return read


@pytest.mark.parametrize(
    ("cell", "given", "fault"),
    [
        ("long", {}, "is not a number"),
        ("1,5", {"decimal": "."}, 'is not a number with decimal = "."'),
        ("1,250", {}, "could be 1.25 or 1250"),
        ("1e999", {}, "is too large"),
        ("9 m?", {}, "cannot be read: 'm?' is not a unit"),
        ("9 kg", {}, "cannot be read: 'kg' cannot be converted to m"),
        ("9 kg", {"header": "traffic"}, "is not a bare number"),
    ],
)
def test_a_flag_has_the_fault_of_a_cell_without_the_advice(lengths, cell, given, fault):
    first, *_ = flags_in(lengths(cell, "30", "40", **given)["flags"])
    assert first.values["fault"] == f"{cell!r} {fault}"


def test_a_column_of_ambiguous_numbers_asks_for_the_decimal_mark(lengths):
    with pytest.raises(InputError, match="Put decimal = "):
        lengths("1,250", "2,250", "3,250")


def test_a_flag_is_worded_in_feet_but_a_cell_is_not(lengths):
    implausible = lengths("91440", "30")["flags"]
    assert implausible.startswith("length 91,440 is implausible, so not used; ")
    assert IN_FEET.word(implausible).startswith("length 300,000 is implausible, so not used; ")
    assert "'9 m or so'" in IN_FEET.word(lengths("9 m or so", "30", "40")["flags"])


def test_skipped_rows_are_counted_by_cause_and_only_possible_decks_are_warned_of(write, read_decks):
    rows = ["A,1970,6", "A,1970,5", "B,,6", "C,soon,6", "D,2190,6", "E,2195,6", ",1970,6"]
    rows += ["F,1970,6,extra", "Total,,", *(f"G{number},1970,6" for number in range(5))]
    inventory = read_decks(write("list.csv", "\n".join(["id,built,rating", *rows])), accept_loss=60)
    counts = {left.why: left.number for left in inventory.account.left_out if left.what == "rows"}
    assert counts == {
        "No year built.": 2,
        "Year built is not between 1600 and this year.": 2,
        "The id is repeated.": 1,
        "No id.": 1,
        "The row is too short or long.": 1,
        "The row 'Total' sums up others.": 1,
    }
    assert inventory.skipped["reason"].iloc[2].kind == "network.unreadable_year_built"
    assert inventory.account.warnings[-1].values["count"] == 7
