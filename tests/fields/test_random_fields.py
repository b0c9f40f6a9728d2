import numpy as np
import openturns as ot
import pytest
from scipy import stats

from deckfield import InputError
from deckfield.fields import Marginal, RandomFields, Structure
from deckfield.fields.streams import stream

NORMAL, LOGNORMAL = Marginal("normal", 50, 10), Marginal("lognormal", 3.5, 2.1)
SMOOTH = Structure((3.5, 3.5))


def one(marginal=NORMAL, structure=SMOOTH, shape=(20, 24), cell=0.5):
    return RandomFields({"x": (marginal, structure)}, shape, cell)


def centres(shape, cell):
    return (np.indices(shape).reshape(2, -1).T[:, ::-1] + 0.5) * cell


def leading_eigenvalues(fields):
    return np.sort(fields.expansions["x"].variances.ravel())[::-1][:30]


def test_eigenvalues_agree_with_a_dense_solver():
    lags = centres((20, 24), 0.5)[:, None] - centres((20, 24), 0.5)
    dense = np.linalg.eigvalsh(np.exp(-np.pi * ((lags / (5, 2.5)) ** 2).sum(axis=2)))[::-1]
    fields = one(structure=Structure((5, 2.5)))
    assert leading_eigenvalues(fields) == pytest.approx(dense[:30], rel=1e-8)
    kept = fields.expansions["x"]
    assert kept.retained == pytest.approx(kept.variances.sum() / dense.sum())
    assert 0.999 < kept.retained < 1


def test_eigenvalues_agree_with_openturns():
    # OpenTURNS solves the continuous problem, and writes the model as exp(−(τ/scale)²/2).
    model = ot.SquaredExponential([3.5 / np.sqrt(2 * np.pi)] * 2, [1.0])
    mesh = ot.IntervalMesher([28, 24]).build(ot.Interval([0, 0], [12, 10]))
    # Its usual solver would find all 725 modes.
    ot.ResourceMap.SetAsString("KarhunenLoeveP1Algorithm-EigenvaluesSolver", "SPECTRA")
    solver = ot.KarhunenLoeveP1Algorithm(mesh, model, 1e-3)
    solver.setNbModes(10)
    solver.run()
    theirs = np.array(solver.getResult().getEigenvalues())[:5]
    # Its linear elements lose h² (k² along + k² across)/6 or so, under 4 % for these modes.
    assert 0.25 * leading_eigenvalues(one())[:5] == pytest.approx(theirs, rel=0.04)
    at_centres = np.array(model.discretize(ot.Sample(centres((20, 24), 0.5))))
    same_points = np.sort(ot.SymmetricMatrix(at_centres).computeEigenValues())[::-1]
    assert leading_eigenvalues(one()) == pytest.approx(same_points[:30], rel=1e-8)


@pytest.mark.parametrize(
    "marginal",
    [NORMAL, LOGNORMAL, Marginal("gamma", 2, 1.4), Marginal("uniform", 1, 0.2)],
    ids=lambda m: m.distribution,
)
@pytest.mark.parametrize(
    "structure",
    [SMOOTH, Structure((6, 2), "exponential"), Structure((5, 2), deck_share=0.3, cell_share=0.2)],
    ids=["gaussian", "exponential", "three parts"],
)
def test_marginal_and_physical_correlation_hold_diagonals_included(marginal, structure):
    count = 12_000
    values = one(marginal, structure, (8, 10)).sample(count, 1)["x"].reshape(count, 8, 10)
    for corner_or_middle in (values[:, 0, 0], values[:, 4, 5]):
        assert stats.kstest(marginal.to_normal(corner_or_middle), "norm").pvalue > 1e-4
    for along, across in [(1, 0), (0, 1), (1, 1), (3, 0), (3, 2), (4, 4), (8, 0)]:
        pair = values[:, across:, along:], values[:, : 8 - across, : 10 - along]
        achieved = np.corrcoef(pair[0].ravel(), pair[1].ravel())[0, 1]
        assert achieved == pytest.approx(structure.between(0.5 * along, 0.5 * across), abs=0.02)


