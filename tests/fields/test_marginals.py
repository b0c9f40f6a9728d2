import numpy as np
import pytest
from scipy import integrate, stats

from deckfield import InputError
from deckfield.fields import Marginal, gaussian_correlation, physical_correlation

MARGINALS = [
    *(
        Marginal(name, 3.5, 1.4)
        for name in ("normal", "lognormal", "gamma", "uniform", "gumbel", "weibull")
    ),
    Marginal("beta", 0.23, 0.04),
    Marginal("beta", 3.5, 1.4, 1, 10),
]


@pytest.mark.parametrize("marginal", MARGINALS, ids=lambda m: m.distribution)
def test_each_has_the_stated_mean_and_deviation(marginal):
    scores = np.linspace(-8, 8, 4001)
    values, density = marginal.from_normal(scores), stats.norm.pdf(scores)
    assert integrate.simpson(values * density, x=scores) == pytest.approx(marginal.mean)
    assert integrate.simpson((values - marginal.mean) ** 2 * density, x=scores) == pytest.approx(
        marginal.sd**2
    )
    assert marginal.to_normal(marginal.from_normal(scores[1000:3000])) == pytest.approx(
        scores[1000:3000], abs=1e-6
    )
    assert marginal.scaled(2).from_normal(1.3) == pytest.approx(2 * marginal.from_normal(1.3))


@pytest.mark.parametrize(
    ("marginal", "in_scipy"),
    [
        (Marginal("normal", 50, 10), stats.norm(50, 10)),
        (Marginal("truncated_normal", 50, 10, 35, 70), stats.truncnorm(-1.5, 2, 50, 10)),
        (Marginal("truncated_normal", 50, 10, lower=5), stats.truncnorm(-4.5, np.inf, 50, 10)),
        (Marginal("lognormal", 2, 2), stats.lognorm(np.log(2) ** 0.5, scale=2**0.5)),
        (Marginal("uniform", 5, 3**0.5), stats.uniform(2, 6)),
    ],
)
def test_the_families_that_are_written_out_equal_scipys(marginal, in_scipy):
    scores = np.linspace(-5, 5, 21)
    values = in_scipy.ppf(stats.norm.cdf(scores))
    np.testing.assert_allclose(marginal.from_normal(scores), values, rtol=1e-8, atol=1e-8)
    np.testing.assert_allclose(marginal.to_normal(values), scores, atol=1e-6)
    assert marginal.expectation() == pytest.approx(in_scipy.mean())
    assert marginal.to_normal(np.array([-1e9, np.inf])).tolist() == [-np.inf, np.inf]


def test_a_normal_cut_at_its_mean_is_half_normal():
    half = Marginal("truncated_normal", 10, 2, lower=10)
    assert half.from_normal(-8) == pytest.approx(10)
    assert half.expectation() == pytest.approx(10 + 2 * np.sqrt(2 / np.pi))


def test_a_constant_ignores_its_score():
    assert Marginal("constant", 4).from_normal([-3, 2]).tolist() == [4, 4]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("lognormel", 1, 1), "Did you mean 'lognormal'"),
        (("lognormal", -1, 1), "above 0"),
        (("beta", 0.5, 0.6), "below 0.5"),
        (("gamma", 1, 1, 0.5), "takes no lower"),
        (("truncated_normal", 1, 1, 5), "between the bounds"),
        (("normal", 1, -1), "not below 0"),
        (("constant", 1, 1), "no spread"),
    ],
)
def test_impossible_marginals_are_refused(arguments, words):
    with pytest.raises(InputError, match=words):
        Marginal(*arguments)


def test_nataf_matches_the_closed_forms():
    physical = np.linspace(-0.5, 1, 16)
    lognormal, uniform = Marginal("lognormal", 3.5, 2.1), Marginal("uniform", 1, 0.2)
    expected = np.log1p(physical * 0.36) / np.log1p(0.36)
    assert gaussian_correlation(lognormal, lognormal, physical) == pytest.approx(expected, abs=1e-6)
    assert gaussian_correlation(uniform, uniform, physical) == pytest.approx(
        2 * np.sin(np.pi * physical / 6), abs=1e-6
    )
    assert physical_correlation(Marginal("normal", 0, 1), uniform, 1) == pytest.approx(
        (3 / np.pi) ** 0.5
    )


def test_a_correlation_out_of_the_marginals_reach_is_refused():
    skewed = Marginal("lognormal", 1, 1)
    with pytest.raises(InputError, match=r"from -0\.5 to 1, not -0\.6"):
        gaussian_correlation(skewed, skewed, -0.6)
