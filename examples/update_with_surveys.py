"""How much a deck's own surveys narrow its forecast. The deck and its surveys are synthetic."""

import deckfield

deck = deckfield.load_deck("grids/surveyed/deck.toml").changed(run={"samples": 200})
at_40 = deckfield.run(deck).sel(age=40)
for words, prefix in (("without", "prior_"), ("with", "")):
    low, high = (float(at_40[f"{prefix}damaged_pct_{end}"]) for end in ("p05", "p95"))
    print(f"Damaged at age 40, {words} the surveys: {low:.0f} to {high:.0f} %")
