"""What a forest cannot learn from its sample: classes without rows, and trees too small."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from reference_ocf.arrays import IntArray
from reference_ocf.data.checks import listing, warn
from reference_ocf.data.sample_checks import MOST_CLASSES
from reference_ocf.engine.ensemble import Sample


def warn_of_gaps(sample: Sample, classes: NDArray[Any]) -> None:
    """Warn of classes that a part of the sample lacks, and of trees too small to split."""

    def absent(rows: IntArray | slice) -> NDArray[np.bool_]:
        return ~np.isin(np.arange(len(classes)), sample.y[rows])

    unused = absent(slice(None))
    merge = "Merge it with a neighbouring class, or give more rows."
    gaps = [
        (unused, "no rows: its column is kept, with probability 0. Remove it if it is a mistake."),
        (
            absent(sample.estimation_rows) & ~unused,
            f"no rows in the honest half, which fills the leaves: its probability is 0. {merge}",
        ),
    ]
    if (settings := sample.settings) is not None:
        flat = f"no rows in the half that places the splits: its trees cannot split. {merge}"
        gaps.append((absent(sample.training_rows) & ~unused, flat))
    for is_absent, message in gaps:
        if is_absent.any():
            labels = listing(classes[is_absent], MOST_CLASSES)
            subject = "Class" if is_absent.sum() == 1 else "Each of the classes"
            warn(f"{subject} {labels} has {message}")

    if settings is not None:
        size = settings.subsample_size(len(sample.training_rows))
        needed = max(settings.tree.min_samples_split, 2 * settings.tree.min_samples_leaf)
        if size < needed:
            warn(
                f"Each tree grows on {size} row(s) and a split needs {needed}, so every prediction "
                "is the same. Give more rows, or lower min_samples_split and min_samples_leaf."
            )
