import numpy as np
import pandas as pd
import pyogrio
import pytest
from scipy import ndimage, special

import deckfield
from deckfield.core.records import notes_in
from deckfield.forecast.engine import accumulate
from deckfield.forecast.events import DAMAGE
from deckfield.surveys.nde.pattern import normal_scores
from deckfield.surveys.nde.trust import ASSUMED_TRUST, trusted
from deckfield.surveys.records import agreement_in, surveys_of
from deckfield.surveys.survey import ReadingThreshold
from deckfield.surveys.updating.conditioning import conditioned, why_only_drawn
from tests.fixtures.pages import read_page
from tests.report.every_report import check_report

RUN = {"samples": 120, "years": 40}


@pytest.fixture(scope="module")
def plain(make_deck):
    return make_deck("de-iced", deck={"length": 24}, run=RUN)


def patchy(deck, seed):
    noise = np.random.default_rng(seed).normal(size=deck.plan.shape)
    field = ndimage.gaussian_filter(noise, 2, mode="wrap").ravel()
    return (field - field.mean()) / field.std()


def reading_of(deck, truth, correlation, seed=1):
    return correlation * truth + np.sqrt(1 - correlation**2) * patchy(deck, seed)


def grid(deck, step):
    rows, columns = np.divmod(deck.plan.index, deck.plan.shape[1])
    return (rows % step == 1) & (columns % step == 1)


def tally_of(deck):
    return accumulate(conditioned(deck), workers=1)


def chances(deck, age=25):
    return tally_of(deck).probability(DAMAGE)[age]


def test_readings_at_a_ceiling_share_the_mean_of_the_tail():
    scores = normal_scores(np.array([1.0, 2, 9, 9]))
    density = np.exp(-(special.ndtri([0.25, 0.5]) ** 2) / 2) / np.sqrt(2 * np.pi)
    expected = [-4 * density[0], 4 * (density[0] - density[1]), 2 * density[1], 2 * density[1]]
    assert scores == pytest.approx(expected)


def test_only_the_order_of_the_readings_matters(plain, surveyed):
    readings = patchy(plain, 0)
    as_loss = surveyed(plain, "gpr", readings, worse="high")
    as_amplitude = surveyed(plain, "gpr", 10 ** (-readings / 2), worse="low")
    first, second = (trusted(plain.plan, deck.surveys[0], ()) for deck in (as_loss, as_amplitude))
    assert first.scores == pytest.approx(second.scores)
    assert np.corrcoef(first.scores, readings)[0, 1] > 0.9
    assert first.record.source == "assumed"
    assert 0.9 * ASSUMED_TRUST < first.record.value <= ASSUMED_TRUST


@pytest.mark.parametrize(
    "tables",
    [
        {},
        {"zones": [{"edge": 2, "variables": {"surface_chloride": {"scale": 2}}}]},
        {"works": [{"year": 2015, "treatment": "patch"}]},
    ],
    ids=["plain", "against the zones", "repaired"],
)
def test_alone_a_scan_moves_the_damage_and_keeps_its_total(make_deck, surveyed, tables):
    deck = make_deck("de-iced", run=RUN, **tables)
    along, across = deck.plan.centres.T
    worst = (np.abs(across - 5) < 2) & (along < 6)
    better = (np.abs(across - 5) < 2) & (along > 8)
    resistivity = np.where(worst, 10 + along, 99)
    before = tally_of(deck)
    after = tally_of(surveyed(deck, "resistivity", resistivity, worse="low", stated_trust=0.8))
    # The draws are the same, so the totals differ only by cells that the life score misranks.
    assert after.mean[DAMAGE, [25, 40]] == pytest.approx(before.mean[DAMAGE, [25, 40]], abs=1)
    assert after.sd[DAMAGE, 25] == pytest.approx(before.sd[DAMAGE, 25], abs=1)
    chance = after.probability(DAMAGE)[25]
    assert chance[worst].mean() > 2 * chance[better].mean()


def test_a_rating_gives_the_total_and_a_scan_the_places(plain, surveyed):
    rated = plain.changed(surveys=[{"kind": "rating", "year": 2025, "rating": 5}])
    readings = patchy(plain, 0)
    both = tally_of(surveyed(rated, "infrared", readings, worse="high"))
    assert both.mean[DAMAGE, 25] == pytest.approx(tally_of(rated).mean[DAMAGE, 25], abs=1)
    assert np.corrcoef(both.probability(DAMAGE)[25], readings)[0, 1] > 0.8


