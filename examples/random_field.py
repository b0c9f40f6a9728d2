"""Sample a lognormal field, with no deck in sight, and check its correlation."""

import numpy as np

from deckfield.fields import Marginal, RandomFields, Structure

structure = Structure(scale_of_fluctuation=(6.0, 2.0))
fields = RandomFields({"salt": (Marginal("lognormal", 3.5, 2.1), structure)}, (20, 60), cell=0.5)
salt = fields.sample(count=2000, seed=1)["salt"].reshape(2000, 20, 60)

found = np.corrcoef(salt[..., 4:].ravel(), salt[..., :-4].ravel())[0, 1]
print(f"Correlation 2 m along: {found:.3f}; asked for {structure.between(2.0, 0.0):.3f}")
