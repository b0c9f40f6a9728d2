"""Words for the keys that deck files and results use."""

_NAMES = {  # those that do not read well with spaces for their underscores
    "strength": "concrete strength",
    "water_cement": "water-cement ratio",
    "aggregate_cement": "aggregate-cement ratio",
    "bolomey_shift": "Bolomey's shift",
    "build_up": "build-up time",
    "diffusion_28_days": "diffusion at 28 days",
    "rodriguez_a": "Rodriguez's a",
    "rodriguez_b1": "Rodriguez's b1",
    "rodriguez_b2": "Rodriguez's b2",
    "top_cast_growth": "top-cast crack growth",
    "bottom_cast_growth": "bottom-cast crack growth",
    "yield_line_uncertainty": "yield-line uncertainty",
    "sd": "standard deviation",
    "cov": "coefficient of variation",
    "gpr": "GPR",
    "half_cell": "half-cell",
    "load_cracks": "load-induced cracks",
    "rate": "corrosion rate",
    "pace": "rate of deterioration",
}


def in_words(name: str) -> str:
    """An input or a key, as it reads within a sentence."""
    return _NAMES.get(name, str(name).replace("_", " "))