def test_a_threshold_gives_the_total(plain, surveyed):
    readings = patchy(plain, 0)
    threshold = ReadingThreshold(0.0, float(np.mean(readings >= 0)))
    deck = surveyed(plain, "gpr", readings, worse="high", threshold=threshold, stated_error=0.05)
    assert tally_of(plain).mean[DAMAGE, 25] < 25
    assert tally_of(deck).mean[DAMAGE, 25] == pytest.approx(100 * threshold.share, abs=5)


@pytest.mark.parametrize(("correlation", "low", "high"), [(0.9, 0.75, 0.95), (-0.9, 0, 0.01)])
def test_soundings_say_how_far_to_trust_a_scan(plain, surveyed, correlation, low, high):
    truth = patchy(plain, 0)
    seen = grid(plain, 4)
    sounded = surveyed(plain, "sounding", truth[seen] > 0.5, seen)
    both = surveyed(sounded, "impact_echo", reading_of(plain, truth, correlation), worse="high")
    record = trusted(plain.plan, both.surveys[1], sounded.surveys).record
    assert low <= record.value <= high
    assert (record.source, record.soundings) == ("learnt", seen.sum())
    assert record.is_reversed == (correlation < 0)
    without, scanned = (np.mean((chances(deck) - (truth > 0.5)) ** 2) for deck in (sounded, both))
    if correlation > 0:
        assert scanned < 0.8 * without
    else:
        assert scanned == pytest.approx(without, rel=0.03)


def test_soundings_elsewhere_teach_nothing(plain, surveyed):
    truth = patchy(plain, 0)
    along = plain.plan.centres[:, 0]
    deck = surveyed(plain, "sounding", truth[along < 8] > 0, along < 8)
    deck = surveyed(deck, "gpr", truth[along > 12], along > 12, worse="high")
    assert trusted(plain.plan, deck.surveys[1], deck.surveys[:1]).record.source == "assumed"


def test_the_same_scan_twice_counts_once(plain, surveyed):
    readings = patchy(plain, 0)
    once = surveyed(plain, "gpr", readings, worse="high")
    twice = surveyed(once, "resistivity", -readings, worse="low")
    assert chances(twice).std() == pytest.approx(chances(once).std(), rel=0.1)


def test_a_scan_that_is_all_at_the_ceiling_is_only_drawn(plain, surveyed):
    deck = surveyed(plain, "resistivity", 99, worse="low")
    assert why_only_drawn(deck, deck.surveys[0]).kind == "surveys.updating.no_pattern"


def test_the_results_show_every_method_and_where_to_core(plain, surveyed, tmp_path):
    truth = patchy(plain, 0)
    seen = grid(plain, 2)
    deck = surveyed(plain.changed(run={"samples": 40}), "sounding", truth[seen] > 0.8, seen)
    deck = surveyed(deck, "gpr", reading_of(plain, truth, 0.9), worse="high")
    deck = surveyed(deck, "infrared", reading_of(plain, truth, 0.9, seed=2), worse="low")
    deckfield.save(deckfield.run(deck), tmp_path / "out")
    result = deckfield.open_forecast(tmp_path / "out")

    [warning] = [note for note in notes_in(result.attrs) if note.kind == "surveys.nde.reversed"]
    assert warning.values["survey"] == "infrared 2025"
    agreement = agreement_in(result)
    assert [method.counted for method in agreement.methods] == [True, True, False]
    assert agreement.methods[1].flagged_area == pytest.approx(0.2 * plain.plan.area, rel=0.01)
    assert agreement.methods[1].confirmed > 2 * agreement.methods[1].by_chance
    at_cores = {"confirm": [], "settle": [], "control": []}
    for core in agreement.cores:
        at_cores[core.purpose].append(truth[plain.plan.locate(core.along, core.across)])
    assert min(at_cores["confirm"]) > 0.8 > 0 > max(at_cores["control"])

    scores = pd.read_csv(tmp_path / "out" / "surveys.csv")
    assert scores.trust[1] == pytest.approx(surveys_of(result)[1].trust.value, abs=1e-6)
    cores = pyogrio.read_dataframe(tmp_path / "out" / "deck.gpkg", layer="core_locations")
    assert cores.along.tolist() == [core.along for core in agreement.cores]
    text = read_page(tmp_path / "out").text()
    assert "Only impact echo has been checked" in text
    assert "counts for little" in text
    check_report(tmp_path / "out", "Corrosion forecast for reference", "summary.csv")
