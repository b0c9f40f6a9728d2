"""Find which pier of a slab bridge fails first when salt ponds over one of them.

The bridge is Gao, Liang and Patnaik's. The zone over its second pier is synthetic.
"""

import deckfield

bridge = deckfield.load_deck("grids/gao.toml").changed(run={"samples": 300})
ponding = {
    "name": "ponding over pier 2",
    "station": "90 ft",
    "width": 4,
    "variables": {"surface_chloride": {"scale": 2}, "corrosion_factor": {"scale": 4}},
}
result = deckfield.assess_reliability(bridge.changed(zones=[ponding]))

print(result[["pf", "beta", "level"]].sel(age=[0, 25, 50, 75, 100]).to_dataframe())
print(f"β reaches 2 at age {result.target_age[0]:.0f}")
deckfield.save(result, "out/leaking_pier", overwrite=True)
