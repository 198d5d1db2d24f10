"""Where do the two readings of (3.6) cut? Run `python experiment.py` once the checks pass."""

import sys

import numpy as np
from criterion import split_score

n_samples = int(sys.argv[1]) if len(sys.argv) > 1 else 200
rng = np.random.default_rng(1)
N_ROWS = 60
cuts = np.arange(1, N_ROWS)

print(f"{N_ROWS} rows in order. P(Y = 2) jumps after row 30. Best cut in {n_samples} samples:\n")
print("jump         reading    within 5 rows of the jump   within 5 rows of an end")
for before, after in (0.5, 0.5), (0.3, 0.7), (0.1, 0.9):
    chance = np.repeat([before, after], N_ROWS // 2)
    shape = (n_samples, N_ROWS)
    samples = np.where(rng.random(shape) < chance, 2, rng.choice([1, 3], shape))
    for reading in "printed", "weighted":
        scores = [
            [split_score(y[:k], y[k:], 2, reading == "weighted") for k in cuts] for y in samples
        ]
        off_centre = np.abs(cuts[np.argmin(scores, axis=1)] - 30)
        at_jump, at_end = np.mean(off_centre <= 5), np.mean(off_centre >= 25)
        print(f"{before} to {after}   {reading:8} {at_jump:27.0%} {at_end:25.0%}")
