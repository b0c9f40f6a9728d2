import numpy as np
import pytest

from deckfield.kernels.whitening import Whitening


@pytest.mark.parametrize("count", [1, 32, 75])
def test_whitening_equals_that_by_each_cholesky_factor(count):
    random = np.random.default_rng(1)
    places = random.permuted(np.tile(np.arange(20), (count, 1)), axis=1)[:, :13]
    lags = abs(places[:, :, None] - places[:, None])
    correlations = np.exp(-np.arange(20) / 7)
    vectors = random.standard_normal((count, 13, 2))
    deviations, whitened = Whitening(lags, vectors).of_last_member(correlations)
    roots = np.linalg.cholesky(correlations[lags])
    assert deviations == pytest.approx(roots[:, -1, -1], rel=1e-12)
    assert whitened == pytest.approx(np.linalg.solve(roots, vectors)[:, -1].T, rel=1e-10)


def test_correlations_that_cannot_exist_are_refused():
    whitening = Whitening(1 - np.eye(3, dtype=int)[None], np.ones((1, 3, 1)))
    with pytest.raises(np.linalg.LinAlgError):
        whitening.of_last_member(np.array([1, -0.9]))
