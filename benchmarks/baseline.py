"""The usual method, as the yardstick: float64 NumPy, a dense Karhunen-Loève, every year stepped.

It shares no equation with the package, so the tests also use it as an independent check.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import special

Values = dict[str, Any]


def dense_root(centres: np.ndarray, scale: float, cov: float = 0.0) -> np.ndarray:
    """The Karhunen-Loève matrix of a Gaussian-correlated field; lognormal if ``cov`` is given."""
    squares = sum((axis[:, None] - axis) ** 2 for axis in centres.T)
    correlation = np.exp(-np.pi * squares / scale**2)
    if cov:
        correlation = np.log1p(correlation * cov**2) / np.log1p(cov**2)
    values, vectors = np.linalg.eigh(correlation)
    return vectors * np.sqrt(values.clip(0))


def draw_reference(centres: np.ndarray, samples: int, random: np.random.Generator) -> Values:
    """The inputs of the ``firouzi-rahai`` preset, by (realisation, cell)."""
    shape = (samples, len(centres))

    def field(cov: float = 0.0) -> np.ndarray:
        return random.standard_normal(shape) @ dense_root(centres, 3.5, cov).T

    def lognormal(mean: float, cov: float) -> np.ndarray:
        spread = np.sqrt(np.log1p(cov**2))
        return mean * np.exp(spread * field(cov) - spread**2 / 2)

    return {
        "cover": np.maximum(50 + 10 * field(), 5),
        "strength": lognormal(35, 0.2),
        "surface_chloride": lognormal(3.5, 0.6),
        "critical_chloride": random.uniform(0.6, 1.2, shape),
        "bar_diameter": random.normal(12, 1.8, shape),
        "workmanship": random.normal(0.87, 0.0522, shape),
    }


def step_li(values: Values, years: int, passes: int = 5) -> Iterator[tuple[np.ndarray, ...]]:
    """Whether corrosion has started, the crack width and the section loss, at each age from 1."""
    c, diameter, strength = values["cover"], values["bar_diameter"], values["strength"] + 7.5
    water_cement = 27 / (strength + 13.5)
    x = 3.15 * water_cement
    diffusion = 0.64 * 1.6e-3 * 31557600 * 0.15 * (1 + x) / (1 + x + 3.15 / 2.6 * 5)
    diffusion *= np.maximum((x - 0.85) / (1 + x), 1e-9) ** 3
    ratio = values["critical_chloride"] / values["surface_chloride"]
    start = c**2 / (4 * diffusion * special.erfcinv(np.minimum(ratio, 1 - 1e-12)) ** 2)
    current = 37.8 * (1 - water_cement) ** -1.64 / c
    root = np.sqrt(strength * values["workmanship"])
    ft, modulus, nu = 0.53 * root, 4600 * root / 3, 0.18
    a = diameter / 2 + 0.0125
    b = a + c
    gamma = np.pi * (a + b) * ft / 0.088
    elastic = ft / modulus * (1 - nu + 2 * nu * b * (np.pi / 4 - np.arctan(a / b)) / c)
    alpha = np.ones_like(c)
    for age in range(1, years + 1):
        charge = 0.85 / 0.71 * current * np.maximum(age - start, 0) ** 0.71
        charge = np.minimum(charge, diameter / 2 / 0.0116)
        rust = np.sqrt(2 * 0.105 / 0.57 * np.pi * diameter * charge)
        ring = np.maximum(rust * (1 / 3.6 - 0.57 / 7.85) / (2 * np.pi * a), 1e-9)
        for _ in range(passes):
            s = np.sqrt(alpha)
            q = (b / a) ** s
            k = ring / ((1 - nu) / q + (1 + nu) * q)
            strain = k * ((1 - nu) * (1 - 1 / q) + (1 + nu) * (q - 1)) / (s * c)
            alpha = np.clip(ft * np.exp(-gamma * (strain - elastic)) / (modulus * strain), 1e-20, 1)
        width = np.maximum(4 * np.pi * k - 2 * np.pi * b * ft / modulus, 0)
        yield start <= age, width, 1 - (1 - 2 * 0.0116 * charge / diameter) ** 2


def step_bamforth(values: Values, years: int) -> Iterator[tuple[np.ndarray, ...]]:
    """The same for the ``vicroads`` preset, with SciPy's erfc once a year."""
    c, diameter = values["cover"], values["bar_diameter"]
    splitting = 0.3 * values["strength"] ** (2 / 3) / 0.9
    onset = values["rodriguez_a"] + values["rodriguez_b1"] * c / diameter
    onset = np.maximum(onset - values["rodriguez_b2"] * splitting, 0)
    microns = np.zeros_like(c)
    for age in range(1, years + 1):
        aged = (28 / 365.25) ** 0.2 * (min(age, 25) ** 0.8 / 0.8 + max(age - 25, 0) * 25**-0.2)
        depth = c / (2 * np.sqrt(values["diffusion_28_days"] * aged))
        chloride = values["surface_chloride"] * special.erfc(depth)
        corroding = chloride > values["critical_chloride"]
        microns = microns + np.where(corroding, 0.54 * np.exp(1.56 * chloride), 0)
        width = np.where(microns > onset, 0.05 + values["top_cast_growth"] * (microns - onset), 0)
        yield corroding, width, 1 - np.maximum(1 - 0.002 * microns / diameter, 0) ** 2


def summarise(steps: Iterator[tuple[np.ndarray, ...]]) -> Values:
    """Per cent initiated, damaged and in each VicRoads state, by (age from 1, realisation)."""
    rows = []
    for started, width, loss in steps:
        fourth = loss > 0.2
        reached = (started, width >= 0.3, fourth | (width > 0.1), fourth | (width > 0.6), fourth)
        rows.append([100 * flag.mean(axis=1) for flag in reached])
    started, damaged, *states = np.array(rows).swapaxes(0, 1)
    return {
        "initiated": started.mean(axis=1),
        "damaged": damaged,
        "percentiles": np.percentile(damaged, [5, 95], axis=1, method="inverted_cdf"),
        "states": -np.diff([np.full_like(damaged, 100), *states, 0 * damaged], axis=0).mean(axis=2),
    }
