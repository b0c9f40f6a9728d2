"""The [structure] table."""

import pytest

from deckfield import InputError
from deckfield.core.unit_systems import Units
from deckfield.core.wording import Audience
from deckfield.reliability.cautions import about_the_slab
from deckfield.reliability.slab.description import read_slab


def test_the_gao_preset_brings_the_papers_bridge_to_any_deck(make_deck):
    for cracked in (True, False):
        slab = read_slab(make_deck("gao", model={"load_cracks": cracked}))
        assert slab.modes == ("flexure",) and slab.moments_given
        assert (slab.mean("slab_thickness"), slab.mean("bar_spacing")) == (609.6, 158.75)
    assert "not this deck's length" in next(about_the_slab(slab))


def test_units_and_defaults(bridge):
    slab = read_slab(bridge("gao", structure={"dead_moment": "70 kip*ft/ft"}))
    assert slab.mean("dead_moment") == pytest.approx(311.4, abs=0.05)
    slab = read_slab(bridge("continuous", structure={"bottom_transverse_area": "0.4 in^2/ft"}))
    assert slab.mean("bottom_transverse_area") == pytest.approx(846.7, abs=0.05)
    assert (slab.modes, slab.lanes) == (("flexure", "yield-line", "shear"), 3)
    assert slab.variables["traffic_factor"].source == "assumed"


def test_the_first_support_is_a_station_as_in_zones(bridge):
    deck = bridge("continuous", deck={"length": 40, "skew": 45}, structure={"first_support": 4})
    assert read_slab(deck).layout.place(0.0, 6.0) == pytest.approx((10, 6))


@pytest.mark.parametrize(
    ("name", "structure", "message"),
    [
        ("slab", {"yeild_strength": 400}, "unknown key 'yeild_strength'.*'yield_strength'"),
        ("slab", {"span": 9}, "Did you mean 'spans'"),
        ("slab", {"spans": [32]}, "add up to 32 m, but the deck is 9.86 m"),
        ("slab", {"spans": [5]}, "give first_support"),
        ("slab", {"spans": []}, r"structure\.spans"),
        ("slab", {"spans": [9860]}, "Is the unit right"),
        ("slab", {"first_support": 3}, "run off the deck"),
        ("slab", {"modes": ["flexure"]}, "one span has none"),
        ("slab", {"modes": ["yield line"]}, "Did you mean 'yield-line'"),
        ("slab", {"method": "form"}, "importance-sampling"),
        ("slab", {"yield_strength": 60}, r"structure\.yield_strength.*Is the unit right"),
        ("slab", {"slab_thickness": 120}, "no room"),
        ("slab", {"bottom_cover": {"scale_of_fluctuation": 3}}, "unknown key"),
        ("slab", {"lanes": 9}, "at most 4 lanes"),
        ("slab", {"verge": 8}, "no room for a vehicle"),
        ("slab", {"max_samples": 10**12}, "whole number from 100"),
        ("slab", {"cover": 50}, r"under \[variables\.cover\]"),
        ("slab", {"dead_moment": 300}, "would have no effect"),
        ("gao", {"slab_thickness": 500}, r"under \[variables\.slab_thickness\]"),
        ("gao", {"traffic_factor": 1.1}, "with the moments given"),
        ("gao", {"modes": ["shear"]}, r"structure\.bottom_cover is missing"),
        ("continuous", {"dead_moment": 300}, r"structure\.surfacing_moment is missing"),
    ],
)
def test_bad_input_names_the_key_and_the_fix(bridge, name, structure, message):
    with pytest.raises(InputError, match=message):
        read_slab(bridge(name, structure=structure))


@pytest.mark.parametrize(
    ("tables", "caution"),
    [
        ({"structure": {"soffit_exposure": 0}}, "barely changes the reliability index"),
        ({"deck": {"skew": 40}}, "obtuse corners"),
        ({"structure": {"bottom_bar_spacing": 60}}, "may not rotate"),
    ],
)
def test_cautions(bridge, tables, caution):
    assert not list(about_the_slab(read_slab(bridge("slab"))))
    (note,) = about_the_slab(read_slab(bridge("slab", **tables)))
    assert caution in note


def test_spans_that_do_not_fit_are_told_in_feet_to_a_reader_of_feet(bridge):
    with pytest.raises(InputError) as refusal:
        read_slab(bridge("slab", structure={"spans": ["100 ft"]}))
    words = Audience(Units("us")).word(refusal.value.message)
    assert "add up to 100 ft, but the deck is 32.3 ft long" in words
