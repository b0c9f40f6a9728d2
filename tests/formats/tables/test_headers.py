import pytest

from deckfield.formats.electrodes import NAMES, electrode_in
from deckfield.formats.tables.headers import find_header, split_header


@pytest.mark.parametrize(
    ("header", "name", "unit"),
    [
        ("Deck Area (SF)", "Deck Area", "sqft"),
        ("Deck Area (sq. ft.)", "Deck Area", "sqft"),
        ("deck_area_sf", "deck_area", "sqft"),
        ("Area sq ft", "Area", "sqft"),
        ("Length (LF)", "Length", "ft"),
        ("Rating SF", "Rating SF", None),
        ("Chloride (lbs/cy)", "Chloride", "lb/yd3"),
    ],
)
def test_units_are_read_as_agencies_abbreviate_them(header, name, unit):
    assert split_header(header) == (name, unit)


@pytest.mark.parametrize(
    ("header", "unit", "shift"),
    [
        ("Potential (mV CSE)", "mV", 0),
        ("Potential (V vs. Cu/CuSO₄)", "V", 0),
        ("Potential (mVCSE)", "mV", 0),
        ("potential_mV_SCE", "mV", -75),
        ("Potential vs SCE (mV)", "mV", -75),
        ("Potential (mV) (SCE)", "mV", -75),
        ("Potential (mV, Ag/AgCl)", "mV", -117),
        ("Potential [mV vs Ag/AgCl 3M KCl]", "mV", -106),
        ("Potential (mV vs Ag/AgCl (0.5 M KCl))", "mV", -66),
    ],
)
def test_an_electrode_is_told_from_the_unit(header, unit, shift):
    name, found = split_header(header)
    assert (name.casefold(), found) == ("potential", unit)
    assert electrode_in(header).to_copper_sulphate == shift


def test_the_names_that_an_error_offers_cover_every_electrode_that_is_read():
    shifts = [electrode_in(name).to_copper_sulphate for name in NAMES]
    assert shifts == [0, -75, -117, -111, -106, -81, -66, -316]


def test_a_cell_of_data_that_spells_a_name_does_not_make_its_row_the_header():
    rows = [["NBI8", "NBI27", "NBI112"], ["1001", "1975", "N"], ["1002", "1980", "Y"]]
    assert find_header(rows, frozenset({"x", "y"})) == 0
