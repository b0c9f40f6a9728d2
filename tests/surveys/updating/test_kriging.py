"""The numerical parts, each against a plain calculation."""

import numpy as np
import pytest
from scipy import linalg, special, stats

from deckfield.deck.plan import rectangle
from deckfield.fields import Structure
from deckfield.fields.streams import stream
from deckfield.forecast.events import Timeline
from deckfield.surveys.fitting.patches import Patches
from deckfield.surveys.fitting.structure import Likelihood, cut_correlation, fit_structure
from deckfield.surveys.next_reading import SoundingValue
from deckfield.surveys.updating.kriging import WHOLE_DECK, Kriging
from deckfield.surveys.updating.lattice import Covariance, lags
from deckfield.surveys.updating.neighbours import apply_inverse, nearest_earlier
from deckfield.surveys.updating.probit import ScoreBounds, propagate

PLAN = rectangle(10, 6, 0.5, skew=20)
STRUCTURE = Structure((4.0, 2.0), "exponential")


def dense(structure, points=PLAN.centres):
    return structure.between(*np.abs(points[:, None] - points).transpose(2, 0, 1))


def kriging(*groups):
    source = Covariance(STRUCTURE.between(*lags(PLAN)))
    ones = np.ones((len(groups), 1))
    return Kriging(PLAN, groups, ones, 0.5 * ones @ ones.T, [source])


def test_the_iterative_solve_equals_a_dense_one_with_a_reading_of_the_mean():
    random = np.random.default_rng(0)
    cells = random.permutation(PLAN.index.size)[:150]
    noise, values = random.uniform(0.01, 1, 151), random.normal(size=151)
    system = kriging(cells, np.array([WHOLE_DECK]))
    system.set_noise(noise)
    reads = np.vstack([np.eye(PLAN.index.size)[cells], PLAN.areas / PLAN.area])
    matrix = reads @ (dense(STRUCTURE) + 0.5) @ reads.T + np.diag(noise)
    weights = system.solve(values[None], 1e-9)[0][0]
    assert weights == pytest.approx(linalg.solve(matrix, values), abs=1e-5)


@pytest.mark.parametrize("scales", [(4.0, 2.0), (0.6, 0.4), (30.0, 9.0)])
@pytest.mark.parametrize("precision", [np.float32, np.float64])
def test_a_covariance_times_some_rasters_is_the_dense_product(scales, precision):
    structure = Structure(scales, "exponential")
    places = np.stack(np.broadcast_arrays(*lags(PLAN)), axis=-1).reshape(-1, 2)
    rasters = np.random.default_rng(0).normal(size=(3, *PLAN.shape)).astype(precision)
    products = Covariance(structure.between(*lags(PLAN))).times(rasters)
    plain = rasters.reshape(3, -1) @ dense(structure, places)
    np.testing.assert_allclose(products.reshape(3, -1), plain, atol=1e-4)


@pytest.mark.parametrize("cases", [1, 5, 16, 37])
def test_the_preconditioner_of_many_cases_is_the_dense_product(cases):
    random = np.random.default_rng(0)
    members = random.integers(0, 20, (20, 4), np.uint32)
    entries = random.standard_normal((20, 4), np.float32)
    vectors = random.standard_normal((cases, 20), np.float32)
    root = np.zeros((20, 20))
    np.add.at(root, (np.arange(20)[:, None], members), entries)
    products = apply_inverse(members, entries, vectors)
    np.testing.assert_allclose(products, vectors @ root.T @ root, atol=1e-4)


def test_samples_of_a_learnt_structure_have_its_correlation():
    shape, count = Patches((1.0, 2.0), (20.0, 3.0), 0.3, 0.0), 4000
    table = shape.between(*lags(PLAN))
    fields = Covariance(table).sample(stream(1), count)
    measured = np.mean(fields * fields[:, :1, :1], axis=0)
    assert np.abs(measured - table).max() < 4 * np.sqrt(2 / count)