@pytest.mark.parametrize("correlation", ["gaussian", "exponential"])
def test_the_scale_of_fluctuation_is_the_integral_of_the_correlation(correlation):
    lags = np.linspace(-60, 60, 240_001)
    assert np.trapezoid(Structure((3.5, 1), correlation).between(lags, 0), lags) == pytest.approx(
        3.5
    )


@pytest.mark.parametrize(
    ("shape", "cell"),
    [((40, 48), 0.25), ((100, 120), 0.1), ((30, 2500), 0.5), ((1, 1), 0.5), ((4, 5), 30)],
)
def test_fine_long_and_tiny_grids_keep_unit_variance_and_their_correlation(shape, cell):
    """A Cholesky factor fails on the first two."""
    expansion = one(LOGNORMAL, shape=shape, cell=cell).expansions["x"]
    assert expansion.correlation_with(0, 0)[0, 0] == pytest.approx(1)
    assert expansion.error < 0.01


def test_the_solvers_choice_of_signs_does_not_move_a_seeded_field(monkeypatch):
    before, solve = one().sample(2, 1)["x"], np.linalg.eigh

    def flipped(matrix):
        values, vectors = solve(matrix)
        return values, vectors * np.where(np.arange(len(values)) % 3, 1, -1)

    monkeypatch.setattr(np.linalg, "eigh", flipped)
    monkeypatch.setattr("deckfield.fields.normal_scores._LONGEST_KEPT_AXIS", 0)
    assert (one().sample(2, 1)["x"] == before).all()


@pytest.mark.parametrize(
    "other", [SMOOTH, Structure((6, 2), "exponential", deck_share=0.2)], ids=["alike", "unlike"]
)
def test_variables_are_correlated_as_stated_and_keep_their_own_structure(other):
    variables = {"a": (NORMAL, SMOOTH), "b": (LOGNORMAL, other), "c": (NORMAL, SMOOTH)}
    drawn = RandomFields(variables, (8, 10), 0.5, {("a", "b"): -0.5}).sample(20_000, 1)
    matrix = np.corrcoef([drawn[name].ravel() for name in "abc"])
    assert matrix[0, 1:] == pytest.approx([-0.5, 0], abs=0.02)
    assert np.corrcoef(drawn["b"][:, :-30].ravel(), drawn["b"][:, 30:].ravel())[
        0, 1
    ] == pytest.approx(other.between(0, 1.5), abs=0.02)


def test_correlations_that_cannot_exist_are_refused():
    alike = dict.fromkeys("abc", (NORMAL, SMOOTH))
    with pytest.raises(InputError, match="contradict"):
        RandomFields(alike, (4, 4), 0.5, {("a", "b"): 0.9, ("b", "c"): 0.9, ("a", "c"): -0.9})
    with pytest.raises(InputError, match="different distances"):
        RandomFields({**alike, "b": (NORMAL, Structure())}, (4, 4), 0.5, {("a", "b"): 0.5})


def test_a_variable_keeps_its_numbers_when_others_come_and_go():
    more = RandomFields({"a": (LOGNORMAL, SMOOTH), "x": (NORMAL, SMOOTH)}, (20, 24), 0.5)
    assert (more.sample(3, 1)["x"] == one().sample(3, 1)["x"]).all()


def test_streams_never_repeat():
    firsts = {
        stream(1, f"deck {deck}", "cover", block).random_raw()
        for deck in range(300)
        for block in range(10)
    }
    assert len(firsts) == 3000
    assert stream(1, "a", 11).random_raw() != stream(1, "a1", 1).random_raw()


@pytest.mark.parametrize("scale", [(5, 2), [5, 2]])
def test_a_kept_expansion_serves_only_its_own_grid_and_variable(scale, monkeypatch):
    structure = Structure(scale)
    cases = [(NORMAL, (4, 6), 0.5), (LOGNORMAL, (4, 6), 0.5), (NORMAL, (6, 4), 0.5)]
    cases += [(NORMAL, (4, 6), 1), cases[0]]

    def drawn():
        return [one(kind, structure, *grid).scores(2, 1)["x"] for kind, *grid in cases]

    kept = drawn()
    monkeypatch.setattr("deckfield.fields.normal_scores._LONGEST_KEPT_AXIS", 0)
    assert np.array_equal(kept, drawn())
