"""What each 10 mm of cover buys, on shared random numbers."""

import deckfield

variants = {f"{cover} mm": {"variables": {"cover": cover}} for cover in (40, 60, 70)}
result = deckfield.compare(deckfield.load_deck("grids/reference.toml").changed(variants=variants))
print(result[["repair_gain", "repair_gain_se"]].to_pandas().round(1))
