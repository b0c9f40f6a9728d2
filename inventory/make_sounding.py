"""Write a made-up chain drag of the synthetic deck SYN-056, for the tutorial on one deck."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter

stations, offsets = np.meshgrid(np.arange(1.5, 162, 3), np.arange(-21, 22, 3), indexing="ij")
weakness = gaussian_filter(np.random.default_rng(3).normal(size=stations.shape), 1.6)
weakness = weakness / weakness.std() + 0.8 * (np.abs(offsets) > 18)  # the gutters
table = {
    "Station": [f"{12 + (50 + s) // 100:.0f}+{(50 + s) % 100:04.1f}" for s in stations.ravel()],
    "Offset (ft)": [f"{abs(o)} {'L' if o > 0 else 'R'}" if o else "CL" for o in offsets.ravel()],
    "Result": np.where(weakness > np.quantile(weakness, 0.92), "hollow", "sound").ravel(),
}
path = Path(__file__).with_name("synthetic_sounding.csv")
pd.DataFrame(table).to_csv(path, index=False, lineterminator="\n")
