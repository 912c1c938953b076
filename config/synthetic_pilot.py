"""Draws synthetic_pilot.csv: SD 15, ICC 0.05 and CAC 0.8, with 2% of outcomes missing."""

from pathlib import Path

import numpy as np

SD, ICC, CAC = 15.0, 0.05, 0.8
rng = np.random.default_rng(1)
lines = ["Synthetic data: no real patients", "practice,quarter,sbp"]
for practice in range(1, 51):
    lasting = rng.normal(0, SD * np.sqrt(ICC * CAC))
    for quarter in range(1, 5):
        mean = 140 - 0.5 * quarter + lasting + rng.normal(0, SD * np.sqrt(ICC * (1 - CAC)))
        for sbp in rng.normal(mean, SD * np.sqrt(1 - ICC), rng.poisson(30)):
            lines.append(f"{practice},Q{quarter},{'NA' if rng.random() < 0.02 else round(sbp)}")
Path(__file__).with_suffix(".csv").write_text("\n".join(lines) + "\n")
