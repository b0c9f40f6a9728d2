import pytest

import deckfield
from deckfield.core.errors import InputError


@pytest.mark.parametrize(
    "keys", [{"rating": 6}, {"value": 6}, {"rating": "6 - Satisfactory"}, {"value": "satisfactory"}]
)
def test_a_rating_is_a_number_or_its_word(make_deck, keys):
    (survey,) = make_deck(surveys=[{"kind": "rating", "year": 2024} | keys]).surveys
    assert (survey.name, survey.years, survey.values.tolist()) == ("rating 2024", (2024,), [6])


def test_a_file_of_ratings_is_parted_at_each_work(make_deck, write):
    path = write("r.csv", "Date,Deck rating\n5/2/2020,7 Good\n2010,6\n2012-06-01,5\n2016,N\n")
    works = [{"year": 2012, "kind": "patch"}]
    first, second = make_deck(surveys=[{"kind": "rating", "file": str(path)}], works=works).surveys
    assert (first.years, first.values.tolist(), second.years) == ((2010, 2012), [6, 5], (2020,))
    assert first.account.left_out[0].number == 1
    assert deckfield.check(path)[0].read == "3 ratings from 2010 to 2020"


@pytest.mark.parametrize(
    ("surveys", "message"),
    [
        ([{"year": 2024, "rating": 10}], "rating = 10 is not a deck rating"),
        ([{"year": 2024, "value": 6.5}], "value = 6.5 is not"),
        ([{"year": 2024, "rating": "8 - Poor"}], "is not a deck rating"),
        ([{"year": 2024}], "Give either one rating"),
        ([{"rating": 6}], "year is missing"),
        ([{"year": 1999, "rating": 6}], "not after the deck was built"),
        ([{"year": 2024, "rating": 6, "error": 0.1}], "error would have no effect"),
        ([{"year": 2024, "rating": 6}] * 2, r"surveys\[2\]: .* also rates the deck in 2024"),
        ([{"file": "year,rating\n2010,x\n"}], "line 2: 'x' is not a deck rating"),
        ([{"file": "year,rating\n10,6\n"}], "'10' gives no year"),
        ([{"file": "year,rating\n1990,6\n"}], "1990 is not within"),
        ([{"file": "year,rating\n2010,6\n2010,5\n"}], "rated both 6 and 5"),
        ([{"file": "id,year,rating\na,2010,6\nb,2012,5\n"}], "holds 2 bridges"),
    ],
)
def test_a_wrong_rating_is_refused(make_deck, write, surveys, message):
    if "file" in surveys[0]:
        surveys = [{"file": str(write("r.csv", surveys[0]["file"]))}]
    with pytest.raises(InputError, match=message):
        make_deck(surveys=[{"kind": "rating"} | each for each in surveys])