def test_earlier_neighbours_never_form_a_loop():
    neighbours = nearest_earlier(PLAN.centres, 8)
    order = np.argsort(np.random.default_rng(0).permutation(len(neighbours)))
    assert ((neighbours < 0) | (order[neighbours] < order[:, None])).all()
    assert (neighbours >= 0).mean() > 0.95


@pytest.mark.parametrize("ends", [(-np.inf, 0.3), (1.5, np.inf), (-0.2, 0.4), (-np.inf, -7)])
def test_a_stand_in_gives_the_moments_found_by_quadrature(ends):
    bounds, scores = ScoreBounds(*np.array([*ends, 0.1])[:, None]), np.linspace(-12, 12, 20001)
    density = special.softmax(bounds.log_chance(scores) - (scores - 0.2) ** 2 / 1.4)
    precision, shifted = bounds.stand_in(np.array([0.2]), np.array([0.7]))
    variance = 1 / (1 / 0.7 + precision[0])
    mean = variance * (0.2 / 0.7 + shifted[0])
    assert (mean, variance) == pytest.approx(
        (density @ scores, density @ (scores - mean) ** 2), abs=1e-6
    )


def test_expectation_propagation_agrees_with_rejection_sampling():
    cells, bad = np.arange(30, 38), np.array([1, 1, 1, 0, 1, 0, 0, 0], bool)
    bounds = ScoreBounds(
        np.where(bad, -np.inf, -0.3), np.where(bad, -0.3, np.inf), np.full(8, 0.05)
    )
    settled = propagate(kriging(cells), np.zeros(8), np.ones(8), np.ones(8, bool), bounds)
    random = np.random.default_rng(0)
    covariance = dense(STRUCTURE)[np.ix_(cells, cells)] + 0.5
    scores = random.multivariate_normal(np.zeros(8), covariance, 1_000_000)
    kept = scores[((scores + random.normal(0, 0.05**0.5, scores.shape) < -0.3) == bad).all(axis=1)]
    error = 4 * kept.std(axis=0).max() / len(kept) ** 0.5
    assert settled.means == pytest.approx(kept.mean(axis=0), abs=error)
    assert np.sqrt(settled.variances) == pytest.approx(kept.std(axis=0), abs=error)


def test_the_correlation_of_calls_is_the_bivariate_normals():
    both = stats.multivariate_normal(cov=[[1, 0.6], [0.6, 1]]).cdf([special.ndtri(0.3)] * 2)
    assert cut_correlation(0.6, 0.3) == pytest.approx((both - 0.09) / 0.21, abs=1e-3)


def test_a_known_structure_is_recovered_within_its_standard_errors():
    random, truth = np.random.default_rng(2), Structure((5.0, 2.0), "exponential", 0, 0.2)
    points = random.uniform(0, [50, 12], (900, 2))
    values = linalg.cholesky(dense(truth, points) + 0.2 * np.eye(900)).T @ random.normal(size=900)
    fit = fit_structure(Likelihood(points, values))
    misses = np.log(np.divide(fit.structure.scale_of_fluctuation, (5, 2)))
    assert (np.abs(misses) < 3 * np.array(fit.scale_errors)).all()
    assert max(fit.scale_errors) < 0.35
    assert fit.structure.cell_share == pytest.approx(0.2, abs=3 * fit.cell_share_se)


def test_a_sounding_is_worth_the_uncertain_area_that_it_settles():
    plan = rectangle(12, 2, 1.0)
    times = np.full((64, 2, 12), 99.0)
    times[::2, :, :3] = 1  # six cells that crack together, in half of the outcomes
    worth = SoundingValue(plan, 10)
    worth.watch({}, Timeline([[None, times.reshape(64, -1)]]))
    found = worth.by_cell().reshape(2, 12)
    assert found[:, 0] == pytest.approx(6 * 0.25, rel=0.02)
    assert not found[:, 6:].any()
