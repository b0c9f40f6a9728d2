"""Forecast a deck, store the results and open them again."""

import deckfield

result = deckfield.run("grids/overpass.toml")
deckfield.save(result, "out/overpass", overwrite=True)

stored = deckfield.open_forecast("out/overpass")
print(stored[["damaged_pct_mean", "p_repair"]].sel(age=[20, 40, 60]).to_pandas())
