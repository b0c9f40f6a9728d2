import pytest

import deckfield
from deckfield.report.shared.titles import deck_name
from tests.report.every_report import over_precise


@pytest.fixture(scope="module")
def result(make_deck):
    return deckfield.run(make_deck(deck={"cell": 2}, run={"samples": 8, "years": 30}))


@pytest.mark.parametrize(
    ("given", "shown"),
    [
        ("SYN-056", "deck SYN-056"),
        ("Route 9 over Mill Creek", "Route 9 over Mill Creek"),
        ("deck", "the 120 m² deck built in 2000"),
    ],
)
def test_a_deck_is_called_by_its_number_its_name_or_else_its_size_and_age(result, given, shown):
    assert deck_name(result.assign_attrs(deck_id=given)) == shown


def test_a_name_is_the_title_and_changes_no_result(result, make_deck):
    deck = make_deck(deck={"cell": 2, "name": "Mill Road"}, run={"samples": 8, "years": 30})
    named = deckfield.run(deck)
    assert deck_name(named) == "Mill Road"
    assert named.damaged_pct_mean.equals(result.damaged_pct_mean)


def test_the_check_of_rounding_finds_long_numbers_and_no_others():
    for words in ("5,333,832 ft²", "0.01181 in", "$1,204,000", "11.77", "to 7,338 ft²."):
        assert len(over_precise(words)) == 1
    assert not over_precise("In 2026, 7,340 ft² of 2,772 cells at 12+85.3 cost $12.11 or $875,000")
