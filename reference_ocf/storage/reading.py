"""Reading a model file. Right checksums prove little, so it is checked like any other input."""

import json
import math
import os
import tokenize
import zipfile
import zlib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from reference_ocf.arrays import FloatArray
from reference_ocf.data.archive import array_shape, read_array, read_bytes
from reference_ocf.data.encoding import MOST_LEVELS, Covariate, Encoding
from reference_ocf.data.labels import label_from_json
from reference_ocf.data.sample_checks import MOST_CLASSES, read_estimation_rows
from reference_ocf.data.tree_format import FIELDS, checked_trees
from reference_ocf.engine import memory
from reference_ocf.engine.ensemble import Sample, fill_ensemble
from reference_ocf.engine.settings import ForestSettings, empty_leaf_rule, flag, forest_settings
from reference_ocf.engine.work import chunks
from reference_ocf.routing import Trees
from reference_ocf.storage.writing import FORMAT, HEADER, MOST_HEADER_BYTES, VERSION, SavedModel

_NODES_AT_ONCE = 100_000  # checking a node takes several times the memory of holding it
_N_LEVELS = {"number": (0, 0), "ordered": (1, math.inf), "unordered": (1, MOST_LEVELS)}
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError),
    *(SyntaxError, tokenize.TokenError),  # from the header of an array
    *(LookupError, TypeError, AttributeError, OverflowError, ValueError),
)


def load(path: str | os.PathLike[str], check_memory: bool = True) -> SavedModel:
    """Read a file, or say why it cannot be read."""
    foreign = f"{path} is not a model saved by reference_ocf. Choose a file that save() wrote."
    with Path(path).open("rb") as file:
        if not b"PK\x03\x04".startswith(file.read(4)):
            raise ValueError(foreign)
        try:
            with zipfile.ZipFile(file) as archive:
                header = {}
                if HEADER in archive.namelist():
                    header = json.loads(read_bytes(archive, HEADER, MOST_HEADER_BYTES))
                is_ours = isinstance(header, dict) and header.get("format") == FORMAT
                if is_ours and header["version"] <= VERSION:
                    return _read(header, archive, check_memory)
        except _DAMAGE as error:
            raise ValueError(
                f"{path} is cut off or damaged ({str(error).rstrip('.')}). "
                "Copy it again, or save the model anew."
            ) from error
    if not is_ours:
        raise ValueError(foreign)
    raise ValueError(
        f"{path} has format version {header['version']}, which is newer than the version {VERSION} "
        "that this release reads. Upgrade reference_ocf."
    )


def _require(is_fine: Any, fault: str) -> None:
    if not np.all(is_fine):
        raise ValueError(fault)


def _read(header: dict[str, Any], archive: zipfile.ZipFile, check_memory: bool) -> SavedModel:
    _require(header["version"] == VERSION, "its version is unknown")
    encoding, classes = _encoding(header), _classes(header)
    n_columns = len(encoding.column_names)
    settings = _settings(header["settings"], n_columns)
    parameters = {name: label_from_json(value) for name, value in header["parameters"].items()}
    shapes = _checked_shapes(archive, n_columns, len(classes), settings)
    if check_memory:
        _check_memory(shapes, len(classes), settings, str(archive.filename))

    X, y = read_array(archive, "X", np.float64), read_array(archive, "y", np.int64)
    _check_covariates(X, encoding)
    _require(0 <= y.min() < y.max() < len(classes), "y must hold two or more of the classes")
    rows = read_estimation_rows(read_array(archive, "estimation_rows", np.int64), len(y))
    sample = Sample(X, y, rows, settings, empty_leaf_rule(header["empty_leaf"]))
    if settings is not None:
        drawn = Sample.split(X, y, settings, sample.empty_leaf).estimation_rows
        _require(np.array_equal(rows, drawn), "estimation_rows are not those that its seed gives")
    trees = [_trees(archive, f"class_{m}", n_columns) for m in range(len(classes))]
    return SavedModel(parameters, encoding, classes, fill_ensemble(sample, trees))


def _labels(entries: Sequence[Any], what: str) -> tuple[Any, ...]:
    _require(isinstance(entries, list), f"{what} are not a list")
    labels = tuple(map(label_from_json, entries))
    _require(len(set(labels)) == len(labels), f"{what} repeat a label")
    _require([label is not None and label == label for label in labels], f"{what} lack a label")
    return labels


def _classes(header: dict[str, Any]) -> NDArray[Any]:
    labels = _labels(header["classes"], "the classes")
    _require(2 <= len(labels) <= MOST_CLASSES, f"a model has 2 to {MOST_CLASSES} classes")
    if not flag("classes_are_numbers", header["classes_are_numbers"]):
        return np.fromiter(labels, object)
    _require([isinstance(label, int | float) for label in labels], "the classes are not numbers")
    return np.array(labels)


