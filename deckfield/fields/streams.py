"""Random streams that depend on names, never on the order or place in which work is done."""

import hashlib
import json

import numpy as np


def stream(seed: int, *names: str | int) -> np.random.BitGenerator:
    """The stream that a seed and a path of names select. Wrap it in a ``Generator`` to draw."""
    digest = hashlib.blake2b(json.dumps([seed, *names], default=int).encode(), digest_size=16)
    return np.random.SFC64(np.random.SeedSequence(int.from_bytes(digest.digest(), "little")))
