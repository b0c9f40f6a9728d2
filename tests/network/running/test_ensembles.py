from dataclasses import replace

import numpy as np
import pytest
from scipy.special import ndtr

from deckfield.kernels.lookups import mixture_below, read_rows
from deckfield.network.calibration import curves
from deckfield.network.running import rectangles, standards
from deckfield.network.running.jobs import DeckJob, SharedJob, digest, run_batch
from deckfield.network.running.outcomes import COLUMNS

AGES = np.array([30, 50, 80])
THIN = '[{"cover": {"mean": 45}}]'
EPOXY = '{"corrosion_factor": {"scale": 0.5}}'
SALTED_EPOXY = f'[{EPOXY}, {{"surface_chloride": {{"scale": 1.3}}}}]'


def shared(rules, length, width, errors=(0.5, 0.01), changes=THIN, more=()):
    table = {"id": "A", "length": length, "width": width, "cell": 1}
    pace = np.log([0.4, 0.8]), np.array([0.7, 0.3]), 0.25
    return SharedJob("A", 2000 + AGES, AGES, table, [*rules.layers(changes), *more], *pace, errors)


def series(job):
    return dict(zip(COLUMNS, job.run()["series"], strict=True))


@pytest.mark.parametrize(("length", "width"), [(9, 5.6), (17, 11.3), (45, 22.4), (260, 14)])
@pytest.mark.parametrize("changes", [THIN, SALTED_EPOXY])
def test_a_shared_deck_is_the_deck_simulated_alone(rules, length, width, changes, monkeypatch):
    job = shared(rules, length, width, (0.3, 0.006), changes)
    plain = series(DeckJob(**vars(job)))
    monkeypatch.delattr(DeckJob, "run")  # so that it cannot fall back on that
    ours = series(job)
    for name, error in (("damaged_pct_mean", "damaged_pct_se"), ("p_repair", "p_repair_se")):
        assert (abs(ours[name] - plain[name]) < 3.5 * np.hypot(ours[error], plain[error])).all()
    assert ours["damaged_pct_sd"] == pytest.approx(plain["damaged_pct_sd"], rel=0.08)
    assert ours["p_any_damage"] == pytest.approx(plain["p_any_damage"], abs=0.04)
    for name in ("damaged_pct_p05", "damaged_pct_p95"):
        assert ours[name] == pytest.approx(plain[name], rel=0.08, abs=0.3)


@pytest.mark.parametrize(
    ("changes", "is_shared"),
    [
        (THIN, True),
        (SALTED_EPOXY, True),
        ('[{"cover": {"scale_of_fluctuation": 12}}]', False),
        ('[{"cover": {"sd": 1}}, {"surface_chloride": {"sd": 0.1}}]', False),
    ],
)
def test_a_class_that_scatters_otherwise_has_other_standard_decks(rules, changes, is_shared):
    standard = standards.standard_class(curves.DeckTables.of(rules.layers(changes)), 1)
    assert (standard.tables == rules.layers()) == is_shared


def test_scatter_is_measured_at_equal_mean_damage():
    # Half of the realisations have 0.5 times the mean, and half 1.5 times, up to a mean of 50 %.
    damaged = np.repeat([0.5, 1.5], 16)[:, None] * np.linspace(1, 50, 50)
    scatter = standards.scatter_of(damaged, repair_limit=24)
    variances = np.interp([20, 50, 75], standards.MEANS, scatter.variances)
    assert variances == pytest.approx(np.array([10, 25, 12.5]) ** 2 * 32 / 31)
    assert scatter.repair_means[[0, -1]] == pytest.approx([16, 48])
    assert scatter.repairs @ standards.MEANS == pytest.approx(32)


def test_the_error_of_a_shared_deck_is_the_scatter_between_seeds(rules):
    def seeded(seed):
        return rules.model_copy(update={"run": rules.run.model_copy(update={"seed": seed})})

    runs = [series(shared(seeded(seed), 11, 8, (2, 0.05), "[]")) for seed in range(16)]
    for name, error in (("damaged_pct_mean", "damaged_pct_se"), ("p_repair", "p_repair_se")):
        scatter = np.std([run[name][-1] for run in runs], ddof=1)
        reported = np.mean([run[error][-1] for run in runs])
        assert scatter == pytest.approx(reported, rel=3 / np.sqrt(2 * 15))


