import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pyogrio
import pytest
import xarray as xr

import deckfield
from deckfield.core.records import notes_in
from deckfield.surveys.records import surveys_of
from deckfield.surveys.scoring import brier, calibration
from tests.fixtures.pages import read_page

HOSTILE = "=1+1</script><b>$x"


@pytest.fixture(scope="module")
def demo(grids):
    deck = deckfield.load_deck(grids / "surveyed" / "deck.toml").changed(run={"samples": 100})
    return replace(deck, surveys=(replace(deck.surveys[0], name=HOSTILE), *deck.surveys[1:]))


@pytest.fixture(scope="module")
def result(demo):
    return deckfield.run(demo, workers=2)


@pytest.fixture(scope="module")
def saved(result, tmp_path_factory):
    out = tmp_path_factory.mktemp("surveyed") / "out"
    deckfield.save(result, out)
    return out


def test_scores_that_can_be_worked_by_hand():
    chances, seen = np.array([0.9, 0.9, 0.2, 0.2]), np.array([1, 0, 0, 0])
    assert brier(chances, seen, np.ones(4)) == pytest.approx((0.225, -0.2))
    assert brier(chances, 0 * seen, np.ones(4)).skill is None
    assert calibration(chances, seen) == [(0.2, 0, 2), (0.9, 0.5, 2)]


def test_a_survey_is_scored_on_the_forecast_before_it(make_deck, surveyed):
    plain = make_deck("de-iced", run={"samples": 100})
    left = plain.plan.centres[:, 0] < 4
    deck = surveyed(surveyed(plain, "damage", left, year=2030), "damage", left, year=2025)
    result, prior = deckfield.run(deck), deckfield.run(plain)
    second, first = surveys_of(result)
    flat = float(prior.damage_probability[25, 0, 0])
    assert first.brier == pytest.approx(np.mean((flat - left) ** 2), abs=1e-6)
    assert first.outcomes == [320, 0, 160, 0]
    assert second.skill > 0.8
    assert np.array_equal(result.prior_damaged_pct_mean, prior.damaged_pct_mean)


def test_potentials_in_the_uncertain_band_contradict_nothing(make_deck, surveyed):
    plain = make_deck("de-iced", run={"samples": 100})
    potentials = np.where(plain.plan.centres[:, 0] < 4, -400, -230)
    result = deckfield.run(surveyed(plain, "half_cell", potentials, updates=False))
    (survey,) = surveys_of(result)
    assert [band.observed for band in survey.bands] == pytest.approx([100 / 3, 200 / 3, 0])
    assert sum(band.before for band in survey.bands) == pytest.approx(survey.before.mean)
    assert "contradicts" not in result.attrs["notes"]


def test_each_files_account_is_in_the_record_the_report_and_the_notes(demo, result, saved):
    accounts = json.loads((saved / "run.json").read_text("utf-8"))["accounts"]
    assert [each["file"] for each in accounts[:2]] == ["deck.toml", demo.surveys[0].source]
    assert "cover from “cover (mm)”" in (saved / "report.html").read_text("utf-8")
    assert "synthetic_half_cell.csv: Potentials are judged by" in result.attrs["notes"]
    assert [each.file for each in demo.changed(surveys=[]).accounts] == ["deck.toml"]


def test_an_overlay_changes_nothing_but_warns(make_deck, surveyed, tmp_path):
    plain = make_deck(run={"samples": 100})
    deck = surveyed(
        surveyed(plain, "sounding", 1, updates=False, off_deck=3), "other", 7, [1, 2], updates=False
    )
    result, prior = deckfield.run(deck), deckfield.run(plain)
    xr.testing.assert_equal(result[list(prior)], prior)
    notes = " ".join(notes_in(result.attrs))
    assert not result.attrs["updated"]
    assert "contradicts the forecast" in notes
    assert "3 readings are off the deck, and left out" in notes
    deckfield.save(result, tmp_path)
    assert "but they do not change it" in (tmp_path / "report.html").read_text("utf-8")


def test_workers_change_nothing(demo):
    deck = replace(demo, surveys=demo.surveys[1::2])
    xr.testing.assert_identical(deckfield.run(deck, workers=1), deckfield.run(deck, workers=3))


def test_the_demo_forecasts_the_map_that_it_held_back(result):
    held_back = surveys_of(result)[-1]
    assert held_back.use == "overlay"
    assert held_back.before.p05 < held_back.observed < held_back.before.p95
    assert held_back.skill > 0.3


def test_the_result_reopens_whole(result, saved):
    xr.testing.assert_identical(deckfield.open_forecast(saved), result)


def test_layers_lie_on_the_deck_and_names_stay_text(saved, demo):
    def layer(name):
        return pyogrio.read_dataframe(saved / "deck.gpkg", layer=name)

    outline = layer("outline").geometry[0].buffer(0.01)
    for name in ("survey1_cover", "survey2_chloride", "survey5_damage", "next_soundings"):
        assert layer(name).within(outline).all()
    assert layer("survey1_cover").value.to_numpy() == pytest.approx(demo.surveys[0].values)
    assert (
        layer("survey4_outcomes").outcome.isin(["hit", "missed"]).sum()
        == demo.surveys[3].values.sum()
    )
    assert pd.read_csv(saved / "surveys.csv").name[0] == f"'{HOSTILE}"


def test_every_survey_layer_draws_in_a_browser(saved, open_page):
    page = open_page(saved / "report.html")
    names = page.locator('optgroup[label="Surveys"] option').all_text_contents()
    assert len(names) == 11
    for name in names:
        page.select_option(".plan select", label=name)
        page.wait_for_function(
            "name => document.querySelector('.plan').dataset.drawn?.startsWith(name)", arg=name
        )
        if name.startswith(HOSTILE):
            assert page.locator(".plan .scatterlayer .point").count() == 126


def test_the_table_of_surveys_keeps_names_as_text(saved):
    cover, cores, *_ = read_page(saved).rows("#observed")
    assert (cover["Survey"], cover["Average of"]) == (HOSTILE, "cover, mm")
    assert cores["Average of"] == "surface chloride, kg/m³, total"


def test_a_survey_that_contradicts_the_deck_file_is_warned_of_once(make_deck, surveyed):
    deck = make_deck(deck={"length": 40, "cell": 2}, run={"samples": 50})
    result = deckfield.run(surveyed(deck, "cover", 25, slice(None, None, 3)))
    (survey,) = surveys_of(result)
    assert survey.observed < survey.before.p05 - 10
    kinds = [note.kind for note in notes_in(result.attrs)]
    assert kinds.count("surveys.updating.contradicts_deck_file") == 1
    assert "surveys.contradicts_forecast" not in kinds


def test_surveys_that_cannot_both_hold_are_flagged(make_deck, surveyed):
    deck = make_deck("de-iced", deck={"cell": 2}, run={"samples": 50})
    deck = surveyed(surveyed(deck, "damage", 1, year=2015), "damage", 0, year=2025)
    assert "cannot match “damage 2015”" in " ".join(notes_in(deckfield.run(deck).attrs))


@pytest.mark.parametrize(("calls", "warned"), [([1, 1, 1], True), ([1, 0, 1], False)])
def test_soundings_that_may_list_only_the_damage_are_flagged(make_deck, surveyed, calls, warned):
    deck = make_deck("de-iced", deck={"cell": 2}, run={"samples": 50})
    result = deckfield.run(surveyed(deck, "sounding", calls, [0, 9, 20]))
    assert ("has no sound reading" in result.attrs["notes"]) == warned
