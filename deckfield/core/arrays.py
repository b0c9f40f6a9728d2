"""Names for the arrays that deckfield passes about."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
"""In single or double precision."""
Integers: TypeAlias = NDArray[np.integer[Any]]
"""Counts, codes or indices."""
Booleans: TypeAlias = NDArray[np.bool_]
Objects: TypeAlias = NDArray[np.object_]
"""Text, messages or Shapely geometries."""

# NumPy's types cannot say that an expression gives back whichever of the two went in, so this name
# is for the reader and not the checker.
Array: TypeAlias = Any
"""A number or an array, for an equation that takes either. Arguments broadcast."""


def axes(value: Array) -> int:
    """``np.ndim`` of a number or an array, without first making an array of the number."""
    return getattr(value, "ndim", 0)


def filling(value: Array, shape: tuple[int, ...]) -> NDArray[Any]:
    """A value broadcast to a shape; left as it is, and so writable, if it has that shape."""
    return value if np.shape(value) == shape else np.broadcast_to(value, shape)
