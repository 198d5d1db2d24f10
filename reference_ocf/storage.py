"""A fitted model as a file: a zip archive of one JSON header and some arrays, with no pickle.

The manual's page on saving describes the format. Leaves are not stored: they follow from the
trees and the data, and are filled again on loading.
"""

import io
import json
import os
import zipfile
import zlib
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from reference_ocf.data.encoding import Covariate, Encoding
from reference_ocf.data.labels import label_from_json, label_to_json
from reference_ocf.data.tree_format import FIELDS, checked_trees
from reference_ocf.drafts import replacing
from reference_ocf.engine.ensemble import Ensemble, Sample, fill_ensemble
from reference_ocf.engine.settings import ForestSettings
from reference_ocf.tree import LEAF, TreeSettings

FORMAT = "reference-ocf model"
VERSION = 1
HEADER = "model.json"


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
    with (
        replacing(path) as draft,
        zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        with archive.open(HEADER, "w") as member:
            member.write(header.encode())
        for name, array in _arrays(model.ensemble).items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.save(member, array, allow_pickle=False)


def load(path: str | os.PathLike[str]) -> SavedModel:
    """Read a file, or say why it cannot be read."""
    foreign = f"{path} is not a model saved by reference_ocf. Choose a file that save() wrote."
    with Path(path).open("rb") as file:
        if not b"PK\x03\x04".startswith(file.read(4)):
            raise ValueError(foreign)
        try:
            with zipfile.ZipFile(file) as archive:
                header = json.loads(archive.read(HEADER)) if HEADER in archive.namelist() else {}
                is_ours = isinstance(header, dict) and header.get("format") == FORMAT
                if is_ours and header["version"] <= VERSION:
                    return _read(header, archive)
        except _DAMAGE as error:
            raise ValueError(
                f"{path} is cut off or damaged ({error}). Copy it again, or save the model anew."
            ) from error
    if not is_ours:
        raise ValueError(foreign)
    raise ValueError(
        f"{path} has format version {header['version']}, which is newer than the version {VERSION} "
        "that this release reads. Upgrade reference_ocf."
    )


_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    OSError,
    RuntimeError,
    LookupError,
    TypeError,
    ValueError,
)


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


def _arrays(ensemble: Ensemble) -> dict[str, NDArray[Any]]:
    sample = ensemble.sample
    arrays: dict[str, NDArray[Any]] = {
        "X": sample.X,
        "y": sample.y.astype(np.int64),
        "estimation_rows": sample.estimation_rows.astype(np.int64),
    }
    for m, forest in enumerate(ensemble.forests):
        trees = forest.trees
        sizes = np.diff(trees.roots, append=trees.n_nodes)
        within_tree = trees.children.T - np.repeat(trees.roots, sizes)
        left, right = np.where(trees.feature == LEAF, LEAF, within_tree)
        whole = {"sizes": sizes, "left": left, "right": right, "feature": trees.feature}
        arrays |= {f"class_{m}/{name}": array.astype(np.int32) for name, array in whole.items()}
        arrays[f"class_{m}/threshold"] = trees.threshold
    return arrays


def _read(header: dict[str, Any], archive: zipfile.ZipFile) -> SavedModel:
    def array(name: str) -> NDArray[Any]:
        # Reading the member to its end is what makes the archive check its checksum.
        return np.lib.format.read_array(io.BytesIO(archive.read(f"{name}.npy")), allow_pickle=False)

    covariates = tuple(
        Covariate(**{**entry, "levels": tuple(map(label_from_json, entry["levels"]))})
        for entry in header["covariates"]
    )
    encoding = Encoding(covariates, header["by_name"])
    labels = [label_from_json(label) for label in header["classes"]]
    classes = np.array(labels) if header["classes_are_numbers"] else np.fromiter(labels, object)

    settings = header["settings"]
    if settings is not None:
        settings = ForestSettings(**{**settings, "tree": TreeSettings(**settings["tree"])})
    X, y = array("X"), array("y")
    if X.shape != (len(y), len(encoding.column_names)):
        raise ValueError("its data do not match its covariates")
    sample = Sample(X, y, array("estimation_rows"), settings, header["empty_leaf"])
    trees = [
        checked_trees(
            *(array(f"class_{m}/{name}") for name in ("sizes", *FIELDS)),
            n_columns=X.shape[1],
            place=f"class_{m}",
        )
        for m in range(len(classes))
    ]
    parameters = {name: label_from_json(value) for name, value in header["parameters"].items()}
    return SavedModel(parameters, encoding, classes, fill_ensemble(sample, trees))
