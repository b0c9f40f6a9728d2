"""Correlated random fields on a regular grid. Nothing here knows about concrete."""

from deckfield.fields.correlation import Structure
from deckfield.fields.marginals import Marginal
from deckfield.fields.nataf import gaussian_correlation, physical_correlation
from deckfield.fields.random_fields import RandomFields

__all__ = [
    "Marginal",
    "RandomFields",
    "Structure",
    "gaussian_correlation",
    "physical_correlation",
]
