"""Fit synthetic cores, and use their distributions for a similar deck that has none."""

import tomllib

import deckfield

fit = deckfield.fit_chloride("grids/surveyed/synthetic_cores.csv", age=14)
print(fit[["surface_chloride", "diffusion_coefficient"]].to_dataframe().round(1))

deck = {"length": 20, "width": 10, "year_built": 2010}
result = deckfield.run({"deck": deck, **tomllib.loads(fit.attrs["toml"])})
print(f"Damaged at age 40: {float(result.damaged_pct_mean.sel(age=40)):.0f} %")
