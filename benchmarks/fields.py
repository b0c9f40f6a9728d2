"""Sampling a Gaussian field with θ = 3.5 m on 0.5 m cells, beside other libraries.

python -m benchmarks.fields

The two dense methods take some ten minutes on the larger grid.
"""

import time
from collections.abc import Callable, Iterator

import gstools
import numpy as np
import openturns as ot

from benchmarks import baseline
from benchmarks.measure import best_seconds, machine, table
from deckfield.fields import Marginal, RandomFields, Structure

THETA, CELL = 3.5, 0.5
Shape = tuple[int, int]
Sampler = Callable[[int], object]


def ours(shape: Shape) -> Sampler:
    variable = (Marginal("normal", 0, 1), Structure((THETA, THETA)))
    fields = RandomFields({"x": variable}, shape, CELL)
    return lambda count: fields.scores(count, 1)


def dense(shape: Shape) -> Sampler:
    root = baseline.dense_root(np.indices(shape).reshape(2, -1).T * CELL, THETA)
    random = np.random.default_rng(1)
    return lambda count: random.standard_normal((count, len(root))) @ root.T


def randomisation(shape: Shape) -> Sampler:
    """GSTools' default: 1,000 random waves. Its length is half of θ."""
    field = gstools.SRF(gstools.Gaussian(dim=2, len_scale=THETA / 2))
    axes = [CELL * np.arange(size) for size in shape]
    return lambda count: [field.structured(axes, seed=seed) for seed in range(count)]


def process(shape: Shape) -> Sampler:
    """OpenTURNS' default: a dense Cholesky factor, here with the nugget that it needs."""
    model = ot.SquaredExponential([THETA / np.sqrt(2 * np.pi)] * 2, [1.0])
    model.setNuggetFactor(1e-6)
    corner = [CELL * (size - 1) for size in shape]
    mesh = ot.IntervalMesher([size - 1 for size in shape]).build(ot.Interval([0, 0], corner))
    gaussian = ot.GaussianProcess(model, mesh)
    gaussian.getRealization()  # it factorises on first use
    return gaussian.getSample


def rows(shape: Shape) -> Iterator[tuple]:
    totals = []
    for name, build, count in (
        ("deckfield", ours, 100),
        ("Dense NumPy", dense, 100),
        ("OpenTURNS", process, 10),
        ("GSTools", randomisation, 5),
    ):
        start = time.perf_counter()
        sample = build(shape)
        set_up = time.perf_counter() - start
        field = best_seconds(lambda sample=sample, count=count: sample(count), 3) / count
        totals.append(set_up + 1000 * field)
        yield name, set_up, field / np.prod(shape) * 1e9, totals[-1] / totals[0]


if __name__ == "__main__":
    print(machine())
    ours((4, 4))(1)  # load the kernels
    for shape in ((20, 24), (96, 120)):
        header = (
            f"{np.prod(shape):,} cells",
            "Set-up, s",
            "ns a cell and field",
            "Set-up and 1,000 fields, times ours",
        )
        table(header, rows(shape))
