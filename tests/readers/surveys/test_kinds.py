"""The kinds of error that the survey readers act on, and how their notes are worded."""

import openpyxl
import pytest

from deckfield import InputError
from deckfield.core.messages import Urgency, wording_of
from deckfield.core.unit_systems import Units
from deckfield.core.wording import Audience
from deckfield.readers.surveys.checking import _MAY_NEED_SPACING, account_of_survey


def kinds(messages):
    return [message.kind.removeprefix("readers.surveys.") for message in messages]


@pytest.mark.parametrize("kind", _MAY_NEED_SPACING)
def test_each_kind_that_a_spacing_may_mend_is_an_error(kind):
    assert wording_of(kind).urgency is Urgency.ERROR


@pytest.mark.parametrize(
    "content", ["51,52\n53,54", "column,row,cover\n1,1,50\n2,1,60", "line,A,B,C\n1,51,52,53"]
)
def test_a_grid_with_no_spacing_can_still_be_checked(tmp_path, content):
    (tmp_path / "grid.csv").write_text(content)
    account = account_of_survey(tmp_path / "grid.csv", "cover")
    assert kinds(account.warnings) == ["spacing_unknown"]


def test_of_sheets_that_are_alike_the_first_is_checked(tmp_path):
    book = openpyxl.Workbook()
    for sheet, cover in ((book.active, 50), (book.create_sheet("Span 2"), 70)):
        sheet.append(["x", "y", "cover"])
        sheet.append([1, 1, cover])
    book.save(tmp_path / "cover.xlsx")
    account = account_of_survey(tmp_path / "cover.xlsx")
    assert account.form == "a table of cover, sheet 'Sheet'"
    assert account.read == "1 reading, from 50 to 50 mm"
    assert kinds(account.warnings) == ["first_of_several_sheets"]


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        ("x,y,cover\n1,1,50\n2,1,rebar", "readers.surveys.values.word_among_readings"),
        ("x,y,cover\n1,1,50\n2,1,5 kg", "formats.tables.unreadable_cell"),
        ("51,52\n53,54", "readers.surveys.positions.matrix_without_spacing"),
    ],
)
def test_a_tables_fault_gets_a_surveys_advice_only_where_that_applies(read, content, kind):
    with pytest.raises(InputError) as raised:
        read(content)
    assert raised.value.kind == kind


def test_marked_cells_are_not_counted_again_as_blanks(read):
    account = read("x,y,cover\n1,1,50\n2,1,NR\n3,1,NR\n4,1,").account
    counts = {str(each.what): each.number for each in account.left_out}
    assert counts == {"cells of NR": 2, "blank cells": 1}


@pytest.mark.parametrize(("unit", "urgency"), [("mV", Urgency.ACTION), ("mV CSE", Urgency.METHOD)])
def test_the_note_on_potentials_asks_for_action_if_the_electrode_is_assumed(read, unit, urgency):
    (note,) = read(f"x,y,Potential ({unit})\n1,1,-250", "half_cell").account.warnings
    assert note.urgency is urgency


def test_readings_off_the_deck_are_told_in_the_readers_units_and_options(read):
    with pytest.raises(InputError) as raised:
        read("along,across,cover\n3.048,6.096,50\n20,30,50\n36,15,50")
    words = Audience(Units("us"), {"unit": "--unit"}).word(raised.value.message)
    assert "They run from 10 to 118.1 ft along" in words
    assert "The deck is 39.4 × 32.8 ft." in words
    assert 'set --unit "ft"' in words
