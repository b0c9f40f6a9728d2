"""Put a corrosion rate of your own in the chain. Its parameters name the variables it needs."""

import numpy as np

import deckfield


def wet_and_dry(cover: np.ndarray, wet_share: np.ndarray) -> np.ndarray:
    """An invented law, in µA/cm²: corrosion runs only while the deck is wet."""
    return 150 / cover * wet_share


deck = deckfield.load_deck("grids/reference.toml").changed(
    model={"rate": wet_and_dry},
    variables={"wet_share": {"distribution": "beta", "mean": 0.3, "sd": 0.1, "deck_share": 1}},
)
print(f"Median age at repair: {deckfield.run(deck).repair_age.sel(percentile=50):.0f} years")
