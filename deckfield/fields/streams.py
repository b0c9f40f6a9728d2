"""Random streams that depend on names, never on the order or place in which work is done."""

import hashlib
import json
from typing import Any

import numpy as np


class _Hashed(np.random.bit_generator.ISeedSequence):
    """A generator's whole state from a cryptographic hash; quicker than ``SeedSequence``."""

    def __init__(self, key: bytes) -> None:
        self._key = key

    def generate_state(self, n_words: int, dtype: Any = np.uint32) -> Any:
        word = np.dtype(dtype).newbyteorder("<")
        digest = hashlib.shake_256(self._key).digest(n_words * word.itemsize)
        return np.frombuffer(digest, word).astype(dtype)


def stream(seed: int, *names: str | int) -> np.random.SFC64:
    """The stream that a seed and a path of names select. Wrap it in a ``Generator`` to draw."""
    key: Any = _Hashed(json.dumps([seed, *names], default=int).encode())
    return np.random.SFC64(key)
