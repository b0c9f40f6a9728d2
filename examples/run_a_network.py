"""Forecast a synthetic network, calibrated on two inventories, and list the most urgent decks."""

import deckfield

network = deckfield.run_network(
    "inventory/synthetic_2024.csv",
    "out/network",
    history="inventory/synthetic_2014.csv",
    until=2050,
    overwrite=True,
)

print(network.priority[["id", "year_built", "rating", "year", "p_repair"]].head(5))
totals = network.totals.query("year == 2040")
print(totals[["group", "name", "damaged_pct_mean", "damaged_pct_p05", "damaged_pct_p95"]].round(1))
