"""What a model file holds, and writing one."""

import json
import os
import zipfile
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from reference_ocf.data.encoding import Encoding
from reference_ocf.data.labels import label_to_json
from reference_ocf.engine.ensemble import Ensemble
from reference_ocf.export.drafts import replacing
from reference_ocf.tree import LEAF

FORMAT = "reference-ocf model"
VERSION = 1
HEADER = "model.json"
MOST_HEADER_BYTES = 16_000_000


@dataclass(frozen=True)
class SavedModel:
    """All that a file holds."""

    parameters: dict[str, Any]
    encoding: Encoding
    classes: NDArray[Any]
    ensemble: Ensemble


def save(model: SavedModel, path: str | os.PathLike[str]) -> None:
    """Write the file beside its place, then move it there: a failure spares what was there."""
    path = Path(path).resolve()
    if path.is_dir():
        raise IsADirectoryError(f"{path} is a folder. Name a file, such as {path / 'model.ocf'}.")
    if not path.parent.is_dir():
        raise FileNotFoundError(f"The folder {path.parent} does not exist. Make it first.")
    header = json.dumps(_header(model), indent=1)
    if len(header) > MOST_HEADER_BYTES:
        raise ValueError(
            f"The model's names and labels take over {MOST_HEADER_BYTES // 10**6} MB, which a file "
            "cannot hold. Shorten them, or remove unused categories, and fit again."
        )
    with (
        replacing(path) as draft,
        zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        with archive.open(HEADER, "w") as member:
            member.write(header.encode())
        for name, array in _arrays(model.ensemble):
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.save(member, array, allow_pickle=False)


def _header(model: SavedModel) -> dict[str, Any]:
    sample = model.ensemble.sample
    return {
        "format": FORMAT,
        "version": VERSION,
        "parameters": {name: label_to_json(value) for name, value in model.parameters.items()},
        "settings": sample.settings and asdict(sample.settings),
        "empty_leaf": sample.empty_leaf,
        "classes": [label_to_json(label) for label in model.classes.tolist()],
        "classes_are_numbers": model.classes.dtype != object,
        "by_name": model.encoding.by_name,
        "covariates": [
            {**asdict(covariate), "levels": [label_to_json(level) for level in covariate.levels]}
            for covariate in model.encoding
        ],
    }


def _arrays(ensemble: Ensemble) -> Iterator[tuple[str, NDArray[Any]]]:
    """Each array with its name, one at a time, so that saving takes little memory."""
    yield "X", ensemble.sample.X
    yield "y", ensemble.sample.y.astype(np.int64)
    yield "estimation_rows", ensemble.sample.estimation_rows.astype(np.int64)
    for m, forest in enumerate(ensemble.forests):
        trees = forest.trees
        sizes = np.diff(trees.roots, append=trees.n_nodes)
        within_tree = trees.compact_children.T - np.repeat(trees.roots, sizes)
        left, right = np.where(trees.compact_feature == LEAF, LEAF, within_tree)
        whole = {"sizes": sizes, "left": left, "right": right, "feature": trees.compact_feature}
        for name, array in whole.items():
            yield f"class_{m}/{name}", array.astype(np.int32)
        yield f"class_{m}/threshold", trees.threshold
