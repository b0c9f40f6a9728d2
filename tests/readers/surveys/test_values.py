import pytest

from deckfield import InputError


def table(header, *values):
    return f"x,y,{header}\n" + "\n".join(f"{n},1,{value}" for n, value in enumerate(values, 1))


@pytest.mark.parametrize(
    ("kind", "content", "keys", "values"),
    [
        ("half_cell", table("Potential (mV)", -104, -999, -108), {}, [-104, -108]),
        ("half_cell", table("Potential (V)", -0.1, -9999, -0.2), {}, [-100, -200]),
        ("half_cell", table("Potential", -99, "N.R.", -108), {}, [-99, -108]),
        ("half_cell", "-104,-999\n-108,-110", {"spacing": 1}, [-104, -108, -110]),
        ("cover", table("Cover (in)", 2, 99, "2 1/2"), {}, [50.8, 63.5]),
        ("cover", table("Cover", 99, 0, 50), {"no_reading": 0}, [99, 50]),
        ("cover", table("Cover", 40, ">100", 50), {"no_reading": [">100"]}, [40, 50]),
        ("sounding", table("Damaged", 1, -999, 0), {}, [1, 0]),
    ],
)
def test_marks_for_no_reading_are_blanks_with_a_warning(read, kind, content, keys, values):
    survey = read(content, kind, **keys)
    assert (survey.values.tolist(), survey.blank) == (pytest.approx(values), 1)
    assert any("1 cell holds" in warning for warning in survey.account.warnings)
    assert [left.number for left in survey.account.left_out] == [1]


def test_nines_are_a_reading_among_their_like_or_if_the_user_says_so(read):
    assert read(table("potential", -960, -999, -1010), "half_cell").blank == 0
    assert read(table("potential", -100, -999), "half_cell", no_reading=[]).blank == 0


@pytest.mark.parametrize(
    ("content", "keys"),
    [
        (table("Potential (mV CSE)", -150, -380), {"value_unit": "mV"}),
        (table("Potential (mV vs SCE)", -75, -305), {}),
        (table("Ecorr vs Ag/AgCl (V)", -0.033, -0.263), {}),
        (table("Potential\nm,m,mV SCE", -75, -305), {}),
        ("Reference electrode: saturated calomel\n" + table("Potential", -75, -305), {}),
        (table("Potential,Electrode", "-150,CSE", "-305,SCE"), {}),
        (table("Potential", -75, -305), {"electrode": "SCE"}),
        ("-75,-305", {"value_unit": "mV SCE", "spacing": 1}),
        (table("Potential (-mV)", 150, 380), {}),
        (table("Potential (mV)", 150, 380), {"value_unit": "-mV"}),
    ],
)
def test_potentials_come_out_against_copper_sulphate(read, content, keys):
    survey = read(content, "half_cell", **keys)
    assert survey.values == pytest.approx([-150, -380])
    assert any("uncoated reinforcing steel" in warning for warning in survey.account.warnings)


@pytest.mark.parametrize(
    ("kind", "content", "message"),
    [
        ("cover", table("cover", 2, 2.5), 'set value_unit = "in"'),
        ("cover", table("cover (mm)", 2, 2.5), "in inches, correct the unit in the file"),
        ("strength", table("strength", 4500, 5100), 'set value_unit = "psi"'),
        ("half_cell", table("potential (V)", -150, -380), "in mV, correct the unit"),
        ("cover", table("cover", 50, "rebar"), 'no_reading = "rebar"'),
    ],
)
def test_an_implausible_value_is_told_a_fix_that_applies(read, kind, content, message):
    with pytest.raises(InputError, match=message):
        read(content, kind)


def test_a_deck_is_found_in_an_infobridge_export(read, real_data):
    file = real_data / "elements" / "OR2024_infobridge.txt"
    survey = read(None, "condition_states", file, structure="00464 000000059", year=2024)
    assert survey.values == pytest.approx([100 * 2476 / 3962, 100 * 1486 / 3962, 0, 0])


def test_the_account_says_what_was_used_and_assumed(read):
    account = read("Sta (ft),Offset,Cover,Crew\n1,1,50,A\n2,1,,A\n3,1,60,B").account
    assert account.read == "2 readings, from 50 to 60 mm"
    assert account.columns == {"along": "Sta (ft)", "across": "Offset", "cover": "Cover"}
    assert account.unused == ["Crew"]
    assert account.units[-1] == ("cover", "mm", False)


@pytest.mark.parametrize(
    "content",
    [
        "element,defect,total,cs1,cs2,cs3,cs4\n12,,778,478,300,0,0\n12,1130,300,0,300,0,0",
        "Element,CS1,CS2,CS3,CS4\n12 - Concrete Deck,478,300,0,0\n1130 - Cracking,0,300,0,0",
        "Date,Element,CS1,CS2,CS3,CS4\n6/1/23,12,778,0,0,0\n6/1/25,12,478,300,0,0",
    ],
)
def test_defects_and_other_inspections_are_not_added_to_the_deck(read, content):
    survey = read(content, "condition_states")
    assert survey.values[1] == pytest.approx(100 * 300 / 778)
    assert [left.number for left in survey.account.left_out] == [1]
