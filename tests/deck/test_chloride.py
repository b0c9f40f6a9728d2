import pytest

from deckfield import InputError
from deckfield.deck.chloride import Chloride


@pytest.mark.parametrize(
    "text",
    [
        "1.4 kg/m3",
        "1.4 kg/m³",
        "2.359778 lb/yd3",
        "2.359778 pcy",
        "0.4 % cement",
        "0.4% by weight of cement",
        "0.0583333 % of concrete",
        "583.333 ppm",
        "1.138211 kg/m3 free",
        "1.138211 kg/m^3 (water-soluble)",
        1.4,
    ],
)
def test_every_unit_and_basis_gives_the_same_content(text):
    assert Chloride(cement_content=350, density=2400).content(text) == pytest.approx(1.4, rel=1e-6)


def test_units_of_one_basis_need_no_concrete():
    assert Chloride(unit="ppm").content("0.05 % concrete") == pytest.approx(500)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("0.4 % cement", "cement_content"),
        ("500 ppm", "density"),
        ("0.4 %", "Per cent of what"),
        ("3 mol/l", "not a chloride unit"),
    ],
)
def test_bases_never_mix_silently(text, words):
    with pytest.raises(InputError, match=words):
        Chloride().content(text)


def test_a_presets_contents_follow_the_decks_unit(make_deck):
    deck = make_deck(
        chloride={"unit": "% cement", "cement_content": 350}, variables={"initial_chloride": 0.1}
    )
    means = [
        deck.variables[f"{name}_chloride"].marginal.mean
        for name in ("surface", "critical", "initial")
    ]
    assert means == pytest.approx([1.0, 0.9 / 3.5, 0.1])


def test_a_variant_with_another_preset_keeps_what_bare_numbers_mean(make_deck):
    deck = make_deck(
        "de-iced", variables={"surface_chloride": 4.0}, chloride={"cement_content": 400}
    )
    variant = deck.changed(model={"preset": "vicroads"})
    assert variant.variables["surface_chloride"].marginal.mean == 4.0
    assert variant.variables["critical_chloride"].marginal.mean == pytest.approx(1.2)
    with pytest.raises(InputError, match="numbers that have no unit"):
        deck.changed(chloride={"unit": "% cement"})