def _encoding(header: dict[str, Any]) -> Encoding:
    covariates, first_column = [], 0
    for entry in header["covariates"]:
        one = Covariate(**entry)
        one = replace(one, levels=_labels(entry["levels"], f"the levels of {one.name!r}"))
        least, most = _N_LEVELS[one.kind]
        _require(
            least <= len(one.levels) <= most, f"the levels of {one.name!r} do not fit its kind"
        )
        _require(
            repr(one.first_column) == str(first_column), f"{one.name!r} is in the wrong column"
        )
        first_column += len(one.columns)
        covariates.append(one)
    names = {one.name for one in covariates if isinstance(one.name, str)}
    _require(len(names) == len(covariates), "each covariate needs a name of its own")
    return Encoding(tuple(covariates), flag("by_name", header["by_name"]))


def _settings(entry: dict[str, Any] | None, n_columns: int) -> ForestSettings | None:
    if entry is None:
        return None
    _require(entry["seed"] is not None, "its seed is missing")
    return forest_settings({**entry, **entry["tree"], "random_state": entry["seed"]}, n_columns)


def _checked_shapes(
    archive: zipfile.ZipFile, n_columns: int, n_classes: int, settings: ForestSettings | None
) -> dict[str, tuple[int, ...]]:
    """The arrays' shapes, if they fit each other. No array is unpacked for this."""
    n, n_honest = array_shape(archive, "y")[0], array_shape(archive, "estimation_rows")[0]
    n_trees = settings.n_estimators if settings else array_shape(archive, "class_0/sizes")[0]
    wanted = {"y": (n,), "X": (n, n_columns), "estimation_rows": (min(n_honest, n),)}
    for m in range(n_classes):
        n_nodes = max(array_shape(archive, f"class_{m}/left")[0], n_trees)
        wanted[f"class_{m}/sizes"] = (n_trees,)
        wanted |= {f"class_{m}/{field}": (n_nodes,) for field in FIELDS}
    for name, shape in wanted.items():
        found = array_shape(archive, name)
        _require(found == shape, f"{name} has the shape {found}, where the rest needs {shape}")
    return wanted


def _check_memory(
    shapes: dict[str, tuple[int, ...]], n_classes: int, settings: ForestSettings | None, file: str
) -> None:
    (n_rows,), (n_trees,) = shapes["estimation_rows"], shapes["class_0/sizes"]
    per_tree = settings.subsample_size(n_rows) if settings and not settings.honesty else n_rows
    # A node takes 22 bytes or more, and a row's place in a leaf 2.
    forests = [22 * shapes[f"class_{m}/left"][0] + 2 * n_trees * per_tree for m in range(n_classes)]
    needed = memory.peak_bytes(1, forests, 8 * (math.prod(shapes["X"]) + shapes["y"][0] + n_rows))
    if needed > (available := memory.available_bytes()):
        raise MemoryError(
            f"The model in {file} needs about {needed / 1e9:,.2f} GB of memory, and "
            f"{available / 1e9:,.2f} GB is available. Close other programs, or use a larger "
            "machine. To try all the same, pass check_memory=False."
        )


def _check_covariates(X: FloatArray, encoding: Encoding) -> None:
    _require(np.isfinite(X), "X has missing or infinite values")
    for covariate in encoding:
        if covariate.levels:
            part, patterns = X[:, covariate.columns], covariate.patterns
            is_level = np.isin(part, patterns).all(axis=1)
            is_single = part.shape[1] == 1 or part.sum(axis=1) == 1
            _require(is_level & is_single, f"X has a row with no level of {covariate.name!r}")


def _trees(archive: zipfile.ZipFile, place: str, n_columns: int) -> Trees:
    sizes = read_array(archive, f"{place}/sizes", np.int64)
    (n_nodes,) = array_shape(archive, f"{place}/left")
    is_fine = 1 <= sizes.min() <= sizes.max() <= n_nodes == sizes.sum()
    _require(is_fine, f"{place}/sizes do not add up to its {n_nodes} nodes")
    fields = [read_array(archive, f"{place}/{field}") for field in FIELDS]
    edges, parts = np.append(0, np.cumsum(sizes)), []
    for run in chunks(len(sizes), int(sizes.max()), _NODES_AT_ONCE):
        lists = (field[edges[run.start] : edges[run.stop]].astype(float) for field in fields)
        parts.append(
            checked_trees(
                sizes[run], *lists, n_columns=n_columns, place=place, first_tree=run.start
            )
        )
    return Trees.join(parts)
