"""Each tuned kernel against the plain equation that it stands in for."""

import numba
import numpy as np
import pytest
from scipy import stats

from deckfield import physics
from deckfield.fields import Marginal
from deckfield.kernels import compiler, cracking, ingress, sampling


def singles(low, high, seed):
    return np.random.default_rng(seed).uniform(low, high, 3001).astype(np.float32)


def test_normals_are_normal_and_independent():
    count = 2_000_000
    drawn = sampling.normals(np.random.SFC64(1), (count,)).astype(float)
    assert stats.kstest(drawn, "norm").pvalue > 0.001
    beyond = 2 * stats.norm.sf(4) * count
    assert abs((np.abs(drawn) > 4).sum() - beyond) < 4 * beyond**0.5
    for power in (1, 2):
        assert (
            abs(np.corrcoef(drawn[::2] ** power, drawn[1::2] ** power)[0, 1])
            < 4 / (count / 2) ** 0.5
        )


def test_a_longer_draw_begins_with_the_shorter_one():
    short, long = (sampling.normals(np.random.SFC64(1), (count,)) for count in (101, 5000))
    assert (short == long[:101]).all()


@pytest.mark.parametrize("name", ["normal", "lognormal", "gamma", "uniform", "weibull", "gumbel"])
def test_tables_follow_each_cells_marginal(name):
    marginals = [Marginal(name, 10, 1.5), Marginal(name, 30, 4)]
    scores, which = singles(-5.5, 5.5, 0)[None], np.arange(3001) % 2
    tables = sampling.Tables(np.stack([m.from_normal(sampling.SCORES) for m in marginals]), which)
    expected = np.choose(which, [m.from_normal(scores[0]) for m in marginals])
    assert tables.look_up(scores)[0] == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("initial", [0.0, 0.7, singles(0, 1, 4)], ids=["clean", "fixed", "random"])
def test_initiation(initial):
    inputs = (
        singles(5, 150, 1),
        np.exp(singles(-2, 8, 2)),
        singles(0.6, 1.2, 3),
        np.float32(initial),
    )
    expected = physics.initiation_integral(*(np.asarray(value, float) for value in inputs))
    assert np.isinf(expected).any()
    assert ingress.initiation_integral(*inputs) == pytest.approx(expected, rel=1e-4)


def test_li():
    tensile = physics.tensile_strength(singles(12, 100, 3))
    section = (
        singles(1, 200, 1),
        singles(5, 50, 2),
        tensile,
        tensile * singles(1500, 8000, 4),
        singles(0.03, 0.3, 5),
    )
    widths = [0, 0.01, 0.1, 0.3, 1.27, 10]
    for width, tuned in zip(widths, cracking.li_penetrations(widths, *section), strict=True):
        plain = physics.li_penetration(width, *(value.astype(float) for value in section))
        assert tuned == pytest.approx(plain, rel=1e-4)


def test_kernels_compile_where_no_cache_folder_can_be_written(monkeypatch):
    monkeypatch.setattr(numba.core.caching.CacheImpl, "_locator_classes", [])
    with pytest.raises(RuntimeError):
        numba.njit(cache=True)(lambda x: x)
    assert compiler.kernel(lambda x: 2 * x)(3) == 6