def test_other_decks_change_nothing(rules):
    job = shared(rules, 17, 11.3)
    others = [replace(job, errors=(0.3, 0.01)), shared(rules, 20, 9, changes="[]")]
    found = []
    for batch in ([job], [*others, job]):
        standards.forget_standards()
        found.append(run_batch(batch)[-1]["series"])
    np.testing.assert_array_equal(*found)
    assert digest([job]) != digest([DeckJob(**vars(job))])


@pytest.mark.parametrize("changes", [THIN, '[{"cover": {"scale_of_fluctuation": 12}}]'])
def test_borrowed_scores_are_those_that_a_class_would_draw(rules, changes):
    own = curves.WithinDeck(curves.class_deck(rules, changes))
    lender = curves.lender_for(own.deck.layers[0]["deck"], rules.layers(changes), 256)
    borrower = curves.borrowing(own.deck, lender)
    assert type(borrower) is not curves.WithinDeck
    np.testing.assert_allclose(borrower.steps(1), own.steps(1), rtol=1e-3)


@pytest.mark.parametrize("width", [3.5, 10.3, 12])
@pytest.mark.parametrize("layout", [None, {"barriers": [0.4, 0.8], "low_side": "both", "lanes": 1}])
def test_region_shares_are_those_of_the_cells(rules, width, layout):
    change = {"variables": {"cover": {"scale": 0.9}}}
    zones = [{"edge": 1.0} | change, {"edge": 2.5, "side": "left"} | change]
    table = {"length": 3, "width": width, "cell": 1}
    deck = curves.described(table, [*rules.layers(), {"zones": zones, "layout": layout}], 100)
    shares = np.bincount(deck.region_of_cell, deck.plan.areas) / deck.plan.area
    found = dict(rectangles.region_shares(curves.DeckTables.of((zones, layout)), width, 1))
    assert found == pytest.approx(dict(zip(curves.regions_of(deck), shares, strict=True)), abs=0.01)


def test_decks_share_their_simulation_under_a_layout_unless_it_has_piers(rules):
    table = {"length": 40, "width": 11.3, "cell": 1}
    assert rectangles.rectangle_of(table, rules.layers()[0]).areas == (256, 640)
    with_piers = rules.model_copy(update={"layout": {"spans": 2}})
    assert rectangles.rectangle_of(table, with_piers.layers()[0]) is None


def test_a_deck_with_a_joint_runs_alone(rules):
    joint = {"station": 5, "width": 2, "variables": {"cover": {"scale": 0.8}}}
    job = shared(rules.model_copy(update={"zones": (joint,)}), 20, 10)
    np.testing.assert_array_equal(job.run()["series"], DeckJob(**vars(job)).run()["series"])


def test_the_compiled_look_ups_equal_the_plain_ones():
    random = np.random.default_rng(1)
    table, rows = random.random((3, curves.LOG_AGES.size)), np.array([2, 0, 1, 1])
    starts, offsets = np.array([-20, 3.3, 80.7, 150]), np.linspace(-9, 9, 7)
    ages = curves.LOG_AGES[0] + curves.STEP * (starts[:, None] + offsets)
    plain = curves.read_curves(table, rows[:, None], ages)
    np.testing.assert_allclose(read_rows(table, rows, starts, offsets), plain, atol=1e-9)
    bounds, means = 3 * random.normal(size=(2, 4, 5))
    weights, sds = random.dirichlet(np.ones(5), 4), np.array([1e-9, 0.1, 1, 4])
    parts = ndtr((bounds[:, None] - means[..., None]) / sds[:, None, None])
    plain = np.einsum("dp,dpb->db", weights, parts)
    np.testing.assert_allclose(mixture_below(bounds, means, weights, sds), plain, atol=2e-7)
