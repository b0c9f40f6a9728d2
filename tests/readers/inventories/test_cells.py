import math

import pytest

from deckfield.core.units import COMMON_FACTORS, _registry, factor
from deckfield.readers.inventories.cells.angles import read_angle
from deckfield.readers.inventories.cells.dates import read_years
from deckfield.readers.inventories.cells.ratings import read_ratings
from deckfield.readers.inventories.cells.states import state_code
from deckfield.readers.inventories.cells.words import owner, word


@pytest.mark.parametrize(
    "column",
    [
        {"1563408000000": 2019, "1540339200000": 2018, "/Date(1561334400000)/": 2019},
        {"1.56341E+12": 2019, "1546261200000": 2019},  # the second is 1 January in Sydney
        {"1563408000": 2019},
        {"6/14/19": 2019, "14-Jun-18": 2018, "Jun-19": 2019, "6/19": 2019, "June 4, 17": 2017},
        {"6/14/19 0:00": 2019, "14.06.98": 1998, "14JUN18": 2018, "2019/06/14 00:00:00+00": 2019},
        {"98-06-14": 1998, "19-06-14": 2019},
        {"821": 2021, "1298": 1998, "0705": 2005},
        {"6142019": 2019, "20062018": 2018, "20170614": 2017, "201606": 2016},
        {"12019": 2019, "62019": 2019, "112018": 2018},
        {"43630": 2019, "43630.5": 2019, "42019": 2015},
    ],
)
def test_inspections_are_dated_from_any_form(column):
    assert {c: y.value for c, y in read_years(list(column), recent=True).items()} == column


@pytest.mark.parametrize("cell", ["19-Jun", "soon", "1975/1990", "14", "-7"])
def test_what_is_no_date_is_not_guessed(cell):
    value, remark = read_years([cell], recent=True)[cell]
    assert math.isnan(value)
    assert "is not a date" in remark


def test_a_year_built_may_be_long_ago():
    cells = ["-631152000000", "315532800000", "-94694400000", "0"]
    assert [read_years(cells, False)[cell].value for cell in cells] == [1950, 1980, 1967, 1970]
    years = read_years(["6/1/75", "6/1/20"], recent=False)
    assert years["6/1/75"].value == 1975
    assert "1920 or 2020" in years["6/1/20"].remark


def test_ratings_may_come_with_words():
    cells = {"3 Serious": 3, "8 - Very Good": 8, "Good (7)": 7, "6 - Fair": 6, "05": 5, "4.0": 4}
    assert read_ratings(cells, national=False) == cells
    words = {"Satisfactory": 6, "Very good": 8, "POOR CONDITION": 4}
    assert read_ratings(words, national=False) == words
    assert all(
        map(math.isnan, read_ratings(["N", "N - Not applicable", "", "n/a"], False).values())
    )


@pytest.mark.parametrize(
    "cell", ["Good", "G", "1 - Good", "5.6", "72", "3/5", "5-6", "2 Very poor"]
)
def test_other_scales_are_not_taken_for_ratings(cell):
    assert read_ratings([cell], national=False) == {cell: None}


@pytest.mark.parametrize(
    ("cell", "degrees"),
    [
        ("41°30'18.0\"N", 41.505),
        ("41° 30′ 18″ S", -41.505),
        ("N 41 30.3", 41.505),
        ("41:30:18", 41.505),
        ("-41-30-18", -41.505),
        ("41d30m18s", 41.505),
        ("41 30 18S", -41.505),
        ("41.505° N", 41.505),
        ("41.505-", -41.505),
        ("41-30-", None),
        ("41 60 00", None),
        ("41.5 30", None),
        ("71 15 36 W", None),
    ],
)
def test_latitudes_in_degrees_and_minutes(cell, degrees):
    angle = read_angle(cell, "NS")
    assert (angle and angle.degrees) == pytest.approx(degrees)


def test_states_by_name_or_either_code():
    cells = ["Texas", "tx", "48", "486", "48 - Texas", "6", "new york", "Victoria", "99"]
    assert list(map(state_code, cells)) == ["48"] * 5 + ["06", "36", "", ""]


@pytest.mark.parametrize(
    ("field", "scheme", "cell", "expected"),
    [
        ("deck_type", "snbi", "CP-T", "concrete"),
        ("deck_type", "snbi", "S02", "steel grating"),
        ("deck_type", "snbi", "0", "not applicable"),
        ("deck_type", "snbi", "T01 - Timber - glue laminated", "timber"),
        ("deck_type", "snbi", "Reinforced concrete - precast", "concrete"),
        ("deck_type", "", "Concrete filled steel grid", "steel grating"),
        ("deck_type", "", "8", None),
        ("deck_type", "nbi", "8", "timber"),
        ("overlay", "snbi", "C01", "none"),
        ("overlay", "snbi", "P-T", "polymer"),
        ("membrane", "snbi", "A02|M02", "yes"),
        ("membrane", "snbi", "U", ""),
        ("protection", "snbi", "R02", "other"),
        ("nhs", "nbi", "Inventory Route is not on the NHS", "no"),
        ("nhs", "snbi", "Y", "yes"),
    ],
)
def test_codes_and_phrases_become_our_words(field, scheme, cell, expected):
    assert word(cell, field, scheme) == expected


def test_both_formats_name_an_owner_alike():
    assert list(map(owner, ["S01", "L01", "F03"])) == list(map(owner, ["01", "02", "64"]))


def test_the_quick_factors_are_pints():
    for (unit, target), quick in COMMON_FACTORS.items():
        assert quick == pytest.approx(_registry().Quantity(1.0, unit).to(target).magnitude, 1e-15)
    assert factor("SF", "m^2") == pytest.approx(0.3048**2)
