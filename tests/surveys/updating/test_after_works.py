import json

import numpy as np
import pytest

import deckfield

OVERLAY = {"kind": "overlay", "remove": 25, "thickness": 40, "diffusion_coefficient": 10}


@pytest.fixture(scope="module")
def repaired(make_deck):
    def make(*works):
        run = {"years": 70, "samples": 120, "assessment_year": 2045, "realisations": 1}
        return make_deck("de-iced", deck={"length": 8, "width": 5}, run=run, works=list(works))

    return make


def left_end(deck, metres):
    return deck.plan.centroids[:, 0] < metres


def chances(deck, result, year):
    return deck.plan.from_raster(result.damage_probability.sel(age=year - 2000).values)


def test_soundings_before_and_after_an_overlay_are_both_matched(repaired, surveyed):
    deck = repaired(OVERLAY | {"year": 2025}, {"year": 2050, "kind": "seal"})
    before, after = left_end(deck, 2), ~left_end(deck, 7)
    deck = surveyed(surveyed(deck, "sounding", before, year=2025), "sounding", after, year=2040)
    result = deckfield.run(deck)
    assert result.work_patched_pct_mean[0] == pytest.approx(25, abs=4)
    patches = deck.plan.from_raster(result.patch_probability.sel(map_age=30).values)
    assert patches[before].mean() > 0.85 and patches[~before].mean() < 0.05
    found = chances(deck, result, 2040)
    assert found[after].mean() > 0.8 and found[~after].mean() < 0.03
    damaged = result.damaged_pct_mean.values
    assert damaged[25] == 0 and (np.diff(damaged[25:]) > -0.01).all()
    first, second = json.loads(result.attrs["surveys"])["surveys"]
    assert first["after"]["mean"] == pytest.approx(25, abs=4)
    assert second["after"]["mean"] == pytest.approx(12.5, abs=3)
    assert "to have been made before the project of 2025" in result.attrs["notes"]


def test_a_sound_deck_under_a_seal_was_sound_before_it(repaired, surveyed):
    deck = repaired({"year": 2030, "kind": "seal"})
    result = deckfield.run(surveyed(deck, "sounding", 0, slice(None, None, 3), year=2035))
    assert result.prior_damaged_pct_mean[29] > 20
    damaged = result.damaged_pct_mean.values
    assert damaged[35] < 3 and (np.diff(damaged) > -0.01).all()


def test_a_survey_of_a_new_deck_says_nothing_of_the_old(repaired, surveyed):
    deck = repaired({"year": 2020, "kind": "replace"})
    result = deckfield.run(surveyed(deck, "sounding", left_end(deck, 2), year=2040))
    assert chances(deck, result, 2040)[left_end(deck, 2)].mean() > 0.85
    old = chances(deck, result, 2019)
    assert old[left_end(deck, 2)].mean() == pytest.approx(old.mean(), abs=0.04)


def test_cover_read_through_an_overlay_is_reduced_by_what_it_added(repaired, surveyed):
    result = deckfield.run(surveyed(repaired(OVERLAY | {"year": 2020}), "cover", 75, year=2030))
    assert float(result.input_cover.mean()) == pytest.approx(60, abs=1)
    assert "from the top of the overlay" in result.attrs["notes"]
