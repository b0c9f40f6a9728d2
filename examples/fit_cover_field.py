"""Find how far a synthetic cover survey stays alike, along the deck and across it."""

import deckfield

fit = deckfield.fit_field("grids/surveyed/synthetic_cover.csv")
print(fit.attrs["toml"])
deckfield.save(fit, "out/cover-fit", overwrite=True)
